"""Which columns of a table hold the deviations, their classes and their counts."""

from collections.abc import Callable
from dataclasses import dataclass

from calib.core.errors import OptionError
from calib.core.plain_text import quoted, words
from calib.tables import names
from calib.tables.notation import SIDES
from calib.tables.options import TableOptions
from calib.tables.table import Column, Table
from fitting.errors import InvalidInputError

_NOT_COUNTS = (
    "percentages, shares and running totals are not counts, and do not show how much evidence there is. "
    "Give the number in each class."
)


@dataclass(frozen=True)
class Roles:
    """`deviation` holds values, classes or centres, or the lower edges if there is an `upper`.

    `count` may yet prove not to be a histogram's, unless it was asked for.
    """

    deviation: Column
    upper: Column | None
    count: Column | None
    flight: Column | None
    weight: Column | None
    # If set, `deviation` holds only those to the left.
    right: Column | None = None


def find_roles(table: Table, options: TableOptions) -> Roles:
    weight = asked(table, options.weight)
    count = None if options.says_sample else asked(table, options.count)
    if count and names.is_share(count.name):
        raise InvalidInputError(f"{count.title}: {_NOT_COUNTS}")
    if not count and (sides := _left_and_right(table, options.column)):
        return Roles(sides[0], None, None, _flight(table, options), weight, sides[1])
    deviation = asked(table, options.column)
    taken = [weight, count, deviation, *(_found(table, one) for one in (options.by, options.flight))]
    free = [column for column in table.columns if column not in taken]

    def called(test: Callable[[str], object]) -> list[Column]:
        return [column for column in free if test(table.header[column.index])]

    if options.count is None:
        counts = called(names.is_count)
        if len(counts) > 1:
            remedy = "Choose one with {option.count}, or pass {option.count:none} if each row is one deviation."
            raise _table_error(table, f"has several columns named like counts: {_listed(counts)}.", remedy)
        count = next(iter(counts), None)
        free = [column for column in free if column is not count]
    lower = called(lambda name: names.edge_in(name) == "lower")
    upper = called(lambda name: names.edge_in(name) == "upper")
    has_edges = len(lower) == len(upper) == 1
    values = called(names.is_deviation)
    if count and has_edges and not deviation and (options.count or not values):
        return Roles(lower[0], upper[0], count, _flight(table, options), weight)
    if not deviation:
        classes = called(names.is_centre) or called(names.is_class)
        if not count and not values and not options.says_sample and (has_edges or (classes and len(free) > 1)):
            raise no_counts(table)
        lone = [column for column in free if column.index == table.only or (count and len(free) == 1)]
        deviation = _the_one(table, lone or values or (classes if count else []))
    return Roles(deviation, None, count, _flight(table, options), weight)


def _left_and_right(table: Table, wanted: str | None) -> list[Column]:
    """Find deviations that have a column for each side. They are asked for by their heading, or by either column."""

    def heading(name: str) -> list[str]:
        return [word for word in words(name) if word not in SIDES]

    found = sorted((one for one in table.columns if names.side_in(one.name)), key=lambda one: names.side_in(one.name))
    if wanted is not None:
        column = _found(table, wanted)
        found = [one for one in found if heading(one.name) == heading(column.name if column else wanted)]
        found *= column is None or column in found
    elif any(names.is_deviation(name) or names.is_count(name) or names.is_class(name) for name in table.header):
        return []
    return found if [names.side_in(one.name) for one in found] == [-1, 1] else []


def no_counts(table: Table) -> OptionError:
    """Say that a table looks like a histogram, but has no counts."""
    remedy = (
        "Name them with {option.count}, or pass {option.column} and {option.count:none} if each row is one deviation."
    )
    if shares := [column for column in table.columns if names.is_share(column.name)]:
        return column_error(f"{{title}}: {_NOT_COUNTS} {remedy}", shares[0])
    return _table_error(table, "looks like a histogram, but no column is named like its counts.", remedy)


def column_error(template: str, column: Column) -> OptionError:
    return OptionError(template, title=column.title, name=quoted(column.name))


def _table_error(table: Table, fault: str, remedy: str) -> OptionError:
    """The remedy is a template, in which {header} lists the table's columns."""
    return OptionError(
        "{source} {fault} " + remedy, source=table.source, fault=fault, header=names.listed(table.header)
    )


def asked(table: Table, name: str | None) -> Column | None:
    return None if name is None else table.columns[names.named(table.header, name, table.source)]


def _found(table: Table, name: str | None) -> Column | None:
    return next((table.columns[index] for index in names.find(table.header, name)), None) if name else None


def _flight(table: Table, options: TableOptions) -> Column | None:
    index = names.flight_column(table.header)
    return asked(table, options.flight) or (None if index is None else table.columns[index])


def _the_one(table: Table, found: list[Column]) -> Column:
    if len(found) == 1:
        return found[0]
    if [column.name for column in found] == ["xtk_nm", "height_dev_ft"] and "along_nm" in table.header:
        return found[0]  # as `calib deviations` writes them
    if found:
        raise _table_error(
            table, f"has several deviation columns: {_listed(found)}.", "Choose one with {option.column}."
        )
    if not any(table.header):
        remedy = "Give the position of the deviations, as in {option.column:2}, or add a line that names the columns."
        raise _table_error(table, f"has {len(table.header)} columns and no header.", remedy)
    remedy = "Choose one with {option.column} from {header}."
    if any({"lat", "latitude", "position"} & set(words(name)) for name in table.header):
        remedy += " If these are tracks, name their route with {option.route}."
    raise _table_error(table, "has no column named like a deviation, such as xtk_nm.", remedy)


def _listed(columns: list[Column]) -> str:
    return names.listed([column.name for column in columns])
