"""The probability, or the density, that two deviations close a gap, summed over pairs of components."""

import math
from functools import lru_cache
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from fitting.convolution.closed_forms import ClosedForm, closed_form
from fitting.convolution.envelope_overlap import log_most_overlap
from fitting.convolution.interpolation import interpolated
from fitting.convolution.quadrature import Rows, highest_point, in_batches, log_integral
from fitting.convolution.traits import off_zero, power_at_centre, spans_many_decades, width
from fitting.distributions.component import Component
from fitting.distributions.envelope import Enveloped
from fitting.distributions.mixture import Distribution, weighted_components
from fitting.distributions.power_exponential import GAUSS, LAPLACE, PowerExponential
from fitting.distributions.shape import log_ring
from fitting.errors import InvalidInputError
from fitting.logspace import Floats, log_complement

_TOLERANCE = 1e-9
_FLAT_TOP = 8.0
_NARROW = 1e-6
_ROWS_AT_ONCE = 500  # bounds the memory of a long sweep


def log_overlap(first: Distribution, second: Distribution, separation: ArrayLike, size: float) -> Floats:
    """Return the log probability that two independent deviations close a gap.

    Parameters
    ----------
    first, second : Distribution
        Those of X1 and X2.
    separation : array_like
        One separation, or an array of them.
    size : float
        The distance within which the two overlap. Above 0.

    Returns
    -------
    float or ndarray
        The natural log of P(|separation + X1 - X2| <= size), in the shape of `separation`.

    Examples
    --------
    >>> from fitting import distribution
    >>> gauss = distribution("gauss", sigma=1)
    >>> log_overlap(gauss, gauss, [0, 8], size=0.03).round(2).tolist()
    [-4.08, -20.08]
    """
    if not 0 < size < math.inf:
        raise InvalidInputError(f"The size is {size:g}; it must be finite and above 0.")
    return np.minimum(_sum_over_pairs(first, second, separation, size), 0.0)


def log_gap_density(first: Distribution, second: Distribution, separation: ArrayLike) -> Floats:
    """Return the log density of separation + X1 - X2 at 0: the limit of the overlap over twice the size."""
    return _sum_over_pairs(first, second, separation, size=0.0)


def _sum_over_pairs(first: Distribution, second: Distribution, separation: ArrayLike, size: float) -> Floats:
    separations = np.asarray(separation, dtype=float)
    if not np.all(np.isfinite(separations)):
        raise InvalidInputError("The separation must be finite.")
    if 0 < size < 1e-9 * np.abs(separations).max(initial=0.0):
        raise InvalidInputError("The size is under 1e-9 of the separation. Check their units.")
    if isinstance(first, Enveloped) or isinstance(second, Enveloped):
        # A window this narrow bounds the density itself, wherever the envelopes do.
        half = size or _NARROW * max(np.abs(separations).max(initial=0.0), 1e-3)
        most = log_most_overlap(first, second, separations.ravel(), half, log_overlap)
        return (most - (0.0 if size else math.log(2 * half))).reshape(separations.shape)[()]
    result = in_batches(lambda batch: _block(first, second, batch, size), _ROWS_AT_ONCE, separations.ravel())
    return result.reshape(separations.shape)[()]


def _block(first: Distribution, second: Distribution, separation: Floats, size: float) -> Floats:
    pairs = list(product(weighted_components(first), weighted_components(second)))
    terms: dict[tuple[Component, Component, bytes], float] = {}
    # Tails come last in a mixture. Taken first, they show which pairs of cores are too small to matter.
    for (weight_1, one), (weight_2, other) in reversed(pairs):
        gap = separation + (one.mu - other.mu)
        one, other = one.at(0.0), other.at(0.0)
        if one.is_symmetric and other.is_symmetric:  # then neither the side nor the order matters
            gap = np.abs(gap)
            if (other, one, gap.tobytes()) in terms:
                one, other = other, one
        key = one, other, gap.tobytes()
        terms[key] = np.logaddexp(terms.get(key, -np.inf), math.log(weight_1) + math.log(weight_2))
    return _summed(tuple(terms.items()), size)


@lru_cache(maxsize=1024)  # a bound meets the same models again: on other sides, at other biases, on the other axis
def _summed(terms: tuple[tuple[tuple[Component, Component, bytes], float], ...], size: float) -> Floats:
    total = np.array(-np.inf)
    for (one, other, gaps), log_weight in terms:
        gap = np.frombuffer(gaps)
        if distribution := closed_form(one, other):
            term = _closed_window(distribution, gap, size) if size else distribution.log_density(gap)
        else:
            term = _pair(one, other, gap, size, np.broadcast_to(total - log_weight, gap.shape))
        total = np.logaddexp(total, log_weight + term)
    return total


def _closed_window(distribution: ClosedForm, gap: Floats, size: float) -> Floats:
    far_side = log_ring(distribution.log_beyond, distribution.log_density, np.maximum(gap - size, 0.0), gap + size)
    if not np.count_nonzero(gap < size):
        return far_side - math.log(2)
    near_side = np.where(gap < size, log_complement(distribution.log_beyond(np.abs(size - gap))), -np.inf)
    return np.asarray(np.logaddexp(far_side, near_side) - math.log(2))


def _pair(one: Component, other: Component, gap: Floats, size: float, log_floor: Floats) -> Floats:
    """Return one pair's term where it can matter beside exp(`log_floor`), and minus infinity elsewhere."""
    if one.shape in (GAUSS, LAPLACE):  # their tails are cheap, so they take the window
        one, other, gap = other, one, -gap
    result = np.full(len(gap), -np.inf)
    left = np.ones(len(gap), dtype=bool)
    if size and np.isfinite(log_floor).any():
        left = ~(_log_ceiling(one, other, np.abs(gap) - size) < log_floor + math.log(1e-12))
    elif (
        not size and power_at_centre(one) + power_at_centre(other) <= -1
    ):  # two spikes on each other have no finite product
        left = gap != 0
        result[~left] = np.inf
    # Clear of the gaps at which kinks or shoulders meet, the curve is smooth, so a long sweep is interpolated.
    clear = size + 1.5 * sum(max(map(abs, part.landmarks())) for part in (one, other))
    for side in (-1.0, 1.0) if len(gap) > 1 else ():
        far = left & (side * gap > clear)
        if far.any() and (curve := _curve(one, other, side * gap[far] - size, side, size)) is not None:
            result[far], left = curve, left & ~far
    if left.any():
        result[left] = _integrated(one, other, gap[left], size, log_floor[left])
    return result


def _curve(one: Component, other: Component, clearance: Floats, side: float, size: float) -> Floats | None:
    def exact(log_clearance: Floats) -> Floats:
        gap = side * (np.exp(log_clearance) + size)
        return _integrated(one, other, gap, size, np.full(len(gap), -np.inf))

    return interpolated(exact, np.log(clearance), _TOLERANCE)


def _integrated(one: Component, other: Component, gap: Floats, size: float, log_floor: Floats) -> Floats:
    """Integrate one's density times the other's chance within `size`, or its density. Both are centred on 0."""

    def log_integrand(rows: Rows, anchor: Floats, offset: Floats) -> Floats:
        # Summed in this order, an offset from a kink is not lost in rounding.
        shifted = anchor + gap[rows, None]
        if size:
            window = other.log_between((shifted - size) + offset, (shifted + size) + offset)
        else:
            window = other.logpdf(off_zero(shifted + offset))
        return one.logpdf(off_zero(anchor + offset)) + window

    breaks = [np.full(len(gap), x) for x in _splits(one, 0.0)] + [x - gap for x in _splits(other, size)]
    if not (_is_log_convex(one) and _is_log_convex(other)):
        breaks.append(highest_point(log_integrand, np.zeros(len(gap)), -gap))
    scale = max(width(one), width(other))
    rounding_noise = 1e-14 * (np.abs(gap) + scale) / (size or min(width(one), width(other)))
    return log_integral(
        log_integrand,
        np.column_stack(breaks),
        scale=scale,
        tolerance=_TOLERANCE + np.minimum(rounding_noise, 1e-5),
        log_floor=log_floor,
        deep=spans_many_decades(one) or spans_many_decades(other),
    )


def _splits(component: Component, size: float) -> list[float]:
    """Return where to split an integral of the component's probability within `size`."""
    shape, marks = component.shape, component.landmarks()
    if isinstance(shape, PowerExponential) and shape.k >= _FLAT_TOP and shape.p == 0 and component.is_symmetric:
        marks = marks[1:]  # its centre is smooth
        if size < component.scale_above / shape.k:  # and its shoulders are wider than the window
            return marks
    return [x + edge for x in marks for edge in {-size, size}]


def _log_ceiling(one: Component, other: Component, distance: Floats) -> Floats:
    """Return an upper bound on the log probability: to close a distance, one must cover half of it."""
    half = np.maximum(distance, 0.0) / 2
    tails = (part.shape.log_beyond(half / max(part.scale_below, part.scale_above)) for part in (one, other))
    return np.asarray(np.logaddexp(*tails))


def _is_log_convex(component: Component) -> bool:
    """Say whether the density is log-convex on each side. A product of two such has no peak between them."""
    shape = component.shape
    return isinstance(shape, PowerExponential) and shape.k <= 1 and shape.p <= 0
