"""The one likelihood: the sum over cells of count times log probability."""

from collections.abc import Sequence

import numpy as np

from fitting.cells.cells import Cells
from fitting.cells.observation import PLAIN, ObservedCells
from fitting.distributions.mixture import Distribution
from fitting.families.spread import Spread
from fitting.logspace import Floats


class CellLikelihood:
    """Evaluates distributions on the occupied cells. The empty ones act through the normalisation.

    `lower`, `upper` and `count` are those of the sample's cells, and then those of any events.
    With `offsets`, the sample's spread is measured from the nearest of them.
    """

    def __init__(self, cells: Cells, offsets: Sequence[float] = ()) -> None:
        self.folded, self.resolution = cells.folded, cells.resolution
        self.observation, self.events = cells._observation, cells._events
        occupied = cells.count > 0
        self._lower = np.maximum(cells.lower[occupied], self.observation.lowest)
        self._upper = np.minimum(cells.upper[occupied], self.observation.highest)
        self._count, self._offsets = cells.count[occupied], np.array(offsets or [0.0])
        width = self._upper - self._lower
        self._width = np.where(np.isfinite(width), width, 0.0)
        finite_lower = np.where(np.isfinite(self._lower), self._lower, np.nan_to_num(self._upper, posinf=0.0))
        self._middle = finite_lower + self._width / 2

        centres = offsets or [self.quantile(0.5) if self.observation.noise and not self.folded else 0.0]
        self.observed = [ObservedCells(self._lower, self._upper, self.folded, self.observation, centres)]
        parts = [(self._lower, self._upper, self._count)]
        if self.events:
            parts.append(self.events.cells)
            self.observed.append(ObservedCells(*self.events.cells[:2], True, PLAIN, centres))
        self.lower, self.upper, self.count = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        closed = np.isfinite(width)
        self._log_widths = float(self._count[closed] @ np.log(width[closed]))

    def log_probabilities(self, distribution: Distribution) -> Floats:
        return np.concatenate([observed(distribution) for observed in self.observed])

    @property
    def reach(self) -> float:
        """The distance from zero that no point of the sample passes."""
        return float(max(self._upper.max(), -self._lower.min()))

    @property
    def open_from(self) -> float | None:
        """The farthest distance from which some value is known only to lie beyond it."""
        edges = np.r_[self.lower[self.upper == np.inf], -self.upper[self.lower == -np.inf]]
        return float(edges.max()) if len(edges) and edges.max() > 0 else None

    def log_kept(self, distribution: Distribution) -> float:
        """Return the log share that any cut leaves in the sample."""
        return self.observed[0].log_kept(distribution)

    def __call__(self, distribution: Distribution) -> float:
        """Return the log-likelihood of each cell's mean density, which is comparable with a pointwise one."""
        return float(self.count @ self.log_probabilities(distribution)) - self._log_widths

    def quantile(self, share: float) -> float:
        """Return the middle of the cell that holds this quantile."""
        order = np.argsort(self._middle)
        running = np.cumsum(self._count[order])
        return float(self._middle[order][np.searchsorted(running, share * running[-1])])

    def mode(self) -> float:
        """Return the middle of the shortest run of cells that holds a tenth of the points."""
        order = np.argsort(self._middle)
        middle, running = self._middle[order], np.cumsum(self._count[order])
        last = np.searchsorted(running, running - self._count[order] + running[-1] / 10)
        first = np.flatnonzero(last < len(middle))
        shortest = first[np.argmin(self._upper[order][last[first]] - self._lower[order][first])]
        return float(middle[shortest] + middle[last[shortest]]) / 2

    def places_near(self, centre: float, cells: int) -> Floats:
        """Return, in rising order, the edges and middles of this many cells that are nearest to a centre."""
        nearest = np.argsort(np.abs(self._middle - centre))[:cells]
        places = np.unique([self._lower[nearest], self._middle[nearest], self._upper[nearest]])
        return np.asarray(places[np.isfinite(places)])

    def spread(self, centre: float) -> Spread:
        """Return the cells' distances from a centre. A cell around it counts as a quarter of its width away."""
        distance = np.maximum(np.abs(self._middle[:, None] - centre - self._offsets).min(axis=1), self._width / 4)
        distance = np.where(distance > 0, distance, distance[distance > 0].min() / 2)
        order = np.argsort(distance)
        return Spread(distance[order], self._count[order])
