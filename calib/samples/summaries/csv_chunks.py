"""Delimited text, in ranges of bytes. A gzipped file is one range."""

import gzip
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from calib.core.files.reading import decoded
from calib.samples.summaries.chunks import (
    HEAD_BYTES,
    Layout,
    Rows,
    agree,
    damage_reported,
    direct_rows,
    has_qualifiers,
    head_of,
    options_for_chunks,
    ordinary_rows,
)
from calib.tables.formats import read_table
from calib.tables.formats.delimited import find_layout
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
    is_packed: bool
    # The lines before the first row of data.
    prefix: bytes
    width: int
    delimiter: str
    # Empty until the file has shown one: among whole numbers, a later 1.250 may mean 1250.
    decimal_mark: str = "."

    @staticmethod
    def of(path: Path, request: TableOptions, is_packed: bool) -> "CsvLayout | None":
        with damage_reported(path), gzip.open(path) if is_packed else path.open("rb") as file:
            start, is_all = file.read(HEAD_BYTES) + file.readline(CHUNK_BYTES), not file.read(1)
        is_other = b"\0" in start or start.lstrip(b"\xef\xbb\xbf \t\r\n")[:1] in b"[{<"
        if is_all or is_other or not start.endswith(b"\n") or start.count(b"\r") > start.count(b"\r\n"):
            return None
        table = read_table(start, str(path), request)
        head, used = head_of(table, request)
        request = options_for_chunks(table, request)
        lines = start.splitlines(keepends=True)
        before = int(table.place(0).split()[-1]) - 1
        prefix = b"".join(lines[:before])
        size = len(prefix) if is_packed else path.stat().st_size
        cuts = [*range(len(prefix), size, RANGE_BYTES), size] if not is_packed else [len(prefix), 1 << 62]
        layout = CsvLayout(
            path=path,
            request=request,
            head=head,
            ranges=list(pairwise(cuts)),
            has_qualifiers=has_qualifiers(table, head, request),
            is_packed=is_packed,
            prefix=prefix,
            skipped_before=read_table(b"".join(lines[: before + 1]), str(path), request).skipped,
            width=len(table.header),
            delimiter=find_layout(decoded(start, str(path)).replace("\r\n", "\n"), str(path), request)[0],
        )
        if request.where or layout.has_qualifiers:
            return layout
        for mark in (".",) if layout.delimiter == "," else ("", ".", ","):
            trial = replace(layout, direct=[str(index) for index in used], decimal_mark=mark)
            if agree(trial._read_directly(start[len(prefix) :]), head):
                return trial
        return layout

    def chunks(self, first: int, last: int) -> Iterator[Rows]:
        """A range has the lines that begin in it."""
        with damage_reported(self.path), gzip.open(self.path) if self.is_packed else self.path.open("rb") as file:
            file.seek(max(first - 1, 0))
            if first:
                file.readline()
            while (start := file.tell()) < last and (chunk := file.read(min(CHUNK_BYTES, last - start))):
                chunk += b"" if chunk.endswith(b"\n") else file.readline(CHUNK_BYTES)
                if file.peek(1) and not chunk.endswith(b"\n"):
                    raise InvalidInputError(f"{self.path} has a line of over {CHUNK_BYTES:,} bytes. It is not a table.")
                if file.peek(1):
                    yield self._read_directly(chunk) or self._read(chunk, start)
                    continue
                cut = chunk.rfind(b"\n", 0, max(len(chunk) - _CLOSING_BYTES, 0)) + 1
                if cut:
                    yield self._read_directly(chunk[:cut]) or self._read(chunk[:cut], start)
                yield self._read(chunk[cut:], start + cut)

    def _read_directly(self, chunk: bytes) -> Rows | None:
        if not self.direct or _has_remark(chunk):
            return None
        is_one = len(self.delimiter) != 1 or self.delimiter == "\0"
        try:
            table = pyarrow.csv.read_csv(
                pa.py_buffer(chunk),
                pyarrow.csv.ReadOptions(
                    use_threads=False, block_size=len(chunk) + 1, column_names=list(map(str, range(self.width)))
                ),
                pyarrow.csv.ParseOptions(delimiter="\x1f" if is_one else self.delimiter),
                pyarrow.csv.ConvertOptions(
                    column_types=dict(
                        zip(self.direct, (pa.float64() if self.decimal_mark else pa.int64(), pa.string()), strict=False)
                    ),
                    include_columns=self.direct,
                    null_values=[""],
                    decimal_point=self.decimal_mark or ".",
                ),
            )
        except (pa.ArrowException, ValueError):
            return None
        # After a stray quotation mark, Arrow takes the rest of the chunk for one cell.
        if b'"' in chunk and table.num_rows != chunk.count(b"\n") + (not chunk.endswith(b"\n")):
            return None
        return direct_rows(
            [column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in table.columns]
        )

    def _read(self, chunk: bytes, start: int) -> Rows:
        try:
            rows = (
                ordinary_rows(read_table(self.prefix + chunk, str(self.path), self.request), self.request)
                if chunk.strip()
                else None
            )
        except InvalidInputError as error:
            shift = self._lines_before(start) - self.prefix.count(b"\n")
            raise InvalidInputError(
                re.sub(r"(?<=, line )\d+", lambda line: str(int(line[0]) + shift), str(error))
            ) from None
        if rows is None:
            return Rows(np.empty(0), None, None, Counter())
        return rows._replace(skipped=rows.skipped - self.skipped_before)

    def _lines_before(self, position: int) -> int:
        with gzip.open(self.path) if self.is_packed else self.path.open("rb") as file:
            return sum(
                file.read(min(CHUNK_BYTES, position - at)).count(b"\n") for at in range(0, position, CHUNK_BYTES)
            )
