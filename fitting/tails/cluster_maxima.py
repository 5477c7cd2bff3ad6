"""A generalized Pareto tail fitted to each cluster's largest distance, and the tails at its confidence limit.

Points of one cluster are nearly copies, so a fit to all points is far too sure of itself. The largest are independent.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import lmfit
import numpy as np
from scipy import optimize, special

from fitting.distributions.envelope import ParetoTail, pareto_hazard
from fitting.errors import NoSolutionError
from fitting.logspace import Floats

FEWEST_BEYOND = 15
_FEWEST_VALUES = 3  # a scale and a shape need that many steps of a rounded tail
_BEYOND_PER_ROOT = 2.0
_CONFIDENCE = 0.95
# In standard errors. It is past 1.645 because a shape that is fitted at a finite threshold tends to be too low.
_LIMIT = 2.0
_FURTHER_STEPS = 8  # of a quarter each, which lead from the threshold to about one cluster in a million
_HEAVIEST = 5.0
_LOG_SCALES = (-12.0, 8.0)  # of the median excess
_BOUNDING_TAILS = 10


@dataclass(frozen=True, eq=False)
class ClusterMaxima:
    """Each cluster's largest distance from zero lies from `lower` to `upper`. It has `sizes` points.

    A row stands for `repeats` clusters. `share_beyond` gives the share of all points that may lie beyond a distance,
    and no distance past `cut` could be seen.
    """

    lower: Floats
    upper: Floats
    sizes: Floats
    repeats: Floats
    share_beyond: Callable[[float], float]
    cut: float = math.inf


class MaximaFit(NamedTuple):
    """The shares are of all points. The highest of `bounding` at any distance is a one-sided 95% bound."""

    clusters: int
    estimate: ParetoTail
    bounding: list[ParetoTail]


def fit_maxima(maxima: ClusterMaxima) -> MaximaFit:
    """Raise `NoSolutionError` where the maxima cannot support a tail."""
    threshold = _threshold(maxima, _BEYOND_PER_ROOT * math.sqrt(maxima.repeats.sum()))
    beyond = maxima.upper > threshold
    likelihood = _Likelihood(maxima, threshold)
    scale, xi = likelihood.maximum()
    seen, most = maxima.share_beyond(threshold), _most_share(maxima, threshold)

    def tail(share: float, scale: float, xi: float) -> ParetoTail:
        return ParetoTail(threshold, min(share / likelihood.share_seen(scale, xi), 1.0), scale, xi)

    bounding = [tail(most, *values) for values in likelihood.boundary(scale, xi)]
    return MaximaFit(round(maxima.repeats[beyond].sum()), tail(seen, scale, xi), bounding)


def _threshold(maxima: ClusterMaxima, wanted: float) -> float:
    """Return the edge, between rounding steps if there are any, that leaves nearest to `wanted` clusters beyond it."""
    edges, place = np.unique(maxima.upper, return_inverse=True)
    beyond = np.cumsum(np.bincount(place, maxima.repeats)[::-1])[::-1][1:]
    usable = np.flatnonzero(beyond[: max(len(edges) - _FEWEST_VALUES, 0)] >= FEWEST_BEYOND)
    if not len(usable):
        raise NoSolutionError("The clusters' largest distances take too few values for a tail.")
    return float(edges[usable[np.argmin(np.abs(np.log(beyond[usable] / wanted)))]])


def _most_share(maxima: ClusterMaxima, threshold: float) -> float:
    """Bound the share of points: the time flown by the clusters that pass, times the part of it that they stay out.

    That part can grow with the distance, as when only long excursions go far. So it is looked at again where a quarter
    of those clusters pass, and any growth is taken to go on. Where too few are left to look, it is the whole time.
    """
    time = maxima.sizes * maxima.repeats

    def flown(distance: float) -> float:
        return float(time[maxima.upper > distance].sum() / time.sum())

    def part(distance: float) -> float:
        return min(maxima.share_beyond(distance) / flown(distance), 1.0)

    beyond = maxima.upper > threshold
    worth = time[beyond].sum() ** 2 / (time * maxima.sizes)[beyond].sum()  # in clusters of equal size
    further = _threshold(maxima, maxima.repeats[beyond].sum() / 4)
    can_look = maxima.repeats[maxima.upper > further].sum() <= maxima.repeats[beyond].sum() / 3.75  # near a quarter
    growth = max(part(further) / part(threshold), 1.0) if can_look else math.inf
    # Clopper and Pearson's limit, with half the count: the parts vary about as much as their mean.
    count = worth / 2
    most_flown = float(special.betaincinv(count + 1, max(count / flown(threshold) - count, 1e-9), _CONFIDENCE))
    return most_flown * min(part(threshold) * growth**_FURTHER_STEPS, 1.0)


class _Likelihood:
    """Of the excesses over a threshold, each known to lie in a range."""

    def __init__(self, maxima: ClusterMaxima, threshold: float) -> None:
        beyond = maxima.upper > threshold
        lower, self._upper = np.maximum(maxima.lower[beyond] - threshold, 0.0), maxima.upper[beyond] - threshold
        self._lower = np.minimum(lower, self._upper * (1 - 1e-6))
        self._width, self._profile = self._upper - self._lower, cache(self._best_for)
        self._repeats, self._cut = maxima.repeats[beyond], maxima.cut - threshold
        self._unit = float(np.median(np.where(np.isfinite(self._upper), self._upper, lower)))

    def share_seen(self, scale: float, xi: float) -> float:
        return -math.expm1(-float(pareto_hazard(np.array(self._cut), scale, xi))) if self._cut < math.inf else 1.0

    def __call__(self, log_scale: float, xi: float) -> float:
        scale = self._unit * math.exp(log_scale)
        # Past any point the tail is generalized Pareto again, with a larger scale.
        stops = np.log(-np.expm1(-pareto_hazard(self._width, scale + xi * self._lower, xi)))
        logs = stops - pareto_hazard(self._lower, scale, xi)
        if self._cut < math.inf:
            logs -= math.log(self.share_seen(scale, xi))
        return float(self._repeats @ logs)

    def _best_for(self, xi: float) -> tuple[float, float]:
        """Return the best log scale for a shape, and the log-likelihood there."""
        best = optimize.minimize_scalar(lambda x: -self(x, xi), bounds=_LOG_SCALES, options={"xatol": 1e-4})
        return float(best.x), -float(best.fun)

    def maximum(self) -> tuple[float, float]:
        parameters = [
            lmfit.Parameter("log_scale", self._profile(0.1)[0], min=_LOG_SCALES[0], max=_LOG_SCALES[1]),
            lmfit.Parameter("xi", 0.1, min=0.0, max=_HEAVIEST),
        ]
        found = lmfit.minimize(
            lambda values: -self(values["log_scale"].value, values["xi"].value), parameters, "nelder", calc_covar=False
        )
        xi = max(float(found.params["xi"].value), 0.0, key=lambda one: self._profile(one)[1] + 1e-6 * (one == 0))
        return self._unit * math.exp(self._profile(xi)[0]), xi

    def boundary(self, scale: float, xi: float) -> list[tuple[float, float]]:
        """Return the widest scale that the data allow for each of some shapes, densest towards the heaviest."""
        lowest = self(math.log(scale / self._unit), xi) - _LIMIT**2 / 2
        heaviest = _crossing(lambda one: self._profile(one)[1] - lowest, xi, _HEAVIEST)
        lightest, found = max(2 * xi - heaviest, 0.0), []
        for shape in (heaviest - (heaviest - lightest) * np.linspace(0.0, 1.0, _BOUNDING_TAILS) ** 2).tolist():
            best = self._profile(shape := max(shape, 0.0))[0]
            widest = _crossing(lambda x, shape=shape: self(x, shape) - lowest, best, best + 20)  # type: ignore[misc]
            found.append((self._unit * math.exp(widest), shape))
        return found


def _crossing(falling: Callable[[float], float], start: float, end: float) -> float:
    falling = cache(falling)
    if falling(start) <= 0 or falling(end) >= 0:
        return start if falling(start) <= 0 else end
    return float(optimize.brentq(falling, start, end, xtol=1e-6))
