"""JSON and JSON Lines: a list of records or of values, or an object of columns."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import Any

import pyarrow as pa

from calib.core.files.inputs import holds_parameters
from calib.core.units import length_unit
from calib.tables.formats.json_document import DEEPEST, read_document, too_deep
from calib.tables.formats.memory import as_column
from calib.tables.grid import to_table
from calib.tables.header import ROWS_EXAMINED, find_header, names_deviations
from calib.tables.names import is_deviation
from calib.tables.options import TableOptions
from calib.tables.table import Number, Table, check_width, cut_short, without_marks
from fitting.errors import InvalidInputError


def read_json(content: bytes, source: str, options: TableOptions) -> Table:
    if holds_parameters(content):
        raise InvalidInputError(f"{source} is a parameter file, not a table. Give the data themselves.")
    document = read_document(content, source, options, as_written=options.holds != "tracks")

    def place(row: int) -> str:
        return f"line {document.lines[row]}" if document.lines else f"record {row + 1}"

    table = _from_value(document.value, source, options, place)
    table = replace(table, skipped=table.skipped + Counter(bad=document.bad_lines))
    return table if document.lost_records is None else cut_short(table, document.lost_records)


def _from_value(document: Any, source: str, options: TableOptions, place: Callable[[int], str]) -> Table:
    if isinstance(document, list):
        return _from_list(document, source, options, place)
    lists = {key: value for key, value in document.items() if isinstance(value, list)}
    tables = [value for value in lists.values() if value and isinstance(value[0], dict | list)]
    if not tables and any(is_deviation(key) for key, value in document.items() if isinstance(value, Number)):
        return _from_list([document], source, options, place)  # JSON Lines with one line
    if {"columns", "data"} <= set(lists):  # pandas' orient="split"
        items = [lists["columns"], *lists["data"]]
    elif len(tables) > 1:
        raise InvalidInputError(f"{source} holds {len(tables)} lists of records. Save each in a file of its own.")
    elif tables:
        items = tables[0]
    elif lists:
        if len(set(map(len, lists.values()))) > 1:
            raise InvalidInputError(f"{source}: its lists differ in length, so they are not columns. Mend them.")
        items = [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    elif document and all(isinstance(value, dict) for value in document.values()):
        items = _by_index(document)
    else:
        return _from_list([document], source, options, place)
    table = _from_list(items, source, options, place)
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


def _from_list(items: list[Any], source: str, options: TableOptions, place: Callable[[int], str]) -> Table:
    if not items or not all(isinstance(item, list) for item in items):
        return _from_records(items, source, options, place)
    rows = [(number, [_cell(one) for one in item]) for number, item in enumerate(items, start=1)]
    rows = [row for row in rows if "".join(row[1]).strip()]
    if odd := next((row for row in rows if len(row[1]) != len(rows[0][1])), None):
        raise InvalidInputError(f"{source}, {place(odd[0] - 1)} differs in length from the first. Mend it.")
    return to_table(rows, find_header(rows[:ROWS_EXAMINED], options), source, options, is_sheet=True)


def _from_records(items: list[Any], source: str, options: TableOptions, place: Callable[[int], str]) -> Table:
    is_flat = _are_flat(items, options)
    records = items if is_flat else [_flat(item, (), source) for item in items]
    keys = list(dict.fromkeys(chain.from_iterable(records))) or [()]
    if () in keys and len(keys) > 1:
        row = next(row for row, record in enumerate(records) if () in record)
        raise InvalidInputError(f"{source}, {place(row)} is not an object, as the others are. Mend it.")
    check_width(len(keys), source)
    paths = [(key,) if isinstance(key, str) else key for key in keys]
    leaves = Counter(path[-1:] for path in paths)

    def values(index: int) -> list[Any]:
        return [record.get(keys[index]) for record in records]

    table = Table(
        source=source,
        header=[".".join(path[-1:] if leaves[path[-1:]] == 1 else path).strip() for path in paths],
        read=lambda index: pa.array(map(_cell, values(index)), pa.large_string()),
        read_numbers=lambda index: without_marks(list(map(_cell, values(index)))),
        place=place,
        only=0 if len(keys) == 1 else None,
    )
    is_parsed = options.holds == "tracks"  # its numbers are floats already
    return replace(table, read=lambda index: as_column(values(index)), read_numbers=None) if is_parsed else table


def _are_flat(items: list[Any], options: TableOptions) -> bool:
    """Flattening is slow, and needless for tracks whose outer keys name the positions."""
    if set(map(type, items)) != {dict}:
        return False
    if options.holds == "tracks" and names_deviations(list(items[0]), options):
        return True
    return dict not in map(type, chain.from_iterable(map(dict.values, items)))


def _flat(value: Any, path: tuple[str, ...], source: str) -> dict[tuple[str, ...], Any]:
    if not isinstance(value, dict):
        return {path: value}
    if len(path) >= DEEPEST:
        raise too_deep(source)
    return {inner: cell for key, one in value.items() for inner, cell in _flat(one, (*path, key), source).items()}


def _cell(value: Any) -> str:
    if isinstance(value, str):  # an escape can spell half a character, which Arrow refuses
        return value if value.isascii() else value.encode(errors="replace").decode()
    if type(value) in (int, float):
        return Number(value)
    return "" if value is None else str(value).lower() if isinstance(value, bool) else "[...]"
