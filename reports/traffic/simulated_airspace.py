"""Simulated flights on routes and levels, and the tables that an analyst would hold of them.

It uses nothing of navcalib. Lengths are in NM on a plane, heights in feet and times in seconds.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyproj import Proj

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Columns = dict[str, Any]
Waves = Callable[[np.random.Generator, int], Floats]  # The traffic of each hour, as a multiple of the mean.

HOUR, METRES_PER_NM, FEET_PER_NM = 3600, 1852, 1852 / 0.3048
LOWEST_FT, LEVEL_FT = 31_000, 1000
CLIMB_KT = 10
CLIMB_FT_PER_S = CLIMB_KT * FEET_PER_NM / HOUR
FIRST_DAY = np.datetime64("2025-03-01T00:00:00", "s")
PLANE = Proj(proj="aeqd", lat_0=47, lon_0=8, ellps="WGS84")


class Route(NamedTuple):
    name: str
    points: tuple[complex, ...]  # east + north * 1j
    ways: tuple[int, ...]  # On successive levels, repeated: 1 from the first point to the last, and -1 back.

    @property
    def distances(self) -> Floats:
        return np.concatenate([[0], np.cumsum(np.abs(np.diff(self.points)))])


ALTERNATING, ONE_WAY, OTHER_WAY = (1, -1), (1,), (-1,)


def straight(name: str, middle: complex, degrees: float, length: float, ways: tuple[int, ...]) -> Route:
    half = length / 2 * complex(math.cos(math.radians(degrees)), math.sin(math.radians(degrees)))
    return Route(name, (middle - half, middle + half), ways)


class Wander(NamedTuple):
    """An error that is a sine wave of Rayleigh amplitude. At any moment it and its rate are independent Gaussians."""

    sigma: float
    period: float

    @property
    def relative_rate(self) -> float:
        """The mean absolute rate at which the errors of two aircraft part, per hour."""
        return 2 / math.sqrt(math.pi) * self.sigma * 2 * math.pi / self.period * HOUR


@dataclass(frozen=True)
class Airspace:
    routes: tuple[Route, ...]
    flows: tuple[float, ...]  # Flights an hour on each level of each route, from the lowest up.
    lateral: Wander = Wander(0.05, 600)  # noqa: RUF009
    vertical: Wander = Wander(30, 240)  # noqa: RUF009
    speed_kt: float = 460
    speed_sd_kt: float = 30
    wrong_shares: tuple[float, ...] = ()  # The flights that fly one level wrong, two levels wrong, ...
    climbing_share: float = 0  # The flights that climb or descend two levels, uncleared through the one between.
    waves: Waves | None = None


@dataclass(frozen=True)
class Flights:
    """One entry a flight, in order of entry. Levels count from the lowest."""

    airspace: Airspace
    route: Integers
    way: Integers
    start: Floats
    end: Floats
    speed: Floats  # NM a second
    cleared: Integers
    shift: Integers  # The levels that it is wrong by, or moves by.
    move_start: Floats  # Minus infinity for a flight that is wrong throughout.
    amplitudes: Floats  # (2, flights): lateral and vertical
    phases: Floats

    @property
    def hours(self) -> float:
        return float((self.end - self.start).sum() / HOUR)

    @property
    def moves(self) -> NDArray[np.bool_]:
        return np.isfinite(self.move_start)

    def along(self, flight: Integers, time: Floats) -> Floats:
        """Return the distance from the route's first point."""
        flown = np.where(self.way[flight] > 0, time - self.start[flight], self.end[flight] - time)
        return flown * self.speed[flight]

    def right_of_track(self, flight: Integers, time: Floats) -> Floats:
        return self._error(0, self.airspace.lateral, flight, time)

    def altitude(self, flight: Integers, time: Floats) -> Floats:
        shift = self.shift[flight] * LEVEL_FT
        moved = np.sign(shift) * np.clip((time - self.move_start[flight]) * CLIMB_FT_PER_S, 0, np.abs(shift))
        return np.asarray(feet(self.cleared[flight]) + moved + self._error(1, self.airspace.vertical, flight, time))

    def position(self, flight: Integers, time: Floats) -> NDArray[np.complex128]:
        along, right = self.along(flight, time), self.right_of_track(flight, time) * self.way[flight]
        found = np.empty(len(flight), complex)
        for index, route in enumerate(self.airspace.routes):
            on = np.flatnonzero(self.route[flight] == index)
            points, distances = np.array(route.points), route.distances
            leg = np.searchsorted(distances[1:-1], along[on])
            heading = (np.diff(points) / np.diff(distances))[leg]
            found[on] = points[leg] + heading * (along[on] - distances[leg] - 1j * right[on])
        return found

    def _error(self, axis: int, wander: Wander, flight: Integers, time: Floats) -> Floats:
        turned = 2 * math.pi / wander.period * (time - self.start[flight])
        return np.asarray(self.amplitudes[axis, flight] * np.cos(turned + self.phases[axis, flight]))


def feet(level: Integers) -> Integers:
    return LOWEST_FT + LEVEL_FT * level


def fly(airspace: Airspace, hours: int, seed: int) -> Flights:
    """Draw the flights that enter in these hours, at random times and each at its own steady speed."""
    rng = np.random.default_rng(seed)
    busy = airspace.waves(rng, hours) if airspace.waves else np.ones(hours)
    flows, routes = np.array(airspace.flows), airspace.routes
    hour = np.repeat(np.arange(hours), rng.poisson(busy * flows.sum() * len(routes)))
    count = len(hour)
    start = np.sort(hour * HOUR + rng.integers(HOUR, size=count)).astype(float)
    route, cleared = rng.integers(len(routes), size=count), rng.choice(len(flows), count, p=flows / flows.sum())
    way = np.array([np.resize(one.ways, len(flows)) for one in routes])[route, cleared]
    length = np.array([one.distances[-1] for one in routes])[route]
    seconds = np.round(length / rng.normal(airspace.speed_kt, airspace.speed_sd_kt, count) * HOUR)

    shares = [*airspace.wrong_shares, airspace.climbing_share]
    kind = rng.choice(len(shares) + 1, count, p=[1 - sum(shares), *shares])
    moves = kind == len(shares)
    shift = np.where(moves, 2, kind) * rng.choice([-1, 1], count)
    # Always towards a level that has traffic, which is the case that the plain formula understates.
    shift = np.where((cleared + shift < 0) | (cleared + shift >= len(flows)), -shift, shift)
    passes_level = start + rng.random(count) * seconds
    move_start = np.where(moves, passes_level - LEVEL_FT / CLIMB_FT_PER_S, -np.inf)

    amplitudes = rng.rayleigh([[airspace.lateral.sigma], [airspace.vertical.sigma]], (2, count))
    phases = rng.uniform(0, 2 * math.pi, (2, count))
    timing = start, start + seconds, length / seconds
    return Flights(airspace, route, way, *timing, cleared, shift, move_start, amplitudes, phases)


def call_signs(flights: Flights) -> NDArray[np.object_]:
    return np.array([f"SIM{number}" for number in range(len(flights.start))], object)


def route_table(airspace: Airspace) -> Columns:
    rows = [(route, number) for route in airspace.routes for number in range(len(route.points))]
    return {
        "route": [route.name for route, _ in rows],
        "name": [_fix(route, number) for route, number in rows],
        "two_way": [route.ways != ONE_WAY for route, _ in rows],
        **_coordinates(np.array([route.points[number] for route, number in rows])),
    }


def track_table(flights: Flights, step: int) -> Columns:
    """Return a report at entry, every `step` seconds after it, and at exit. Altitudes are to 25 ft."""
    flight, number = spread(np.ceil((flights.end - flights.start) / step).astype(int) + 1)
    time = np.minimum(flights.start[flight] + number * step, flights.end[flight])
    # A flight that moves is cleared to its new level once it is there.
    arrived = flights.moves[flight] & (time >= flights.move_start[flight] + 2 * LEVEL_FT / CLIMB_FT_PER_S)
    return {
        "flight": call_signs(flights)[flight],
        "time": _clock(time),
        **_coordinates(flights.position(flight, time)),
        "altitude_ft": np.round(flights.altitude(flight, time) / 25) * 25,
        "cleared_level_ft": feet(flights.cleared[flight] + arrived * flights.shift[flight]),
    }


def sample_table(flights: Flights) -> Columns:
    """Return a traffic sample: a row a flight, with its times to the second."""
    routes, forward = flights.airspace.routes, flights.way > 0
    first = np.array([_fix(route, 0) for route in routes])[flights.route]
    last = np.array([_fix(route, len(route.points) - 1) for route in routes])[flights.route]
    entered, left = (np.datetime_as_string(_clock(time)) for time in (flights.start, flights.end))
    return {
        "date": [text[:10] for text in entered],
        "call sign": call_signs(flights),
        "route": np.array([route.name for route in routes])[flights.route],
        "entry fix": np.where(forward, first, last),
        "entry time": [text[11:] for text in entered],
        "entry level": feet(flights.cleared) // 100,
        "exit fix": np.where(forward, last, first),
        "exit time": [text[11:] for text in left],
        "exit level": feet(flights.cleared + flights.moves * flights.shift) // 100,
    }


def log_table(flights: Flights) -> Columns:
    """Return a report for each flight that was at a wrong level, or crossed one."""
    rows = np.flatnonzero(flights.shift)
    moves = flights.moves[rows]
    return {
        "date": np.datetime_as_string(_clock(flights.start[rows]), "D"),
        "call sign": call_signs(flights)[rows],
        "cleared level": feet(flights.cleared[rows]) // 100,
        "observed level": feet(flights.cleared[rows] + flights.shift[rows]) // 100,
        "seconds": np.where(moves, 0, (flights.end - flights.start)[rows]),
        "levels crossed": moves.astype(int),
        "cause": np.where(moves, "climb without clearance", "coordination"),
    }


def spread(counts: Integers) -> tuple[Integers, Integers]:
    """Return each index as often as its count, and 0, 1, 2, ... within each."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]


def _fix(route: Route, number: int) -> str:
    return f"{route.name}{'ABCDEFGH'[number]}"


def _clock(time: Floats) -> NDArray[np.datetime64]:
    return np.asarray(FIRST_DAY + time.astype("timedelta64[s]"))


def _coordinates(points: NDArray[np.complex128]) -> Columns:
    longitude, latitude = PLANE(points.real * METRES_PER_NM, points.imag * METRES_PER_NM, inverse=True)
    return {"latitude": latitude, "longitude": longitude}
