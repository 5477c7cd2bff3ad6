"""A column of numbers as it is written, before anything in it is judged."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from calib.tables.columns import is_numeric
from calib.tables.notation import Notation, notation
from calib.tables.numbers import MISSING, as_floats, is_number, plain, to_floats
from calib.tables.options import Decimal
from calib.tables.table import Column, Mask, as_mask
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

LARGEST = 1e30
_UNREADABLE = Notation("", "")


@dataclass(frozen=True)
class Measures:
    """The ends of each cell, which are NaN if it is empty or unreadable, and the same array if none is a range.

    The other fields are those of `Notation` by row, and are None for a column of bare numbers.
    """

    column: Column
    lower: Floats
    upper: Floats
    empty: Mask
    units: NDArray[np.str_] | None = None
    sides: NDArray[np.int8] | None = None
    is_absolute: Mask | None = None
    is_half_open: Mask | None = None

    def bare(self, unit: str | None = None) -> Floats:
        """Return the cells that are one number, with no side and no unit but this one, and NaN for the others."""
        if self.units is None or self.sides is None:
            return self.lower
        is_bare = (self.lower == self.upper) & np.isin(self.units, ["", unit or ""]) & (self.sides == 0)
        return np.where(is_bare, self.lower, np.nan)

    def signed(self) -> Floats:
        return self.lower if self.sides is None else np.where(self.sides < 0, -self.lower, self.lower)

    def fault(self, row: int) -> str:
        """Say why a cell is not one finite number."""
        value = float(self.lower[row])
        if self.empty[row]:
            return "is empty"
        if value == self.upper[row] and abs(value) > LARGEST:
            return "is not a finite number" if math.isinf(value) else "is too large"
        if math.isnan(value) and is_number(plain(self.column.text(row))):
            return "has another decimal mark than the rest of the column"
        return "is not a number"


def read_measures(column: Column, decimal: Decimal | None, *, classes: bool = False, whole: bool = False) -> Measures:
    """Read a column. In one of `whole` numbers a point, as in 1.000, may be a thousands separator in any file."""
    cells = column.number_cells
    if is_numeric(cells):
        values = as_floats(cells)
        return Measures(column, values, values, np.isnan(values))
    if not column.is_text:
        raise InvalidInputError(f"{column.title} holds {cells.type} values, not numbers. Choose another column.")
    text = pc.utf8_trim_whitespace(pc.cast(cells, pa.large_string()).fill_null(""))
    empty = as_mask(pc.is_in(pc.utf8_lower(text), pa.array(MISSING, pa.large_string())))
    text = pc.if_else(empty, None, text)
    point_may_group = column.table.point_may_group or whole
    shows_point = pc.any(pc.match_substring_regex(text[:1000], r"^-?0\.|\.([0-9]{1,2}|[0-9]{4,})$")).as_py()
    if decimal == "point" or (shows_point and not (decimal or point_may_group)):
        with suppress(pa.ArrowInvalid):  # the quick way, for a file that a program wrote
            values = as_floats(text)
            return Measures(column, values, values, empty)
    worded = as_mask(pc.match_substring_regex(text, r"[^0-9.,+-]|.[+-]|\.\."))
    if not worded.any():
        values = to_floats(text, decimal, point_may_group, column.cell)
        return Measures(column, values, values, empty)

    distinct = text.filter(worded).dictionary_encode()
    parts = [notation(cell, classes) or _UNREADABLE for cell in distinct.dictionary.to_pylist()]
    lowers, uppers, units, sides, is_absolute, is_half_open = zip(*parts, strict=True)
    ends = [
        pc.replace_with_mask(text, pa.array(worded), pa.array(end, pa.large_string()).take(distinct.indices))
        for end in ([lowers] if lowers == uppers else [lowers, uppers])
    ]
    both = to_floats(pa.concat_arrays(ends), decimal, point_may_group, lambda row: column.cell(row % len(text)))
    lower, upper = both[: len(text)], both[-len(text) :]
    lower[np.isnan(upper)] = upper[np.isnan(lower)] = np.nan
    # Position 0 is for the cells that are not worded.
    codes = np.zeros(len(text), dtype=np.intp)
    codes[worded] = np.asarray(distinct.indices) + 1
    return Measures(
        column,
        lower,
        lower if lowers == uppers else upper,
        empty,
        units=np.array(["", *(unit or "" for unit in units)])[codes],
        sides=np.array([0, *sides], dtype=np.int8)[codes],
        is_absolute=np.array([False, *is_absolute])[codes],
        is_half_open=np.array([False, *is_half_open])[codes],
    )
