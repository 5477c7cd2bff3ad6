"""The checks of several groups against one specification."""

from dataclasses import dataclass
from typing import Any

from calib.assessment.compliance.result import Check
from calib.core.notice import Notice, labelled
from calib.core.plain_text import quoted, table
from calib.evidence.verdict import Verdict, worst


@dataclass(frozen=True)
class GroupChecks:
    column: str
    checks: dict[str, Check]

    @property
    def verdict(self) -> Verdict:
        """The least favourable of the groups'."""
        return worst(check.verdict for check in self.checks.values())

    @property
    def warnings(self) -> list[Notice]:
        return [one for name, check in self.checks.items() for one in labelled(quoted(name), check.warnings)]

    def to_dict(self) -> dict[str, Any]:
        groups = {name: check.to_dict() for name, check in self.checks.items()}
        return {"verdict": self.verdict, "column": self.column, "groups": groups}

    def __str__(self) -> str:
        reports = (f"== {self.column} {quoted(name)} ==\n{check}" for name, check in self.checks.items())
        verdicts = table([[quoted(name), check.verdict] for name, check in self.checks.items()], text_columns=2)
        return "\n\n".join([*reports, f"Verdicts by {self.column}, each at its own confidence\n{verdicts}"])
