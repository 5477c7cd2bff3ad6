"""Refits with the groups reweighted: the bootstrap, and leaving one group out."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from scipy import special

from fitting.estimation.climb import climb
from fitting.logspace import Floats
from fitting.uncertainty.influence import Influence
from fitting.uncertainty.profile import Quantity
from fitting.uncertainty.surface import Surface

# Wraps a long loop, so that a caller can show how far it has come.
Progress = Callable[[range], Iterable[int]]


def refit(surface: Surface, count: Floats) -> Floats | None:
    """Return the maximum for other counts that is nearest to the fit, or None if it does not converge."""
    if np.count_nonzero(count) <= len(surface.point):
        return None
    summit = climb(replace(surface.problem, count=count), surface.point)
    return summit.point if summit and summit.converged else None


class Bootstrap:
    """Fits to samples of whole groups, drawn with replacement."""

    def __init__(self, surface: Surface, replicates: int, seed: int, progress: Progress) -> None:
        rng, pooled = np.random.default_rng(seed), surface.tally.pooled
        groups = pooled.shape[0]
        draws = (rng.multinomial(groups, np.full(groups, 1 / groups)) for _ in progress(range(replicates)))
        fits = [refit(surface, times @ pooled) for times in draws]
        self._surface = surface
        self._points = [point for point in fits if point is not None]
        self.failures = replicates - len(self._points)

    def farthest(self, quantity: Quantity, influence: Influence, level: float) -> Floats | None:
        """Return the replicate at a bias-corrected, accelerated percentile, with Student's t in place of z.

        A failed replicate counts as lying beyond all the others. None says that the percentile is among those.
        """
        values = np.array([quantity(point) for point in self._points])
        total = len(values) + self.failures
        below = (np.sum(values < quantity(self._surface.point)) + 0.5) / (len(values) + 1)
        bias = float(special.ndtri(below))
        reach = bias + influence.standard_errors(level, side=1, skew_share=0.0)
        shrink = 1 - influence.skewness / 6 * reach
        share = max(float(special.ndtr(bias + reach / shrink)), level) if shrink > 0 else 1.0
        rank = min(math.ceil(share * (total + 1)), total)
        return self._points[int(np.argsort(values)[rank - 1])] if rank <= len(values) else None
