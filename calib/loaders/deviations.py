"""A sample of deviations, from files or from memory."""

import hashlib
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from calib import units
from calib.files.reading import read_bytes, unpacked
from calib.loaders import names
from calib.loaders.delimited import read_delimited
from calib.loaders.numbers import read_numbers
from calib.loaders.sample import Deviations, select
from calib.loaders.table import Columns, Decimal, Request
from calib.loaders.typed import read_array, read_frame, read_parquet
from calib.plain_text import quoted
from fitting.errors import InvalidInputError

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Data", "Deviations", "read_deviations", "select"]

FileName: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = "FileName | Sequence[FileName] | pd.DataFrame | ArrayLike"

_LIMIT_MB = 1000
# A format is known by its first bytes. Anything else is read as delimited text.
_READERS = {b"PAR1": read_parquet}
_ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_deviations(
    data: Data,
    *,
    column: str | None = None,
    unit: str | None = None,
    flight: str | None = None,
    decimal: Decimal | None = None,
    skip_bad_rows: bool = False,
    sheet: str | None = None,
    where: str | Sequence[str] | None = None,
    weight: str | None = None,
    count: str | None = None,
    by: str | None = None,
) -> Deviations:
    """Read a CSV or Parquet file, a list of such files, a DataFrame or an array.

    `column`, `unit` and `flight` are found from names such as `xtk_nm` and `flight`, and are needed
    only where the names do not tell. Empty cells are skipped and counted. Any other cell that is not a
    finite number is an error, unless `skip_bad_rows` is set.
    """
    import pandas as pd

    if sheet or where or weight or count or by:
        raise InvalidInputError("sheet, where, weight, count and by cannot be used with this table.")
    if decimal not in (None, "point", "comma"):
        raise InvalidInputError(f"decimal is {quoted(decimal)}; it must be point or comma.")
    request = Request(column, None if unit is None else units.length_unit(unit), flight, decimal, skip_bad_rows)
    if isinstance(data, pd.DataFrame | pd.Series):
        frame = data.to_frame(data.name or "") if isinstance(data, pd.Series) else data
        return _checked(read_frame(frame, request), request)
    items = list(data) if isinstance(data, list | tuple) else [data]
    paths = [Path(item) for item in items if isinstance(item, str | os.PathLike)]
    if paths and len(paths) == len(items):
        return _joined([_read_file(path, request) for path in paths])
    return _checked(read_array(data, request), request)


def _read_file(path: Path, request: Request) -> Deviations:
    saved = read_bytes(path, _LIMIT_MB)
    content = unpacked(saved, str(path), _LIMIT_MB)
    if content.startswith(_ARCHIVES):
        raise InvalidInputError(f"{path} is a workbook or a zip archive. Save the table as CSV or Parquet.")
    read = next((read for start, read in _READERS.items() if content.startswith(start)), read_delimited)
    sample = _checked(read(content, str(path), request), request)
    return replace(sample, sources=((path.name, hashlib.sha256(saved).hexdigest()),))


def _checked(columns: Columns, request: Request) -> Deviations:
    unit = _unit(columns, request)
    values, skipped = read_numbers(columns, unit, request)
    skipped += columns.skipped
    kept = ~np.isnan(values)
    if not kept.any():
        why = ", ".join(f"{count:,} {reason}" for reason, count in skipped.items())
        raise InvalidInputError(f"{columns.source} has no rows of data{f' (skipped: {why})' if why else ''}.")
    return Deviations(
        values=values if kept.all() else values[kept],
        unit=unit,
        flights=None if columns.flights is None else _labels(columns)[kept],
        column=columns.column,
        flight_column=columns.flight_column,
        skipped=dict(skipped),
        sources=(),
    )


def _unit(columns: Columns, request: Request) -> units.LengthUnit:
    claims = {
        "--unit": request.unit,
        "its name": names.unit_in(columns.column),
        "the row of units": columns.unit,
    }
    said = {who: unit for who, unit in claims.items() if unit}
    place = f"{columns.source}, column {quoted(columns.column)}" if columns.column else columns.source
    if not said:
        raise InvalidInputError(f"{place}: the unit is not stated. Give it with --unit NM, ft, m or km.")
    if len(set(said.values())) > 1:
        conflict = " but ".join(f"{who} says {unit}" for who, unit in said.items())
        raise InvalidInputError(f"{place}: {conflict}. Correct the one that is wrong; --unit does not convert.")
    return next(iter(said.values()))


def _labels(columns: Columns) -> NDArray[np.object_]:
    """Return the flights as text. Rows without a label share one, so that they never count as many flights."""
    try:
        text = pc.utf8_trim_whitespace(pc.cast(columns.flights, pa.large_string()).fill_null(""))
    except pa.ArrowException:
        raise InvalidInputError(
            f"{columns.source}, column {quoted(columns.flight_column)} does not hold flight labels. "
            "Choose another with --flight."
        ) from None
    encoded = text.dictionary_encode()  # one Python string for each flight, not for each row
    return np.array(encoded.dictionary.to_pylist(), dtype=object)[np.asarray(encoded.indices, dtype=np.intp)]


def _joined(samples: list[Deviations]) -> Deviations:
    first = samples[0]
    seen: dict[bytes, str] = {}
    for sample in samples:
        name, fingerprint = sample.sources[0][0], hashlib.sha256(sample.values.tobytes()).digest()
        if fingerprint in seen:
            raise InvalidInputError(
                f"{seen[fingerprint]} and {name} hold the same values, which would count twice. Give one."
            )
        seen[fingerprint] = name
        if _is_height(sample.column) != _is_height(first.column):
            raise InvalidInputError(
                f"{first.sources[0][0]} gives {quoted(first.column)} but {name} gives {quoted(sample.column)}. "
                "Fit heights and cross-track deviations apart."
            )
    labelled = any(sample.flights is not None for sample in samples)
    flights = [np.full(len(s.values), "", dtype=object) if s.flights is None else s.flights for s in samples]
    return replace(
        first,
        values=np.concatenate([sample.values * units.factor(sample.unit, first.unit) for sample in samples]),
        flights=np.concatenate(flights) if labelled else None,
        flight_column=next((sample.flight_column for sample in samples if sample.flight_column), None),
        skipped=dict(sum((Counter(sample.skipped) for sample in samples), Counter())),
        sources=tuple(sample.sources[0] for sample in samples),
    )


def _is_height(column: str) -> bool:
    return bool({"height", "altitude", "alt", "vertical", "tve", "ase", "aad"} & set(names.words(column)))
