"""A large table, as chunks of bounded size: text in whole rows, and Parquet in batches."""

import gzip
import io
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from calib.core.files.archives import GZIP_START
from calib.core.files.reading import not_text, wide_encoding
from calib.tables.damage import damage_reported
from calib.tables.formats import is_delimited
from calib.tables.formats.parquet import is_parquet, text_columns
from calib.tables.formats.text_rows import LONGEST_LINE, TOO_LONG
from calib.tables.table import Table
from fitting.errors import InvalidInputError

Content = TypeVar("Content")

END = 1 << 62
# A file's end is judged by the rows above it, so a shorter last chunk joins the one before.
_SHORTEST_END = 1 << 16
_MOST_LINES_IN_A_CELL = 100


class Chunk(NamedTuple, Generic[Content]):
    content: Content
    # How much of the file has been read, from 0 to 1.
    share: float
    is_last: bool
    # The file is gzipped, and ends early.
    is_cut_short: bool = False


def parquet_rows(path: Path, source: str) -> int | None:
    """Return None if the file is not Parquet."""
    with damage_reported(source), path.open("rb") as file:
        return pq.read_metadata(path).num_rows if is_parquet(file.read(4)) else None


def parquet_chunks(
    path: Path, source: str, rows: int, groups: range | None = None, columns: Sequence[str] | None = None
) -> Iterator[Chunk[Table]]:
    """Read some row groups, one at a time, or all. The cells of any column that is not asked for are empty."""
    with damage_reported(source):
        metadata = pq.read_metadata(path)
        schema, total = metadata.schema.to_arrow_schema(), metadata.num_rows
        done = sum(metadata.row_group(at).num_rows for at in range(groups.start if groups else 0))
        texts = text_columns(schema) if columns else None
        # Without these two settings, Arrow holds a whole row group, which may be the whole file.
        with pq.ParquetFile(
            path, metadata=metadata, read_dictionary=texts, buffer_size=1 << 20, pre_buffer=False
        ) as file:
            for part in [[group] for group in groups] if groups else [None]:
                for batch in file.iter_batches(rows, part, columns, use_threads=not columns):
                    table = _table(batch, schema.names, source, done)
                    done += len(batch)
                    yield Chunk(table, done / total, done == total)
        if not groups and done != total:
            raise pa.ArrowInvalid(f"it has {done:,} of its {total:,} rows")


def _table(batch: pa.RecordBatch, header: list[str], source: str, rows_above: int) -> Table:
    def column(index: int) -> pa.Array:
        if batch.schema.names == header:  # two may share a name
            return batch.column(index)
        return batch.column(header[index]) if header[index] in batch.schema.names else pa.nulls(len(batch))

    only = 0 if len(header) == 1 else None
    return Table(source=source, header=header, read=column, place=lambda row: f"row {rows_above + row + 1}", only=only)


def long_text(path: Path, source: str, size: int) -> bytes | None:
    """Return a file's first bytes, unpacked, if it may be delimited text and holds more than `size`."""
    with damage_reported(source), path.open("rb") as file:
        text = _Text(file)
        start = text.unpacked.read(size + 1)
    return start if len(start) > size and not start.startswith(GZIP_START) and is_delimited(start) else None


def unpadded_size(path: Path) -> int:
    """Return the size of a file without the zero bytes that a crash leaves at its end."""
    with path.open("rb") as file:
        size = file.seek(0, os.SEEK_END)
        while size:
            start = file.seek(max(size - _SHORTEST_END, 0))
            if kept := len(file.read(size - start).rstrip(b"\0")):
                return start + kept
            size = start
    return 0


def text_start(path: Path, source: str, size: int) -> tuple[bytes, bool]:
    """Return the lines in the first `size` bytes, and whether ranges of the file can be read apart."""
    with damage_reported(source), path.open("rb") as file:
        text = _Text(file)
        start = text.rows(size, END, source)
    return start, text.is_plain and not _has_open_quote(start[:_SHORTEST_END].splitlines()[:-1])


def text_chunks(path: Path, source: str, size: int, first: int = 0, last: int = END) -> Iterator[Chunk[bytes]]:
    """Yield the lines that begin from the byte `first` and before the byte `last`, about `size` bytes at a time."""
    with damage_reported(source), path.open("rb") as file:
        text, length = _Text(file), os.fstat(file.fileno()).st_size
        text.skip_to(first)
        held = text.rows(size, last, source)
        while held:
            following = text.rows(size, last, source)
            if len(following) < min(size, _SHORTEST_END):
                held, following = held + following, b""
            is_last = not following and not text.read(1)
            yield Chunk(held, file.tell() / length, is_last, is_last and text.is_cut_short)
            held = following


def _has_open_quote(lines: list[bytes]) -> bool:
    return any(line.count(b'"') % 2 for line in lines)


class _Gunzipped(io.RawIOBase):
    """Gives all that a file holds, even if it ends early."""

    def __init__(self, file: io.BufferedReader) -> None:
        self._stream, self.is_cut_short = gzip.GzipFile(fileobj=file), False

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            return 0 if self.is_cut_short else self._stream.readinto1(buffer[: 1 << 18])
        except EOFError:
            self.is_cut_short = True
            return 0


class _Text:
    """A file's bytes, unpacked, and such that a line ends with the one byte of a line feed."""

    def __init__(self, file: io.BufferedReader) -> None:
        self._packed = _Gunzipped(file) if file.peek(2).startswith(GZIP_START) else None
        self.unpacked = stream = io.BufferedReader(self._packed) if self._packed else file
        start = stream.peek()
        wide = wide_encoding(start.rstrip(b"\0"))
        # Latin-1 gives any bytes back as they were.
        is_recoded = wide or re.search(rb"\r[^\n]", start)
        self._stream: Any = io.TextIOWrapper(stream, wide or "latin-1") if is_recoded else stream
        self._encoding, self._position = "utf-8" if wide else "latin-1", 0
        self.is_plain = self._stream is file

    @property
    def is_cut_short(self) -> bool:
        return bool(self._packed and self._packed.is_cut_short)

    def read(self, size: int) -> bytes:
        return self._counted(self._stream.read(size))

    def line(self) -> bytes:
        return self._counted(self._stream.readline(LONGEST_LINE + 1))

    def _counted(self, found: bytes | str) -> bytes:
        content = found.encode(self._encoding) if isinstance(found, str) else found
        self._position += len(content)
        return content

    def skip_to(self, first: int) -> None:
        if self.is_plain and first:
            self._position = self._stream.seek(first - 1)
        while self._position < first and self.line():
            pass

    def _is_padding(self) -> bool:
        """Read on, and tell whether there are only zero bytes up to the end."""
        while more := self.read(_SHORTEST_END):
            if more.strip(b"\0"):
                return False
        return True

    def rows(self, size: int, last: int, source: str) -> bytes:
        """Read on to the end of a row. A line end within quotation marks is not one."""
        content = self.read(max(min(size, last - self._position), 0))
        if content and not content.endswith(b"\n"):
            content += (rest := self.line())
            if content.endswith(b"\0"):
                if not self._is_padding():
                    raise not_text(source)
                return content.rstrip(b"\0") + b"\0"
            if len(rest) > LONGEST_LINE:
                raise InvalidInputError(f"{source} has a line {TOO_LONG}")
        more: list[bytes] = []
        last_lines = content[-_SHORTEST_END:].rsplit(b"\n", _MOST_LINES_IN_A_CELL)[-_MOST_LINES_IN_A_CELL:]
        quotes = content.count(b'"') if _has_open_quote(last_lines) else 0
        while quotes % 2 and len(more) < _MOST_LINES_IN_A_CELL and self._position < last:
            more.append(self.line())
            quotes += more[-1].count(b'"')
        return content + b"".join(more)
