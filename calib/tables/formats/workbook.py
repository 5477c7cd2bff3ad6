"""Workbooks: xlsx, xls and ods."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from calib.core.errors import OptionError
from calib.core.files.archives import ZIP_START
from calib.core.messages import Message
from calib.core.plain_text import quoted
from calib.tables import names
from calib.tables.grid import to_table
from calib.tables.header import ROWS_EXAMINED, Row, find_header, holds_data, names_deviations
from calib.tables.options import TableOptions
from calib.tables.table import EmptyTableError, Number, Table
from fitting.errors import InvalidInputError

_XLS_START = b"\xd0\xcf\x11\xe0"
_MEMORY_MB = 2000


def is_workbook(content: bytes) -> bool:
    return content.startswith((*ZIP_START, _XLS_START))


def read_workbook(content: bytes, source: str, options: TableOptions) -> Table:
    (wanted,) = options.sheet or (None,)
    book = _opened(content, source, wanted)
    if wanted is not None and not book["sheets"]:
        raise InvalidInputError(
            f"{source} has no sheet {quoted(wanted)}. Its sheets are {names.listed(book['names'])}."
        )
    first_rows = {name: _padded(list(map(_as_text, rows[:ROWS_EXAMINED]))) for name, rows in book["sheets"].items()}
    name = _chosen(first_rows, source, options)
    header = find_header(first_rows[name], options)
    rows = (row for row in map(_as_text, book["sheets"][name]) if "".join(row[1]).strip())
    table = to_table(rows, header and _trimmed(header), f"{source}, sheet {quoted(name)}", options, is_sheet=True)
    notes = [f"sheet {quoted(name)} of {len(book['names'])}"] if len(book["names"]) > 1 else []

    def summing_rows(column: int) -> list[int]:
        lines = {line for line, across in book["summing"].get(name, ()) if across == column}
        return [row for row, line in enumerate(table.lines) if line in lines] if lines else []

    return replace(table, sheet=name, notes=(*notes, *table.notes), summing_rows=summing_rows)


def _opened(content: bytes, source: str, sheet: str | None) -> dict[str, Any]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("sheet_process.py")), json.dumps([_MEMORY_MB, sheet])]
    done = subprocess.run(command, input=content, capture_output=True, check=False)
    if b"ModuleNotFoundError" in done.stderr:
        raise InvalidInputError(f"{source} is a workbook, and python-calamine is missing. Install navcalib again.")
    if done.returncode:
        raise InvalidInputError(
            f"{source} needs more memory than the limit of {_MEMORY_MB:,} MB for a workbook. "
            "Delete any stray cell far from the table (Ctrl+End finds it), or save the sheet as CSV."
        )
    book: dict[str, Any] = json.loads(done.stdout)
    if "fault" in book:
        raise InvalidInputError(f"{source} {book['fault']}.")
    return book


def _as_text(row: tuple[int, list[Any]]) -> Row:
    number, cells = row
    return number, [Number(repr(one).removesuffix(".0")) if type(one) in (int, float) else str(one) for one in cells]


def _padded(rows: list[Row]) -> list[Row]:
    """On a sheet, the length of a row says nothing about whether it is the header."""
    width = max((len(cells) for _, cells in rows), default=0)
    return [(number, cells + [""] * (width - len(cells))) for number, cells in rows]


def _trimmed(header: Row) -> Row:
    """What stands to the right of the last name is not part of the table."""
    number, cells = header
    return number, cells[: max((index + 1 for index, cell in enumerate(cells) if cell.strip()), default=1)]


def _chosen(sheets: dict[str, list[Row]], source: str, options: TableOptions) -> str:
    with_data = [name for name, rows in sheets.items() if any(holds_data(cells) for _, cells in rows)]
    filled = [name for name, rows in sheets.items() if rows]
    candidates = filled if options.holds == "names" else with_data or filled[:1]
    if not candidates:
        raise EmptyTableError(f"{source}{f', sheet {quoted(options.sheet[0])}' if options.sheet else ''} is empty.")
    named = [name for name in candidates if any(names_deviations(cells, options) for _, cells in sheets[name])]
    if len(named or with_data) > 1:
        remedy = (
            Message("Choose one with {option.sheet}, or several")
            if options.holds == "deviations"
            else "Save one of them alone"
        )
        found = names.listed(named or with_data)
        raise OptionError(
            "{source} has several sheets of data: {found}. {remedy}.", source=source, found=found, remedy=remedy
        )
    return (named or with_data or candidates)[0]
