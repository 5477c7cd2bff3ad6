"""What every format's reader hands on."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import pyarrow as pa

from calib.units import LengthUnit

Decimal = Literal["point", "comma"]


@dataclass(frozen=True)
class Request:
    """What the user said about a table."""

    column: str | None = None
    unit: LengthUnit | None = None
    flight: str | None = None
    decimal: Decimal | None = None
    skip_bad_rows: bool = False


@dataclass(frozen=True)
class Columns:
    """The two columns that matter, as Arrow arrays that are not yet checked."""

    source: str
    column: str
    cells: pa.Array
    flight_column: str | None
    flights: pa.Array | None
    # Names the place of a cell for a message, such as "line 41".
    place: Callable[[int], str]
    skipped: Counter[str] = field(default_factory=Counter)
    # From a row of units under the header.
    unit: LengthUnit | None = None
    # Semicolons between fields come from locales in which "1.250" can mean 1250.
    point_may_group: bool = False
