"""The checks and answers for one sample: all the data, or one group."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from calib.checking.result import Check, Verdict
from calib.notice import Notice
from calib.parameters.calibration import Calibration
from calib.reporting.findings import Answer

WORST_FIRST: tuple[Verdict, ...] = ("not met", "not shown", "met")


def worst(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    found = set(verdicts)
    return next((verdict for verdict in WORST_FIRST if verdict in found), None)


def verdict_of(answer: Answer) -> Verdict | None:
    """A length that was solved for claims nothing, so it has no verdict. A missing answer shows nothing."""
    if answer.result is None:
        return "not shown"
    return answer.result.verdict if answer.task == "risk" else None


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
        verdicts = [*(check.verdict for check in self.checks), *map(verdict_of, self.answers)]
        return worst([*verdicts, "not shown" if self.lacks_a_check else None])

    @property
    def warnings(self) -> tuple[Notice, ...]:
        notices = list(self.model.warnings if self.model else [Notice("group-not-fitted", str(self.not_fitted))])
        notices += [notice for check in self.checks for notice in check.warnings]
        for one in self.answers if self.model else ():
            notices += one.result.warnings if one.result else [Notice("no-solution", f"{one.name}: {one.failure}")]
        return tuple(dict.fromkeys(notices))

    def to_dict(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "parameter_file": self.file,
            **({"not_fitted": self.not_fitted} if self.not_fitted else {}),
            "checks": [{"of": "model" if one.samples is None else "data", **one.to_dict()} for one in self.checks],
            "risks": [_as_dict(one) for one in self.answers if one.task == "risk"],
            "solutions": [{"for": one.task, **_as_dict(one)} for one in self.answers if one.task != "risk"],
        }


def _as_dict(answer: Answer) -> dict[str, Any]:
    failed = {"metric": answer.metric._name, "result": None, "verdict": "not shown", "failure": answer.failure}
    return {"name": answer.name, **(answer.result.to_dict() if answer.result else failed)}
