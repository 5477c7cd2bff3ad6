"""One shape at a location, with a scale on each side of it."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from fitting.distributions.power_exponential import PowerExponential
from fitting.distributions.shape import Shape
from fitting.logspace import Floats, Indices, Mask, log_complement


class Rings(NamedTuple):
    """Cells as distances from a centre. Those that lie `across` it are cut there, and their lower parts come last."""

    near: Floats
    far: Floats
    width: Floats
    below: Mask
    across: Indices


@np.errstate(over="ignore", invalid="ignore")
def rings_about(mu: float, lower: Floats, upper: Floats) -> Rings:
    to_lower, to_upper, width, below = mu - lower, upper - mu, upper - lower, upper <= mu
    near, far = -np.minimum(to_lower, to_upper), np.maximum(to_lower, to_upper)
    if not len(across := (near < 0).nonzero()[0]):
        return Rings(near, far, width, below, across)
    inner = to_lower[across]
    near[across], far[across], width[across] = 0.0, to_upper[across], to_upper[across]
    parts = (near, np.zeros(len(inner))), (far, inner), (width, inner), (below, inner > 0)
    return Rings._make([*map(np.concatenate, parts), across])


@dataclass(frozen=True)
class Component:
    """A shape placed at `mu`. Unequal scales give the two-piece form, whose density is continuous at `mu`."""

    shape: Shape
    mu: float
    scale_below: float
    scale_above: float

    @classmethod
    def symmetric(cls, shape: Shape, mu: float, scale: float) -> "Component":
        return cls(shape, mu, scale, scale)

    @property
    def is_symmetric(self) -> bool:
        return self.scale_below == self.scale_above

    @property
    def _share_above(self) -> float:
        return self.scale_above / (self.scale_below + self.scale_above)

    @property
    def _share_below(self) -> float:
        return self.scale_below / (self.scale_below + self.scale_above)

    def mirrored(self) -> Self:
        return type(self)(self.shape, -self.mu, self.scale_above, self.scale_below)

    def at(self, mu: float) -> Self:
        return type(self)(self.shape, mu, self.scale_below, self.scale_above)

    def _scaled(self, distance: Floats, is_below: Mask | bool) -> Floats:
        return distance / self._by_side(is_below, self.scale_below, self.scale_above)

    @np.errstate(over="ignore")
    def _distance(self, x: Floats) -> Floats:
        return self._scaled(np.abs(x - self.mu), not self.is_symmetric and x < self.mu)

    def _by_side(self, is_below: Mask | bool, below: float, above: float) -> Floats | float:
        return above if self.scale_below == self.scale_above else np.where(is_below, below, above)

    def logpdf(self, x: Floats) -> Floats:
        return self.shape.log_density(self._distance(x)) - math.log((self.scale_below + self.scale_above) / 2)

    def logsf(self, x: Floats) -> Floats:
        log_beyond = self.shape.log_beyond(self._distance(x))
        above, is_above = math.log(self._share_above) + log_beyond, x >= self.mu
        if is_above.all():
            return above
        return np.where(is_above, above, log_complement(math.log(self._share_below) + log_beyond))

    def log_above(self, x: float) -> float:
        """Return `logsf` of one value."""
        shape, excess = self.shape, float(x - self.mu)
        r = excess / self.scale_above if excess >= 0 else -excess / self.scale_below
        tail = (
            shape.log_beyond_one(r) if isinstance(shape, PowerExponential) else shape.log_beyond(np.array([r])).item()
        )
        return math.log(self._share_above) + tail if excess >= 0 else math.log1p(-self._share_below * math.exp(tail))

    def log_beyond(self, distance: float) -> float:
        """Return log P(|X| > distance)."""
        return float(np.logaddexp(self.log_above(distance), self.mirrored().log_above(distance)))

    def log_between(self, lower: Floats, upper: Floats) -> Floats:
        """Return log P(lower < X <= upper) for arrays of one shape."""
        return self.log_in_rings(rings_about(self.mu, lower.ravel(), upper.ravel())).reshape(lower.shape)

    @np.errstate(over="ignore")
    def log_in_rings(self, rings: Rings) -> Floats:
        """Return `log_between` for cells that are already measured from `mu`."""
        near, far, width, below, across = rings
        result = self.shape.log_ring(self._scaled(near, below), self._scaled(far, below), self._scaled(width, below))
        result += self._by_side(below, math.log(self._share_below), math.log(self._share_above))
        if len(across):
            result, lower_parts = result[: -len(across)], result[-len(across) :]
            result[across] = np.logaddexp(result[across], lower_parts)
        return result

    def isf(self, q: Floats) -> Floats:
        above = q <= self._share_above
        beyond = np.minimum(np.where(above, q / self._share_above, (1 - q) / self._share_below), 1.0)
        return self.mu + np.where(above, self.scale_above, -self.scale_below) * self.shape.distance_beyond(beyond)

    def moment(self, order: int, about: float) -> float:
        """Return E[(X - about)^order]: infinite or NaN where the tail is too heavy for it."""
        if math.isinf(own := self.shape.absolute_moment(order)):
            return math.nan if order % 2 else math.inf
        if about == self.mu and self.is_symmetric:
            return 0.0 if order % 2 else own * self.scale_above**order
        return sum(
            math.comb(order, j)
            * (self.mu - about) ** (order - j)
            * self.shape.absolute_moment(j)
            * (self._share_above * self.scale_above**j + self._share_below * (-self.scale_below) ** j)
            for j in range(order + 1)
        )

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        scale = np.where(rng.random(size) < self._share_above, self.scale_above, -self.scale_below)
        return self.mu + scale * self.shape.sample_distance(size, rng)

    def landmarks(self) -> list[float]:
        """Return the points at which the density has a kink or changes abruptly."""
        sides = (-self.scale_below, self.scale_above)
        return [self.mu, *(self.mu + side * r for r in self.shape.landmarks() for side in sides)]
