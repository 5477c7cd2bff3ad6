"""What a run returns."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from calib.checking.result import Check, Verdict
from calib.notice import Notice
from calib.parameters.calibration import Calibration
from calib.parameters.provenance import versions
from calib.parameters.records import Input
from calib.plain_text import quoted
from calib.studies.folder import RESULTS_FORMAT
from calib.studies.outcome import Outcome, worst
from calib.studies.study import Study

REPORT = "report.html"
_SIMULATED = Notice("simulated-data", "The study says that its data are simulated. It assesses no real airspace.")


@dataclass(frozen=True, kw_only=True, repr=False)
class StudyResults:
    """What `calib.run` wrote to `folder`. `calibration` is the model of all the data; printing gives a summary."""

    folder: Path
    calibration: Calibration
    _study: Study
    _whole: Outcome
    _groups: dict[str, Outcome]
    _inputs: tuple[Input, ...]
    _digests: dict[str, str]

    @property
    def report(self) -> Path:
        return self.folder / REPORT

    @property
    def checks(self) -> tuple[Check, ...]:
        return self._whole.checks

    @property
    def verdict(self) -> Verdict | None:
        """The least favourable of the verdicts in the reports, or None if they give none."""
        return worst(one.verdict for one in (self._whole, *self._groups.values()))

    @property
    def warnings(self) -> tuple[Notice, ...]:
        of_groups = [
            Notice(notice.code, f"{quoted(name)}: {notice.message}")
            for name, group in self._groups.items()
            for notice in group.warnings
            if notice not in self._whole.warnings
        ]
        return (*[_SIMULATED] * self._study.is_simulated, *self._whole.warnings, *of_groups)

    def to_dict(self) -> dict[str, Any]:
        """Return the content of results.json."""
        study, groups = self._study, {name: group.to_dict() for name, group in self._groups.items()}
        return {
            "format": RESULTS_FORMAT,
            "version": 1,
            "title": study.title,
            "description": study.description,
            "simulated": study.is_simulated,
            "assumptions": list(study.assumptions),
            **self._whole.to_dict(),
            "verdict": self.verdict,
            **({"by": study.source.options["by"], "groups": groups} if groups else {}),
            "warnings": [vars(notice) for notice in self.warnings],
            "inputs": [one.model_dump() for one in self._inputs],
            "versions": versions(),
            "files": self._digests,
        }

    def __str__(self) -> str:
        from calib.studies.summary import summary

        return summary(self)

    def __repr__(self) -> str:
        return f"<StudyResults {quoted(self._study.title)}: {self.verdict or 'no verdict'}>"
