"""Tables whose columns have types: Parquet files, DataFrames and arrays."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from calib.loaders import names
from calib.loaders.table import Columns, Request
from fitting.errors import InvalidInputError

if TYPE_CHECKING:
    import pandas as pd

# A few kilobytes of Parquet can describe more rows than memory holds.
_MOST_ROWS = 100_000_000


def read_parquet(content: bytes, source: str, request: Request) -> Columns:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        if file.metadata.num_rows > _MOST_ROWS:
            raise InvalidInputError(f"{source} has more rows than the limit of {_MOST_ROWS:,}.")
        header = file.schema_arrow.names
        return _columns(source, header, lambda i: file.read([header[i]]).column(0).combine_chunks(), request)
    except (pa.ArrowException, OSError) as error:
        raise InvalidInputError(f"{source} is a damaged Parquet file ({error}). Get a whole copy.") from None


def read_frame(frame: "pd.DataFrame", request: Request) -> Columns:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        if frame.shape[1] == 1 and request.column is None:
            request = replace(request, column=str(frame.columns[0]))
        frame = frame.reset_index(allow_duplicates=True)  # the index may name the flights
    header = [str(name) for name in frame.columns]
    return _columns("The table", header, lambda index: _arrow(frame.iloc[:, index]), request)


def read_array(values: object, request: Request) -> Columns:
    try:
        array = np.asanyarray(values)  # a masked array keeps its mask
    except ValueError:
        array = np.empty((0, 0))
    if np.ndim(array) != 1:
        raise InvalidInputError("The deviations must be a one-dimensional array, a DataFrame or a file name.")
    return _columns("The array", [""], lambda _: _arrow(array), request)


def _arrow(values: object) -> pa.Array:
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # mixed types: read as text, which finds the odd one
        return pa.array([str(value) for value in np.asarray(values, dtype=object)])


def _columns(source: str, header: Sequence[str], read: Callable[[int], pa.Array], request: Request) -> Columns:
    def plain(index: int) -> pa.Array:
        array = read(index)
        array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
        return array.dictionary_decode() if pa.types.is_dictionary(array.type) else array

    column = names.deviation_column(header, request.column, source)
    flight = names.flight_column(header, request.flight, source)
    return Columns(
        source,
        header[column],
        plain(column),
        None if flight is None else header[flight],
        None if flight is None else plain(flight),
        place=lambda index: f"row {index + 1}",
    )
