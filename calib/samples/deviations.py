"""A sample of deviations, from files or from memory."""

import hashlib
import os
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from calib.core.files.archives import unpacked
from calib.core.files.inputs import STANDARD_INPUT, expand, holds_summary
from calib.core.files.reading import read_bytes, read_standard_input
from calib.samples.interpretation import interpret
from calib.samples.joining import joined
from calib.samples.ledger_file import TableFile, size_of, with_ledgers
from calib.samples.sample import Deviations, select
from calib.samples.selection import NothingSelectedError
from calib.tables import names
from calib.tables.formats import read_table
from calib.tables.formats.memory import read_array, read_frame
from calib.tables.measures import LARGEST
from calib.tables.options import Decimal, TableOptions, request_of
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

if TYPE_CHECKING:
    import pandas as pd

    from calib.tracks.result import TrackDeviations

__all__ = ["Data", "Deviations", "read_deviations", "select"]

FileName: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = "FileName | Sequence[FileName] | pd.DataFrame | TrackDeviations | ArrayLike"

_LIMIT_MB = 1000
_WORTH_BORROWING = 100_000
_NO_WORKBOOK = "--sheet applies to a workbook, and this is not one. Leave it out."


def read_deviations(
    data: Data,
    *,
    column: str | int | None = None,
    unit: str | None = None,
    flight: str | int | None = None,
    decimal: Decimal | None = None,
    skip_bad_rows: bool = False,
    sheet: str | int | None = None,
    where: str | Sequence[str] | None = None,
    weight: str | None = None,
    count: str | None = None,
    by: str | None = None,
) -> Deviations:
    """Read a sample or a histogram from files, folders, patterns, "-" (standard input), a DataFrame or an array.

    `column`, `unit`, `flight`, `count` and `sheet` are found from names such as `xtk_nm` and `flight`, and are
    needed only where the names do not tell. `count="none"` says that the table is not a histogram. `where`
    selects rows, as in "runway=26L"; `weight` and `by` name the columns of weights and of groups.

    Empty cells are skipped and counted. Any other cell that cannot be read is an error, unless
    `skip_bad_rows` is set.
    """
    named = {"column": column, "flight": flight, "sheet": sheet, "weight": weight, "count": count, "by": by}
    request = request_of(unit=unit, decimal=decimal, skip_bad_rows=skip_bad_rows, where=where, **named)
    items: Sequence[Any] = data if isinstance(data, list | tuple) else [data]
    if items and all(isinstance(item, str | os.PathLike) for item in items):
        return read_files(items, request)
    if sheet is not None:
        raise InvalidInputError(_NO_WORKBOOK)
    measuring = sys.modules.get("calib.tracks.result")
    if measuring and isinstance(data, measuring.TrackDeviations):
        sources = tuple((one.name, one.sha256) for one in data._ledger.inputs)
        return replace(
            interpret(read_frame(data.table), request), ledger=data._ledger, lacks_ledger=False, sources=sources
        )
    pandas = sys.modules.get("pandas")  # whoever holds a DataFrame has imported it
    frame: Any = data if pandas and isinstance(data, pandas.DataFrame | pandas.Series) else None
    return interpret(read_array(data) if frame is None else read_frame(frame), request)


def borrowed(data: Data, **reading: Any) -> Deviations:
    """As `read_deviations`, for a caller that keeps no sample: a long array with no fault in it is then not copied."""
    is_plain = type(data) is np.ndarray and data.dtype == np.float64 and data.ndim == 1 and data.flags.c_contiguous
    if is_plain and not any(value for name, value in reading.items() if name != "unit"):
        values = cast("Floats", data)
        if len(values) > _WORTH_BORROWING and np.isfinite(values[0]):
            sample = replace(read_deviations(values[:1], **reading), values=values)
            if np.abs(sample._outermost).max() <= LARGEST:
                return sample
    return read_deviations(data, **reading)


def read_files(given: Sequence[FileName], request: TableOptions, shown: Path | None = None) -> Deviations:
    """`shown` is what messages call the file, if only one is given."""
    paths, left_out = expand(given)
    parts: list[tuple[str, Deviations]] = []
    sources: list[tuple[str, str]] = []
    files: list[TableFile] = []
    unselected: list[NothingSelectedError] = []
    has_workbook = False
    for path in paths:
        is_piped = str(path) == STANDARD_INPUT
        saved = read_standard_input(_LIMIT_MB) if is_piped else read_bytes(path, _LIMIT_MB, shown)
        name = "standard input" if is_piped else str(shown or path)
        if holds_summary(saved):
            raise InvalidInputError(f"{name} is a summary, which only fit, check and summarize take, without --by.")
        digest, size = hashlib.sha256(saved).hexdigest(), 0
        for source, content in unpacked(saved, name, _LIMIT_MB, left_out):
            table = read_table(content, source, request)
            has_workbook |= table.sheet is not None
            try:
                parts.append((Path(source).name, part := interpret(table, request)))
                size += size_of(len(part.values), part.skipped)
            except NothingSelectedError as error:
                unselected.append(error.with_traceback(None))  # the traceback would keep the table in memory
                size += size_of(0, error.skipped)
        sources.append((Path(name).name, digest))
        files.append(TableFile(path, digest, size, shown or path))
    if request.sheet is not None and not has_workbook:
        raise InvalidInputError(_NO_WORKBOOK)
    if not parts:
        others = f" None of the {len(unselected):,} tables has such a row." if len(unselected) > 1 else ""
        raise InvalidInputError(f"{unselected[0]}{others}")
    sample = with_ledgers(joined(parts), files)
    return replace(
        sample,
        sources=tuple(sources),
        skipped=dict(sum((error.skipped for error in unselected), Counter(sample.skipped))),
        notes=(*sample.notes, *([f"not read: {names.listed(left_out)}"] if left_out else [])),
    )
