"""Levels as people write them: 350, FL350, F350, 35000, 35,000 ft, 10700 m."""

import re

import numpy as np

from calib.core.plain_text import words
from calib.core.units import LENGTH_UNITS, LengthUnit, factor
from calib.tables.numbers import plain, signed
from calib.tables.screen import Screen
from calib.tables.table import Column, Mask
from fitting.logspace import Floats

LEVEL_WORDS = {"level", "levels", "lvl", "fl", "altitude", "alt", "height"}
UNIT_WORDS = {*LENGTH_UNITS, "100", "x100", "x", "hundreds", "or"}
IMPOSSIBLE = "is an impossible level: levels lie between 0 and FL660"

_HIGHEST_FT = 66_000
_HIGHEST_BARE_FL = 999
# As in a flight plan: F and A count hundreds of feet, and S and M tens of metres.
_PREFIX_FT = {"fl": 100.0, "f": 100.0, "a": 100.0, "s": 10 * factor("m", "ft"), "m": 10 * factor("m", "ft")}
_CELL = re.compile(r"(?:(fl|[fasm])\.? *)?([-+]?[0-9][0-9.,' ]*?(?:e[-+]?[0-9]+)?) *([a-z]*)\.?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]?[.,' ][0-9]{3}([.,][0-9]{1,2})?")
_DECIMAL = re.compile(r"[-+]?[0-9]+([.,][0-9]*)?(e[-+]?[0-9]+)?")


def unit_of(column: Column) -> LengthUnit | None:
    """Return the unit that a column's name gives, or the row under it. Hundreds of feet are flight levels."""
    found = set(words(column.name))
    units = {LENGTH_UNITS[word] for word in found & set(LENGTH_UNITS)}
    if found & {"100", "x100", "hundreds", "or"} or len(units) > 1 or (units and "/" in column.name):
        return None
    return next(iter(units), column.table.units.get(column.index))


def feet(cell: str, unit: LengthUnit | None, may_be_level: bool = True) -> float:
    """Read a level or a height, with NaN for what is none. The cell's own unit comes before `unit`.

    >>> [feet(cell, None) for cell in ("353", "FL350", "35,000 ft")]
    [35300.0, 35000.0, 35000.0]
    """
    found = _CELL.fullmatch(signed(plain(cell)))
    if not found or (found[1] and found[3]) or found[3] not in ("", "fl", *LENGTH_UNITS):
        return np.nan
    prefix, digits, unit = "fl" if found[3] == "fl" else found[1], found[2], LENGTH_UNITS.get(found[3], unit)
    if (grouped := _GROUPED.fullmatch(digits)) and unit != "km":
        if "." in digits and not grouped[1] and (prefix or not unit):  # 35.000 is FL35 or 35,000 ft
            return np.nan
        digits = re.sub(r"[.,' ]", "", digits, count=1)
    if not _DECIMAL.fullmatch(digits):
        return np.nan
    number = float(digits.replace(",", "."))
    if not may_be_level and (prefix or not unit):
        return np.nan
    if prefix:
        return round(number * _PREFIX_FT[prefix], 6)
    return round(number * (factor(unit, "ft") if unit else 100 if number <= _HIGHEST_BARE_FL else 1), 6)


def levels_ft(column: Column, screen: Screen, needed: Mask) -> Floats:
    """Read a column of levels, and refuse the `needed` rows that hold no possible one."""
    unit = unit_of(column)
    values = np.array([feet(text, unit) for text in column.labels.texts])[column.labels.codes]
    screen.refuse(needed & np.isnan(values), column, "is not a level such as 350, FL350 or 35000 ft")
    screen.refuse(needed & is_impossible(values), column, IMPOSSIBLE)
    # A bare 8900 may be metres. Read as feet, a whole level would pass for 300 ft.
    in_metres = np.array([feet(text, unit or "m") for text in column.labels.texts])[column.labels.codes]
    is_bare = needed & screen.kept & (in_metres > values)
    if not is_impossible(in_metres[is_bare]).any():
        remedy = "may be feet or metres. Add (ft) or (m) to the column's name"
        screen.refuse(is_bare, column, remedy, always=True)
    return values


def is_impossible(level_ft: Floats) -> Mask:
    return (level_ft < 0) | (level_ft > _HIGHEST_FT)


def described(column: Column) -> str:
    """Say how bare numbers were read."""
    return f"in {unit}" if (unit := unit_of(column)) else f"flight levels up to {_HIGHEST_BARE_FL}, feet above"
