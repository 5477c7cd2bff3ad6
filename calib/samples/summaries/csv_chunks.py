"""Deviations in delimited text, in ranges of bytes. A file that must be read from its start is one range."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice, pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa

from calib.samples.summaries.chunks import HEAD_BYTES, Layout, Rows, agree, direct_rows, first_rows, ordinary_rows
from calib.tables.chunks import END, long_text, text_chunks, text_start
from calib.tables.formats.delimited import DelimitedReader
from calib.tables.options import TableOptions
from fitting.errors import InvalidInputError

CHUNK_BYTES, RANGE_BYTES = 4 << 20, 64 << 20
_CLOSING_BYTES = 4096  # where totals would be


def _has_remark(chunk: bytes) -> bool:
    """A row that was commented out still has its deviation. The search for one byte is far the quicker."""
    marks = (b"#", b"%", b"//")
    return chunk.startswith(marks) or any(mark[:1] in chunk and b"\n" + mark in chunk for mark in marks)


@dataclass(frozen=True, kw_only=True)
class CsvLayout(Layout):
    reader: DelimitedReader
    # Empty until the file has shown one: among whole numbers, a later 1.250 may mean 1250.
    decimal_mark: str = ""

    @staticmethod
    def of(path: Path, source: str, options: TableOptions) -> "CsvLayout | None":
        if not long_text(path, source, HEAD_BYTES):
            return None
        start, has_ranges = text_start(path, source, HEAD_BYTES)
        reader = DelimitedReader(source, options)
        found, used = first_rows(reader.first(start), options)
        offset = sum(map(len, start.splitlines(keepends=True)[: reader.lines_above]))
        size = path.stat().st_size
        ranges = list(pairwise([*range(offset, size, RANGE_BYTES), size])) if has_ranges else [(offset, END)]
        layout = CsvLayout(
            path=path, source=source, ranges=ranges, first=found, reader=reader, skipped_before=reader.skipped_above
        )
        for mark in (".",) if reader.delimiter == "," else ("", ".", ","):
            trial = replace(layout, direct=used, decimal_mark=mark)
            if agree(trial._read_directly(start[offset:]), found.sample):
                return trial
        return layout

    def chunks(self, first: int, last: int) -> Iterator[Rows]:
        for number, chunk in enumerate(text_chunks(self.path, self.source, CHUNK_BYTES, first, last)):
            if chunk.is_cut_short:
                raise InvalidInputError(f"{self.source} is a damaged gzip file (it ends early). Get a whole copy.")
            content = chunk.content
            cut = content.rfind(b"\n", 0, max(len(content) - _CLOSING_BYTES, 0)) + 1 if chunk.is_last else len(content)
            cut *= not (chunk.is_last and content.count(b'"', cut) % 2)  # a cell may hold a line end
            try:
                yield self._read_directly(content[:cut]) or self._read(content[:cut], 0)
                yield self._read(content[cut:], 0)
            except InvalidInputError:  # counting lines is slow, so it is left until one must be named
                before = text_chunks(self.path, self.source, CHUNK_BYTES, 0, first)
                within = islice(text_chunks(self.path, self.source, CHUNK_BYTES, first, last), number)
                lines = sum(one.content.count(b"\n") for one in chain(before, within))
                self._read(content[:cut], lines)
                self._read(content[cut:], lines + content.count(b"\n", 0, cut))
                raise

    def _read_directly(self, chunk: bytes) -> Rows | None:
        if not self.direct or _has_remark(chunk):
            return None
        types = zip(self.direct, (pa.float64() if self.decimal_mark else pa.int64(), pa.string()), strict=False)
        table = self.reader.columns(chunk, dict(types), self.decimal_mark or ".")
        return (
            direct_rows([one.chunk(0) if one.num_chunks == 1 else one.combine_chunks() for one in table.columns])
            if table
            else None
        )

    def _read(self, chunk: bytes, lines_above: int) -> Rows:
        if not chunk.strip():
            return Rows(np.empty(0), None, None, Counter())
        return ordinary_rows(self.reader.later(chunk, lines_above), self.first.options)
