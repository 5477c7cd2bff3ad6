"""Count the passings and the collisions of simulated flights from their motion, with no formula of risk."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from simulated_airspace import CLIMB_FT_PER_S, HOUR, LEVEL_FT, Flights, Floats, Integers, spread

Points = NDArray[np.complex128]
Span = tuple[Floats, Floats]
PASS_NM = 5
PAIRS_AT_ONCE = 200_000


class Aircraft(NamedTuple):
    length_nm: float
    wingspan_nm: float
    height_ft: float


class Collision(NamedTuple):
    """What a collision is counted under."""

    geometry: str  # "same" or "opposite" direction on parallel lines, or "crossing"
    cause: str  # "vertical", "lateral", "1 wrong", "2 wrong" or "level crossed"


class Legs(NamedTuple):
    """The straight parts of all flights, without their errors, in order of their start."""

    flight: Integers
    start: Floats
    end: Floats
    origin: Points
    velocity: Points

    def relative(self, one: Integers, other: Integers) -> tuple[Floats, Floats, Points, Points]:
        """Return when both are first flown, for how long, and the other's place then and velocity as seen from one."""
        start = np.maximum(self.start[one], self.start[other])
        here, there = (self.origin[leg] + self.velocity[leg] * (start - self.start[leg]) for leg in (one, other))
        seconds = np.minimum(self.end[one], self.end[other]) - start
        return start, seconds, there - here, self.velocity[other] - self.velocity[one]


def legs_of(flights: Flights) -> Legs:
    parts = []
    for index, route in enumerate(flights.airspace.routes):
        for way in (1, -1):
            flight = np.flatnonzero((flights.route == index) & (flights.way == way))
            points, start = route.points[::way], flights.start[flight]
            for origin, step in zip(points, np.diff(points), strict=False):
                end = start + abs(step) / flights.speed[flight]
                parts.append((flight, start, end, np.full(len(flight), origin, complex), step / (end - start)))
                start = end
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    order = np.argsort(columns[1], kind="stable")
    return Legs(*(column[order] for column in columns))


def airborne_together(start: Floats, end: Floats) -> Iterator[tuple[Integers, Integers]]:
    """Yield, in batches, every pair whose times overlap. `start` is sorted."""
    later = np.searchsorted(start, end) - np.arange(len(start)) - 1
    batches = np.array_split(np.arange(len(start)), int(later.sum()) // PAIRS_AT_ONCE + 1)
    for batch in batches:
        index, number = spread(later[batch])
        yield batch[index], batch[index] + number + 1


def traffic_figures(flights: Flights, neighbours: tuple[int, int], window_nm: float) -> dict[str, float]:
    """Return the flight hours, and the other figures per flight hour. Routes `neighbours` run side by side."""
    totals: dict[str, float] = defaultdict(float)
    for one, other in airborne_together(flights.start, flights.end):
        start, end = flights.start[other], np.minimum(flights.end[one], flights.end[other])
        first, last = (flights.along(other, time) - flights.along(one, time) for time in (start, end))
        # Two that enter or leave abreast, in the same second, are half a passing.
        passings = (1 - np.sign(first.round(9) * last.round(9))) / 2
        near_from, near_to = _within(first, last - first, window_nm)
        near_hours = np.clip(np.minimum(near_to, 1) - np.maximum(near_from, 0), 0, None) * (end - start) / HOUR
        levels, routes = np.abs(flights.cleared[one] - flights.cleared[other]), flights.route[[one, other]]
        side_by_side = (routes.min(axis=0) == min(neighbours)) & (routes.max(axis=0) == max(neighbours))
        axes = {"vertical": (routes[0] == routes[1]) & (levels == 1), "lateral": side_by_side & (levels == 0)}
        same = flights.way[one] == flights.way[other]
        for axis, adjacent in axes.items():
            for way, chosen in (("same", adjacent & same), ("opposite", adjacent & ~same)):
                totals[f"{axis} {way}_passings"] += float(passings[chosen].sum())
                totals[f"{axis} {way}_occupancy"] += float(near_hours[chosen].sum())
    totals["crossing passes"] = _crossing_passes(flights)
    return {"flight_hours": flights.hours} | {key: 2 * total / flights.hours for key, total in totals.items()}


def _crossing_passes(flights: Flights) -> int:
    legs, count = legs_of(flights), 0
    for one, other in airborne_together(legs.start, legs.end):
        a, b = legs.flight[one], legs.flight[other]
        chosen = (np.abs(flights.cleared[a] - flights.cleared[b]) == 1) & (flights.route[a] != flights.route[b])
        chosen &= ~_parallel(legs.velocity[one], legs.velocity[other])
        _, seconds, place, velocity = legs.relative(one[chosen], other[chosen])
        closest = -(place / velocity).real
        count += int(np.sum((closest > 0) & (closest < seconds) & (np.abs(place + velocity * closest) < PASS_NM)))
    return count


def collisions(flights: Flights, aircraft: Aircraft, step: float = 10) -> Counter[Collision]:
    """Count entries into overlap: of boxes on parallel lines, and of cylinders on crossing ones.

    Each close pair is followed in straight pieces of at most `step` seconds, and each piece is solved exactly.
    """
    legs, found = legs_of(flights), Counter[Collision]()
    diameter = max(aircraft.length_nm, aircraft.wingspan_nm)
    for one, other in airborne_together(legs.start, legs.end):
        possible = _may_meet(flights, legs.flight[one], legs.flight[other], aircraft)
        one, other = one[possible], other[possible]
        start, seconds, place, velocity = legs.relative(one, other)
        a, b = legs.flight[one], legs.flight[other]
        boxes = _parallel(legs.velocity[one], legs.velocity[other])
        heading = legs.velocity[one] / np.abs(legs.velocity[one])

        # When could they touch, if their lateral errors were at their largest? With a margin, to start outside.
        stray = flights.amplitudes[0, a] + flights.amplitudes[0, b]
        abeam = _within((place / heading).real, (velocity / heading).real, aircraft.length_nm * 1.01)
        near = _in_disc(place, velocity, diameter * 1.01 + stray)
        begin = np.maximum(np.where(boxes, abeam[0], near[0]), 0)
        finish = np.minimum(np.where(boxes, abeam[1], near[1]), seconds)
        beside = boxes & (np.abs((place / heading).imag) > aircraft.wingspan_nm + stray)
        close = np.flatnonzero((begin < finish) & ~beside)

        pieces = np.ceil((finish - begin)[close] / step).astype(int)
        index, number = spread(pieces + 1)
        pair = close[index]
        time = start[pair] + begin[pair] + (finish - begin)[pair] * number / pieces[index]
        apart = (flights.position(b[pair], time) - flights.position(a[pair], time)) / heading[pair]
        above = flights.altitude(b[pair], time) - flights.altitude(a[pair], time)
        entries = np.flatnonzero(_enters(apart, above, boxes[pair], aircraft) & (number[1:] > 0))
        entered = pair[entries]

        same_way = (legs.velocity[other] / heading).real[entered] > 0
        geometry = np.where(boxes[entered], np.where(same_way, "same", "opposite"), "crossing")
        causes = _causes(flights, a[entered], b[entered], boxes[entered], time[entries])
        found.update(Collision(*kind) for kind in zip(geometry.tolist(), causes.tolist(), strict=True) if kind[1])
    return found


def _may_meet(flights: Flights, a: Integers, b: Integers, aircraft: Aircraft) -> NDArray[np.bool_]:
    """Leave out the pairs whose heights cannot overlap, however their errors fall."""
    flown = flights.cleared + flights.shift
    levels = np.where(flights.moves[a] | flights.moves[b], 0, np.abs(flown[a] - flown[b]))
    return np.asarray(levels * LEVEL_FT < aircraft.height_ft + flights.amplitudes[1, a] + flights.amplitudes[1, b])


def _causes(flights: Flights, a: Integers, b: Integers, parallel: NDArray[np.bool_], time: Floats) -> NDArray[np.str_]:
    """Name each collision's cause, or give "" for a pair that a controller would have kept apart."""
    flown = flights.cleared + flights.shift
    wrong_by = np.maximum(np.abs(flights.shift[a]), np.abs(flights.shift[b]))
    # One of them is nearer the level that it crosses than the one that it left or makes for.
    climbed = (time - flights.move_start[[a, b]]) * CLIMB_FT_PER_S
    crossed = (np.abs(climbed - LEVEL_FT) < LEVEL_FT / 2).any(axis=0)
    rules = [
        (flights.moves[a] | flights.moves[b], np.where(crossed, "level crossed", "")),
        (flown[a] != flown[b], "vertical"),
        (flights.cleared[a] != flights.cleared[b], np.where(wrong_by == 1, "1 wrong", "2 wrong")),
        (parallel & (flights.route[a] != flights.route[b]), "lateral"),
    ]
    return np.select([applies for applies, _ in rules], [np.asarray(cause) for _, cause in rules], "")


def _enters(apart: Points, above: Floats, boxes: NDArray[np.bool_], aircraft: Aircraft) -> NDArray[np.bool_]:
    """Say for each straight piece between successive points whether an overlap begins in it."""
    place, moved = apart[:-1], np.diff(apart)
    along = _within(place.real, moved.real, aircraft.length_nm)
    across = _within(place.imag, moved.imag, aircraft.wingspan_nm)
    disc = _in_disc(place, moved, max(aircraft.length_nm, aircraft.wingspan_nm))
    level = _within(above[:-1], np.diff(above), aircraft.height_ft)
    begin = np.maximum(level[0], np.where(boxes[:-1], np.maximum(along[0], across[0]), disc[0]))
    end = np.minimum(level[1], np.where(boxes[:-1], np.minimum(along[1], across[1]), disc[1]))
    return np.asarray((begin < end) & (begin > 0) & (begin <= 1))


def _parallel(one: Points, other: Points) -> NDArray[np.bool_]:
    return np.asarray(np.abs((one / other).imag) < 1e-6)


def _within(place: Floats, rate: Floats, limit: float) -> Span:
    """Return from when to when |place + rate t| < limit."""
    rate = np.where(rate == 0, 1e-30, rate)
    middle, half = -place / rate, limit / np.abs(rate)
    return middle - half, middle + half


def _in_disc(place: Points, velocity: Points, radius: float | Floats) -> Span:
    """The same on the plane. The span is empty if the line misses the disc."""
    velocity = np.where(velocity == 0, 1e-30, velocity)
    seen = place / velocity
    half = np.sqrt(np.clip((radius / np.abs(velocity)) ** 2 - seen.imag**2, 0, None))
    return -seen.real - half, -seen.real + half
