"""Double-exponential quadrature in log space, for many integrals at once.

The rule is that of Takahasi & Mori, "Double Exponential Formulas for Numerical Integration".
scipy's `tanhsinh` judges each piece alone and takes long to import. Here a piece is refined only while
it matters to its integral, and nodes keep their exact distance from a singular end.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special

from fitting.errors import NoSolutionError
from fitting.logspace import Floats, Indices, Mask, log_complement, log_sum

Rows = Indices
# log_integrand(rows, anchor, offset) is evaluated at anchor + offset, for the integrals numbered `rows`.
LogIntegrand = Callable[[Rows, Floats, Floats], Floats]

_FIRST_LEVEL = 2
_LAST_LEVEL = 11


def log_integral(
    log_integrand: LogIntegrand,
    breaks: Floats,
    *,
    ends: tuple[Floats | float, Floats | float] = (-np.inf, np.inf),
    scale: float = 1.0,
    tolerance: Floats | float = 1e-9,
    log_floor: Floats | float = -np.inf,
    deep: bool = False,
) -> Floats:
    """Return log integrals between `ends`, one for each row of `breaks`, where that row is split.

    Halving the step must change each by less than `tolerance` of itself plus exp(`log_floor`). The rule
    then doubles its digits, so the error is far smaller. `scale` is the width of the tails at an infinite
    end. `deep` reaches closer to the ends, for singularities and power tails.
    """
    count, pieces = len(breaks), breaks.shape[1] + 1
    lowest, highest = (np.broadcast_to(end, count)[:, None] for end in ends)
    breaks = np.sort(np.clip(breaks, lowest, highest), axis=1)
    left, right = np.hstack([lowest, breaks]).ravel(), np.hstack([breaks, highest]).ravel()
    rows = np.repeat(np.arange(count), pieces)
    sums = np.full(count * pieces, -np.inf)
    open_pieces = np.flatnonzero(left < right)
    for level in range(_FIRST_LEVEL, _LAST_LEVEL + 1):
        anchor, offset, log_weight = _nodes(left[open_pieces], right[open_pieces], level, deep, scale)
        added = log_sum(log_integrand(rows[open_pieces], anchor, offset) + log_weight) + np.log(2.0**-level)
        before = sums[open_pieces]
        after = sums[open_pieces] = np.logaddexp(before - np.log(2), added)
        totals = log_sum(sums.reshape(count, pieces))
        if level == _FIRST_LEVEL:
            continue
        with np.errstate(invalid="ignore"):
            log_change = np.maximum(before, after) + log_complement(-np.abs(before - after))
            # A logarithm near -1e13 has no digits after the point, so it is held to 1e-12 of itself.
            allowed = np.logaddexp(totals, log_floor) + np.log(tolerance / pieces + 1e-12 * np.abs(totals))
            unsettled = log_change > allowed[rows[open_pieces]]
            unsettled &= np.abs(before - after) > 1e-12 * np.abs(after)
        open_pieces = open_pieces[unsettled | np.isnan(after) | (after == np.inf)]
        if len(open_pieces) == 0:
            return totals
    raise NoSolutionError("An integral did not reach its accuracy for these models and distances.")


def in_batches(function: Callable[..., Floats], rows_at_once: int, *columns: Floats) -> Floats:
    """Apply a function to so many rows of the columns at a time, which bounds the memory of its integrals."""
    batches = np.array_split(np.array(columns), len(columns[0]) // rows_at_once + 1, axis=1)
    return np.concatenate([function(*batch) for batch in batches])


def highest_point(log_integrand: LogIntegrand, start: Floats, end: Floats, within: float = 1.0) -> Floats:
    """Find each row's highest point between two others by zooming in, until its neighbours are `within` of it.

    With light tails a peak can be a million times narrower than the gap. A rule that missed it would not know.
    """
    grid = np.arange(9) / 8
    low, high, peak = start.copy(), end.copy(), start.copy()
    rows = np.arange(len(end))
    for _ in range(25):
        x = low[rows, None] + (high - low)[rows, None] * grid
        height = log_integrand(rows, x, np.zeros_like(x))
        each, best = np.arange(len(rows)), height.argmax(axis=1)
        before, after = np.maximum(best - 1, 0), np.minimum(best + 1, len(grid) - 1)
        peak[rows], low[rows], high[rows] = x[each, best], x[each, before], x[each, after]
        rows = rows[height[each, best] > within + np.minimum(height[each, before], height[each, after])]
        if len(rows) == 0:
            break
    return peak


def _nodes(left: Floats, right: Floats, level: int, deep: bool, scale: float) -> tuple[Floats, Floats, Floats]:
    """Return each node as the nearer finite end and an offset from it, with its log weight."""
    from_left, reach, log_weight = _rule(level, deep)
    finite = np.isfinite(right - left)
    length = np.where(finite, right - left, scale)[:, None]
    kind = np.where(finite, 0, np.where(np.isfinite(left), 1, 2))
    anchor = np.where(from_left[kind], left[:, None], right[:, None])
    return anchor, length * reach[kind], np.log(length) + log_weight[kind]


@cache
def _rule(level: int, deep: bool) -> tuple[Mask, Floats, Floats]:
    """Return the nodes that a level adds. The rows are for a finite piece, one open above, and one open below."""
    last = round((6.0 if deep else 3.5) * 2**level)
    index = np.arange(-last, last + 1)
    t = (index if level == _FIRST_LEVEL else index[index % 2 == 1]) / 2**level
    u = np.pi * np.sinh(t)
    # The distance is e^u / (1 + e^u) of a finite piece, which is the tanh-sinh rule. On an infinite piece it
    # is e^u / sqrt(1 + e^u): as close to the finite end, and slower to leave a tail behind.
    rising, falling = special.log_expit(u), special.log_expit(-u)
    outwards = np.exp(u + falling / 2)
    log_open = u + falling / 2 + np.log1p(-np.exp(rising) / 2)
    reach = np.array([np.where(t < 0, np.exp(rising), -np.exp(falling)), outwards, -outwards])
    log_weight = np.array([rising + falling, log_open, log_open]) + np.log(np.pi * np.cosh(t))
    return np.array([t < 0, np.full(len(t), True), np.full(len(t), False)]), reach, log_weight
