"""Splitting text into rows and cells."""

import csv
import io
import re
from collections.abc import Iterator

from calib.tables.header import Row, holds_data, is_remark
from fitting.errors import InvalidInputError

ONE_COLUMN = "\0"
# Two spaces or more, as between aligned columns whose cells hold single spaces.
ALIGNED = "  "

LONGEST_LINE = 1_000_000
TOO_LONG = f"longer than the limit of {LONGEST_LINE:,} characters. Give one row a line."
_NOT_CLOSED = "a quotation mark is not closed"
# [0,5) is one cell, although whoever typed it did not quote it.
_BRACKETED_CLASS = re.compile(r"(?<![^,\n])([\[(][-+.0-9inf]+, ?[-+.0-9inf]+[\])])(?![^,\n])", re.IGNORECASE)


def rows(content: bytes, delimiter: str, source: str, lines_above: int = 0, start: int = 0) -> Iterator[Row]:
    """Yield the rows that hold something, from the byte `start` of UTF-8 whose lines end with a line feed."""
    lines = _lines(content, source, lines_above, start)
    if delimiter == ALIGNED:
        lines, delimiter = (re.sub(r"\s{2,}|\t", "\t", line.strip()) + "\n" for line in lines), "\t"
    elif delimiter == " ":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    elif delimiter == "," and _BRACKETED_CLASS.search(content[start : start + 20_000].decode(errors="ignore")):
        lines = (line if '"' in line else _BRACKETED_CLASS.sub(r'"\1"', line) for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # An unclosed quote swallows the rows that follow it, and with them their deviations.
            if reader.line_num > line and any(_holds_rows(cell, delimiter, len(cells)) for cell in cells):
                raise InvalidInputError(f"{source}, line {lines_above + line}: {_NOT_CLOSED}. Mend it.")
            if "".join(cells).strip():
                yield lines_above + line, cells
            line = reader.line_num + 1
    except csv.Error:
        cause = f"{_NOT_CLOSED}, or a cell is too long"
        raise InvalidInputError(f"{source}, line {lines_above + line}: {cause}. Mend it.") from None


def _lines(content: bytes, source: str, lines_above: int, start: int) -> Iterator[str]:
    file = io.BytesIO(content)
    file.seek(start)
    for number, line in enumerate(io.TextIOWrapper(file, "utf-8", "ignore", newline="\n"), lines_above + 1):
        if len(line) > LONGEST_LINE:
            raise InvalidInputError(f"{source}, line {number} is {TOO_LONG}")
        # A quotation mark in a comment opens no cell.
        yield line.replace('"', "") if line[0] == "#" and is_remark([line]) else line


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    later_lines = [line.split(delimiter) for line in cell.split("\n")[1:]]
    # A row of waypoints or of flights may hold no number. A cell that is never closed ends with the last line.
    is_open = later_lines[-1:] == [[""]] and width > 1
    return any(len(line) >= width and (is_open or holds_data(line)) for line in later_lines)
