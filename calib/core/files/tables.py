"""Writing a table in the format that its name asks for."""

import gzip
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.core.files.writing import write_atomically


def write_table(frame: pd.DataFrame, path: Path) -> None:
    write_atomically(path, table_bytes(frame, path))


def table_bytes(frame: pd.DataFrame, path: Path) -> bytes:
    """Return Parquet for .parquet, gzipped CSV for .gz, and CSV otherwise."""
    suffix = path.suffix.lower()
    if suffix in (".parquet", ".pq"):
        return frame.to_parquet(index=False)
    texts = pd.DataFrame({name: _as_text(column) for name, column in frame.items()})
    content = texts.to_csv(index=False, lineterminator="\n").encode()
    return gzip.compress(content, compresslevel=6, mtime=0) if suffix == ".gz" else content


def _as_text(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Write times in ISO 8601, and put an apostrophe before a label that a spreadsheet would run as a formula."""
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        times = column.dt.tz_convert(None).to_numpy("datetime64[ms]")
        is_whole = (times == times.astype("datetime64[s]"))[~np.isnat(times)].all()
        texts = np.datetime_as_string(times, unit="s" if is_whole else "ms", timezone="UTC")
        return pd.Series(texts, index=column.index).where(column.notna())
    if isinstance(column.dtype, pd.CategoricalDtype) or pd.api.types.is_string_dtype(column):
        return column.str.replace(r"^(?=[=+\-@\t\r])", "'", regex=True)
    return column
