"""Student's t: a tail that falls as a power of the distance."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from fitting.distributions.shape import NODES, THIN_FALL, WEIGHTS, log_ring
from fitting.logspace import Floats, log_lower_beta


@dataclass(frozen=True)
class Student:
    """Student's t with `nu` degrees of freedom."""

    nu: float

    def _log_x(self, r: Floats) -> Floats:
        """Return log(nu / (nu + r^2)) without squaring r, which can overflow."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(-np.logaddexp(0.0, 2 * np.log(r) - math.log(self.nu)))

    def log_density(self, r: Floats) -> Floats:
        if (a := self.nu / 2) < 50:
            log_norm = -0.5 * math.log(self.nu) - float(special.betaln(a, 0.5))
        else:  # Stirling's series. There betaln has lost digits that a fit to many points would miss.
            log_norm = -0.5 * math.log(2 * math.pi) - 1 / (8 * a) + 1 / (192 * a**3) - 1 / (640 * a**5)
        return log_norm + (self.nu + 1) / 2 * self._log_x(r)

    def log_beyond(self, r: Floats) -> Floats:
        log_x = np.atleast_1d(self._log_x(r))
        near = np.atleast_1d(r) < 1
        result = np.empty_like(log_x)
        result[near] = np.log1p(-special.betainc(0.5, self.nu / 2, -np.expm1(log_x[near])))
        result[~near] = log_lower_beta(self.nu / 2, 0.5, log_x[~near])
        return result.reshape(np.shape(r))

    @np.errstate(over="ignore", invalid="ignore")
    def log_ring(self, near: Floats, far: Floats, width: Floats) -> Floats:
        # The density's poles lie this far from the ring, and its logarithm falls no faster than (nu + 1) r / clear^2.
        clear = np.hypot(near, math.sqrt(self.nu))
        thin = (4 * width < clear) & ((self.nu + 1) * (far / clear) * (width / clear) < THIN_FALL) & (width > 0)
        result, wide = np.empty(near.shape), ~thin
        start, reach = near[thin] / clear[thin], NODES * (width[thin] / clear[thin])
        mean = WEIGHTS @ np.exp(-(self.nu + 1) / 2 * np.log1p(reach * (2 * start + reach)))
        result[thin] = self.log_density(near[thin]) + np.log(2 * width[thin] * mean)
        if np.count_nonzero(wide):
            result[wide] = log_ring(self.log_beyond, self.log_density, near[wide], far[wide], width[wide])
        return result

    def distance_beyond(self, probability: Floats) -> Floats:
        a = self.nu / 2
        with np.errstate(divide="ignore", over="ignore"):
            # The first term of the series, for an x too small to hold: exact there, and in log space.
            log_small_x = (np.log(probability) + math.log(a) + special.betaln(a, 0.5)) / a
            odds = special.betainccinv(0.5, a, probability) / special.betaincinv(a, 0.5, probability)
            return math.sqrt(self.nu) * np.where(log_small_x < -40, np.exp(-log_small_x / 2), np.sqrt(odds))

    def absolute_moment(self, order: int) -> float:
        if order >= self.nu:
            return math.inf
        log_ratio = special.betaln((order + 1) / 2, (self.nu - order) / 2) - special.betaln(0.5, self.nu / 2)
        return math.exp(order / 2 * math.log(self.nu) + log_ratio)

    def sample_distance(self, size: int | tuple[int, ...], rng: np.random.Generator) -> Floats:
        return np.abs(rng.standard_t(self.nu, size=size))

    def landmarks(self) -> tuple[float, ...]:
        return ()
