"""The day, month or year of each row, from a column of times."""

import re
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from calib.core.plain_text import words
from calib.tables import names
from calib.tables.numbers import MISSING
from calib.tables.table import Column, Labels, Mask, Table
from fitting.errors import InvalidInputError

# The length of each period's label, which is the start of an ISO date.
PERIODS = {"day": 10, "month": 7, "year": 4}

_TIME_WORDS = {"time", "timestamp", "date", "datetime", "utc", "day", "epoch"}
_YEAR_FIRST = re.compile(r"((?:19|20)\d\d)(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d))(?:[T ].*)?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})(?:[T ,].*)?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_MONTH = re.compile(rf"(?:(\d\d?)[-. ]+)?({'|'.join(_MONTHS)})[a-z]*[-., ]+(?:(\d\d?)[, ]+)?(\d{{4}})(?:[ ,].*)?")
# From 2001 to 2033: any other number is more likely a time of day or a spreadsheet's serial date.
_UNIX_SECONDS = re.compile(r"1\d{9}(\.\d*)?")
_UNIX_DAY_ZERO = date(1970, 1, 1).toordinal()


def period_labels(table: Table, period: str, kept: Mask) -> Labels:
    """Return labels such as 2024-03 from the table's column of times, or from several that agree."""
    columns = [column for column in table.columns if _TIME_WORDS.intersection(words(column.name))]
    found = {column.name: labels for column in columns if (labels := dates(column, period, kept))}
    if not found:
        raise InvalidInputError(
            f'{table.source} has no column "{period}", and no time or date column that has a date in each row. '
            f"Write dates as 2024-03-31. Its columns are {names.listed(table.header)}."
        )
    first, *others = found.values()
    if any((other.by_row() != first.by_row())[kept].any() for other in others):
        raise InvalidInputError(
            f'{table.source}: {names.listed(list(found))} differ in their {period}. Add a column named "{period}".'
        )
    return first


def dates(column: Column, period: str, kept: Mask) -> Labels | None:
    """Return each row's period as it is written, in its own time zone, or None if these are not all dates."""
    labels = _distinct_times(column)
    used = [text for text in labels.among(kept) if text.lower() not in MISSING]
    year_last = [found for text in used if (found := _YEAR_LAST.fullmatch(text))]
    day_first = any(found[2] == "." or int(found[1]) > 12 for found in year_last)
    if year_last and period != "year" and day_first == any(int(found[3]) > 12 for found in year_last):
        raise InvalidInputError(
            f'{column.title}: "{year_last[0][0]}" can have the day or the month first. Write dates as 2024-03-31.'
        )
    days = {text: _iso_date(text, day_first) for text in used}
    if not days or not all(days.values()):
        return None
    return Labels([days.get(text, "")[: PERIODS[period]] for text in labels.texts], labels.codes)


def _distinct_times(column: Column) -> Labels:
    cells = column.cells
    if pa.types.is_timestamp(cells.type):
        cells = pc.strftime(cells, "%Y-%m-%d")
    elif pa.types.is_floating(cells.type):
        cells = pc.cast(pc.if_else(pc.is_finite(cells), pc.floor(cells), None), pa.int64(), safe=False)
    else:
        return column.labels
    encoded = pc.cast(cells, pa.string()).fill_null("").dictionary_encode()
    return Labels(encoded.dictionary.to_pylist(), np.asarray(encoded.indices, dtype=np.intp))


def _iso_date(text: str, day_first: bool) -> str:
    if _UNIX_SECONDS.fullmatch(text):
        return date.fromordinal(_UNIX_DAY_ZERO + int(text[:10]) // 86400).isoformat()
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, found.groups())
    elif found := _YEAR_LAST.fullmatch(text):
        year, month, day = found.group(4, 3, 1) if day_first else found.group(4, 1, 3)
    elif found := _NAMED_MONTH.fullmatch(text.lower()):
        year, month, day = found[4], str(_MONTHS.index(found[2]) + 1), found[1] or found[3] or ""
    else:
        return ""
    try:
        return date(int(year), int(month), int(day)).isoformat()
    except ValueError:
        return ""
