"""The user's own table of which flight was cleared on which route."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calib.core.files.archives import unpacked
from calib.core.files.reading import read_bytes
from calib.core.plain_text import quoted
from calib.tables import names
from calib.tables.dates import seconds_since_1970
from calib.tables.formats import read_table
from calib.tables.formats.memory import read_frame
from calib.tables.options import TableOptions
from calib.tables.table import Column, Table
from calib.tracks.assignment.inferred import RouteAssignment, infer
from calib.tracks.assignment.samples import thinned
from calib.tracks.geodesy import Line
from calib.tracks.identity.flights import Flight
from calib.tracks.network import Way
from calib.tracks.reasons import Reason
from calib.tracks.runs import Indices, changes
from fitting.errors import InvalidInputError
from fitting.families.family import suggestion
from fitting.logspace import Floats

_LIMIT_MB = 200
_SAME_PLACE_DIGITS = 3  # of a degree
_ROUTE_COLUMNS = ("route", "airway", "runway")


class Clearance(NamedTuple):
    """One row: a route, and the part of it and the time for which the flight was on it."""

    way: int
    first: int | None  # waypoints
    last: int | None
    start_s: float
    end_s: float


@dataclass(frozen=True)
class FlightTable:
    # By a flight's name, call sign or address, in lower case.
    clearances: dict[str, list[Clearance]]
    sources: tuple[tuple[str, str], ...]

    def keys_of(self, flight: Flight) -> list[str]:
        return [key for key in dict.fromkeys(map(str.lower, flight)) if key in self.clearances]

    def of(self, flight: Flight) -> list[Clearance]:
        return [row for key in self.keys_of(flight) for row in self.clearances[key]]


def are_at_once(clearances: Sequence[Clearance], ways: Sequence[Way]) -> bool:
    """Say whether rows put a flight on two routes at one time, other than on one after the other."""

    def place(row: Clearance, waypoint: int | None, otherwise: int) -> tuple[float, float]:
        found = ways[row.way].lines[0].route.waypoints[otherwise if waypoint is None else waypoint]
        return round(found.latitude, _SAME_PLACE_DIGITS), round(found.longitude, _SAME_PLACE_DIGITS)

    rows = set(clearances)
    if len({row.way for row in rows}) < 2:
        return False
    next_places = {place(row, row.first, 0): place(row, row.last, -1) for row in rows}

    def leads_to(one: Clearance, other: Clearance) -> bool:
        reached = accumulate(rows, lambda here, _: next_places.get(here, here), initial=place(one, one.last, -1))
        return place(other, other.first, 0) in reached

    return any(
        one.way != other.way
        and max(one.start_s, other.start_s) < min(one.end_s, other.end_s)
        and not (leads_to(one, other) or leads_to(other, one))
        for one, other in combinations(rows, 2)
    )


def read_flight_table(data: "str | os.PathLike[str] | pd.DataFrame", ways: Sequence[Way]) -> FlightTable:
    if isinstance(data, pd.DataFrame):
        return FlightTable(_clearances(read_frame(data), ways), ())
    content = read_bytes(Path(data), _LIMIT_MB)
    source = (Path(data).name, hashlib.sha256(content).hexdigest())
    (name, inner), *others = unpacked(content, str(data), _LIMIT_MB, [])
    if others:
        raise InvalidInputError(f"{data} holds several tables. Give the flights in one.")
    table = read_table(inner, name, TableOptions(is_header=_is_header, holds="names"))
    return FlightTable(_clearances(table, ways), (source,))


def _is_header(cells: Sequence[str]) -> bool:
    return names.flight_column(cells) is not None and any(names.find(cells, name) for name in _ROUTE_COLUMNS)


def _clearances(table: Table, ways: Sequence[Way]) -> dict[str, list[Clearance]]:
    def column(*choices: str) -> Column | None:
        return next((table.columns[at] for name in choices for at in names.find(table.header, name)), None)

    flight, route = names.flight_column(table.header), column(*_ROUTE_COLUMNS)
    if flight is None or route is None:
        raise InvalidInputError(
            f"{table.source} needs a column named flight (or callsign or icao24) and one named route. "
            f"Its columns are {names.listed(table.header)}."
        )
    flights, ends = table.columns[flight].labels.by_row(), (column("from"), column("to"))
    starts, stops = _times(column("start"), len(flights), -np.inf), _times(column("end"), len(flights), np.inf)
    known = {way.lines[0].route.name.lower(): at for at, way in enumerate(ways) if not way.lines[0].route.is_bystander}
    found = defaultdict(list)
    for row, (label, name) in enumerate(zip(flights, route.labels.by_row(), strict=True)):
        if label and name.lower() in known:  # a table may well list other routes too
            way = ways[known[name.lower()]]
            first, last = (_waypoint(end, row, way.lines[0]) for end in ends)
            found[label.lower()].append(Clearance(known[name.lower()], first, last, starts[row], stops[row]))
    if not found:
        asked = [ways[at].lines[0].route.name for at in known.values()]
        raise InvalidInputError(f"{table.source} lists no flight on {names.listed(asked)}. Check the routes' names.")
    return dict(found)


def _times(column: Column | None, rows: int, open_end: float) -> Floats:
    seconds = seconds_since_1970(column) if column else np.full(rows, np.nan)
    return np.where(np.isnan(seconds), open_end, seconds)


def _waypoint(column: Column | None, row: int, line: Line) -> int | None:
    if column is None or not (text := column.text(row)):
        return None
    known = [waypoint.name.upper() for waypoint in line.route.waypoints]
    if text.upper() not in known:
        raise InvalidInputError(
            f"{column.cell(row)} is not a waypoint of {quoted(line.route.name)}.{suggestion(text, known)} "
            f"Its waypoints are {names.listed(known)}."
        )
    return known.index(text.upper())


def as_listed(
    table: FlightTable,
    ways: Sequence[Way],
    flights: list[Flight],
    flight: Indices,
    stretch: Indices,
    time: Floats,
    points: Floats,
) -> RouteAssignment:
    """Every point of a listed flight that lies abeam its route is on it, however far off and whether or not it returns.

    A final is the exception: the circuit before it is abeam too, so the tracks say where the flight joins.
    """
    line, reason = np.full(len(time), -1), np.full(len(time), Reason.NOT_LISTED, np.uint8)
    distance, bounds = np.full(len(time), np.inf), np.searchsorted(flight, np.arange(len(flights) + 1))
    by_flight = _with_renamed([table.of(one) for one in flights], flight, stretch)
    for number, clearances in enumerate(by_flight):
        for clearance in clearances:
            at = np.arange(bounds[number], bounds[number + 1])
            at = at[(time[at] >= clearance.start_s) & (time[at] <= clearance.end_s)]
            if len(at):
                index, why, off = _on_clearance(ways[clearance.way], clearance, time[at], points[:, at])
                wins = (why == Reason.KEPT) & (off < distance[at])
                line[at[wins]], distance[at[wins]] = index, off[wins]
                reason[at] = np.maximum(reason[at], why)
    reason[line >= 0] = Reason.KEPT
    if len(at := np.flatnonzero(np.array([not clearances for clearances in by_flight])[flight])):
        # A slip in the table must not drop a flight unnoticed.
        asked = [way for way in ways if not way.lines[0].route.is_bystander]
        follows = infer(asked, thinned(stretch[at], time[at], points.take(at, axis=1), None)).line >= 0
        reason[np.isin(flight, np.unique(flight[at[follows]]))] = Reason.UNLISTED_FOLLOWER
    return RouteAssignment(line, reason)


def _with_renamed(by_flight: list[list[Clearance]], flight: Indices, stretch: Indices) -> list[list[Clearance]]:
    """An aircraft that changes its call sign in the air keeps its clearance, unless the new one has its own."""
    at = np.flatnonzero(changes(flight) & ~changes(stretch))
    renamings = list(zip(flight[at - 1].tolist(), flight[at].tolist(), strict=True))
    for source, heir in [*renamings, *((new, old) for old, new in reversed(renamings))]:
        by_flight[heir] = by_flight[heir] or by_flight[source]
    return by_flight


def _on_clearance(way: Way, clearance: Clearance, time: Floats, points: Floats) -> tuple[int, Any, Floats]:
    line = way.lines[0]
    places = line.locate(points)
    distance = np.abs(places.xtk_nm)
    if line.route.is_final:
        samples = thinned(np.zeros(len(time), np.intp), time, points, None)
        return way.indices[0], infer([Way(way.lines, way.indices, np.inf)], samples).reason, distance
    abeam = (places.along_nm >= 0) & (places.along_nm <= line.length_nm)
    progress = np.diff(places.along_nm)[abeam[1:] & abeam[:-1]]
    forwards, backwards = np.count_nonzero(progress > 0), np.count_nonzero(progress < 0)
    # On a one-way route, a flight that turns back has still flown it.
    is_backwards = backwards > forwards * (1 if len(way.lines) > 1 else 10)
    ends = (line.length_nm, 0.0) if is_backwards else (0.0, line.length_nm)
    marks = [end if at is None else line.marks_nm[at] for at, end in zip(clearance[1:3], ends, strict=True)]
    if is_backwards and len(way.lines) == 1:
        return -1, np.full(len(time), Reason.WRONG_WAY, np.uint8), distance
    is_on = (places.along_nm >= min(marks)) & (places.along_nm <= max(marks))
    return way.indices[int(is_backwards)], np.where(is_on, 0, Reason.PAST_ENDS).astype(np.uint8), distance
