"""An answer as the report gives it. A separation that was solved for is judged where the reader will use it."""

import decimal
import math
from dataclasses import dataclass, replace

from calib.core import units
from calib.core.notice import Notice, warning
from calib.core.quantity import Quantity
from calib.evidence.problem import RiskProblem
from calib.evidence.result import Result
from calib.evidence.support import BARS_TO_MET
from calib.evidence.variants import variants_of
from calib.reporting.findings import Answer, Findings
from calib.risk.forward import assess
from calib.risk.inverse import humps_beyond
from calib.risk.solutions import EITHER_SIDE, separation_for_alternatives
from fitting.errors import NoSolutionError

_EASED_BY_DISTANCE = frozenset({"families-disagree", "other-family-not-met", "other-side-not-met"})
# A solution carries these for the estimate's own separation, which is not the one that the report gives.
_ABOUT_THE_ESTIMATE = _EASED_BY_DISTANCE | {"extrapolation", "side-matters", "unseen-tail"}
_WIDER_NOT_MET = warning("wider-not-met")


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
    length = result.figures.get(EITHER_SIDE) or result.upper_bound or result.result
    problem = answer.metric._pose(**answer.options)
    if length.value == math.inf or problem.safe_separation:
        return None

    def risk_at(separation_nm: float) -> Result:
        separation = _rounded(Quantity._from_value(separation_nm, "NM"), unit, decimal.ROUND_CEILING)
        return answer.metric(**{**answer.options, "separation": f"{separation!r}{unit}"})

    try:
        widest = length.value
        if not any(notice.code in BARS_TO_MET for notice in result.warnings):
            widest = _for_alternatives(answer, problem, result, widest)
        if not (shown := widest if widest < math.inf else length.value):
            return None
        there = risk_at(shown)
        if there.verdict == "met" and (widest == math.inf or not _stays_met(answer, problem, there)):
            return replace(there, verdict="not shown", warnings=(*there.warnings, _WIDER_NOT_MET))
    except NoSolutionError:
        return None
    return there


def _for_alternatives(answer: Answer, problem: RiskProblem, solved: Result, start: float) -> float:
    """Other families may need more room than the chosen family's bound. A slow model takes only their estimates."""
    start = max([start, *(length.value for length in solved.families.values())])
    return start if is_slow(answer) else separation_for_alternatives(problem, start)


def _stays_met(answer: Answer, problem: RiskProblem, there: Result) -> bool:
    """A verdict rests on more than the risk that was solved for, so it is taken again wherever the risk peaks."""
    variants = variants_of(problem.models)
    humps = humps_beyond(variants, there.figures["separation"].value)
    return not len(humps) or all(one.verdict == "met" for one in assess(answer.metric._name, problem, variants, humps))


def is_slow(answer: Answer) -> bool:
    """Say whether a point takes seconds. It goes by the name and not by the clock, so that a report never varies."""
    models = answer.metric._pose(**answer.options).models
    is_simple = all(model.family == "gauss" and not model._file.data for model in models)
    return answer.metric._name == "airways" and not is_simple


def _rounded(length: Quantity, unit: units.LengthUnit, rounding: str) -> float:
    exact = f"{length.value * units.factor('NM', unit):.12g}"
    return float(decimal.Context(prec=4, rounding=rounding).create_decimal(exact))
