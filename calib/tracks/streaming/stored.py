"""A table that lies in several Parquet files, and writing it out as one file."""

import gzip
import hashlib
import io
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pyarrow import csv

from calib.core.progress import tracked
from calib.core.workers import mapped
from calib.tracks.streaming.scratch import faults_reported, written

_LABEL = pa.dictionary(pa.int32(), pa.string())


class Stored(NamedTuple):
    path: Path
    rows: int
    columns: tuple[str, ...]
    has_whole_seconds: bool


def store(frame: pd.DataFrame, path: Path) -> Stored:
    table = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
    # pandas picks the narrowest codes, so they would differ from part to part.
    fields = [field.with_type(_LABEL) if pa.types.is_dictionary(field.type) else field for field in table.schema]
    table = table.cast(pa.schema(fields))
    _write(table, path)
    is_whole = (
        not pa.types.is_timestamp(table["time"].type)
        or not pc.any(pc.millisecond(table["time"]).cast(pa.bool_())).as_py()
    )
    return Stored(path, len(table), tuple(table.column_names), is_whole)


def _write(table: pa.Table, path: Path) -> None:
    with written(path) as name:
        pq.write_table(table, name, use_dictionary=_labels(table.schema))


def _labels(schema: pa.Schema) -> list[str]:
    return [field.name for field in schema if pa.types.is_dictionary(field.type)]


def _read(part: Stored, columns: list[str] | None = None) -> pa.Table:
    with faults_reported(part.path.parent), pq.ParquetFile(part.path) as file:
        return file.read(columns)


def with_flights(part: Stored, column: str) -> tuple[Any, Any]:
    frame = _read(part, [column, "flight"]).to_pandas()
    return frame[column].to_numpy(float), frame["flight"].cat.codes


def alike(parts: Sequence[Stored]) -> list[Stored]:
    """Return the parts that have rows, with the same columns in each. One with no level flight lacks the heights."""
    parts = [part for part in parts if part.rows] or parts[:1]
    widest = max(parts, key=lambda part: len(part.columns))
    schema = pq.read_schema(widest.path)
    for part in (part for part in parts if part.columns != widest.columns):
        table = _read(part)
        columns = [table[one.name] if one.name in part.columns else pa.nulls(part.rows, one.type) for one in schema]
        _write(pa.table(columns, schema=schema), part.path)
    return [part._replace(columns=widest.columns) for part in parts]


def loaded(parts: Sequence[Stored]) -> pd.DataFrame:
    frame: pd.DataFrame = pa.concat_tables(map(_read, parts)).to_pandas()
    return frame


class _Hashed(io.RawIOBase):
    def __init__(self, file: BinaryIO) -> None:
        self._file, self.digest = file, hashlib.sha256()

    def writable(self) -> bool:
        return True

    def write(self, content: Any) -> int:
        self.digest.update(content)
        return self._file.write(content)


def write_out(parts: Sequence[Stored], path: Path, file: BinaryIO) -> str:
    """Write the format that the path's name asks for, and return the SHA-256 of what was written."""
    out, suffix, label = _Hashed(file), path.suffix.lower(), f"Writing {path.name}"
    if suffix in (".parquet", ".pq"):
        schema = _read(parts[0]).schema
        with pq.ParquetWriter(out, schema, use_dictionary=_labels(schema)) as writer:
            for part in tracked(parts, label):
                writer.write_table(_read(part))
    else:
        unit = "s" if all(part.has_whole_seconds for part in parts) else "ms"
        for content in mapped(partial(_as_csv, parts[0], unit, suffix == ".gz"), parts, label, threads=True):
            out.write(content)
    return out.digest.hexdigest()


def _as_csv(first: Stored, time_unit: str, is_gzipped: bool, part: Stored) -> bytes:
    table, content = _read(part), io.BytesIO()
    if part == first:
        content.write(f"{','.join(part.columns)}\n".encode())
    columns = [_as_text(column.combine_chunks(), time_unit) for column in table.columns]
    table = pa.table(columns, names=table.column_names)
    # Arrow quotes all text or none.
    needs_quotes = any(
        pc.any(pc.match_substring_regex(table[name].unique().dictionary, '[",\r\n]')).as_py()
        for name in _labels(table.schema)
    )
    csv.write_csv(
        table, content, csv.WriteOptions(include_header=False, quoting_style="needed" if needs_quotes else "none")
    )
    # Members of a gzip file may follow one another.
    return gzip.compress(content.getvalue(), compresslevel=6, mtime=0) if is_gzipped else content.getvalue()


def _as_text(column: pa.Array, time_unit: str) -> pa.Array:
    """Write times in ISO 8601, and put an apostrophe before a label that a spreadsheet would run as a formula."""
    if pa.types.is_timestamp(column.type):
        text = pc.replace_substring(column.cast(pa.timestamp(time_unit)).cast(pa.string()), " ", "T")
        return pc.binary_join_element_wise(text, "Z", "")
    if pa.types.is_dictionary(column.type):
        texts = pc.replace_substring_regex(column.dictionary, r"^([=+\-@\t\r])", r"'\1")
        return pa.DictionaryArray.from_arrays(column.indices, texts)
    return column
