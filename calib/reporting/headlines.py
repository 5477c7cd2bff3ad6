"""The first screen: each verdict in plain words, and the warnings in order of weight."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from calib.assessment.compliance.result import Check
from calib.core.notice import Notice
from calib.evidence.result import Result
from calib.evidence.support import BARS_TO_MET
from calib.reporting.findings import Findings
from calib.reporting.outcomes import Outcome

_WITHHOLD_MET = BARS_TO_MET | {
    "events-not-checked",
    "families-disagree",
    "other-family-not-met",
    "other-side-not-met",
    "point-estimate",
    "tail-at-other-spacing",
    "wider-not-met",
}
_SERIOUS = (
    "rnp-broken-by-data",
    "rnp-broken-by-model",
    "rnp-limit-active",
    "met-everywhere",
    "unseen-tail",
    "extrapolation",
    "tail-not-identified",
    "tail-rests-on-one-point",
    "tail-rests-on-few-flights",
    "side-matters",
)
_NOT_SAFE = "Do not read this as safe."


@dataclass(frozen=True)
class Headline:
    subject: str
    verdict: str | None
    words: str
    figures: Sequence[tuple[str, str]] = ()


@dataclass(frozen=True)
class Caution:
    code: str
    message: str
    withholds_met: bool
    # The result that it came with, if it is not the model's own.
    about: str = ""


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
    return Headline(
        f"{check.specification}, judged on the {basis}", check.verdict, words[basis, check.verdict], figures
    )


def of_outcome(outcome: Outcome) -> Headline:
    answer, result = outcome.answer, outcome.answer.result
    if result is None:
        return Headline(answer.name, "no result", f"{answer.failure or 'There is no result.'} {_NOT_SAFE}")
    return _of_length(outcome, result) if outcome.is_length else _of_risk(outcome, result)


def _of_risk(outcome: Outcome, result: Result) -> Headline:
    which = f", {max(result.fits, key=lambda name: result.fits[name].log10)} fit" if result.fits else ""
    figures = [("95% upper bound", str(result.upper_bound))] if result.upper_bound else []
    figures.append((f"Estimate{which}" if result.evidence else f"Result{which}", str(result.result)))
    if result.target:
        figures.append(("Target", str(result.target)))
    if outcome.separation:
        figures.append(("At a separation of", outcome.separation))
    return Headline(outcome.answer.name, result.verdict, _risk_in_words(result), figures)


def _risk_in_words(result: Result) -> str:
    if result.target is None:
        return "No target was given, so nothing is shown to be safe."
    if result.verdict == "not met":
        return "The risk is above the target."
    if result.verdict == "met" and result.upper_bound:
        return "The upper bound meets the target, if the tail keeps its shape beyond the data."
    if result.verdict == "met":
        return "The model meets the target. That is a fact about the model, not about aircraft."
    if result.log10 > result.target.log10:
        reason = "The estimate is above the target, though not under every plausible family."
    elif result.upper_bound and result.upper_bound.log10 > result.target.log10:
        reason = "The upper bound is above the target."
    elif result.evidence and not result.upper_bound:
        reason = "The estimate has no upper bound."
    else:
        reason = "The number is under the target, but the warnings say why it cannot be relied on."
    return f"{reason} {_NOT_SAFE}"


def _of_length(outcome: Outcome, result: Result) -> Headline:
    is_accuracy, bound = outcome.answer.task == "accuracy", result.upper_bound
    figures = [("By the 95% upper bound", outcome.written(bound))] if bound else []
    figures.append(("By the estimate alone" if result.evidence else "By the model", outcome.written(result.result)))
    sign = -1 if is_accuracy else 1
    worst = max(result.families, key=lambda name: sign * result.families[name].log10, default=None)
    if is_beyond := bool(worst and sign * result.families[worst].log10 > sign * (bound or result.result).log10):
        figures.append((f"If {worst}", outcome.written(result.families[str(worst)])))
    figures.append(("Target", str(result.target)))
    name, length = outcome.answer.name, outcome.written(bound or result.result)
    if bound and (bound.value == 0 if is_accuracy else math.isinf(bound.value)):
        return Headline(name, "not shown", f"No value brings the upper bound down to the target. {_NOT_SAFE}", figures)
    if there := outcome.at_separation:
        if outcome.separation != length:
            label = "For all families and sides" if there.verdict == "met" else "Judged at"
            figures.insert(0, (label, str(outcome.separation)))
        words = f"At {outcome.separation}, {_lower_first(_risk_in_words(there))}"
        return Headline(name, there.verdict, words, figures)
    is_barred = any(notice.code in _WITHHOLD_MET - {"families-disagree"} for notice in result.warnings)
    if is_beyond or is_barred or (not bound and result.verdict != "met"):
        return Headline(
            name, "not shown", f"The warnings or other families make {length} no proof. {_NOT_SAFE}", figures
        )
    subject = "chosen family's upper bound" if bound else "model"
    reach = f"for an error scale (sigma) of at most {length}" if is_accuracy else f"from {length}"
    return Headline(name, None, f"The {subject} meets the target {reach}.", figures)


def _lower_first(text: str) -> str:
    return text[0].lower() + text[1:]


def cautions(findings: Findings, outcomes: Sequence[Outcome]) -> list[Caution]:
    """Return each warning once. Where results repeat one with other numbers, the first stands for them."""
    about = dict.fromkeys(findings.calibration.warnings, "")
    sources = [
        ("", findings.tracks.warnings if findings.tracks else ()),
        *((one.answer.name, one.warnings) for one in outcomes),
        *((check.specification, check.warnings) for check in findings.checks),
    ]
    for name, notices in sources:
        known = {_unnumbered(notice) for notice in about}
        codes = {notice.code for notice in about if about[notice]}
        about |= {one: name for one in notices if one.code not in codes and _unnumbered(one) not in known}
    return ranked(about, about)


def _unnumbered(notice: Notice | Caution) -> str:
    """A risk between two models numbers the warnings of each."""
    return re.sub(r"^Model \d+: ", "", notice.message)


def further_cautions(notices: Iterable[Notice], given: Iterable[Caution]) -> list[Caution]:
    """Return those that the first screen does not give in the same words."""
    known = {_unnumbered(one) for one in given}
    return ranked(one for one in notices if _unnumbered(one) not in known)


def ranked(notices: Iterable[Notice], about: Mapping[Notice, str] | None = None) -> list[Caution]:
    def weight(notice: Notice) -> int:
        if notice.code in _WITHHOLD_MET:
            return -1
        return _SERIOUS.index(notice.code) if notice.code in _SERIOUS else len(_SERIOUS)

    return [
        Caution(one.code, one.message, one.code in _WITHHOLD_MET, (about or {}).get(one, ""))
        for one in sorted(notices, key=weight)
    ]
