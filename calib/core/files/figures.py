"""Saving a figure in the format that its name asks for."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from calib.core.files.writing import write_atomically
from fitting.errors import InvalidInputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# With no date in it, the same figure gives the same bytes.
_METADATA: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def check_figure_name(path: Path) -> None:
    if path.suffix.lower()[1:] not in _METADATA:
        raise InvalidInputError(f"{path} must end in .png, .svg or .pdf.")


def figure_bytes(figure: "Figure", kind: str) -> bytes:
    import warnings

    from matplotlib import rc_context

    content = io.BytesIO()
    with rc_context({"svg.hashsalt": "navcalib"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # a label in a script that the font lacks
        figure.savefig(content, format=kind, dpi=150, metadata=_METADATA[kind])
    return content.getvalue()


def save_figure(figure: "Figure", path: Path) -> None:
    check_figure_name(path)
    write_atomically(path, figure_bytes(figure, path.suffix.lower()[1:]))
