"""The distribution of the sum of two independent variables."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from fitting.convolution.closed_forms import ClosedForm, closed_form
from fitting.convolution.density_table import density_table
from fitting.convolution.panels import attainable
from fitting.convolution.quadrature import Rows, highest_point, log_integral
from fitting.convolution.side_shape import OneSided, SideShape, tails_of
from fitting.convolution.traits import is_gaussian, off_zero, power_at_centre, spans_many_decades, tail_power, width
from fitting.distributions.component import Component
from fitting.distributions.johnson import JohnsonSU
from fitting.distributions.mixture import Distribution, shifted, symmetric, weighted_components
from fitting.distributions.power_exponential import GAUSS, PowerExponential
from fitting.distributions.student import Student
from fitting.errors import NoSolutionError
from fitting.logspace import Floats

Parts = tuple[tuple[float, Component], ...]

_TOLERANCE = 1e-5  # of the check. What is kept is typically a thousand times closer.
# An overlap takes time for each pair of components, so past this many even Gaussians go into one table.
_MOST_GAUSSIANS = 24
# A table ends where the density is below e^-100,000, or else at this many times the widest component.
_DEEPEST_LOG, _MOST_WIDTHS = -1e5, 1e9
_CHUNKS_AT_ONCE = 2000


def sum_of(first: Distribution, second: Distribution) -> Distribution:
    """Return the distribution of X1 + X2. Of many sums that share one distribution, it is quickest as the second.

    A few Gaussians add exactly. Anything else becomes one table, however many components went in:
    a symmetric component, or one for each side.

    >>> from fitting import distribution
    >>> round(sum_of(distribution("gauss", sigma=3), distribution("laplace", sigma=4)).std(), 9)
    5.0
    """
    parts = weighted_components(first), weighted_components(second)
    if len(parts[0]) * len(parts[1]) <= _MOST_GAUSSIANS and all(is_gaussian(p) for each in parts for _, p in each):
        sums = ((weight_1 * weight_2, _gaussian_sum(a, b)) for (weight_1, a), (weight_2, b) in product(*parts))
        return Distribution(tuple((weight, part) for weight, part in sums if weight))
    # Distributions that differ only in location share a table.
    centre_1, centre_2 = map(_centre, parts)
    sides = _tabulated(shifted(first, -centre_1), shifted(second, -centre_2))
    if len(sides) == 1:
        return symmetric(sides[0], centre_1 + centre_2, 1.0)
    masses = [math.exp(side.log_mass) for side in sides]
    halves = (OneSided.of(side, centre_1 + centre_2) for side in sides)
    return Distribution(tuple((mass / sum(masses), half) for mass, half in zip(masses, halves, strict=True) if mass))


def _gaussian_sum(one: Component, other: Component) -> Component:
    return Component.symmetric(GAUSS, one.mu + other.mu, math.hypot(one.scale_above, other.scale_above))


def _centre(parts: Parts) -> float:
    return max(parts, key=lambda pair: pair[0])[1].mu


@dataclass(frozen=True)
class _Extent:
    """A mixture's landmarks, each with its component's width, and a power that bounds its density from `reach` on."""

    marks: tuple[tuple[float, float], ...]
    reach: float
    decay: float


@lru_cache(maxsize=64)
def _extent(parts: Parts) -> _Extent:
    marks = tuple((x, size) for _, part in parts for size in [width(part)] for x in part.landmarks())
    widest, farthest = max(size for _, size in marks), max(abs(x) for x, _ in marks)
    trials = 16 * farthest + widest * np.geomspace(16, _MOST_WIDTHS, 53)
    is_deep = Distribution(parts).logpdf([-trials, trials]).max(axis=0) < _DEEPEST_LOG
    reach = float(trials[is_deep.argmax() if is_deep.any() else -1])
    # Against log distance, a log density only gets steeper or settles on its power. So the gentlest slope of
    # any component, taken well inside the table, is one that no mixture or sum of them falls short of outside it.
    decay = -_DEEPEST_LOG
    for _, part in parts:
        inner, outer = part.at(0.0).logpdf(np.outer([1 / 8, 1 / 4], [-reach, reach]))
        slopes = (inner[np.isfinite(outer)] - outer[np.isfinite(outer)]) / math.log(2)
        decay = min(decay, tail_power(part) + 1, *slopes)
    if decay <= 1:
        raise NoSolutionError("A tail is too heavy for the sum of these errors to be tabulated. Check its shape.")
    return _Extent(marks, reach, float(decay))


def _thinned(marks: Iterable[tuple[float, float]], widths: float) -> list[float]:
    """Return 0 and enough of the marks for each to be within so many of its own widths of one."""
    kept = np.zeros(1)
    for x, size in sorted(marks, key=lambda mark: mark[1]):
        if np.abs(kept - x).min() > widths * size:
            kept = np.append(kept, x)
    return list(map(float, kept))


@lru_cache(maxsize=512)
def _tabulated(first: Distribution, second: Distribution) -> tuple[SideShape, ...]:
    """Return the sides of the sum about 0: one if they are alike."""
    parts = weighted_components(first), weighted_components(second)
    one, other = map(_extent, parts)
    marks = {(x + y, math.hypot(a, b)) for (x, a), (y, b) in product(one.marks, other.marks)}
    is_symmetric = all(part.is_symmetric and part.mu == 0 for each in parts for _, part in each)
    exact = _log_density(*parts)

    def even(x: Floats) -> Floats:
        distances, places = np.unique(np.abs(x), return_inverse=True)
        return exact(distances)[places]

    table = density_table(
        even if is_symmetric else exact,
        marks=_thinned(marks, 2.0),
        scale=2 * min(size for _, size in marks),
        reach=2 * max(one.reach, other.reach),
        decay=min(one.decay, other.decay),
        tolerance=_TOLERANCE,
    )
    power = min(tail_power(part) for each in parts for _, part in each)
    deep = min(one.decay, other.decay) < 20  # the sum has no spike, so only its tails can span many decades
    signs = (1,) if is_symmetric else (-1, 1)
    sides = tuple(SideShape(table, sign, tails_of(table, sign), power, deep) for sign in signs)
    # Nothing above makes the whole come to 1, so this would show a peak that was missed.
    log_whole = float(np.logaddexp(sides[0].log_mass, sides[-1].log_mass))
    if not abs(log_whole) < _TOLERANCE:
        raise NoSolutionError("This sum of errors could not be tabulated to the accuracy needed. Check its shapes.")
    return sides


@dataclass(frozen=True)
class _Factor:
    """A density about `mu`, with the places at which an integral over it must be split."""

    log_weight: float
    mu: float
    logpdf: Callable[[Floats], Floats]
    breaks: list[float]
    width: float
    deep: bool


def _factor(weight: float, part: Component) -> _Factor:
    centred = part.at(0.0)
    return _Factor(
        math.log(weight), part.mu, centred.logpdf, centred.landmarks(), width(part), spans_many_decades(part)
    )


def _log_density(first: Parts, second: Parts) -> Callable[[Floats], Floats]:
    """Return the sum's log density: by formula for the pairs that have one, and by quadrature for the others."""
    formulas: list[tuple[float, float, ClosedForm]] = []
    integrals: list[tuple[_Factor, _Factor]] = []
    for weight, one in first:
        others = []
        for share, other in second:
            if form := closed_form(one, other):
                formulas.append((math.log(weight) + math.log(share), one.mu + other.mu, form))
            elif power_at_centre(one) + power_at_centre(other) <= -1:
                raise NoSolutionError(
                    "Both errors have so sharp a spike that their sum's density is infinite. "
                    "Give one of them a power p above -0.5."
                )
            else:
                others.append((share, other))
        integrals += product([_factor(weight, one)], _gathered(tuple(others)))

    def log_density(x: Floats) -> Floats:
        total = np.full(len(x), -np.inf)
        for log_weight, centre, form in formulas:
            total = np.logaddexp(total, log_weight + form.log_density(np.abs(x - centre)))
        for one, other in reversed(integrals):  # tails first: they show where a core is too small to matter
            log_weight = one.log_weight + other.log_weight
            count = len(x) * (len(one.breaks) + len(other.breaks)) // _CHUNKS_AT_ONCE + 1
            blocks = np.array_split(np.stack([x - (one.mu + other.mu), total - log_weight]), min(count, len(x)), axis=1)
            terms = np.concatenate([_integrated(one, other, *block) for block in blocks])
            total = np.logaddexp(total, log_weight + terms)
        return total

    return log_density


@lru_cache(maxsize=16)
def _gathered(parts: Parts) -> list[_Factor]:
    """Put the components that have no spike or step into one table, so that one integral serves them all."""
    mild = tuple(pair for pair in parts if _is_mild(pair[1]))
    if len(mild) < 2:
        return [_factor(*pair) for pair in parts]
    extent = _extent(mild)
    corners = {x for _, part in mild if not _is_smooth(part) for x in part.landmarks()}
    table = density_table(
        Distribution(mild).logpdf,
        marks={*corners, *_thinned(extent.marks, 2.0)},
        scale=2 * min(size for _, size in extent.marks),
        reach=extent.reach,
        decay=extent.decay,
        tolerance=_TOLERANCE / 30,
    )
    breaks = sorted({*corners, *_thinned(extent.marks, 6.0)})
    widest, deep = max(size for _, size in extent.marks), any(spans_many_decades(part) for _, part in mild)
    others = (_factor(*pair) for pair in parts if not _is_mild(pair[1]))
    return [_Factor(0.0, 0.0, table.logpdf, breaks, widest, deep), *others]


def _is_mild(part: Component) -> bool:
    shape = part.shape
    if isinstance(shape, PowerExponential):
        return shape.p == 0 and shape.k >= 0.5
    return isinstance(shape, Student | JohnsonSU)


def _is_smooth(part: Component) -> bool:
    return part.is_symmetric and (part.shape == GAUSS or isinstance(part.shape, Student | JohnsonSU))


def _integrated(one: _Factor, other: _Factor, x: Floats, log_floor: Floats) -> Floats:
    def log_integrand(rows: Rows, anchor: Floats, offset: Floats) -> Floats:
        # Summed in this order, an offset from a kink is not lost in rounding.
        return one.logpdf(off_zero(anchor + offset)) + other.logpdf(off_zero((x[rows, None] - anchor) - offset))

    peak = highest_point(log_integrand, np.zeros(len(x)), x)
    breaks = np.column_stack([np.tile(one.breaks, (len(x), 1)), x[:, None] - other.breaks, peak])
    tolerance = attainable(_TOLERANCE / 10, log_integrand(np.arange(len(x)), breaks, np.zeros_like(breaks)))
    scale, deep = max(one.width, other.width), one.deep or other.deep
    return log_integral(log_integrand, breaks, scale=scale, tolerance=tolerance, log_floor=log_floor, deep=deep)
