"""CSV and other delimited text."""

import re
from collections import Counter

import pyarrow as pa

from calib.files.reading import decoded
from calib.loaders import names
from calib.loaders.layout import find_layout, rows
from calib.loaders.numbers import looks_like_number
from calib.loaders.table import Columns, Request
from calib.plain_text import counted
from calib.units import LENGTH_UNITS
from fitting.errors import InvalidInputError

_SUMMARY = re.compile(
    r"((grand |sub-?)?totals?|sum|mean|average|median|count|minimum|maximum|std\.? ?dev\.?)\s*:?",
    re.IGNORECASE,
)


def read_delimited(content: bytes, source: str, request: Request) -> Columns:
    """Return the deviation and flight columns, and count each row that is not data."""
    text = decoded(content, source)
    if text.lstrip()[:1] in ("{", "<") or re.match(r"\s*\[\s*[{\[]", text):
        raise InvalidInputError(f"{source} is JSON or markup, not a table. Give CSV or Parquet.")
    delimiter, found = find_layout(text, request.column, source)
    if found is None and not all(looks_like_number(line.strip()) for line in text.split(maxsplit=1)[:1]):
        raise InvalidInputError(f"{source} has no header. Add a first line that names the columns.")
    header_line, header = found or (0, [""])
    header = [name.strip() for name in header]
    column = names.deviation_column(header, request.column, source)
    flight = names.flight_column(header, request.flight, source)

    cells: list[str] = []
    flights: list[str] = []
    lines: list[int] = []
    skipped: Counter[str] = Counter()
    unit = None
    previous = header_line
    for line, row in rows(text, delimiter, source):
        if len(header) == 1 and line > header_line:  # with one column, a blank line is an empty cell
            skipped["empty"] += line - previous - 1
            previous = line
        if line <= header_line:
            skipped["above the header"] += line < header_line
        elif reason := _not_data(row, header, column):
            skipped[reason] += 1
        elif len(row) < len(header) or any(map(str.strip, row[len(header) :])):
            if not request.skip_bad_rows:
                raise InvalidInputError(
                    f"{source}, line {line} has {counted(len(row), 'field')}, but the header has {len(header)}. "
                    "Mend it, or pass --skip-bad-rows."
                )
            skipped["bad"] += 1
        elif not lines and not unit and (unit := LENGTH_UNITS.get(row[column].strip(" ()[]").lower())):
            skipped["units"] += 1
        else:
            cells.append(row[column])
            lines.append(line)
            if flight is not None:
                flights.append(row[flight])
    return Columns(
        source,
        header[column],
        pa.array(cells, pa.large_string()),
        None if flight is None else header[flight],
        None if flight is None else pa.array(flights, pa.large_string()),
        place=lambda index: f"line {lines[index]}",
        skipped=+skipped,
        unit=unit,
        point_may_group=delimiter == ";",
    )


def _not_data(row: list[str], header: list[str], column: int) -> str | None:
    label = next(cell for cell in map(str.strip, row) if cell)
    cell = row[column].strip() if len(row) > column else ""
    # "#1" can be a flight's name and "#DIV/0!" a fault, so a comment is what cannot be a row of data.
    if label.startswith("#") and not looks_like_number(cell) and not re.fullmatch(r"#[A-Z/0!?]*#*", cell):
        return "comment"
    if _SUMMARY.fullmatch(label):
        return "totals"
    if cell and [name.strip() for name in row] == header:
        return "repeated header"
    return None
