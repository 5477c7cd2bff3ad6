"""The one likelihood: the sum over cells of count times log probability."""

import math
from functools import lru_cache, reduce

import numpy as np

from fitting.cells.cells import Cells
from fitting.distributions.component import Component
from fitting.distributions.mixture import Distribution, weighted_components
from fitting.families.spread import Spread
from fitting.logspace import Floats

# Stands for log 0 in a trial that misses a point, so that sums and differences stay numbers.
_IMPOSSIBLE = -1e100


class CellLikelihood:
    """Evaluates distributions on the occupied cells. The empty ones act through the normalisation."""

    def __init__(self, cells: Cells) -> None:
        occupied = cells.count > 0
        self.lower, self.upper, self.count = (
            cells.lower[occupied],
            cells.upper[occupied],
            cells.count[occupied],
        )
        self.folded, self.resolution = cells.folded, cells.resolution
        width = self.upper - self.lower
        closed = np.isfinite(width)
        self._width = np.where(closed, width, 0.0)
        self._log_widths = float(self.count[closed] @ np.log(width[closed]))
        finite_lower = np.where(np.isfinite(self.lower), self.lower, np.nan_to_num(self.upper, posinf=0.0))
        self._middle = finite_lower + self._width / 2
        # A step in a mixture's weight or tail leaves its core as it was, so a gradient reuses most of these.
        self._of_component = lru_cache(maxsize=32)(self._evaluate)

    def _evaluate(self, component: Component) -> Floats:
        log_p = component.log_between(self.lower, self.upper)
        if self.folded:
            log_p = np.logaddexp(log_p, component.mirrored().log_between(self.lower, self.upper))
        return np.maximum(log_p, _IMPOSSIBLE)

    def log_probabilities(self, distribution: Distribution) -> Floats:
        terms = (math.log(w) + self._of_component(part) for w, part in weighted_components(distribution))
        return reduce(np.logaddexp, terms)

    def __call__(self, distribution: Distribution) -> float:
        """Return the log-likelihood of each cell's mean density, which is comparable with a pointwise one."""
        return float(self.count @ self.log_probabilities(distribution)) - self._log_widths

    def quantile(self, share: float) -> float:
        """Return the middle of the cell that holds this quantile."""
        order = np.argsort(self._middle)
        running = np.cumsum(self.count[order])
        return float(self._middle[order][np.searchsorted(running, share * running[-1])])

    def mode(self) -> float:
        """Return the middle of the shortest run of cells that holds a tenth of the points."""
        order = np.argsort(self._middle)
        middle, running = self._middle[order], np.cumsum(self.count[order])
        last = np.searchsorted(running, running - self.count[order] + running[-1] / 10)
        first = np.flatnonzero(last < len(middle))
        shortest = first[np.argmin(self.upper[order][last[first]] - self.lower[order][first])]
        return float(middle[shortest] + middle[last[shortest]]) / 2

    def places_near(self, centre: float, cells: int) -> Floats:
        """Return, in rising order, the edges and middles of this many cells that are nearest to a centre."""
        nearest = np.argsort(np.abs(self._middle - centre))[:cells]
        places = np.unique([self.lower[nearest], self._middle[nearest], self.upper[nearest]])
        return np.asarray(places[np.isfinite(places)])

    def spread(self, centre: float) -> Spread:
        """Return the cells' distances from a centre. A cell around it counts as a quarter of its width away."""
        distance = np.maximum(np.abs(self._middle - centre), self._width / 4)
        distance = np.where(distance > 0, distance, distance[distance > 0].min() / 2)
        order = np.argsort(distance)
        return Spread(distance[order], self.count[order])
