"""Tables with one row an event, as people keep them: their columns' names, dates, times and totals."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from calib.core.plain_text import quoted, words
from calib.tables import columns, dates, names
from calib.tables.numbers import MISSING, as_floats, plain
from calib.tables.screen import Screen
from calib.tables.table import Column, Mask, Table, as_mask
from calib.tables.totals import is_summary_label
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

# How a name says in which form its dates and times are written.
FORM_WORDS = {"utc", "z", "gmt", "dd", "mm", "mmm", "yy", "yyyy", "hh", "ss"}
_CALL_SIGNS = ("callsign", "aircraftcallsign", "flightcallsign", "aircraftidentification", "aircraftid", "arcid")
# A spreadsheet, and strptime, put a bare time of day on one of these.
_NO_DATE = ("1899-12-30", "1899-12-31", "1900-01-01")


class Vocabulary:
    """Splits names into words, also where known ones are run together, as in ENTRYFL or fix2."""

    def __init__(self, known: Collection[str]) -> None:
        self._word = re.compile("|".join([*sorted(known, key=lambda word: (-len(word), word)), "[0-9]+"]))

    def words(self, name: str) -> set[str]:
        found: set[str] = set()
        for word in words(name):
            parts = self._word.findall(word)
            found.update(parts if "".join(parts) == word else [word])
        return found


def one_column(table: Table, found: Sequence[int], what: str) -> Column | None:
    if len(found) > 1:
        raise InvalidInputError(
            f"{table.source} has {len(found)} columns that could hold the {what}: "
            f"{names.listed([table.header[at] for at in found])}. Remove or rename all but one."
        )
    return table.columns[found[0]] if found else None


def call_sign_column(table: Table) -> Column | None:
    found = names.best_named(["".join(words(name)) for name in table.header], _CALL_SIGNS)
    at = found[0] if found else names.flight_column(table.header)
    return None if at is None else table.columns[at]


def is_blank(column: Column) -> Mask:
    return column.labels.rows(lambda text: plain(text) in MISSING)


def stored_seconds(column: Column) -> Floats | None:
    """Return the seconds of a column that its file stores as durations."""
    kind = column.cells.type
    if not pa.types.is_duration(kind):
        return None
    return as_floats(column.cells.cast(pa.int64())) / dates.PER_SECOND[kind.unit]


class Moments:
    """A column of dates, of times of day, or of both. What a cell does not give is NaN."""

    def __init__(self, column: Column, holds_dates: bool) -> None:
        self.column, self._codes = column, column.labels.codes
        text = columns.plain_text(pa.array(column.labels.texts, pa.string())).fill_null("")
        text = pc.replace_substring_regex(text, r"^(\d+)\.0$", r"\1")  # whole numbers beside a blank are floats
        text = pc.replace_substring_regex(text, r"^(\S{8,11}[t ]\d\d)(\d\d)(z|$)", r"\1:\2")
        text = pc.replace_substring_regex(text, r"^(20\d{6})(\d\d)(\d\d)z?$", r"\1 \2:\3")
        self.is_blank: Mask = as_mask(pc.equal(text, ""))[self._codes]
        day, clock = dates.split_times(text if holds_dates else self._with_colons(text))
        # What is no time may be a date alone, or an epoch.
        day = pc.if_else(np.isnan(clock), text, day).dictionary_encode()
        self._day_codes = np.asarray(day.indices)[self._codes]
        self.date_texts: list[str] = ["" if one in _NO_DATE else one for one in day.dictionary.to_pylist()]
        self._epochs = np.array(list(map(_epoch_s, self.date_texts)))[self._day_codes]
        stored = stored_seconds(column)
        self.clock_s: Floats = np.where(np.isnan(self._epochs), clock[self._codes], self._epochs % dates.DAY_S)
        if stored is not None:
            self.clock_s, self.date_texts = stored, [""] * len(self.date_texts)
            self._epochs[:] = np.nan
        self.states_date: Mask = np.array(list(map(bool, self.date_texts)))[self._day_codes]
        # Among dates with times, a workbook gives midnight as the date alone.
        is_bare = self.states_date & np.isnan(self.clock_s)
        if 2 * is_bare.sum() <= self.states_date.sum():
            self.clock_s[is_bare & ~np.isnan(self.midnight_s("dmy"))] = 0.0

    def _with_colons(self, text: pa.Array) -> pa.Array:
        """Write out HHMM and HHMMSS, whose leading zeros a spreadsheet drops."""
        digits = pc.replace_substring_regex(text, r"^(\d+) ?(z|utc)$", r"\1")
        short, long = (as_mask(pc.match_substring_regex(digits, rf"^\d{{{size}}}$")) for size in ("1,4", "5,6"))
        has_seconds = long[self._codes].sum() > short[self._codes].sum()
        is_full = as_mask(pc.match_substring_regex(digits, r"^\d{6}$"))
        with_seconds = pc.replace_substring_regex(pc.utf8_lpad(digits, 6, "0"), r"^(..)(..)(..)$", r"\1:\2:\3")
        without = pc.replace_substring_regex(pc.utf8_lpad(digits, 4, "0"), r"^(..)(..)$", r"\1:\2")
        return pc.if_else(short | long if has_seconds else is_full, with_seconds, pc.if_else(short, without, text))

    def midnight_s(self, order: dates.Order) -> Floats:
        days = dates.days_since_1970(self.date_texts, _stated_order(self.column.name) or order)[self._day_codes]
        return np.asarray(np.where(np.isnan(self._epochs), days, self._epochs // dates.DAY_S) * dates.DAY_S)


def _epoch_s(text: str) -> float:
    unit = re.fullmatch(r"\d+(\.\d*)?(e\+?\d+)?", text) and dates.epoch_unit(float(text))
    return float(text) / dates.PER_SECOND[unit] if unit else np.nan


def _stated_order(name: str) -> dates.Order | None:
    found = re.search(r"(d)d\W?(m)m+\W?(y)y|(m)m\W?(d)d\W?(y)y|(y)y\W?(m)m\W?(d)d", name.lower())
    return found and next(order for order in dates.ORDERS if order == "".join(filter(None, found.groups())))


def order_of(moments: Iterable[Moments]) -> dates.Order:
    """Return the order of day, month and year in the columns whose names do not state it."""
    undecided = [one for one in moments if not _stated_order(one.column.name) and dates.open_to_order(one.date_texts)]
    if not undecided:
        return "dmy"
    column = undecided[0].column
    remedy = f"{dates.WRITE_ISO}, or put the order in the column's name, as in {quoted(column.name + ' (dd/mm/yyyy)')}"
    return dates.date_order((text for one in undecided for text in one.date_texts), column.title, remedy)


def skip_other_rows(table: Table, screen: Screen, time: Column, has_time: Mask, level: Column) -> None:
    """Skip empty rows and totals. MAX and TOTAL are call signs too, so a row with a time is never a total."""
    rows = np.flatnonzero(~has_time)
    if not len(rows):
        return
    is_empty, is_labelled = np.zeros((2, len(has_time)), dtype=bool)
    is_empty[rows] = True
    for column in table.columns:
        texts = [str(cell).strip() if cell is not None else "" for cell in column.cells.take(rows).to_pylist()]
        is_empty[rows] &= [not text for text in texts]
        is_labelled[rows] |= list(map(is_summary_label, texts))
    screen.skip(is_empty, "empty")
    has_level = level.labels.rows(lambda text: re.search("[0-9]", text))
    screen.skip(is_labelled & (time.labels.rows(is_summary_label) | ~has_level), "totals")


def about_skipped(skipped: Counter[str]) -> list[str]:
    counts = ", ".join(f"{count:,} {reason}" for reason, count in skipped.items() if count)
    return [f"rows that are not data: {counts}"] if counts else []


def about_unused(table: Table, used: Iterable[Column | None]) -> list[str]:
    taken = {column.index for column in used if column}
    unused = [name for at, name in enumerate(table.header) if name and at not in taken]
    return [f"columns not used: {names.listed(unused)}"] if unused else []
