"""Dates and times as people write them, with the order of day, month and year taken from all that there are."""

import re
from collections.abc import Collection, Iterable
from datetime import UTC, date, datetime
from functools import lru_cache
from typing import Literal, get_args

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from calib.core.errors import OptionError
from calib.core.plain_text import quoted
from calib.tables import columns
from calib.tables.numbers import as_floats
from calib.tables.table import Column, as_mask
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

Order = Literal["dmy", "mdy", "ymd"]
ORDERS: tuple[Order, ...] = get_args(Order)
WRITE_ISO = "Write dates as 2024-03-31"

DAY_S = 86_400.0
PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
# 1979 to 2100. The span is under a factor of 1000, so the size of an epoch tells its unit.
EPOCHS_S = (3e8, 4.1e9)
SPREADSHEET_1970 = 25_569

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+")
_YEAR_FIRST = re.compile(r"((?:19|20)\d\d)(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d))")
_NUMBERS = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)")
_DAY_THEN_NAME = re.compile(r"(?P<day>\d\d?)(?:st|nd|rd|th)?[-./ ]*(?P<month>[a-z]{3,})[-.,/ ]*(?P<year>\d{4}|\d\d)")
_NAME_THEN_DAY = re.compile(r"(?P<month>[a-z]{3,})[-./ ]+(?P<day>\d\d?)(?:st|nd|rd|th)?[-,/ ]+(?P<year>\d{4}|\d\d)")
_SERIAL = re.compile(r"[3-6]\d{4}")  # as a spreadsheet counts days
_FORMS = (_YEAR_FIRST, _NUMBERS, _DAY_THEN_NAME, _NAME_THEN_DAY)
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
# Flightradar24 writes 14:05:09Z.250.
ZONE_BEFORE_FRACTION = r"([zZ])(\.\d+)$"
_DAY_ZERO = date(1970, 1, 1).toordinal()


class MixedOrdersError(OptionError):
    """No one order reads all the dates."""


def date_order(texts: Iterable[str], title: str, remedy: str = WRITE_ISO, may_assume: bool = False) -> Order:
    """Return the order that the dates show, or refuse them. With `may_assume`, the day goes before the month.

    Nearly every date with a year of two digits could have it first. That is rare, so it is never assumed, but
    it is grounds for refusal if the year last would be the less likely reading.
    """
    dates = open_to_order(texts)
    days = {order: days_since_1970(dates, order) for order in orders_fitting(dates)}
    year_last = [order for order in days if order != "ymd"]
    if not days:
        unfit = (next(text for text in dates if np.isnan(_day(text, order))) for order in ORDERS[:2])
        cause = f"{title} has dates in more than one order, such as {' and '.join(map(quoted, dict.fromkeys(unfit)))}"
        raise MixedOrdersError("{cause}. {remedy}.", cause=cause, remedy=remedy)
    if len({days[order].tobytes() for order in year_last}) > 1 and not may_assume:
        doubt = "the day or the month"
    elif dates and "ymd" in days and all(_is_no_likelier(days[order], days["ymd"]) for order in year_last):
        doubt = "the year"
    else:
        return year_last[0]
    cause = f"{title} can have {doubt} first, such as {quoted(dates[0])}"
    raise OptionError("{cause}. {remedy}.", cause=cause, remedy=remedy)


def _is_no_likelier(days: Floats, others: Floats) -> bool:
    """Recordings lie close together, and in the past. Today's date can only ever cause a refusal."""
    tomorrow = datetime.now(UTC).timestamp() / DAY_S + 1
    if (days.max() > tomorrow) != (others.max() > tomorrow):
        return bool(days.max() > tomorrow or 0 < np.ptp(others) < np.ptp(days))
    return bool(np.ptp(days) > 0 and np.ptp(days) >= np.ptp(others) and (days != others).any())


def open_to_order(texts: Iterable[str]) -> list[str]:
    """Return the distinct dates that are three numbers, of which the first is not plainly the year."""
    found = dict.fromkeys(match[0] for text in texts if (match := _NUMBERS.fullmatch(_WEEKDAY.sub("", text))))
    return [text for text in found if not all(np.isnan(_day(text, order)) for order in ORDERS)]


def orders_fitting(dates: Collection[str]) -> list[Order]:
    return [order for order in ORDERS if not np.isnan(days_since_1970(dates, order)).any()]


def days_since_1970(texts: Iterable[str], order: Order) -> Floats:
    """Read dates in lower case, with NaN for what is none."""
    return np.array([_day(_WEEKDAY.sub("", text), order) for text in texts], dtype=float)


@lru_cache(maxsize=4096)
def _day(text: str, order: Order) -> float:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, filter(None, found.groups()))
    elif found := _NUMBERS.fullmatch(text):
        if order == "mdy" and found[2] == ".":  # points are not the custom where the month goes first
            return np.nan
        year, month, day = (int(found.group(1, 3, 4)[order.index(part)]) for part in "ymd")
    elif (found := _DAY_THEN_NAME.fullmatch(text) or _NAME_THEN_DAY.fullmatch(text)) and found["month"][:3] in _MONTHS:
        year, month, day = int(found["year"]), _MONTHS.index(found["month"][:3]) + 1, int(found["day"])
        if order == "ymd" and year < 100:
            year, day = day, year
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
    text = pc.replace_substring_regex(text, ZONE_BEFORE_FRACTION, r"\2\1")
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
    seconds = days_since_1970(dates, date_order(dates, column.title)) * DAY_S + np.nan_to_num(clock)
    seconds = np.where(np.isnan(seconds), np.array(list(map(_epoch_s, dates)), dtype=float), seconds)
    if (bad := np.flatnonzero(columns.unreadable(given, seconds))).size:
        raise InvalidInputError(f"{column.cell(int(bad[0]))} is not a time such as 2024-05-01T13:30:00Z. Mend it.")
    return seconds
