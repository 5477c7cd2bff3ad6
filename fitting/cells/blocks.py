"""Independent clusters for a series that does not say which points belong together."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from fitting.logspace import Floats, Indices

_LONGEST_SERIES = 400_000  # its autocorrelation is known well enough from this many points
_SHORTEST_SERIES = 8
# A block is this many times the correlation's range, which keeps the variance lost at its ends to a few percent.
_BLOCK_IN_RANGES = 10
_FEWEST_BLOCKS = 4


@dataclass(frozen=True)
class Blocks:
    """`index` numbers each point's block from 0. `length` is 1 where no correlation was found."""

    index: Indices
    length: int
    lag_one: float


def blocks_of(values: Floats) -> Blocks:
    """Cut a series into runs that are long beside its correlation. Copies of the series share their blocks."""
    period = _period(values)
    reach, lag_one = _correlation_range(values[: min(period, _LONGEST_SERIES)])
    count = period if reach == 0 else max(period // (_BLOCK_IN_RANGES * reach), _FEWEST_BLOCKS)
    index = np.arange(len(values)) % period * count // period
    _, first, which, repeats = np.unique(values, return_index=True, return_inverse=True, return_counts=True)
    if 1 < repeats.min() == repeats.max():  # every row was repeated, in whatever order
        index = np.unique(index[first][which], return_inverse=True)[1]
    return Blocks(index, math.ceil(period / count), lag_one)


def _period(values: Floats) -> int:
    """Return the length of the shortest run that the series repeats exactly."""
    size = len(values)
    divisors = [d for small in range(1, math.isqrt(size) + 1) if size % small == 0 for d in (small, size // small)]
    return next(d for d in sorted(divisors) if d == size or np.array_equal(values[d:], values[:-d]))


def _correlation_range(values: Floats) -> tuple[int, float]:
    """Return the last lag at which the values, or their sizes, are correlated, and the larger lag-one figure."""
    from scipy.stats import rankdata
    from statsmodels.tsa.stattools import acf

    reach, lag_one, lags = 0, 0.0, max(len(values) // 20, 1)
    for series in (values, np.abs(values - np.median(values))):
        if len(series) < _SHORTEST_SERIES or np.ptp(series) == 0:
            continue
        scores = special.ndtri(rankdata(series) / (len(series) + 1))  # so that one wild point does not decide
        correlation = np.asarray(acf(scores, nlags=lags, fft=True))[1:]
        error = np.sqrt((1 + 2 * (np.cumsum(correlation**2) - correlation**2)) / len(series))  # Bartlett's
        # Half of a 2% error rate goes to lag one, where correlation is likeliest. The other lags share the rest.
        threshold = -special.ndtri(np.where(np.arange(lags) == 0, 0.01, 0.01 / lags))
        reach = max(reach, int(np.flatnonzero(correlation > threshold * error).max(initial=-1)) + 1)
        lag_one = max(lag_one, float(correlation[0]))
    return reach, lag_one
