"""Times from their columns: epochs, spreadsheet dates, written dates and times of day."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from calib.core.errors import OptionError
from calib.tables import columns
from calib.tables.dates import (
    DAY_S,
    EPOCHS_S,
    ORDERS,
    PER_SECOND,
    SPREADSHEET_1970,
    ZONE_BEFORE_FRACTION,
    Order,
    days_since_1970,
    epoch_unit,
    split_times,
)
from calib.tables.numbers import as_floats, is_number
from calib.tables.options import Decimal
from calib.tables.screen import Screen
from calib.tables.table import Column, as_mask
from calib.tracks.readers.column_names import time_unit
from calib.tracks.readers.conventions import Conventions
from fitting.logspace import Floats

_NUMBER_FORMS = (*PER_SECOND, "days", "hhmmss")
TIME_FORMS = (*_NUMBER_FORMS, *ORDERS)

# A track's reports are further apart than this in seconds, and closer in days.
_STEP_IN_DAYS = 0.005
_NOT_A_TIME = "is not a time such as 2024-03-31T14:05:09Z, 14:05:09 or 1711893909"


class Times(NamedTuple):
    seconds: Floats
    has_date: bool
    # How they were understood, for the user.
    words: str


@dataclass
class TimeReader:
    """Reads a time column of one table."""

    screen: Screen
    decimal: Decimal
    aircraft: NDArray[np.intp]
    conventions: Conventions
    date_order: Order

    def times(self, column: Column, form: str | None) -> Times:
        given = column.number_cells
        if pa.types.is_timestamp(given.type):
            return Times(_seconds(given), True, "dates and times" if given.type.tz else "dates and times, taken as UTC")
        if pa.types.is_duration(given.type):
            return Times(_seconds(given), False, "elapsed times")
        text = columns.numbers_or_text(given, column)
        if (values := columns.plain_floats(text)) is not None:
            return self._counted(values, column, form)
        if iso := _iso(text) or _iso(_in_iso_form(text)):
            return iso
        text = columns.plain_text(text)
        first = text.drop_null()[:100].to_pylist()
        if 2 * sum(map(is_number, first)) < len(first):
            return self._written(text, column, form)
        values = columns.numbers(text, self.decimal, column)
        self.screen.refuse(columns.unreadable(text, values), column, _NOT_A_TIME)
        return self._counted(values, column, form)

    def midnights(self, column: Column, order: str | None) -> Floats:
        """Return the start of each row's date, in seconds since 1970."""
        text = columns.plain_text(columns.as_text(column.cells, column))
        encoded = text.dictionary_encode(null_encoding="encode")
        # A workbook or a DataFrame gives a date the time 00:00:00.
        dates = pc.replace_substring_regex(encoded.dictionary, r"[t ]00:00(:00(\.0+)?)?(z|\+00:?00)?$", "")
        days = self._days(dates.fill_null(""), order, column)[np.asarray(encoded.indices)]
        self.screen.refuse(columns.unreadable(text, days), column, "is not a date such as 2024-03-31")
        return np.asarray(days * DAY_S)

    def _days(self, dates: pa.Array, form: str | None, column: Column) -> Floats:
        encoded = dates.dictionary_encode()
        texts = encoded.dictionary.to_pylist()
        if order := next((one for one in ORDERS if one == form), None):
            texts = [re.sub(r"^(\d\d)(\d\d)(\d\d)$", r"\1/\2/\3", text) for text in texts]
        else:
            order = self.conventions.date_column(column).trial(texts, self.date_order)
        return days_since_1970(texts, order).take(np.asarray(encoded.indices))

    def _counted(self, values: Floats, column: Column, form: str | None) -> Times:
        self.screen.refuse(np.abs(values) > 1e30, column, _NOT_A_TIME)
        values = np.where(self.screen.kept, values, np.nan)
        known = values[np.isfinite(values)]
        if not len(known):
            return Times(values, True, "empty")
        typical = float(np.median(known[:: len(known) // 1000 + 1]))
        typical = self.conventions.typical_times.setdefault(column.index, typical)
        form = self.conventions.time_forms.get(column.index, form)
        if form not in _NUMBER_FORMS:
            if 1.979e13 < typical < 2.1e13:  # 20240331140509
                digits = pa.array(values, from_pandas=True).cast(pa.int64(), safe=False).cast(pa.string())
                return self._written(digits, column, None)
            form = epoch_unit(typical) or time_unit(column.name) or self._days_or_refuse(values, typical, column)
        self.conventions.time_forms[column.index] = form
        if form == "hhmmss":
            hours, minutes, seconds = values // 10_000, values // 100 % 100, values % 100
            self.screen.refuse((values < 0) | (hours > 24) | (minutes > 59) | (seconds >= 61), column, "is not hhmmss")
            return Times(hours * 3600 + minutes * 60 + seconds, False, "times of day")
        if form == "days":
            has_date = typical > SPREADSHEET_1970
            seconds = np.round((values - has_date * SPREADSHEET_1970) * DAY_S, 3)
            words = "spreadsheet dates, taken as UTC" if has_date else "fractions of a day"
        else:
            seconds, has_date = values / PER_SECOND[form], typical / PER_SECOND[form] > EPOCHS_S[0]
            words = f"{form} since 1970" if has_date else f"{form}, with no date"
        if has_date:
            outside = (seconds < EPOCHS_S[0]) | (seconds > EPOCHS_S[1])
            self.screen.refuse(outside, column, f"is not a time from 1980 to 2099 in a column of {words}")
        return Times(seconds, has_date, words)

    def _days_or_refuse(self, values: Floats, typical: float, column: Column) -> str:
        """45382.6 is a date to a spreadsheet, and 12:36 to a radar. The steps of one aircraft tell which."""
        order = np.lexsort((values, self.aircraft))
        steps = np.diff(values[order])[np.diff(self.aircraft[order]) == 0]
        steps = steps[steps > 0]
        could_be_days = 0 <= typical <= 1 or epoch_unit((typical - SPREADSHEET_1970) * DAY_S) == "s"
        if could_be_days and len(steps) and np.median(steps) < _STEP_IN_DAYS:
            return "days"
        raise OptionError(
            "{cell} is a time in no stated unit. Add s, ms, days (as in a spreadsheet) or hhmmss, as in "
            '{option.columns:"time={name}:s"}.',
            cell=column.cell(int(np.argmax(np.isfinite(values)))),
            name=column.name,
        )

    def _written(self, text: pa.Array, column: Column, order: str | None) -> Times:
        encoded = text.dictionary_encode(null_encoding="encode")
        rows = np.asarray(encoded.indices)
        dates, clock = split_times(encoded.dictionary)
        seconds, is_dated = clock[rows], as_mask(pc.not_equal(dates, ""))[rows]
        has_date = bool(2 * is_dated.sum() >= np.isfinite(seconds).sum())
        if has_date:
            seconds += DAY_S * self._days(dates, order, column)[rows]
        self.screen.refuse(columns.unreadable(text, seconds), column, _NOT_A_TIME)
        self.screen.refuse(is_dated & (not has_date), column, "has a date, and the other times have none")
        return Times(seconds, has_date, "dates and times, UTC where no zone is given" if has_date else "times of day")


def _seconds(given: pa.Array) -> Floats:
    return as_floats(given.cast(pa.int64())) / PER_SECOND[given.type.unit]


def _in_iso_form(text: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(pc.replace_substring(text, ",", "."), ZONE_BEFORE_FRACTION, r"\2\1")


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
