"""The report of all the data, and one for each group."""

from collections.abc import Mapping
from dataclasses import replace

from calib.core.notice import warning
from calib.core.plain_text import quoted
from calib.core.progress import tracked
from calib.core.records import Input
from calib.evidence.verdict import is_worse
from calib.reporting.findings import Findings
from calib.reporting.render import report_files
from calib.studies.outcome import Outcome
from calib.studies.study import Study
from calib.tracks.result import TrackDeviations
from calib.tracks.traffic.result import Traffic


def reports_of(
    study: Study,
    whole: Outcome,
    groups: Mapping[str, Outcome],
    tracks: TrackDeviations | None,
    traffic: Traffic | None,
    inputs: tuple[Input, ...],
) -> dict[str, bytes]:
    def findings(outcome: Outcome, title: str) -> Findings:
        assert outcome.model
        return Findings(
            title=title,
            calibration=outcome.model,
            interface="study",
            description=study.description,
            is_simulated=study.is_simulated,
            checks=outcome.checks,
            answers=outcome.answers,
            assumptions=study.assumptions,
            inputs=inputs,
        )

    formats = list(dict.fromkeys(study.output.options.get("figures", ["png"])))
    labelled = {f"{study.source.options['by']} {quoted(name)}": group for name, group in groups.items()}
    files = report_files(
        _with_groups(replace(findings(whole, study.title), tracks=tracks, traffic=traffic), labelled), formats
    )
    for label, group in tracked(list(labelled.items()), "Writing reports"):
        if group.file:
            own = report_files(findings(group, f"{study.title}: {label}"), formats)
            files |= {f"{group.file.removesuffix('.json')}/{name}": content for name, content in own.items()}
    return files


def _with_groups(whole: Findings, groups: Mapping[str, Outcome]) -> Findings:
    """Pooling can hide a bad group, so the main report also shows each result that is worse in a group."""
    checks, answers, notices = list(whole.checks), list(whole.answers), []
    for label, group in groups.items():
        # A group with no fit has only the checks of its data.
        alike = [one for one in whole.checks if group.model or one.samples is not None]
        for check, together in zip(group.checks, alike, strict=True):
            if is_worse(check.verdict, together.verdict):
                checks.append(replace(check, specification=f"{check.specification}, for {label}"))
        for own, pooled in zip(group.answers, whole.answers, strict=True):
            alone, shared, sign = own.length_nm, pooled.length_nm, -1 if own.task == "accuracy" else 1
            needs_more = alone is not None and shared is not None and sign * alone > sign * shared
            if needs_more or is_worse(own.verdict, pooled.verdict):
                answers.append(replace(own, name=f"{own.name}, for {label}"))
        if group.not_fitted:
            notices.append(warning("group-not-fitted", f"{label}: {group.not_fitted}"))
    warnings = (*notices, *[warning("groups-pooled")] * bool(groups))
    return replace(whole, warnings=warnings, checks=tuple(checks), answers=tuple(answers))
