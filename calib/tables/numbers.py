"""From text to numbers in any locale, without ever guessing one."""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from calib.core.errors import OptionError
from calib.tables.options import Decimal
from calib.tables.table import Mask, as_mask
from fitting.logspace import Floats

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "-nan", "null", "none", "nil", "missing", "no data"}
    | {"\\n", "?", ".", "..", "-", "--", "---", "\u2013", "\u2014", "\u2212"}
)
_PLAIN_SIGNS = str.maketrans(
    {
        **{chr(code + 0xFEE0): chr(code) for code in range(ord("!"), ord("~") + 1)},  # full-width forms
        **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-"),
        **dict.fromkeys("\u00a0\u2009\u202f", " "),
        **dict.fromkeys("\u200b\u200e\u200f", ""),
        "\u2019": "'",
        "\u2264": "<=",
        "\u2265": ">=",
        "\u221e": "inf",
    }
)
_INFINITY = r"^[+-]?inf(inity)?$"


def _pattern(mark: str, group: str) -> str:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}([{group} '][0-9]{{3}})+"
    return rf"^[+-]?(({whole})([{mark}][0-9]*)?|[{mark}][0-9]+)([eE][+-]?[0-9]+)?$"


_PATTERNS: dict[Decimal, str] = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_EITHER = re.compile("|".join(_PATTERNS.values()))


def plain(cell: str) -> str:
    """Return a cell in lower case, with ASCII signs, and without the marks by which a spreadsheet keeps it as text."""
    text = (cell if cell.isascii() else cell.translate(_PLAIN_SIGNS)).strip().lower()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def signed(number: str) -> str:
    """(1.5) and 1.5- are a spreadsheet's -1.5."""
    if number.startswith("(") and number.endswith(")"):
        return "-" + number[1:-1].strip()
    if number.endswith("-"):
        return "-" + number[:-1]
    return number[0] + number[1:].lstrip() if number.startswith(("- ", "+ ")) else number


def is_number(text: str) -> bool:
    return bool(_EITHER.match(text))


def to_floats(text: pa.Array, decimal: Decimal | None, point_may_group: bool, cell: Callable[[int], str]) -> Floats:
    """Return the numbers in a column of `plain` text, with NaN for all else. `cell` names a row for a message."""
    valid = {mark: as_mask(pc.match_substring_regex(text, pattern)) for mark, pattern in _PATTERNS.items()}
    mark = decimal or _decimal_mark(text, valid, point_may_group, cell)
    readable = valid[mark] | as_mask(pc.match_substring_regex(text, _INFINITY))
    text = pc.replace_substring_regex(text, "^\\+|[ ',]" if mark == "point" else "^\\+|[ '.]", "")
    return as_floats(pc.if_else(readable, pc.replace_substring(text, ",", "."), None))


def as_floats(cells: pa.Array) -> Floats:
    return np.array(pc.cast(cells, pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def _decimal_mark(
    text: pa.Array, valid: dict[Decimal, Mask], point_may_group: bool, cell: Callable[[int], str]
) -> Decimal:
    """Let the cells that can be read in one way only decide for the column."""
    only_point, only_comma = valid["point"] & ~valid["comma"], valid["comma"] & ~valid["point"]
    if only_point.any() or only_comma.any():
        return "point" if only_point.sum() >= only_comma.sum() else "comma"
    # Beside whole numbers, as in 25 and 1.250, a point that always has three digits after it is ambiguous anywhere.
    point_may_group |= bool(as_mask(pc.match_substring_regex(text, "^[+-]?[1-9][0-9]{0,2}$")).any())
    ambiguous = valid["point"] & as_mask(pc.match_substring_regex(text, "[.,]" if point_may_group else ","))
    if ambiguous.any():
        raise OptionError(
            "{cell} can have a decimal mark or a thousands separator. "
            "Say which mark is decimal with {option.decimal:point} or {option.decimal:comma}.",
            cell=cell(int(np.argmax(ambiguous))),
        )
    return "point"
