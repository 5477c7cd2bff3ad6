"""Holm's correction for several tests. statsmodels' own collects all garbage at each call, which takes far longer."""

from collections.abc import Sequence

import numpy as np

from fitting.logspace import Floats


def holm(p_values: Sequence[float]) -> Floats:
    """Return the adjusted p-values in the order given. They hold however the tests are correlated."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(p_values), 0, -1))
    return np.minimum(adjusted, 1.0)
