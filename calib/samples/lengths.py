"""The unit and the sign of a table's deviations."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from calib.core.errors import OptionError
from calib.core.messages import Message, option
from calib.core.plain_text import quoted, words
from calib.core.units import LENGTH_UNITS, LengthUnit
from calib.tables import names
from calib.tables.measures import LARGEST, Measures
from calib.tables.notation import SIDES
from calib.tables.numbers import MISSING
from calib.tables.options import TableOptions
from calib.tables.screen import Screen
from calib.tables.table import Mask, Table
from fitting.logspace import Floats

_SIDE_NAMES = {"side", "lr", "leftright", "direction", "dir", "sideoftrack", "deviationside", "xtkside"}
SIDES_NOTE = "L is negative, R positive"


def is_unit_column(name: str) -> bool:
    return words(name) in (["unit"], ["units"], ["uom"])


def is_side_column(name: str) -> bool:
    return "".join(words(name)) in _SIDE_NAMES


def refuse_unreadable(measures: Measures, screen: Screen) -> None:
    """Stop at a cell that is not a length, or a range with a finite end. Empty cells are left to the caller."""
    lower, upper, column = measures.lower, measures.upper, measures.column
    if lower is upper and len(lower) and lower.min() >= -LARGEST and lower.max() <= LARGEST:
        return
    sizes = np.abs([lower, upper])
    bad = ~measures.empty & ~((sizes <= LARGEST).any(axis=0) & ((sizes <= LARGEST) | np.isinf(sizes)).all(axis=0))
    if column.is_text and (bad & screen.kept).any():
        # Were this row skipped, the rows below it would be read in the wrong unit.
        headings = set(filter(_is_heading, column.labels.among(bad & screen.kept)))
        starts_table = column.labels.rows(headings.__contains__)
        screen.refuse(starts_table, column, "starts another table. Give each table a file of its own", always=True)
        # Nor would the other side's be read.
        is_side = column.labels.rows(lambda text: text.lower() in ("left", "right"))
        screen.refuse(
            is_side, column, "heads one side. Name the columns in one row, as left_nm and right_nm", always=True
        )
    screen.refuse(bad, column, measures.fault)


def _is_heading(text: str) -> bool:
    return bool(names.unit_in(text)) and not any(map(str.isdigit, text))


def find_unit(columns: Sequence[Measures], options: TableOptions, screen: Screen) -> LengthUnit:
    """Return the unit on which everything that states one agrees. A cell in another unit is a bad cell."""
    table = columns[0].column.table
    claims: dict[str, LengthUnit | None] = {option("unit"): options.unit}
    for position, measures in enumerate(columns):
        column = measures.column
        claims[f"the name {quoted(column.name)}" if position else "its name"] = names.unit_in(column.name)
        claims[f"the unit of {quoted(column.name)}" if position else "the row of units"] = table.units.get(column.index)
    claims["the column of units"] = _in_unit_column(table, screen.kept)
    said = {who: unit for who, unit in claims.items() if unit}
    if not said and (in_cells := _in_every_cell(columns[0], screen.kept)):
        said["its cells"] = in_cells
    title = columns[0].column.title
    if not said:
        raise OptionError("{title}: the unit is not stated. Give it with {option.unit:NM}, ft, m or km.", title=title)
    if len(set(said.values())) > 1:
        each = (Message("{who} says {unit}", who=who, unit=unit) for who, unit in said.items())
        conflict = reduce(lambda one, other: Message("{one} but {other}", one=one, other=other), each)
        template = "{title}: {conflict}. Correct the one that is wrong; {option.unit} does not convert."
        raise OptionError(template, title=title, conflict=conflict)
    unit = next(iter(said.values()))
    for measures in columns:
        if measures.units is not None:
            screen.refuse(~np.isin(measures.units, ["", unit]), measures.column, f"is not in {unit}")
    return unit


def _in_unit_column(table: Table, kept: Mask) -> LengthUnit | None:
    for column in table.columns:
        if is_unit_column(column.name):
            texts = [text for text in column.labels.among(kept) if text.lower() not in MISSING]
            found = {LENGTH_UNITS.get(text.lower()) for text in texts}
            if len(found) > 1:
                template = "{title} mixes {units}. Convert them to one unit, or choose with {option.where}."
                raise OptionError(template, title=column.title, units=names.listed(texts))
            return next(iter(found), None)
    return None


def _in_every_cell(measures: Measures, kept: Mask) -> LengthUnit | None:
    if measures.units is None:
        return None
    units, number = np.unique(
        measures.units[kept & ((measures.lower != 0) | (measures.upper != 0))], return_counts=True
    )
    return None if not len(units) or "" in units else LENGTH_UNITS[units[np.argmax(number)].lower()]


def from_both_sides(left: Measures, right: Measures) -> tuple[Measures, Mask]:
    """Join a column for each side into one with sides. Also return the rows that have a value on both."""
    has_left, has_right = (~one.empty & ((one.lower != 0) | (one.upper != 0)) for one in (left, right))
    is_right = has_right | left.empty
    # Some write the left with a minus sign, and some as a size.
    has_minus = (left.upper < 0) & (left.lower == left.upper)
    lower = np.where(is_right, right.lower, np.where(has_minus, -left.lower, left.lower))
    upper = np.where(is_right, right.upper, np.where(has_minus, -left.upper, left.upper))
    lower[has_left & has_right] = upper[has_left & has_right] = np.nan
    is_exact = left.lower is left.upper and right.lower is right.upper
    sides = np.where(is_right, 1, -1).astype(np.int8)
    joined = Measures(left.column, lower, lower if is_exact else upper, left.empty & right.empty, sides=sides)
    return joined, has_left & has_right


def with_signs(
    measures: Measures, lower: Floats, upper: Floats, screen: Screen, has_signs: bool = False
) -> tuple[Floats, Floats, bool | None]:
    """Return the ends with left as negative, and whether the table says that it is unsigned."""
    column = measures.column
    sides = _sides(measures, lower, upper, screen, has_signs)
    unsigned = names.is_unsigned(column.name)
    if sides is not None:
        is_sized = (lower != 0) | (upper != 0)
        screen.refuse(_is_negative(lower, upper), column, "has both a sign and a side")
        screen.refuse((sides == 0) & is_sized, column, "has no side, L or R, as the other rows have")
        screen.notes.append(SIDES_NOTE)
        near = np.maximum(lower, 0)
        return np.where(sides < 0, 0 - upper, near), np.where(sides < 0, 0 - near, upper), False
    if measures.is_absolute is not None and (either_side := measures.is_absolute & screen.kept).any():
        if unsigned or not (_is_negative(lower, upper) & screen.kept).any():
            unsigned = True
        else:  # the middle class of a signed histogram
            screen.refuse(either_side & (lower > 0), column, "is for both sides, but other rows have a sign")
            lower = np.where(either_side, -upper, lower)
    if unsigned:
        screen.refuse(_is_negative(lower, upper), column, "is negative, in a column of absolute values")
    return lower, upper, unsigned


def _is_negative(lower: Floats, upper: Floats) -> Mask:
    return np.where(np.isinf(lower), upper <= 0, lower < 0)


def starts_at_zero(lower: Floats, upper: Floats, unsigned: bool | None) -> bool:
    """Tell whether these are sizes, so that "<5" means 0 to 5."""
    return unsigned is not False and not _is_negative(lower, upper).any()


def _sides(
    measures: Measures, lower: Floats, upper: Floats, screen: Screen, has_signs: bool
) -> np.typing.NDArray[np.int8] | None:
    if measures.sides is not None and (sided := (measures.sides != 0) & screen.kept).any():
        if 2 * sided.sum() >= (screen.kept & ((lower != 0) | (upper != 0))).sum():
            return measures.sides
        screen.refuse(sided, measures.column, "has a side, L or R, but most rows have none")
    for column in measures.column.table.columns:
        if not has_signs and is_side_column(column.name) and column.is_text:
            sides = np.array([SIDES.get(text.lower(), 0) for text in column.labels.texts], dtype=np.int8)
            by_row = sides[column.labels.codes]
            # Beside values that have signs, it is the side of something else, such as a runway.
            if by_row[screen.kept].any() and not (_is_negative(lower, upper) & screen.kept).any():
                screen.notes.append(f"column {quoted(column.name)} gives the side")
                return by_row
    return None
