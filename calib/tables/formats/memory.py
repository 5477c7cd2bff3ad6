"""DataFrames and arrays."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from calib.tables.table import Number, Table, without_marks
from fitting.errors import InvalidInputError

if TYPE_CHECKING:
    import pandas as pd


def read_frame(data: Any) -> Table:
    """Read a DataFrame or a Series."""
    frame: pd.DataFrame = data.to_frame(data.name or "") if data.ndim == 1 else data
    is_one_column = frame.shape[1] == 1
    # The index may name the flights, hold a histogram's classes, or label a row of totals.
    if any(name is not None and name not in frame.columns for name in frame.index.names) or (
        frame.index.names == [None] and frame.index.dtype.kind == "O"
    ):
        frame = frame.reset_index(allow_duplicates=True)
    return Table(
        source="The table",
        header=[str(name) for name in frame.columns],
        read=lambda index: to_arrow(frame.iloc[:, index]),
        only=frame.shape[1] - 1 if is_one_column else None,
    )


def read_array(values: object) -> Table:
    try:
        array = np.asanyarray(values)  # a masked array keeps its mask
    except ValueError:
        array = np.empty((0, 0))
    if np.ndim(array) != 1:
        raise InvalidInputError("The deviations must be a one-dimensional array, a DataFrame or a file name.")
    return Table(source="The array", header=[""], read=lambda _: to_arrow(array), only=0)


def to_arrow(values: Any) -> pa.Array:
    try:
        # NaN among floats is found later, so it need not be looked for here.
        cells = pa.array(values, from_pandas=not (type(values) is np.ndarray and values.dtype.kind == "f"))
        kind = cells.type.value_type if pa.types.is_dictionary(cells.type) else cells.type
        if not isinstance(kind, pa.BaseExtensionType):  # such as the intervals of pandas.cut
            return cells
    except (pa.ArrowException, OverflowError):  # mixed types: read as text, which finds the odd one
        pass
    objects = np.asarray(values, dtype=object)
    return without_marks([Number(one) if isinstance(one, float) else str(one) for one in objects])


def as_column(values: list[Any]) -> pa.Array:
    try:
        return to_arrow(np.fromiter(values, dtype=object, count=len(values)))
    except UnicodeEncodeError:  # an escape in JSON can spell half a character, which Arrow refuses
        return pa.array([str(value).encode(errors="replace").decode() for value in values])
