"""Check overlap, airways and free flight against simulated aircraft, and write simulations.md beside this file.

The simulations draw positions and count events. They use none of navcalib's distributions or integrals.
Aircraft are made huge, so that events are common enough to count. Lengths are in NM, speeds in kt, times in hours.
"""

import math
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

import calib.risk

Floats = NDArray[np.float64]
Types = tuple[tuple[float, float], ...]  # speeds, each with its share

SEED = 1
DRAWS = 1_000_000


class Estimate(NamedTuple):
    value: float
    standard_error: float


@dataclass(frozen=True)
class Error:
    """A navigation error: a generalized error core with r.m.s. `sigma`, and a double exponential tail."""

    sigma: float
    k: float = 2.0
    alpha: float = 0.0
    tail_scale: float = 1.0
    mu: float = 0.0

    def draw(self, count: int, rng: Generator) -> Floats:
        scale = self.sigma * math.sqrt(math.gamma(1 / self.k) / math.gamma(3 / self.k))
        core = scale * rng.gamma(1 / self.k, size=count) ** (1 / self.k) * rng.choice([-1, 1], count)
        return self.mu + np.where(rng.random(count) < self.alpha, rng.laplace(0, self.tail_scale, count), core)

    def __str__(self) -> str:
        if self.k == 2 and not self.alpha:
            return f"gauss:sigma={self.sigma}NM,mu={self.mu}NM"
        return (
            f"ged-de:k={self.k},sigma={self.sigma}NM,alpha={self.alpha},tail_scale={self.tail_scale}NM,mu={self.mu}NM"
        )


@dataclass(frozen=True)
class Airways:
    """K runs east from 0. L lies `separation` to its left, starts at `start_l`, and runs east or west."""

    error: Error
    types_k: Types = ((480, 1),)
    types_l: Types = ((480, 1),)
    start_l: float = -3
    direction: int = 1
    least_interval: float = 0
    length_k: float = 150
    length_l: float = 120
    separation: float = 3
    flow: float = 6
    speed_error: float = 5.82
    length: float = 8
    wingspan: float = 2
    height: float = 0.04
    height_error: float = 0.02
    relative_speed: float = 35
    vertical_speed: float = 1.5


@dataclass(frozen=True)
class Flight:
    """One aircraft in free flight. The delays are in seconds."""

    east: float
    north: float
    heading: float
    speed: float
    rnp: float
    rcp: float = 10
    rsp: float = 10
    along_sigma: float | None = None


class Aircraft(NamedTuple):
    """Its errors: of position without the bias, and of velocity, east and north, in standard deviations."""

    along: Floats
    right: Floats
    velocity: Floats


class Pairs(NamedTuple):
    """All that chance decides on two airways. Types and times are uniform from 0 to 1, and heights are standard."""

    type_k: Floats
    type_l: Floats
    delay: Floats
    on_k: Aircraft
    on_l: Aircraft
    heights: Floats
    # A look at one moment draws that first, and then its heights.
    moment: Floats
    heights_after_moment: Floats


@lru_cache(maxsize=2)  # with one seed, the layouts that share an error make the same draws
def _pairs(error: Error) -> Pairs:
    rng = np.random.default_rng(SEED)

    def aircraft() -> Aircraft:
        return Aircraft(error.draw(DRAWS, rng), error.draw(DRAWS, rng), rng.standard_normal((2, DRAWS)))

    type_k, type_l, delay = rng.random((3, DRAWS))
    on_k, on_l = aircraft(), aircraft()
    heights, moment = deepcopy(rng).standard_normal((2, DRAWS)), rng.random(DRAWS)
    return Pairs(type_k, type_l, delay, on_k, on_l, heights, moment, rng.standard_normal((2, DRAWS)))


def simulate_overlap(first: Error, second: Error, separation: float, size: float) -> Estimate:
    """Return the share of pairs that are within `size` of each other."""
    rng = np.random.default_rng(SEED)
    return _mean(np.abs(separation + first.draw(DRAWS, rng) - second.draw(DRAWS, rng)) <= size)


def simulate_airways(case: Airways) -> Estimate:
    """Return eq. 3 of Qu, Chen & Zhong, from one look at each pair at a random moment of its shared flight."""
    pairs = _pairs(replace(case.error, mu=0.0))
    speed_k, speed_l = _speeds(case.types_k, pairs.type_k), _speeds(case.types_l, pairs.type_l)
    time_k = case.length_k / speed_k
    delay = _between(case.least_interval, time_k, pairs.delay)
    shared = np.minimum(time_k - delay, case.length_l / speed_l)
    place, velocity = _relative_motion(case, speed_k, speed_l, delay, pairs)
    gap = place + velocity * _between(delay, delay + shared, pairs.moment)
    overlaps = np.all(np.abs(gap) <= [[case.length], [case.wingspan]], axis=0) & _level(
        case, pairs.heights_after_moment
    )
    kinematic = 1 + math.pi * case.length * case.vertical_speed / (4 * case.height * case.relative_speed)
    return _mean(2 * case.flow * shared / time_k * kinematic * overlaps)


def simulate_entries(case: Airways) -> Estimate:
    """Return how often, per hour, an aircraft on K enters the box around one on L. Both fly level."""
    pairs = _pairs(replace(case.error, mu=0.0))
    speed_k, speed_l = _speeds(case.types_k, pairs.type_k), _speeds(case.types_l, pairs.type_l)
    time_k, time_l = case.length_k / speed_k, case.length_l / speed_l
    delay = _between(-time_l, time_k, pairs.delay)
    place, velocity = _relative_motion(case, speed_k, speed_l, delay, pairs)
    walls = [(side * np.array([[case.length], [case.wingspan]]) - place) / velocity for side in (-1, 1)]
    enters, leaves = np.minimum(*walls).max(axis=0), np.maximum(*walls).min(axis=0)
    both_flying = (np.maximum(delay, 0) < enters) & (enters < np.minimum(time_k, delay + time_l))
    entries = (enters < leaves) & both_flying & (np.abs(delay) >= case.least_interval) & _level(case, pairs.heights)
    return _mean(case.flow * (time_k + time_l) / time_k * entries)


def simulate_free_flight(first: Flight, second: Flight, size: float, hours: float) -> Estimate:
    """Return the share of random walks that end within `size` of each other."""
    rng = np.random.default_rng(SEED)
    return _mean(np.abs(_walk(first, hours, rng) - _walk(second, hours, rng)) <= size)


def _mean(values: NDArray[Any]) -> Estimate:
    return Estimate(float(values.mean()), float(values.std() / math.sqrt(len(values))))


def _between(low: Floats | float, high: Floats, uniform: Floats) -> Floats:
    return low + (high - low) * uniform


def _speeds(types: Types, uniform: Floats) -> Floats:
    speeds, shares = np.array(types, dtype=float).T
    return np.asarray(speeds[np.searchsorted(np.cumsum(shares)[:-1], uniform, side="right")])


def _level(case: Airways, heights: Floats) -> NDArray[np.bool_]:
    first, second = case.height_error * heights
    return np.asarray(np.abs(first - second) <= case.height)


def _relative_motion(
    case: Airways, speed_k: Floats, speed_l: Floats, delay: Floats, pairs: Pairs
) -> tuple[Floats, Floats]:
    """Return L's aircraft as seen from K's, east and north: its place when K's enters, and its velocity."""

    def flown(aircraft: Aircraft, speed: Floats, direction: int) -> tuple[Floats, Floats]:
        velocity = case.speed_error * aircraft.velocity
        velocity[0] += direction * speed
        return np.array([aircraft.along, -direction * (case.error.mu + aircraft.right)]), velocity

    place_k, velocity_k = flown(pairs.on_k, speed_k, 1)
    place_l, velocity_l = flown(pairs.on_l, speed_l, case.direction)
    place_l += np.array([[case.start_l], [case.separation]]) - velocity_l * delay
    return place_l - place_k, velocity_l - velocity_k


def _walk(flight: Flight, hours: float, rng: Generator, steps: int = 2) -> NDArray[np.complex128]:
    """Return final positions as east + i north."""
    forward = 1j * np.exp(-1j * math.radians(flight.heading))
    delays = [seconds / 3600 * flight.speed / 1.96 for seconds in (flight.rcp, flight.rsp + 2)]
    along, across = (
        math.hypot(sigma, *delays) for sigma in (flight.along_sigma or flight.rnp / 1.96, flight.rnp / 1.96)
    )
    place = np.full(DRAWS, complex(flight.east, flight.north))
    for _ in range(steps):
        jolt = rng.normal(0, along, DRAWS) + 1j * rng.normal(0, across, DRAWS)
        place += forward * (flight.speed * hours / steps + jolt * math.sqrt(hours / steps))
    return place


class Comparison(NamedTuple):
    ours: Callable[[], float]
    simulated: Callable[[], Estimate]


def _overlap(first: Error, second: Error, separation: float, size: float) -> Comparison:
    return Comparison(
        lambda: calib.risk.overlap(str(first), str(second), separation=f"{separation}NM", size=f"{size}NM").value,
        partial(simulate_overlap, first, second, separation, size),
    )


def _airways(case: Airways, measure: str = "paper") -> Comparison:
    options: dict[str, Any] = {
        "speed_k": ",".join(f"{speed}kt@{share}" for speed, share in case.types_k),
        "speed_l": ",".join(f"{speed}kt@{share}" for speed, share in case.types_l),
        "stagger": f"{abs(case.start_l)}NM",
        "eta": 1 if case.start_l > 0 else -1,
        "angle": 0 if case.direction > 0 else 180,
        "least_interval": f"{case.least_interval}h",
        "flow": case.flow,
        "measure": measure,
    }
    for unit, names in (
        ("NM", ("length_k", "length_l", "separation", "length", "wingspan", "height", "height_error")),
        ("kt", ("speed_error", "relative_speed", "vertical_speed")),
    ):
        options |= {name: f"{getattr(case, name)}{unit}" for name in names}
    simulate = simulate_airways if measure == "paper" else simulate_entries
    return Comparison(lambda: calib.risk.airways(str(case.error), **options).value, partial(simulate, case))


def _entries(**layout: Any) -> Comparison:
    # The model takes the relative speed as an input. This is the mean that two speed errors of 5.82 kt give.
    case = Airways(length=0.5, wingspan=1, relative_speed=5.82 * math.sqrt(math.pi), vertical_speed=0, **layout)
    return _airways(case, "entry-rate")


def _free_flight(first: Flight, second: Flight, size: float, hours: float) -> Comparison:
    def both(name: str, unit: str = "") -> str:
        return ",".join(f"{getattr(flight, name)}{unit}" for flight in (first, second))

    def ours() -> float:
        return calib.risk.free_flight(
            positions=",".join(f"{flight.east}NM,{flight.north}NM" for flight in (first, second)),
            headings=both("heading"),
            speed=both("speed", "kt"),
            rnp=both("rnp", "NM"),
            rcp=both("rcp", "s"),
            rsp=both("rsp", "s"),
            along_sigma=both("along_sigma", "NM") if first.along_sigma else None,
            size=f"{size}NM",
            times=f"{hours}h",
        ).value

    return Comparison(ours, partial(simulate_free_flight, first, second, size, hours))


_GAUSS, _MIXTURE = Error(2), Error(0.8, k=1, alpha=0.1, tail_scale=3)
_MIXED_K, _MIXED_L = ((480, 0.7), (600, 0.3)), ((420, 0.4), (540, 0.6))

COMPARISONS = {
    "Overlap: two ged-de aircraft": _overlap(Error(0.3, 1.4, 0.05, 1.2), Error(0.3, 1.4, 0.05, 1.2), 2, 0.3),
    "Overlap: unlike and biased": _overlap(Error(0.5, 0.5, mu=-0.4), Error(0.6, 8, 0.1, 2, mu=0.3), 2, 0.2),
    "Overlap: no separation": _overlap(Error(0.3, 0.7), Error(0.2), 0, 0.4),
    "Airways, eq. 3: mixed types": _airways(Airways(_GAUSS, _MIXED_K, _MIXED_L, start_l=10)),
    "Airways, eq. 3: opposite, with an offset": _airways(
        Airways(Error(2, mu=-0.5), _MIXED_K, start_l=140, direction=-1)
    ),
    "Airways, eq. 3: not Gaussian": _airways(Airways(_MIXTURE, start_l=5)),
    "Airways, eq. 3: least interval of 2 min": _airways(Airways(_GAUSS, start_l=15, least_interval=1 / 30)),
    "Airways, eq. 3: no speed error": _airways(Airways(_GAUSS, types_l=_MIXED_L, speed_error=0)),
    "Airways, entry rate: opposite": _entries(error=_GAUSS, types_k=_MIXED_K, start_l=140, direction=-1),
    "Airways, entry rate: overtaking, L starts behind": _entries(
        error=_GAUSS, types_k=((600, 1),), types_l=((420, 1),), start_l=-30, least_interval=1 / 60
    ),
    "Free flight: equal variances": _free_flight(Flight(0, 0, 60, 480, 4), Flight(0, 160, 120, 480, 4), 1, 0.33),
    "Free flight: unequal variances": _free_flight(
        Flight(0, 0, 30, 480, 1, along_sigma=5), Flight(150, 103, 270, 360, 2, rcp=20, rsp=5, along_sigma=3), 1, 0.25
    ),
}


def main() -> None:
    lines = [
        "# Risk models against simulation",
        "",
        f"Written by `python reports/validation/simulations.py`: {DRAWS:,} pairs of aircraft a row, seed {SEED}.",
        "The simulations draw positions and count events, and use none of navcalib's distributions or integrals.",
        "The aircraft are made huge so that events can be counted. This checks the arithmetic, not the far tails,",
        "and not whether real aircraft follow the models. Airway figures are per hour; the others are probabilities.",
        "",
        "| Case | Ours | Simulated | Standard error | Difference, in standard errors |",
        "|---|---:|---:|---:|---:|",
    ]
    for name, comparison in COMPARISONS.items():
        ours, (value, error) = comparison.ours(), comparison.simulated()
        lines.append(f"| {name} | {ours:.5g} | {value:.5g} | {error:.2g} | {(ours - value) / error:+.1f} |")
    Path(__file__).with_suffix(".md").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
