"""A run's results on one screen. The report has the rest."""

import decimal

from calib import units
from calib.cli.results import _length
from calib.parameters.inline import write_inline
from calib.plain_text import counted, quoted, table
from calib.reporting.findings import Answer
from calib.studies.outcome import Outcome, verdict_of
from calib.studies.result import StudyResults


def summary(results: StudyResults) -> str:
    study = results._study
    parts = [study.title + " (simulated data)" * study.is_simulated, _about(results._whole)]
    for name, group in results._groups.items():
        parts.append(f"== {study.source.options['by']} {quoted(name)} ==\n{_about(group)}")
    return "\n\n".join([*parts, f"Verdict: {results.verdict or 'none, since nothing has a limit or a target'}"])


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
    for answer in outcome.answers:
        rows.append([verdict_of(answer) or "", f"{answer.name}: {_in_words(answer, unit)}"])
    return "\n".join([*lines, *(["", table(rows, text_columns=2)] if rows else [])])


def _in_words(answer: Answer, unit: units.LengthUnit) -> str:
    if (result := answer.result) is None:
        return f"no solution. {answer.failure}"
    target = f", target {result.target}" if result.target else ""
    if "risk" not in result.figures:
        return f"{result.result}" + (f", 95% upper bound {result.upper_bound}" if result.upper_bound else "") + target
    rounding = decimal.ROUND_FLOOR if answer.task == "accuracy" else decimal.ROUND_CEILING
    words = _length(result.result, unit, rounding)
    if bound := result.upper_bound:
        is_found = 0 < bound.value < float("inf") or bound == result.result
        words += f", with 95% confidence {_length(bound, unit, rounding) if is_found else 'none'}"
    if result.families:
        safest = min if answer.task == "accuracy" else max
        family = safest(result.families, key=lambda name: result.families[name].log10)
        words += f", if {family} {_length(result.families[family], unit, rounding)}"
    return words + target
