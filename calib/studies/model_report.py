"""The report of one model, without a study file."""

import hashlib
import os
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from calib.assessment.compliance.own_limits import check_own_limits
from calib.core.errors import OptionError
from calib.core.files.inputs import says_simulated
from calib.core.files.writing import check_destination, make_folder, write_together
from calib.core.messages import Interface
from calib.core.records import Input
from calib.evidence.answer import Answer
from calib.evidence.assumptions import Assumption, checked
from calib.parameters.calibration import Calibration, ModelSource, load
from calib.reporting.findings import Findings
from calib.reporting.render import PAGE, check_formats, report_files
from calib.risk import overlap
from calib.risk.answers import answered, posed
from fitting.errors import InvalidInputError

if TYPE_CHECKING:
    from calib.samples.sample import Deviations
    from calib.tracks.result import TrackDeviations

DEFAULT_TITLE = "Deviation model report"


class ReportOptions(NamedTuple):
    title: str
    separation: str | None
    size: str | None
    tls: float | None
    simulated: bool | None
    figures: str | os.PathLike[str] | None
    figure_format: str
    assume: str
    interface: Interface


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
    assume: Assumption = "pareto",
) -> None:
    """Write one HTML file about a model. It works offline, and is written whole or not at all.

    Parameters
    ----------
    model : Calibration, path or str
        A model, a parameter file, or inline text.
    path : path
        The report. It must end in .html.
    title : str
    separation : str, optional
        Give the overlap probability here.
    size : str, optional
        The aircraft's, on the model's axis. `separation` and `tls` need it.
    tls : float, optional
        A target for the overlap probability. It also asks for the smallest safe separation.
    simulated : bool, optional
        Mark the data as simulated. If None, they are marked where an input's name has that word.
    figures : path, optional
        A folder in which to save each figure too.
    figure_format : {"png", "svg", "pdf"}
    assume : {"family", "pareto", "unimodal"}
        What the verdicts on the overlap assume of the tail.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     report("gauss:sigma=1NM", page := Path(folder, "report.html"), title="Route A")
    ...     print("<h1>Route A</h1>" in page.read_text(encoding="utf-8"))
    True
    """
    options = ReportOptions(title, separation, size, tls, simulated, figures, figure_format, assume, "python")
    write_report(model, Path(path), options)


def write_report(model: ModelSource, path: Path, options: ReportOptions) -> tuple[Calibration, list[Path]]:
    """Return the model, and the files."""
    calibration, folder = load(model), None if options.figures is None else Path(options.figures)
    source = [Path(model)] if not isinstance(model, Calibration) and _is_file(model) else []
    check_report_name(path)
    check_formats([options.figure_format])
    if not (folder and folder.resolve() == path.parent.resolve() and not os.path.exists(folder)):
        check_destination(path, source)
    inputs = tuple(Input(name=one.name, sha256=hashlib.sha256(one.read_bytes()).hexdigest()) for one in source)
    findings = Findings(
        title=str(options.title).strip() or DEFAULT_TITLE,
        calibration=calibration,
        interface=options.interface,
        is_simulated=_is_named_simulated(calibration, inputs) if options.simulated is None else bool(options.simulated),
        checks=check_own_limits(calibration),
        answers=overlap_answers(calibration, options.separation, options.size, options.tls, options.assume),
        inputs=inputs,
    )
    files = report_files(findings, [options.figure_format] if folder else [])
    contents = {path: files.pop(PAGE)}
    if folder:
        make_folder(folder)
        contents |= {folder / Path(name).name: content for name, content in files.items()}
    write_together(contents)
    return calibration, list(contents)


def page_of_fit(calibration: Calibration, sample: "Deviations", tracks: "TrackDeviations | None") -> bytes:
    """Return the report of `calib fit`, which is made while the sample and any tracks are still at hand."""
    findings = Findings(
        title=DEFAULT_TITLE,
        calibration=calibration,
        interface="command line",
        is_simulated=_is_named_simulated(calibration),
        checks=check_own_limits(calibration, sample),
        tracks=tracks,
    )
    return report_files(findings)[PAGE]


def _is_file(name: str | os.PathLike[str]) -> bool:
    """Inline text can be too long for a name, and a pipe cannot be read twice."""
    return os.path.exists(name) and Path(name).is_file()


def check_report_name(path: Path) -> None:
    """A slip of -o must not put a page in the place of a parameter file or a table."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InvalidInputError(f"A report is an HTML file, so {path} must end in .html.")


def _is_named_simulated(calibration: Calibration, inputs: tuple[Input, ...] = ()) -> bool:
    provenance = calibration._file.provenance
    return any(says_simulated(one.name) for one in (*inputs, *(provenance.inputs if provenance else ())))


def overlap_answers(
    model: Calibration, separation: str | None, size: str | None, tls: float | None, assume: str = "pareto"
) -> tuple[Answer, ...]:
    """Return the overlap at a separation, if there is one, and the smallest separation, if there is a target."""
    if size is None and (separation is not None or tls is not None):
        raise OptionError("The overlap probability needs the aircraft's size. Add it, as in {option.size:0.03NM}.")
    if size is not None and separation is None and tls is None:
        raise OptionError("{option.size} asks nothing alone. Add {option.separation}, {option.tls} or both.")
    options, asked = {"model": model, "size": size, "tls": tls, "assume": checked(assume)}, []
    if separation is not None:
        asked.append(posed("Overlap probability", "risk", overlap, options | {"separation": separation}, model.unit))
    if tls is not None:
        asked.append(posed("Smallest safe separation", "separation", overlap, options, model.unit))
    return tuple(map(answered, asked))
