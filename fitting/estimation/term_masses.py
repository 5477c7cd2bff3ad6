"""The log mass of a power-exponential term in each cell, with its slopes, for many sets of parameters at once.

The density is |z|^p exp(-|z|^k) k / (2 Gamma(a)), with z = (x - mu) / b and a = (p + 1) / k. Rows are sets of
parameters, and columns cells. Edges and widths are in z, and finite. Each function returns the log mass and then its
slopes: by mu / b, by log b, and by log k and log(p + 1) as far as `shapes` counts them.
"""

import math

import numpy as np
from scipy import special

from fitting.logspace import IMPOSSIBLE, Floats, Mask, log_upper_gamma

# Gauss-Legendre on (0, 1). It holds to 1e-11 across a cell in which the log density falls by less than this.
_THIN_FALL = 1.2
_RULE = np.polynomial.legendre.leggauss(5)
_NODES, _WEIGHTS = (_RULE[0][:, None, None] + 1) / 2, _RULE[1] / 2
_LOG_STEP, _LOG_ON_POLE = 1e-5, math.log(1e-9)
_K_FACTORS, _ORDER_FACTORS = np.exp(_LOG_STEP * np.array([[0, 1, -1, 0, 0], [0, -1, 1, 1, -1]]))[:, :, None]


def laplace_masses(lower: Floats, upper: Floats, width: Floats) -> list[Floats]:
    near = np.maximum(lower, -upper)
    outside = np.maximum(near, 0.0)
    # A cell that lies across the centre has a short part on the other side of it.
    short = outside - near
    long = width - short
    in_short, in_long = -np.expm1(-short), -np.expm1(-long)
    both = in_short + in_long
    by_scale = outside - (long * (1 - in_long) + short * (1 - in_short)) / both
    return [np.log(both / 2) - outside, np.copysign((in_long - in_short) / both, upper + lower), by_scale]


def gauss_masses(lower: Floats, upper: Floats, width: Floats, negligible: Floats | None) -> list[Floats]:
    z = lower + _NODES * width
    power = z * z
    density = np.exp(power[2] - power)
    mean = _mean(density)
    log_mass = np.log(mean * width) - (power[2] + math.log(math.pi) / 2)
    mean /= 2
    found = [log_mass, _mean(density * z) / mean, _mean(density * power) / mean - 1]
    is_wide = width * (np.abs(z[2]) + _THIN_FALL) > _THIN_FALL / 2
    return _with_wide_cells(found, is_wide, lower, upper, 2.0, 0.0, negligible)


def power_masses(
    lower: Floats, upper: Floats, width: Floats, negligible: Floats | None, k: Floats, p: Floats | float, shapes: int
) -> list[Floats]:
    """`k` and `p` are columns. A log mass below `negligible`, which the other term of a mixture sets, is left out."""
    near, order, has_power = np.maximum(lower, -upper), (p + 1) / k, shapes > 1 or np.count_nonzero(p)
    r = np.abs(near) + _NODES * width
    log_r = np.log(r)
    power = np.exp(k * log_r)
    depth = power - p * log_r if has_power else power
    density = np.exp(depth[0] - depth)
    mean = _mean(density)
    log_mass = np.log(mean * width * (k / 2)) - depth[0] - special.gammaln(order)
    pull = density * power
    by_location = _mean((pull - p / k * density if has_power else pull) / r)
    share = k / mean
    found = [log_mass, np.copysign(share, upper + lower) * by_location, share * _mean(pull) - (p + 1)]
    if shapes:
        by_order = order * special.digamma(order)
        found.append((1 + by_order) - share * _mean(pull * log_r))
        if shapes > 1:
            found.append(order * share * _mean(density * log_r) - by_order)
    is_thin = (power[-1] - power[0] < _THIN_FALL) & (np.maximum(k + np.abs(p), 4.0) * width < near)
    return _with_wide_cells(found, ~is_thin, lower, upper, k, p, None if has_power else negligible)


def _mean(at_nodes: Floats) -> Floats:
    return _WEIGHTS.dot(at_nodes.reshape(len(_WEIGHTS), -1)).reshape(at_nodes.shape[1:])  # type: ignore[no-any-return]


def _with_wide_cells(
    found: list[Floats],
    is_wide: Mask,
    lower: Floats,
    upper: Floats,
    k: Floats | float,
    p: Floats | float,
    negligible: Floats | None,
) -> list[Floats]:
    wide = is_wide.ravel().nonzero()[0]
    if not len(wide):
        return found
    edges, rows = np.array([lower.take(wide), upper.take(wide)]), wide // lower.shape[1]
    k, p = (one.take(rows) if isinstance(one, np.ndarray) else one for one in (k, p))
    if negligible is not None:
        near = np.maximum(np.maximum(edges[0], -edges[1]), 0.0)
        matters = np.log(edges[1] - edges[0]) - near**k > negligible.take(wide)  # the density is under exp(-|z|^k)
        if (count := np.count_nonzero(matters)) < len(wide):
            for whole, nothing in zip(found, (IMPOSSIBLE, 0.0, 0.0, 0.0), strict=False):
                whole.put(wide, nothing)
            if not count:
                return found
            wide, edges = wide[matters], edges[:, matters]
            k, p = (one[matters] if isinstance(one, np.ndarray) else one for one in (k, p))
    for whole, part in zip(found, _of_wide_cells(edges, k, p, len(found) - 3), strict=True):
        whole.put(wide, part)
    return found


def _of_wide_cells(edges: Floats, k: Floats | float, p: Floats | float, shapes: int) -> list[Floats]:
    """Take differences of the incomplete gamma function. It has no simple slope by a shape, so those are steps."""
    log_r, trials = np.log(np.abs(edges)), slice(2 * shapes + 1)
    order, log_power = (p + 1) / k * _ORDER_FACTORS[trials], k * _K_FACTORS[trials] * log_r[:, None]
    ends = log_upper_gamma(order, log_power)
    near, far = np.maximum(ends[0], ends[1]), np.minimum(ends[0], ends[1])
    across = np.log(-np.expm1(near) - np.expm1(far))
    log_mass = np.where(edges[0] * edges[1] < 0, across, near + np.log(-np.expm1(far - near)))
    log_mass = np.fmax(log_mass, IMPOSSIBLE)
    # The density at each edge over the mass. Past a power of 1e15 that has no digits, and the cap keeps it finite.
    log_height = np.log(k) - special.gammaln(order[0]) - log_mass[0] - np.exp(log_power[:, 0])
    height = np.exp(np.minimum(log_height + special.xlogy(p, np.abs(edges)), 100.0))
    moment = edges * height
    if np.count_nonzero(p < 0):  # with a pole on an edge the slope is infinite, so the search must take differences
        height[(p < 0) & (log_r < _LOG_ON_POLE)] = np.nan
    by_shapes = (log_mass[1::2] - log_mass[2::2]) / (2 * _LOG_STEP)
    return [log_mass[0] - math.log(2), height[0] - height[1], moment[0] - moment[1], *by_shapes]
