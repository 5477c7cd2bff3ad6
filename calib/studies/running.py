"""Running a study: every fault that can be found early, then the work, then the files."""

import hashlib
import json
import os
from dataclasses import replace
from pathlib import Path

from calib.assessment.heights.total_error import total_vertical_error
from calib.calibration.groups.splitting import split
from calib.core.errors import OptionError
from calib.core.files.inputs import LEDGER_SUFFIX
from calib.core.files.tables import table_bytes
from calib.core.messages import worded
from calib.core.progress import tracked
from calib.core.records import Input
from calib.core.workers import using
from calib.parameters.calibration import Calibration, load
from calib.reporting.export import DEFAULT_NAME, SUFFIXES, export_bytes
from calib.samples.deviations import Deviations
from calib.studies import fitting_stage as stage, traffic_stage
from calib.studies.checks import check_of_data, check_of_model, is_of_data, try_check
from calib.studies.folder import RESULTS, claimed, digest_of, publish, replaceable
from calib.studies.outcome import Outcome
from calib.studies.reports import reports_of
from calib.studies.result import REPORT, StudyResults
from calib.studies.risks import answer, try_risk, unanswered, with_totals
from calib.studies.study import Study
from calib.studies.study_file import read_study
from fitting.errors import InvalidInputError

_COPY, _TABLE, _EXPORT = "study.toml", "deviations.csv", f"exports/{DEFAULT_NAME}"
# It takes the fit's place while the entries are tried out.
_STAND_IN = "gauss:sigma=100ft"


def run(
    study: str | os.PathLike[str], *, output: str | os.PathLike[str] | None = None, scheduler: str | None = None
) -> StudyResults:
    """Run a study file, and write its parameter file, results and report to one folder.

    A run that raises leaves the earlier results as they were. An inverse that has no solution does not raise: it is
    one of the results.

    Parameters
    ----------
    study : path
        The study file.
    output : path, optional
        The folder, in place of the one that the study names.
    scheduler : str, optional
        "local", or the address of a Dask scheduler. It changes no result, so it is not part of the study.

    Returns
    -------
    StudyResults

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
    ...         output = { figures = [] }''')
    ...     sorted(path.name for path in run(Path(folder, "study.toml")).folder.iterdir())
    ['parameters.json', 'report.html', 'results.json', 'study.toml']
    """
    read = read_study(Path(study))
    with using(scheduler):
        return run_study(read, None if output is None else Path(output))


def run_study(study: Study, output: Path | None, needs_verdict: bool = False) -> StudyResults:
    folder = output or study.folder
    if not _try_entries(study) and needs_verdict:
        raise OptionError(
            "{option.strict} needs a verdict. Add a [[check]], or a [[risk]] with tls, to {file}.", file=study.path
        )
    read = _files_read(study, folder)
    further = [path for entry in (*study.checks, *study.risks) for path in entry.paths]
    further += [study.traffic.options["file"]] if study.traffic and "file" in study.traffic.options else []
    inputs = (
        Input(name=study.path.name, sha256=hashlib.sha256(study.content).hexdigest()),
        *dict.fromkeys(Input(name=path.name, sha256=digest_of(path)) for path in further),
    )
    read += [*further, *traffic_stage.files_read(study)]
    is_in_place = os.path.exists(folder / _COPY) and study.path.samefile(folder / _COPY)
    files = {} if is_in_place else {_COPY: study.content}
    with claimed(folder):
        counted = [traffic_stage.TRAFFIC_FILE] * bool(study.traffic and "file" not in study.traffic.options)
        replaceable(folder, [RESULTS, REPORT, stage.PARAMETERS, *files, *[_TABLE] * study.has_tracks, *counted], read)
        results = _work(study, folder, inputs, files)
        content = json.dumps(results.to_dict(), indent=2, allow_nan=False) + "\n"
        publish(folder, files | {RESULTS: content.encode()}, read)
    return results


def _try_entries(study: Study) -> bool:
    """Refuse what is wrong whatever the data are, and return whether anything has a limit or a target."""
    stage.check_fit_options(study)
    stand_in = load(_STAND_IN)
    if study.height:
        with study.height.blamed():
            stand_in = total_vertical_error(stand_in, **study.height.options)
        _exports(study, stand_in)
    for entry in study.checks:
        try_check(study, entry, stand_in)
    waits = [traffic_stage.takes_traffic(study, entry) for entry in study.risks]
    targets = [wait or try_risk(entry, stand_in) for entry, wait in zip(study.risks, waits, strict=True)]
    if not any(waits):
        with_totals(study, [unanswered(entry, stand_in) for entry in study.risks if study.total])
    return bool(study.checks or study.total) or any(targets)


def _files_read(study: Study, folder: Path) -> list[Path]:
    data, given = stage.data_files(study), study.source.options["files"]
    for name in given if isinstance(given, list) else [given]:
        if not name.is_file() and name not in data:  # a folder or a pattern
            root = next(one for one in (name, *name.parents) if os.path.isdir(one)).resolve()
            if root == folder.resolve() or ("**" in str(name) and folder.resolve().is_relative_to(root)):
                raise InvalidInputError(
                    f"{study.source.place}: {name} would take the results in {folder} for data on the next run. "
                    "Name another output folder, or the files themselves."
                )
    return [study.path, *data, *stage.ledger_files(study), *study.source.paths, *stage.height_files(study)]


def _work(study: Study, folder: Path, inputs: tuple[Input, ...], files: dict[str, bytes]) -> StudyResults:
    """Add every file but results.json to `files`."""
    if traffic := traffic_stage.traffic_of(study):
        _try_entries(study := traffic_stage.with_traffic(study, traffic))
        inputs += tuple(traffic._traffic_file.inputs)
        files |= {} if traffic._places is None else {traffic_stage.TRAFFIC_FILE: traffic._as_bytes()}
    sample, tracks = stage.read_sample(study)
    for entry in filter(is_of_data, study.checks):  # data that cannot be checked are refused before the fit
        check_of_data(study, entry, sample, None)
    fitted = stage.fit_study(study, sample)
    saved, names = stage.parameter_files(fitted)
    files |= saved | _exports(study, fitted.model)
    whole, groups = _outcome(study, sample, fitted.fit, fitted.model, stage.PARAMETERS), {}
    if fitted.groups and fitted.group_fits:
        parts = split(sample)
        for name in tracked(list(parts), "Assessing groups"):
            fit, group = fitted.group_fits.groups[name].calibration, fitted.groups.groups[name]
            if fit and group.calibration:
                groups[name] = _outcome(study, parts[name], fit, group.calibration, names[name])
                exports = _exports(study, group.calibration)
                files |= {f"{names[name].removesuffix('.json')}/{one}": exports[one] for one in exports}
            else:
                groups[name] = _without_fit(study, parts[name], worded(group.not_fitted or "", "study"), fitted.model)
    if tracks:
        files[_TABLE] = table_bytes(tracks.table, Path(_TABLE))
        files[_TABLE + LEDGER_SUFFIX] = tracks._ledger_beside(files[_TABLE])
    files |= reports_of(study, whole, groups, tracks, traffic, inputs)
    return StudyResults(
        folder=folder,
        calibration=fitted.model,
        _study=study,
        _whole=whole,
        _groups=groups,
        _inputs=tuple(dict.fromkeys([*inputs, *stage.recorded_inputs(fitted.model)])),
        _digests={name: hashlib.sha256(files[name]).hexdigest() for name in sorted(files)},
    )


def _outcome(study: Study, sample: Deviations, fit: Calibration, model: Calibration, file: str) -> Outcome:
    checks = tuple(
        check_of_data(study, entry, sample, fit) if is_of_data(entry) else check_of_model(entry, model)
        for entry in study.checks
    )
    answers = with_totals(study, [answer(entry, model) for entry in tracked(study.risks, "Computing risks")])
    return Outcome(model=model, file=file, checks=checks, answers=answers)


def _without_fit(study: Study, sample: Deviations, why: str, pooled: Calibration) -> Outcome:
    """Its answers have no result. They are posed with the pooled model, so that the report adds no curve for them."""
    checks = tuple(check_of_data(study, entry, sample, None) for entry in filter(is_of_data, study.checks))
    failed = [replace(unanswered(entry, pooled), failure=f"The group has no fit. {why}") for entry in study.risks]
    answers = with_totals(study, failed)
    lacks_a_check = len(checks) < len(study.checks)
    return Outcome(model=None, file=None, not_fitted=why, checks=checks, answers=answers, lacks_a_check=lacks_a_check)


def _exports(study: Study, model: Calibration) -> dict[str, bytes]:
    with study.output.blamed():
        return {_EXPORT + SUFFIXES[to]: export_bytes(model, to) for to in study.output.options.get("exports", ())}
