"""Deviations in delimited text, in ranges of bytes. A file that must be read from its start is one range."""

import math
from collections import Counter
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from itertools import chain, islice, pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa

from calib.samples.summaries.chunks import HEAD_BYTES, Layout, Rows, agree, direct_rows, first_rows, ordinary_rows
from calib.tables.chunk_context import Context, NeedsRowsAboveError
from calib.tables.chunks import END, long_text, text_chunks, text_start, unpadded_size
from calib.tables.formats.delimited import DelimitedReader
from calib.tables.options import TableOptions
from fitting.errors import InvalidInputError

CHUNK_BYTES, RANGE_BYTES = 4 << 20, 64 << 20
_CLOSING_BYTES = 1 << 14  # where a footer would be, with enough rows to tell it from


def _has_remark(chunk: bytes) -> bool:
    """A row that was commented out still has its deviation. The search for one byte is far the quicker."""
    marks = (b"#", b"%", b"//")
    return chunk.startswith(marks) or any(mark[:1] in chunk and b"\n" + mark in chunk for mark in marks)


def _most_holes(chunk: bytes, delimiter: str, rows: int) -> float:
    """Return the most empty cells that a line has, or infinity if one is blank. A subtotal shows in either way."""
    text = np.frombuffer(chunk, np.uint8)
    is_end = text == ord("\n")
    if np.count_nonzero(is_end) > rows:
        return math.inf
    opens = text == ord(delimiter[0])
    opens |= is_end
    closes = opens | (text == ord("\r")) if b"\r" in chunk else opens
    holes = np.flatnonzero(opens[:-1] & closes[1:]) + 1
    holes = np.append(0, holes) if closes[0] else holes
    return int(np.bincount(np.searchsorted(np.flatnonzero(is_end), holes)).max()) if len(holes) else 0


def _cuts(offset: int, size: int) -> list[int]:
    """A footer is judged by all the rows above it, so the last range is read after the others, and is short."""
    cuts = list(range(offset, size - HEAD_BYTES, RANGE_BYTES))
    return [*cuts, size - HEAD_BYTES, END] if len(cuts) > 1 else [offset, END]


@dataclass(frozen=True, kw_only=True)
class CsvLayout(Layout):
    reader: DelimitedReader
    # Empty until the file has shown one: among whole numbers, a later 1.250 may mean 1250.
    decimal_mark: str = ""
    # A line with more empty cells is for the ordinary reader.
    most_holes: float = 0

    @staticmethod
    def of(path: Path, source: str, options: TableOptions) -> "CsvLayout | None":
        if not long_text(path, source, HEAD_BYTES):
            return None
        start, has_ranges = text_start(path, source, HEAD_BYTES)
        reader = DelimitedReader(source, options)
        table = reader.first(start)
        found, used = first_rows(table, options)
        offset = sum(map(len, start.splitlines(keepends=True)[: reader.lines_above]))
        ranges = list(pairwise(_cuts(offset, unpadded_size(path)))) if has_ranges else [(offset, END)]
        # Either bound keeps ordinary gaps in the data from slowing the run.
        holes = max(_most_holes(start[offset:], reader.delimiter, END), (len(table.header) - 2) // 2)
        layout = CsvLayout(
            path=path, source=source, ranges=ranges, first=found, reader=reader, skipped_before=reader.skipped_above
        )
        for mark in (".",) if reader.delimiter == "," else ("", ".", ","):
            trial = replace(layout, direct=used, decimal_mark=mark, most_holes=holes)
            if agree(trial._read_directly(start[offset:]), found.sample):
                return trial
        return layout

    def chunks(self, first: int, last: int, context: Context) -> Iterator[Rows]:
        for number, chunk in enumerate(text_chunks(self.path, self.source, CHUNK_BYTES, first, last)):
            if chunk.is_cut_short:
                raise InvalidInputError(f"{self.source} is a damaged gzip file (it ends early). Get a whole copy.")
            content, context.is_last = chunk.content, chunk.is_last
            cut = content.rfind(b"\n", 0, max(len(content) - _CLOSING_BYTES, 0)) + 1 if chunk.is_last else len(content)
            cut *= not (chunk.is_last and content.count(b'"', cut) % 2)  # a cell may hold a line end
            if rows := self._read_directly(content[:cut], context):
                yield rows
            start, before = cut if rows else 0, copy(context)
            try:
                yield self._read(content[start:], 0, context)
            except NeedsRowsAboveError:
                raise
            except InvalidInputError:  # counting lines is slow, so it is left until one must be named
                above = text_chunks(self.path, self.source, CHUNK_BYTES, 0, first)
                within = islice(text_chunks(self.path, self.source, CHUNK_BYTES, first, last), number)
                lines = sum(one.content.count(b"\n") for one in chain(above, within))
                self._read(content[start:], lines + content.count(b"\n", 0, start), before)
                raise

    def _read_directly(self, chunk: bytes, context: Context | None = None) -> Rows | None:
        if not self.direct or _has_remark(chunk) or (context and context.bears_on_next):
            return None
        types = dict.fromkeys(self.direct, pa.string()) | {
            self.direct[0]: pa.float64() if self.decimal_mark else pa.int64()
        }
        table = self.reader.columns(chunk, types, self.decimal_mark or ".")
        if not table or _most_holes(chunk, self.reader.delimiter, table.num_rows) > self.most_holes:
            return None
        columns = (one.chunk(0) if one.num_chunks == 1 else one.combine_chunks() for one in table.columns)
        return direct_rows(dict(zip(self.direct, columns, strict=True)), self.first, context)

    def _read(self, chunk: bytes, lines_above: int, context: Context) -> Rows:
        if not chunk.strip():
            return Rows(np.empty(0), None, None, Counter())
        return ordinary_rows(self.reader.later(chunk, lines_above), self.first.options, context)
