"""Where a flight of a traffic sample flies between two stated fixes."""

import re
from collections import defaultdict
from collections.abc import Sequence
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np
from pyproj import Geod

from calib.core.messages import Message
from calib.core.plain_text import quoted
from calib.core.units import factor
from calib.tracks.routes.coordinates import degrees, split_position
from calib.tracks.routes.route import Route
from calib.tracks.runs import Indices
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

Position = tuple[float, float]

_GEOD = Geod(ellps="WGS84")
_METRES = factor("NM", "m")
_SAME_PLACE_DIGITS = 3  # of a degree
_DECIMAL_PAIR = re.compile(r"([-+]?[0-9]+\.[0-9]+)[ ,;/]+([-+]?[0-9]+\.[0-9]+)")


class Path(NamedTuple):
    points: list[Position]
    is_direct: bool


class Fixes:
    """The waypoints of the routes, by name and by position. All names are in upper case."""

    def __init__(self, routes: Sequence[Route]) -> None:
        self._routes = routes
        self._numbers = {route.name.upper(): number for number, route in enumerate(routes)}
        # For each fix, the routes that hold it, and where.
        self._held: dict[str | Position, dict[int, int]] = defaultdict(dict)
        for number, route in enumerate(routes):
            for at, (name, *position) in enumerate(route.waypoints):
                for key in (name.upper(), _rounded(position)):
                    self._held[key].setdefault(number, at)
        self._written: dict[str, Position | None] = {}

    def routes_in(self, text: str) -> tuple[int, ...]:
        """Return the known routes that a cell names, as in "UN850" or "UN850/UL613"."""
        named = [text] if text in self._numbers else re.split(r"[\s,;/+-]+", text)
        return tuple(self._numbers[name] for name in named if name in self._numbers)

    def knows(self, fix: str) -> bool:
        return bool(fix) and (fix in self._held or self._position(fix) is not None)

    def why_unknown(self, fix: str) -> str:
        if not fix:
            return "is no fix"
        if not self._routes:
            return Message("is not a position such as 50N030W. A named fix needs its route: add {option.route}")
        near = get_close_matches(fix, [key for key in self._held if isinstance(key, str)], n=1)
        hint = f" (did you mean {quoted(near[0])}?)" if near else ""
        return f"is neither a waypoint of the routes{hint} nor a position such as 50N030W"

    def path(self, named: tuple[int, ...], start: str, end: str) -> Path | None:
        """Return None if a name stands for several places, and no route decides among them."""
        starts, ends = self._holders(start), self._holders(end)
        if both := [number for number in starts if number in ends]:
            chosen = [number for number in both if number in named] or both
            ways = [self._between(number, starts[number], ends[number]) for number in chosen]
            return Path(min(ways, key=_length_m) if ways[1:] else ways[0], is_direct=False)
        first, last = self._place(start, named), self._place(end, named)
        return Path([first, last], is_direct=True) if first and last else None

    def _between(self, number: int, first: int, last: int) -> list[Position]:
        waypoints, step = self._routes[number].waypoints, 1 if last >= first else -1
        points = [waypoints[at][1:] for at in range(first, last + step, step)]
        return points if points[1:] else points * 2

    def _holders(self, fix: str) -> dict[int, int]:
        position = None if fix in self._held else self._position(fix)
        return self._held.get(_rounded(position) if position else fix, {})

    def _place(self, fix: str, named: tuple[int, ...]) -> Position | None:
        if fix not in self._held:
            return self._position(fix)
        held = self._held[fix]
        places = [self._routes[one].waypoints[held[one]][1:] for one in [one for one in named if one in held] or held]
        # Two sources may round one waypoint differently.
        return places[0] if all(_length_m([places[0], other]) < _METRES for other in places[1:]) else None

    def _position(self, fix: str) -> Position | None:
        if fix not in self._written:
            self._written[fix] = _written_position(fix)
        return self._written[fix]


def _written_position(text: str) -> Position | None:
    try:
        pair = _DECIMAL_PAIR.fullmatch(text)
        north, east = pair.groups() if pair else split_position(text, "")
        latitude, longitude = degrees(north, "latitude", ""), degrees(east, "longitude", "")
    except InvalidInputError:
        return None
    return (latitude, longitude) if abs(latitude) <= 90 and abs(longitude) <= 180 else None


def _rounded(position: Sequence[float]) -> Position:
    return round(position[0], _SAME_PLACE_DIGITS), round(position[1], _SAME_PLACE_DIGITS)


def _length_m(points: list[Position]) -> float:
    latitude, longitude = zip(*points, strict=True)
    return _GEOD.line_length(longitude, latitude)


class Paths:
    """Paths laid end to end, so that many flights can be placed on them at once."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.sizes = np.array([len(path.points) for path in paths], dtype=np.intp)
        self.firsts = np.cumsum(self.sizes) - self.sizes
        self.is_direct = np.array([path.is_direct for path in paths], dtype=bool)
        self.latitude, self.longitude = np.array([one for path in paths for one in path.points]).reshape(-1, 2).T
        following = np.roll(self.longitude, -1), np.roll(self.latitude, -1)
        self._azimuth, _, steps_m = _GEOD.inv(self.longitude, self.latitude, *following)
        steps_m[self.firsts + self.sizes - 1] = _METRES  # any gap between two paths will do
        self._marks_nm = (np.cumsum(steps_m) - steps_m) / _METRES
        # From the start of each point's own path.
        self.along_nm: Floats = self._marks_nm - np.repeat(self._marks_nm[self.firsts], self.sizes)
        self.length_nm: Floats = self.along_nm[self.firsts + self.sizes - 1]

    def at(self, path: Indices, share: Floats) -> tuple[Floats, Floats]:
        """Return the latitudes and longitudes at these shares of the paths' lengths."""
        marks = self._marks_nm[self.firsts[path]] + share * self.length_nm[path]
        before = np.searchsorted(self._marks_nm, marks, side="right") - 1
        beyond_m = (marks - self._marks_nm[before]) * _METRES
        longitude, latitude, _ = _GEOD.fwd(
            self.longitude[before], self.latitude[before], self._azimuth[before], beyond_m
        )
        return latitude, longitude
