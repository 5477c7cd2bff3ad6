"""From cells of any type to numbers, without ever guessing one."""

import math
import re
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from calib.loaders.table import Columns, Decimal, Request
from calib.plain_text import quoted
from calib.units import LENGTH_UNITS, LengthUnit
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "\\n", "-", "--", "\u2013", "\u2014"}
)
_LARGEST = 1e30
_RESPELLINGS = (
    ("^[\u2212\u2013]", "-"),
    ("[\u00a0\u2009\u202f]", " "),
    (r"^\(([0-9.,][0-9., ]*)\)$|^([0-9.,][0-9., ]*)-$", r"-\1\2"),  # (1.5) and 1.5- are a spreadsheet's -1.5
)


def _pattern(mark: str, group: str) -> str:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}([{group} '][0-9]{{3}})+"
    return rf"^[+-]?(({whole})([{mark}][0-9]*)?|[{mark}][0-9]+)([eE][+-]?[0-9]+)?$"


_PATTERNS: dict[Decimal, str] = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def looks_like_number(cell: str) -> bool:
    return any(re.match(pattern, cell.replace("\N{MINUS SIGN}", "-")) for pattern in _PATTERNS.values())


def read_numbers(columns: Columns, unit: LengthUnit, request: Request) -> tuple[Floats, Counter[str]]:
    """Return the values, with NaN for each row that is skipped, and the reasons for skipping."""
    cells, kind = columns.cells, columns.cells.type
    if pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_string_view(kind):
        values, empty = _from_text(columns, unit, request.decimal)
    elif pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind) or kind == pa.null():
        values = np.array(pc.cast(cells, pa.float64(), safe=False).to_numpy(zero_copy_only=False))
        empty = np.isnan(values)
    else:
        raise InvalidInputError(
            f"{columns.source}, column {quoted(columns.column)} holds {kind} values, not numbers. "
            "Choose another with --column."
        )
    bad = ~empty & ~(np.abs(values) <= _LARGEST)
    if bad.any() and not request.skip_bad_rows:
        first = int(np.argmax(bad))
        others = f" {bad.sum() - 1:,} more cells are bad." if bad.sum() > 1 else ""
        raise InvalidInputError(
            f"{_cell(columns, first)} {_fault(str(cells[first].as_py()), values[first], unit)}.{others} "
            "Mend it, or pass --skip-bad-rows."
        )
    values[bad] = np.nan
    return values, +Counter({"empty": int(empty.sum()), "bad": int(bad.sum())})


def _cell(columns: Columns, row: int) -> str:
    place = f"{columns.source}, {columns.place(row)}, column {quoted(columns.column)}"
    return f"{place}: {quoted(columns.cells[row].as_py())}"


def _fault(text: str, value: float, unit: LengthUnit) -> str:
    if math.isinf(value) or text.strip().lstrip("+-").lower() in ("inf", "infinity"):
        return "is not a finite number"
    if math.isfinite(value):
        return "is too large to be a deviation"
    if looks_like_number(text.strip()):
        return "has another decimal mark than the rest of the column"
    written = re.fullmatch(r".*\d\s*([a-z]+)", text.strip().lower())
    return f"is not in {unit}" if written and written[1] in LENGTH_UNITS else "is not a number"


def _from_text(
    columns: Columns, unit: LengthUnit, decimal: Decimal | None
) -> tuple[Floats, np.typing.NDArray[np.bool_]]:
    text = pc.utf8_trim_whitespace(pc.cast(columns.cells, pa.large_string()).fill_null(""))
    empty = _mask(pc.is_in(pc.utf8_lower(text), pa.array(MISSING, pa.large_string())))
    own_unit = "|".join(spelling for spelling, meaning in LENGTH_UNITS.items() if meaning == unit)
    for old, new in ((rf"(?i) ?({own_unit})$|^'", ""), *_RESPELLINGS):
        text = pc.replace_substring_regex(text, old, new)
    valid = {mark: _mask(pc.match_substring_regex(text, pattern)) for mark, pattern in _PATTERNS.items()}
    mark = decimal or _decimal_mark(columns, text, valid)
    text = pc.replace_substring_regex(text, "^\\+|[ ',]" if mark == "point" else "^\\+|[ '.]", "")
    plain = pc.if_else(valid[mark], pc.replace_substring(text, ",", "."), None)
    return np.array(pc.cast(plain, pa.float64()).to_numpy(zero_copy_only=False)), empty


def _decimal_mark(columns: Columns, text: pa.Array, valid: dict[Decimal, np.typing.NDArray[np.bool_]]) -> Decimal:
    """Let the cells that can be read in one way only decide for the column."""
    only_point, only_comma = valid["point"] & ~valid["comma"], valid["comma"] & ~valid["point"]
    if only_point.any() or only_comma.any():
        return "point" if only_point.sum() >= only_comma.sum() else "comma"
    doubtful = valid["point"] & _mask(pc.match_substring_regex(text, "[.,]" if columns.point_may_group else ","))
    if doubtful.any():
        raise InvalidInputError(
            f"{_cell(columns, int(np.argmax(doubtful)))} can have a decimal mark or a thousands separator. "
            "Say which mark is decimal with --decimal point or --decimal comma."
        )
    return "point"


def _mask(flags: pa.Array) -> np.typing.NDArray[np.bool_]:
    return np.asarray(flags.to_numpy(zero_copy_only=False), dtype=bool)
