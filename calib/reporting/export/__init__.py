"""A calibration in forms that other tools read: code, tables, a scipy distribution and a DataFrame."""

import os
from pathlib import Path

from calib.core.errors import OptionError
from calib.core.files.writing import check_destination, write_atomically
from calib.core.plain_text import quoted
from calib.parameters.calibration import Calibration, ModelSource, load
from fitting.errors import InvalidInputError
from fitting.families.family import suggestion

SUFFIXES: dict[str, str] = {"python": ".py", "matlab": ".m", "r": ".R", "csv": ".csv", "xlsx": ".xlsx"}
DEFAULT_NAME = "deviation_model"


def export(model: ModelSource, path: str | os.PathLike[str], *, to: str | None = None) -> None:
    """Write a model as code or as a table.

    Where a constraint moved the fit, both fits are written, and code uses the free one unless it is told otherwise.

    Parameters
    ----------
    model : Calibration, path or str
        A model, a parameter file, or inline text.
    path : path
        The file to write.
    to : {"python", "matlab", "r", "csv", "xlsx"}, optional
        The format. Without it, the suffix decides.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     export("gauss:sigma=1NM", path := Path(folder, "model.py"))
    ...     print("def pdf(" in path.read_text())
    True
    """
    destination = Path(path)
    chosen, calibration = format_for(to, destination), load(model)
    check_destination(destination, inputs=[] if isinstance(model, Calibration) else [Path(model)])
    if chosen == "matlab" and destination.suffix != ".m":
        raise InvalidInputError(f"MATLAB cannot call {destination}. Give it a name that ends in .m.")
    write_atomically(destination, export_bytes(calibration, chosen, name=destination.stem))


def export_bytes(calibration: Calibration, to: str, *, name: str = DEFAULT_NAME) -> bytes:
    """Return the content of an export. `name` is that of a MATLAB function, and so must be its file's."""
    chosen = format_for(to)
    if chosen in ("csv", "xlsx"):
        from calib.reporting.export.spreadsheets import as_csv, as_workbook

        return as_csv(calibration) if chosen == "csv" else as_workbook(calibration)
    from calib.reporting.export.code import as_code

    return as_code(calibration, chosen, name).encode("ascii")


def format_for(to: str | None, path: Path | None = None) -> str:
    """Return the format that was named, or else the one that the file's suffix stands for."""
    by_suffix = {suffix.lower(): name for name, suffix in SUFFIXES.items()}
    implied = by_suffix.get(path.suffix.lower()) if path else None
    chosen = implied if to is None else str(to).strip().lower()
    if chosen is None or chosen not in SUFFIXES:
        cause = f"The name {path} does not tell the format." if path else "There is no format."
        if chosen is not None:
            cause = f"There is no export format {quoted(to)}.{suggestion(chosen, SUFFIXES)}"
        raise OptionError("{cause} Pass {option.to} with one of {known}.", cause=cause, known=", ".join(SUFFIXES))
    if implied not in (None, chosen):
        raise InvalidInputError(
            f"{path} is named as {implied}, but the format is {chosen}. End it in {SUFFIXES[chosen]}."
        )
    return chosen
