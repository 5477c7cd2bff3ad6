"""The checks and answers for one sample: all the data, or one group."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from calib.assessment.compliance.result import Check, Verdict
from calib.core.notice import Notice, warning
from calib.parameters.calibration import Calibration
from calib.reporting import outcomes
from calib.reporting.findings import Answer, Findings
from calib.reporting.headlines import Headline, of_outcome

WORST_FIRST: tuple[Verdict, ...] = ("not met", "not shown", "met")


def worst(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    found = set(verdicts)
    return next((verdict for verdict in WORST_FIRST if verdict in found), None)


def verdict_of(headline: Headline) -> Verdict | None:
    """A missing answer shows nothing."""
    if headline.verdict is None:
        return None
    return next((one for one in WORST_FIRST if one == headline.verdict), "not shown")


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """For a group that has no fit, `not_fitted` says why, and `checks` holds only those of the data."""

    model: Calibration | None
    file: str | None
    not_fitted: str | None = None
    checks: tuple[Check, ...]
    answers: tuple[Answer, ...]
    lacks_a_check: bool = False

    @cached_property
    def _judged(self) -> list[outcomes.Outcome]:
        """Each answer as the report judges it, so that the two cannot disagree."""
        if self.model is None:
            return []
        return outcomes.outcomes_of(Findings(title="", calibration=self.model, answers=self.answers))

    @cached_property
    def headlines(self) -> list[Headline]:
        if self.model is None:
            return [Headline(one.name, "not shown", str(one.failure)) for one in self.answers]
        return list(map(of_outcome, self._judged))

    @cached_property
    def safe_lengths(self) -> list[float | None]:
        """For each answer that is a length, the one that the report gives, in NM."""
        return [_safe_length(one) for one in self._judged] or [None] * len(self.answers)

    @property
    def verdict(self) -> Verdict | None:
        verdicts = [*(check.verdict for check in self.checks), *map(verdict_of, self.headlines)]
        return worst([*verdicts, "not shown" if self.lacks_a_check else None])

    @property
    def warnings(self) -> tuple[Notice, ...]:
        notices = list(self.model.warnings if self.model else [warning("group-not-fitted", str(self.not_fitted))])
        notices += [notice for check in self.checks for notice in check.warnings]
        notices += [notice for one in self._judged for notice in one.warnings]
        failed = [one.answer for one in self._judged if one.answer.result is None]
        notices += [warning("no-solution", f"{one.name}: {one.failure}") for one in failed]
        return tuple(dict.fromkeys(notices))

    def to_dict(self) -> dict[str, Any]:
        each = zip(self.answers, self.headlines, self.safe_lengths, strict=True)
        answers = [(one.task, _as_dict(one, line, length)) for one, line, length in each]
        return {
            "verdict": self.verdict,
            "parameter_file": self.file,
            **({"not_fitted": self.not_fitted} if self.not_fitted else {}),
            "checks": [{"of": "model" if one.samples is None else "data", **one.to_dict()} for one in self.checks],
            "risks": [content for task, content in answers if task == "risk"],
            "solutions": [{"for": task, **content} for task, content in answers if task != "risk"],
        }


def _safe_length(outcome: outcomes.Outcome) -> float | None:
    result = outcome.answer.result
    if not (result and outcome.is_length):
        return None
    there = outcome.at_separation
    return (there.figures["separation"] if there else result.upper_bound or result.result).value


def _as_dict(answer: Answer, headline: Headline, length_nm: float | None) -> dict[str, Any]:
    failed = {"metric": answer.metric._name, "result": None, "verdict": "not shown", "failure": answer.failure}
    conclusion: dict[str, Any] = {"verdict": verdict_of(headline), "words": headline.words}
    if length_nm is not None and math.isfinite(length_nm):
        conclusion["length_nm"] = length_nm
    return {"name": answer.name, "conclusion": conclusion, **(answer.result.to_dict() if answer.result else failed)}
