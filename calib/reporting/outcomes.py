"""An answer as the report gives it. A separation that was solved for is judged where the reader will use it."""

import decimal
import math
from dataclasses import dataclass

from calib import units
from calib.notice import Notice
from calib.quantity import Quantity
from calib.reporting.findings import Answer, Findings
from calib.risk.result import Result
from fitting.errors import NoSolutionError

# Of the risk at the estimate's own solution, which lies on the target by construction.
_ABOUT_THE_ESTIMATE = ("families-disagree", "extrapolation")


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
    separation = f"{_rounded(length, unit, decimal.ROUND_CEILING)!r}{unit}"
    try:
        return answer.metric(**{**answer.options, "separation": separation})
    except NoSolutionError:
        return None


def _rounded(length: Quantity, unit: units.LengthUnit, rounding: str) -> float:
    exact = f"{length.value * units.factor('NM', unit):.12g}"
    return float(decimal.Context(prec=4, rounding=rounding).create_decimal(exact))
