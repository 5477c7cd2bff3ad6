"""Many values of a smooth function from few, with a checked error."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from fitting.logspace import Floats

_FIRST_DEGREE = 24


def interpolated(function: Callable[[Floats], Floats], x: Floats, tolerance: float) -> Floats | None:
    """Return function(x), to within the tolerance, or None if that would save too little.

    The degree of a Chebyshev series doubles until its last terms, which measure its error, are small enough.
    """
    low, high = x.min(), x.max()
    if len(x) < 2 * _FIRST_DEGREE or not low < high:
        return None
    degree, values = _FIRST_DEGREE, np.empty(0)
    while degree <= len(x) // 2:
        nodes = np.cos(np.pi * np.arange(degree + 1) / degree)
        if len(values):  # every second node is one of the last round's
            added = function((high + low + (high - low) * nodes[1::2]) / 2)
            values = np.insert(values, np.arange(1, len(values)), added)
        else:
            values = function((high + low + (high - low) * nodes) / 2)
        if not np.isfinite(values).all():
            return None
        series = np.fft.rfft(np.r_[values, values[-2:0:-1]]).real / degree
        series[[0, -1]] /= 2
        if np.abs(series[-4:]).sum() <= tolerance:
            return np.asarray(chebyshev.chebval((2 * x - high - low) / (high - low), series))
        degree *= 2
    return None
