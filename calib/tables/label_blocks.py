"""Labels that are written once for a block of rows, as in a pivot table."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from calib.core.plain_text import quoted
from calib.tables.chunk_context import Context
from calib.tables.table import Column, Mask, Table, as_mask
from calib.tables.totals.marks import rows_with, shapes_of, trimmed


def with_labels_filled(table: Table, flight: Column | None, measured: int | None, context: Context) -> Table:
    """Give each row its block's labels: the flight, what is written with it, and the headings to the left of it.

    Any other column with gaps may hold remarks or flags, which belong to one row. So may all but the flight if no
    column of deviations is `measured`.
    """
    flights = _labelled(flight) if flight and flight.is_text else None
    found = dict.fromkeys(context.labels, True)
    if flight and flights is not None and _is_written_once(flight, flights, context):
        # In tracks, aircraft may alternate, and a label that keeps coming back heads no block.
        comes_back = measured is None and 2 * len(flight.labels.among(flights)) <= flights.sum()
        found |= {} if comes_back else {flight.index: True}
    if table.is_laid_out and measured is not None:
        for column in table.columns:
            is_heading = column.index < (flight.index if flight else 1)
            if column is flight or column.index == measured or not (is_heading or (flight and flight.index in found)):
                continue
            rows = _labelled(column)
            if flight and flights is not None and flight.index in found:
                belongs = not (rows & ~flights).any() if is_heading else np.array_equal(rows, flights)
            else:
                belongs = not rows.all() and _heads_blocks(column, rows, flight)
            if belongs and _is_written_once(column, rows, context):
                found[column.index] = True
    if not found:
        return table
    context.insist_on_above()
    filled = {index: _filled(table.columns[index], context.labels.get(index, "")) for index in found}
    context.labels = {index: cells[-1].as_py() for index, cells in filled.items() if len(cells)} or context.labels

    def reader(read: Callable[[int], pa.Array]) -> Callable[[int], pa.Array]:
        return lambda index: filled[index] if index in filled else read(index)

    notes = (f"each label in column {quoted(table.columns[index].name)} holds until the next" for index in found)
    return replace(
        table,
        read=reader(table.read),
        read_numbers=table.read_numbers and reader(table.read_numbers),
        notes=(*table.notes, *notes),
    )


def _labelled(column: Column) -> Mask:
    return rows_with(column, lambda texts: pc.not_equal(texts, ""))


def _is_written_once(column: Column, rows: Mask, context: Context) -> bool:
    """The first row has a label, most labels have empty cells under them, and none has its own copy.

    Labels of another form than those that head the blocks, such as the words of subtotals, are not counted.
    """
    if rows.all() or not rows.any() or not (rows[0] or not context.knows_above):
        return False
    at = np.flatnonzero(rows)
    is_followed = np.diff(at, append=len(rows)) > 1
    labels = trimmed(column.cells.take(at))
    shapes = shapes_of(labels)
    heads = shapes == shapes[0 if rows[0] else np.argmax(is_followed)]
    empty, followed, count = len(rows) - len(at), np.count_nonzero(is_followed & heads), np.count_nonzero(heads)
    if empty < count or 3 * followed < count or (followed < 2 and 2 * len(at) > len(rows)):
        return False
    return not (as_mask(pc.equal(labels[1:], labels[:-1])) & ~is_followed[:-1]).any()


def _heads_blocks(column: Column, rows: Mask, flight: Column | None) -> bool:
    """Headings differ from one to the next, and each stands where a flight begins."""
    at = np.flatnonzero(rows)[1:]
    labels = trimmed(column.cells.filter(pa.array(rows)))
    if not len(at) or pc.any(pc.equal(labels[1:], labels[:-1])).as_py():
        return False
    return not flight or not pc.any(pc.equal(flight.cells.take(at), flight.cells.take(at - 1))).as_py()


def _filled(column: Column, carried: str) -> pa.Array:
    cells = trimmed(column.cells)
    return pc.fill_null_forward(pc.if_else(pc.equal(cells, ""), None, cells)).fill_null(carried)
