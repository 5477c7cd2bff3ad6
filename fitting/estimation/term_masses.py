"""The mass of a generalized error distribution in each cell, with its slopes, for many sets of parameters at once.

The density is exp(-|z|^k) / (2 Gamma(1 + 1/k)), with z = (x - mu) / b. Rows are sets of parameters, and columns cells.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from fitting.logspace import Floats

# Three-point Gauss-Legendre on (0, 1). It holds to 5e-7 where the log density falls by this between its outer nodes.
_THIN_FALL = 0.8
_NODES, _WEIGHTS = 0.5 + np.array([-1, 0, 1]) * 0.15**0.5, np.array([5, 8, 5]) / 18
_LOG_K_STEP = 1e-5
_AROUND_K = np.exp(_LOG_K_STEP * np.array([0, 1, -1]))[:, None]


class Masses(NamedTuple):
    """The slopes are by mu / b, by log b, and by log k if that was asked for."""

    mass: Floats
    by_location: Floats
    by_scale: Floats
    by_k: Floats | None


def laplace_masses(lower: Floats, upper: Floats, width: Floats) -> Masses:
    """Edges and widths are in z, and finite."""
    near = np.maximum(lower, -upper)
    at_near = np.exp(-np.abs(near)) / 2
    mass = at_near * -np.expm1(-width)
    by_location, by_scale = np.copysign(mass, upper + lower), near * mass - width * (at_near - mass)
    across = np.flatnonzero(near < 0)
    low, high = lower.take(across), upper.take(across)
    mass.put(across, -(np.expm1(low) + np.expm1(-high)) / 2)
    by_location.put(across, (np.exp(low) - np.exp(-high)) / 2)
    by_scale.put(across, (low * np.exp(low) - high * np.exp(-high)) / 2)
    return Masses(mass, by_location, by_scale, None)


def power_masses(
    lower: Floats, upper: Floats, width: Floats, k: Floats, with_k: bool, negligible: Floats | None
) -> Masses:
    """`k` is a column. A mass below `negligible`, which another term of a mixture sets, may be coarse."""
    near = np.maximum(lower, -upper)
    r = np.abs(near) + _NODES[:, None, None] * width
    log_r = np.log(r)
    # The cap, at a density of 1e-214, keeps out infinities and the slow arithmetic of subnormal numbers.
    power = np.exp(np.minimum(k * log_r, 6.2))
    is_wide = (power[2] - power[0] > _THIN_FALL) | (2 * np.maximum(k, 2.0) * width > near)
    density = np.exp(-power)
    peak = 0.5 / special.gamma(1 + 1 / k)
    area = peak * width
    mass = area * _mean(density)
    density *= power
    area *= k
    found = Masses(
        mass,
        np.copysign(area * _mean(density / r), upper + lower),
        area * _mean(density) - mass,
        special.digamma(1 + 1 / k) / k * mass - area * _mean(density * log_r) if with_k else None,
    )
    wide = np.flatnonzero(is_wide)
    own_k = k.take(wide // lower.shape[1])
    if negligible is not None:
        at_most = width.take(wide) * np.exp(-(np.maximum(near.take(wide), 0.0) ** own_k))
        matters = at_most > negligible.take(wide)
        found.mass.put(wide, 0.0)
        wide, own_k = wide[matters], own_k[matters]
    for whole, part in zip(found, _of_wide_cells(lower.take(wide), upper.take(wide), own_k, with_k), strict=True):
        if whole is not None and part is not None:
            whole.put(wide, part)
    return found


def _mean(at_nodes: Floats) -> Floats:
    return np.asarray(_WEIGHTS @ at_nodes.reshape(3, -1)).reshape(at_nodes.shape[1:])


def _of_wide_cells(lower: Floats, upper: Floats, k: Floats, with_k: bool) -> Masses:
    """Take differences of the incomplete gamma function, from whichever end keeps their digits."""
    edges = np.stack([lower, upper])[:, None, :]
    ks = k * _AROUND_K[: 3 if with_k else 1]
    power, order = np.abs(edges) ** ks, 1 / ks
    outer = np.maximum(lower, -upper) > 1.1 ** (1 / k)
    inner, signed = ~outer, np.empty(power.shape)
    signed[..., inner] = special.gammainc(order[:, inner], power[..., inner])
    signed[..., outer] = -special.gammaincc(order[:, outer], power[..., outer])
    signed *= np.sign(edges)
    mass = (signed[1] - signed[0]) / 2
    at_lower, at_upper = np.exp(-power[:, 0]) / (2 * special.gamma(1 + order[0]))
    by_k = (mass[1] - mass[2]) / (2 * _LOG_K_STEP) if with_k else None
    return Masses(mass[0], at_lower - at_upper, lower * at_lower - upper * at_upper, by_k)
