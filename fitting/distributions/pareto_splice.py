"""A power-exponential core that is cut at a threshold, with a generalized Pareto tail beyond it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from fitting.distributions.power_exponential import PowerExponential
from fitting.logspace import Floats, log_complement


@dataclass(frozen=True)
class ParetoSplice:
    """The threshold is at r = 1, and the share `alpha` lies beyond it. The density may step there.

    Beyond it, P(|Z| > r) = alpha (1 + xi (r - 1) / tail_scale)^(-1 / xi), with xi >= 0.
    """

    core: PowerExponential
    core_scale: float
    alpha: float
    tail_scale: float
    xi: float

    @cached_property
    def _log_cut_off(self) -> float:
        return self.core.log_beyond_one(1 / self.core_scale)

    @cached_property
    def _log_core_weight(self) -> float:
        return math.log1p(-self.alpha) - float(log_complement(np.array(self._log_cut_off)))

    def _hazard(self, excess: Floats, scale: Floats | float) -> Floats:
        """Return minus the log of a generalized Pareto tail."""
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            if self.xi < 1e-100:
                return excess / scale
            return np.asarray(np.logaddexp(0.0, np.log(excess) + np.log(self.xi / scale)) / self.xi)

    def _log_tail(self, r: Floats) -> Floats:
        return math.log(self.alpha) - self._hazard(np.maximum(r - 1, 0.0), self.tail_scale)

    def _log_core_ring(self, near: Floats, far: Floats, width: Floats) -> Floats:
        scale = self.core_scale
        return self._log_core_weight + self.core.log_ring(near / scale, far / scale, width / scale)

    def log_density(self, r: Floats) -> Floats:
        core = self.core.log_density(np.minimum(r, 1.0) / self.core_scale) - math.log(self.core_scale)
        decay = (1 + self.xi) * self._hazard(np.maximum(r - 1, 0.0), self.tail_scale)
        return np.where(r < 1, self._log_core_weight + core, math.log(self.alpha / (2 * self.tail_scale)) - decay)

    def log_beyond(self, r: Floats) -> Floats:
        result, inside = np.atleast_1d(self._log_tail(r)), np.atleast_1d(r < 1)
        if inside.any():
            near = np.atleast_1d(r)[inside]
            log_within = self._log_core_weight + log_complement(self.core.log_beyond(near / self.core_scale))
            log_outside = np.logaddexp(self._log_core_ring(near, np.ones_like(near), 1 - near), math.log(self.alpha))
            result[inside] = np.where(log_within < -math.log(2), log_complement(log_within), log_outside)
        return result.reshape(np.shape(r))

    def log_ring(self, near: Floats, far: Floats, width: Floats) -> Floats:
        # Each piece is taken alone. As a difference of two tails, a thin core would be lost beside alpha.
        result = np.full(near.shape, -np.inf)
        if (inside := near < 1).any():
            start, end = near[inside], far[inside]
            cut_width = np.where(end <= 1, width[inside], 1 - start)
            result[inside] = self._log_core_ring(start, np.minimum(end, 1.0), cut_width)
        if (outside := ~(inside & (far <= 1))).any():
            tail = self._log_tail_ring(near[outside], far[outside], width[outside])
            with np.errstate(invalid="ignore"):  # NaN in, NaN out
                result[outside] = np.logaddexp(result[outside], tail)
        return result

    def _log_tail_ring(self, near: Floats, far: Floats, width: Floats) -> Floats:
        start = np.maximum(near, 1.0)
        with np.errstate(invalid="ignore"):
            reach = np.where(near >= 1, width, far - 1)
            # Past any point the tail is generalized Pareto again, with a larger scale.
            log_stops = log_complement(-self._hazard(reach, self.tail_scale + self.xi * (start - 1)))
        return np.where(np.isinf(near), -np.inf, self._log_tail(start) + log_stops)

    def distance_beyond(self, probability: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            hazard = np.maximum(math.log(self.alpha) - np.log(probability), 0.0)
            excess = np.expm1(self.xi * hazard) / self.xi if self.xi >= 1e-100 else hazard
            in_core = np.maximum(probability - self.alpha, 0.0) * math.exp(-self._log_core_weight)
            core = self.core.distance_beyond(np.minimum(math.exp(self._log_cut_off) + in_core, 1.0))
            tail = 1 + self.tail_scale * excess
        return np.where(probability <= self.alpha, tail, np.minimum(self.core_scale * core, 1.0))

    def absolute_moment(self, order: int) -> float:
        if order * self.xi >= 1:
            return math.inf
        # Weighted by r^order the core is another power-exponential, whose share inside the threshold is known.
        log_outside = replace(self.core, p=order).log_beyond(np.array(1 / self.core_scale))
        log_whole = math.log(self.core.absolute_moment(order)) + order * math.log(self.core_scale)
        core = math.exp(self._log_core_weight + log_whole + log_complement(log_outside))
        tail = sum(
            special.perm(order, j) * math.prod(self.tail_scale / (1 - i * self.xi) for i in range(1, j + 1))
            for j in range(order + 1)
        )
        return core + self.alpha * float(tail)

    def sample_distance(self, size: int | tuple[int, ...], rng: np.random.Generator) -> Floats:
        return self.distance_beyond(1 - rng.random(size))

    def landmarks(self) -> tuple[float, ...]:
        in_core = (self.core_scale * r for r in self.core.landmarks())
        return (*(r for r in in_core if r < 1), 1.0)
