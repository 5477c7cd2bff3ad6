"""Simulated traffic whose true overlap is known. Nothing here uses navcalib.

Each truth has a core about 1 NM wide. A flight is a first-order autoregression of normal scores, which is then given
its distribution, a scale of its own, or an excursion.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import optimize, signal, special, stats

Floats = NDArray[np.float64]
Flights = NDArray[np.intp]
Draw = Callable[[Floats, Flights, np.random.Generator], Floats]

SIZE_NM, OVERLAP = 0.12, 1e-9
_POINTS, _CORRELATION = 30, 0.9
_SCORES = np.linspace(-12, 12, 961)
_WEIGHTS = stats.norm.pdf(_SCORES) / stats.norm.pdf(_SCORES).sum()


@dataclass(frozen=True)
class Truth:
    """`beyond` is P(|X| > x) over all points, and `draw` turns the points' normal scores into deviations."""

    name: str
    beyond: Callable[[Floats], Floats]
    draw: Draw
    # The standard deviation of the logarithm of a flight's length.
    unequal: float = 0.0
    # Where a bound is wanted, if not at the separation of `OVERLAP`.
    apart: float | None = None

    def survey(self, flights: int, seed: int) -> pd.DataFrame:
        rng = np.random.default_rng([seed, flights, *self.name.encode()])
        lengths = np.ceil(_POINTS * np.exp(self.unequal * rng.normal(-self.unequal / 2, 1, flights))).astype(int)
        flight, steps = np.repeat(np.arange(flights), lengths), rng.normal(size=lengths.sum())
        # A flight starts afresh: what the filter carried over from the one before is taken out again.
        starts = np.cumsum(lengths) - lengths
        noise = math.sqrt(1 - _CORRELATION**2) * steps
        noise[starts] = steps[starts]
        scores = signal.lfilter([1.0], [1.0, -_CORRELATION], noise)
        scores -= np.r_[0.0, scores][starts][flight] * _CORRELATION ** (np.arange(len(flight)) - starts[flight] + 1)
        return pd.DataFrame({"flight": flight, "xtk_nm": self.draw(scores, flight, rng)})

    def overlap(self, separation: float) -> float:
        """P(|separation + X1 - X2| <= size): twice the part in which the first aircraft has strayed less far."""
        edges = np.sinh(np.linspace(0, math.asinh(separation / 2), 1500))
        mass, near = -np.diff(self.beyond(edges)) / 2, (edges[:-1] + edges[1:]) / 2

        def window(x: Floats) -> Floats:
            return (self.beyond(x - SIZE_NM) - self.beyond(x + SIZE_NM)) / 2

        return float(2 * mass @ (window(separation - near) + window(separation + near)))

    @cached_property
    def separation(self) -> float:
        """Where the true overlap is `OVERLAP`, to four digits."""
        log = optimize.brentq(lambda x: math.log(max(self.overlap(math.exp(x)), 1e-300) / OVERLAP), 1.5, 8.0)
        return self.apart or float(f"{math.exp(log):.4g}")


def of_points(name: str, beyond: Callable[[Floats], Floats], unequal: float = 0.0) -> Truth:
    """Every point has this distribution, so a large deviation is a short one."""
    distances = np.sinh(np.linspace(0, 12, 6000))
    rarity = -np.log(np.maximum(beyond(distances), 1e-300))

    def draw(scores: Floats, flight: Flights, rng: np.random.Generator) -> Floats:
        sizes = np.interp(-np.log(2 * special.ndtr(-np.abs(scores))), rarity, distances)
        return np.asarray(np.copysign(sizes, scores))

    return Truth(name, beyond, draw, unequal)


def of_scales(name: str, scale: Callable[[Floats], Floats], unequal: float = 0.0, link: float = 0.0) -> Truth:
    """Each flight is Gaussian, with the scale of a normal score that has the correlation `link` with its length's."""
    scales = scale(_SCORES + link * unequal)  # counted by time, the scores are shifted

    def draw(scores: Floats, flight: Flights, rng: np.random.Generator) -> Floats:
        lengths = np.bincount(flight)
        own = math.sqrt(1 - link**2) * rng.normal(size=len(lengths))
        if link:
            own += link * (np.log((lengths - 0.5) / _POINTS) / unequal + unequal / 2)
        return scores * scale(own)[flight]

    return Truth(name, lambda x: np.asarray(2 * special.ndtr(-x[:, None] / scales) @ _WEIGHTS), draw, unequal)


def of_excursions(name: str, share: float, size: Any, held: dict[float, int]) -> Truth:
    """A `share` of the flights hold an offset of this size, besides a Gaussian error.

    `held` gives, for an offset past each distance, for how many more of the flight's points it lasts.
    """

    def beyond(x: Floats) -> Floats:
        far, core, strayed = size.sf(x[:, None] - _SCORES), 2 * special.ndtr(-x), np.zeros(len(x))
        for least, points in held.items():
            past = size.sf(least)
            # The offset is past `least` on the side that the point strays to, or on the other.
            either = np.minimum(far, past) + np.maximum(far - (1 - past), 0.0)
            strayed += points / _POINTS * 2 * (either @ _WEIGHTS - past * core)
        return np.asarray(core + share * strayed)

    def draw(scores: Floats, flight: Flights, rng: np.random.Generator) -> Floats:
        count = flight[-1] + 1
        offsets = (size.rvs(count, random_state=rng) * (rng.random(count) < share))[flight]
        lasts = sum(points * (np.abs(offsets) > least) for least, points in held.items())
        return np.asarray(scores + offsets * (np.arange(len(flight)) % _POINTS < lasts))

    return Truth(name, beyond, draw)


def _both_sides(distribution: Any) -> Callable[[Floats], Floats]:
    return lambda x: 2 * distribution.sf(x)


def _spliced(x: Floats) -> Floats:
    return np.where(x < 2, 2 * special.ndtr(-x), 2 * special.ndtr(-2) * stats.genpareto.sf(x - 2, 0.2, scale=0.45))


def _student_scale(nu: float) -> Callable[[Floats], Floats]:
    return lambda score: np.sqrt(nu / np.clip(stats.chi2.ppf(special.ndtr(-score), nu), 1e-30, 1e3))


def _lognormal(sigma: float) -> Callable[[Floats], Floats]:
    return lambda score: np.exp(sigma * score)


# The method was chosen on the first list. The second had no part in that.
CHOSEN_ON = [
    of_points("Laplace", _both_sides(stats.laplace(scale=0.7))),
    of_points("Student's t, nu = 5", _both_sides(stats.t(5))),
    of_points("Gaussian core, Pareto tail", _spliced),
    of_scales("Lognormal scale by flight, 0.5", _lognormal(0.5)),
    of_excursions("Long excursions, power tail", 0.2, stats.t(4, scale=2), {0: 30}),
    of_excursions("Excursions that last longer as they grow", 0.3, stats.t(4, scale=2), {0: 1, 6: 2, 12: 7, 24: 20}),
    of_scales("Unequal flights, the long ones wider", _lognormal(0.4), unequal=1.2, link=0.5),
]
HELD_OUT = [
    of_points("Logistic", _both_sides(stats.logistic(scale=0.55))),
    of_points("Johnson's SU", _both_sides(stats.johnsonsu(0, 1.3))),
    of_points("Stretched exponential, k = 0.6", lambda x: np.exp(-((2 * x) ** 0.6))),
    of_scales("Inverse-gamma scale by flight, nu = 3", _student_scale(3)),
    of_excursions("Half-flight excursions, exponential", 0.15, stats.laplace(scale=3), {0: 15}),
    of_points("Unequal flights, Student's t, nu = 7", _both_sides(stats.t(7)), unequal=1.2),
]
GAUSSIAN = replace(of_points("Gaussian", _both_sides(stats.norm())), apart=20.0)
HIDDEN = of_excursions("Hidden: 0.1% of flights stray far", 0.001, stats.laplace(scale=8), {0: 30})
TRUTHS = {truth.name: truth for truth in (*CHOSEN_ON, *HELD_OUT, GAUSSIAN, HIDDEN)}
