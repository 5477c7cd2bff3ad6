"""One shape at a location, with a scale on each side of it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fitting.distributions.shape import Shape
from fitting.logspace import Floats, log_complement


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

    def mirrored(self) -> "Component":
        return Component(self.shape, -self.mu, self.scale_above, self.scale_below)

    def _distance(self, x: Floats) -> Floats:
        offset = x - self.mu
        with np.errstate(over="ignore"):
            if self.is_symmetric:
                return np.abs(offset) / self.scale_above
            return np.abs(offset) / np.where(offset < 0, self.scale_below, self.scale_above)

    def _by_side(self, is_below: NDArray[np.bool_], below: float, above: float) -> Floats | float:
        return above if self.is_symmetric else np.where(is_below, below, above)

    def logpdf(self, x: Floats) -> Floats:
        return self.shape.log_density(self._distance(x)) - math.log((self.scale_below + self.scale_above) / 2)

    def logsf(self, x: Floats) -> Floats:
        log_beyond = self.shape.log_beyond(self._distance(x))
        above = math.log(self._share_above) + log_beyond
        return np.where(x >= self.mu, above, log_complement(math.log(self._share_below) + log_beyond))

    def log_beyond(self, distance: float) -> float:
        """Return log P(|X| > distance). One call of the shape serves both sides: limits need it often."""
        log_tails = self.shape.log_beyond(self._distance(np.array([-distance, distance])))
        sides = ((-distance <= self.mu, self._share_below), (distance >= self.mu, self._share_above))
        terms = [
            math.log(share) + log_tail if outward else math.log1p(-other_share * math.exp(log_tail))
            for (outward, share), (_, other_share), log_tail in zip(sides, sides[::-1], log_tails, strict=True)
        ]
        return float(np.logaddexp(terms[0], terms[1]))

    def log_between(self, lower: Floats, upper: Floats) -> Floats:
        """Return log P(lower < X <= upper) for arrays of one shape and at least one dimension."""
        to_lower, to_upper = self._distance(lower), self._distance(upper)
        below = upper <= self.mu
        across = ~below & (lower < self.mu)
        near = np.where(below, to_upper, np.where(across, 0.0, to_lower))
        far = np.where(below, to_lower, to_upper)
        with np.errstate(over="ignore", invalid="ignore"):
            width = np.where(across, far, (upper - lower) / self._by_side(below, self.scale_below, self.scale_above))
        result = self.shape.log_ring(near, far, width)
        result += self._by_side(below, math.log(self._share_below), math.log(self._share_above))
        if across.any():
            part_below = math.log(self._share_below) + log_complement(self.shape.log_beyond(to_lower[across]))
            result[across] = np.logaddexp(result[across], part_below)
        return result

    def isf(self, q: Floats) -> Floats:
        above = q <= self._share_above
        beyond = np.minimum(np.where(above, q / self._share_above, (1 - q) / self._share_below), 1.0)
        return self.mu + np.where(above, self.scale_above, -self.scale_below) * self.shape.distance_beyond(beyond)

    def moment(self, order: int, about: float) -> float:
        """Return E[(X - about)^order]: infinite or NaN where the tail is too heavy for it."""
        if math.isinf(self.shape.absolute_moment(order)):
            return math.nan if order % 2 else math.inf
        if about == self.mu and self.is_symmetric:
            return 0.0 if order % 2 else self.shape.absolute_moment(order) * self.scale_above**order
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
