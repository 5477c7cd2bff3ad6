"""Answering a question forwards: the risk at given separations, and the verdict against the target."""

import math
from collections.abc import Sequence

import numpy as np

from calib import units
from calib.notice import Notice
from calib.quantity import Quantity
from calib.risk.cases import Case, carried_warnings, described, is_estimated
from calib.risk.question import Question
from calib.risk.result import Result, Verdict
from fitting.errors import NoSolutionError
from fitting.logspace import Floats

_NOTABLY_LARGER = math.log(1.1)
_OTHER_SIDE_NOT_MET = Notice(
    "other-side-not-met",
    "The target is met as the aircraft are placed, but not with them on other sides or in other directions.",
)


def assess(metric: str, question: Question, cases: Sequence[Case], points: Floats | None) -> list[Result]:
    """Return a result for each separation. `points` is None for a question that has no separation."""
    at = np.zeros(1) if points is None else points
    risks = np.array([question.log_risk(case.laws, at) for case in cases])
    figures = [question.figures(case.laws, at) for case in cases]
    if np.isnan(risks).any() or any(np.isnan(logs).any() for each in figures for logs, _ in each.values()):
        raise NoSolutionError("The risk cannot be computed for these inputs. Check their sizes and units.")
    worst = risks.max(axis=0)
    rearranged = _worst_arrangement(question, cases, at, worst)
    notices = [
        *carried_warnings(question.models),
        *question.notices,
        *_about_arrangement(question, at, worst, rearranged),
        *_about_evidence(question, float(at.max())),
    ]
    inputs = {**described(question.models), **question.inputs}
    target = None if question.target is None else Quantity._from_value(question.target, question.unit)
    axis, axis_unit = ("time", "h") if question.over_time else ("separation", "NM")

    def quantity(log: float, unit: str) -> Quantity:
        is_zero = question.exact_zeros and log == -math.inf
        return Quantity._from_value(0.0, unit) if is_zero else Quantity._from_log(log, unit)

    results = []
    for index, point in enumerate(at):
        risk = quantity(worst[index], question.unit)
        shown = {} if points is None else {axis: Quantity._from_value(point, axis_unit)}
        for name, (_, unit) in figures[0].items():
            shown[name] = quantity(max(each[name][0][index] for each in figures if name in each), unit)
        shown |= question.derived(shown)
        doubts = question.doubts(shown)
        if target and risk.log10 <= target.log10 < quantity(rearranged[index], question.unit).log10:
            doubts = [*doubts, _OTHER_SIDE_NOT_MET]
        fits = {case.name: quantity(row[index], question.unit) for case, row in zip(cases, risks, strict=True)}
        results.append(
            Result(
                metric=metric,
                title=question.title,
                result=risk,
                fits=fits if len(fits) > 1 else {},
                target=target,
                margin=target and Quantity(target.log10 - risk.log10, "1"),
                verdict=_verdict(risk, target, bool(doubts) or is_estimated(question.models)) if target else None,
                figures=shown,
                inputs=inputs,
                warnings=(*notices, *doubts),
            )
        )
    return results


def _verdict(risk: Quantity, target: Quantity, in_doubt: bool) -> Verdict:
    if risk.log10 > target.log10:
        return "not met"
    return "not shown" if in_doubt else "met"


def _worst_arrangement(question: Question, cases: Sequence[Case], at: Floats, worst: Floats) -> Floats:
    """Return the largest log risk of the same aircraft on either side, flying either way."""
    if not question.one_arrangement:
        return worst
    largest = worst
    for case in cases:
        first, second, *others = case.laws
        for one, other in {(a, b) for a in (first, first.mirrored()) for b in (second, second.mirrored())}:
            if (one, other) != (first, second):
                largest = np.maximum(largest, question.log_risk([one, other, *others], at))
    return largest


def _about_arrangement(question: Question, at: Floats, worst: Floats, largest: Floats) -> list[Notice]:
    with np.errstate(invalid="ignore"):
        excess = np.nan_to_num(largest - worst)
    index = int(np.argmax(excess))
    if excess[index] < _NOTABLY_LARGER:
        return []
    return [
        Notice(
            "side-matters",
            f"A model is not symmetric about zero. With the aircraft on other sides or in other directions, the "
            f"result at {at[index]:.6g} NM rises to {Quantity._from_log(largest[index], question.unit)}.",
        )
    ]


def _about_evidence(question: Question, separation: float) -> list[Notice]:
    if not is_estimated(question.models):
        return []
    message = "This is a point estimate with no allowance for sampling error, so it cannot show a target met."
    notices = [Notice("point-estimate", message)]
    data = [(model._file.data, model.unit) for model in question.models[:2]]
    largest = [record.largest * units.factor(unit, "NM") for record, unit in data if record and record.largest]
    if largest and max(largest) < separation and not question.over_time:
        unit = question.models[0].unit
        seen, asked = (length * units.factor("NM", unit) for length in (max(largest), separation))
        message = (
            f"The largest deviation in the data is {seen:.4g} {unit}, less than the separation of {asked:.6g} "
            f"{unit}. The result rests on the family's shape beyond the data."
        )
        notices.append(Notice("extrapolation", message))
    return notices
