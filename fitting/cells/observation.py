"""How a sample came to differ from the variable behind it: a cut, and noise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np
from numpy.typing import ArrayLike

from fitting.convolution.noise import Blur
from fitting.distributions.component import Component, rings_about
from fitting.distributions.mixture import Distribution, weighted_components
from fitting.logspace import IMPOSSIBLE, Floats, log_add

# Where all that a cut kept is farther out in a tail than this, the ratios to it have no digits left.
LEAST_LOG_KEPT = -1e6


@dataclass(frozen=True)
class ObservationModel:
    """Gaussian noise of r.m.s. `noise` was added, and then only values from `lowest` to `highest` were kept.

    For folded values, those two are distances.
    """

    lowest: float = -math.inf
    highest: float = math.inf
    noise: float = 0.0

    @property
    def is_cut(self) -> bool:
        return self.lowest > -math.inf or self.highest < math.inf

    def log_above(self, distribution: Distribution, x: ArrayLike, folded: bool) -> Floats:
        """Return the log share of the values, as they are seen, that lie above each x."""
        if self == PLAIN:
            return distribution.log_beyond(x) if folded else distribution.logsf(x)
        lower = np.atleast_1d(np.asarray(x, dtype=float))
        centres = sorted({part.mu for _, part in weighted_components(distribution)})
        cells = ObservedCells(lower, np.full(len(lower), np.inf), folded, self, centres)
        return cells(distribution).reshape(np.shape(x))

    def log_below(self, distribution: Distribution, x: ArrayLike) -> Floats:
        mirrored = ObservationModel(-self.highest, -self.lowest, self.noise)
        return mirrored.log_above(distribution.mirrored(), np.negative(x), folded=False)

    def log_beyond(self, distribution: Distribution, distance: ArrayLike, folded: bool) -> Floats:
        if folded or self == PLAIN:
            return self.log_above(distribution, distance, folded=True)
        above = self.log_above(distribution, distance, folded=False)
        return np.asarray(np.logaddexp(above, self.log_below(distribution, np.negative(distance))))


PLAIN = ObservationModel()


class ObservedCells:
    """Gives the log probability of each cell, under any distribution. `centres` says where its modes will be."""

    def __init__(
        self, lower: Floats, upper: Floats, folded: bool, observation: ObservationModel, centres: Sequence[float]
    ) -> None:
        self._folded, self._is_cut = folded, observation.is_cut
        if self._is_cut:  # the last cell is all that was kept
            lowest = max(observation.lowest, 0.0) if folded else observation.lowest
            lower, upper = np.clip([np.r_[lower, lowest], np.r_[upper, np.inf]], lowest, observation.highest)
        self.blur = Blur(lower, upper, observation.noise, centres) if observation.noise else None
        self.edges = edges = (self.blur.grid[:-1], self.blur.grid[1:]) if self.blur else (lower, upper)
        # A step in a mixture's weight or tail leaves its core as it was, so a gradient reuses most of these.
        self._of_component = lru_cache(maxsize=32 * max(len(centres), 1))(self._evaluate)
        self._rings = lru_cache(maxsize=8 * max(len(centres), 1))(lambda mu: rings_about(mu, *edges))

    def _evaluate(self, component: Component) -> Floats:
        log_p = component.log_in_rings(self._rings(component.mu))
        if self._folded:
            mirror = component.mirrored()
            log_p = log_add(log_p, log_p if mirror == component else mirror.log_in_rings(self._rings(mirror.mu)))
        return np.maximum(self.blur(log_p) if self.blur else log_p, IMPOSSIBLE)

    def _mixed(self, distribution: Distribution) -> Floats:
        terms = (math.log(weight) + self._of_component(part) for weight, part in weighted_components(distribution))
        return reduce(log_add, terms)

    def log_kept(self, distribution: Distribution) -> float:
        return float(self._mixed(distribution)[-1]) if self._is_cut else 0.0

    def __call__(self, distribution: Distribution) -> Floats:
        log_p = self._mixed(distribution)
        if not self._is_cut:
            return log_p
        return log_p[:-1] - log_p[-1] if log_p[-1] > LEAST_LOG_KEPT else np.full(len(log_p) - 1, IMPOSSIBLE)
