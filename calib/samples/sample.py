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

    Attributes
    ----------
    values : ndarray
        One for each row. The value of an interval is its middle, or its finite edge if it is open.
    unit : {"NM", "ft", "m", "km"}
        That of every length.
    flights, weights, groups : ndarray or None
        Each row's flight, weight and group, where the table gives them.
    column, flight_column, weight_column, group_column : str or None
        The columns that were read.
    skipped : dict of str to int
        The rows that were left out, by reason.
    sources : tuple of (str, str)
        Each file's name and SHA-256.
    lower, upper : ndarray or None
        Set if some row is an interval: a histogram's class, or a censored cell such as `>25`. An open end is
        infinite, and an exact row has both equal to its value.
    counts : ndarray or None
        Set for a histogram only.
    unsigned : bool or None
        True if the table says that its values are absolute, and False if it gives their sides.
    notes : tuple of str
        What else was understood, in words for the user.
    corridor : float or None
        The distance at which the values were cut off, if the table says so.
    ledger : Ledger or None
        Accounts for the tracks that the values were measured from.
    lacks_ledger : bool
        Whether `deviations` wrote a table whose ledger was not found, or no longer has its rows.

    Examples
    --------
    >>> import calib, pandas as pd
    >>> sample = calib.read_deviations(pd.DataFrame({"flight": ["A", "A", "B"], "xtk_nm": [0.1, None, -0.3]}))
    >>> sample.values.tolist(), sample.flights.tolist(), sample.skipped
    ([0.1, -0.3], ['A', 'B'], {'empty': 1})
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
