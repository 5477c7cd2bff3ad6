"""A script that turns the workbook on its standard input into JSON.

calamine allocates the whole rectangle between a sheet's outermost cells, up to 3 GB a sheet, and aborts the process
if it cannot. So it runs here, in a process of its own with a limit on memory. This file must not import the package.
"""

import html
import io
import json
import posixpath
import re
import sys
import zipfile
from contextlib import suppress
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum

# As <c r="B82"><f>SUM(B2:B81)</f>. A range on another sheet follows a "!", and a lookup fetches one real value.
_SUMMING = re.compile(
    rb'<c r="([A-Z]+)([0-9]+)"[^>]*><f[^>]*>(?![^<]*(?:LOOKUP|INDEX|OFFSET))[^<]*?'
    rb"(?<![!A-Z$])\$?\1\$?[0-9]+:\$?\1\$?[0-9]"
)


def _limit_memory(limit_mb: int) -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):  # the limit is lower already, or the system has none
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (limit_mb * 10**6, limit_mb * 10**6))


def _rows(sheet: CalamineSheet) -> list[tuple[int, list[Any]]]:
    """Return each row that holds something, with its number, from column A to its last cell."""
    if sheet.start is None:
        return []
    rows: dict[int, list[Any]] = {}
    for index, cells in enumerate(sheet.iter_rows()):  # from row 1, but from the first column in use
        if cells.count("") < len(cells):
            while cells[-1] == "":
                cells.pop()
            rows[index] = [""] * sheet.start[1] + cells
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        # A label that is merged down a column belongs to each row. A number must not count twice.
        label = rows.get(top, [])[left : left + 1]
        if label and isinstance(label[0], str):
            for index in filter(rows.__contains__, range(top + 1, min(bottom, sheet.total_height) + 1)):
                rows[index] += [""] * (left + 1 - len(rows[index]))
                rows[index][left] = label[0]
    return [(index + 1, cells) for index, cells in rows.items()]


def _summing_cells(content: bytes, sheets: list[str]) -> dict[str, list[tuple[int, int]]]:
    """Return the row and column of each formula over a range of its own column. calamine gives only values.

    Only xlsx is looked into. Without this, totals are still found by their place and their arithmetic.
    """
    found = {}
    with suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(io.BytesIO(content)) as book:
        targets = {one["Id"]: one["Target"] for one in _tags(book.read("xl/_rels/workbook.xml.rels"), "Relationship")}
        for sheet in _tags(book.read("xl/workbook.xml"), "sheet"):
            if sheet["name"] in sheets:
                text = book.read(posixpath.join("/xl", targets[sheet["id"]]).lstrip("/"))
                cells = _SUMMING.findall(text) if b"</f>" in text else []
                found[sheet["name"]] = [(int(row), _column_number(letters)) for letters, row in cells]
    return found


def _tags(xml: bytes, name: str) -> list[dict[str, str]]:
    tags = re.findall(rf'<{name}((?: +[\w:]+="[^"]*")+)', xml.decode(errors="replace"))
    return [{key: html.unescape(value) for key, value in re.findall(r'(\w+)="([^"]*)"', tag)} for tag in tags]


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _read(content: bytes, wanted: str | None) -> dict[str, Any]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        chosen = names if wanted is None else _named(names, wanted)
        sheets = {name: _rows(book.get_sheet_by_name(name)) for name in chosen}
        return {"names": names, "sheets": sheets, "summing": _summing_cells(content, chosen)}
    except PasswordError:
        return {"fault": "has a password. Save a copy without one"}
    except MemoryError:
        raise
    except BaseException as error:  # a panic in Rust is not an Exception
        if "limit exceeded" in str(error):
            raise MemoryError from None
        # An ods file that is past calamine's limit on cells fails with no more detail than a damaged one.
        return {"fault": f"is a damaged workbook, or has a stray cell far from the table ({error}). Save it as CSV"}


def _named(names: list[str], wanted: str) -> list[str]:
    found = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    return found or [name for position, name in enumerate(names, start=1) if str(position) == wanted]


if __name__ == "__main__":
    limit_mb, wanted_sheet = json.loads(sys.argv[1])
    _limit_memory(limit_mb)
    sys.stdout.write(json.dumps(_read(sys.stdin.buffer.read(), wanted_sheet), default=str))
