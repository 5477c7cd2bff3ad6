"""Answering a problem backwards: the smallest separation, or the largest error, that meets the target."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from itertools import product

import numpy as np

from calib.core.quantity import Quantity
from calib.evidence.problem import Distributions, RiskProblem
from calib.evidence.variants import ModelVariant
from calib.parameters.distributions import member_distribution
from fitting.convolution.traits import centres, outline, width
from fitting.distributions.mixture import Distribution, weighted_components
from fitting.errors import NoSolutionError
from fitting.logspace import Floats

_FARTHEST_NM = 21_600.0  # once round the Earth


def smallest_separation(problem: RiskProblem, distributions: Distributions, target: float) -> float:
    """Return the separation beyond which the target stays met."""

    def excess(separation: Floats) -> Floats:
        return problem.log_risk(distributions, separation) - math.log(target)

    @cache
    def excess_at(separation: float) -> float:
        return float(excess(np.array([separation]))[0])

    humps = _where_risk_can_rise(distributions)
    broken = float(humps[-1])
    if excess_at(broken) > 0:  # from here on the risk only falls
        if (met := met_beyond(excess_at, broken)) == math.inf:
            risk = Quantity._from_log(excess_at(_FARTHEST_NM) + math.log(target), problem.unit)
            raise NoSolutionError(
                f"The target cannot be reached by any separation: at {_FARTHEST_NM:,.0f} NM the risk is "
                f"still {risk}. The tail is too heavy, or a part of the risk does not depend on it."
            )
        return met
    heights = excess(humps)
    beyond = int(np.flatnonzero(heights > 0).max(initial=-1)) + 1
    # A hump can top the target between two trial points.
    for index in range(len(humps) - 2, max(beyond, 1) - 1, -1):
        if heights[index - 1] <= heights[index] > heights[index + 1] and heights[index] > -5:
            top = highest(excess_at, humps[index - 1], humps[index + 1])
            if excess_at(top) > 0:
                return _edge(excess_at, humps[index + 1], top)
    return _edge(excess_at, humps[beyond], humps[beyond - 1]) if beyond else 0.0


def met_beyond(excess_at: Callable[[float], float], start: float, farthest: float = _FARTHEST_NM) -> float:
    """Return where a falling risk comes down to the target, from `start` on. It is infinite if that is too far."""
    broken = met = start
    excess_at = cache(excess_at)  # the search for the edge begins with the last two
    while (excess := excess_at(met)) > 0:
        if met >= farthest or excess == math.inf:
            return math.inf
        broken, met = met, min(2 * met or 1e-6 * farthest, farthest)
    return _edge(excess_at, met, broken) if met > start else start


def _where_risk_can_rise(distributions: Distributions) -> Floats:
    """Return rising separations from 0, dense around each at which biases or modes bring the aircraft together."""
    points = [np.zeros(1)]
    for (_, one), (_, other) in product(*(weighted_components(distribution) for distribution in distributions[:2])):
        modes = sum(max(abs(x - part.mu) for x in outline(part)) for part in (one, other))
        reach = modes + 2 * (width(one) + width(other))
        for centre in {abs(one.mu - other.mu), abs(one.mu + other.mu)}:
            points.append(centre + reach * np.linspace(-1, 1, 33))
        if modes:  # the modes of a hollow density or of a fleet can be far narrower than that grid
            for a, b in product(outline(one), outline(other)):
                points.append(np.abs([a - b, a + b]))
    everywhere = np.concatenate(points)
    ordered = np.unique(everywhere[everywhere >= 0])
    # Two points that differ by rounding alone would bracket no hump.
    return ordered[np.r_[True, np.diff(ordered) > 1e-9 * ordered[1:]]]


def humps_beyond(variants: Iterable[ModelVariant], separation: float) -> Floats:
    """Return the wider separations at which biases, offsets or modes bring the aircraft together, on any side."""
    gaps = np.abs(
        [one + sign * other for variant in variants for one, other in _biases(variant) for sign in (-1, 1)]
    ).round(9)
    return np.unique(gaps[gaps > separation])


def largest_factor(problem: RiskProblem, variant: ModelVariant, separation: float, target: float) -> float:
    """Return the factor on the errors up to which the target stays met: infinite if it always is.

    Very large errors scatter the aircraft and lower the risk again, so the search comes from below.
    """

    @cache
    def excess_at(factor: float) -> float:
        return float(problem.log_risk(variant.scaled(factor).distributions, np.array([separation]))[0]) - math.log(
            target
        )

    widths = [width(part) for distribution in _terms(variant) for _, part in weighted_components(distribution)]
    gaps = [
        abs(separation + sign * one + other_sign * other)
        for one, other in _biases(variant)
        for sign, other_sign in product((-1, 1), repeat=2)
    ]
    scale = max(min(gaps), 1e-3 * separation) or max(widths)
    # A sum is tabulated, and its overlap may not settle where it is below about e^-30,000, so its search starts
    # nearer. The risk has no hump until some width is a good part of a gap.
    start, stride = (1e-2, 3) if any(model.altimetry for model in variant.models[:2]) else (1e-3, 100)
    met = start * scale / max(widths)
    while (least := excess_at(met)) > 0:
        met /= stride
        if met * max(widths) < 1e-12 * scale:
            risk = Quantity._from_log(least + math.log(target), problem.unit)
            raise NoSolutionError(
                f"The target cannot be reached by smaller errors: with almost none the risk is still {risk}. "
                "The separation is closed by a bias, the aircraft's size or an error that is not scaled."
            )
    before, here = math.inf, least
    while met * min(widths) < 100 * max(scale, separation):
        if (after := excess_at(2 * met)) > 0:
            return _edge(excess_at, met, 2 * met)
        # The tail and the core each make a hump, which can top the target between two trials.
        if before < here >= after and excess_at(top := highest(excess_at, met / 2, 2 * met)) > 0:
            return _edge(excess_at, met / 2, top)
        before, here, met = here, after, 2 * met
    return math.inf


def _terms(variant: ModelVariant) -> list[Distribution]:
    """Return the terms whose widths are scaled. A sum's own width is partly its biases, and hides its widest term."""
    members = [(model, *(group.model for group in model.altimetry or ())) for model in variant.scaled_models[:2]]
    return [member_distribution(member) for each in members for member in each]


def _biases(variant: ModelVariant) -> list[tuple[float, float]]:
    parts = product(*(weighted_components(distribution) for distribution in variant.distributions[:2]))
    return [pair for (_, one), (_, other) in parts for pair in product(centres(one), centres(other))]


def highest(function: Callable[[float], float], low: float, high: float, precision: float = 1e-6) -> float:
    """Return where a function with one hump is highest, to within a share of the interval."""
    from scipy.optimize import fminbound

    return float(fminbound(lambda x: -function(x), low, high, xtol=precision * (high - low)))


def _edge(excess_at: Callable[[float], float], met: float, broken: float) -> float:
    """Return where the risk crosses the target, on the side where it is met."""
    from scipy.optimize import brentq

    def tamed(x: float) -> float:
        return math.asinh(max(min(excess_at(x), 1e300), -1e300))

    edge = float(brentq(tamed, met, broken, xtol=1e-13 * abs(met - broken), rtol=1e-11))
    for share in (1e-10, 1e-8, 1e-6, 1e-4, 1e-2):
        if excess_at(inside := edge + share * (met - edge)) <= 0:
            return float(inside)
    return float(met)
