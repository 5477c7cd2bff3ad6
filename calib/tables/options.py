"""What the user said about how to read data."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

from calib.core.errors import OptionError
from calib.core.plain_text import quoted
from calib.core.units import LengthUnit, length_unit
from fitting.errors import InvalidInputError

Decimal = Literal["point", "comma"]

_CONDITION = re.compile(r"([^<>=!]+)(!=|<>|<=|>=|==|=|<|>)([^<>=]*)")


@dataclass(frozen=True)
class Condition:
    """One `where`, such as `level_ft>=30000`."""

    text: str
    column: str
    operator: str
    value: str


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    column: str | None = None
    unit: LengthUnit | None = None
    flight: str | None = None
    sheet: tuple[str, ...] = ()
    where: tuple[Condition, ...] = ()
    weight: str | None = None
    count: str | None = None
    decimal: Decimal | None = None
    skip_bad_rows: bool = False
    by: str | None = None
    # Set for a chunk of a table in which other rows have signs, so that a column of sides is about something else.
    has_signs: bool = False
    # Recognises the header of a table that holds something other than deviations.
    is_header: Callable[[Sequence[str]], bool] | None = None
    # Tracks may be cut short. A table of names, as of waypoints, need hold no number, and may skip no row.
    holds: Literal["deviations", "tracks", "names"] = "deviations"
    # A row may end before the header does, or go on in columns that have no name.
    is_ragged: bool = False

    @property
    def says_sample(self) -> bool:
        return self.count is not None and self.count.lower() == "none"


@dataclass(frozen=True)
class StreamOptions:
    stream: bool | None = None
    skip_bad_files: bool = False
    scheduler: str | None = None


def table_options(
    column: str | int | None = None,
    unit: str | None = None,
    flight: str | int | None = None,
    sheet: str | int | Sequence[str | int] | None = None,
    where: str | Sequence[str] | None = None,
    weight: str | None = None,
    count: str | None = None,
    decimal: Decimal | None = None,
    skip_bad_rows: bool = False,
    by: str | None = None,
) -> TableOptions:
    """Check the reading keywords of a public function. They come in the order that `fit` has them."""
    if decimal not in (None, "point", "comma"):
        raise InvalidInputError(f"decimal is {quoted(decimal)}; it must be point or comma.")
    named = {"column": column, "flight": flight, "weight": weight, "count": count, "by": by}
    texts: dict[str, Any] = {keyword: str(name) for keyword, name in named.items() if name is not None}
    conditions = tuple(map(condition, [where] if isinstance(where, str) else where or ()))
    sheets = sheet if isinstance(sheet, Iterable) and not isinstance(sheet, str) else [sheet]
    texts["sheet"] = tuple(str(one) for one in sheets if one is not None)
    known_unit = None if unit is None else length_unit(unit)
    return TableOptions(**texts, unit=known_unit, where=conditions, decimal=decimal, skip_bad_rows=skip_bad_rows)


def given(*options: TableOptions | StreamOptions) -> list[str]:
    """Return the keywords that ask for something."""
    return [name for one in options for name, value in vars(one).items() if value and value != getattr(type(one), name)]


def taken(kind: Any, keywords: dict[str, Any]) -> dict[str, Any]:
    """Remove and return the keywords of one class of options, where a caller gives all in one mapping."""
    return {field.name: keywords.pop(field.name) for field in fields(kind) if field.name in keywords}


def condition(text: str) -> Condition:
    """Split a condition into its three parts. Nothing in it is ever evaluated."""
    found = _CONDITION.fullmatch(str(text).strip())
    if not found:
        raise OptionError(
            "{option.where:{text}} must be one column, one of = != < <= > >=, and a value, as in runway=26L. "
            "Repeat {option.where} for each further condition.",
            text=quoted(text),
        )
    operator = {"==": "=", "<>": "!="}.get(found[2], found[2])
    return Condition(found[0], found[1].strip().strip("\"'"), operator, found[3].strip())
