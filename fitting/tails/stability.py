"""What the excesses over one threshold show, with intervals that leave out whole clusters in turn.

Above a threshold at which the tail is generalized Pareto, the shape and the modified scale stay level and the
mean excess is a straight line.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from fitting.cells.cells import Cells
from fitting.errors import NoSolutionError
from fitting.logspace import Floats, Indices
from fitting.tails.pareto import LOWEST_SHAPE, ParetoFit, cell_edges, fit_pareto, refit_pareto

Interval = tuple[float, float]

FEWEST_POINTS = 10
FEWEST_CLUSTERS = 5
# At or below this shape the estimates are not asymptotically Gaussian, and a jackknife does not hold.
REGULAR_SHAPE = -0.5
_JACKKNIFE_BLOCKS = 30
_COARSE = 0.1  # a rounding step above this share of the mean excess enters the likelihood


@dataclass(frozen=True)
class Excesses:
    """The intervals are 95% ones, and None where the data give none."""

    threshold: float
    points: int
    clusters: int
    mean: float | None = None
    mean_interval: Interval | None = None
    fit: ParetoFit | None = None
    shape_interval: Interval | None = None
    modified_scale_interval: Interval | None = None


def excesses_over(threshold: float, distance: Floats, cluster: Indices, step: float = 0.0) -> Excesses:
    """Fit the distances above a threshold. Among coarsely rounded ones it moves to where their side is known."""
    above = distance > threshold * (1 + 1e-12)
    if above.any() and step > _COARSE * (distance[above].mean() - threshold):
        values, counts = np.unique(distance, return_counts=True)
        on_grid = float(values[counts.argmax()])
        threshold = on_grid + step * (math.floor((threshold - on_grid) / step + 1e-6) + 0.5)
        above = distance > threshold
    else:
        step = 0.0
    if not above.any():
        return Excesses(threshold, 0, 0)
    distance, cluster = distance[above], np.unique(cluster[above], return_inverse=True)[1]
    excess, clusters = distance - threshold, int(cluster.max()) + 1
    block = cluster % _JACKKNIFE_BLOCKS if clusters >= FEWEST_CLUSTERS else np.zeros_like(cluster)
    sums, sizes = np.bincount(block, weights=excess), np.bincount(block)
    mean, mean_interval = float(excess.mean()), None
    if clusters >= FEWEST_CLUSTERS:  # on the logarithm, because the mean of excesses is skewed
        low, high = _jackknife(math.log(mean), np.log((sums.sum() - sums) / (sizes.sum() - sizes)))
        mean_interval = (math.exp(low), math.exp(high))
    return Excesses(threshold, len(excess), clusters, mean, mean_interval, *_fitted(excess, block, threshold, step))


def _fitted(
    excess: Floats, block: Indices, threshold: float, step: float
) -> tuple[ParetoFit | None, Interval | None, Interval | None]:
    lower, upper = cell_edges(excess, step)
    lower, first, cell = np.unique(lower, return_index=True, return_inverse=True)
    if len(excess) < FEWEST_POINTS or len(lower) < 3:
        return None, None, None
    counts = np.zeros((block.max() + 1, len(lower)))
    np.add.at(counts, (block, cell), 1.0)
    total, fit = counts.sum(axis=0), None
    try:
        fit = fit_pareto(cells := Cells(lower, upper[first], total))
        if fit.shape < LOWEST_SHAPE + 1e-3:
            return None, None, None
        if len(counts) == 1 or fit.shape <= REGULAR_SHAPE:
            return fit, None, None
        scales, shapes = refit_pareto(cells, total - counts, fit)
    except NoSolutionError:  # an interval from the fits that did settle would be too narrow
        return fit, None, None
    return (
        fit,
        _jackknife(fit.shape, shapes),
        _jackknife(fit.scale - fit.shape * threshold, scales - shapes * threshold),
    )


def _jackknife(estimate: float, without: Floats) -> Interval:
    blocks = len(without)
    error = math.sqrt((blocks - 1) * np.mean((without - estimate) ** 2))
    reach = float(special.stdtrit(blocks - 1, 0.975)) * error
    return estimate - reach, estimate + reach
