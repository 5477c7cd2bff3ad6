"""A length that was solved for, over all fits and with its bound, as a result."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from calib.core import units
from calib.core.notice import Notice, warning
from calib.core.quantity import Quantity
from calib.core.records import records_of
from calib.evidence.bounds import (
    Envelope,
    alternative_bounding_variants,
    alternative_variants,
    has_bound,
    highest_of,
    upper_bound,
)
from calib.evidence.problem import RiskProblem, on_either_side, other_arrangements
from calib.evidence.result import EITHER_SIDE, Result
from calib.evidence.variants import ModelVariant, is_estimated, variants_of
from calib.parameters.calibration import Calibration
from calib.parameters.distributions import rescaled
from calib.parameters.inline import write_inline
from calib.parameters.schema import ParameterFile
from calib.risk.forward import assess
from calib.risk.inverse import humps_beyond, largest_factor, smallest_separation
from fitting.errors import NoSolutionError
from fitting.families import family_named
from fitting.logspace import Floats

_MOST_ROUNDS = 30
# Every fit has some bias, so another side nearly always needs a little more room.
_NOTABLY_MORE = 1.01
# In log risk. A hump this far under the target at its centre does not reach it nearby.
_WELL_UNDER = 5


def safe_separation(metric: str, problem: RiskProblem) -> Result:
    target, variants = _target(problem), variants_of(problem.models)

    def solve(variant: ModelVariant) -> tuple[float, list[Notice]]:
        if problem.safe_separation:
            return problem.safe_separation(variant.distributions)
        return smallest_separation(problem, variant.distributions, target), []

    found = {variant.name: solve(variant) for variant in variants}
    separation, notices = max(found.values(), key=lambda pair: pair[0])
    if separation == 0 and problem.safe_separation:
        raise NoSolutionError(notices[0].message)
    there = assess(metric, problem, variants, np.array([separation]))[0]
    reach = _or_else(lambda variant: solve(variant)[0], math.inf)
    bound = None
    if has_bound(problem.models):
        bound = _stays_met(problem, variants, lambda at: upper_bound(problem.risk_at(at), variants), separation, reach)
    solved = _solved(
        there,
        "Smallest separation",
        separation,
        bound,
        fits={name: length for name, (length, _) in found.items()},
        families={name: reach(variant) for name, variant in alternative_variants(variants[-1]).items()},
    )
    figures = {name: value for name, value in solved.figures.items() if name != "separation"}
    placed = separation if bound is None else bound
    wider = _separation_on_either_side(problem, variants, placed)
    notices = notices if separation or wider > placed else [warning("met-everywhere")]
    solved = replace(solved, figures=figures)._warned(*notices)
    if wider <= placed * (1 + 1e-8):
        return solved
    solved = replace(solved, figures={EITHER_SIDE: Quantity._from_value(wider, "NM"), **figures})
    if wider < _NOTABLY_MORE * placed and solved.verdict != "met":
        return solved
    return _not_on_other_sides(solved, "some wider separations break the target")


def _has_sides(problem: RiskProblem, variants: Sequence[ModelVariant]) -> bool:
    return problem.one_arrangement and any(other_arrangements(variant.distributions) for variant in variants)


def _not_on_other_sides(solved: Result, fault: str) -> Result:
    message = f"This is for the aircraft as they are placed. With them on other sides or in other directions, {fault}."
    kept = tuple(notice for notice in solved.warnings if notice.code != "other-side-not-met")
    return replace(solved, warnings=kept)._warned(warning("other-side-not-met", message))


def _separation_on_either_side(problem: RiskProblem, variants: Sequence[ModelVariant], start: float) -> float:
    """Return the separation, from `start`, beyond which the fits and their bound meet the target however placed."""
    if not _has_sides(problem, variants):
        return start
    either = on_either_side(problem)
    return _stays_met(either, variants, lambda at: upper_bound(either.risk_at(at), variants), start, _reach(either))


def separation_for_alternatives(problem: RiskProblem, start: float) -> float:
    """Return the separation, from `start`, beyond which the other plausible families and their bounds meet it too."""
    either, variant = on_either_side(problem), variants_of(problem.models)[-1]
    if not (alternatives := list(alternative_variants(variant).values())):
        return start
    trials = [variant, *alternatives, *alternative_bounding_variants(variant)]
    return _stays_met(either, alternatives, lambda at: highest_of(either.risk_at(at), trials), start, _reach(either))


def _reach(problem: RiskProblem) -> Callable[[ModelVariant], float]:
    return _or_else(lambda variant: smallest_separation(problem, variant.distributions, _target(problem)), math.inf)


def _stays_met(
    problem: RiskProblem,
    variants: Sequence[ModelVariant],
    envelope: Callable[[Floats], Envelope],
    start: float,
    reach: Callable[[ModelVariant], float],
) -> float:
    """An envelope that meets the target at one separation can break it at a wider one, where `variants` have a hump."""
    target = _target(problem)
    if not problem.safe_separation and len(humps := humps_beyond(variants, start)):
        highest = envelope(humps)
        if highest.log_risk.max() > math.log(target) - _WELL_UNDER:
            start = max(start, *map(reach, highest.variants))
    if start == math.inf:
        return start
    return _until_met(start, lambda s: envelope(np.array([s])), reach, target, math.inf)


def largest_error(metric: str, problem: RiskProblem, separation: float) -> Result:
    target, variants, at = _target(problem), variants_of(problem.models), np.array([separation])

    def solve(variant: ModelVariant) -> float:
        return largest_factor(problem, variant.scaled(1.0), separation, target)

    def scaled(factor: float) -> list[ModelVariant]:
        return [variant.scaled(factor) for variant in variants]

    factors = {variant.name: solve(variant) for variant in variants}
    limiting = min(variants, key=lambda variant: factors[variant.name])
    factor = factors[limiting.name]
    if factor == math.inf:
        raise NoSolutionError(
            "There is no largest error: even at its peak the risk meets the target. Check the target and inputs."
        )
    name, sigma = _main_scale(limiting)
    there = assess(metric, problem, scaled(factor), at)[0]
    reach, bound = _or_else(solve, 0.0), None
    if has_bound(problem.models):
        measure = problem.risk_at(at)
        bound = sigma * _until_met(factor, lambda f: upper_bound(measure, scaled(f)), reach, target, 0.0)
    fits = {one.name: _main_scale(one)[1] * factors[one.name] for one in variants if factors[one.name] < math.inf}
    # Another family's own sigma means something else, so its factor is put on the chosen model's.
    families = {family: sigma * reach(variant) for family, variant in alternative_variants(variants[-1]).items()}
    solved = _solved(there, f"Largest {name}", sigma * factor, bound, fits, families)
    if _has_sides(problem, variants):
        either = on_either_side(problem)
        mirrored = _or_else(lambda variant: largest_factor(either, variant.scaled(1.0), separation, target), 0.0)
        if _NOTABLY_MORE * min(map(mirrored, variants)) < factor:
            solved = _not_on_other_sides(solved, "some smaller errors break the target")
    unit = problem.models[0].unit
    solution = rescaled(limiting.scaled(factor).scaled_models[0], units.factor("NM", unit))
    warnings = problem.models[0].warnings + records_of([warning("scaled-from-fit")] * is_estimated(problem.models[:1]))
    file = ParameterFile(format="calib-parameters", version=1, unit=unit, model=solution, warnings=warnings)
    return replace(
        solved,
        figures={"factor": Quantity._from_value(factor), **solved.figures},
        inputs={**there.inputs, "scaled model": write_inline(solution, unit)},
        calibration=Calibration(file),
    )


def _until_met(
    start: float,
    bound_at: Callable[[float], Envelope],
    solve: Callable[[ModelVariant], float],
    target: float,
    never: float,
) -> float:
    """Solve again for whichever bounding model breaks the target, until none does. `never` is the safe extreme."""
    safest = max if never else min
    for _ in range(_MOST_ROUNDS):
        bound = bound_at(start)
        if bound.log_risk[0] <= math.log(target) + 1e-6:
            return start
        start = safest(start, *map(solve, bound.variants))
        if start == never:
            break
    return never


def _or_else(solve: Callable[[ModelVariant], float], never: float) -> Callable[[ModelVariant], float]:
    """A bounding model or another family that no length can save must not hide the fit's own solution."""

    def solved(variant: ModelVariant) -> float:
        try:
            return solve(variant)
        except NoSolutionError:
            return never

    return solved


def _solved(
    there: Result, what: str, length: float, bound: float | None, fits: dict[str, float], families: dict[str, float]
) -> Result:
    """Turn the risk at a solution into the solution, which keeps that risk's figures, verdict and warnings."""
    return replace(
        there,
        title=f"{what} that meets the target ({there.title[0].lower()}{there.title[1:]})",
        result=Quantity._from_value(length, "NM"),
        upper_bound=None if bound is None else Quantity._from_value(bound, "NM"),
        fits={name: Quantity._from_value(value, "NM") for name, value in fits.items() if len(fits) > 1},
        families={name: Quantity._from_value(value, "NM") for name, value in families.items()},
        margin=None,
        figures={"risk": there.result, **there.figures},
    )


def _main_scale(variant: ModelVariant) -> tuple[str, float]:
    model = variant.models[0]
    names = [p.name for p in family_named(model.family).parameters if p.kind == "scale"]
    return names[0], model.parameters[names[0]]


def _target(problem: RiskProblem) -> float:
    assert problem.target is not None  # a problem without one is refused before it is solved
    return problem.target
