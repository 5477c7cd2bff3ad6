"""Limits on a rate whose events come in clumps, or are of unequal sizes.

A sum of such events is taken as a multiple of a Poisson count, with the variance that it has. Its limits are those of a
gamma distribution, as in Fay and Feuer, "Confidence intervals for directly standardized rates".
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fitting.logspace import Floats

_TAIL = 0.025
# Few long batches see slow waves, and many short ones are more certain. The wider interval stands.
_BATCHES = (6, 16)


def limits(total: float, clump: float) -> tuple[float, float]:
    """Return the two-sided 95% limits on a total whose variance is `clump` times its mean.

    >>> [round(end, 2) for end in limits(0.0, 1.0)], [round(end, 2) for end in limits(20.0, 2.0)]
    ([0.0, 3.69], [9.59, 36.78])
    """
    count = total / clump
    lower = special.gammaincinv(count, _TAIL) if count else 0.0
    return float(lower * clump), float(special.gammaincinv(count + 1, 1 - _TAIL) * clump)


def batch_variance(amounts: ArrayLike, exposures: ArrayLike) -> float:
    """Return the variance of the total about its rate, from consecutive batches, widened as Student's t asks."""
    amounts, exposures = np.asarray(amounts, float), np.asarray(exposures, float)
    amounts, exposures, variances = amounts[exposures > 0], exposures[exposures > 0], [0.0]
    for asked in _BATCHES if len(amounts) else ():
        batch = (asked * (np.cumsum(exposures) - exposures / 2) / exposures.sum()).astype(np.intp)
        if (count := len(np.unique(batch))) > 1:
            residuals = np.bincount(batch, amounts - exposures * amounts.sum() / exposures.sum())
            widening = special.stdtrit(count - 1, _TAIL) / special.ndtri(_TAIL)
            variances.append(float(residuals @ residuals * count / (count - 1) * widening**2))
    return max(variances)


def upper_of_sum(sizes: Floats, unseen: float) -> float:
    """Return the one-sided 95% bound on the mean total of a Poisson number of events. One more may be `unseen` in size.

    >>> round(upper_of_sum(np.zeros(0), 10.0), 1), round(upper_of_sum(np.ones(4), 1.0), 2)
    (30.0, 9.15)
    """
    every = np.append(sizes, unseen)
    if not 0 < every.sum() < np.inf:
        return float(every.sum())
    shares = every / every.sum()
    return float(special.gammaincinv(1 / (shares @ shares), 0.95) * (shares @ shares) * every.sum())


def times_the_exposure(estimate: float, upper: float, target: float) -> float:
    """Return how many times the exposure would bring a rate's upper limit down to a target above its estimate."""
    from scipy.optimize import brentq  # slow to import, and every risk command imports this module

    if estimate < 1e-6 * upper:
        return upper / target

    def count_for(ratio: float) -> float:
        def excess(log_count: float) -> float:
            return float(special.gammaincinv(np.exp(log_count) + 1, 0.95) / np.exp(log_count) - ratio)

        return float(np.exp(brentq(excess, -20, 40)))

    return count_for(max(target / estimate, 1 + 1e-6)) / count_for(max(upper / estimate, 1 + 1e-6))
