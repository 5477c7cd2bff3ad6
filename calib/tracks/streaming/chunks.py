"""A large table of tracks, as chunks of bounded size."""

import codecs
import gzip
import io
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from calib.core.files.archives import ZIP_START
from calib.core.progress import tracked
from calib.tables.formats.parquet import is_parquet
from calib.tables.formats.text_rows import LONGEST_LINE
from calib.tables.table import Table
from calib.tracks.points import Tracks
from calib.tracks.readers.conventions import Conventions
from calib.tracks.readers.cut_short import as_cut_short
from calib.tracks.readers.formats import is_delimited
from calib.tracks.readers.formats.delimited import DelimitedReader
from calib.tracks.readers.table_tracks import tracks_from_table
from calib.tracks.readers.track_options import TrackOptions
from calib.tracks.streaming.sizes import Sizes
from fitting.errors import InvalidInputError

Item = TypeVar("Item")

_GZIP_START = b"\x1f\x8b"
_START_BYTES = 1 << 20
_MOST_LINES_IN_A_CELL = 100


def has_chunks(path: Path, name: str, sizes: Sizes) -> bool:
    """Tell Parquet, and delimited text that is longer than one chunk, from what is read whole."""
    with _damage_reported(name), path.open("rb") as file:
        if is_parquet(file.peek(4)):
            return bool(pq.read_metadata(path).num_rows)
        start = _Content(file).read(sizes.chunk_bytes + 1)
    is_packed = start.startswith((*ZIP_START, _GZIP_START))
    return len(start) > sizes.chunk_bytes and not is_packed and is_delimited(start[:_START_BYTES])


def chunks(path: Path, name: str, request: TrackOptions, conventions: Conventions, sizes: Sizes) -> Iterator[Tracks]:
    request = replace(request, conventions=conventions)
    with _damage_reported(name), path.open("rb") as file:
        if is_parquet(file.peek(4)):
            for table, conventions.is_last_chunk in _with_last(_parquet_tables(path, name, sizes.chunk_rows)):
                yield tracks_from_table(table, request)
            return
        content, reader = _Content(file), DelimitedReader(name, request)
        for lines, conventions.is_last_chunk in _with_last(_whole_lines(content.blocks(sizes.chunk_bytes), name)):
            tracks = reader.read(lines)
            yield as_cut_short(tracks, name) if content.is_cut and conventions.is_last_chunk else tracks


@contextmanager
def _damage_reported(name: str) -> Iterator[None]:
    try:
        yield
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InvalidInputError(f"{name} is a damaged gzip file ({error}). Get a whole copy.") from None
    except UnicodeError:
        raise InvalidInputError(f"{name} is damaged. Get a whole copy, or save it again as UTF-8 text.") from None
    except (pa.ArrowException, OSError) as error:
        if isinstance(error, OSError) and error.errno:
            raise InvalidInputError(f"{name} cannot be read: {os.strerror(error.errno)}.") from None
        raise InvalidInputError(f"{name} is a damaged Parquet file ({error}). Get a whole copy.") from None


def _with_last(items: Iterator[Item]) -> Iterator[tuple[Item, bool]]:
    item = next(items, None)
    while item is not None:
        following = next(items, None)
        yield item, following is None
        item = following


def _parquet_tables(path: Path, name: str, rows: int) -> Iterator[Table]:
    # Without these two settings, Arrow holds a whole row group, which may be the whole file.
    with pq.ParquetFile(path, buffer_size=1 << 20, pre_buffer=False) as file:
        batches, done = file.iter_batches(rows), 0
        for end in tracked(range(rows, file.metadata.num_rows + rows, rows), f"Reading {path.name}"):
            while done < end and (batch := next(batches, None)) is not None:
                yield _table(batch, name, done)
                done += len(batch)
        if done != file.metadata.num_rows:
            raise pa.ArrowInvalid(f"it has {done:,} of its {file.metadata.num_rows:,} rows")


def _table(batch: pa.RecordBatch, name: str, rows_above: int) -> Table:
    return Table(
        source=name, header=batch.schema.names, read=batch.column, place=lambda row: f"row {rows_above + row + 1}"
    )


class _Content:
    """A file's bytes, unpacked if it is gzipped."""

    def __init__(self, file: io.BufferedReader) -> None:
        self._file = file
        self._stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(_GZIP_START) else file
        self.is_cut = False

    def read(self, size: int) -> bytes:
        content = io.BytesIO()
        try:
            while not self.is_cut and (part := self._stream.read1(min(size - content.tell(), _START_BYTES))):
                content.write(part)
        except EOFError:
            self.is_cut = True
        return content.getvalue()

    def blocks(self, size: int) -> Iterator[bytes]:
        """Yield the content, in an encoding in which a line feed is one byte."""
        block = self.read(size)
        encoding = _wide_encoding(block)
        decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
        length = os.fstat(self._file.fileno()).st_size
        for percent in tracked(range(1, 101), f"Reading {Path(self._file.name).name}"):
            while block and (percent == 100 or 100 * self._file.tell() < percent * length):
                yield decoder.decode(block).encode() if decoder else block
                block = self.read(size)


def _wide_encoding(start: bytes) -> str | None:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = start[:400]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def _whole_lines(blocks: Iterator[bytes], name: str) -> Iterator[bytes]:
    """The last chunk takes in the block before it, because a file's end is judged by the rows above it."""
    held = b""
    for block, is_last in _with_last(blocks):
        if not is_last and (end := _end_of_last_row(held)):
            yield held[:end]
            held = held[end:]
        if not is_last and len(held) > LONGEST_LINE and b"\n" not in held and b"\r" not in held:
            raise InvalidInputError(
                f"{name} has a line longer than the limit of {LONGEST_LINE:,} characters. Give one row a line."
            )
        held += block
    yield held


def _end_of_last_row(content: bytes) -> int:
    """A line end within quotation marks ends no row."""
    last = end = content.rfind(b"\n") + 1 or content.rfind(b"\r", 0, -1) + 1
    quotes = content.count(b'"', 0, end) if b'"' in content else 0
    for _ in range(_MOST_LINES_IN_A_CELL):
        if quotes % 2 == 0:
            return end or last
        start = content.rfind(b"\n", 0, end - 1) + 1
        quotes, end = quotes - content.count(b'"', start, end), start
    return last
