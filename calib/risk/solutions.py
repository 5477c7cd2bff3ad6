"""A length that was solved for, over all fits and with its bound, as a result."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from calib.core import units
from calib.core.notice import Notice
from calib.core.quantity import Quantity
from calib.evidence.bounds import Envelope, has_bound, rival_cases, rival_envelope, upper_bound
from calib.evidence.problem import Question, on_either_side, other_arrangements
from calib.evidence.result import Result
from calib.evidence.variants import Case, cases_of, is_estimated
from calib.parameters.calibration import Calibration
from calib.parameters.distributions import rescaled
from calib.parameters.inline import write_inline
from calib.parameters.schema import ParameterFile, WarningRecord
from calib.risk.forward import assess
from calib.risk.inverse import humps_beyond, largest_factor, smallest_separation
from fitting.errors import InvalidInputError, NoSolutionError
from fitting.families import family_named
from fitting.logspace import Floats

_MET_EVERYWHERE = Notice("met-everywhere", "The target is met at every separation. Check the target and inputs.")
_SCALED_FROM_FIT = Notice("scaled-from-fit", "This is a fit's estimate, scaled, and without its uncertainty.")
_MOST_ROUNDS = 30
EITHER_SIDE = "on_either_side"
# Every fit has some bias, so another side nearly always needs a little more room.
_NOTABLY_MORE = 1.01
# In log risk. A hump this far under the target at its centre does not reach it nearby.
_WELL_UNDER = 5


def safe_separation(metric: str, question: Question) -> Result:
    target, cases = _target(question), cases_of(question.models)
    if not (question.has_separation or question.safe_separation):
        raise InvalidInputError("Solving for a separation needs a model, not a given overlap probability.")

    def solve(case: Case) -> tuple[float, list[Notice]]:
        if question.safe_separation:
            return question.safe_separation(case.laws)
        return smallest_separation(question, case.laws, target), []

    found = {case.name: solve(case) for case in cases}
    separation, notices = max(found.values(), key=lambda pair: pair[0])
    if separation == 0 and question.safe_separation:
        raise NoSolutionError(notices[0].message)
    there = assess(metric, question, cases, np.array([separation]))[0]
    reach = _or_else(lambda case: solve(case)[0], math.inf)
    bound = None
    if has_bound(question.models):
        bound = _stays_met(question, cases, lambda at: upper_bound(question, cases, at), separation, reach)
    solved = _solved(
        there,
        "Smallest separation",
        separation,
        bound,
        fits={name: length for name, (length, _) in found.items()},
        families={name: reach(case) for name, case in rival_cases(question, cases[-1]).items()},
    )
    figures = {name: value for name, value in solved.figures.items() if name != "separation"}
    placed = separation if bound is None else bound
    wider = _separation_on_either_side(question, cases, placed)
    notices = notices if separation or wider > placed else [_MET_EVERYWHERE]
    solved = replace(solved, figures=figures, warnings=(*solved.warnings, *notices))
    if wider <= placed * (1 + 1e-8):
        return solved
    solved = replace(solved, figures={EITHER_SIDE: Quantity._from_value(wider, "NM"), **figures})
    if wider < _NOTABLY_MORE * placed and solved.verdict != "met":
        return solved
    return _not_on_other_sides(solved, "some wider separations break the target")


def _has_sides(question: Question, cases: Sequence[Case]) -> bool:
    return question.one_arrangement and any(other_arrangements(case.laws) for case in cases)


def _not_on_other_sides(solved: Result, fault: str) -> Result:
    message = f"This is for the aircraft as they are placed. With them on other sides or in other directions, {fault}."
    kept = [notice for notice in solved.warnings if notice.code != "other-side-not-met"]
    verdict = "not shown" if solved.verdict == "met" else solved.verdict
    return replace(solved, verdict=verdict, warnings=(*kept, Notice("other-side-not-met", message)))


def _separation_on_either_side(question: Question, cases: Sequence[Case], start: float) -> float:
    """Return the separation, from `start`, beyond which the fits and their bound meet the target however placed."""
    if not _has_sides(question, cases):
        return start
    either = on_either_side(question)
    return _stays_met(either, cases, lambda at: upper_bound(either, cases, at), start, _reach(either))


def separation_for_rivals(question: Question, start: float) -> float:
    """Return the separation, from `start`, beyond which the other plausible families and their bounds meet it too."""
    either, case = on_either_side(question), cases_of(question.models)[-1]
    if not (rivals := list(rival_cases(question, case).values())):
        return start
    return _stays_met(either, rivals, lambda at: rival_envelope(either, case, at), start, _reach(either))


def _reach(question: Question) -> Callable[[Case], float]:
    return _or_else(lambda case: smallest_separation(question, case.laws, _target(question)), math.inf)


def _stays_met(
    question: Question,
    cases: Sequence[Case],
    envelope: Callable[[Floats], Envelope],
    start: float,
    reach: Callable[[Case], float],
) -> float:
    """An envelope that meets the target at one separation can break it at a wider one, where `cases` have a hump."""
    target = _target(question)
    if not question.safe_separation and len(humps := humps_beyond(cases, start)):
        highest = envelope(humps)
        if highest.log_risk.max() > math.log(target) - _WELL_UNDER:
            start = max(start, *map(reach, highest.cases))
    if start == math.inf:
        return start
    return _until_met(start, lambda s: envelope(np.array([s])), reach, target, math.inf)


def largest_error(metric: str, question: Question, separation: float) -> Result:
    target, cases, at = _target(question), cases_of(question.models), np.array([separation])

    def solve(case: Case) -> float:
        return largest_factor(question, case.scaled(1.0), separation, target)

    factors = {case.name: solve(case) for case in cases}
    limiting = min(cases, key=lambda case: factors[case.name])
    factor = factors[limiting.name]
    if factor == math.inf:
        raise NoSolutionError(
            "There is no largest error: even at its peak the risk meets the target. Check the target and inputs."
        )
    name, sigma = _main_scale(limiting)
    there = assess(metric, question, [case.scaled(factor) for case in cases], at)[0]
    reach, bound = _or_else(solve, 0.0), None
    if has_bound(question.models):
        bound = sigma * _until_met(
            factor, lambda f: upper_bound(question, [case.scaled(f) for case in cases], at), reach, target, 0.0
        )
    solved = _solved(
        there,
        f"Largest {name}",
        sigma * factor,
        bound,
        fits={case.name: _main_scale(case)[1] * factors[case.name] for case in cases if factors[case.name] < math.inf},
        # A rival's own sigma means something else, so its factor is put on the chosen model's.
        families={rival: sigma * reach(case) for rival, case in rival_cases(question, cases[-1]).items()},
    )
    if _has_sides(question, cases):
        either = on_either_side(question)
        mirrored = _or_else(lambda case: largest_factor(either, case.scaled(1.0), separation, target), 0.0)
        if _NOTABLY_MORE * min(map(mirrored, cases)) < factor:
            solved = _not_on_other_sides(solved, "some smaller errors break the target")
    unit = question.models[0].unit
    solution = rescaled(limiting.scaled(factor).scaled_models[0], units.factor("NM", unit))
    carried = [*question.models[0].warnings, *[_SCALED_FROM_FIT] * is_estimated(question.models[:1])]
    warnings = [WarningRecord(code=notice.code, message=notice.message) for notice in carried]
    file = ParameterFile(format="calib-parameters", version=1, unit=unit, model=solution, warnings=warnings)
    return replace(
        solved,
        figures={"factor": Quantity._from_value(factor), **solved.figures},
        inputs={**there.inputs, "scaled model": write_inline(solution, unit)},
        calibration=Calibration(file),
    )


def _until_met(
    start: float, bound_at: Callable[[float], Envelope], solve: Callable[[Case], float], target: float, never: float
) -> float:
    """Solve again for whichever bounding case breaks the target, until none does. `never` is the safe extreme."""
    safest = max if never else min
    for _ in range(_MOST_ROUNDS):
        bound = bound_at(start)
        if bound.log_risk[0] <= math.log(target) + 1e-6:
            return start
        start = safest(start, *map(solve, bound.cases))
        if start == never:
            break
    return never


def _or_else(solve: Callable[[Case], float], never: float) -> Callable[[Case], float]:
    """A bounding or rival model that no length can save must not hide the fit's own solution."""

    def solved(case: Case) -> float:
        try:
            return solve(case)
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


def _main_scale(case: Case) -> tuple[str, float]:
    model = case.models[0]
    names = [p.name for p in family_named(model.family).parameters if p.kind == "scale"]
    return names[0], model.parameters[names[0]]


def _target(question: Question) -> float:
    if question.target is None:
        raise InvalidInputError("Solving needs a target. Give it with --tls.")
    return question.target
