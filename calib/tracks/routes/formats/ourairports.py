"""Finals from OurAirports' runways.csv, which has one row a runway and columns for each of its ends."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from calib.core import units
from calib.core.errors import OptionError
from calib.core.plain_text import quoted, words
from calib.tables.formats import read_table
from calib.tables.names import listed
from calib.tables.numbers import plain
from calib.tables.options import TableOptions
from calib.tables.table import Column, Table
from calib.tracks.routes.coordinates import degrees
from calib.tracks.routes.drawn import flag
from calib.tracks.routes.legs import WGS84, checked_waypoint
from calib.tracks.routes.options import FileRoutes, RouteOptions
from calib.tracks.routes.route import Route, Waypoint
from fitting.errors import InvalidInputError
from fitting.families.family import suggestion

_NEEDED = [
    "airport_ident",
    *(f"{end}_{field}" for end in ("le", "he") for field in ("ident", "latitude_deg", "longitude_deg")),
]
_RUNWAY_LENGTHS_M = (10, 20_000)


class _End(NamedTuple):
    airport: str
    ident: str
    row: int
    near: str
    far: str
    is_closed: bool

    @property
    def name(self) -> str:
        return f"{self.airport}_{self.ident}"

    @property
    def is_in_use(self) -> bool:
        """An H marks a strip for helicopters."""
        return not self.is_closed and "H" not in self.ident


class _NoCentreLineError(InvalidInputError):
    pass


def is_ourairports(content: bytes) -> bool:
    head = content[:20_000].replace(b"\0", b"").lower()
    return bool(re.search(rb"airport[ _-]?ident", head) and re.search(rb"le[ _-]?ident", head))


def read_ourairports(content: bytes, source: str, options: RouteOptions) -> FileRoutes:
    table = read_table(content, source, TableOptions(is_header=_is_header, holds="names"))
    if not _is_header(table.header):
        raise InvalidInputError(f"{source} lacks one of OurAirports' columns {listed(_NEEDED)}. Give the whole file.")
    if not options.runways:
        raise OptionError(
            "{file} lists runways. Choose with {option.runway}, as in KDTW/03R, or KDTW for all.", file=source
        )
    columns = {_key(column.name): column for column in table.columns}
    airports = columns["airport_ident"].labels
    known = {_code(text) for text in airports.texts if text}
    asked: dict[_End, bool] = {}  # whether it was named, and not only its airport
    others: list[_End] = []
    unknown = []
    for text in options.runways:
        airport, ident = _split(text, known)
        ends = _ends(table, columns, airport) if airport in known else []
        chosen = [end for end in ends if (end.ident.lstrip("0") == ident.lstrip("0") if ident else end.is_in_use)]
        if chosen:
            asked |= {end: bool(ident) or asked.get(end, False) for end in _open_ones(chosen)}
            others += [end for end in ends if end.is_in_use]
        elif ends:
            lacks = f"runway {quoted(ident)}" if ident else "open runway"
            unknown.append((text, f"{source} has no {lacks} at {airport}. It has {listed([e.ident for e in ends])}."))
        else:
            hint = suggestion(airport, sorted(known))
            unknown.append((text, f"{source} has no airport {quoted(airport)}.{hint} Write it as in KDTW/03R."))
    routes, notes = [], []
    for end in dict.fromkeys([*asked, *others]):
        try:
            waypoints, displaced_ft = _final(table, columns, end, options.final_length_m)
        except _NoCentreLineError as error:
            if asked.get(end):
                raise
            notes.append(f"{end.name} is left out. {error}")
            continue
        routes.append(Route(name=end.name, waypoints=waypoints, is_final=True, is_bystander=end not in asked))
        if end in asked and displaced_ft:
            notes.append(f"{end.name} ends at its displaced threshold, {displaced_ft:,.0f} ft down the runway")
        if end.is_closed:
            notes.append(f"{end.name} is listed as closed")
    if asked and all(route.is_bystander for route in routes):
        raise InvalidInputError(notes[0])
    return FileRoutes(routes=tuple(routes), notes=tuple(notes), option="runway", unknown=tuple(unknown))


def _is_header(cells: Sequence[str]) -> bool:
    return set(_NEEDED) <= set(map(_key, cells))


def _key(name: str) -> str:
    return "_".join(words(name))


def _code(cell: str) -> str:
    """A spreadsheet may save runway 20 as 20.0."""
    return re.sub(r"[.,]0*$", "", plain(cell)).upper()


def _split(text: str, airports: set[str]) -> tuple[str, str]:
    """An airport's own name may hold a hyphen, as US-0123 does."""
    name = text.strip().upper()
    found = None if name in airports else re.fullmatch(r"(.+?)[/_: -]+(?:RWY? ?)?([A-Z0-9]+)", name[:100])
    return (found[1], found[2]) if found else (name, "")


def _open_ones(ends: list[_End]) -> list[_End]:
    """A closed runway may have the name of the one that replaced it."""
    return [end for end in ends if not end.is_closed] or ends


def _ends(table: Table, columns: dict[str, Column], airport: str) -> list[_End]:
    ends = []
    for row in np.flatnonzero(columns["airport_ident"].labels.rows(lambda text: _code(text) == airport)).tolist():
        closed = flag(_text(columns, "closed", row), "closed", f"{table.source}, {table.place(row)}")
        for near, far in (("le", "he"), ("he", "le")):
            if ident := _code(columns[f"{near}_ident"].text(row)):
                # A spreadsheet saves 07 as 7.
                ends.append(_End(airport, re.sub(r"^(?=[1-9][LCR]?$)", "0", ident), row, near, far, bool(closed)))
    return ends


def _text(columns: dict[str, Column], name: str, row: int) -> str:
    return columns[name].text(row) if name in columns else ""


def _final(table: Table, columns: dict[str, Column], end: _End, length_m: float) -> tuple[tuple[Waypoint, ...], float]:
    """Follow the geodesic through both ends: a heading rounded to a degree is up to 160 m out at 10 NM."""
    place = f"{table.source}, {table.place(end.row)}"
    near, far = (_position(columns, side, end, place) for side in (end.near, end.far))
    course, _, runway_m = WGS84.inv(near.longitude, near.latitude, far.longitude, far.latitude)
    if not _RUNWAY_LENGTHS_M[0] <= runway_m <= _RUNWAY_LENGTHS_M[1]:
        raise _NoCentreLineError(f"{place}: the ends of {end.name} are {runway_m:,.0f} m apart. Mend them.")
    displaced = _text(columns, f"{end.near}_displaced_threshold_ft", end.row) or "0"
    # No threshold is given to a thousandth of a foot, so a mark before three digits separates thousands.
    displaced = re.sub(r"(?<=[0-9])[.,'\s](?=[0-9]{3}\b)", "", displaced).replace(",", ".")
    displaced_ft = units.number(displaced, f"{place}: the displaced threshold", "not negative")
    threshold_m = displaced_ft * units.factor("ft", "m")
    if threshold_m >= runway_m:
        raise _NoCentreLineError(f"{place}: the threshold of {end.name} is displaced past its far end. Mend it.")
    waypoints = []
    for name, along_m in (("1", threshold_m - length_m), (f"RW{end.ident}", threshold_m)):
        longitude, latitude, _ = WGS84.fwd(near.longitude, near.latitude, course, along_m)
        waypoints.append(Waypoint(name, latitude, longitude))
    return tuple(waypoints), displaced_ft


def _position(columns: dict[str, Column], side: str, end: _End, place: str) -> Waypoint:
    latitude, longitude = columns[f"{side}_latitude_deg"], columns[f"{side}_longitude_deg"]
    if not (latitude.text(end.row) and longitude.text(end.row)):
        raise _NoCentreLineError(
            f"{place}: {end.name} lacks the coordinates of an end, so it has no centre line. Add them from the AIP."
        )
    return checked_waypoint(
        "",
        degrees(latitude.text(end.row), "latitude", latitude.cell(end.row)),
        degrees(longitude.text(end.row), "longitude", longitude.cell(end.row)),
        place,
    )
