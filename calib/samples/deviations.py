"""A sample of deviations, from files or from memory."""

import hashlib
import os
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from calib.core.errors import OptionError
from calib.core.files.archives import unpacked
from calib.core.files.inputs import STANDARD_INPUT, expand, holds_summary
from calib.core.files.reading import read_bytes, read_standard_input
from calib.core.messages import message_of, option
from calib.samples.interpretation import interpret
from calib.samples.joining import joined
from calib.samples.ledger_file import TableFile, size_of, with_ledgers
from calib.samples.sample import Deviations, select
from calib.samples.selection import NothingSelectedError
from calib.tables import names
from calib.tables.date_orders import with_one_order
from calib.tables.formats import read_table
from calib.tables.formats.memory import read_array, read_frame
from calib.tables.formats.workbook import is_workbook
from calib.tables.measures import LARGEST
from calib.tables.options import Decimal, TableOptions, given, table_options
from calib.tables.table import EmptyTableError
from fitting.logspace import Floats

if TYPE_CHECKING:
    import pandas as pd

    from calib.tracks.result import TrackDeviations

__all__ = ["Data", "Deviations", "read_deviations", "select"]

FileName: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = "FileName | Sequence[FileName] | pd.DataFrame | TrackDeviations | ArrayLike"

_LIMIT_MB = 1000
_WORTH_BORROWING = 100_000
_NO_WORKBOOK = "{option.sheet} applies to a workbook, and this is not one. Leave it out."


def read_deviations(
    data: Data,
    *,
    column: str | int | None = None,
    unit: str | None = None,
    flight: str | int | None = None,
    decimal: Decimal | None = None,
    skip_bad_rows: bool = False,
    sheet: str | int | Sequence[str | int] | None = None,
    where: str | Sequence[str] | None = None,
    weight: str | None = None,
    count: str | None = None,
    by: str | None = None,
) -> Deviations:
    """Read a sample or a histogram of deviations. Empty cells are skipped and counted.

    Parameters
    ----------
    data : path, list of paths, DataFrame, array or TrackDeviations
        A path is a file, a folder, a pattern, or "-" for standard input.
    column, flight : str or int, optional
        The columns of deviations and of flights, by name or position. They are found from names such as `xtk_nm`
        and `flight`, and are needed only where the names do not tell.
    unit : {"NM", "ft", "m", "km"}, optional
        The unit of the deviations, if the table does not state it. It converts nothing.
    decimal : {"point", "comma"}, optional
        The decimal mark, where the cells leave it open.
    skip_bad_rows : bool
        Count a cell that cannot be read, instead of stopping.
    sheet : str or int, or a list of them, optional
        The sheets of a workbook, by name or position. Several are joined, as files are.
    where : str or list of str, optional
        Conditions that each row must meet, such as "runway=26L" or "level_ft>=30000".
    weight : str, optional
        The column of weights.
    count : str, optional
        A histogram's column of counts, or "none" to say that the table is a sample.
    by : str, optional
        The column of groups, for `fit_groups`; or "day", "month" or "year".

    Returns
    -------
    Deviations

    Raises
    ------
    InvalidInputError
        If a cell cannot be read, or the table does not show what it holds.

    Examples
    --------
    >>> import calib, pandas as pd
    >>> table = pd.DataFrame({"runway": ["26L", "27R", "26L"], "xtk_m": [12.0, 7.0, -30.0]})
    >>> sample = calib.read_deviations(table, where="runway=26L")
    >>> sample.values.tolist(), sample.unit, sample.skipped
    ([12.0, -30.0], 'm', {'not selected': 1})
    """
    options = table_options(column, unit, flight, sheet, where, weight, count, decimal, skip_bad_rows, by)
    return sample_of(data, options)


def sample_of(data: "Deviations | Data", options: TableOptions) -> Deviations:
    """Read data whole. For a sample that is read already, an option may only repeat what it has."""
    if isinstance(data, Deviations):
        has = {"column": data.column, "unit": data.unit, "flight": data.flight_column, "by": data.group_column}
        if others := [name for name in given(options) if getattr(options, name) != has.get(name)]:
            raise OptionError("The sample is read already. Give {name} to read_deviations.", name=option(others[0]))
        return data
    items: Sequence[Any] = data if isinstance(data, list | tuple) else [data]
    if items and all(isinstance(item, str | os.PathLike) for item in items):
        read = partial(read_files, items, options)
        return (
            read() if any(str(one) == STANDARD_INPUT or Path(one).is_fifo() for one in items) else with_one_order(read)
        )
    if options.sheet:
        raise OptionError(_NO_WORKBOOK)
    if tracks := as_tracks(data):
        sample = interpret(read_frame(tracks.table), options)
        return replace(sample, ledger=tracks._ledger, lacks_ledger=False, sources=tracks._sources)
    pandas = sys.modules.get("pandas")  # whoever holds a DataFrame has imported it
    frame: Any = data if pandas and isinstance(data, pandas.DataFrame | pandas.Series) else None
    return interpret(read_array(data) if frame is None else read_frame(frame), options)


def as_tracks(data: object) -> "TrackDeviations | None":
    measuring = sys.modules.get("calib.tracks.result")  # whoever holds measured tracks has imported it
    return data if measuring and isinstance(data, measuring.TrackDeviations) else None


def borrowed(data: "Deviations | Data", options: TableOptions) -> Deviations:
    """As `sample_of`, for a caller that keeps no sample: a long array with no fault in it is then not copied."""
    if type(data) is np.ndarray and data.dtype == np.float64 and data.ndim == 1 and data.flags.c_contiguous:
        values = cast("Floats", data)
        if given(options) == ["unit"] and len(values) > _WORTH_BORROWING and np.isfinite(values[0]):
            sample = replace(sample_of(values[:1], options), values=values)
            if np.abs(sample._outermost).max() <= LARGEST:
                return sample
    return sample_of(data, options)


def read_files(named: Sequence[FileName], options: TableOptions, shown: Path | None = None) -> Deviations:
    """`shown` is what messages call the file, if only one is given."""
    paths, left_out = expand(named)
    parts: list[tuple[str, Deviations]] = []
    sources: list[tuple[str, str]] = []
    files: list[TableFile] = []
    unselected: list[NothingSelectedError] = []
    empty: dict[str, EmptyTableError] = {}
    has_workbook = False
    for path in paths:
        is_piped = str(path) == STANDARD_INPUT
        saved = read_standard_input(_LIMIT_MB) if is_piped else read_bytes(path, _LIMIT_MB, shown)
        name = "standard input" if is_piped else str(shown or path)
        if holds_summary(saved):
            raise OptionError(
                "{name} is a summary, which only fit, check and summarize take, without {option.by}.", name=name
            )
        digest, size = hashlib.sha256(saved).hexdigest(), 0
        for source, content, title, own in _tables(unpacked(saved, name, _LIMIT_MB, left_out), options):
            has_workbook |= is_workbook(content)
            try:
                parts.append((title, part := interpret(read_table(content, source, own), own)))
                size += size_of(len(part.values), part.skipped)
            except EmptyTableError as error:
                empty[title] = error.with_traceback(None)
            except NothingSelectedError as error:
                unselected.append(error.with_traceback(None))  # the traceback would keep the table in memory
                size += size_of(0, error.skipped)
        sources.append((Path(name).name, digest))
        files.append(TableFile(path, digest, size, shown or path))
    if options.sheet and not has_workbook:
        raise OptionError(_NO_WORKBOOK)
    if not parts and not unselected:
        others = f" Nor has any other of the {len(empty):,} tables a row of data." * (len(empty) > 1)
        raise EmptyTableError(f"{next(iter(empty.values()))}{others}")
    if not parts:
        others = f" None of the {len(unselected):,} tables has such a row." if len(unselected) > 1 else ""
        raise OptionError("{cause}{others}", cause=message_of(unselected[0]), others=others)
    sample = with_ledgers(joined(parts), files)
    return replace(
        sample,
        sources=tuple(sources),
        skipped=dict(sum((error.skipped for error in unselected), Counter(sample.skipped))),
        notes=(*sample.notes, *empty_note(list(empty)), *[f"not read: {names.listed(left_out)}"] * bool(left_out)),
    )


def _tables(
    files: Iterable[tuple[str, bytes]], options: TableOptions
) -> Iterator[tuple[str, bytes, str, TableOptions]]:
    """Yield each file once for each sheet that is asked of it, with a short name and the options to read it with."""
    for source, content in files:
        if len(options.sheet) > 1 and is_workbook(content):
            for sheet in options.sheet:
                yield source, content, f"{Path(source).name} ({sheet})", replace(options, sheet=(sheet,))
        else:
            yield source, content, Path(source).name, options


def empty_note(tables: Sequence[str]) -> list[str]:
    return [f"no rows of data in {names.listed(tables)}"] if tables else []
