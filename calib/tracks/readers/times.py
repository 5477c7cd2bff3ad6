"""Times from their columns: epochs, spreadsheet dates, written dates and times of day."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from calib.tables import columns
from calib.tables.dates import days_since_1970
from calib.tables.numbers import as_floats, is_number
from calib.tables.options import Decimal
from calib.tables.screen import Screen
from calib.tables.table import Column, as_mask
from calib.tracks.readers.column_names import time_unit
from calib.tracks.readers.conventions import Conventions
from calib.tracks.readers.midnight import DAY_S
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_NUMBER_FORMS = (*_PER_SECOND, "days", "hhmmss")
TIME_FORMS = (*_NUMBER_FORMS, "dmy", "mdy")

# 1979 to 2100. The span is under a factor of 1000, so the size of an epoch tells its unit.
_EPOCHS_S = (3e8, 4.1e9)
_SPREADSHEET_1970 = 25_569
# A track's reports are further apart than this in seconds, and closer in days.
_STEP_IN_DAYS = 0.005
_WRITTEN = (
    r"^(?:(?P<date>.*?)(?:t|,? +(?:at )?|_))??"
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]m)?"
    r" ?(?:z|utc|gmt)? ?(?:(?P<sign>[-+])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?)?(?: utc)?$"
)
_COMPACT = r"^(\d{8})[t _]?(\d\d)(\d\d)(\d\d)"
_NOT_A_TIME = "is not a time such as 2024-03-31T14:05:09Z, 14:05:09 or 1711893909"


class Times(NamedTuple):
    seconds: Floats
    has_date: bool
    # How they were understood, for the user.
    words: str


class TimeReader:
    """Reads the time columns of one table."""

    def __init__(
        self, screen: Screen, decimal: Decimal, aircraft: NDArray[np.intp], conventions: Conventions | None = None
    ) -> None:
        self._screen, self._decimal, self._aircraft, self._conventions = screen, decimal, aircraft, conventions

    def times(self, column: Column, form: str | None, notes: list[str]) -> Times:
        given = column.number_cells
        if pa.types.is_timestamp(given.type):
            return Times(_seconds(given), True, "dates and times" if given.type.tz else "dates and times, taken as UTC")
        if pa.types.is_duration(given.type):
            return Times(_seconds(given), False, "elapsed times")
        if columns.is_numeric(given):
            return self._counted(as_floats(given), column, form)
        text = columns.as_text(given, column)
        if (values := columns.plain_floats(text)) is not None:
            return self._counted(values, column, form)
        if iso := _iso(text) or _iso(pc.replace_substring(text, ",", ".")):
            return iso
        text = columns.plain_text(text)
        first = text.drop_null()[:100].to_pylist()
        if 2 * sum(map(is_number, first)) < len(first):
            return self._written(text, column, form, notes)
        values = columns.numbers(text, self._decimal, column)
        self._screen.refuse(columns.unreadable(text, values), column, _NOT_A_TIME)
        return self._counted(values, column, form)

    def midnights(self, column: Column, order: str | None, notes: list[str]) -> Floats:
        """Return the start of each row's date, in seconds since 1970."""
        text = columns.plain_text(columns.as_text(column.cells, column))
        encoded = text.dictionary_encode(null_encoding="encode")
        # A workbook or a DataFrame gives a date the time 00:00:00.
        dates = pc.replace_substring_regex(encoded.dictionary, r"[t ]00:00(:00(\.0+)?)?(z|\+00:?00)?$", "")
        days = self._days(dates.fill_null("").to_pylist(), order, column, notes)
        serial = as_floats(pc.if_else(pc.match_substring_regex(dates, r"^[3-6]\d{4}$"), dates, None))
        days = np.where(np.isnan(days), serial - _SPREADSHEET_1970, days)[np.asarray(encoded.indices)]
        self._screen.refuse(columns.unreadable(text, days), column, "is not a date such as 2024-03-31")
        return np.asarray(days * DAY_S)

    def _days(self, texts: list[str], order: str | None, column: Column, notes: list[str]) -> Floats:
        so_far = self._conventions.date_order(column) if self._conventions else None
        return days_since_1970(texts, order, column, notes, so_far)

    def _counted(self, values: Floats, column: Column, form: str | None) -> Times:
        self._screen.refuse(np.abs(values) > 1e30, column, _NOT_A_TIME)
        values = np.where(self._screen.kept, values, np.nan)
        known = values[np.isfinite(values)]
        if not len(known):
            return Times(values, True, "empty")
        typical = float(np.median(known[:: len(known) // 1000 + 1]))
        if self._conventions:
            typical = self._conventions.typical_times.setdefault(column.index, typical)
            form = self._conventions.time_forms.get(column.index, form)
        if form not in _NUMBER_FORMS:
            if 1.979e13 < typical < 2.1e13:  # 20240331140509
                digits = pa.array(values, from_pandas=True).cast(pa.int64(), safe=False).cast(pa.string())
                return self._written(digits, column, None, [])
            form = _epoch_unit(typical) or time_unit(column.name) or self._days_or_refuse(values, typical, column)
        if self._conventions:
            self._conventions.time_forms[column.index] = form
        if form == "hhmmss":
            hours, minutes, seconds = values // 10_000, values // 100 % 100, values % 100
            self._screen.refuse((values < 0) | (hours > 24) | (minutes > 59) | (seconds >= 61), column, "is not hhmmss")
            return Times(hours * 3600 + minutes * 60 + seconds, False, "times of day")
        if form == "days":
            has_date = typical > _SPREADSHEET_1970
            seconds = np.round((values - has_date * _SPREADSHEET_1970) * DAY_S, 3)
            words = "spreadsheet dates, taken as UTC" if has_date else "fractions of a day"
        else:
            seconds, has_date = values / _PER_SECOND[form], typical / _PER_SECOND[form] > _EPOCHS_S[0]
            words = f"{form} since 1970" if has_date else f"{form}, with no date"
        if has_date:
            outside = (seconds < _EPOCHS_S[0]) | (seconds > _EPOCHS_S[1])
            self._screen.refuse(outside, column, f"is not a time from 1980 to 2099 in a column of {words}")
        return Times(seconds, has_date, words)

    def _days_or_refuse(self, values: Floats, typical: float, column: Column) -> str:
        """45382.6 is a date to a spreadsheet, and 12:36 to a radar. The steps of one aircraft tell which."""
        order = np.lexsort((values, self._aircraft))
        steps = np.diff(values[order])[np.diff(self._aircraft[order]) == 0]
        steps = steps[steps > 0]
        could_be_days = 0 <= typical <= 1 or _epoch_unit((typical - _SPREADSHEET_1970) * DAY_S) == "s"
        if could_be_days and len(steps) and np.median(steps) < _STEP_IN_DAYS:
            return "days"
        raise InvalidInputError(
            f"{column.cell(int(np.argmax(np.isfinite(values))))} is a time in no stated unit. Add s, ms, days (as in a "
            f'spreadsheet) or hhmmss, as in --columns "time={column.name}:s".'
        )

    def _written(self, text: pa.Array, column: Column, order: str | None, notes: list[str]) -> Times:
        encoded = text.dictionary_encode(null_encoding="encode")
        rows = np.asarray(encoded.indices)
        found = pc.extract_regex(pc.replace_substring_regex(encoded.dictionary, _COMPACT, r"\1 \2:\3:\4"), _WRITTEN)
        parts = dict(zip((field.name for field in found.type), found.flatten(), strict=True))
        seconds = _clock_s(parts)[rows]
        is_dated = as_mask(pc.not_equal(parts["date"], ""))[rows]
        has_date = bool(2 * is_dated.sum() >= np.isfinite(seconds).sum())
        if has_date:
            dates = parts["date"].fill_null("").dictionary_encode()
            days = self._days(dates.dictionary.to_pylist(), order, column, notes)
            seconds += DAY_S * days[np.asarray(dates.indices)][rows]
        self._screen.refuse(columns.unreadable(text, seconds), column, _NOT_A_TIME)
        self._screen.refuse(is_dated & (not has_date), column, "has a date, and the other times have none")
        return Times(seconds, has_date, "dates and times, UTC where no zone is given" if has_date else "times of day")


def _seconds(given: pa.Array) -> Floats:
    return as_floats(given.cast(pa.int64())) / _PER_SECOND[given.type.unit]


def _epoch_unit(typical: float) -> str | None:
    return next((unit for unit, size in _PER_SECOND.items() if _EPOCHS_S[0] < typical / size < _EPOCHS_S[1]), None)


def _iso(text: pa.Array) -> Times | None:
    """Arrow reads a column of ISO times, if all or none have a zone, ten times faster than a pattern does."""
    if not pc.all(pc.match_substring(text, ":")).as_py():  # a date alone is not a time
        return None
    for zone, words in (("UTC", "dates and times"), (None, "dates and times, taken as UTC")):
        try:
            text[:100].cast(pa.timestamp("us", zone))
            return Times(_seconds(text.cast(pa.timestamp("us", zone))), True, words)
        except pa.ArrowInvalid:
            continue
    return None


def _clock_s(parts: dict[str, pa.Array]) -> Floats:
    def number(name: str) -> Floats:
        return as_floats(pc.if_else(pc.equal(parts[name], ""), "0", pc.replace_substring(parts[name], ",", ".")))

    hour, minute, second = number("hour"), number("minute"), number("second")
    is_am, is_pm = (as_mask(pc.equal(parts["half"], half)) for half in ("am", "pm"))
    clock = np.where(is_am | is_pm, hour % 12 + 12 * is_pm, hour) * 3600 + minute * 60 + second
    offset = number("zone_hour") * 3600 + number("zone_minute") * 60
    is_valid = (hour <= np.where(is_am | is_pm, 12, 24)) & (minute < 60) & (second < 61) & (offset <= 14 * 3600)
    return np.where(is_valid, clock + np.where(as_mask(pc.equal(parts["sign"], "-")), offset, -offset), np.nan)
