"""Splitting text into rows and cells."""

import csv
import re
from collections.abc import Iterator

from calib.tables.header import Row, holds_data, is_remark
from fitting.errors import InvalidInputError

ONE_COLUMN = "\0"
# Two spaces or more, as between aligned columns whose cells hold single spaces.
ALIGNED = "  "

LONGEST_LINE = 1_000_000
# [0,5) is one cell, although whoever typed it did not quote it.
_BRACKETED_CLASS = re.compile(r"(?<![^,\n])([\[(][-+.0-9inf]+, ?[-+.0-9inf]+[\])])(?![^,\n])", re.IGNORECASE)


def rows(text: str, delimiter: str, source: str) -> Iterator[Row]:
    """Yield the rows that hold something. Lines must end with a line feed."""
    lines = _lines(text, source)
    if delimiter == ALIGNED:
        lines, delimiter = (re.sub(r"\s{2,}|\t", "\t", line.strip()) + "\n" for line in lines), "\t"
    elif delimiter == " ":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    elif delimiter == "," and _BRACKETED_CLASS.search(text, 0, 20_000):
        lines = (line if '"' in line else _BRACKETED_CLASS.sub(r'"\1"', line) for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # An unclosed quote swallows the rows that follow it, and with them their deviations.
            if reader.line_num > line and any(_holds_rows(cell, delimiter, len(cells)) for cell in cells):
                raise csv.Error("a quotation mark is not closed")
            if "".join(cells).strip():
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        cause = "a quotation mark is not closed, or a cell is too long" if "limit" in str(error) else error
        raise InvalidInputError(f"{source}, line {line}: {cause}. Mend it.") from None


def _lines(text: str, source: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = len(text) if len(text) - start <= LONGEST_LINE else text.rfind("\n", start, start + LONGEST_LINE + 1)
        if end < 0:
            line = text.count("\n", 0, start) + 1
            raise InvalidInputError(
                f"{source}, line {line} is longer than the limit of {LONGEST_LINE:,} characters. Give one row a line."
            )
        for content in text[start:end].split("\n"):
            # A quotation mark in a comment opens no cell.
            yield (content.replace('"', "") if content[:1] == "#" and is_remark([content]) else content) + "\n"
        start = end + 1


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    later_lines = [line.split(delimiter) for line in cell.split("\n")[1:]]
    return any(len(line) >= width and holds_data(line) for line in later_lines)
