"""Johnson's SU without skew: a Gaussian centre, and a tail like a lognormal's."""

import math
import sys
from dataclasses import dataclass

import numpy as np
from scipy import special

from fitting.distributions.power_exponential import GAUSS
from fitting.distributions.shape import log_ring
from fitting.logspace import Floats

_LOG_LARGEST = math.log(sys.float_info.max)
_SERIES_TERMS = 40


@dataclass(frozen=True)
class JohnsonSU:
    """The distribution of sinh(G / delta), where G is a standard Gaussian. A smaller `delta` gives a heavier tail."""

    delta: float

    def log_density(self, r: Floats) -> Floats:
        return GAUSS.log_density(self.delta * np.arcsinh(r)) + math.log(self.delta) - np.log(np.hypot(1.0, r))

    def log_beyond(self, r: Floats) -> Floats:
        return GAUSS.log_beyond(self.delta * np.arcsinh(r))

    def log_ring(self, near: Floats, far: Floats, width: Floats) -> Floats:
        return log_ring(self.log_beyond, self.log_density, near, far, width)

    @np.errstate(over="ignore")
    def distance_beyond(self, probability: Floats) -> Floats:
        return np.sinh(GAUSS.distance_beyond(probability) / self.delta)

    def absolute_moment(self, order: int) -> float:
        """Expand sinh^order in exponentials, whose means over |G| are known."""
        j = np.arange(order + 1)
        rates, weights = (order - 2 * j) / self.delta, (-1.0) ** j * special.comb(order, j) / 2**order
        if order > self.delta:
            log_means = rates**2 / 2 + special.log_ndtr(rates) + math.log(2)
            log_moment = log_means[0] + math.log(weights @ np.exp(log_means - log_means[0]))
            return math.exp(log_moment) if log_moment < _LOG_LARGEST else math.inf
        # Near the Gaussian those terms cancel. In their power series, all below `order` cancel exactly.
        powers = np.arange(order, order + _SERIES_TERMS)
        means = np.exp(-powers / 2 * math.log(2) - special.gammaln(powers / 2 + 1))  # E|G|^n / n!
        return float(weights @ rates[:, None] ** powers @ means)

    def sample_distance(self, size: int | tuple[int, ...], rng: np.random.Generator) -> Floats:
        return np.sinh(np.abs(rng.standard_normal(size)) / self.delta)

    def landmarks(self) -> tuple[float, ...]:
        return ()
