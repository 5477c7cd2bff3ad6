"""A risk or a solved length as a study concludes it. The terminal, results.json and the report all show this."""

import decimal
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from calib.core import units
from calib.core.notice import Notice, blocking
from calib.core.quantity import Quantity
from calib.evidence.assumptions import subject_of
from calib.evidence.problem import RiskProblem
from calib.evidence.result import Result
from calib.evidence.verdict import Verdict

Task = Literal["risk", "separation", "accuracy"]


@dataclass(frozen=True, kw_only=True)
class Answer:
    """Until it has a `result`, it shows nothing. Its lengths are written in `unit`."""

    name: str
    task: Task
    metric: str
    # The risk model's keywords, and what they pose, so that a figure can draw the same problem.
    options: Mapping[str, Any]
    problem: RiskProblem
    unit: units.LengthUnit
    result: Result | None = None
    # Why there is no result, such as that no separation meets the target.
    failure: str | None = None
    # The risk at the separation that was asked, or at the one that is given as the smallest.
    at_separation: Result | None = None
    verdict: Verdict | None = "not shown"
    warnings: tuple[Notice, ...] = ()

    @property
    def blocked_by(self) -> tuple[str, ...]:
        return blocking(self.warnings, subject_of(self.problem.basis.in_force)) if self.verdict else ()

    @property
    def is_length(self) -> bool:
        return bool(self.result and self.result._is_solved)

    @property
    def length_nm(self) -> float | None:
        """For a length that was solved for, the one to use."""
        if not (self.result and self.is_length):
            return None
        there = self.at_separation
        return (there.figures["separation"] if there else self.result.upper_bound or self.result.result).value

    @property
    def separation(self) -> str | None:
        at = self.at_separation and self.at_separation.figures["separation"]
        return f"{at.value * units.factor('NM', self.unit):.6g} {self.unit}" if at else None

    @property
    def is_out_of_reach(self) -> bool:
        """No length brings the bound down to the target."""
        return bool(self.result and self.result.upper == (0 if self.task == "accuracy" else math.inf))

    def rounded_up(self, length: Quantity) -> str:
        return f"{units.rounded(length.value, self.unit, 4, decimal.ROUND_CEILING):g} {self.unit}"

    def written(self, quantity: Quantity) -> str:
        """Write the result, or one of its variants. A length is rounded towards the safe side."""
        if not self.is_length:
            return str(quantity)
        if not math.isfinite(quantity.value):
            return "none"
        rounding = decimal.ROUND_FLOOR if self.task == "accuracy" else decimal.ROUND_CEILING
        return f"{units.rounded(quantity.value, self.unit, 4, rounding):g} {self.unit}"
