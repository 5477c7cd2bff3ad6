"""A risk model as users call it: forwards, over a range, and backwards."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import update_wrapper
from typing import Generic, ParamSpec

import numpy as np

from calib import units
from calib.notice import Notice
from calib.parameters.calibration import Calibration, rescaled
from calib.parameters.inline import write_inline
from calib.parameters.schema import ParameterFile
from calib.quantity import Quantity
from calib.risk.assessment import assess
from calib.risk.cases import Case, cases_of
from calib.risk.inverse import largest_factor, smallest_separation
from calib.risk.question import Question
from calib.risk.ranges import is_range, read_range
from calib.risk.result import Result
from fitting.errors import InvalidInputError, NoSolutionError
from fitting.families import family_named
from fitting.logspace import Floats

Options = ParamSpec("Options")


class Metric(Generic[Options]):
    """Call it for the risk at one separation. Its three methods take the same arguments as the call."""

    def __init__(self, pose: Callable[Options, Question]) -> None:
        self._pose = pose
        self._name = pose.__name__.replace("_", "-")
        update_wrapper(self, pose)

    def __call__(self, *args: Options.args, **kwargs: Options.kwargs) -> Result:
        question = self._pose(*args, **kwargs)
        if question.separation is None and question.safe_separation:
            return self._solve_separation(question)
        at = _one_point(question) if question.has_separation else None
        return assess(self._name, question, cases_of(question.models), at)[0]

    def sweep(self, *args: Options.args, **kwargs: Options.kwargs) -> list[Result]:
        """Return the risk at each separation of a range such as "4NM:12NM:0.5NM"."""
        question = self._pose(*args, **kwargs)
        if question.separation is None and (question.safe_separation or not question.has_separation):
            raise InvalidInputError("A table has a row for each separation, and there is none here. Try --json.")
        return assess(self._name, question, cases_of(question.models), _points(question))

    def solve_separation(self, *args: Options.args, **kwargs: Options.kwargs) -> Result:
        """Return the separation beyond which the target stays met. Leave `separation` out."""
        question = self._pose(*args, **kwargs)
        if question.separation is not None:
            raise InvalidInputError("The separation is what is solved for. Leave it out.")
        return self._solve_separation(question)

    def solve_accuracy(self, *args: Options.args, **kwargs: Options.kwargs) -> Result:
        """Return the first model's `sigma` when both aircraft's errors are scaled as far as the target allows."""
        question = self._pose(*args, **kwargs)
        if question.over_time or not question.has_separation:
            raise InvalidInputError("Solving for accuracy needs a model to scale, and a separation.")
        target, at, cases = _target(question), _one_point(question), cases_of(question.models)
        factors = [largest_factor(question, case, float(at[0]), target) for case in cases]
        factor = min(factors)
        if factor == math.inf:
            raise NoSolutionError(
                "There is no largest error: even at its peak the risk meets the target. Check the target and inputs."
            )
        scaled = [case.scaled(factor) for case in cases]
        limiting = scaled[factors.index(factor)]
        name, sigma = _main_scale(limiting)
        there = assess(self._name, question, scaled, at)[0]
        unit = question.models[0].unit
        solution = rescaled(limiting.models[0], units.factor("NM", unit))
        bounded = [(case, own) for case, own in zip(cases, factors, strict=True) if own < math.inf]
        fits = {case.name: _main_scale(case.scaled(own))[1] for case, own in bounded}
        solved = _solved(there, f"Largest {name}", sigma, fits)
        return replace(
            solved,
            figures={"factor": Quantity._from_value(factor), **solved.figures},
            inputs={**there.inputs, "scaled model": write_inline(solution, unit)},
            calibration=Calibration(ParameterFile(format="calib-parameters", version=1, unit=unit, model=solution)),
        )

    def _solve_separation(self, question: Question) -> Result:
        target, cases = _target(question), cases_of(question.models)
        if question.safe_separation:
            found = [question.safe_separation(case.laws) for case in cases]
        elif question.has_separation:
            found = [(smallest_separation(question, case.laws, target), []) for case in cases]
        else:
            raise InvalidInputError("Solving for a separation needs a model, not a given overlap probability.")
        separation, notices = max(found, key=lambda pair: pair[0])
        if separation == 0 and question.safe_separation:
            raise NoSolutionError(notices[0].message)
        if separation == 0:
            notices = [Notice("met-everywhere", "The target is met at every separation. Check the target and inputs.")]
        there = assess(self._name, question, cases, np.array([separation]))[0]
        fits = {case.name: length for case, (length, _) in zip(cases, found, strict=True)}
        solved = _solved(there, "Smallest separation", separation, fits)
        figures = {name: value for name, value in solved.figures.items() if name != "separation"}
        return replace(solved, figures=figures, warnings=(*solved.warnings, *notices))


def _solved(there: Result, what: str, length: float, fits: dict[str, float]) -> Result:
    """Turn the risk at a solution into the solution, which keeps that risk's figures and warnings."""
    return replace(
        there,
        title=f"{what} that meets the target ({there.title[0].lower()}{there.title[1:]})",
        result=Quantity._from_value(length, "NM"),
        fits={name: Quantity._from_value(value, "NM") for name, value in fits.items() if len(fits) > 1},
        margin=None,
        figures={"risk": there.result, **there.figures},
    )


def _main_scale(case: Case) -> tuple[str, float]:
    model = case.models[0]
    name = next(p.name for p in family_named(model.family).parameters if p.kind == "scale")
    return name, model.parameters[name]


def _target(question: Question) -> float:
    if question.target is None:
        raise InvalidInputError("Solving needs a target. Give it with --tls.")
    return question.target


def _points(question: Question) -> Floats:
    if question.separation is None:
        raise InvalidInputError("The separation is missing. Give it with its unit, as in --separation 8NM.")
    if question.over_time:
        return read_range(question.separation, "times", units.duration)
    return read_range(question.separation, "separation", units.length)


def _one_point(question: Question) -> Floats:
    if is_range(question.separation):
        raise InvalidInputError(f'"{question.separation}" is a range. Give one value here; `sweep` takes a range.')
    return _points(question)
