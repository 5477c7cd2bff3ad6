"""Probabilities as natural logarithms, and the special functions that scipy lets underflow."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

# Stands for log 0 in a trial that misses a point, so that sums and differences stay numbers.
IMPOSSIBLE = -1e100
# Below this a double nears the subnormal range, so a continued fraction in log space takes over.
_UNDERFLOW = 1e-280
_LOG_UNDERFLOW = math.log(_UNDERFLOW)
# That far out, either fraction has converged to double precision well within this depth.
_FRACTION_DEPTH = 16
_LOG_UNSEEN = -500.0
_LONG = 400


@np.errstate(divide="ignore")
def log_complement(log_p: Floats) -> Floats:
    """Return log(1 - p), accurate at both ends (Maechler, "Accurately Computing log(1 - exp(-|a|))")."""
    log_p = np.minimum(log_p, 0.0)
    is_likely = log_p > -math.log(2)
    if (likely := np.count_nonzero(is_likely)) in (0, is_likely.size):
        return np.log(-np.expm1(log_p)) if likely else np.log1p(-np.exp(log_p))
    return np.where(is_likely, np.log(-np.expm1(log_p)), np.log1p(-np.exp(log_p)))


def log_add(first: Floats, second: Floats) -> Floats:
    """Return `np.logaddexp`, which takes one element at a time, at a quarter of its cost for long arrays."""
    if first.size < _LONG:
        return np.logaddexp(first, second)
    larger = np.maximum(first, second)
    return np.asarray(larger + np.log1p(share_of(np.minimum(first, second), larger)))


def log_sum(log_terms: Floats, axis: int = -1) -> Floats:
    """Return the log of a sum along an axis. scipy's logsumexp costs several times as much a call."""
    largest = log_terms.max(axis=axis, keepdims=True)
    return np.asarray(np.log(share_of(log_terms, largest).sum(axis=axis)) + largest.squeeze(axis))


@np.errstate(invalid="ignore", over="ignore")
def share_of(log_part: Floats, log_whole: Floats) -> Floats:
    """Return a part's share, for adding to the whole. It stops where that cannot show: an underflow is very slow."""
    gap = log_part - log_whole
    return np.asarray(np.exp(np.fmax(gap, _LOG_UNSEEN, out=gap), out=gap))


@np.errstate(divide="ignore", over="ignore")
def log_upper_gamma(a: Floats | float, log_t: Floats) -> Floats:
    """Return log Q(a, t), the regularised upper incomplete gamma function, in the shape of `log_t`.

    It takes log t, because for a small `a` the function is far from 1 where t has underflowed.
    """
    t = np.exp(log_t)
    far = t > np.maximum(a, 1.1)  # below 1.1 scipy's gammaincc is 20 to 60 times slower than its gammainc
    result = np.log1p(-special.gammainc(a, np.where(far, 0.0, t)))
    if np.count_nonzero(tiny := (log_t < _LOG_UNDERFLOW) & (log_t > -np.inf)):
        result = np.where(tiny, log_complement(a * log_t - special.gammaln(a + 1)), result)
    if not np.count_nonzero(far):
        return result
    q = special.gammaincc(a, np.where(far, t, 0.0))
    result += np.log(q)
    if np.count_nonzero(lost := q < _UNDERFLOW) and np.count_nonzero(lost := lost & (t < np.inf)):
        x, a = t[lost], np.broadcast_to(a, t.shape)[lost] if isinstance(a, np.ndarray) else a
        shifted, fraction = x + (1 - a), np.zeros(len(x))  # Legendre's continued fraction, from the bottom up
        # With a small `a` the loss starts past t = 600, where each level adds four digits.
        for n in range(_FRACTION_DEPTH if np.count_nonzero(a >= 10) else 5, 0, -1):
            fraction = n * (a - n) / (shifted + 2 * n + fraction)
        result[lost] = a * np.log(x) - x - special.gammaln(a) - np.log(shifted + fraction)
    return result


def log_lower_beta(a: float, b: float, log_x: Floats) -> Floats:
    """Return log I_x(a, b), the regularised incomplete beta function."""
    x = np.exp(log_x)
    value = special.betainc(a, b, x)
    with np.errstate(divide="ignore"):
        result = np.log(value)
    lost = (value < _UNDERFLOW) | (x < _UNDERFLOW)
    if np.count_nonzero(lost):
        x = x[lost]
        fraction = np.ones_like(x)  # DLMF 8.17.22, from the bottom up
        for m in range(_FRACTION_DEPTH, 0, -1):
            even = m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m))
            odd = -(a + m - 1) * (a + b + m - 1) * x / ((a + 2 * m - 2) * (a + 2 * m - 1))
            fraction = 1 + odd / (1 + even / fraction)
        result[lost] = a * log_x[lost] + b * np.log1p(-x) - np.log(a * fraction) - special.betaln(a, b)
    return result
