"""The reports in a large table of tracks, a chunk at a time."""

from collections.abc import Iterator
from pathlib import Path

from calib.core.progress import tracked
from calib.tables.chunks import Chunk, long_text, parquet_chunks, parquet_rows, text_chunks
from calib.tables.formats.delimited import DelimitedReader
from calib.tables.table import Table, cut_short
from calib.tracks.points import Tracks
from calib.tracks.readers.conventions import Conventions
from calib.tracks.readers.formats import is_table
from calib.tracks.readers.formats.sbs import SBS, SbsReader, is_sbs
from calib.tracks.readers.formats.tables import table_options
from calib.tracks.readers.options import TrackOptions
from calib.tracks.readers.table_tracks import tracks_from_table
from calib.tracks.streaming.sizes import Sizes


def has_chunks(path: Path, name: str, sizes: Sizes) -> bool:
    """Tell Parquet, and a table or an SBS log that is longer than one chunk, from what is read whole."""
    if (rows := parquet_rows(path, name)) is not None:
        return rows > 0
    start = long_text(path, name, sizes.chunk_bytes)
    return start is not None and (is_table(start[: 1 << 20]) or is_sbs(start))


def chunks(path: Path, name: str, options: TrackOptions, conventions: Conventions, sizes: Sizes) -> Iterator[Tracks]:
    layout = None
    if parquet_rows(path, name) is not None:
        tables = parquet_chunks(path, name, sizes.chunk_rows)
    elif is_sbs(long_text(path, name, sizes.chunk_bytes) or b""):
        layout, tables = SBS, _text_tables(path, name, SbsReader(name, options.skip_bad_rows), sizes)
    else:
        tables = _text_tables(path, name, DelimitedReader(name, table_options(options)), sizes)
    chunk = next(tables, None)
    for percent in tracked(range(1, 101), f"Reading {path.name}"):
        while chunk and (percent == 100 or 100 * chunk.share < percent):
            conventions.is_last_chunk = chunk.is_last
            yield tracks_from_table(chunk.content, options, layout, conventions)
            chunk = next(tables, None)


def _text_tables(path: Path, name: str, reader: DelimitedReader | SbsReader, sizes: Sizes) -> Iterator[Chunk[Table]]:
    lines = 0
    for content, share, is_last, is_cut_short in text_chunks(path, name, sizes.chunk_bytes):
        table = reader.later(content, lines) if lines else reader.first(content)
        yield Chunk(cut_short(table) if is_cut_short else table, share, is_last)
        lines += content.count(b"\n")
