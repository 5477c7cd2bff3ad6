"""The vertical risk as the sum of its parts, against the targets of RVSM."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from calib.core import units
from calib.core.errors import OptionError
from calib.core.messages import Message
from calib.core.notice import Notice, blocking, rule_of, warning
from calib.core.quantity import Quantity
from calib.evidence.answer import Answer
from calib.evidence.assumptions import ASSUMPTIONS, subject_of
from calib.evidence.problem import RiskProblem
from calib.evidence.result import Bound, Result, Settle
from calib.evidence.verdict import judge
from calib.parameters.traffic import traffic_file_of

PARTS = {"reich-vertical": "parallel", "crossing": "crossing", "operational": "operational"}
_TECHNICAL = ("parallel", "crossing")
_OPEN = Quantity(math.inf, "1/h")
_SHARED_INPUTS = ("length", "wingspan", "height", "lateral speed", "vertical speed")


def totals(answers: Sequence[Answer], *, technical_tls: float = 2.5e-9, tls: float = 5e-9) -> tuple[Answer, Answer]:
    """Return the total risk, and the technical risk: that of aircraft at their cleared levels."""
    parts: dict[str, Answer] = {}
    for answer in (one for one in answers if one.task == "risk" and one.metric in PARTS):
        if parts.setdefault(PARTS[answer.metric], answer) is not answer:
            raise OptionError(
                "The total takes one risk of each kind, but there are two of {metric}.", metric=answer.metric
            )
    targets = units.number(tls, "tls", "positive"), units.number(technical_tls, "technical_tls", "positive")
    return (
        _sum("Total vertical risk", "total", {name: parts.get(name) for name in PARTS.values()}, targets[0]),
        _sum("Technical vertical risk", "technical", {name: parts.get(name) for name in _TECHNICAL}, targets[1]),
    )


def _sum(name: str, metric: str, parts: Mapping[str, Answer | None], target: float) -> Answer:
    """The bound is the sum of the parts' bounds. Each is blocked by what blocks a part."""
    assessed = {part: (one, one.result) for part, one in parts.items() if one and one.result}
    results = [result for _, result in assessed.values()]
    of_tails = [result.assumption for one, result in assessed.values() if one.problem.separated]
    assumption = next((one for one in ASSUMPTIONS if one in of_tails), ASSUMPTIONS[0])
    notices = [notice for one, _ in assessed.values() for notice in one.warnings if notice.code in one.blocked_by]
    notices = [notice for notice in notices if blocking([notice], subject_of(assumption))]
    if differences := _differences([one for one, _ in assessed.values()]):
        notices.insert(0, warning("parts-differ", f"The parts differ in: {', '.join(differences)}."))
    if missing := [part for part in parts if part not in assessed]:
        finding = f"The {' and the '.join(missing)} risk {'were' if missing[1:] else 'was'} not assessed."
        notices.insert(0, warning("part-not-assessed", finding))
    estimate = _added([one.result for one in results])
    lowest = _added([min((one.result, *one.families.values()), key=lambda risk: risk.log10) for one in results])
    upper = _added([*map(_upper, results), *[_OPEN] * len(missing)])
    verdict = judge(subject_of(assumption), notices, lower=lowest.log10, upper=upper.log10, limit=math.log10(target))
    bound = upper if missing or any(one.upper_bound or one.evidence for one in results) else None
    lift = {
        one.code: Notice(one.code, Message(rule_of(one.code).remedy or rule_of(one.code).meaning)) for one in notices
    }
    result = Result(
        metric=metric,
        title=f"{name} in accidents, two a collision",
        result=estimate,
        upper_bound=bound,
        target=Quantity._from_value(target, "1/h"),
        margin=Quantity(math.log10(target) - upper.log10, "1"),
        verdict=verdict,
        assumption=assumption,
        bounds={assumption: Bound(bound, verdict)},
        remark=_in_words(verdict, bound, assumption, missing),
        settle=Settle(lift=tuple(lift.values())) if lift and verdict == "not shown" else None,
        parts={
            "by_part": {part: one.result for part, (_, one) in assessed.items()},
        },
        warnings=tuple(dict.fromkeys(notices)),
    )
    problem = RiskProblem(
        title=result.title,
        unit="1/h",
        models=(),
        log_risk=lambda _, at: np.full(len(at), estimate.log10 * math.log(10)),
        separation=None,
        target=target,
        has_separation=False,
    )
    return Answer(
        name=name + ", in part" * bool(missing),
        task="risk",
        metric=metric,
        options={},
        problem=problem,
        unit="ft",
        result=result if assessed else None,
        failure=None if assessed else "None of its parts has a result.",
        verdict=verdict,
        warnings=result.warnings,
    )


def _upper(part: Result) -> Quantity:
    """A stated model is its own bound. An estimate is not."""
    return part.upper_bound or (_OPEN if part.evidence else part.result)


def _differences(parts: Sequence[Answer]) -> list[str]:
    """Name what shows that the parts are not of one airspace."""
    results = [one.result for one in parts if one.result]
    files = [traffic_file_of(one.options["traffic"]) if one.options.get("traffic") else None for one in parts]
    found = ["traffic"] * any(file != files[0] for file in files)
    found += [name for name in _SHARED_INPUTS if len({one.inputs[name] for one in results if name in one.inputs}) > 1]
    for name in ("pz", "py0"):
        logs = [one.figures[name].log10 for one in results if name in one.figures]
        found += [name] * bool(logs and max(logs) - min(logs) > 1e-3)
    separations_ft = [
        one.figures["separation"].value * units.factor("NM", "ft") for one in results if "separation" in one.figures
    ]
    is_wider = any(file and feet > 1.001 * file.level_spacing_ft for file in files for feet in separations_ft)
    return found + ["the separation and the spacing of the traffic's levels"] * is_wider


def _added(risks: Sequence[Quantity]) -> Quantity:
    logs = [one.log10 * math.log(10) for one in risks]
    return Quantity(float(np.logaddexp.reduce([-math.inf, *logs])) / math.log(10), "1/h")


def _in_words(verdict: str, bound: Quantity | None, assumption: str, missing: Sequence[str]) -> str:
    if missing:
        return f"It lacks the {' and the '.join(missing)} risk."
    if verdict == "met" and bound:
        return f"The sum of the parts' bounds meets the target, assuming {assumption}."
    return "It is the sum of the parts' bounds." * bool(bound)
