"""From the cells of a column to numbers, flags and labels, a whole column at a time."""

from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from calib.core.errors import OptionError
from calib.tables.numbers import MISSING, as_floats, plain, signed, to_floats
from calib.tables.options import Decimal
from calib.tables.table import Column, Labels, Mask, as_mask
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

TRUE, FALSE = {"true", "t", "yes", "y", "1", "1.0", "-1"}, {"false", "f", "no", "n", "0", "0.0"}
_NO_LABEL = {"nan", "null", "None", "NaN", "NULL", "<NA>", "#N/A", "N/A", "n/a", "\\N"}


def is_numeric(cells: pa.Array) -> bool:
    kind = cells.type
    return any(
        test(kind) for test in (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_null)
    )


def as_text(cells: pa.Array, column: Column) -> pa.Array:
    """Return trimmed text, with null for an empty cell."""
    try:
        text = pc.utf8_trim_whitespace(pc.cast(cells, pa.string()))
    except MemoryError:  # Arrow's is an ArrowException too
        raise
    except pa.ArrowException:
        cause = f"{column.title} holds {cells.type}"
        raise OptionError("{cause}. Choose another column with {option.columns}.", cause=cause) from None
    return pc.if_else(pc.equal(text, ""), None, text)


def plain_text(text: pa.Array) -> pa.Array:
    """Apply `plain`, which is slow, only if some cell needs it. Cells such as "n/a" become null."""
    if pc.any(pc.match_substring_regex(text, r"^['=(]|-$|[^ -~]")).as_py():
        text = rewritten(text, lambda cell: signed(plain(cell)) if plain(cell) not in MISSING else "")
    text = pc.ascii_lower(text)
    return pc.if_else(pc.is_in(text, pa.array([*MISSING, "nat"])), None, text)


def rewritten(text: pa.Array, change: Callable[[str], str | None]) -> pa.Array:
    encoded = text.dictionary_encode()
    return pa.array(map(change, encoded.dictionary.to_pylist()), pa.string()).take(encoded.indices)


def plain_floats(cells: pa.Array) -> Floats | None:
    """Return the numbers if every cell is one as a program writes it, which is far quicker to read."""
    try:
        as_floats(cells[:100])  # Arrow takes long to fail on a long column
        return as_floats(cells)
    except pa.ArrowInvalid:
        return None


def numbers_or_text(cells: pa.Array, column: Column) -> pa.Array:
    return cells if is_numeric(cells) else as_text(cells, column)


def numbers(text: pa.Array, decimal: Decimal, column: Column) -> Floats:
    """Read `plain_text`, with NaN for what is no number. `decimal` decides where the column itself does not."""
    try:
        return to_floats(text, None, decimal == "comma", column.cell)
    except InvalidInputError:
        return to_floats(text, decimal, False, column.cell)


def unreadable(text: pa.Array, values: Floats) -> Mask:
    return as_mask(text.is_valid()) & ~np.isfinite(values)


def labels(column: Column) -> Labels:
    found = column.labels
    texts = [text[2:-1] if text.startswith('="') and text.endswith('"') else text for text in found.texts]
    return merged([Labels(["" if text in _NO_LABEL else text for text in texts], found.codes)])


def one_label(text: str, rows: int) -> Labels:
    return Labels([text], np.zeros(rows, dtype=np.intp))


def merged(parts: Sequence[Labels]) -> Labels:
    """Join labels end to end, with one code for each text."""
    known: dict[str, int] = {}
    codes = [
        np.array([known.setdefault(text, len(known)) for text in part.texts], dtype=np.intp)[part.codes]
        for part in parts
    ]
    return Labels(list(known), np.concatenate(codes))
