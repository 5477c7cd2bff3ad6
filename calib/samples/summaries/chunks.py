"""A large CSV or Parquet file as ranges that can be read apart, a chunk at a time.

The first rows go through the ordinary reader, which settles the columns and the unit. Arrow then reads those columns
directly, but only if it gives the same rows there and no other column says how to read them. Any chunk with something
unusual in it goes back to the ordinary reader, so both ways give one result.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from calib.samples.interpretation import interpret
from calib.samples.ledger_file import corridor_columns
from calib.samples.lengths import SIDES_NOTE, is_side_column, is_unit_column
from calib.samples.roles import find_roles
from calib.samples.sample import Deviations
from calib.samples.selection import NoRowsError
from calib.samples.summaries.flight_keys import runs_of
from calib.tables.blocks import Block
from calib.tables.chunk_context import Context
from calib.tables.measures import LARGEST
from calib.tables.options import TableOptions
from calib.tables.table import Table
from calib.tables.totals.marks import are_summary_labels, label_columns, shapes_of, trimmed
from fitting.logspace import Floats

HEAD_BYTES = 1 << 16
_ODD_NAME = "^$|^[#%]"


class Rows(NamedTuple):
    """Clean values in the file's unit. Each run of one flight begins at one of `starts` and has one of `names`."""

    values: Floats
    starts: NDArray[np.intp] | None
    names: pa.Array | None
    skipped: Counter[str]
    # What the ordinary reader made of the chunk, if it read it and found rows.
    sample: Deviations | None = None


class FirstRows(NamedTuple):
    # Before any selection.
    sample: Deviations
    # Those to read each chunk with.
    options: TableOptions
    # Whether a column of units, sides or corridors bears on the deviations, in any row.
    has_qualifiers: bool
    # For each column of labels, the shapes of those that Arrow may pass without the ordinary reader.
    shapes: dict[int, set[int]]


@dataclass(frozen=True, kw_only=True)
class Layout(ABC):
    """How to read a file in chunks."""

    path: Path
    source: str
    first: FirstRows
    # Byte offsets in a CSV file, or row groups in a Parquet file. Each pair is read as one task.
    ranges: list[tuple[int, int]]
    # The columns of the deviations, the flights and other labels, if Arrow may read them directly.
    direct: Sequence[int] = ()
    # The rows, such as titles, that were skipped before the first of data.
    skipped_before: Counter[str] = field(default_factory=Counter)

    @abstractmethod
    def chunks(self, first: int, last: int, context: Context) -> Iterator[Rows]: ...


def rows_of(sample: Deviations) -> Rows:
    flights = None if sample.flights is None else pa.array(sample.flights, pa.large_string())
    starts, names = (None, None) if flights is None else runs_of(flights)
    return Rows(sample.values, starts, names, Counter(sample.skipped), sample)


def _opening() -> Context:
    """The first rows are read again as part of a chunk, which then gives the notes."""
    return Context(is_chunk=True, is_last=False, told=None)


def ordinary_rows(table: Table, options: TableOptions, context: Context | None = None) -> Rows:
    try:
        return rows_of(interpret(table, options, context or _opening()))
    except NoRowsError as error:
        return Rows(np.empty(0), None, None, error.skipped)
    finally:
        table.release()


def direct_rows(columns: dict[int, pa.Array], first: FirstRows, context: Context | None = None) -> Rows | None:
    """Return None if the ordinary reader is needed. The columns are those of `Layout.direct`."""
    if context and context.bears_on_next:
        return None
    cells, *flights = list(columns.values())[: 1 if first.sample.flights is None else 2]
    if not (pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type)) or cells.null_count == len(cells):
        return None
    skipped = Counter({"empty": cells.null_count})
    if cells.null_count:
        cells, *flights = (column.filter(cells.is_valid()) for column in (cells, *flights))
    values = np.asarray(cells.to_numpy(), dtype=float)
    if not max(values.max(), -values.min()) <= LARGEST:
        return None
    starts, names = runs_of(flights[0]) if flights else (None, None)
    for position, (index, labels) in enumerate(list(columns.items())[1:]):
        distinct = trimmed((labels if position or names is None else names).unique())
        if pc.any(pc.or_(pc.match_substring_regex(distinct, _ODD_NAME), are_summary_labels(distinct))).as_py():
            return None
        if index in first.shapes and not first.shapes[index].issuperset(np.unique(shapes_of(distinct)).tolist()):
            return None
    if context:
        context.add(Block.of(values))
    return Rows(values, starts, names, +skipped)


def agree(direct: Rows | None, head: Deviations) -> bool:
    ordinary = rows_of(head)
    return (
        direct is not None
        and np.array_equal(direct.values, ordinary.values)
        and np.array_equal(np.asarray(direct.starts), np.asarray(ordinary.starts))
        and direct.names == ordinary.names
    )


def first_rows(table: Table, options: TableOptions) -> tuple[FirstRows, list[int]]:
    """Also return the columns of `Layout.direct`, unless the ordinary reader needs others."""
    roles, sample = find_roles(table, options), interpret(table, replace(options, where=()), _opening())
    labels = label_columns(table, roles.flight, [roles.deviation])
    # One sign among the selected rows settles, for all the chunks, that a column of sides is not the deviations'.
    has_sides = any(map(is_side_column, table.header))
    selected = ordinary_rows(table, options).sample if has_sides else None
    if selected and not is_sided(selected) and selected.values.min() < 0:
        options, has_sides = replace(options, has_signs=True), False
    has_qualifiers = has_sides or any(map(is_unit_column, table.header)) or bool(corridor_columns(table, sample.column))
    has_qualifiers |= roles.right is not None
    labels = [one for one in labels if roles.flight in (one, None)]  # with flights, a summary shows in their column
    shapes = {one.index: set(shapes_of(trimmed(one.cells)).tolist()) for one in labels}
    used = [one.index for one in dict.fromkeys([roles.deviation, roles.flight, *labels]) if one]
    return FirstRows(sample, options, has_qualifiers, shapes), [] if options.where or has_qualifiers else used


def is_sided(sample: Deviations) -> bool:
    return SIDES_NOTE in sample.notes
