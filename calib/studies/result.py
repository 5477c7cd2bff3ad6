"""What a run returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from calib.assessment.compliance.result import Check
from calib.core.messages import worded
from calib.core.notice import Notice, labelled, warning, warnings_as_json
from calib.core.plain_text import counted, quoted, table
from calib.core.records import Input
from calib.core.versions import versions
from calib.evidence.verdict import Verdict, worst_given
from calib.parameters.calibration import Calibration
from calib.parameters.inline import write_inline
from calib.reporting.headlines import of_answer
from calib.studies.folder import RESULTS_FORMAT
from calib.studies.outcome import Outcome
from calib.studies.study import Study

REPORT = "report.html"


@dataclass(frozen=True, kw_only=True, repr=False)
class StudyResults:
    """What `calib.run` wrote. Printing it gives the results on one screen.

    Attributes
    ----------
    folder, report : Path
        The output folder, and the report in it.
    calibration : Calibration
        The model of all the data.
    checks : tuple of Check
    verdict : {"met", "not met", "not shown"} or None
    warnings : tuple of Notice
        Their remedies name the study's keys.

    Examples
    --------
    >>> import calib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     calib.simulate("gauss:sigma=0.1NM", flights=20, points=2).to_csv(Path(folder, "flights.csv"))
    ...     _ = Path(folder, "study.toml").write_text('''
    ...         format = "calib-study"
    ...         version = 1
    ...         data = { files = "flights.csv" }
    ...         fit = { model = "gauss", intervals = false }
    ...         output = { figures = [] }
    ...         check = [{ rnp = "1NM" }]''')
    ...     results = calib.run(Path(folder, "study.toml"))
    >>> results.verdict, results.report.name
    ('not shown', 'report.html')
    """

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
        return worst_given(one.verdict for one in (self._whole, *self._groups.values()))

    @property
    def warnings(self) -> tuple[Notice, ...]:
        of_groups = [
            notice
            for name, group in self._groups.items()
            for notice in labelled(quoted(name), (one for one in group.warnings if one not in self._whole.warnings))
        ]
        notices = (*[warning("simulated-data")] * self._study.is_simulated, *self._whole.warnings, *of_groups)
        return tuple(Notice(one.code, worded(one.message, "study")) for one in notices)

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
    rows = []
    for check in outcome.checks:
        basis = "data" if check.samples else "model"
        rows += [[one.verdict, f"{check.specification}, {one.name}, for the {basis}"] for one in check.limits]
        rows += _blocked(check.blocked_by)
    for headline in (of_answer(answer, "study") for answer in outcome.answers):
        rows += [
            [headline.verdict or "", headline.subject],
            ["", f"  {headline.words}"],
            *_blocked(headline.blocked_by),
        ]
        rows += [["", f"  {label}: {figure}"] for label, figure in headline.figures]
        rows += [["", f"  {sentence}"] for sentence in headline.to_settle]
    return "\n".join([*lines, *(["", table(rows, text_columns=2)] if rows else [])])


def _blocked(codes: Sequence[str]) -> list[list[str]]:
    return [["", f"  Met is blocked by: {', '.join(codes)}"]] * bool(codes)
