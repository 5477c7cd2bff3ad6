"""Which axis deviations lie on. A result on the wrong one means nothing, and can look safe."""

from calib.core.plain_text import words
from calib.core.warning_table import Axis
from fitting.errors import InvalidInputError

_WORDS: dict[Axis, set[str]] = {
    "vertical": {"height", "altitude", "alt", "vertical", "tve", "ase", "aad"},
    "lateral": {"xtk", "xte", "xtd", "crosstrack", "lateral"},
}
_DEVIATIONS = {"vertical": "height deviations", "lateral": "cross-track deviations"}


def axis_in(column: str | None) -> Axis | None:
    """Return the axis that a column's name gives, if it gives one."""
    return next((axis for axis, known in _WORDS.items() if not known.isdisjoint(words(column or ""))), None)


def require_axis(wanted: Axis | None, found: Axis | None, user: str) -> None:
    """`user` is what needs the axis. Where either is not known, all is let pass."""
    if wanted and found and wanted != found:
        raise InvalidInputError(
            f"{user} is for {_DEVIATIONS[wanted]}, and these are {_DEVIATIONS[found]}. Check the file and its column. "
            "If the column's name is what misleads, rename it."
        )
