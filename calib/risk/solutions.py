"""A length that was solved for, over all fits and with its bound, as a result."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from calib.core import units
from calib.core.notice import Notice, warning
from calib.core.quantity import Quantity
from calib.core.records import records_of
from calib.evidence.assumptions import ASSUMPTIONS, ENVELOPES, Assumption, enveloped, log_most, subject_of
from calib.evidence.bounds import Highest, alternative_variants, family_bound
from calib.evidence.problem import RiskProblem, on_either_side, other_arrangements
from calib.evidence.result import EITHER_SIDE, FITTED_UPPER, Bound, Result
from calib.evidence.variants import ModelVariant, is_estimated, variants_of
from calib.evidence.verdict import judge
from calib.parameters.calibration import Calibration
from calib.parameters.distributions import rescaled
from calib.parameters.inline import write_inline
from calib.parameters.schema import VERSION, ParameterFile
from calib.risk.forward import assess, on_worst_side
from calib.risk.inverse import humps_beyond, largest_factor, met_beyond, smallest_separation
from fitting.errors import NoSolutionError
from fitting.families import family_named
from fitting.logspace import Floats

_MOST_ROUNDS = 30
# Every fit has some bias, so another side nearly always needs a little more room.
_NOTABLY_MORE = 1.01
# In log risk. A hump this far under the target at its centre does not reach it nearby.
_WELL_UNDER = 5
# A bound's length is moved this far to the safe side, so that it is still met once it has been written down.
_HAIR = 1 + 1e-6

Lengths = dict[Assumption, float]


def safe_separation(metric: str, problem: RiskProblem) -> Result:
    variants = variants_of(problem.models)
    found = {variant.name: _solve_separation(problem, variant) for variant in variants}
    separation, notices = max(found.values(), key=lambda pair: pair[0])
    if separation == 0 and problem.safe_separation:
        raise NoSolutionError(notices[0].message)

    def risk_at(length: float) -> Result:
        return assess(metric, problem, variants, np.array([length]))[0]

    solved = _solved(
        risk_at(separation),
        "Smallest separation",
        separation,
        fits={name: length for name, (length, _) in found.items()},
        families={name: _reach(problem)(variant) for name, variant in alternative_variants(variants[-1]).items()},
    )
    lengths = _bounds_separations(problem, separation)
    wider = lengths[solved.assumption] if lengths else _on_either_side(problem, separation)
    figures = {name: value for name, value in solved.figures.items() if name != "separation"}
    if is_wider := _has_sides(problem, variants) and wider > separation * (1 + 1e-8):
        figures = {EITHER_SIDE: Quantity._from_value(wider, "NM"), **figures}
    solved = (
        _with_bounds(replace(solved, figures=figures), lengths, risk_at)
        if lengths
        else replace(solved, figures=figures)
    )
    solved = solved._warned(*(notices if separation or (is_wider and not lengths) else [warning("met-everywhere")]))
    if lengths or not is_wider or (wider < _NOTABLY_MORE * separation and solved.verdict != "met"):
        return solved
    return _not_on_other_sides(solved, "some wider separations break the target")


def shown_separation(problem: RiskProblem) -> float:
    """Return the separation beyond which the bound in force stays under the target, or else the estimate does."""
    start = max(_solve_separation(problem, variant)[0] for variant in variants_of(problem.models))
    lengths = _bounds_separations(problem, start)
    return lengths[problem.basis.in_force] if lengths else _on_either_side(problem, start) * _HAIR


def _solve_separation(problem: RiskProblem, variant: ModelVariant) -> tuple[float, list[Notice]]:
    if problem.safe_separation:
        return problem.safe_separation(variant.distributions)
    return smallest_separation(problem, variant.distributions, _target(problem)), []


def _reach(problem: RiskProblem) -> Callable[[ModelVariant], float]:
    return _or_else(lambda variant: _solve_separation(problem, variant)[0], math.inf)


def _on_either_side(problem: RiskProblem, start: float) -> float:
    variants = variants_of(problem.models)
    return max(start, *map(_reach(on_either_side(problem)), variants)) if _has_sides(problem, variants) else start


def _bounds_separations(problem: RiskProblem, start: float) -> Lengths:
    """Return the separation beyond which each bound stays under the target, on whichever side the aircraft are."""
    if not problem.basis.is_bounded:
        return {}
    variants, reach, target = (
        variants_of(problem.models),
        _reach(on_either_side(problem.at_upper_limits)),
        _target(problem),
    )

    def family_at(at: Floats) -> Highest:
        return on_worst_side(problem, family_bound(problem.risk_at(at), variants), at)

    # A bound that meets the target at one separation can break it at a wider one, where the models have a hump.
    humps = humps_beyond([*variants, *alternative_variants(variants[-1]).values()], start)
    if not problem.safe_separation and len(humps):
        highest = family_at(humps)
        if highest.log_risk.max() > math.log(target) - _WELL_UNDER:
            start = max(start, *map(reach, highest.variants))
    length, bounding = _until_met(start, lambda length: family_at(np.array([length])), reach, target, math.inf)

    def excess(trials: Sequence[ModelVariant], length: float) -> float:
        return float(log_most(problem.worst_side_at(np.array([length])), trials)[0]) - math.log(target)

    lengths = dict.fromkeys(problem.basis.available, length * _HAIR)
    for assumption in problem.basis.envelopes:
        if length < math.inf:
            trials = enveloped(bounding, problem.separated, ENVELOPES[assumption])
            length = met_beyond(partial(excess, trials), length)
        lengths[assumption] = length * _HAIR
    return lengths


def largest_error(metric: str, problem: RiskProblem, separation: float) -> Result:
    target, variants, at = _target(problem), variants_of(problem.models), np.array([separation])

    def solve(variant: ModelVariant, problem: RiskProblem = problem) -> float:
        return largest_factor(problem, variant.scaled(1.0), separation, target)

    def risk_with(factor: float) -> Result:
        return assess(metric, problem, [variant.scaled(factor) for variant in variants], at)[0]

    factors = {variant.name: solve(variant) for variant in variants}
    limiting = min(variants, key=lambda variant: factors[variant.name])
    factor = factors[limiting.name]
    if factor == math.inf:
        raise NoSolutionError(
            "There is no largest error: even at its peak the risk meets the target. Check the target and inputs."
        )
    (name, sigma), reach = _main_scale(limiting), _or_else(solve, 0.0)
    fits = {one.name: _main_scale(one)[1] * factors[one.name] for one in variants if factors[one.name] < math.inf}
    # Another family's own sigma means something else, so its factor is put on the chosen model's.
    families = {family: sigma * reach(variant) for family, variant in alternative_variants(variants[-1]).items()}
    solved = _solved(risk_with(factor), f"Largest {name}", sigma * factor, fits, families)
    on_any_side = _or_else(partial(solve, problem=on_either_side(problem.at_upper_limits)), 0.0)
    if problem.basis.is_bounded:
        lengths = {name: sigma * one for name, one in _bounds_factors(problem, at, factor, on_any_side).items()}
        solved = _with_bounds(solved, lengths, lambda length: risk_with(length / sigma), never=0.0)
    elif _has_sides(problem, variants) and _NOTABLY_MORE * min(map(on_any_side, variants)) < factor:
        solved = _not_on_other_sides(solved, "some smaller errors break the target")
    first = problem.models[0]
    solution = rescaled(limiting.scaled(factor).scaled_models[0], units.factor("NM", first.unit))
    warnings = first.warnings + records_of([warning("scaled-from-fit")] * is_estimated([first]))
    file = ParameterFile(
        format="calib-parameters",
        version=VERSION,
        unit=first.unit,
        axis=first.known_axis,
        model=solution,
        warnings=warnings,
    )
    return replace(
        solved,
        figures={"factor": Quantity._from_value(factor), **solved.figures},
        inputs={**solved.inputs, "scaled model": write_inline(solution, first.unit)},
        calibration=Calibration(file),
    )


def _bounds_factors(problem: RiskProblem, at: Floats, start: float, reach: Callable[[ModelVariant], float]) -> Lengths:
    """Return the factor on the errors up to which each bound stays under the target."""
    variants, measure, target = variants_of(problem.models), problem.risk_at(at), _target(problem)

    def family_with(factor: float) -> Highest:
        return on_worst_side(problem, family_bound(measure, [variant.scaled(factor) for variant in variants]), at)

    def excess(trials: Sequence[ModelVariant], inverse: float) -> float:
        scaled = [one.scaled(1 / inverse) for one in trials]
        return float(log_most(problem.worst_side_at(at), scaled)[0]) - math.log(target)

    factor, bounding = _until_met(start, family_with, reach, target, 0.0)
    factors = dict.fromkeys(problem.basis.available, factor / _HAIR)
    for assumption in problem.basis.envelopes:
        if factor:
            trials = enveloped(bounding, problem.separated, ENVELOPES[assumption])
            factor = 1 / met_beyond(partial(excess, trials), 1 / factor, farthest=1e6 / factor)
        factors[assumption] = factor / _HAIR
    return factors


def _has_sides(problem: RiskProblem, variants: Sequence[ModelVariant]) -> bool:
    return problem.one_arrangement and any(other_arrangements(variant.distributions) for variant in variants)


def _not_on_other_sides(solved: Result, fault: str) -> Result:
    message = f"This is for the aircraft as they are placed. With them on other sides or in other directions, {fault}."
    kept = tuple(notice for notice in solved.warnings if notice.code != "other-side-not-met")
    return replace(solved, warnings=kept)._warned(warning("other-side-not-met", message))


def _until_met(
    start: float,
    bound_at: Callable[[float], Highest],
    solve: Callable[[ModelVariant], float],
    target: float,
    never: float,
) -> tuple[float, list[ModelVariant]]:
    """Solve again for whichever model breaks the target, until none does. `never` is the safe extreme.

    Return also the variants that give the bound there.
    """
    safest = max if never else min
    for _ in range(_MOST_ROUNDS):
        if start == never:
            break
        bound = bound_at(start)
        if bound.log_risk[0] <= math.log(target) + 1e-6:
            return start, bound.variants
        start = safest(start, *map(solve, bound.variants))
    return never, []


def _or_else(solve: Callable[[ModelVariant], float], never: float) -> Callable[[ModelVariant], float]:
    """A bounding model or another family that no length can save must not hide the fit's own solution."""

    def solved(variant: ModelVariant) -> float:
        try:
            return solve(variant)
        except NoSolutionError:
            return never

    return solved


def _solved(there: Result, what: str, length: float, fits: dict[str, float], families: dict[str, float]) -> Result:
    """Turn the risk at the estimate's solution into the solution, which keeps that risk's figures."""
    return replace(
        there,
        title=f"{what} that meets the target ({there.title[0].lower()}{there.title[1:]})",
        result=Quantity._from_value(length, "NM"),
        fits={name: Quantity._from_value(value, "NM") for name, value in fits.items() if len(fits) > 1},
        families={name: Quantity._from_value(value, "NM") for name, value in families.items()},
        margin=None,
        bounds={name: Bound(None, there.verdict if name == there.assumption else "not shown") for name in ASSUMPTIONS},
        if_contained=None,
        figures={"risk": there.result, **{name: one for name, one in there.figures.items() if name != FITTED_UPPER}},
    )


def _with_bounds(
    solved: Result, lengths: Lengths, risk_at: Callable[[float], Result], never: float = math.inf
) -> Result:
    """The verdict and the warnings are those of the risk at the length in force, which is the one to use."""
    if (length := lengths[solved.assumption]) == never:
        # At the estimate's own solution the families always lie on both sides of the target.
        warnings, verdict = tuple(one for one in solved.warnings if one.code != "families-disagree"), None
    else:
        there = risk_at(length)
        warnings, verdict = there.warnings, there.verdict

    def bound(name: Assumption) -> Bound:
        own = lengths.get(name)
        upper = 1 if own not in (None, never) else math.inf  # in targets
        judged = verdict if name == solved.assumption else None
        judged = judged or judge(subject_of(name), warnings, lower=0, upper=upper, limit=1)
        return Bound(None if own is None else Quantity._from_value(own, "NM"), judged)

    bounds = {name: bound(name) for name in ASSUMPTIONS}
    own = bounds[solved.assumption]
    return replace(solved, upper_bound=own.upper, verdict=own.verdict, bounds=bounds, warnings=warnings)


def _main_scale(variant: ModelVariant) -> tuple[str, float]:
    model = variant.models[0]
    names = [p.name for p in family_named(model.family).parameters if p.kind == "scale"]
    return names[0], model.parameters[names[0]]


def _target(problem: RiskProblem) -> float:
    assert problem.target is not None  # a problem without one is refused before it is solved
    return problem.target
