"""Altimeter settings from their column."""

import numpy as np
import pyarrow.compute as pc
from scipy.constants import inch, mmHg

from calib.tables import columns
from calib.tables.options import Decimal
from calib.tables.screen import Screen
from calib.tables.table import Column
from fitting.logspace import Floats

# Wider than any pressure at sea level, and so narrow that the size of a setting tells its unit.
_PLAUSIBLE_HPA = (860.0, 1090.0)
_INCH_HG_HPA = 10 * inch * mmHg
# hPa, Pa, inHg, and hundredths of an inHg as in A2992
_UNITS_HPA = (1.0, 0.01, _INCH_HG_HPA, _INCH_HG_HPA / 100)
_UNIT_IN_CELL = r'^(qnh|q|a) ?| ?(hpa|mbar|mb|pa|in ?hg|in|")$'


def read_qnh_hpa(column: Column, decimal: Decimal, screen: Screen) -> Floats:
    """Return NaN for a number that is no setting in any unit, such as the 0 that stands for none."""
    cells = columns.numbers_or_text(column.number_cells, column)
    values = columns.plain_floats(cells)
    if values is None:
        text = columns.plain_text(cells)
        number = pc.replace_substring_regex(pc.replace_substring_regex(text, _UNIT_IN_CELL, ""), "^std$", "101325")
        values = columns.numbers(number, decimal, column)
        screen.refuse(columns.unreadable(text, values), column, "is not an altimeter setting such as 1013.2 or 29.92")
    lowest, highest = _PLAUSIBLE_HPA
    fits = [(values >= lowest / unit) & (values <= highest / unit) for unit in _UNITS_HPA]
    return np.asarray(values * np.select(fits, _UNITS_HPA, np.nan))
