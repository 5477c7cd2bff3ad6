"""Finding the table in a route file. Its cells may hold no plain number, so its header is found by name."""

import re
from collections.abc import Callable, Sequence
from itertools import islice

from calib.core.files.reading import decoded
from calib.tables.formats import json_table, parquet, read_table, workbook
from calib.tables.formats.text_rows import ALIGNED, rows
from calib.tables.grid import to_table
from calib.tables.header import ROWS_EXAMINED
from calib.tables.options import TableOptions
from calib.tables.screen import MEND_OR_SKIP
from calib.tables.table import Table
from fitting.errors import InvalidInputError

_DELIMITERS = ("\t", ";", "|", ",", ALIGNED, " ")
# A terminal's colours and Markdown's fences come along when a table is copied.
_PASTED = re.compile(r"\x1b\[[0-9;]*m|^```\w*$", re.MULTILINE)
# By these, a header is found under a title on a sheet.
_LATITUDES = ("latitude", "lat", "latitude_deg", "lat_deg")


def find_table(content: bytes, source: str, is_header: Callable[[Sequence[str]], bool]) -> Table | None:
    try:
        if workbook.is_workbook(content):
            return _on_a_sheet(content, source, is_header)
        if parquet.is_parquet(content) or json_table.is_json(content):
            table = read_table(content, source, TableOptions(count="none"))
            return table if is_header(table.header) else None
        text = decoded(content, source).replace("\r\n", "\n").replace("\r", "\n")
        return _in_text(_PASTED.sub("", text), source, is_header)
    except InvalidInputError as error:  # no waypoint may be skipped, and routes have no such options
        message = str(error).replace(MEND_OR_SKIP, "Mend it.")
        raise InvalidInputError(message.replace("Choose one with --sheet.", "Save one of them alone.")) from None


def _in_text(text: str, source: str, is_header: Callable[[Sequence[str]], bool]) -> Table | None:
    for delimiter in _DELIMITERS:
        # Without quotation marks, so that none can open a cell under the wrong delimiter.
        first = islice(rows(text[:50_000].replace('"', ""), delimiter, source), ROWS_EXAMINED)
        if line := next((line for line, cells in first if is_header(cells)), None):
            body = rows(text, delimiter, source)
            header = next((row for row in body if row[0] >= line and is_header(row[1])), None)
            if header:
                return to_table(body, header, source, TableOptions(count="none"))
    return None


def _on_a_sheet(content: bytes, source: str, is_header: Callable[[Sequence[str]], bool]) -> Table | None:
    fault = None
    for column in (*_LATITUDES, None):
        try:
            table = read_table(content, source, TableOptions(column=column, count="none"))
        except InvalidInputError as error:
            if "several sheets" not in str(error):
                raise
            fault = error
            continue
        if is_header(table.header):
            return table
    if fault:
        raise fault
    return None
