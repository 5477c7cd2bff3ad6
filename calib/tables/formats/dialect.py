"""Which delimiter a text has, and which of its rows is the header."""

import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from calib.core.errors import OptionError
from calib.core.plain_text import quoted
from calib.tables.formats.text_rows import ALIGNED, LONGEST_LINE, ONE_COLUMN, rows
from calib.tables.header import ROWS_EXAMINED, Row, data_widths, find_header, holds_data, names_deviations
from calib.tables.notation import is_measure, notation
from calib.tables.numbers import is_number, plain
from calib.tables.options import TableOptions
from calib.tables.table import EmptyTableError, check_width
from fitting.errors import InvalidInputError

# Commas come late, because they are also decimal marks; spaces last, because they are also in names.
_DELIMITERS = ("\t", ";", "|", ",", ALIGNED, " ")
ROW_NAMES = "row name"


def find_dialect(content: bytes, source: str, options: TableOptions) -> tuple[str, Row | None, int]:
    """Return the delimiter, the header and the number of columns, from the first rows."""
    declared = re.match(rb'"?sep=([\t -!#-~])"?\n', content)  # Excel's own hint
    delimiters = (declared[1].decode(),) if declared else _DELIMITERS
    head = content[: 2 * LONGEST_LINE]
    lines = _first_rows(head, ONE_COLUMN, source)
    samples = {one: _first_rows(head, one, source) if _may_split(head, one) else lines for one in delimiters}
    samples[ONE_COLUMN] = lines
    if not all(samples.values()):
        raise EmptyTableError(f"{source} is empty.")
    samples = {delimiter: _with_row_names(sample, delimiter, head) for delimiter, sample in samples.items()}
    if found := _with_header(samples, options):
        return *found, len(found[1][1])
    delimiter = ONE_COLUMN if options.holds == "names" else _without_header(samples, source, options)
    return delimiter, None, (data_widths(samples[delimiter]) or Counter([1])).most_common(1)[0][0]


def _may_split(head: bytes, delimiter: str) -> bool:
    return delimiter in (ALIGNED, " ") or delimiter.encode() in head or ONE_COLUMN.encode() in head


def _first_rows(head: bytes, delimiter: str, source: str) -> list[Row]:
    try:
        sample = list(islice(rows(head, delimiter, source), ROWS_EXAMINED))
    except InvalidInputError:  # if the fault is real, reading the table reports it
        sample = list(islice(rows(head.replace(b'"', b""), delimiter, source), ROWS_EXAMINED))
    if delimiter.strip():
        check_width(max((len(cells) for _, cells in sample), default=0), source)
    return [(line, _with_units_joined(cells)) for line, cells in sample] if delimiter == " " else sample


def _with_units_joined(cells: list[str]) -> list[str]:
    """Between spaces, "xtk (NM)" is one name."""
    joined = cells[:1]
    for cell in cells[1:]:
        if joined[-1][-1:].isalpha() and re.fullmatch(r"[(\[][a-zA-Z/]+[)\]]", cell):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _with_row_names(sample: list[Row], delimiter: str, head: bytes) -> list[Row]:
    """R's write.table begins each row with a name, for which the header has no field."""
    (line, header), *body = sample
    if len(body) < 2 or holds_data(header) or any(len(row) != len(header) + 1 or not row[-1] for _, row in body):
        return sample
    row_names = [row[0] for _, row in body]
    is_quoted = all(text.startswith(b'"') for text in head.split(b"\n", line + 1)[line - 1 : line + 1])
    is_numbered = len(body) > 2 and row_names == [str(number + 1) for number in range(len(body))]
    # The extra field could also be the rest of 0,5 or of 1 234.
    rest = {",": r"[0-9]+", " ": r"[0-9]{3}([.,][0-9]*)?"}.get(delimiter)
    may_be_split = rest and all(any(re.fullmatch(rest, cell) for cell in row[1:]) for _, row in body)
    has_points = any("." in cell for _, row in body for cell in row) and (is_quoted or delimiter == ",")
    if len(set(row_names)) == len(body) and (is_quoted or is_numbered) and (has_points or not may_be_split):
        return [(line, [ROW_NAMES, *header]), *body]
    return sample


class _Merit(NamedTuple):
    """How well a delimiter and its header explain a file, the weightiest test first."""

    is_confirmed: bool
    is_named: bool
    agreeing_rows: int


def _with_header(samples: dict[str, list[Row]], options: TableOptions) -> tuple[str, Row] | None:
    """Return the delimiter under which a header names the deviation and agrees with the most rows."""
    trials = []
    for delimiter, sample in samples.items():
        is_used = delimiter == ONE_COLUMN or any(len(cells) > 1 for _, cells in sample)
        header = find_header(sample, options) if is_used else None  # the search is slow
        if not header or (len(header[1]) > 1) == (delimiter == ONE_COLUMN):
            continue
        if delimiter == ONE_COLUMN and header[1][0].endswith((",", ";")):  # a title that a spreadsheet padded
            continue
        agreeing = data_widths(sample)[len(header[1])]
        named = names_deviations(header[1], options)
        if named and options.holds == "names":
            agreeing = sum(line > header[0] and len(cells) == len(header[1]) for line, cells in sample)
        # Only a row of data can show that spaces are not just part of a name.
        elif delimiter in (" ", ALIGNED) and (not agreeing or _is_one_measure(samples[ONE_COLUMN])):
            continue
        # Under the wrong delimiter no cell is a number, and the first row of data passes for a header.
        readings = (cells for one in samples.values() for line, cells in one if line == header[0])
        if named or agreeing or not any(map(holds_data, readings)):
            trials.append((_Merit(named and agreeing > 0, named, agreeing), delimiter, header))
    if not trials:
        return None
    merit, delimiter, header = max(trials, key=lambda trial: trial[0])
    by_position = (options.column or "").isdigit()
    is_title = by_position and (not merit.agreeing_rows or (delimiter == ONE_COLUMN and options.column != "1"))
    return None if is_title and not merit.is_confirmed else (delimiter, header)


def _is_one_measure(lines: list[Row]) -> bool:
    """Tell lines such as "0.3 NM", "0.3 L" and "0 to 5" from two or three columns."""
    last = [cells[0] for _, cells in lines[-5:]]
    return any(is_measure(line) and re.search(r"[0-9] +[a-zA-Z]|[a-zA-Z] +[0-9]", line) for line in last)


def _is_one_value(text: str) -> bool:
    found = notation(text)
    return found is not None and found.lower == found.upper


def _without_header(samples: dict[str, list[Row]], source: str, options: TableOptions) -> str:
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
            if len(widths) > 1 or (delimiter == "," and options.decimal == "comma"):
                continue
            if delimiter == "," and not all(is_number(plain(text)) for _, text in whole):
                continue
            if delimiter == "," and options.decimal is None:
                raise OptionError(
                    "{cell} can be one number or two columns. Pass {option.decimal:comma} for one number, "
                    "or {option.decimal:point} and {option.column} for two columns.",
                    cell=f"{source}, line {whole[0][0]}: {quoted(whole[0][1])}",
                )
        return delimiter
    return ONE_COLUMN
