"""The first screen: each verdict in plain words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from calib.assessment.compliance.result import Check
from calib.core.messages import Interface, worded
from calib.evidence.answer import Answer
from calib.evidence.result import Result
from calib.evidence.result_text import to_settle

_NOT_SAFE = "Do not read this as safe."


@dataclass(frozen=True)
class Headline:
    subject: str
    verdict: str | None
    words: str
    figures: Sequence[tuple[str, str]]
    blocked_by: Sequence[str]
    to_settle: Sequence[str] = ()


def of_check(check: Check) -> Headline:
    basis = "data" if check.independent_unit else "model"
    names = "; ".join(limit.name for limit in check.limits if limit.verdict == check.verdict)
    words = {
        ("data", "met"): f"The data show every limit met, with {check.confidence or 0:.0%} confidence.",
        ("data", "not met"): f"The data break: {names}.",
        ("data", "not shown"): f"The data cannot show that aircraft meet: {names}. {_NOT_SAFE}",
        ("model", "met"): "The model meets every limit. That is a fact about the model, not about aircraft.",
        ("model", "not met"): f"The {'free fit' if len(check.models) > 1 else 'model'} breaks: {names}.",
        ("model", "not shown"): f"This model cannot show that aircraft meet the limits. {_NOT_SAFE}",
    }
    figures = [(limit.name, limit.verdict) for limit in check.limits]
    subject = f"{check.specification}, judged on the {basis}"
    return Headline(subject, check.verdict, words[basis, check.verdict], figures, check.blocked_by)


def of_answer(answer: Answer, interface: Interface) -> Headline:
    if (result := answer.result) is None:
        words, figures = f"No result. {worded(answer.failure or '', interface)} {_NOT_SAFE}", []
    elif answer.is_length:
        words, figures = _length_in_words(answer, result), _length_figures(answer, result)
    else:
        words, figures = _risk_in_words(result), _risk_figures(answer, result)
    ways = to_settle(result, answer.rounded_up, interface) if result else []
    return Headline(answer.name, answer.verdict, words, figures, answer.blocked_by, ways)


def _risk_figures(answer: Answer, result: Result) -> list[tuple[str, str]]:
    which = f", {max(result.fits, key=lambda name: result.fits[name].log10)} fit" if result.fits else ""
    figures = {
        f"95% upper bound{_assuming(result)}": result.upper_bound,
        f"Estimate{which}" if result.evidence or result.upper_bound else f"Result{which}": result.result,
        "Target": result.target,
        "At a separation of": answer.separation,
    }
    return [(name, str(value)) for name, value in figures.items() if value]


def _risk_in_words(result: Result) -> str:
    if result.target is None:
        return "No target was given, so nothing is shown to be safe."
    if result.verdict == "not met":
        return "The risk is above the target."
    if result.verdict == "met" and result.upper_bound:
        return result.statement
    if result.verdict == "met":
        return "The model meets the target. That is a fact about the model, not about aircraft."
    if result.log10 > result.target.log10:
        reason = "The estimate is above the target, though not under every plausible family."
    elif result.upper_bound and result.upper_bound.log10 > result.target.log10:
        where = "open" if result.upper == math.inf else "above the target"
        reason = f"The upper bound is {where}. {result.statement}".rstrip()
    elif result.evidence and not result.upper_bound:
        reason = "The estimate has no upper bound."
    else:
        reason = "The number is under the target, but the warnings say why it cannot be relied on."
    return f"{reason} {_NOT_SAFE}"


def _length_figures(answer: Answer, result: Result) -> list[tuple[str, str]]:
    figures = (
        [(f"By the 95% upper bound{_assuming(result)}", answer.written(result.upper_bound))]
        if result.upper_bound
        else []
    )
    figures.append(("By the estimate alone" if result.evidence else "By the model", answer.written(result.result)))
    if answer.separation not in (None, figures[0][1]):
        label = "On either side" if answer.verdict == "met" else "Judged at"
        figures.insert(0, (label, str(answer.separation)))
    family = result.bounds["family"].upper
    if family and result.assumption != "family":
        figures.append(("If the family is right", answer.written(family)))
    return [*figures, ("Target", str(result.target))]


def _length_in_words(answer: Answer, result: Result) -> str:
    if answer.at_separation:
        words = _risk_in_words(answer.at_separation)
        return f"At {answer.separation}, {words[0].lower()}{words[1:]}"
    length = answer.written(result.upper_bound or result.result)
    if answer.is_out_of_reach:
        return f"No value brings the upper bound down to the target. {_NOT_SAFE}"
    if answer.verdict != "met":
        return f"The warnings make {length} no proof. {_NOT_SAFE}"
    subject = "upper bound" if result.upper_bound else "model"
    reach = f"for an error scale (sigma) of at most {length}" if answer.task == "accuracy" else f"from {length}"
    return f"The {subject} meets the target {reach}."


def _assuming(result: Result) -> str:
    return f", assuming {result.assumption}"
