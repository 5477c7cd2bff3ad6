"""Decoded records as columns. A field is named by its path, such as "130/LAT", and is in the specification's unit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.tracks.runs import Indices, Mask
from fitting.logspace import Floats

# One record's value for each path: None if it lacks the field, and a tuple if the field repeats.
Row = tuple[Any, ...]


class Column(NamedTuple):
    """Each occurrence of a field, and the record that it is in. Codes are unsigned integers, as some have 64 bits."""

    records: Indices
    values: NDArray[Any]


class Span(NamedTuple):
    """The values from `low` to `high`, with both."""

    low: float
    high: float = np.inf


Values = tuple[float, ...] | Span

_ABSENT = Column(np.zeros(0, np.intp), np.zeros(0, np.uint64))


@dataclass
class Fields:
    size: int
    columns: dict[str, Column]

    @classmethod
    def of_rows(cls, paths: Sequence[str], rows: Sequence[Row]) -> "Fields":
        columns = {}
        for place, path in enumerate(paths):
            found = [
                (record, value)
                for record, row in enumerate(rows)
                if (cell := row[place]) is not None
                for value in (cell if isinstance(cell, tuple) else (cell,))
            ]
            if found:
                records, values = zip(*found, strict=True)
                kind = float if isinstance(values[0], float) else np.uint64
                columns[path] = Column(np.array(records), np.array(values, kind))
        return cls(len(rows), columns)

    def __getitem__(self, path: str) -> Column:
        return self.columns.get(path, _ABSENT)

    def first(self, *paths: str) -> Floats:
        """Return for each record the first of these fields that it has, or NaN."""
        numbers = np.full(self.size, np.nan)
        for path in reversed(paths):
            numbers[self[path].records] = self[path].values
        return numbers

    def holds(self, path: str, wanted: Values) -> Mask:
        flags = np.zeros(self.size, bool)
        if path in self.columns:
            records, values = self[path]
            is_span = isinstance(wanted, Span)
            flags[records[(values >= wanted[0]) & (values <= wanted[1]) if is_span else np.isin(values, wanted)]] = True
        return flags

    def discard(self, path: str, where: Mask) -> None:
        if path in self.columns:
            records, values = self[path]
            self.columns[path] = Column(records[~where[records]], values[~where[records]])
