"""CSV and other delimited text."""

import re
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from calib.core.files.reading import decoded
from calib.core.plain_text import quoted
from calib.tables.formats.text_rows import ALIGNED, LONGEST_LINE, ONE_COLUMN, rows
from calib.tables.grid import to_table
from calib.tables.header import ROWS_EXAMINED, Row, data_widths, find_header, holds_data, names_deviations
from calib.tables.notation import is_measure, notation
from calib.tables.numbers import is_number, plain
from calib.tables.options import TableOptions
from calib.tables.table import Table, check_width
from fitting.errors import InvalidInputError

# Commas come late, because they are also decimal marks; spaces last, because they are also in names.
_DELIMITERS = ("\t", ";", "|", ",", ALIGNED, " ")
# A terminal's colours and Markdown's fences come along when a table is copied.
_PASTED = re.compile(r"\x1b\[[0-9;]*m|^```\w*$", re.MULTILINE)


def read_delimited(content: bytes, source: str, request: TableOptions) -> Table:
    text = decoded(content, source).replace("\r\n", "\n").replace("\r", "\n")
    if "\x1b" in text or "```" in text:
        text = _PASTED.sub("", text)
    if re.match(r"\s*<[a-zA-Z?!]", text) and not re.match(r"\s*<NA>", text):
        raise InvalidInputError(f"{source} is HTML or XML, not a table. Save it as CSV or as a workbook.")
    delimiter, header = find_layout(text, source, request)
    table = to_table(rows(text, delimiter, source), header, source, request)
    return replace(table, point_may_group=delimiter == ";")


def find_layout(text: str, source: str, request: TableOptions) -> tuple[str, Row | None]:
    """Return the delimiter and the header, from the first rows."""
    declared = re.match(r'"?sep=([^"\n])"?\n', text)  # Excel's own hint
    delimiters = (declared[1],) if declared else _DELIMITERS
    samples = {delimiter: _first_rows(text, delimiter, source) for delimiter in (*delimiters, ONE_COLUMN)}
    if not all(samples.values()):
        raise InvalidInputError(f"{source} is empty.")
    return _with_header(samples, request) or (_without_header(samples, source, request), None)


def _first_rows(text: str, delimiter: str, source: str) -> list[Row]:
    head = text[: 2 * LONGEST_LINE]
    try:
        sample = list(islice(rows(head, delimiter, source), ROWS_EXAMINED))
    except InvalidInputError:  # if the fault is real, reading the table reports it
        sample = list(islice(rows(head.replace('"', ""), delimiter, source), ROWS_EXAMINED))
    if delimiter.strip():
        check_width(max((len(cells) for _, cells in sample), default=0), source)
    return [(line, _with_units_joined(cells)) for line, cells in sample] if delimiter == " " else sample


def _with_units_joined(cells: list[str]) -> list[str]:
    """Between spaces, "xtk (NM)" is one name."""
    joined = cells[:1]
    for cell in cells[1:]:
        if re.fullmatch(r"[(\[][a-zA-Z/]+[)\]]", cell) and joined[-1][-1:].isalpha():
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


class _Merit(NamedTuple):
    """How well a delimiter and its header explain a file, the weightiest test first."""

    is_confirmed: bool
    is_named: bool
    agreeing_rows: int


def _with_header(samples: dict[str, list[Row]], request: TableOptions) -> tuple[str, Row] | None:
    """Return the delimiter under which a header names the deviation and agrees with the most rows."""
    trials = []
    for delimiter, sample in samples.items():
        header = find_header(sample, request)
        if not header or (len(header[1]) > 1) == (delimiter == ONE_COLUMN):
            continue
        if delimiter == ONE_COLUMN and header[1][0].endswith((",", ";")):  # a title that a spreadsheet padded
            continue
        agreeing = data_widths(sample)[len(header[1])]
        named = names_deviations(header[1], request)
        # Only a row of data can show that spaces are not just part of a name.
        if delimiter in (" ", ALIGNED) and (not agreeing or _is_one_measure(samples[ONE_COLUMN])):
            continue
        # Under the wrong delimiter no cell is a number, and the first row of data passes for a header.
        readings = (cells for one in samples.values() for line, cells in one if line == header[0])
        if named or agreeing or not any(map(holds_data, readings)):
            trials.append((_Merit(named and agreeing > 0, named, agreeing), delimiter, header))
    if not trials:
        return None
    merit, delimiter, header = max(trials, key=lambda trial: trial[0])
    by_position = (request.column or "").isdigit()
    is_title = by_position and (not merit.agreeing_rows or (delimiter == ONE_COLUMN and request.column != "1"))
    return None if is_title and not merit.is_confirmed else (delimiter, header)


def _is_one_measure(lines: list[Row]) -> bool:
    """Tell lines such as "0.3 NM", "0.3 L" and "0 to 5" from two or three columns."""
    last = [cells[0] for _, cells in lines[-5:]]
    return any(is_measure(line) and re.search(r"[0-9] +[a-zA-Z]|[a-zA-Z] +[0-9]", line) for line in last)


def _is_one_value(text: str) -> bool:
    found = notation(text)
    return found is not None and found.lower == found.upper


def _without_header(samples: dict[str, list[Row]], source: str, request: TableOptions) -> str:
    lines = samples[ONE_COLUMN]
    for delimiter, sample in samples.items():
        widths = data_widths(sample)
        if not widths or widths.most_common(1)[0][0] == 1:
            continue
        data = {line for line, cells in sample if holds_data(cells)}
        whole = [(line, cells[0]) for line, cells in lines if line in data]
        if delimiter in (" ", ALIGNED) and _is_one_measure(lines):
            continue
        if delimiter in (",", " ") and all(_is_one_value(text) for _, text in whole):
            if len(widths) > 1 or (delimiter == "," and request.decimal == "comma"):
                continue
            if delimiter == "," and not all(is_number(plain(text)) for _, text in whole):
                continue
            if delimiter == "," and request.decimal is None:
                raise InvalidInputError(
                    f"{source}, line {whole[0][0]}: {quoted(whole[0][1])} can be one number or two columns. "
                    "Pass --decimal comma for one number, or --decimal point and --column for two columns."
                )
        return delimiter
    return ONE_COLUMN
