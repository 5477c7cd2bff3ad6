"""Does a parameter file still match its inputs, and does its study still give its numbers?"""

import json
import math
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any

from calib.core.files.inputs import TRACK_SUFFIXES, expand
from calib.core.notice import warning
from calib.core.records import Input
from calib.core.versions import versions
from calib.parameters.calibration import Calibration
from calib.parameters.storage import read_file
from calib.studies import fitting_stage as stage
from calib.studies.folder import digest_of
from calib.studies.study import Study
from calib.studies.study_file import read_study
from calib.studies.verification import InputStatus, Verification
from fitting.errors import InvalidInputError

FileName = str | os.PathLike[str]

_TOLERANCE = 1e-6


def verify(
    parameter_file: FileName,
    inputs: FileName | Sequence[FileName] = (),
    *,
    study: FileName | None = None,
    refit: bool = True,
) -> Verification:
    """Compare the inputs that a parameter file records, and those of its ledger, with the files as they are now.

    Parameters
    ----------
    parameter_file : path
    inputs : path or sequence of paths
        The files, or folders to look in. What neither they nor the study name is looked for beside the file.
    study : path, optional
        The study that made the file.
    refit : bool
        With a study, run its fit again and compare, which finds an edited number.

    Returns
    -------
    Verification

    Examples
    --------
    >>> import calib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     calib.simulate("gauss:sigma=0.1NM", flights=20).to_csv(data := f"{folder}/flights.csv")
    ...     calib.fit(data, model="gauss", intervals=False).save(f"{folder}/route.json")
    ...     found = calib.verify(f"{folder}/route.json")
    >>> found.matches
    True
    """
    path = Path(parameter_file)
    model, plan = Calibration(read_file(path)), None if study is None else read_study(Path(study))
    given = [Path(inputs)] if isinstance(inputs, str | os.PathLike) else list(map(Path, inputs))
    named = expand([one for one in given if not os.path.isdir(one)])[0]
    if absent := [one for one in named if not _is_file(one)]:
        raise InvalidInputError(f"{absent[0]}: there is no such file. Check the name and the folder.")
    of_study = _files_of(plan, model) if plan else []
    folders = [*filter(os.path.isdir, given), *(one.parent for one in (*named, *of_study)), path.parent]
    statuses = _compared(stage.recorded_inputs(model), [named, of_study], list(dict.fromkeys(folders)))

    # What lies behind a ledger is not read by the fit, so its absence does not prevent one.
    can_refit = refit and all(map(_is_file, of_study)) and {one.status for one in statuses} <= {"matches", "missing"}
    recorded = model._file.provenance.versions if model._file.provenance else {}
    changed = [
        f"{name} {recorded[name]} (now {now})" for name, now in versions().items() if recorded.get(name, now) != now
    ]
    compared, differences = _refitted(plan, model, path.name) if plan and can_refit else (None, [])
    not_checked = ["The results, report and exports that were made from the file."]
    if not compared:
        why = "That needs the study, and a refit." if not (plan and refit) else "The study's inputs must match first."
        not_checked.insert(0, f"The numbers in the file, which may have been edited. {why}")
    if any(one.status == "missing" for one in statuses):
        not_checked.insert(0, "The missing inputs. Name them, their folder, or the study in the folder where it ran.")
    message = f"The file was made with {', '.join(changed)}, which can change the last digits of a fit."
    return Verification(
        inputs=tuple(statuses),
        refit=compared,
        differences=tuple(differences),
        not_checked=tuple(not_checked),
        warnings=(warning("other-versions", message),) if changed and compared else (),
    )


def _is_file(path: Path) -> bool:
    return os.path.exists(path) and path.is_file()


def _files_of(study: Study, model: Calibration) -> list[Path]:
    """Return what the study's fit reads. A file that is gone stays in the list, to be reported as missing."""
    files: list[Path] = []
    for name in study.source.paths:
        try:
            files += expand([name], TRACK_SUFFIXES if study.has_tracks else ())[0]
        except InvalidInputError:
            files.append(name)
    if study.height and model._file.model.altimetry:
        files += study.height.paths
        with suppress(InvalidInputError):
            files += stage.height_files(study)
    return list(dict.fromkeys(files))


def _compared(recorded: list[Input], sources: list[list[Path]], folders: list[Path]) -> list[InputStatus]:
    """A file that the user or the study names is the one that counts, even if a good copy lies somewhere else."""
    digest, named = cache(digest_of), list(dict.fromkeys(path for paths in sources for path in paths))
    statuses, digests = [], {one.sha256 for one in recorded}
    for one in recorded:
        name = PurePosixPath(one.name.replace("\\", "/")).name  # a recorded name never leads to another folder
        same = [path for path in named if _is_file(path) and digest(path) == one.sha256]
        # Several inputs may share a name, and one that matches another record is not this one.
        namesakes = [path for path in named if path.name == name and not (_is_file(path) and digest(path) in digests)]
        if not same and not namesakes:
            namesakes = [path for path in (folder / name for folder in folders) if _is_file(path)][:1]
            same = [path for path in namesakes if digest(path) == one.sha256]
        if same:
            statuses.append(InputStatus(one.name, "matches", str(same[0])))
        elif found := list(filter(_is_file, namesakes)):
            statuses.append(InputStatus(one.name, "changed", str(found[0])))
        else:
            statuses.append(InputStatus(one.name, "missing", None))
    reported = {one.path for one in statuses}
    others = [path for path in named if _is_file(path) and digest(path) not in digests and str(path) not in reported]
    return statuses + [InputStatus(path.name, "not recorded", str(path)) for path in others]


def _refitted(study: Study, model: Calibration, name: str) -> tuple[str, list[Any]]:
    """Compare with the study's file of the same name, or else with the nearest of its files."""
    files, _ = stage.parameter_files(stage.fit_study(study, stage.read_sample(study)[0]))
    names = [one for one in files if PurePosixPath(one).name == name] or list(files)
    # Inputs are compared by content, and a later release may word the same finding differently.
    ignored = {"versions", "inputs", "message", "notes", "failure"}
    saved = model.to_dict()
    found = {one: list(_differences(saved, _as_version(saved, json.loads(files[one])), "", ignored)) for one in names}
    return min(found.items(), key=lambda pair: len(pair[1]))


def _as_version(saved: dict[str, Any], fresh: dict[str, Any]) -> dict[str, Any]:
    """Leave out of a fresh fit what a version 1 file could not hold."""
    if saved["version"] > 1 or "fit" not in saved:
        return fresh
    ranked = {row["family"] for row in saved["fit"]["candidates"]}
    fit = fresh["fit"] | {"candidates": [row for row in fresh["fit"]["candidates"] if row["family"] in ranked]}
    return fresh | {"version": 1, "axis": None, "tail": None, "fit": fit}


def _differences(saved: Any, fresh: Any, place: str, ignored: set[str]) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(saved, dict) and isinstance(fresh, dict):
        for key in saved | fresh:
            if key not in ignored:
                yield from _differences(saved.get(key), fresh.get(key), f"{place}.{key}".lstrip("."), ignored)
    elif isinstance(saved, list) and isinstance(fresh, list) and len(saved) == len(fresh):
        for index, (one, other) in enumerate(zip(saved, fresh, strict=True)):
            yield from _differences(one, other, f"{place}[{index}]", ignored)
    elif saved != fresh:
        are_numbers = isinstance(fresh, float) and type(saved) in (int, float)
        if not (are_numbers and math.isclose(saved, fresh, rel_tol=_TOLERANCE)):
            yield place, saved, fresh
