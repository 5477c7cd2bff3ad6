"""The shape behind the Gaussian, Laplace, generalized error and Gamma-generalized error families."""

import math
import sys
from dataclasses import dataclass

import numpy as np
from scipy import special

from fitting.distributions.shape import NODES, THIN_FALL, WEIGHTS, log_ring
from fitting.logspace import Floats, log_complement, log_upper_gamma

_LOG_LARGEST = math.log(sys.float_info.max)


@dataclass(frozen=True)
class PowerExponential:
    """Density proportional to |z|^p exp(-|z|^k / k), so that |Z|^k / k has a Gamma distribution.

    Dividing by k makes k = 2 the standard Gaussian and k = 1 the standard Laplace. The power p is that
    of Campos & Marques, "On Probabilistic Risk of Aircraft Collision along Air Corridors", section 3.3.
    """

    k: float
    p: float = 0.0

    @property
    def _gamma_order(self) -> float:
        return (self.p + 1) / self.k

    def _distance_at(self, log_t: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp((log_t + math.log(self.k)) / self.k)

    @np.errstate(over="ignore", invalid="ignore")
    def log_density(self, r: Floats) -> Floats:
        return self._log_density(r, r**self.k / self.k)

    def _log_density(self, r: Floats, decay: Floats) -> Floats:
        a = self._gamma_order
        log_height = (1 - a) * math.log(self.k) - math.log(2) - math.lgamma(a) - decay
        return np.where(np.isinf(r), -np.inf, log_height + special.xlogy(self.p, r)) if self.p else log_height

    @np.errstate(divide="ignore")
    def log_beyond(self, r: Floats) -> Floats:
        if self.k == 1 and self.p == 0:
            return -r
        if self.k == 2 and self.p == 0:
            result = np.asarray(special.log_ndtr(-r) + math.log(2))
            if np.count_nonzero(close := r < 0.1):
                result[close] = np.log1p(-special.erf(r[close] / math.sqrt(2)))
            return result
        log_t = self.k * np.log(r) - math.log(self.k)
        return log_upper_gamma(self._gamma_order, log_t.ravel()).reshape(log_t.shape)

    def log_beyond_one(self, r: float) -> float:
        """Return `log_beyond` of one distance. Limits need it often, and an array of one takes ten times as long."""
        if self.k == 1 and self.p == 0:
            return -r
        if r > 0 and abs(log_t := self.k * math.log(r) - math.log(self.k)) < 600:
            a, t = self._gamma_order, math.exp(log_t)
            if t <= max(a, 1.1):
                return math.log1p(-special.gammainc(a, t))
            if (beyond := special.gammaincc(a, t)) > 1e-280:
                return math.log(beyond)
        return float(self.log_beyond(np.array([r]))[0])

    @np.errstate(divide="ignore", over="ignore", invalid="ignore")
    def log_ring(self, near: Floats, far: Floats, width: Floats) -> Floats:
        if self.k == 1 and self.p == 0:
            return np.where(np.isinf(near), -np.inf, np.log(-np.expm1(-width)) - near)
        at_near = near**self.k / self.k
        thin = (max(self.k, abs(self.p), 2.0) * width < near) & (far**self.k / self.k - at_near < THIN_FALL)
        thin &= width > 0
        if not np.count_nonzero(thin):
            return log_ring(self.log_beyond, self.log_density, near, far, width)
        result, wide = np.empty(near.shape), ~thin
        result[thin] = self._log_thin_ring(near[thin], width[thin], at_near[thin])
        if np.count_nonzero(wide):
            result[wide] = log_ring(self.log_beyond, self.log_density, near[wide], far[wide], width[wide])
        return result

    def _log_thin_ring(self, near: Floats, width: Floats, at_near: Floats) -> Floats:
        """Integrate the density itself. Two incomplete gamma functions cost five times as much, and cancel."""
        log_ratio = np.log1p(NODES * (width / near))
        log_fall = np.expm1(self.k * log_ratio)
        log_fall *= -at_near
        mean = WEIGHTS @ np.exp(log_fall + self.p * log_ratio if self.p else log_fall, out=log_fall)
        return self._log_density(near, at_near) + np.log(2 * width * mean)

    def distance_beyond(self, probability: Floats) -> Floats:
        a = self._gamma_order
        with np.errstate(divide="ignore"):
            if self.k in (1, 2) and self.p == 0:
                return np.abs(np.log(probability) if self.k == 1 else math.sqrt(2) * special.erfcinv(probability))
            # The first term of the series, for a t too small to hold: exact there, and in log space.
            log_small_t = (log_complement(np.log(probability)) + math.lgamma(a + 1)) / a
            log_t = np.where(log_small_t < -40, log_small_t, np.log(special.gammainccinv(a, probability)))
        return self._distance_at(log_t)

    def absolute_moment(self, order: int) -> float:
        a, step = self._gamma_order, order / self.k
        log_moment = step * math.log(self.k) + math.lgamma(a + step) - math.lgamma(a)
        return math.exp(log_moment) if log_moment < _LOG_LARGEST else math.inf

    def sample_distance(self, size: int | tuple[int, ...], rng: np.random.Generator) -> Floats:
        # Gamma(a) is Gamma(a + 1) U^(1/a). Drawn directly it underflows to 0 for a large k.
        a = self._gamma_order
        return self._distance_at(np.log(rng.gamma(a + 1, size=size)) - rng.exponential(size=size) / a)

    def landmarks(self) -> tuple[float, ...]:
        mode = (self.p ** (1 / self.k),) if self.p > 0 else ()
        shoulder = (self.k ** (1 / self.k),) if self.k > 4 else ()
        return mode + shoulder


GAUSS = PowerExponential(k=2.0)
LAPLACE = PowerExponential(k=1.0)
