"""Which offset each cluster of points lies on."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from fitting.distributions.mixture import Distribution
from fitting.logspace import Floats, Indices


def offset_probabilities(
    values: Floats,
    cluster: Indices,
    distribution: Distribution,
    offsets: Sequence[float],
    shares: Sequence[float],
) -> Floats:
    """Return a row for each cluster and a column for each offset. `distribution` is of the deviation from an offset.

    A cluster keeps one offset. Its points are correlated, so their likelihoods are not multiplied: their geometric
    mean counts as many times as the cluster's mean is sharper than one point.
    """
    size = np.bincount(cluster)
    sums = np.column_stack([np.bincount(cluster, distribution.logpdf(values - offset)) for offset in offsets])
    worth = size / (1 + (size - 1) * _correlation(values, cluster, size, distribution))
    with np.errstate(divide="ignore"):
        log_odds = np.log(shares) + worth[:, None] * np.maximum(sums / size[:, None], -1e100)
    return np.asarray(special.softmax(log_odds, axis=1))


def _correlation(values: Floats, cluster: Indices, size: Indices, distribution: Distribution) -> float:
    """Return the share of the variance that lies between clusters. The rest is seen whatever the offset."""
    if not np.any(size > 1):
        return 1.0
    squares = np.bincount(cluster, (values - (np.bincount(cluster, values) / size)[cluster]) ** 2)
    within = squares[size > 1] / (size[size > 1] - 1)
    return float(np.clip(1 - within.mean() / distribution.std() ** 2, 0.0, 1.0))
