"""A density that is known only by its values, in log space."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitting.convolution.panels import Panels, tabulate
from fitting.logspace import Floats

_FIRST_EDGES = np.array([0.0, 0.75, 1.5, 2.25, 3.0, 4.0, 6.0, 9.0, 14.0, 22.0, 35.0, 60.0])


@dataclass(frozen=True, eq=False)
class DensityTable:
    """`panels` holds log(scale x density) against asinh(x / scale), up to `reach` on both sides.

    Farther out the density falls as |x|^-decay. Whoever makes a table picks a decay that the truth is no slower than.
    """

    panels: Panels
    scale: float
    reach: float
    decay: float

    def logpdf(self, x: Floats) -> Floats:
        with np.errstate(over="ignore"):
            inside = self.panels(np.arcsinh(x / self.scale)) - math.log(self.scale)
        return inside - self.decay * self.log_excess(np.abs(x))

    def log_excess(self, r: Floats) -> Floats:
        """Return log(r / reach), or 0 within the table."""
        return np.asarray(np.log(np.maximum(r, self.reach)) - np.log(self.reach))

    @cached_property
    def modes(self) -> Floats:
        """The places where the density is highest among its neighbours."""
        nodes = self.panels.nodes
        heights = self.panels(nodes)
        # Rounding alone must not make modes of a flat stretch.
        steps = np.diff(heights)
        moving = np.flatnonzero(np.abs(steps) > 1e-7 * (1 + np.abs(heights[1:])))
        rises = steps[moving] > 0
        tops = moving[:-1][rises[:-1] & ~rises[1:]] + 1
        return np.asarray(self.scale * np.sinh(nodes[tops[heights[tops] > -1e4]]))

    @cached_property
    def corners(self) -> Floats:
        """The places where the density is not smooth. An integral converges slowly unless it is split at each."""
        found = self.panels.seams()
        return np.asarray(self.scale * np.sinh(found[self.panels(found) > -1000]))


def density_table(
    logpdf: Callable[[Floats], Floats],
    *,
    marks: Iterable[float],
    scale: float,
    reach: float,
    decay: float,
    tolerance: float,
) -> DensityTable:
    """Tabulate a density that has a narrow peak, if anywhere, only at 0 and at the `marks`."""
    end = math.asinh(reach / scale)
    regular = np.append(_FIRST_EDGES[end - 0.5 > _FIRST_EDGES], end)
    edges = np.unique(np.r_[-regular, regular, np.arcsinh(np.array(list(marks)) / scale)])
    edges = edges[np.r_[True, np.diff(edges) > 1e-12]]
    panels = tabulate(lambda u: logpdf(scale * np.sinh(u)) + math.log(scale), edges, tolerance)
    return DensityTable(panels, scale, reach, decay)
