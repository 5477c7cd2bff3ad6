"""A traffic sample, with one row a flight, as the corners of each flight's path."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from calib.core.files.archives import unpacked
from calib.core.files.inputs import STANDARD_INPUT
from calib.core.files.reading import read_bytes, read_standard_input
from calib.core.plain_text import counted, quoted
from calib.tables import levels, logs, names
from calib.tables.formats import read_table
from calib.tables.formats.memory import read_frame
from calib.tables.table import Table
from calib.tracks.readers.reading import inputs_of, is_regular, sources_of
from calib.tracks.routes.route import Route
from calib.tracks.runs import Indices
from calib.tracks.traffic.sample_columns import is_sample_header
from calib.tracks.traffic.sample_header import OPTIONS, has_sample_header
from calib.tracks.traffic.sample_legs import Legs, SampleRows, Seen
from calib.tracks.traffic.sample_paths import Fixes
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

_LIMIT_MB = 500
_LEVEL_CHANGE_S = 1.0


@dataclass(frozen=True)
class TrafficSample:
    """One entry a corner, flight after flight. Between two corners a flight follows the geodesic at constant speed."""

    # From 0, in the order of entry. Within a flight, times increase strictly.
    flight: Indices
    # Since 1970; or, with no date, since the midnight before the entry.
    time_s: Floats
    latitude: Floats
    longitude: Floats
    level_ft: Floats
    has_date: bool
    # The flights that were left out, by reason.
    unread: dict[str, int]
    # Each file's name and SHA-256.
    sources: tuple[tuple[str, str], ...]
    # What was understood, in words for the user.
    notes: tuple[str, ...]


class _Corners(NamedTuple):
    row: Indices
    time_s: Floats
    latitude: Floats
    longitude: Floats
    level_ft: Floats


def is_traffic_sample(data: Any) -> bool:
    """Tell from the header of the first input. A pipe can be read only once, so it is taken for tracks."""
    try:
        inputs = inputs_of(data[:1] if isinstance(data, list | tuple) else data)
        if inputs.paths:
            return is_regular(inputs.paths[0]) and has_sample_header(inputs.paths[0])
        return is_sample_header(read_frame(inputs.frames[0].iloc[:0]).header)
    except Exception:  # the reader of tracks will say what is wrong
        return False


def read_traffic_sample(data: Any, routes: Sequence[Route], skip_bad_rows: bool) -> TrafficSample:
    """Read files, folders, patterns or DataFrames as one sample."""
    fixes, sources, left_out = Fixes(routes), dict[str, str](), list[str]()
    parts = [SampleRows(table, fixes, skip_bad_rows) for table in _tables(data, sources, left_out)]
    dated, undated = ([one.table.source for one in parts if one.has_date == has] for has in (True, False))
    if dated and undated:
        raise InvalidInputError(f"{undated[0]} has no dates, and {dated[0]} has. Add a column named date.")
    order = logs.order_of(moments for part in parts for moments in part.moments.values())
    legs, seen, rows = list[Legs](), Seen(), 0
    for part in parts:
        legs += [one._replace(row=one.row + rows) for one in part.legs(order, seen)]
        rows += len(part.screen.kept)
    skipped = sum((part.screen.skipped for part in parts), Counter[str]())
    unread = {"bad": bad} if (bad := skipped.pop("bad", 0)) else {}
    if not any(len(one.row) for one in legs):
        cause = f"no flight that can be read ({counted(bad, 'bad row')})" if bad else "no flight"
        raise InvalidInputError(f"{parts[0].table.source} holds {cause}. Check that it is the right file.")
    notes = [
        *(note for part in parts for note in _about_columns(part)),
        *_about_flights(parts, legs),
        *([] if dated else ["there are no dates, so all flights are taken to enter on one day"]),
        *logs.about_skipped(skipped),
        *([f"not read: {names.listed(left_out)}"] if left_out else []),
    ]
    files = tuple((name, digest) for digest, name in sources.items())
    return TrafficSample(*_in_order(legs, rows), bool(dated), unread, files, tuple(dict.fromkeys(notes)))


def _tables(data: Any, sources: dict[str, str], left_out: list[str]) -> Iterator[Table]:
    """`sources` takes each file's name by its SHA-256, and `left_out` the names of the files that are not read."""
    inputs = inputs_of(data)
    left_out += inputs.left_out
    for source in sources_of(inputs, skip_bad_files=False):
        if source.path is None:
            if not hasattr(source.held, "iloc"):
                kind = type(source.held).__name__
                raise InvalidInputError(f"The traffic sample is of type {kind}. Give file names or a DataFrame.")
            yield replace(read_frame(source.held), source=source.name)
            continue
        is_piped = str(source.path) == STANDARD_INPUT
        content = read_standard_input(_LIMIT_MB) if is_piped else read_bytes(source.path, _LIMIT_MB)
        if (digest := hashlib.sha256(content).hexdigest()) in sources:
            left_out.append(f"{source.path.name} (a copy of {sources[digest]})")
            continue
        sources[digest] = source.name if is_piped else source.path.name
        for name, inner in unpacked(content, source.name, _LIMIT_MB, left_out):
            yield read_table(inner, name, OPTIONS)


def _in_order(legs: list[Legs], rows: int) -> _Corners:
    """Number the flights by their time of entry. A fix between two legs is one corner."""
    row, time, *rest = map(np.concatenate, zip(*(part for one in legs for part in _corners(one)), strict=True))
    entry_s = np.full(rows, np.inf)
    np.minimum.at(entry_s, row, time)
    flight = np.argsort(np.argsort(entry_s, kind="stable"))[row]
    order = np.lexsort((time, flight))
    order = order[(np.diff(flight[order], prepend=-1) > 0) | (np.diff(time[order], prepend=-np.inf) > 0)]
    return _Corners(flight[order], time[order], *(one[order] for one in rest))


def _corners(legs: Legs) -> Iterator[_Corners]:
    paths, taken_s, middle_s = legs.paths, legs.end_s - legs.start_s, (legs.start_s + legs.end_s) / 2
    sizes, changes = paths.sizes[legs.path], legs.start_ft != legs.end_ft
    leg = np.repeat(np.arange(len(sizes)), sizes)
    step = np.arange(len(leg)) - (np.cumsum(sizes) - sizes)[leg]
    point = paths.firsts[legs.path][leg] + step
    share = paths.along_nm[point] / np.where(paths.length_nm > 0, paths.length_nm, 1)[legs.path][leg]
    time = np.where(step == sizes[leg] - 1, legs.end_s[leg], legs.start_s[leg] + share * taken_s[leg])
    level = np.where(time < middle_s[leg], legs.start_ft[leg], legs.end_ft[leg])
    # The two corners of a change of level stand for any waypoint between them.
    kept = ~changes[leg] | (np.abs(time - middle_s[leg]) > _LEVEL_CHANGE_S / 2)
    yield _Corners(*(one[kept] for one in (legs.row[leg], time, paths.latitude[point], paths.longitude[point], level)))
    for side, level in ((-0.5, legs.start_ft), (0.5, legs.end_ft)):
        shift_s = side * _LEVEL_CHANGE_S
        place = paths.at(legs.path[changes], 0.5 + shift_s / taken_s[changes])
        yield _Corners(legs.row[changes], middle_s[changes] + shift_s, *place, level[changes])


def _about_columns(part: SampleRows) -> Iterator[str]:
    stops, routes, call_sign, _ = part.columns
    yield from part.table.notes
    for name, stop in (("entry", stops[0]), ("exit", stops[-1])):
        unit = f" ({levels.described(stop.level)})" if stop.level else ""
        yield f"{name} from {', '.join(quoted(one.name) for one in (stop.date, *stop[:3]) if one)}{unit}"
    if further := [stop.fix.name for stop in stops[1:-1]]:
        yield f"further fixes from {names.listed(further)}"
    yield from logs.about_unused(part.table, [*(one for stop in stops for one in stop), *routes, call_sign])


def _about_flights(parts: list[SampleRows], legs: list[Legs]) -> Iterator[str]:
    changing = len(np.unique(np.concatenate([one.row[one.start_ft != one.end_ft] for one in legs])))
    direct = len(np.unique(np.concatenate([one.row[one.paths.is_direct[one.path]] for one in legs])))
    unknown = sum(int((part.has_unknown_route & part.screen.kept).sum()) for part in parts)
    for count, what in (
        (changing, "changed level between two fixes, which is taken to be halfway"),
        (direct, "flew between two fixes that no one route holds, which is taken to be direct"),
        (unknown, "named a route that is not among those given"),
    ):
        if count:
            yield f"{counted(count, 'flight')} {what}"
