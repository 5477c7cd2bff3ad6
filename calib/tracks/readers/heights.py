"""Heights, levels and ground flags from their columns."""

import numpy as np
import pyarrow.compute as pc

from calib.tables import columns
from calib.tables.numbers import MISSING, plain
from calib.tables.options import Decimal
from calib.tables.screen import Screen
from calib.tables.table import Column, Mask, as_mask
from calib.tracks.readers.column_names import FEET_IN
from fitting.logspace import Floats

# A cell may repeat its column's unit, but not name another.
_UNIT_IN_CELL = {"ft": " ?(ft|feet)$", "m": " ?m$", "100ft": "^fl? ?"}
_STEP_FT, _HIGHEST_M = 25, 16_000
_ON_GROUND, _AIRBORNE = columns.TRUE | {"ground", "g"}, columns.FALSE | {"air", "airborne", "a"} | MISSING


def read_heights_ft(column: Column, unit: str, decimal: Decimal, screen: Screen) -> tuple[Floats, Mask]:
    """Return the heights, and the rows that say "ground" in place of one."""
    cells = columns.numbers_or_text(column.number_cells, column)
    on_ground = np.zeros(len(cells), dtype=bool)
    values = columns.plain_floats(cells) if decimal == "point" or columns.is_numeric(cells) else None
    if values is None:
        encoded = cells.dictionary_encode(null_encoding="encode")  # heights take few values
        distinct, rows = columns.plain_text(encoded.dictionary), np.asarray(encoded.indices)
        on_ground = as_mask(pc.equal(distinct, "ground"))[rows]
        read = columns.numbers(pc.replace_substring_regex(distinct, _UNIT_IN_CELL[unit], ""), decimal, column)
        screen.refuse(columns.unreadable(distinct, read)[rows] & ~on_ground, column, f"is not a height in {unit}")
        values = read[rows]
    screen.refuse(np.abs(values) > 1e30, column, f"is not a height in {unit}")
    feet = np.where(screen.kept, values, np.nan) * FEET_IN[unit]
    # Rounded, so that 10668 m is 35000 ft exactly and the steps of the altimeter survive.
    return feet if unit == "ft" else np.round(feet, 6), on_ground


def metres_or_feet(column: Column, decimal: Decimal) -> str | None:
    """Tell the unit of Mode S heights by their steps of 25 ft, or return None if there are none to tell by."""
    text = columns.plain_text(columns.as_text(column.number_cells, column))
    heights = columns.numbers(text.unique(), decimal, column)
    heights = heights[np.isfinite(heights) & (heights != 0)]
    if not len(heights):
        return None
    return "ft" if np.mean(heights % _STEP_FT == 0) > 0.5 or np.median(heights) > _HIGHEST_M else "m"


def read_ground_flags(column: Column, screen: Screen) -> Mask:
    flags = column.labels
    screen.refuse(flags.rows(lambda text: plain(text) not in _ON_GROUND | _AIRBORNE), column, "is not true or false")
    return flags.rows(lambda text: plain(text) in _ON_GROUND)
