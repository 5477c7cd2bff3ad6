"""The checks and answers for one sample: all the data, or one group."""

import math
from dataclasses import dataclass
from typing import Any

from calib.assessment.compliance.result import Check
from calib.core.messages import worded
from calib.core.notice import Notice, warning, warnings_as_json
from calib.evidence.answer import Answer
from calib.evidence.result import Result
from calib.evidence.verdict import Verdict, worst_given
from calib.parameters.calibration import Calibration
from calib.reporting.headlines import of_answer


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """For a group that has no fit, `not_fitted` says why, and `checks` holds only those of the data."""

    model: Calibration | None
    file: str | None
    not_fitted: str | None = None
    checks: tuple[Check, ...]
    answers: tuple[Answer, ...]
    lacks_a_check: bool = False

    @property
    def verdict(self) -> Verdict | None:
        verdicts = [*(check.verdict for check in self.checks), *(answer.verdict for answer in self.answers)]
        return worst_given([*verdicts, "not shown" if self.lacks_a_check else None])

    @property
    def warnings(self) -> tuple[Notice, ...]:
        notices = list(self.model.warnings if self.model else [warning("group-not-fitted", str(self.not_fitted))])
        notices += [notice for check in self.checks for notice in check.warnings]
        return tuple(dict.fromkeys([*notices, *(notice for answer in self.answers for notice in answer.warnings)]))

    def to_dict(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "parameter_file": self.file,
            **({"not_fitted": self.not_fitted} if self.not_fitted else {}),
            "checks": [{"of": "model" if one.samples is None else "data", **_in_study(one)} for one in self.checks],
            "risks": [_as_dict(one) for one in self.answers if one.task == "risk"],
            "solutions": [{"for": one.task, **_as_dict(one)} for one in self.answers if one.task != "risk"],
        }


def _in_study(result: Check | Result) -> dict[str, Any]:
    return result.to_dict() | {"warnings": warnings_as_json(result.warnings, "study")}


def _as_dict(answer: Answer) -> dict[str, Any]:
    words = of_answer(answer, "study").words
    conclusion: dict[str, Any] = {"verdict": answer.verdict, "blocked_by": list(answer.blocked_by), "words": words}
    if answer.length_nm is not None and math.isfinite(answer.length_nm):
        conclusion["length_nm"] = answer.length_nm
    failure = answer.failure and worded(answer.failure, "study")
    failed = {"metric": answer.metric, "result": None, "verdict": answer.verdict, "failure": failure}
    return {"name": answer.name, "conclusion": conclusion, **(_in_study(answer.result) if answer.result else failed)}
