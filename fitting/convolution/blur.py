"""The overlap probability when a Gaussian error of varying size is added to the two deviations."""

import math
from collections.abc import Callable
from itertools import product

import numpy as np

from fitting.convolution.envelope_overlap import log_mean_over_gaps
from fitting.convolution.overlap import log_overlap
from fitting.convolution.quadrature import Rows, highest_point, in_batches, log_integral
from fitting.convolution.side_shape import SideShape
from fitting.convolution.traits import STANDARD_GAUSS, is_gaussian, width
from fitting.distributions.envelope import Enveloped
from fitting.distributions.mixture import Distribution, weighted_components
from fitting.errors import InvalidInputError, NoSolutionError
from fitting.logspace import Floats, log_sum

# log P(|separation + X1 - X2 + sigma Z| <= size) for arrays of separation and sigma, with Z standard Gaussian
Blurred = Callable[[Floats, Floats], Floats]

_LOWEST_LOG = -1e30
_ROWS_AT_ONCE = 4000


def blurred_overlap(first: Distribution, second: Distribution, size: float) -> Blurred:
    """Return the function. It is exact for Gaussian components, and else holds to about 1e-5."""
    if isinstance(first, Enveloped) or isinstance(second, Enveloped):
        return _most_blurred(lambda gap: log_overlap(first, second, gap, size), size)
    pairs = list(product(weighted_components(first), weighted_components(second)))
    if any(isinstance(part.shape, SideShape) for pair in pairs for _, part in pair):
        # A table hides the biases of its terms, which callers must be able to drop, and this one would take minutes.
        raise InvalidInputError(
            "This risk model cannot take a model that is a sum of errors, such as a total vertical error. "
            "Give it a model of the cross-track deviation."
        )
    if all(is_gaussian(part) for pair in pairs for _, part in pair):

        def gaussian(separation: Floats, sigma: Floats) -> Floats:
            terms = []
            for (weight_1, one), (weight_2, other) in pairs:
                total = np.hypot(math.hypot(one.scale_above, other.scale_above), sigma)
                gap = separation + one.mu - other.mu
                window = STANDARD_GAUSS.log_between((gap - size) / total, (gap + size) / total)
                terms.append(math.log(weight_1 * weight_2) + window)
            return log_sum(np.array(terms), axis=0)

        return gaussian

    centres = sorted({other.mu - one.mu for (_, one), (_, other) in pairs})
    finest = min(size, *(width(part) for pair in pairs for _, part in pair))
    log_window = _tabulated(lambda x: log_overlap(first, second, x, size), centres[0], finest, 1e8 * size)

    def convolved(separation: Floats, sigma: Floats) -> Floats:
        def log_integrand(rows: Rows, anchor: Floats, offset: Floats) -> Floats:
            z = anchor + offset
            return log_window(separation[rows, None] + sigma[rows, None] * z) - z**2 / 2

        to_centres = (np.array(centres) - separation[:, None]) / np.maximum(sigma, 1e-9 * finest)[:, None]
        peak = highest_point(log_integrand, np.zeros(len(sigma)), to_centres[:, 0])
        # The window is highest near its centres, so nothing counts far outside them and the Gaussian's own.
        reach = np.sqrt(-2 * log_integrand(np.arange(len(peak)), peak[:, None], np.zeros(1))[:, 0] + 80)
        ends = (
            np.maximum(-reach, np.minimum(to_centres[:, 0], 0) - 9),
            np.minimum(reach, np.maximum(to_centres[:, -1], 0) + 9),
        )
        breaks = np.column_stack([to_centres, peak, np.zeros(len(peak))])
        return log_integral(log_integrand, breaks, ends=ends, tolerance=1e-4) - 0.5 * math.log(2 * math.pi)

    def of_any_shape(separation: Floats, sigma: Floats) -> Floats:
        separation, sigma = np.broadcast_arrays(separation, sigma)
        return in_batches(convolved, _ROWS_AT_ONCE, separation.ravel(), sigma.ravel()).reshape(sigma.shape)

    return of_any_shape


def _most_blurred(log_most: Callable[[Floats], Floats], size: float) -> Blurred:
    """Return the bound for distributions whose overlap is only bounded, and on either side alike."""

    def at(shift: float, sigma: Floats) -> Floats:
        def log_masses(centres: Floats, half: float) -> Floats:
            scale = np.maximum(sigma, 1e-6 * half)[:, None]
            return STANDARD_GAUSS.log_between((centres - shift - half) / scale, (centres - shift + half) / scale)

        return log_mean_over_gaps(log_most, log_masses, abs(shift) + size)

    def blurred(separation: Floats, sigma: Floats) -> Floats:
        shifts, sigmas = np.broadcast_arrays(separation, sigma)
        logs = np.empty(shifts.shape)
        for shift in np.unique(shifts).tolist():
            logs[shifts == shift] = at(shift, sigmas[shifts == shift])
        return logs

    return blurred


def _tabulated(
    log_probability: Callable[[Floats], Floats], centre: float, finest: float, reach: float
) -> Callable[[Floats], Floats]:
    """Interpolate a log probability, halving each interval until its middle is predicted.

    log(1 - log p) against asinh(x) is nearly straight for every tail. Past `reach` the last value stands.
    """
    from scipy.interpolate import CubicSpline

    def height(u: Floats) -> Floats:
        return np.log1p(-np.maximum(log_probability(centre + finest * np.sinh(u)), _LOWEST_LOG))

    end = math.asinh(reach / finest)
    nodes = np.linspace(-end, end, 81)
    heights, unsettled = height(nodes), np.ones(80, dtype=bool)
    for _ in range(30):
        spline = CubicSpline(nodes, heights)
        if not unsettled.any():
            return lambda x: -np.expm1(spline(np.clip(np.arcsinh((x - centre) / finest), -end, end)))
        where = np.flatnonzero(unsettled)
        middles = (nodes[where] + nodes[where + 1]) / 2
        found = height(middles)
        # Below e^-1000 only the leading digits of the logarithm can matter.
        unsettled[where] = np.abs(spline(middles) - found) > np.where(found < 7, 1e-6, 1e-3)
        # Two spikes make a cusp that no spline follows. An interval this short carries no weight.
        unsettled[where] &= middles - nodes[where] > 1e-7
        nodes, heights = np.insert(nodes, where + 1, middles), np.insert(heights, where + 1, found)
        unsettled = np.insert(unsettled, where + 1, unsettled[where])
    raise NoSolutionError("The overlap curve of these models could not be tabulated to the accuracy needed.")
