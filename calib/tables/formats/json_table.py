"""JSON and JSON Lines: a list of records or of values, or an object of columns."""

import json
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pyarrow as pa

from calib.core.files.inputs import holds_parameters
from calib.core.files.reading import check_size, decoded
from calib.core.plain_text import quoted
from calib.core.units import length_unit
from calib.tables.grid import to_table
from calib.tables.header import ROWS_EXAMINED, find_header
from calib.tables.names import is_deviation
from calib.tables.options import TableOptions
from calib.tables.screen import MEND_OR_SKIP
from calib.tables.table import Number, Table, check_width, without_marks
from fitting.errors import InvalidInputError

_LIMIT_MB = 200  # parsed, it takes ten times as much
_DEEPEST = 20
# A bracket also starts a line such as "[0,5);12" or "[Report]", which is text.
_START = re.compile(
    rb'(?:\s*(?://|#|```)[^\n]*\n)*\s*(\{|\[\s*(["{\[]|\]\s*$|(null|NaN|[-0-9.eE+]+|[,\s])+(\]\s*$|$|")))'
)
_COMMENT_LINE = re.compile(r"^[ \t]*(//|#|```)[^\r\n]*", re.MULTILINE)


def is_json(content: bytes) -> bool:
    return bool(_START.match(content[:2000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")))


def read_json(content: bytes, source: str, request: TableOptions) -> Table:
    check_size(len(content), source, _LIMIT_MB)
    if holds_parameters(content):
        raise InvalidInputError(f"{source} is a parameter file, not a table. Give the deviations themselves.")
    text = _COMMENT_LINE.sub("", decoded(content, source))
    try:
        return _from_document(text, source, request)
    except RecursionError:
        raise InvalidInputError(f"{source} is nested more deeply than the limit of {_DEEPEST}. Flatten it.") from None
    except _RepeatedKeyError as error:
        raise InvalidInputError(f"{source}: the key {error} appears twice in one object. Remove one.") from None


class _RepeatedKeyError(Exception):
    pass


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        raise _RepeatedKeyError(quoted(Counter(key for key, _ in pairs).most_common(1)[0][0]))
    return record


# Numbers stay as they were written, because one may be a label.
_DECODER = json.JSONDecoder(object_pairs_hook=_unique, parse_float=Number, parse_int=Number, parse_constant=str)


def _from_document(text: str, source: str, request: TableOptions) -> Table:
    try:
        document = _DECODER.decode(text)
    except json.JSONDecodeError as error:
        if re.match(r"\s*\{.*\}[ \t]*[\r\n]", text) or error.msg == "Extra data":
            return _from_lines(text, source, request)
        raise InvalidInputError(
            f"{source}, line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}). Mend it."
        ) from None
    if isinstance(document, list):
        return _from_list(document, source, request)
    lists = {key: value for key, value in document.items() if isinstance(value, list)}
    tables = [value for value in lists.values() if value and isinstance(value[0], dict | list)]
    if not tables and any(is_deviation(key) for key, value in document.items() if isinstance(value, Number)):
        return _from_records([document], source)  # JSON Lines with one line
    if {"columns", "data"} <= set(lists):  # pandas' orient="split"
        table = _from_list([lists["columns"], *lists["data"]], source, request)
    elif len(tables) > 1:
        raise InvalidInputError(f"{source} holds {len(tables)} lists of records. Save each in a file of its own.")
    elif tables:
        table = _from_list(tables[0], source, request)
    elif lists:
        if len(set(map(len, lists.values()))) > 1:
            raise InvalidInputError(f"{source}: its lists differ in length, so they are not columns. Mend them.")
        rows = zip(*lists.values(), strict=True)
        table = _from_records([dict(zip(lists, row, strict=True)) for row in rows], source)
    elif document and all(isinstance(value, dict) for value in document.values()):
        table = _from_records(_by_index(document), source)
    else:
        return _from_records([document], source)
    unit = next((value for key, value in document.items() if key.lower() in ("unit", "units")), None)
    if type(unit) is not str:
        return table
    return replace(table, units=dict.fromkeys(range(len(table.header)), length_unit(unit)))


def _by_index(document: dict[str, dict[str, Any]]) -> list[Any]:
    """Read pandas' orient="columns", which is its default, and orient="index"."""
    if not all(key.isdigit() for cells in document.values() for key in cells):
        return list(document.values())
    records: dict[str, dict[str, Any]] = {}
    for name, cells in document.items():
        for index, cell in cells.items():
            records.setdefault(index, {})[name] = cell
    return list(records.values())


def _from_lines(text: str, source: str, request: TableOptions) -> Table:
    records, lines, skipped = [], [], Counter[str]()
    for number, line in enumerate(re.split(r"\r\n?|\n", text), start=1):
        try:
            if line.strip():
                records.append(_DECODER.decode(line))
                lines.append(number)
        except json.JSONDecodeError as error:
            if not request.skip_bad_rows:
                raise InvalidInputError(
                    f"{source}, line {number}, column {error.colno}: this is not valid JSON ({error.msg}). "
                    + MEND_OR_SKIP
                ) from None
            skipped["bad"] += 1
    table = _from_list(records, source, request, place=lambda row: f"line {lines[row]}")
    return replace(table, skipped=table.skipped + skipped)


def _record_place(row: int) -> str:
    return f"record {row + 1}"


def _from_list(
    items: list[Any], source: str, request: TableOptions, place: Callable[[int], str] = _record_place
) -> Table:
    if not items or not all(isinstance(item, list) for item in items):
        return _from_records(items, source, place)
    rows = [(number, [_cell(one) for one in item]) for number, item in enumerate(items, start=1)]
    rows = [row for row in rows if "".join(row[1]).strip()]
    if odd := next((row for row in rows if len(row[1]) != len(rows[0][1])), None):
        raise InvalidInputError(f"{source}, {place(odd[0] - 1)} differs in length from the first. Mend it.")
    return to_table(rows, find_header(rows[:ROWS_EXAMINED], request), source, request, is_sheet=True)


def _from_records(items: list[Any], source: str, place: Callable[[int], str] = _record_place) -> Table:
    records = [_flat(item, ()) for item in items]
    paths = list(dict.fromkeys(path for record in records for path in record)) or [()]
    if () in paths and len(paths) > 1:
        row = next(row for row, record in enumerate(records) if () in record)
        raise InvalidInputError(f"{source}, {place(row)} is not an object, as the others are. Mend it.")
    check_width(len(paths), source)
    leaves = Counter(path[-1:] for path in paths)

    def cells(index: int) -> list[str]:
        return [record.get(paths[index], "") for record in records]

    return Table(
        source=source,
        header=[".".join(path[-1:] if leaves[path[-1:]] == 1 else path).strip() for path in paths],
        read=lambda index: pa.array(cells(index), pa.large_string()),
        read_numbers=lambda index: without_marks(cells(index)),
        place=place,
        only=0 if len(paths) == 1 else None,
    )


def _flat(value: Any, path: tuple[str, ...]) -> dict[tuple[str, ...], str]:
    if not isinstance(value, dict):
        return {path: _cell(value)}
    if len(path) >= _DEEPEST:
        raise RecursionError
    return {inner: cell for key, one in value.items() for inner, cell in _flat(one, (*path, key)).items()}


def _cell(value: Any) -> str:
    if isinstance(value, str):  # an escape can spell half a character, which Arrow refuses
        return value if value.isascii() else value.encode(errors="replace").decode()
    return "" if value is None else str(value).lower() if isinstance(value, bool) else "[...]"
