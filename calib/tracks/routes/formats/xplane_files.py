"""X-Plane's navigation files: their lines, and the places of the fixes and navaids that airways refer to."""

import re
from collections.abc import Iterable, Iterator
from itertools import takewhile
from typing import Literal, NamedTuple

from calib.core.errors import OptionError
from calib.core.files.reading import decoded
from calib.core.plain_text import quoted
from calib.tracks.routes.coordinates import degrees
from calib.tracks.routes.legs import checked_waypoint
from calib.tracks.routes.route import Waypoint
from fitting.errors import InvalidInputError

Holds = Literal["airways", "fixes", "navaids"]
# A line's number in its file, and its fields.
Line = tuple[int, list[str]]
# How an airway refers to a point: its name, its ICAO region and its kind.
Reference = tuple[str, str, str]

_START = re.compile(rb"[\xef\xbb\xbf\xff\xfe\s]*[IA]\s+([0-9]{3,4})[\s\xc2\xa0]+Version", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]*)?")
_FIX, _NDB, _VHF = "11", "2", "3"
_KINDS = {_FIX: ("fix", "earth_fix.dat"), _NDB: ("NDB", "earth_nav.dat"), _VHF: ("VHF navaid", "earth_nav.dat")}
# By a navaid's row code, its kind and its rank: a DME counts only where no VOR has its name.
_ROW_CODES = {"2": (_NDB, 0), "3": (_VHF, 0), "12": (_VHF, 1), "13": (_VHF, 1)}


class XPlaneFile(NamedTuple):
    source: str
    text: str
    # From the layout 1100 on, airways have no coordinates of their own.
    has_references: bool

    @property
    def holds(self) -> Holds:
        """A navaid's line begins with seven numbers, a fix's with two, and an airway's with a name and a region."""
        _, fields = next(self.lines(), (0, []))
        numbers = len(list(takewhile(_NUMBER.fullmatch, fields)))
        return "airways" if numbers < 2 or not self.has_references else "fixes" if numbers < 4 else "navaids"

    def lines(self) -> Iterator[Line]:
        rows = enumerate(re.finditer(r"([^\r\n]*)(?:\r\n?|\n|$)", self.text), 1)
        lines = ((number, fields) for number, line in rows if (fields := line[1].split()) and fields[0][0] != "#")
        next(lines, None), next(lines, None)  # the byte order and the version
        for number, fields in lines:
            if fields == ["99"]:
                return
            yield number, fields
        raise InvalidInputError(f"{self.source} lacks its last line, 99, so it may be cut short. Get the whole file.")


def is_xplane(content: bytes) -> bool:
    return bool(_version(content))


def opened(content: bytes, source: str) -> XPlaneFile:
    return XPlaneFile(source, decoded(content, source), _version(content) >= 1100)


def _version(content: bytes) -> int:
    found = _START.match(content[:400].replace(b"\0", b""))
    return int(found[1]) if found else 0


def waypoint(name: str, latitude: str, longitude: str, place: str) -> Waypoint:
    return checked_waypoint(
        name.upper(),
        degrees(latitude, "latitude", f"{place}: {quoted(latitude)}"),
        degrees(longitude, "longitude", f"{place}: {quoted(longitude)}"),
        place,
    )


def located(wanted: Iterable[Reference], files: Iterable[XPlaneFile], source: str) -> dict[Reference, Waypoint]:
    """Return the one en-route point that each reference of the airways in `source` stands for."""
    found: dict[Reference, list[tuple[int, Waypoint, str]]] = {one: [] for one in wanted}
    for file in files:
        for reference, rank, position, number in _en_route(file):
            if reference in found:
                place = f"{file.source}, line {number}"
                found[reference].append((rank, waypoint(reference[0], *position, place), place))
    return {reference: _only(reference, points, source) for reference, points in found.items()}


def _en_route(file: XPlaneFile) -> Iterator[tuple[Reference, int, tuple[str, str], int]]:
    """A point in a terminal area may have the name of one en route, and airways use only those."""
    holds = file.holds
    for number, fields in file.lines() if holds != "airways" else ():
        if holds == "navaids" and fields[0] in _ROW_CODES:
            (kind, rank), point = _ROW_CODES[fields[0]], fields[1:3] + fields[7:10]
        elif holds == "fixes":
            kind, rank, point = _FIX, 0, fields[:5]
        else:
            continue
        if len(point) < 5:
            raise InvalidInputError(f"{file.source}, line {number} has too few fields. Mend it, or get the file again.")
        latitude, longitude, name, area, region = point
        if area.upper() == "ENRT":
            yield (name.upper(), region.upper(), kind), rank, (latitude, longitude), number


def _only(reference: Reference, points: list[tuple[int, Waypoint, str]], source: str) -> Waypoint:
    name, region, kind = reference
    noun, file_name = _KINDS.get(kind, (f"point of kind {kind}", "earth_fix.dat"))
    subject = f"{source} gives no coordinates for the {noun} {quoted(name)} in region {region}"
    if not points:
        template = "{subject}, nor does another file. Add {option.route:{file}}, from the same data cycle."
        raise OptionError(template, subject=subject, file=file_name)
    best = min(rank for rank, _, _ in points)
    places = {point: place for rank, point, place in points if rank == best}
    if len(places) > 1:
        raise InvalidInputError(f"{subject}, and {' and '.join(places.values())} give different ones. Remove one.")
    return next(iter(places))
