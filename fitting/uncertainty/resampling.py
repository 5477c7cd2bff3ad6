"""Refits with the clusters reweighted: the bootstrap, and leaving one cluster out."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fitting.cells.cells import Cells
from fitting.estimation.estimate import prepare
from fitting.estimation.maximize import Problem, maximize
from fitting.estimation.search import Search
from fitting.estimation.space import Range
from fitting.families.family import Values
from fitting.limits import Limit
from fitting.logspace import Floats
from fitting.uncertainty.influence import Influence
from fitting.uncertainty.local_likelihood import LocalLikelihood
from fitting.uncertainty.profile import Quantity

Refits = list[Floats | None]
# Like the built-in `map`. A caller may show progress with it, or spread the batches over a cluster.
Mapper = Callable[[Callable[["Batch"], Refits], Sequence["Batch"]], Iterable[Refits]]

_BATCH = 50
_DRAWN_AT_ONCE = 5000  # bounds the memory that the replicates' counts take
_LEFT_TO_GAIN = 1e-6  # in log-likelihood, a tenth of what `maximize` accepts
_NEAR = 1.0  # in a coordinate. A replicate that goes further may have passed another maximum.


@dataclass(frozen=True)
class Batch:
    """Counts to refit, a row each, and what another process needs to make the search again."""

    counts: Floats
    start: Floats
    cells: Cells
    family: str
    offsets: tuple[float, ...]
    fixed: Values
    bounds: Mapping[str, Range]
    limits: Sequence[Limit]


def refit(problem: Problem, start: Floats, count: Floats) -> Floats | None:
    """Return the maximum for other counts that is nearest to the fit, or None if it does not converge."""
    if np.count_nonzero(count) <= len(start):
        return None
    maximum = maximize(replace(problem, count=count), start)
    return maximum.point if maximum and maximum.converged else None


def refit_batch(batch: Batch) -> Refits:
    search = prepare(batch.cells, batch.family, batch.fixed, batch.bounds, batch.offsets)
    return refit_each(replace(search, limits=batch.limits), batch.start, batch.counts)


def refit_each(search: Search, start: Floats, counts: Floats) -> Refits:
    """Refit by scoring steps, all rows at once. Each row that they leave in any doubt is maximized by lmfit."""
    space = search.space()
    settled: dict[int, Floats] = {}
    if ends := search.scoring_ends(space, counts, np.tile(start, (len(counts), 1)), _LEFT_TO_GAIN):
        is_near = np.abs(ends.points - start).max(axis=1) < _NEAR
        has_cells = np.count_nonzero(counts, axis=1) > len(start)
        rows = np.flatnonzero(search.are_plain(space, ends) & is_near & has_cells)
        settled = {int(row): ends.points[row] for row in rows}
    problem = search.problem(space)
    return [settled[i] if i in settled else refit(problem, start, row) for i, row in enumerate(counts)]


def draw_batches(local: LocalLikelihood, replicates: int, rng: np.random.Generator) -> list[Batch]:
    """Draw whole clusters with replacement. All chance is spent here, so it does not matter where a batch runs."""
    search, rows = local.search, local.counted.bucketed
    clusters, family = rows.shape[0], search.family
    held = (family.name, family.offsets, search.fixed, search.bounds, search.limits)
    sizes = (min(_BATCH, replicates - first) for first in range(0, replicates, _BATCH))
    draws = (rng.multinomial(clusters, np.full(clusters, 1 / clusters), size) for size in sizes)
    return [Batch(np.ascontiguousarray(times @ rows), local.point, local.counted.cells, *held) for times in draws]


class Bootstrap:
    """Fits to samples of whole clusters, drawn with replacement."""

    def __init__(self, local: LocalLikelihood, replicates: int, seed: int, mapper: Mapper = map) -> None:
        rng = np.random.default_rng(seed)
        self._local, self._points = local, list[Floats]()
        for first in range(0, replicates, _DRAWN_AT_ONCE):
            batches = draw_batches(local, min(_DRAWN_AT_ONCE, replicates - first), rng)
            self._points += [point for fits in mapper(refit_batch, batches) for point in fits if point is not None]
        self.failures = replicates - len(self._points)

    def farthest(self, quantity: Quantity, influence: Influence, level: float) -> Floats | None:
        """Return the replicate at a bias-corrected, accelerated percentile, with Student's t in place of z.

        A failed replicate counts as lying beyond all the others. None says that the percentile is among those.
        """
        values = np.array([quantity(point) for point in self._points])
        total = len(values) + self.failures
        below = (np.sum(values < quantity(self._local.point)) + 0.5) / (len(values) + 1)
        bias = float(special.ndtri(below))
        reach = bias + influence.standard_errors(level, side=1, skew_share=0.0)
        shrink = 1 - influence.skewness / 6 * reach
        share = max(float(special.ndtr(bias + reach / shrink)), level) if shrink > 0 else 1.0
        rank = min(math.ceil(share * (total + 1)), total)
        return self._points[int(np.argsort(values)[rank - 1])] if rank <= len(values) else None
