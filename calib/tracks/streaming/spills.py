"""Reports on disk, in the order of a hash of their aircraft, so that all of one aircraft's can be gathered."""

import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from calib.core.workers import mapped
from calib.tables.table import Labels
from calib.tracks.points import Tracks
from calib.tracks.readers.joining import ARRAYS
from calib.tracks.runs import Indices
from calib.tracks.streaming.scratch import check_shared, faults_reported, written
from calib.tracks.streaming.sizes import Sizes

KEYS = 2**16
_TIMES = ("time_s", "position_time_s")


class Spill(NamedTuple):
    path: Path
    rows: int
    # It holds no key outside this range.
    low: int = 0
    high: int = KEYS
    # To add to its times, which may lack a date.
    shift_s: float = 0.0


# Spills whose ranges follow one another.
Run = list[Spill]


class Part(NamedTuple):
    """A range of keys, with the spills that may hold them, in the order in which those were read."""

    number: int
    low: int
    high: int
    spills: list[Spill]
    # Rows to leave out, since they have gone to another part.
    moved: tuple[int, ...] = ()


def spill(tracks: Tracks, path: Path, rows: slice | Indices) -> tuple[Spill, Indices]:
    """Write some rows, and count them by key."""
    codes = tracks.aircraft.codes[rows]
    own = np.zeros(len(tracks.aircraft.texts), np.uint16)
    for code in np.flatnonzero(np.bincount(codes)):
        own[code] = zlib.crc32(_encoded(tracks.aircraft.texts[code])) % KEYS
    columns = {name: values[rows] for name in ARRAYS if (values := getattr(tracks, name)) is not None}
    for name, labels in (("aircraft", tracks.aircraft), ("callsign", tracks.callsign)):
        if labels:
            columns[name] = pa.array(map(_encoded, labels.texts), pa.binary()).take(labels.codes[rows])
    _write(pa.table({"key": own[codes], **columns}), path)
    return Spill(path, len(codes)), np.bincount(own[codes], minlength=KEYS)


def _encoded(label: str) -> bytes:
    return label.encode(errors="surrogatepass")  # a label may be a file's name, which need not be valid text


def _write(table: pa.Table, path: Path) -> None:
    table = table.take(np.argsort(table["key"].to_numpy(), kind="stable")).combine_chunks()
    with written(path) as name, pa.OSFile(name, "wb") as file, pa.ipc.new_file(file, table.schema) as writer:
        writer.write_table(table)


class Contents(NamedTuple):
    """What any input holds. Every part is given the same, as the tracks would have if they were joined in memory."""

    arrays: list[str]
    has_callsign: bool
    has_date: bool


def contents_of(tracks: Tracks) -> Contents:
    arrays = [name for name in ARRAYS if getattr(tracks, name) is not None]
    return Contents(arrays, tracks.callsign is not None, tracks.has_date)


def gathered(part: Part, contents: Contents) -> Tracks:
    table = _read(part)
    if part.moved:
        table = table.take(np.delete(np.arange(len(table)), part.moved))

    def array(name: str) -> Any:
        if name not in table.column_names:
            return np.full(len(table), ARRAYS[name])
        return table[name].fill_null(ARRAYS[name]).to_numpy()

    def labels(name: str) -> Labels:
        if name not in table.column_names:
            return Labels([""], np.zeros(len(table), np.intp))
        encoded = table[name].fill_null(b"").combine_chunks().dictionary_encode()
        texts = [text.decode(errors="surrogatepass") for text in encoded.dictionary.to_pylist()]
        return Labels(texts, np.asarray(encoded.indices, dtype=np.intp))

    return Tracks(
        **{name: array(name) for name in contents.arrays},
        aircraft=labels("aircraft"),
        callsign=labels("callsign") if contents.has_callsign else None,
        has_date=contents.has_date,
    )


def _read(part: Part) -> pa.Table:
    folder = part.spills[0].path.parent
    check_shared(folder)
    with faults_reported(folder):
        return pa.concat_tables([_within(one, part.low, part.high) for one in part.spills], promote_options="default")


def _within(spill: Spill, low: int, high: int) -> pa.Table:
    with pa.memory_map(str(spill.path)) as file:
        table = pa.ipc.open_file(file).read_all()
        keys = table["key"].to_numpy()
        start, end = np.searchsorted(keys, np.uint16(low)), np.searchsorted(keys, np.uint16(high - 1), side="right")
        table = table.take(np.arange(start, end))  # a copy, so that the file does not stay mapped
    for at, name in enumerate(table.column_names):
        if spill.shift_s and name in _TIMES:
            table = table.set_column(at, name, pc.add(table[name], spill.shift_s))
    return table


def parts_of(runs: Sequence[Run], counts: Indices, rows: float) -> list[Part]:
    """Cut the keys into ranges that each hold about so many of the rows that are counted."""
    before = np.cumsum(counts) - counts
    used = np.flatnonzero(counts)
    starts = used[1:][np.diff(before[used] // rows) > 0].tolist()
    return [
        Part(number, low, high, [one for run in runs for one in _overlapping(run, low, high)])
        for number, (low, high) in enumerate(pairwise([0, *starts, KEYS]))
    ]


def _overlapping(run: Run, low: int, high: int) -> Run:
    return run[bisect_right(run, low, key=lambda one: one.high) : bisect_left(run, high, key=lambda one: one.low)]


def few_runs(runs: list[Run], counts: Indices, sizes: Sizes, folder: Path) -> list[Run]:
    """Merge neighbouring runs. If every part read from every chunk, the cost would grow as the square of the rows."""
    level = 0
    while len(runs) > sizes.fan_in:
        level, merged = level + 1, []
        for first in range(0, len(runs), sizes.fan_in):
            group = runs[first : first + sizes.fan_in]
            share = sum(one.rows for run in group for one in run) / counts.sum()
            merge = partial(_merged, folder / f"merged-{level}-{first}")
            merged.append(
                list(mapped(merge, parts_of(group, counts, sizes.part_rows / share), "Sorting", threads=True))
            )
            discard(group)
        runs = merged
    return runs


def _merged(stem: Path, part: Part) -> Spill:
    table, path = _read(part), stem.with_name(f"{stem.name}-{part.number}.arrow")
    _write(table, path)
    return Spill(path, len(table), part.low, part.high)


def discard(runs: Sequence[Run]) -> None:
    for one in (one for run in runs for one in run):
        one.path.unlink(missing_ok=True)
