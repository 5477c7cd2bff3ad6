"""A sample of deviations, as every later stage takes it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.core.units import LengthUnit
from calib.parameters.ledger import Ledger
from calib.samples.extremes import outermost
from fitting.logspace import Floats

_PER_ROW_FIELDS = ("values", "flights", "lower", "upper", "counts", "weights", "groups")


@dataclass(frozen=True, eq=False, kw_only=True)
class Deviations:
    """A sample or a histogram, as `read_deviations` returns it.

    `flights` labels each of the `values`, if the table says which flight it is from. `skipped` counts
    the rows that were left out, by reason. `sources` holds each file's name and SHA-256.

    `lower` and `upper` are set if some row is an interval: a histogram's class, or a censored cell such
    as `>25`. An open end is infinite, and an exact row has both equal to its value. The value of an
    interval is its middle, or its finite edge if it is open. `counts` is set for a histogram only.

    `unsigned` is True if the table says that its values are absolute, and False if it gives their sides.
    `notes` says what else was understood, in words for the user. `corridor` is the distance at which the values
    were cut off, if the table says so. `ledger` accounts for the tracks that they were measured from, and
    `lacks_ledger` says that `calib deviations` wrote a table whose ledger was not found, or no longer has its rows.
    """

    values: Floats
    unit: LengthUnit
    flights: NDArray[np.object_] | None
    column: str
    flight_column: str | None
    skipped: dict[str, int]
    sources: tuple[tuple[str, str], ...]
    lower: Floats | None = None
    upper: Floats | None = None
    counts: Floats | None = None
    weights: Floats | None = None
    weight_column: str | None = None
    groups: NDArray[np.object_] | None = None
    group_column: str | None = None
    unsigned: bool | None = None
    notes: tuple[str, ...] = ()
    corridor: float | None = None
    ledger: Ledger | None = None
    lacks_ledger: bool = False

    @cached_property
    def _outermost(self) -> Floats:
        return outermost(self.values)


class Lengths(NamedTuple):
    """The ends of every row of a table, skipped or not. They are the same array if all rows are exact."""

    lower: Floats
    upper: Floats
    unit: LengthUnit
    unsigned: bool | None


def select(sample: Deviations, mask: NDArray[np.bool_]) -> Deviations:
    """Keep the rows for which `mask` is true. If only exact rows remain, they have no edges."""
    rows: dict[str, Any] = {
        name: field[mask] for name in _PER_ROW_FIELDS if (field := getattr(sample, name)) is not None
    }
    if "lower" in rows and "counts" not in rows and np.array_equal(rows["lower"], rows["upper"]):
        rows |= {"lower": None, "upper": None}
    return replace(sample, **rows)
