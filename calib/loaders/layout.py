"""Finding the delimiter and the header of a text table."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from calib.loaders import names
from calib.loaders.numbers import MISSING, looks_like_number
from fitting.errors import InvalidInputError

# A row's first line in the file, and its cells.
Row = tuple[int, list[str]]

_ROWS_EXAMINED = 200
# Commas come late, because they are also decimal marks; spaces last, because they are also in names.
_DELIMITERS = ("\t", ";", "|", ",", " ")
_ONE_COLUMN = "\0"


def rows(text: str, delimiter: str, source: str) -> Iterator[Row]:
    """Yield the rows that hold something."""
    lines = io.StringIO(text, newline=None)
    trimmed = (line.strip() + "\n" for line in lines) if delimiter == " " else lines
    reader = csv.reader(trimmed, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # An unclosed quote swallows the rows that follow it, and with them their deviations.
            if reader.line_num > line and any(_holds_rows(cell, delimiter, len(cells)) for cell in cells):
                raise csv.Error("a quotation mark is not closed")
            if any(map(str.strip, cells)):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        cause = "a quotation mark is not closed, or a cell is too long" if "limit" in str(error) else error
        raise InvalidInputError(f"{source}, line {line}: {cause}. Mend it.") from None


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    later_lines = [line.split(delimiter) for line in cell.split("\n")[1:]]
    return any(len(line) >= width and any(map(looks_like_number, line)) for line in later_lines)


def find_layout(text: str, wanted: str | None, source: str) -> tuple[str, Row | None]:
    """Return the delimiter and the header, which is None if the table starts with numbers."""
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)  # Excel's own hint
    head = text[:1_000_000]
    trials = []
    for delimiter in (*(declared[1] if declared else _DELIMITERS), _ONE_COLUMN):
        try:
            sample = list(islice(rows(head, delimiter, source), _ROWS_EXAMINED))
        except InvalidInputError:  # if the fault is real, reading the table reports it
            sample = list(islice(rows(head.replace('"', ""), delimiter, source), _ROWS_EXAMINED))
        if not sample:
            raise InvalidInputError(f"{source} is empty.")
        widths = Counter(len(cells) for _, cells in sample if any(map(_is_number, cells)))
        header = _header(sample, wanted, widths)
        if header:
            splits = len(header[1]) > 1
            agrees = not widths or widths[len(header[1])] > 0
            named = _names_column(header[1], wanted)
            # Only a row of data can show that spaces are not just part of a name.
            if splits == (delimiter != _ONE_COLUMN) and (delimiter != " " or widths[len(header[1])]):
                trials.append(((named and agrees, named, agrees, widths[len(header[1])]), delimiter, header))
    if not trials:
        return _ONE_COLUMN, None
    _, delimiter, header = max(trials, key=lambda trial: trial[0])
    return delimiter, header


def _is_number(cell: str) -> bool:
    return looks_like_number(cell.strip())


def _names_column(cells: list[str], wanted: str | None) -> bool:
    if wanted is None:
        return any(map(names.is_deviation, cells))
    return names.words(wanted) in map(names.words, cells)


def _header(sample: list[Row], wanted: str | None, widths: Counter[int]) -> Row | None:
    """Choose the row that names the deviation and the most other columns, below any title."""

    def merit(cells: list[str]) -> tuple[bool, bool, int]:
        filled = sum(cell.strip().lower() not in MISSING for cell in cells)
        return _names_column(cells, wanted), len(cells) in widths, filled

    first_data = next((i for i, (_, cells) in enumerate(sample) if any(map(_is_number, cells))), len(sample))
    candidates = [
        index for index, (_, cells) in enumerate(sample) if index < first_data or _names_column(cells, wanted)
    ]
    if not candidates:
        return None
    best = max(candidates, key=lambda index: merit(sample[index][1]))
    # A title can look as good as the header under it.
    while best + 1 in candidates and merit(sample[best + 1][1]) == merit(sample[best][1]) >= (True,):
        best += 1
    return sample[best]
