"""Dates as people write them, with the order of day and month taken from the whole column."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from calib.loaders.table import Column
from calib.plain_text import quoted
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


def days_since_1970(texts: Sequence[str], order: str | None, column: Column, notes: list[str]) -> Floats:
    """Read distinct dates in lower case, with NaN for what is none. `order` is "dmy", "mdy" or not stated."""
    texts = [_WEEKDAY.sub("", text) for text in texts]
    day_first = order == "dmy" if order in ("dmy", "mdy") else _is_day_first(texts, column, notes)
    return np.array([_day(text, day_first) for text in texts], dtype=float)


def _is_day_first(texts: Sequence[str], column: Column, notes: list[str]) -> bool:
    found = [match for text in texts if (match := _YEAR_LAST.fullmatch(text))]
    day_first = any(match[2] == "." or int(match[1]) > 12 for match in found)
    month_first = any(int(match[3]) > 12 for match in found)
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
