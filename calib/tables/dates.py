"""Dates and times as people write them, with the order of day and month taken from the whole column."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from calib.core.errors import OptionError
from calib.core.messages import Message
from calib.core.plain_text import quoted
from calib.tables import columns
from calib.tables.numbers import as_floats
from calib.tables.table import Column, as_mask
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

DAY_S = 86_400.0
PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
# 1979 to 2100. The span is under a factor of 1000, so the size of an epoch tells its unit.
EPOCHS_S = (3e8, 4.1e9)
SPREADSHEET_1970 = 25_569

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+")
_YEAR_FIRST = re.compile(r"((?:19|20)\d\d)(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d))")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)")
_DAY_THEN_NAME = re.compile(r"(?P<day>\d\d?)(?:st|nd|rd|th)?[-./ ]*(?P<month>[a-z]{3,})[-.,/ ]*(?P<year>\d{4}|\d\d)")
_NAME_THEN_DAY = re.compile(r"(?P<month>[a-z]{3,})[-./ ]+(?P<day>\d\d?)(?:st|nd|rd|th)?[-,/ ]+(?P<year>\d{4}|\d\d)")
_SERIAL = re.compile(r"[3-6]\d{4}")  # as a spreadsheet counts days
_FORMS = (_YEAR_FIRST, _YEAR_LAST, _DAY_THEN_NAME, _NAME_THEN_DAY)
_LEADING_DATE = re.compile(
    "("
    + "|".join(re.sub(r"\?P<\w+>", "", form.pattern).replace(r"\2", "[-/.]") for form in _FORMS)
    + r")([t ,_].*|\d{6})?"
)
_TIME = (
    r"^(?:(?P<date>.*?)(?:t|,? +(?:at )?|_))??"
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]m)?"
    r" ?(?:z|utc|gmt)? ?(?:(?P<sign>[-+])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?)?(?: utc)?$"
)
_COMPACT_TIME = r"^(\d{8})[t _]?(\d\d)(\d\d)(\d\d)"
_DAY_ZERO = date(1970, 1, 1).toordinal()


@dataclass
class DateOrder:
    """The order of day and month in a column of tracks, which may come in chunks. Until all are seen, it is a trial."""

    title: str
    name: str
    seen: dict[str, None] = field(default_factory=dict)
    tried: set[bool] = field(default_factory=set)

    def trial(self, texts: Sequence[str]) -> bool:
        new = dict.fromkeys(found[0] for found in _year_last(texts))
        self.seen |= new
        day_first, month_first = _evidence(_year_last(self.seen))
        if day_first and month_first:
            self.is_day_first([])
        if new:
            self.tried.add(not month_first)
        return not month_first

    def is_day_first(self, notes: list[str]) -> bool:
        forms = f'as in "{self.name}:dmy" or "{self.name}:mdy"'
        found = _year_last(self.seen)
        if len(found) == 1 and _order(found) is None:  # within one date, the order changes no interval between reports
            notes.append(
                f"the date {quoted(found[0][0])} is taken to have the day first. Add the order to its column, {forms}"
            )
            return True
        remedy = Message("Add the order to the column in {option.columns}, {forms}", forms=forms)
        return is_day_first(self.seen, self.title, remedy)


def is_day_first(texts: Iterable[str], title: str, remedy: str = "Write dates as 2024-03-31") -> bool:
    """Take the order from the dates that can be read in one way only, or refuse the column."""
    found = _year_last(texts)
    if (order := _order(found)) is not None:
        return order
    cause = "has dates with the day first and dates with" if _evidence(found)[0] else "can have the day or"
    raise OptionError(
        "{cause}. {remedy}.", cause=f"{title} {cause} the month first, such as {quoted(found[0][0])}", remedy=remedy
    )


def _year_last(texts: Iterable[str]) -> list[re.Match[str]]:
    return [match for text in texts if (match := _YEAR_LAST.fullmatch(_WEEKDAY.sub("", text)))]


def _evidence(found: Sequence[re.Match[str]]) -> tuple[bool, bool]:
    """Tell whether some date must have the day first, and whether some must have the month first."""
    return any(match[2] == "." or int(match[1]) > 12 for match in found), any(int(match[3]) > 12 for match in found)


def _order(found: Sequence[re.Match[str]]) -> bool | None:
    day_first, month_first = _evidence(found)
    return day_first if day_first != month_first or all(int(one[1]) == int(one[3]) for one in found) else None


def days_since_1970(texts: Iterable[str], day_first: bool) -> Floats:
    """Read dates in lower case, with NaN for what is none."""
    return np.array([_day(_WEEKDAY.sub("", text), day_first) for text in texts], dtype=float)


def _day(text: str, day_first: bool) -> float:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, filter(None, found.groups()))
    elif found := _YEAR_LAST.fullmatch(text):
        year, month, day = map(int, found.group(4, 3, 1) if day_first else found.group(4, 1, 3))
    elif (found := _DAY_THEN_NAME.fullmatch(text) or _NAME_THEN_DAY.fullmatch(text)) and found["month"][:3] in _MONTHS:
        year, month, day = int(found["year"]), _MONTHS.index(found["month"][:3]) + 1, int(found["day"])
    else:
        return int(text) - SPREADSHEET_1970 if _SERIAL.fullmatch(text) else np.nan
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, month, day).toordinal() - _DAY_ZERO
    except ValueError:
        return np.nan


def epoch_unit(number: float) -> str | None:
    return next((unit for unit, size in PER_SECOND.items() if EPOCHS_S[0] < number / size < EPOCHS_S[1]), None)


def _epoch_s(text: str) -> float | None:
    unit = re.fullmatch(r"\d+(\.\d*)?", text) and epoch_unit(float(text))
    return float(text) / PER_SECOND[unit] if unit else None


def date_in(text: str, may_be_serial: bool) -> str:
    """Return the date with which a time in lower case begins, whatever follows it; or nothing."""
    if (seconds := _epoch_s(text)) is not None:
        return date.fromordinal(_DAY_ZERO + int(seconds // DAY_S)).isoformat()
    if found := _LEADING_DATE.fullmatch(_WEEKDAY.sub("", text)):
        return found[1]
    day = text.partition(".")[0]
    return day if may_be_serial and _SERIAL.fullmatch(day) else ""


def split_times(text: pa.Array) -> tuple[pa.Array, Floats]:
    """Return the date of each time in lower case, and its seconds since midnight UTC. What is no time has NaN."""
    found = pc.extract_regex(pc.replace_substring_regex(text, _COMPACT_TIME, r"\1 \2:\3:\4"), _TIME)
    parts = dict(zip((one.name for one in found.type), found.flatten(), strict=True))

    def number(name: str) -> Floats:
        return as_floats(pc.if_else(pc.equal(parts[name], ""), "0", pc.replace_substring(parts[name], ",", ".")))

    hour, minute, second = number("hour"), number("minute"), number("second")
    is_am, is_pm = (as_mask(pc.equal(parts["half"], half)) for half in ("am", "pm"))
    clock = np.where(is_am | is_pm, hour % 12 + 12 * is_pm, hour) * 3600 + minute * 60 + second
    offset = number("zone_hour") * 3600 + number("zone_minute") * 60
    is_valid = (hour <= np.where(is_am | is_pm, 12, 24)) & (minute < 60) & (second < 61) & (offset <= 14 * 3600)
    clock += np.where(as_mask(pc.equal(parts["sign"], "-")), offset, -offset)
    return parts["date"].fill_null(""), np.where(is_valid, clock, np.nan)


def seconds_since_1970(column: Column) -> Floats:
    """Read epochs, and dates with or without a time of day. An empty cell has NaN, and any other is refused."""
    given = columns.plain_text(columns.as_text(column.cells, column))
    # Write out ISO 8601's short forms, 20240501t1330 and 2024-05-01t13.
    text = pc.replace_substring_regex(given, r"^([\d-]{8,10}[t ]\d\d)(\d\d)($|[z+-])", r"\1:\2\3")
    text = pc.replace_substring_regex(text, r"^([\d-]{8,10}[t ]\d\d)($|[z+-])", r"\1:00\2").fill_null("")
    dates, clock = split_times(text)
    dates = pc.if_else(np.isnan(clock), text, dates).to_pylist()
    # A number of five digits could also be a time of day.
    dates = ["" if _SERIAL.fullmatch(one) else one for one in dates]
    seconds = days_since_1970(dates, is_day_first(dates, column.title)) * DAY_S + np.nan_to_num(clock)
    seconds = np.where(np.isnan(seconds), np.array(list(map(_epoch_s, dates)), dtype=float), seconds)
    if (bad := np.flatnonzero(columns.unreadable(given, seconds))).size:
        raise InvalidInputError(f"{column.cell(int(bad[0]))} is not a time such as 2024-05-01T13:30:00Z. Mend it.")
    return seconds
