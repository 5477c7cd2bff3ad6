"""Telling unsigned distances from signed values that all lie on one side."""

import numpy as np
from scipy import special

from fitting.logspace import Floats

_FIRST_LOOK = 10_000  # nearly always enough to see both signs


def looks_unsigned(values: Floats) -> bool:
    """Say whether the values are of one sign and crowd towards zero, as |x| does and a biased x does not."""
    if any(part.min() < 0 < part.max() for part in (values[:_FIRST_LOOK], values)):
        return False
    distance = np.abs(values)
    median = np.median(distance)
    if distance.min() > median / 2:
        return False
    # A density that falls away from zero puts at least 1/8 of the points within a quarter of the median.
    near_zero = int(np.count_nonzero(distance <= median / 4))
    too_few = near_zero < 0.04 * len(values) and special.bdtr(near_zero, len(values), 1 / 8) < 0.01
    return not too_few
