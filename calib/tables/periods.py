"""The day, month or year of each row, from a column of times."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from calib.core.plain_text import words
from calib.tables import names
from calib.tables.date_orders import order_in_run
from calib.tables.dates import ORDERS, date_in, date_order, days_since_1970
from calib.tables.numbers import MISSING
from calib.tables.table import Column, Labels, Mask, Table
from fitting.errors import InvalidInputError

# The length of each period's label, which is the start of an ISO date.
PERIODS = {"day": 10, "month": 7, "year": 4}

_TIME_WORDS = {"time", "timestamp", "date", "datetime", "utc", "day", "epoch"}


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
    may_be_serial = not {"date", "day"}.isdisjoint(words(column.name))  # and not seconds since midnight
    used = {text: date_in(text.lower(), may_be_serial) for text in labels.among(kept) if text.lower() not in MISSING}
    written = list(dict.fromkeys(used.values()))
    days = np.fmin.reduce([days_since_1970(written, order) for order in ORDERS])
    if not np.isnan(days).any():
        # A year is the same whether the day or the month is first.
        order = (
            date_order(written, column.title, may_assume=True)
            if period == "year"
            else order_in_run(written, column.title)
        )
        days = days_since_1970(written, order)
    if not written or np.isnan(days).any():
        return None
    iso = dict(zip(written, np.datetime_as_string(days.astype(int).astype("datetime64[D]")).tolist(), strict=True))
    return Labels([iso[used[text]][: PERIODS[period]] if text in used else "" for text in labels.texts], labels.codes)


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
