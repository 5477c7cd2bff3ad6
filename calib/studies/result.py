"""What a run returns."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from calib.assessment.compliance.result import Check, Verdict
from calib.core.notice import Notice, labelled, warning, warnings_as_json
from calib.core.plain_text import counted, quoted, table
from calib.core.records import Input
from calib.core.versions import versions
from calib.parameters.calibration import Calibration
from calib.parameters.inline import write_inline
from calib.studies.folder import RESULTS_FORMAT
from calib.studies.outcome import Outcome, verdict_of, worst
from calib.studies.study import Study

REPORT = "report.html"
_SIMULATED = warning("simulated-data")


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
            notice
            for name, group in self._groups.items()
            for notice in labelled(quoted(name), (one for one in group.warnings if one not in self._whole.warnings))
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
            "warnings": warnings_as_json(self.warnings),
            "inputs": [one.model_dump() for one in self._inputs],
            "versions": versions(),
            "files": self._digests,
        }

    def __str__(self) -> str:
        return _as_text(self)

    def __repr__(self) -> str:
        return f"<StudyResults {quoted(self._study.title)}: {self.verdict or 'no verdict'}>"


def _as_text(results: StudyResults) -> str:
    study = results._study
    parts = [study.title + " (simulated data)" * study.is_simulated, _about(results._whole)]
    for name, group in results._groups.items():
        parts.append(f"== {study.source.options['by']} {quoted(name)} ==\n{_about(group)}")
    return "\n\n".join([*parts, f"Verdict: {results.verdict or 'none'}"])


def _about(outcome: Outcome) -> str:
    lines, unit = [f"No fit. {outcome.not_fitted}"], outcome.model.unit if outcome.model else "NM"
    if outcome.model and (data := (file := outcome.model._file).data):
        flights = f", {counted(data.flights, 'flight')}" if data.flights else ""
        lines = [f"Data: {counted(data.samples, 'point')}{flights}", f"Model: {write_inline(file.model, unit)}"]
        lines += [f"Free model: {write_inline(file.free_model, unit)}"] if file.free_model else []
    rows = [
        [limit.verdict, f"{check.specification}, {limit.name}, for the {'data' if check.samples else 'model'}"]
        for check in outcome.checks
        for limit in check.limits
    ]
    for headline in outcome.headlines:
        rows += [[verdict_of(headline) or "", headline.subject], ["", f"  {headline.words}"]]
        rows += [["", f"  {label}: {figure}"] for label, figure in headline.figures]
    return "\n".join([*lines, *(["", table(rows, text_columns=2)] if rows else [])])
