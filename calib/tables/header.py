"""Finding the header among the first rows of a text file or a sheet."""

import re
from collections import Counter
from collections.abc import Sequence

from calib.core.plain_text import words
from calib.core.units import LENGTH_UNITS
from calib.tables import names
from calib.tables.notation import SIDES, is_measure
from calib.tables.numbers import MISSING
from calib.tables.options import TableOptions
from calib.tables.totals.words import is_summary_label

# A row's number in its file, and its cells.
Row = tuple[int, list[str]]

ROWS_EXAMINED = 200
# Taken for a header, such a cell would be lost without a word.
_MISTYPED_NUMBER = re.compile(r" *[-+]?[0-9]+\.[0-9.]+[a-zA-Z*?]{0,2} *")
_WITH_UNIT = re.compile(r"(.*?) ?([(\[]\w+[)\]])")
_LETTER = re.compile(r"[^\W\d_]")


def holds_data(cells: Sequence[str]) -> bool:
    return any(is_measure(cell) or _MISTYPED_NUMBER.fullmatch(cell) for cell in cells)


def data_widths(rows: Sequence[Row]) -> Counter[int]:
    return Counter(len(cells) for _, cells in rows if holds_data(cells) and not is_remark(cells))


def is_remark(cells: Sequence[str]) -> bool:
    first = cells[0].strip()
    return first == "#" or first.startswith(("# ", "## ", "//", "% "))


def names_deviations(cells: Sequence[str], options: TableOptions) -> bool:
    """Tell whether a row names the column that was asked for, or else one that holds deviations or their classes."""
    if options.is_header:
        return options.is_header(cells)
    if options.column is not None and not options.column.isdigit():
        return words(options.column) in map(words, cells)
    cells = [cell for cell in cells if names.may_name_lengths(cell)]  # most rows hold numbers and labels
    return bool(cells) and (
        any(map(names.is_deviation, cells))
        or {-1, 1} <= set(map(names.side_in, cells))
        or {"lower", "upper"} <= set(map(names.edge_in, cells))
        or (any(map(names.may_be_count, cells)) and any(map(_names_classes, cells)))
    )


def _names_classes(cell: str) -> bool:
    return names.is_class(cell) or names.is_centre(cell)


def find_header(rows: Sequence[Row], options: TableOptions) -> Row | None:
    """Choose the row that names the deviation and the most other columns, below any title."""
    is_data = [holds_data(cells) and not is_remark(cells) for _, cells in rows]
    first_data = is_data.index(True) if any(is_data) else len(rows)
    body = [cells for (_, cells), holds in zip(rows, is_data, strict=True) if holds]
    widths = Counter(map(len, body))

    def merit(index: int) -> tuple[bool, bool, bool, int]:
        cells = _uncommented(rows[index][1], widths)
        return names_deviations(cells, options), not is_data[index], len(cells) in widths, _filled(cells)

    merits = {
        index: merit(index)
        for index, (_, cells) in enumerate(rows)
        if (index < first_data or names_deviations(cells, options)) and not _is_title(cells, body)
    }
    if not merits:
        return None
    # Rows of data must not pass for titles because a second table follows them.
    headers = (index for index in merits if all(merits[index][:2]))
    first_table = next((i for i in headers if options.holds == "names" or _opens_table(rows[i : i + 4])), len(rows))
    best = max((index for index in merits if index <= first_table), key=merits.__getitem__)
    # A title can look as good as the header under it.
    while merits[best][0] and merits.get(best + 1) == merits[best]:
        best += 1
    for top in (best, best - 1):
        if top >= 0 and (header := _of_two_rows(rows[top:], options)):
            return header
    line, cells = rows[best]
    return line, _uncommented(cells, widths)


def _of_two_rows(rows: Sequence[Row], options: TableOptions) -> Row | None:
    """Join the first two rows, if a heading spans columns that the second names, or a name stands in only one."""
    if len(rows) < 2 or rows[1][0] != rows[0][0] + 1:
        return None
    (_, first), (line, second), *body = rows
    if len(first) > len(second) or any(holds_data(cells) or is_remark(cells) for cells in (first, second)):
        return None
    upper, lower = (
        [" ".join(cell.split()) * (_filled([cell]) > 0) for cell in cells]
        for cells in (first + [""] * (len(second) - len(first)), second)
    )
    if all(cell.strip("()[]").lower().removeprefix("in ") in LENGTH_UNITS for cell in lower if _LETTER.search(cell)):
        return None  # a row of units, or a rule
    spans = False
    for at in range(1, len(upper)):
        if upper[at - 1] and upper[at] in ("", upper[at - 1]) and lower[at - 1] and lower[at]:
            upper[at] = upper[at - 1]
            spans |= not body or any(holds_data(cells[at : at + 1]) for _, cells in body)
    if _filled(first) == 1 and upper[0] and not {name.lower() for name in lower} <= set(SIDES):
        return None  # a title
    has_holes = any(name and not own for name, own in zip(upper, lower, strict=True))
    # Otherwise the second may be a row of data with empty cells.
    has_holes &= not (names_deviations(first, options) and lower[0])
    if names_deviations(lower, options):  # its names are enough, but for those that it lacks or repeats
        header = [
            own if own and lower.count(own) == 1 else _joined(name, own) for name, own in zip(upper, lower, strict=True)
        ]
        tells_apart = has_holes or len(set(header)) > len(set(lower))  # a title with a comma in it does not
        return (line, header) if (spans or has_holes) and tells_apart else None
    header = list(map(_joined, upper, lower))
    return (line, header) if spans or (has_holes and names_deviations(header, options)) else None


def _joined(heading: str, name: str) -> str:
    """A unit goes last, where it is looked for."""
    if name in ("", heading) or names.flight_column([name]) is not None:
        return name or heading
    subject, unit = found.groups() if (found := _WITH_UNIT.fullmatch(heading)) else (heading, "")
    return " ".join(filter(None, [subject, name, unit]))


def _is_title(cells: list[str], body: list[list[str]]) -> bool:
    """A lone cell over the first of several columns does not name it, even if it reads "Deviations (NM)"."""
    if _filled(cells) != 1 or 2 * sum(_filled(row) > 1 for row in body) <= len(body):
        return False
    return _margin(cells) <= min(map(_margin, body))


def _margin(cells: list[str]) -> int:
    return next((index for index, cell in enumerate(cells) if cell.strip()), 0)


def _opens_table(rows: Sequence[Row]) -> bool:
    header, *body = (cells for _, cells in rows)
    return len(body) > 1 and all(
        holds_data(cells) and _filled(cells) == _filled(header) and not any(map(is_summary_label, cells))
        for cells in body
    )


def _filled(cells: Sequence[str]) -> int:
    return sum(cell.strip().lower() not in MISSING for cell in cells)


def _uncommented(cells: list[str], widths: Counter[int]) -> list[str]:
    """NumPy and gnuplot write the header as a comment."""
    if cells[0] == "#" and len(cells) > 1 and widths[len(cells) - 1] > widths[len(cells)]:
        return cells[1:]
    return [cells[0].removeprefix("# "), *cells[1:]] if not cells[0].startswith("# of") else cells
