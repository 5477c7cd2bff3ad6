"""Writing a table in the format that its name asks for."""

import gzip
from pathlib import Path
from typing import Any

import pandas as pd

from calib.files.writing import write_atomically


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """Write Parquet for .parquet, gzipped CSV for .gz, and CSV otherwise."""
    suffix = path.suffix.lower()
    if suffix in (".parquet", ".pq"):
        content = frame.to_parquet(index=False)
    else:
        content = frame.apply(_as_text).to_csv(index=False, lineterminator="\n").encode()
    write_atomically(path, gzip.compress(content, mtime=0) if suffix == ".gz" else content)


def _as_text(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Put an apostrophe before a label that a spreadsheet would run as a formula."""
    is_text = pd.api.types.is_string_dtype(column)
    return column.str.replace(r"^(?=[=+\-@\t\r])", "'", regex=True) if is_text else column
