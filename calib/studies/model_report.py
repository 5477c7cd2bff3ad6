"""A report from a model alone."""

import hashlib
import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from calib import risk
from calib.assessment.compliance.check import check
from calib.assessment.compliance.result import Check
from calib.core.files.inputs import says_simulated
from calib.core.files.writing import check_destination, make_folder, write_together
from calib.core.records import Input
from calib.parameters.calibration import Calibration, ModelSource, load
from calib.parameters.schema import Model
from calib.reporting.findings import Answer, Findings
from calib.reporting.render import PAGE, check_formats, report_files
from fitting.errors import InvalidInputError, NoSolutionError

DEFAULT_TITLE = "Deviation model report"


def report(
    model: ModelSource,
    path: str | os.PathLike[str],
    *,
    title: str = DEFAULT_TITLE,
    separation: str | None = None,
    size: str | None = None,
    tls: float | None = None,
    simulated: bool | None = None,
    figures: str | os.PathLike[str] | None = None,
    figure_format: Literal["png", "svg", "pdf"] = "png",
) -> None:
    """Write one HTML file about a model. It works offline, and is written whole or not at all.

    size: the aircraft's, on the model's axis. With `separation` it asks for the overlap probability, and with
        `tls`, a target for that probability, for the smallest safe separation.
    simulated: marks the data as simulated. If None, they are marked where an input's name has that word.
    figures: a folder in which to save each figure too, as `figure_format`.
    """
    options = {"separation": separation, "size": size, "tls": tls, "figures": figures, "figure_format": figure_format}
    write_report(model, Path(path), title=title, simulated=simulated, **options)


def write_report(
    model: ModelSource,
    path: Path,
    *,
    title: str,
    simulated: bool | None,
    figures: Any,
    figure_format: Any,
    **overlap: Any,
) -> tuple[Findings, list[Path]]:
    """Return what was reported, and the files."""
    calibration, folder = load(model), None if figures is None else Path(figures)
    source = [Path(model)] if not isinstance(model, Calibration) and _is_file(model) else []
    check_report_name(path)
    check_formats([figure_format])
    if not (folder and folder.resolve() == path.parent.resolve() and not os.path.exists(folder)):
        check_destination(path, source)
    inputs = tuple(Input(name=one.name, sha256=hashlib.sha256(one.read_bytes()).hexdigest()) for one in source)
    findings = Findings(
        title=str(title).strip() or DEFAULT_TITLE,
        calibration=calibration,
        is_simulated=is_named_simulated(calibration, inputs) if simulated is None else bool(simulated),
        checks=own_rnp_check(calibration),
        answers=_overlap_answers(calibration, **overlap),
        inputs=inputs,
    )
    files = report_files(findings, [figure_format] if folder else [])
    contents = {path: files.pop(PAGE)}
    if folder:
        make_folder(folder)
        contents |= {folder / Path(name).name: content for name, content in files.items()}
    write_together(contents)
    return findings, list(contents)


def _is_file(name: str | os.PathLike[str]) -> bool:
    """Inline text can be too long for a name, and a pipe cannot be read twice."""
    return os.path.exists(name) and Path(name).is_file()


def check_report_name(path: Path) -> None:
    """A slip of -o must not put a page in the place of a parameter file or a table."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InvalidInputError(f"A report is an HTML file, so {path} must end in .html.")


def is_named_simulated(calibration: Calibration, inputs: tuple[Input, ...] = ()) -> bool:
    provenance = calibration._file.provenance
    return any(says_simulated(one.name) for one in (*inputs, *(provenance.inputs if provenance else ())))


def own_rnp_check(calibration: Calibration) -> tuple[Check, ...]:
    """Judge the model by the limits that it was fitted with, which apply before any offset or altimetry error."""
    file = calibration._file
    if not (options := rnp_options(calibration)):
        return ()
    fits = {"model": file.model, "free_model": file.free_model}
    bare = {key: fit and Model(family=fit.family, parameters=fit.parameters) for key, fit in fits.items()}
    found = check(Calibration(file.model_copy(update=bare)), **options)
    scope = " from each offset" if file.model.offsets else " without altimetry error" if file.model.altimetry else ""
    return (replace(found, specification=found.specification + scope),)


def rnp_options(calibration: Calibration) -> dict[str, Any]:
    """Return the keywords of `check` for the limits in a file, if they are the two of RNP."""
    constraints = calibration._file.constraints
    shares = {limit.name: limit.probability for limit in constraints.limits} if constraints else {}
    if not constraints or shares.keys() != {"accuracy", "containment"}:
        return {}
    within = float(f"{1 - shares['accuracy']:.15g}")
    return {"rnp": f"{constraints.rnp!r}{calibration.unit}", "rnp_within": within, "rnp_beyond": shares["containment"]}


def _overlap_answers(
    calibration: Calibration, separation: str | None, size: str | None, tls: float | None
) -> tuple[Answer, ...]:
    if size is None and separation is None and tls is None:
        return ()
    if size is None:
        raise InvalidInputError("The overlap probability needs the aircraft's size. Add it, as in --size 0.03NM.")
    if separation is None and tls is None:
        raise InvalidInputError("--size asks nothing alone. Add --separation, --tls or both.")
    options: dict[str, Any] = {"model": calibration, "size": size, "tls": tls}
    answers = []
    if separation is not None:
        asked: dict[str, Any] = options | {"separation": separation}
        result = risk.overlap(**asked)
        answers.append(Answer(name=result.title, task="risk", metric=risk.overlap, options=asked, result=result))
    if tls is not None:
        try:
            solved, failure = risk.overlap.solve_separation(**options), None
        except NoSolutionError as error:
            solved, failure = None, str(error)
        name = "Smallest safe separation"
        answers.append(
            Answer(name=name, task="separation", metric=risk.overlap, options=options, result=solved, failure=failure)
        )
    return tuple(answers)
