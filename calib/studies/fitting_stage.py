"""From a study's data to its parameter files, by the functions that the single commands call."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from calib.assessment.heights.fleet import fleet_of
from calib.assessment.heights.total_error import total_vertical_error
from calib.calibration.calibrate import calibrate
from calib.calibration.events import read_events
from calib.calibration.groups.fit import calibrate_groups
from calib.calibration.groups.result import Groups
from calib.calibration.groups.saving import group_paths
from calib.calibration.options import FitOptions
from calib.calibration.rows import stated_step
from calib.calibration.sensor import stated_noise, stated_range
from calib.calibration.settings import read_settings
from calib.core.files.inputs import TRACK_SUFFIXES, expand
from calib.core.records import Input
from calib.parameters.calibration import Calibration
from calib.parameters.ledger import ledger_path
from calib.parameters.storage import file_bytes
from calib.samples.deviations import Deviations
from calib.samples.summaries.summarize import load_sample
from calib.studies.study import Study
from calib.tables.options import StreamOptions, TableOptions, table_options, taken
from calib.tracks.deviations import measure_tracks
from calib.tracks.options import MeasureOptions
from calib.tracks.result import TrackDeviations

PARAMETERS = "parameters.json"
BEFORE_ALTIMETRY = "parameters-without-altimetry.json"
GROUPS = "groups"

_OPEN_END = "open"


@dataclass(frozen=True)
class Fitted:
    """`model` is the fit with any altimetry error added. `groups` holds such models too, and `group_fits` the fits."""

    fit: Calibration
    model: Calibration
    group_fits: Groups | None
    groups: Groups | None


def data_files(study: Study) -> list[Path]:
    given = study.source.options["files"]
    with study.source.blamed():
        return expand(given if isinstance(given, list) else [given], TRACK_SUFFIXES if study.has_tracks else ())[0]


def ledger_files(study: Study) -> list[Path]:
    return [path for path in map(ledger_path, data_files(study)) if path.is_file()]


def height_files(study: Study) -> list[Path]:
    if not study.height:
        return []
    with study.height.blamed():
        fleet = fleet_of(study.height.options.get("altimetry"), study.height.options.get("fleet"))
    return [*study.height.paths, *(group.path for group in fleet.groups if group.path)]


def read_sample(study: Study) -> tuple[Deviations, TrackDeviations | None]:
    given = dict(study.source.options)
    with study.source.blamed():
        table, streaming = table_options(**taken(TableOptions, given)), StreamOptions(**taken(StreamOptions, given))
        files = given.pop("files")
        if not study.has_tracks:
            return load_sample(files, table, streaming), None
        tracks = measure_tracks(files, MeasureOptions(**given), table.skip_bad_rows, streaming)
        return load_sample(tracks, table, StreamOptions(streaming.stream)), tracks


def fit_options(study: Study) -> FitOptions:
    """Values go on as text, as on the command line, so that a length without its unit is refused."""
    options = dict(study.fit.options)
    options["fix"] = {name: str(value) for name, value in options.get("fix", {}).items()}
    options["bounds"] = {
        name: tuple(None if end == _OPEN_END else str(end) for end in ends)
        for name, ends in options.get("bounds", {}).items()
    }
    return FitOptions.from_keywords(options)


def check_fit_options(study: Study) -> None:
    """Find the faults that need no data, since `fit` itself sees its options only after the tracks are measured."""
    with study.fit.blamed():
        options = fit_options(study)
        options.limits.specification("NM")
        stated_step(options.sample.resolution, "NM")
        stated_noise(options.sample.noise, "NM")
        stated_range(options.sample.truncation or "", "NM")
        read_events(options.events, "NM")
        read_settings(options, "NM")


def fit_study(study: Study, sample: Deviations) -> Fitted:
    with study.fit.blamed():
        groups = calibrate_groups(sample, fit_options(study)) if "by" in study.source.options else None
        whole = calibrate(sample, fit_options(study))
    if not study.height:
        return Fitted(whole, whole, groups, groups)
    altimetry = study.height.options
    with study.height.blamed():
        totals = groups and _with_each(groups, lambda one: total_vertical_error(one, **altimetry))
        return Fitted(whole, total_vertical_error(whole, **altimetry), groups, totals)


def _with_each(groups: Groups, change: Callable[[Calibration], Calibration]) -> Groups:
    changed = {
        name: replace(group, calibration=group.calibration and change(group.calibration))
        for name, group in groups.groups.items()
    }
    return replace(groups, groups=changed)


def parameter_files(fitted: Fitted) -> tuple[dict[str, bytes], dict[str, str]]:
    """Return the files by their names in the output folder, and the name of each fitted group's file."""
    models, names = {PARAMETERS: fitted.model}, {}
    if fitted.fit is not fitted.model:
        models[BEFORE_ALTIMETRY] = fitted.fit
    if fitted.groups:
        for name, path in group_paths(fitted.groups, Path(GROUPS)).items():
            if calibration := fitted.groups.groups[name].calibration:
                names[name], models[path.as_posix()] = path.as_posix(), calibration
    return {name: file_bytes(models[name]._file) for name in sorted(models)}, names


def recorded_inputs(model: Calibration) -> list[Input]:
    """Return the files that a parameter file says it was made from, with those of its ledger."""
    provenance, data = model._file.provenance, model._file.data
    behind = data.ledger.inputs if data and data.ledger else []
    return list(dict.fromkeys([*(provenance.inputs if provenance else ()), *behind]))
