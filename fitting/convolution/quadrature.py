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
# For each node: whether it is measured from the left end, how far in lengths of its piece, and its log weight.
Rule = tuple[Mask, Floats, Floats]

_LAST_LEVEL = 11
# With this few pieces or rows, a call of the integrand costs more than its nodes do. So each call gets more of them.
_FEW = 24
_NODES_AT_ONCE = 12_000  # keeps the intermediate arrays in the processor's cache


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
    first = 4 if len(open_pieces) <= _FEW else 3
    for level in range(first, _LAST_LEVEL + 1):
        rule = _rule(level, deep, is_whole=level == first)
        before, added = sums[open_pieces], np.empty(len(open_pieces))
        at_once = _NODES_AT_ONCE // rule[0].shape[1] + 1
        for start in range(0, len(open_pieces), at_once):
            part = slice(start, start + at_once)
            some = open_pieces[part]
            anchor, offset, log_weight = _nodes(left[some], right[some], rule, scale)
            terms = log_integrand(rows[some], anchor, offset) + log_weight
            if level == first:  # every second node is one of the level before
                before[part], terms = log_sum(terms[:, ::2]), terms[:, 1::2]
            added[part] = log_sum(terms)
        after = sums[open_pieces] = np.logaddexp(before, added) - np.log(2)
        totals = log_sum(sums.reshape(count, pieces))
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


def highest_point(
    log_integrand: LogIntegrand, start: Floats, end: Floats, within: float = 1.0, *, is_dear: bool = False
) -> Floats:
    """Find each row's highest point between two others by zooming in, until its neighbours are `within` of it.

    With light tails a peak can be a million times narrower than the gap. A rule that missed it would not know.
    A function that `is_dear`, such as another integral, is asked for as few points as may be.
    """
    steps, zooms = (8, 25) if is_dear or len(end) > _FEW else (64, 10)  # either reaches the last digit
    grid = np.arange(steps + 1) / steps
    low, high, peak = start.copy(), end.copy(), start.copy()
    rows = np.arange(len(end))
    for _ in range(zooms):
        x = low[rows, None] + (high - low)[rows, None] * grid
        height = log_integrand(rows, x, np.zeros_like(x))
        each, best = np.arange(len(rows)), height.argmax(axis=1)
        before, after = np.maximum(best - 1, 0), np.minimum(best + 1, len(grid) - 1)
        peak[rows], low[rows], high[rows] = x[each, best], x[each, before], x[each, after]
        rows = rows[height[each, best] > within + np.minimum(height[each, before], height[each, after])]
        if len(rows) == 0:
            break
    return peak


def _nodes(left: Floats, right: Floats, rule: Rule, scale: float) -> tuple[Floats, Floats, Floats]:
    """Return each node as the nearer finite end and an offset from it, with its log weight."""
    from_left, reach, log_weight = rule
    finite = np.isfinite(right - left)
    length = np.where(finite, right - left, scale)[:, None]
    kind = np.where(finite, 0, np.where(np.isfinite(left), 1, 2))
    anchor = np.where(from_left[kind], left[:, None], right[:, None])
    return anchor, length * reach[kind], np.log(length) + log_weight[kind]


@cache
def _rule(level: int, deep: bool, is_whole: bool) -> Rule:
    """Return a level's nodes, or those that it adds, weighted by twice its step.

    The rows are for a finite piece, one open above, and one open below.
    """
    last = round((6.0 if deep else 3.5) * 2**level)
    index = np.arange(-last, last + 1)
    t = (index if is_whole else index[index % 2 == 1]) / 2**level
    u = np.pi * np.sinh(t)
    # The distance is e^u / (1 + e^u) of a finite piece, which is the tanh-sinh rule. On an infinite piece it
    # is e^u / sqrt(1 + e^u): as close to the finite end, and slower to leave a tail behind.
    rising, falling = special.log_expit(u), special.log_expit(-u)
    outwards = np.exp(u + falling / 2)
    log_open = u + falling / 2 + np.log1p(-np.exp(rising) / 2)
    reach = np.array([np.where(t < 0, np.exp(rising), -np.exp(falling)), outwards, -outwards])
    log_weight = np.array([rising + falling, log_open, log_open]) + np.log(2 * np.pi * np.cosh(t) / 2**level)
    return np.array([t < 0, np.full(len(t), True), np.full(len(t), False)]), reach, log_weight
