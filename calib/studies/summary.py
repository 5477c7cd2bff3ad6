"""A run's results on one screen. The report has the rest."""

from calib.parameters.inline import write_inline
from calib.plain_text import counted, quoted, table
from calib.studies.outcome import Outcome, verdict_of
from calib.studies.result import StudyResults


def summary(results: StudyResults) -> str:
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
