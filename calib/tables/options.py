"""What the user said about a table."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from calib.core.plain_text import quoted
from calib.core.units import LengthUnit, length_unit
from fitting.errors import InvalidInputError

Decimal = Literal["point", "comma"]

_CONDITION = re.compile(r"([^<>=!]+)(!=|<>|<=|>=|==|=|<|>)([^<>=]*)")


@dataclass(frozen=True)
class Condition:
    """One `--where`, such as `level_ft>=30000`."""

    text: str
    column: str
    operator: str
    value: str


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    column: str | None = None
    unit: LengthUnit | None = None
    flight: str | None = None
    decimal: Decimal | None = None
    skip_bad_rows: bool = False
    sheet: str | None = None
    where: tuple[Condition, ...] = ()
    weight: str | None = None
    count: str | None = None
    by: str | None = None
    # Set for a chunk of a table in which other rows have signs, so that a column of sides is about something else.
    has_signs: bool = False
    # Recognises the header of a table that holds something other than deviations.
    is_header: Callable[[Sequence[str]], bool] | None = None
    # Tracks may be cut short. A table of names, as of waypoints, need hold no number, and may skip no row.
    holds: Literal["deviations", "tracks", "names"] = "deviations"

    @property
    def says_sample(self) -> bool:
        return self.count is not None and self.count.lower() == "none"


def request_of(
    *,
    unit: str | None = None,
    decimal: Decimal | None = None,
    skip_bad_rows: bool = False,
    where: str | Sequence[str] | None = None,
    **columns: str | int | None,
) -> TableOptions:
    if decimal not in (None, "point", "comma"):
        raise InvalidInputError(f"decimal is {quoted(decimal)}; it must be point or comma.")
    texts: dict[str, Any] = {option: str(name) for option, name in columns.items() if name is not None}
    return TableOptions(
        **texts,
        unit=None if unit is None else length_unit(unit),
        decimal=decimal,
        skip_bad_rows=skip_bad_rows,
        where=tuple(map(condition, [where] if isinstance(where, str) else where or ())),
    )


def condition(text: str) -> Condition:
    """Split a condition into its three parts. Nothing in it is ever evaluated."""
    found = _CONDITION.fullmatch(str(text).strip())
    if not found:
        raise InvalidInputError(
            f"--where {quoted(text)} must be one column, one of = != < <= > >=, and a value, as in runway=26L. "
            "Repeat --where for each further condition."
        )
    operator = {"==": "=", "<>": "!="}.get(found[2], found[2])
    return Condition(found[0], found[1].strip().strip("\"'"), operator, found[3].strip())
