"""The order of day, month and year in the tables of one run. Each is read on trial, until all have been seen."""

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

from calib.core.messages import Message
from calib.core.plain_text import quoted
from calib.tables.dates import WRITE_ISO, MixedOrdersError, Order, date_order, open_to_order, orders_fitting
from fitting.errors import InvalidInputError


@dataclass
class DateColumn:
    """The dates of one column that are open to more than one order. They may come in chunks."""

    title: str
    # The name by which a user can give the column its order, if there is an option for that.
    name: str | None = None
    seen: dict[str, None] = field(default_factory=dict)
    tried: set[Order] = field(default_factory=set)

    def trial(self, texts: Sequence[str], preferred: Order) -> Order:
        new = open_to_order(texts)
        self.seen |= dict.fromkeys(new)
        fitting = orders_fitting(self.seen)
        if fitting in ([], ["ymd"]):  # no later date can help
            _order_of([self])
        order = preferred if preferred in fitting else fitting[0]
        if new:
            self.tried.add(order)
        return order

    def is_misread(self, order: Order | None) -> bool:
        return order is not None and bool(self.tried - {order})

    @property
    def forms(self) -> str:
        return f'as in "{self.name}:dmy", "{self.name}:mdy" or "{self.name}:ymd"'


Result = TypeVar("Result")
# While samples are read as one run: the order to try, and the columns that it was tried on.
_run: ContextVar[tuple[Order, list[DateColumn]] | None] = ContextVar("dates", default=None)


def settled(columns: Sequence[DateColumn], may_assume: bool = False) -> Order | None:
    """Return the order of all the columns, or None if each shows one of its own. Refuse what stays ambiguous.

    With `may_assume`, a lone date has the day first: within one date, the order changes no interval.
    """
    if not _seen(columns):
        return None
    try:
        return _order_of(columns, may_assume)
    except MixedOrdersError:
        for column in columns:
            _order_of([column])
        return None


def with_one_order(read: Callable[[], Result]) -> Result:
    """Read samples with the order of day and month that they show together. That can take a second reading."""
    columns: list[DateColumn] = []

    def attempt(order: Order) -> Result:
        token = _run.set((order, columns))
        try:
            return read()
        finally:
            _run.reset(token)

    try:
        result = attempt("dmy")
    except InvalidInputError:  # such as that no row is of the month that was asked for
        if not any(column.is_misread("dmy") for column in columns):
            raise
        result = attempt(settled(columns) or "dmy")
        settled(columns)  # with the tables that the error had hidden
        return result
    order = settled(columns)
    return attempt(order) if order and any(column.is_misread(order) for column in columns) else result


def order_in_run(texts: Sequence[str], title: str) -> Order:
    """Return the order to try within `with_one_order`, and otherwise the one that these dates show."""
    if (run := _run.get()) is None:
        return date_order(texts, title)
    preferred, columns = run
    columns.append(DateColumn(title))
    return columns[-1].trial(texts, preferred)


def assumed(columns: Sequence[DateColumn], order: Order | None) -> list[str]:
    """Return a note if another order would have read every date too."""
    dates = _seen(columns)
    if order is None or len(orders_fitting(dates)) < 2:
        return []
    reading = f"the date {quoted(dates[0])} is taken to have the {'day' if order == 'dmy' else 'month'} first"
    return [f"{reading}. If it does not, add the order to its column, {columns[0].forms}"]


def _order_of(columns: Sequence[DateColumn], may_assume: bool = False) -> Order:
    dates, titles = _seen(columns), list(dict.fromkeys(column.title for column in columns if column.seen))
    first = next((column for column in columns if column.seen), columns[0])
    title = f"{first.title}, like {len(titles) - 1:,} more," if titles[1:] else first.title
    remedy = Message("Add the order to the column in {option.columns}, {forms}", forms=first.forms)
    return date_order(dates, title, WRITE_ISO if first.name is None else remedy, may_assume and len(dates) == 1)


def _seen(columns: Sequence[DateColumn]) -> list[str]:
    return list(dict.fromkeys(text for column in columns for text in column.seen))
