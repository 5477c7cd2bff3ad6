"""What every format's reader hands on: named columns whose cells are not yet checked."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from calib.core.plain_text import quoted
from calib.core.units import LengthUnit
from fitting.errors import InvalidInputError

Mask = NDArray[np.bool_]
MOST_COLUMNS = 16_384  # as in Excel
CUT_SHORT = "cut short"


class EmptyTableError(InvalidInputError):
    """A file or a sheet holds nothing, which is a fault only if no other holds data."""


class Number(str):
    """The text of a cell that its file stores as a number, so that no choice of decimal mark applies to it."""

    __slots__ = ()


@dataclass(frozen=True, kw_only=True)
class Table:
    source: str
    # An empty name for each column if there is no header.
    header: Sequence[str]
    # The cells of a column, read only if they are needed.
    read: Callable[[int], pa.Array]
    # The same, for a format in which some cells of a column may be a `Number`. See `without_marks`.
    read_numbers: Callable[[int], pa.Array] | None = None
    # Names a row for a message, such as "line 41".
    place: Callable[[int], str] = lambda row: f"row {row + 1}"
    # The one column that holds data, if there is no other.
    only: int | None = None
    # By column, from a row of units under the header.
    units: Mapping[int, LengthUnit] = field(default_factory=dict)
    skipped: Counter[str] = field(default_factory=Counter)
    notes: tuple[str, ...] = ()
    # Text and workbooks, in which a person may have added totals anywhere.
    is_laid_out: bool = False
    # Semicolons between fields come from locales in which "1.250" can mean 1250.
    point_may_group: bool = False
    sheet: str | None = None
    # The line of each row, if the rows were read one by one.
    lines: Sequence[int] = ()
    # Whether a line that is no row of data comes before each row, and after the last.
    gaps: Callable[[], Mask] | None = None
    # The rows in which a column has a formula over a range of its own cells.
    summing_rows: Callable[[int], list[int]] = lambda _: []
    # The file ends within a record; or no line end follows its last cell, so that it may.
    is_cut_short: bool = False
    has_open_end: bool = False

    @cached_property
    def columns(self) -> list["Column"]:
        return [Column(self, index) for index in range(len(self.header))]

    def release(self) -> None:
        """The columns refer back to the table, so their cells would otherwise wait for the garbage collector."""
        vars(self).pop("columns", None)


@dataclass(frozen=True)
class Labels:
    """A column as text: its distinct texts, and for each row the position of its own."""

    texts: list[str]
    codes: NDArray[np.intp]

    def by_row(self) -> NDArray[np.object_]:
        return np.array(self.texts, dtype=object)[self.codes]  # one Python string for each label, not for each row

    def rows(self, test: Callable[[str], object]) -> Mask:
        return np.array([bool(test(text)) for text in self.texts], dtype=bool)[self.codes]

    def among(self, rows: Mask) -> list[str]:
        return list(dict.fromkeys(self.texts[code] for code in np.unique(self.codes[rows])))


@dataclass(frozen=True, eq=False)
class Column:
    table: Table
    index: int

    @property
    def name(self) -> str:
        """The name, or else the position from 1, which a lone column does not need."""
        return self.table.header[self.index] or (str(self.index + 1) if len(self.table.header) > 1 else "")

    @property
    def title(self) -> str:
        return f"{self.table.source}, column {quoted(self.name)}" if self.name else self.table.source

    def cell(self, row: int) -> str:
        """Name a cell and its content for a message."""
        column = f", column {quoted(self.name)}" if self.name else ""
        return f"{self.table.source}, {self.table.place(row)}{column}: {quoted(self.text(row))}"

    def text(self, row: int) -> str:
        value = self.cells[row].as_py()
        return "" if value is None else str(value).strip()

    @cached_property
    def cells(self) -> pa.Array:
        cells = self.table.read(self.index)
        return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells

    @property
    def number_cells(self) -> pa.Array:
        cells = self.table.read_numbers(self.index) if self.table.read_numbers else self.cells
        return cells.dictionary_decode() if pa.types.is_dictionary(cells.type) else cells

    @property
    def is_text(self) -> bool:
        kind = self.cells.type
        kind = kind.value_type if pa.types.is_dictionary(kind) else kind
        return kind in (pa.string(), pa.large_string(), pa.string_view())

    @cached_property
    def labels(self) -> Labels:
        try:
            encoded = self.cells if pa.types.is_dictionary(self.cells.type) else self.cells.dictionary_encode()
            texts = pc.utf8_trim_whitespace(pc.cast(encoded.dictionary, pa.large_string()).fill_null("")).to_pylist()
        except MemoryError:  # Arrow's is an ArrowException too
            raise
        except pa.ArrowException:
            raise InvalidInputError(f"{self.title} holds {self.cells.type}, not labels. Choose another.") from None
        codes = pc.cast(encoded.indices, pa.int64()).fill_null(len(texts))
        return Labels([*texts, ""], np.asarray(codes, dtype=np.intp))


def cut_short(table: Table, lost_rows: int = 0) -> Table:
    return replace(table, is_cut_short=True, skipped=table.skipped + Counter({CUT_SHORT: lost_rows}))


def gaps_between(lines: Sequence[int] | NDArray[np.intp], above: int, below: int = 0) -> Mask:
    """`above` and `below` are the lines between which the rows lie."""
    return np.diff(np.asarray(lines, dtype=np.intp), prepend=above, append=below) > 1


def without_marks(cells: Sequence[str | None]) -> pa.Array:
    """Write each `Number` with no decimal mark, 1.25 as 125e-2, so that it reads the same beside any text."""

    def written(cell: str | None) -> str | None:
        if not isinstance(cell, Number) or "." not in cell:
            return cell
        digits, _, exponent = repr(float(cell)).partition("e")
        whole, point, fraction = digits.partition(".")
        return f"{whole}{fraction}e{int(exponent or 0) - len(fraction)}" if point else repr(float(cell))

    if all(isinstance(cell, Number) or not cell for cell in cells):
        return pa.array([float(cell) if cell else None for cell in cells], pa.float64())
    return pa.array(map(written, cells), pa.large_string())


def as_mask(flags: pa.Array) -> Mask:
    known = flags.fill_null(False) if flags.null_count else flags
    return np.asarray(known.to_numpy(zero_copy_only=False), dtype=bool)


def check_width(width: int, source: str) -> None:
    if width > MOST_COLUMNS:
        raise InvalidInputError(f"{source} has more columns than the limit of {MOST_COLUMNS:,}. Give one value a row.")
