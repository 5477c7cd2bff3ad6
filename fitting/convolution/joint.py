"""The product of two densities whose centres are a distance apart: its peak, and its integral over space."""

import math
from itertools import product

import numpy as np

from fitting.convolution.quadrature import Rows, highest_point, log_integral
from fitting.convolution.traits import off_zero, spans_many_decades, tail_power, width
from fitting.distributions.component import Component
from fitting.distributions.mixture import Distribution, weighted_components
from fitting.distributions.power_exponential import GAUSS
from fitting.logspace import Floats

_WIDTHS = np.array([-8.0, -3.0, -1.5, -0.5, 0.5, 1.5, 3.0, 8.0])


def log_peak(first: Distribution, second: Distribution, distance: Floats) -> Floats:
    """Return the log of the largest f1(x) f2(distance - x), for each distance."""
    marks_1, marks_2 = _marks(first), _marks(second)
    # The peak is on a mark, where a cusp is met exactly, or in one of the stretches between the marks.
    with np.errstate(invalid="ignore"):  # a spike times a hole is NaN, which fmax passes over
        on_first = first.logpdf(marks_1) + second.logpdf(distance[:, None] - marks_1)
        on_second = first.logpdf(distance[:, None] - marks_2) + second.logpdf(marks_2)
    marks = np.sort(np.hstack([np.broadcast_to(marks_1, on_first.shape), distance[:, None] - marks_2]), axis=1)
    apart = np.repeat(distance, marks.shape[1] - 1)

    def log_product(rows: Rows, anchor: Floats, offset: Floats) -> Floats:
        return first.logpdf(anchor + offset) + second.logpdf(apart[rows, None] - anchor - offset)

    with np.errstate(invalid="ignore"):
        x = highest_point(log_product, marks[:, :-1].ravel(), marks[:, 1:].ravel(), within=1e-10)
        between = (first.logpdf(x) + second.logpdf(apart - x)).reshape(len(distance), -1)
    return np.asarray(np.fmax.reduce(np.hstack([on_first, on_second, between]), axis=1))


def _marks(distribution: Distribution) -> Floats:
    parts = weighted_components(distribution)
    return np.concatenate([np.r_[part.landmarks(), part.mu + width(part) * _WIDTHS] for _, part in parts])


def log_volume(first: Distribution, second: Distribution, distance: Floats) -> Floats:
    """Return the log integral over all space of f1(r1) f2(r2), where r is the distance from a centre.

    A location moves its centre towards the other. A two-piece density takes its wider side all round. A lopsided
    tabulated sum takes both of its sides all round, which is no less than its terms would give, each in its place.
    """
    total = np.full(len(distance), -np.inf)
    pairs = list(product(weighted_components(first), weighted_components(second)))
    for (weight_1, one), (weight_2, other) in reversed(pairs):  # tails first: they set the floor for cores
        (log_factor_1, round_1), (log_factor_2, round_2) = _all_round(one), _all_round(other)
        log_weight = math.log(weight_1) + math.log(weight_2) + log_factor_1 + log_factor_2
        # The integral is even in the gap, so moving a zero gap out a little changes it by under 1e-9.
        gaps = np.maximum(np.abs(distance - one.mu - other.mu), 1e-5 * min(width(one), width(other)))
        if one.shape == other.shape == GAUSS:
            term = _gauss_volume(round_1.scale_above, round_2.scale_above, gaps)
        elif tail_power(one) + tail_power(other) <= 1:
            term = np.full(len(gaps), np.inf)  # the product falls no faster than space grows
        else:
            floors = total - log_weight
            term = np.array([_integrated_volume(round_1, round_2, *row) for row in zip(gaps, floors, strict=True)])
        total = np.logaddexp(total, log_weight + term)
    return total


def _all_round(component: Component) -> tuple[float, Component]:
    """Return a log factor and a centred symmetric component whose product is the density on the wider side."""
    wider = max(component.scale_below, component.scale_above)
    log_factor = math.log(2 * wider / (component.scale_below + component.scale_above))
    return log_factor, Component.symmetric(component.shape, 0.0, wider)


def _gauss_volume(sigma_1: float, sigma_2: float, gap: Floats) -> Floats:
    both = math.hypot(sigma_1, sigma_2)
    log_height = 0.5 * math.log(2 * math.pi) + 2 * math.log(sigma_1 * sigma_2) - 3 * math.log(both)
    return log_height - (gap / both) ** 2 / 2


def _integrated_volume(one: Component, other: Component, gap: float, log_floor: float) -> float:
    """In the distances to the two centres, the volume element is 2 pi r1 r2 dr1 dr2 / gap."""
    if width(one) > width(other):  # the wider density changes least over the inner range
        one, other = other, one
    marks = [r for r in other.landmarks() if r > 0]
    log_constant = math.log(2 * math.pi / gap)

    def log_shell(_: Rows, anchor: Floats, offset: Floats) -> Floats:
        r1 = off_zero(anchor + offset)
        nearest, span = np.abs((anchor - gap) + offset).ravel(), 2 * np.minimum(r1, gap).ravel()

        def log_ring(rows: Rows, anchor: Floats, offset: Floats) -> Floats:
            r2 = off_zero((nearest[rows, None] + anchor) + offset)
            return np.log(r2) + other.logpdf(r2)

        breaks = np.array([width(other), *marks]) - nearest[:, None]
        with np.errstate(divide="ignore"):
            inner = log_integral(log_ring, breaks, ends=(0.0, span), tolerance=1e-7)
        return np.log(r1) + one.logpdf(r1) + inner.reshape(r1.shape)

    breaks = [gap, width(one), *one.landmarks(), *(abs(gap + side * r) for r in marks for side in (-1, 1))]
    breaks += list(highest_point(log_shell, np.zeros(1), np.array([gap])))
    floor, deep = log_floor - log_constant, spans_many_decades(one) or spans_many_decades(other)
    (log_shells,) = log_integral(
        log_shell, np.array([breaks]), ends=(0, np.inf), scale=width(other), tolerance=1e-7, log_floor=floor, deep=deep
    )
    return log_constant + float(log_shells)
