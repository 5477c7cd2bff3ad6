"""Which offset each group of points lies on."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import special

from fitting.distributions.mixture import Distribution
from fitting.logspace import Floats


def offset_probabilities(
    values: Floats,
    group: NDArray[np.intp],
    distribution: Distribution,
    offsets: Sequence[float],
    shares: Sequence[float],
) -> Floats:
    """Return a row for each group and a column for each offset. `distribution` is that of the deviation from an offset.

    A group keeps one offset. Its points are correlated, so their likelihoods are not multiplied: their geometric
    mean counts as many times as the group's mean is sharper than one point.
    """
    size = np.bincount(group)
    mean_log = np.column_stack([np.bincount(group, distribution.logpdf(values - offset)) / size for offset in offsets])
    worth = size / (1 + (size - 1) * _correlation(values, group, distribution))
    with np.errstate(divide="ignore"):
        log_odds = np.log(shares) + worth[:, None] * np.maximum(mean_log, -1e100)
    return np.asarray(special.softmax(log_odds, axis=1))


def _correlation(values: Floats, group: NDArray[np.intp], distribution: Distribution) -> float:
    """Return the share of the variance that lies between groups. The rest is seen whatever the offset."""
    size = np.bincount(group)
    if not np.any(size > 1):
        return 1.0
    within = np.bincount(group, (values - (np.bincount(group, values) / size)[group]) ** 2)[size > 1] / (
        size[size > 1] - 1
    )
    return float(np.clip(1 - within.mean() / distribution.std() ** 2, 0.0, 1.0))
