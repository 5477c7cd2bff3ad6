"""The probability that two deviations close a gap, summed over pairs of components."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from fitting.convolution.closed_forms import ClosedForm, closed_form
from fitting.convolution.quadrature import LogIntegrand, Rows, log_integral
from fitting.distributions.component import Component
from fitting.distributions.mixture import Distribution, weighted_components
from fitting.distributions.power_exponential import GAUSS, LAPLACE, PowerExponential
from fitting.distributions.shape import log_ring
from fitting.errors import InvalidInputError
from fitting.logspace import Floats, log_complement

# The change allowed when the step is halved. The rule then doubles its digits, so the error is far smaller.
_TOLERANCE = 1e-9
_ROWS_AT_ONCE = 500  # bounds the memory of a long sweep


def log_overlap(first: Distribution, second: Distribution, separation: ArrayLike, size: float) -> Floats:
    """Return log P(|separation + X1 - X2| <= size), for one separation or an array of them."""
    separations = np.asarray(separation, dtype=float)
    if not (np.all(np.isfinite(separations)) and 0 < size < math.inf):
        raise InvalidInputError("The separation must be finite, and the size finite and above 0.")
    if size < 1e-9 * np.abs(separations).max(initial=0.0):
        raise InvalidInputError("The size is under 1e-9 of the separation. Check their units.")
    blocks = np.array_split(separations.ravel(), separations.size // _ROWS_AT_ONCE + 1)
    result = np.concatenate([_sum_over_pairs(first, second, block, size) for block in blocks])
    return np.minimum(result, 0.0).reshape(separations.shape)[()]


def _sum_over_pairs(first: Distribution, second: Distribution, separation: Floats, size: float) -> Floats:
    pairs = list(product(weighted_components(first), weighted_components(second)))
    total = np.full(len(separation), -np.inf)
    # Tails come last in a mixture. Taken first, they show which pairs of cores are too small to matter.
    for (weight_1, one), (weight_2, other) in reversed(pairs):
        log_weight = math.log(weight_1) + math.log(weight_2)
        gap = separation + one.mu - other.mu
        if law := closed_form(one, other):
            term = _closed_window(law, np.abs(gap), size)
        else:
            term = _integrated(replace(one, mu=0.0), replace(other, mu=0.0), gap, size, total - log_weight)
        total = np.logaddexp(total, log_weight + term)
    return total


def _closed_window(law: ClosedForm, gap: Floats, size: float) -> Floats:
    far_side = log_ring(law.log_beyond, law.log_density, np.maximum(gap - size, 0.0), gap + size)
    near_side = np.where(gap < size, log_complement(law.log_beyond(np.abs(size - gap))), -np.inf)
    return np.asarray(np.logaddexp(far_side, near_side) - math.log(2))


def _integrated(one: Component, other: Component, gap: Floats, size: float, log_floor: Floats) -> Floats:
    """Integrate one's density times the chance that the other lies within `size`. Both are centred on 0."""
    if one.shape in (GAUSS, LAPLACE):  # their tails are cheap, so they take the window
        one, other, gap = other, one, -gap
    result = np.full(len(gap), -np.inf)
    matters = ~(_log_ceiling(one, other, np.abs(gap) - size) < log_floor + math.log(1e-12))
    if not matters.any():
        return result
    gap = gap[matters]

    def log_integrand(rows: Rows, anchor: Floats, offset: Floats) -> Floats:
        # Summed in this order, an offset from a kink is not lost in rounding.
        shifted = anchor + gap[rows, None]
        window = other.log_between((shifted - size) + offset, (shifted + size) + offset)
        return one.logpdf(_off_zero(anchor + offset)) + window

    breaks = [np.full(len(gap), x) for x in one.landmarks()]
    breaks += [x + edge - gap for x in other.landmarks() for edge in (-size, size)]
    if not (_is_log_convex(one) and _is_log_convex(other)):
        breaks.append(_peak(log_integrand, -gap))
    scale = max(_width(one), _width(other))
    rounding_noise = 1e-14 * (np.abs(gap) + scale) / size
    deep = _spans_many_decades(one) or _spans_many_decades(other)
    result[matters] = log_integral(
        log_integrand, np.column_stack(breaks), scale, _TOLERANCE + rounding_noise, log_floor[matters], deep
    )
    return result


def _off_zero(x: Floats) -> Floats:
    """Keep a node that has underflowed to 0 away from a singular density."""
    return np.where(x == 0, np.finfo(float).tiny, x)


def _log_ceiling(one: Component, other: Component, distance: Floats) -> Floats:
    """Return an upper bound on the log probability: to close a distance, one must cover half of it."""
    half = np.maximum(distance, 0.0) / 2
    tails = (part.shape.log_beyond(half / max(part.scale_below, part.scale_above)) for part in (one, other))
    return np.asarray(np.logaddexp(*tails))


def _width(component: Component) -> float:
    median = float(component.shape.distance_beyond(np.array(0.5)))
    return median * max(component.scale_below, component.scale_above)


def _spans_many_decades(component: Component) -> bool:
    """Say whether there is mass very near the centre or very far out: a singularity, a sharp cusp, a power tail."""
    shape = component.shape
    return not (isinstance(shape, PowerExponential) and shape.p >= 0 and shape.k >= 0.25)


def _is_log_convex(component: Component) -> bool:
    """Say whether the density is log-convex on each side. A product of two such has no peak between them."""
    shape = component.shape
    return isinstance(shape, PowerExponential) and shape.k <= 1 and shape.p <= 0


def _peak(log_integrand: LogIntegrand, end: Floats) -> Floats:
    """Find the highest point between 0 and `end`, to within its own width, by zooming in on a grid.

    With light tails it can be a million times narrower than the gap, and a rule that missed it would not know.
    """
    grid = np.linspace(0.0, 1.0, 9)
    low, high, peak = np.zeros(len(end)), end.copy(), np.zeros(len(end))
    rows = np.arange(len(end))
    for _ in range(25):
        x = low[rows, None] + (high - low)[rows, None] * grid
        height = log_integrand(rows, x, np.zeros_like(x))
        each, best = np.arange(len(rows)), height.argmax(axis=1)
        before, after = np.maximum(best - 1, 0), np.minimum(best + 1, len(grid) - 1)
        peak[rows], low[rows], high[rows] = x[each, best], x[each, before], x[each, after]
        rows = rows[height[each, best] > 1 + np.minimum(height[each, before], height[each, after])]
        if len(rows) == 0:
            break
    return peak
