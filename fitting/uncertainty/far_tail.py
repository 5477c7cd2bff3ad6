"""How well a fit describes the far tail, where the test of fit has too few clusters to look."""

import numpy as np

from fitting.logspace import log_complement
from fitting.uncertainty.goodness import CLUSTERS_BEYOND
from fitting.uncertainty.local_likelihood import LocalLikelihood


def far_tail_score(local: LocalLikelihood) -> float:
    """Return the log-likelihood when every point short of the far tail is known only to lie short of it.

    The far tail is where the last few clusters reach, so it is the same for every family. Each of those clusters
    weighs as one point, on average. A fit loses by expecting too many there, and much more by expecting too few.
    """
    likelihood, rows, offsets = local.likelihood, local.counted.bucketed, local.family.offsets
    lower, upper, count = likelihood.lower, likelihood.upper, likelihood.count
    lines = offsets or (0.0 if likelihood.folded else likelihood.quantile(0.5),)
    distance = np.maximum(lower - max(lines), min(lines) - upper)
    reaches = np.sort(np.maximum.reduceat(distance[rows.indices], rows.indptr[:-1]))
    start = reaches[-min(CLUSTERS_BEYOND, max(len(reaches) // 3, 1))]
    far = (distance >= start) & (distance > distance.min())
    if not far.any():
        return 0.0
    distribution, observation = local.family.build(local.fitted), likelihood.observation
    log_far = observation.log_above(distribution, upper[~far].max(), likelihood.folded)
    if not likelihood.folded:
        log_far = np.logaddexp(log_far, observation.log_below(distribution, lower[~far].min()))
    score = count[far] @ local.log_probabilities[far] + count[~far].sum() * log_complement(log_far)
    points_each = count[far].sum() / np.count_nonzero(reaches >= start)
    return float(score / points_each)
