"""What sets a row apart from the others in its table, whatever its value and its language."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from calib.tables.chunk_context import Context
from calib.tables.numbers import MISSING
from calib.tables.table import Column, Mask, Table, as_mask
from calib.tables.totals.words import LABEL, is_summary_label, may_be_name

# A row's marks are the bits of one number.
WORD = 1  # a word such as Total
DERIVED = 2  # a neighbour's label with something added, as in "AFR100 Ergebnis"
PROSE = 4  # words, where the other rows have codes
ODD = 8  # a label that is otherwise unlike the others
UNLABELLED = 16
SPARSE = 32  # cells that the other rows fill are empty, besides the label
AFTER_GAP = 64
FORMULA = 128

_LONGEST_SUMMARY = 30
_FEW_LABELS = 128
_USUALLY = 0.4  # every second row may be a subtotal
_HAS_DIGIT, _HAS_WORD, _HAS_SPACE, _HAS_SIGN, _IS_BLANK = 1, 2, 4, 8, 16
_FEATURES = ("[0-9]", r"\p{Ll}|[^\x00-\x7f]", r"\s", r"[^\pL\pN\s.,+-]")
_BLANKS = pa.array(
    sorted({form for text in MISSING for form in (text, text.upper(), text.title())} | {"NaN"}), pa.large_string()
)

Marks = NDArray[np.uint8]


class Structure(NamedTuple):
    marks: Marks
    # The rows at which a label changes, or that follow a gap. It has one more for the end of the table.
    starts: Mask
    # The cell that says what a row is, for each that has a WORD.
    words: dict[int, Column]
    labels: list[Column]


def label_columns(table: Table, flight: Column | None, measured: Sequence[Column]) -> list[Column]:
    first = table.columns[0]
    if table.is_laid_out:  # the table need not start in column A
        first = next((one for one in table.columns if table.header[one.index] or _is_used(one)), first)
    return [one for one in dict.fromkeys([flight, first]) if one and one not in measured and one.is_text]


def _is_used(column: Column) -> bool:
    return not blank_rows(column).all()


def structure_of(
    table: Table, flight: Column | None, measured: Sequence[Column], gaps: Mask, context: Context
) -> Structure:
    """`gaps` says which rows follow a blank one. Of a table that is not laid out, only the labels are read."""
    labels = label_columns(table, flight, measured)
    marks, starts = np.zeros(len(gaps) - 1, np.uint8), gaps.copy()
    blanks = {one: blank_rows(one) for one in (table.columns if table.is_laid_out else labels) if one not in measured}
    filled = [one for one, blank in blanks.items() if len(blank) and 1 - blank.mean() >= _USUALLY]
    continues = np.zeros(len(marks), dtype=bool)
    for column in filter(filled.__contains__, labels):
        changes = _changes(column)
        marks |= _label_marks(column, changes, context)
        if column is labels[0] or 2 * changes.sum() < len(changes):  # not times, or the numbers of rows
            starts[:-1] |= changes
        if column is labels[0]:
            continues[:-1] = ~changes[1:] & ~gaps[1:-1] & ~blanks[column][1:]
    if filled:
        holes = np.sum([blanks[one] for one in filled], axis=0, dtype=np.uint16)
        is_sparse = (2 * holes >= len(filled)) & (holes > (marks & UNLABELLED > 0))
        marks[is_sparse] |= SPARSE
    if 3 * np.count_nonzero(after_gap := gaps[:-1] & ~continues) <= len(marks):  # or the table is just spaced out
        marks[after_gap] |= AFTER_GAP
    marks[_in_long_runs(marks > 0) & (marks & (DERIVED | PROSE | ODD) == 0)] = 0
    words = _words([*blanks, *(measured if table.is_laid_out else ())])
    remarks = {one for one in set(words.values()) & blanks.keys() if blanks[one].mean() >= 0.5}
    for row, column in list(words.items()):
        leads = all(blank[row] for one, blank in blanks.items() if one.index < column.index)
        if leads or column in labels:
            marks[row] |= WORD
        else:  # it may be a type or a remark, so it is no more than an unusual label
            marks[row] |= (ODD if may_be_name(words.pop(row).text(row)) else PROSE) * (column not in remarks)
    marks[table.summing_rows(measured[0].index)] |= FORMULA
    return Structure(marks, starts, words, labels)


def trimmed(cells: pa.Array) -> pa.Array:
    texts = pc.cast(cells, pa.large_string())
    return pc.utf8_trim_whitespace(texts.fill_null("") if texts.null_count else texts)


def blank_rows(column: Column) -> Mask:
    return rows_with(column, lambda texts: pc.is_in(texts, _BLANKS))


def rows_with(column: Column, test: Callable[[pa.Array], pa.Array]) -> Mask:
    cells = column.cells
    if not pa.types.is_dictionary(cells.type):
        return as_mask(test(trimmed(cells)))
    texts = pa.concat_arrays([trimmed(cells.dictionary), pa.array([""], pa.large_string())])
    return as_mask(test(texts)).take(np.asarray(pc.cast(cells.indices, pa.int32()).fill_null(len(texts) - 1)))


def shapes_of(texts: pa.Array) -> Marks:
    """Reduce trimmed labels to the kinds of character that they hold."""
    is_plain = len(texts) and pc.all(pc.string_is_ascii(texts)).as_py()
    shapes = _features_by_byte(texts) if is_plain else _features(texts)
    shapes[as_mask(pc.is_in(texts, _BLANKS))] = _IS_BLANK
    return shapes


def _features(texts: pa.Array) -> Marks:
    shapes = np.zeros(len(texts), np.uint8)
    for bit, pattern in enumerate(_FEATURES):
        shapes[as_mask(pc.match_substring_regex(texts, pattern))] |= 1 << bit
    return shapes


def _features_by_byte(texts: pa.Array) -> Marks:
    """Arrow compiles a pattern at each call, and a class of Unicode takes a millisecond. An empty text gets any."""
    offsets = np.frombuffer(texts.buffers()[1], np.int64)[texts.offset : texts.offset + len(texts) + 1]
    characters = np.frombuffer(texts.buffers()[2] or b"", np.uint8)[offsets[0] : offsets[-1]]
    features = np.append(_ascii_features().take(characters), np.uint8(0))
    return np.asarray(np.bitwise_or.reduceat(features, offsets[:-1] - offsets[0]))


@cache
def _ascii_features() -> Marks:
    return _features(pa.array(map(chr, range(128))))


def are_summary_labels(texts: pa.Array) -> pa.Array:
    """Python goes through a few trimmed labels in less time than Arrow takes to compile the pattern."""
    if len(texts) <= _FEW_LABELS and all(map(str.isascii, labels := texts.to_pylist())):
        return pa.array(list(map(is_summary_label, labels)), pa.bool_())
    return pc.match_substring_regex(texts, LABEL)


def _changes(column: Column) -> Mask:
    cells = column.cells.indices if pa.types.is_dictionary(column.cells.type) else column.cells
    empty = as_mask(cells.is_null())
    return np.append(True, as_mask(pc.not_equal(cells[1:], cells[:-1])) | (empty[1:] != empty[:-1]))


def _label_marks(column: Column, changes: Mask, context: Context) -> Marks:
    heads = np.flatnonzero(changes)
    lengths = np.diff(heads, append=len(changes))
    texts = trimmed(column.cells.take(heads))
    distinct = texts.dictionary_encode()
    shapes = shapes_of(distinct.dictionary)[np.asarray(distinct.indices)]
    rows = np.bincount(shapes, lengths, _IS_BLANK + 1)[:_IS_BLANK]
    is_word = as_mask(are_summary_labels(top := texts[:_LONGEST_SUMMARY])) | (np.asarray(pc.binary_length(top)) == 0)
    first = next(iter(shapes[: len(is_word)][~is_word]), 0) % _IS_BLANK
    first = context.shapes.get(column.index, first)
    usual = int(first if rows[first] >= max(len(changes) / 10, 2) else rows.argmax())
    context.shapes = context.shapes | {column.index: usual}
    added = shapes & ~np.uint8(usual)
    is_phrase = shapes & (_HAS_WORD | _HAS_SPACE) == _HAS_WORD | _HAS_SPACE
    is_prose = (added & ~np.uint8(_HAS_DIGIT) > 0) & ((shapes & _HAS_DIGIT == 0) | is_phrase)
    marks = np.where(is_prose, PROSE, np.where(shapes != usual, ODD, 0)).astype(np.uint8)
    sizes = np.asarray(pc.utf8_length(texts))
    may_extend = (shapes != usual) | (shapes & (_HAS_SPACE | _HAS_WORD) > _HAS_WORD)
    for offset in (-1, 1):  # a summary may also stand above its rows
        at = np.flatnonzero(may_extend & (lengths == 1) & (sizes > np.roll(sizes, -offset) + 1))
        at = at[(at + offset >= 0) & (at + offset < len(heads))]
        pairs = zip(texts.take(at).to_pylist(), texts.take(at + offset).to_pylist(), strict=True)
        marks[at[np.array([_extends(*pair) for pair in pairs], dtype=bool)]] = DERIVED
    marks[_are_names(np.asarray(distinct.indices), lengths)] = 0
    marks[shapes == _IS_BLANK] = UNLABELLED
    return np.repeat(marks, lengths)


def _are_names(codes: NDArray[np.intp], lengths: NDArray[np.intp]) -> Mask:
    """A label that goes on for several rows is a name. But a grand total may follow a subtotal of the same label."""
    return np.asarray(np.bincount(codes, np.where(lengths > 1, 1, -1))[codes] >= 0)


def _extends(label: str, other: str) -> bool:
    if not other or other not in label:
        return False
    before, _, after = label.partition(other)
    is_whole = not re.match("[A-Za-z0-9]", after) and not re.match("[A-Za-z0-9]", before[-1:])
    return is_whole and any(map(str.isalpha, before + after))


def _in_long_runs(rows: Mask) -> Mask:
    edges = np.flatnonzero(np.diff(rows, prepend=False, append=False))
    found = np.zeros(len(rows), dtype=bool)
    runs = edges.reshape(-1, 2)
    for start, end in runs[runs[:, 1] - runs[:, 0] > _LONGEST_SUMMARY]:
        found[start:end] = True
    return found


def _words(columns: list[Column]) -> dict[int, Column]:
    """Return the first cell of each row that has a word such as Total, unless that often comes twice running."""
    words: dict[int, Column] = {}
    for column in sorted(columns, key=lambda one: -one.index):
        rows = np.flatnonzero(rows_with(column, are_summary_labels))
        words |= dict.fromkeys(rows.tolist(), column)
    texts = {row: column.text(row).lower() for row, column in words.items()}
    running = Counter(text for row, text in texts.items() if texts.get(row + 1) == text)
    counts = Counter(texts.values())
    return {row: column for row, column in words.items() if 3 * running[texts[row]] < counts[texts[row]]}
