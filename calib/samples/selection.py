"""Choosing rows with `where`, and labelling them with `by`."""

import operator
import re
from collections import Counter

import numpy as np

from calib.core.errors import OptionError
from calib.core.plain_text import quoted
from calib.samples.roles import Roles
from calib.tables import names
from calib.tables.measures import read_measures
from calib.tables.options import Condition, TableOptions
from calib.tables.periods import PERIODS, dates, period_labels
from calib.tables.screen import Screen
from calib.tables.table import Column, EmptyTableError, Labels, Mask, Table
from fitting.errors import InvalidInputError

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
# 350 is 350.0, but the addresses 000123 and 123, or 3e1234 and 4e1234, are not equal.
_WITH_DECIMALS = re.compile(r"-?[0-9]+\.[0-9]*")


class NoRowsError(InvalidInputError):
    """Every row of a table was skipped."""

    skipped: Counter[str]


class HeaderOnlyError(NoRowsError, EmptyTableError):
    """A table never had a row of data, as on a day with no traffic."""


class NothingSelectedError(NoRowsError):
    """No row of a table meets a condition, which is a fault only if no other table has one that does."""


def labels_of(table: Table, name: str, kept: Mask) -> tuple[str, Labels]:
    """Return the name and the text of a column, or of the day, month or year if there is no such column."""
    if name.lower() in PERIODS and not names.find(table.header, name):
        return name.lower(), period_labels(table, name.lower(), kept)
    column = table.columns[names.named(table.header, name, table.source)]
    return column.name, column.labels


def apply_conditions(table: Table, roles: Roles, options: TableOptions, screen: Screen) -> None:
    rows = screen.kept.copy()  # what dates mean is judged on all rows
    for condition in options.where:
        found = [table.columns[index] for index in names.find(table.header, condition.column)]
        if condition.operator != "!=" and {roles.deviation, roles.upper, roles.count}.intersection(found):
            raise OptionError(
                "{option.where} {text} selects by the deviations themselves, which would hide their tail. "
                "Select by another column.",
                text=quoted(condition.text),
            )
        name, labels = labels_of(table, condition.column, rows)
        if condition.operator in _ORDERS:
            chosen = _in_order(condition, found[0] if found else None, labels, options, screen)
        else:
            chosen = _equal(condition, labels, screen) == (condition.operator == "=")
        screen.notes.append(f'only the rows with "{condition.text}"')  # whole, since it reaches the parameter file
        before = screen.kept.copy()
        screen.skip(~chosen, "not selected")
        if before.any() and not screen.kept.any():
            error = NothingSelectedError(
                f"{table.source}: no row has {quoted(condition.text)}. "
                f"The values of {quoted(name)} are {names.listed(sorted(labels.among(before)))}."
            )
            error.skipped = screen.skipped
            raise error


def _key(text: str) -> str:
    text = text.strip().strip("\"'").casefold()
    return text.rstrip("0").rstrip(".") if _WITH_DECIMALS.fullmatch(text) else text


def _equal(condition: Condition, labels: Labels, screen: Screen) -> Mask:
    present = set(map(_key, labels.among(screen.kept)))
    # A label may itself hold a comma.
    wanted = [condition.value] if _key(condition.value) in present else condition.value.split(",")
    if absent := [value.strip() for value in wanted if _key(value) not in present]:
        screen.notes.append(f"no row has {names.listed(absent)} in {quoted(condition.column)}")
    keys = set(map(_key, wanted))
    return labels.rows(lambda text: _key(text) in keys)


def _in_order(
    condition: Condition, column: Column | None, labels: Labels, options: TableOptions, screen: Screen
) -> Mask:
    """An empty cell meets no such condition."""
    compare, value = _ORDERS[condition.operator], condition.value
    if column and _NUMBER.fullmatch(value):
        measures = read_measures(column, options.decimal)
        numbers = measures.bare(names.unit_in(column.name))
        screen.refuse(np.isnan(numbers) & ~measures.empty, column, measures.fault)
        return np.asarray(compare(numbers, float(value)))
    period = next((period for period, length in PERIODS.items() if length == len(value)), None)
    if period and re.fullmatch(r"\d{4}(-\d\d){0,2}", value):
        written = dates(column, period, screen.kept) if column else labels
        if written and (column or period == condition.column.lower()):
            return written.rows(lambda text: text and compare(text, value))
    raise OptionError(
        "{option.where} {text}: {operator} compares with a plain number such as 30000, "
        "or a column of dates with a date such as 2024-03-31.",
        text=quoted(condition.text),
        operator=condition.operator,
    )
