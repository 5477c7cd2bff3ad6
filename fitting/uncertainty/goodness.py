"""A tail-weighted test of fit that allows for the estimation and for correlation within clusters."""

import math
from copy import deepcopy
from functools import lru_cache

import numpy as np
from scipy import special

from fitting.estimation.maximize import jacobian
from fitting.logspace import Floats
from fitting.uncertainty.influence import Influence
from fitting.uncertainty.local_likelihood import LocalLikelihood

_THRESHOLDS_A_SIDE = 10
# The test stops where this many clusters still reach further. Past there, the counts are far from Gaussian.
CLUSTERS_BEYOND = 15
_DRAWS = 4000
_SMALLEST = 1 / _DRAWS  # no p-value is stated more finely than the simulation of the null distribution allows
_FARTHEST_SHARE = 0.1


def p_value(local: LocalLikelihood, seed: int) -> float | None:
    """Return the chance of a misfit this large if the family is right, or None if the data cannot test it.

    Two tests share the error rate: one of the shape where many clusters reach, and one of the farthest point.
    """
    farthest, shape = _of_farthest_point(local) / _FARTHEST_SHARE, _of_shape(local, seed)
    if shape is None:
        return farthest if farthest < 1 else None
    return min(farthest, shape / (1 - _FARTHEST_SHARE), 1.0)


def _of_farthest_point(local: LocalLikelihood) -> float:
    """Bound the chance of any point so far out by the sum over the points, which holds under any correlation."""
    likelihood, distribution = local.likelihood, local.family.build(local.fitted)
    highest, lowest = likelihood.lower.max(), likelihood.upper.min()
    log_tail = float(likelihood.observation.log_above(distribution, highest, likelihood.folded))
    if not likelihood.folded:
        log_tail = math.log(2) + min(log_tail, float(likelihood.observation.log_below(distribution, lowest)))
    return max(math.exp(log_tail) * float(likelihood.count.sum()) / local.counted.repeats, _SMALLEST * _FARTHEST_SHARE)


def _of_shape(local: LocalLikelihood, seed: int) -> float | None:
    """Test the exceedances at thresholds across the sample.

    The statistic is Anderson and Darling's, at thresholds evenly spaced in log odds so that each decade of
    the tail counts alike. Its null distribution comes from each cluster's residuals, less what the fit absorbs of them.
    """
    likelihood, rows = local.likelihood, local.counted.bucketed
    thresholds = _thresholds(local)
    if len(thresholds) <= len(local.point):
        return None

    def expected(point: Floats) -> Floats:
        distribution = local.family.build(local.space.values(point))
        return np.exp(likelihood.observation.log_above(distribution, thresholds, likelihood.folded))

    sizes, share = local.sizes, expected(local.point)
    above = rows @ (likelihood.lower[:, None] >= thresholds).astype(float)
    residuals = (above - np.outer(sizes, share)) / sizes.sum()
    moves = np.linalg.solve(local.information, local.cluster_scores.T).T
    noise = LocalLikelihood.centred(residuals, sizes) - moves @ jacobian(expected, local.point).T
    middle = share + residuals.sum(axis=0) / 2  # between model and data, so that neither alone sets a weight
    weight = 1 / np.sqrt(middle * (1 - middle))
    statistic = np.sum((residuals.sum(axis=0) * weight) ** 2)
    variances = np.linalg.svd(noise * weight, compute_uv=False) ** 2 * local.counted.hidden_inflation
    # Those variances are estimates, and poor ones where a few clusters make them: hence the divisor.
    freedom = Influence(np.linalg.norm(noise * weight, axis=1), 1.0, 1.0).degrees_of_freedom
    squares, rng = _squares(seed, len(variances))
    null = squares @ variances / (deepcopy(rng).chisquare(freedom, _DRAWS) / freedom)
    return float((np.sum(null >= statistic) + 1) / (_DRAWS + 1))


@lru_cache(maxsize=4)  # each family of a comparison makes the same draws
def _squares(seed: int, terms: int) -> tuple[Floats, np.random.Generator]:
    rng = np.random.default_rng(seed)
    return rng.chisquare(1, (_DRAWS, terms)), rng


def _thresholds(local: LocalLikelihood) -> Floats:
    """Return cell edges that span the sample, and that no cell lies across."""
    likelihood, rows = local.likelihood, local.counted.bucketed
    order = np.argsort(likelihood.lower, kind="stable")
    lower, count = likelihood.lower[order], likelihood.count[order]
    usable = np.r_[False, np.maximum.accumulate(likelihood.upper[order])[:-1] <= lower[1:]]
    rank = np.argsort(order)[rows.indices]
    first, last = (np.sort(end.reduceat(rank, rows.indptr[:-1])) for end in (np.minimum, np.maximum))
    enough = min(CLUSTERS_BEYOND, max(len(first) // 3, 1))
    usable &= (np.arange(len(lower)) > first[enough - 1]) & (np.arange(len(lower)) <= last[-enough])
    if not usable.any():
        return np.empty(0)
    log_odds = special.logit((np.cumsum(count) - count)[usable] / count.sum())
    lowest = max(log_odds[0], -2.0) if likelihood.folded else log_odds[0]  # for distances, only one end is a tail
    wanted = np.linspace(lowest, log_odds[-1], 2 * _THRESHOLDS_A_SIDE)
    return np.asarray(np.unique(lower[usable][np.abs(log_odds[:, None] - wanted).argmin(axis=0)]))
