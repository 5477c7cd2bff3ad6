"""Dates as people write them, with the order of day and month taken from the whole column."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from calib.core.plain_text import quoted
from calib.tables.table import Column
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d))")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)")
_DAY_THEN_NAME = re.compile(r"(?P<day>\d\d?)(?:st|nd|rd|th)?[-./ ]*(?P<month>[a-z]{3,})[-.,/ ]*(?P<year>\d{4}|\d\d)")
_NAME_THEN_DAY = re.compile(r"(?P<month>[a-z]{3,})[-./ ]+(?P<day>\d\d?)(?:st|nd|rd|th)?[-,/ ]+(?P<year>\d{4}|\d\d)")
_DAY_ZERO = date(1970, 1, 1).toordinal()


@dataclass
class DateOrder:
    """The order of day and month in a column that is read in chunks. Until all are seen, it is a trial."""

    title: str
    name: str
    seen: dict[str, None] = field(default_factory=dict)
    tried: set[bool] = field(default_factory=set)

    def trial(self, texts: Sequence[str]) -> bool:
        new = dict.fromkeys(filter(_YEAR_LAST.fullmatch, texts))
        self.seen |= new
        day_first, month_first = _evidence(_matches(self.seen))
        if day_first and month_first:
            self.is_day_first([])
        if new:
            self.tried.add(not month_first)
        return not month_first

    def is_day_first(self, notes: list[str]) -> bool:
        return _is_day_first(list(self.seen), self, notes)


def days_since_1970(
    texts: Sequence[str], order: str | None, column: Column, notes: list[str], so_far: DateOrder | None = None
) -> Floats:
    """Read distinct dates in lower case, with NaN for what is none. `order` is "dmy", "mdy" or not stated."""
    texts = [_WEEKDAY.sub("", text) for text in texts]
    if order in ("dmy", "mdy"):
        day_first = order == "dmy"
    else:
        day_first = so_far.trial(texts) if so_far else _is_day_first(texts, column, notes)
    return np.array([_day(text, day_first) for text in texts], dtype=float)


def _matches(texts: Iterable[str]) -> list[re.Match[str]]:
    return [match for text in texts if (match := _YEAR_LAST.fullmatch(text))]


def _evidence(found: Sequence[re.Match[str]]) -> tuple[bool, bool]:
    """Tell whether some date must have the day first, and whether some must have the month first."""
    return any(match[2] == "." or int(match[1]) > 12 for match in found), any(int(match[3]) > 12 for match in found)


def _is_day_first(texts: Sequence[str], column: Column | DateOrder, notes: list[str]) -> bool:
    found = _matches(texts)
    day_first, month_first = _evidence(found)
    if day_first != month_first or all(int(match[1]) == int(match[3]) for match in found):
        return day_first
    remedy = f'Add the order to the column in --columns, as in "{column.name}:dmy" or "{column.name}:mdy"'
    if len(found) > 1:
        cause = "has dates with the day first and dates with" if day_first else "can have the day or"
        raise InvalidInputError(f"{column.title} {cause} the month first, such as {quoted(found[0][0])}. {remedy}.")
    # Within one date, the order changes no interval between reports.
    notes.append(f"the date {quoted(found[0][0])} is taken to have the day first. {remedy}")
    return True


def _day(text: str, day_first: bool) -> float:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, filter(None, found.groups()))
    elif found := _YEAR_LAST.fullmatch(text):
        year, month, day = map(int, found.group(4, 3, 1) if day_first else found.group(4, 1, 3))
    elif found := _DAY_THEN_NAME.fullmatch(text) or _NAME_THEN_DAY.fullmatch(text):
        month = next((number for number, name in enumerate(_MONTHS, start=1) if name.startswith(found["month"])), 0)
        year, day = int(found["year"]), int(found["day"])
    else:
        return np.nan
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, month, day).toordinal() - _DAY_ZERO
    except ValueError:
        return np.nan
