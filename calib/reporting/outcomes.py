"""An answer as the report gives it. A separation that was solved for is judged where the reader will use it."""

import decimal
import math
from dataclasses import dataclass

import numpy as np

from calib import units
from calib.notice import Notice
from calib.quantity import Quantity
from calib.reporting.findings import Answer, Findings
from calib.risk.assessment import assess
from calib.risk.cases import cases_of
from calib.risk.evidence import BARS_TO_MET
from calib.risk.result import Result
from fitting.errors import NoSolutionError

_EASED_BY_DISTANCE = frozenset({"families-disagree", "other-family-not-met", "other-side-not-met"})
# A solution carries these for the estimate's own separation, which is not the one that the report gives.
_ABOUT_THE_ESTIMATE = _EASED_BY_DISTANCE | {"extrapolation", "side-matters", "unseen-tail"}
_STEPS = 1 + np.geomspace(0.002, 1.0, 24)


@dataclass(frozen=True)
class Outcome:
    number: int
    answer: Answer
    unit: units.LengthUnit
    # The risk at the separation that was asked, or at the one that is given as the smallest.
    at_separation: Result | None

    @property
    def is_length(self) -> bool:
        return bool(self.answer.result and "risk" in self.answer.result.figures)

    @property
    def warnings(self) -> list[Notice]:
        own = list(self.answer.result.warnings) if self.answer.result else []
        if not (self.is_length and self.at_separation):
            return own
        kept = [notice for notice in own if notice.code not in _ABOUT_THE_ESTIMATE]
        return list(dict.fromkeys([*self.at_separation.warnings, *kept]))

    @property
    def separation(self) -> str | None:
        at = self.at_separation and self.at_separation.figures["separation"]
        return f"{at.value * units.factor('NM', self.unit):.6g} {self.unit}" if at else None

    def written(self, quantity: Quantity) -> str:
        """Write the result, or one of its variants. A length is rounded towards the safe side."""
        if not self.is_length:
            return str(quantity)
        if not math.isfinite(quantity.value):
            return "none"
        rounding = decimal.ROUND_FLOOR if self.answer.task == "accuracy" else decimal.ROUND_CEILING
        return f"{_rounded(quantity, self.unit, rounding):g} {self.unit}"


def outcomes_of(findings: Findings) -> list[Outcome]:
    unit = findings.calibration.unit
    return [Outcome(n, answer, unit, _at_separation(answer, unit)) for n, answer in enumerate(findings.answers, 1)]


def _at_separation(answer: Answer, unit: units.LengthUnit) -> Result | None:
    result = answer.result
    if result is None or answer.task == "accuracy":
        return None
    if "risk" not in result.figures:
        return result if "separation" in result.figures else None
    length = result.upper_bound or result.result
    if not 0 < length.value < math.inf or answer.metric._pose(**answer.options).safe_separation:
        return None
    start = _rounded(length, unit, decimal.ROUND_CEILING)

    def risk_at(separation: float) -> Result:
        return answer.metric(**{**answer.options, "separation": f"{separation!r}{unit}"})

    try:
        there = risk_at(start)
        codes = {notice.code for notice in there.warnings}
        if codes & _EASED_BY_DISTANCE and not (codes & BARS_TO_MET or is_slow(answer)):
            further = _first_met(answer, length, unit)
            return risk_at(further) if further else there
    except NoSolutionError:
        return None
    return there


def _first_met(answer: Answer, length: Quantity, unit: units.LengthUnit) -> float | None:
    """Step outwards, for other families and the other side may need more room than the chosen family's bound."""
    steps = [_rounded(Quantity._from_value(length.value * step, "NM"), unit, decimal.ROUND_CEILING) for step in _STEPS]
    question = answer.metric._pose(**answer.options)
    at = np.array(steps) * units.factor(unit, "NM")
    results = assess(answer.metric._name, question, cases_of(question.models), at)
    first = max((index + 1 for index, result in enumerate(results) if result.verdict != "met"), default=0)
    return steps[first] if first < len(steps) else None


def is_slow(answer: Answer) -> bool:
    """Say whether a point takes seconds. It goes by the name and not by the clock, so that a report never varies."""
    models = answer.metric._pose(**answer.options).models
    is_simple = all(model.family == "gauss" and not model._file.data for model in models)
    return answer.metric._name == "airways" and not is_simple


def _rounded(length: Quantity, unit: units.LengthUnit, rounding: str) -> float:
    exact = f"{length.value * units.factor('NM', unit):.12g}"
    return float(decimal.Context(prec=4, rounding=rounding).create_decimal(exact))
