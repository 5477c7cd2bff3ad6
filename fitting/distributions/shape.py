"""What a standardised symmetric distribution must provide to become a component."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from fitting.logspace import Floats, log_complement

# Where two log tails agree this closely their difference has lost digits, and the midpoint rule has not.
_NARROW = 1e-5
# Gauss-Legendre on (0, 1). It holds to 1e-11 across a ring in which the log density falls by less than this.
THIN_FALL = 3.0
_RULE = np.polynomial.legendre.leggauss(8)
NODES, WEIGHTS = (_RULE[0][:, None] + 1) / 2, _RULE[1] / 2


class Shape(Protocol):
    """The distribution of a symmetric variable Z, described through the distance r = |Z|."""

    def log_density(self, r: Floats) -> Floats:
        """Return the log density of Z at r or -r."""

    def log_beyond(self, r: Floats) -> Floats:
        """Return log P(|Z| > r), with full relative accuracy near r = 0 too."""

    def log_ring(self, near: Floats, far: Floats, width: Floats) -> Floats:
        """Return log P(near < |Z| <= far). The function `log_ring` serves any smooth density."""

    def distance_beyond(self, probability: Floats) -> Floats:
        """Return the r that |Z| exceeds with this probability."""

    def absolute_moment(self, order: int) -> float:
        """Return E|Z|^order, which may be infinite."""

    def sample_distance(self, size: int | tuple[int, ...], rng: np.random.Generator) -> Floats:
        """Draw |Z|."""

    def landmarks(self) -> tuple[float, ...]:
        """Return the r > 0 near which the density changes abruptly, for integrators to split at."""


@np.errstate(invalid="ignore", divide="ignore")
def log_ring(
    log_beyond: Callable[[Floats], Floats],
    log_density: Callable[[Floats], Floats],
    near: Floats,
    far: Floats,
    width: Floats | None = None,
) -> Floats:
    """Return log P(near < |Z| <= far) for arrays of one shape, with 0 <= near <= far.

    `width` is far - near, for a caller that knows it to more digits than that difference has.
    """
    log_near, log_far = log_beyond(np.array([near, far]))
    gap = np.where(log_near == -np.inf, -np.inf, log_far - log_near)
    result = np.asarray(log_near + log_complement(gap))
    if np.count_nonzero(close := gap >= -_NARROW):
        narrow = close & (gap >= _NARROW * log_near) & (near > 0)
        width = far - near if width is None else width
        result[narrow] = log_density((near[narrow] + far[narrow]) / 2) + np.log(2 * width[narrow])
    return result
