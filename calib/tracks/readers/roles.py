"""Which columns of a table hold the times, positions, labels and heights."""

from collections.abc import Mapping
from typing import NamedTuple

from calib.core.errors import OptionError
from calib.core.plain_text import quoted
from calib.tables import names
from calib.tables.table import Column, Table
from calib.tracks.readers import column_names
from calib.tracks.readers.column_names import FEET_IN, HEIGHT_ROLES, ROLES
from calib.tracks.readers.layouts import Layout
from calib.tracks.readers.times import TIME_FORMS

_TIME_ROLES = ("time", "date", "position_time")
_MOST_FIELDS_SHOWN = 60


class ColumnsError(OptionError):
    """The roles that were given cannot hold for any file, so the message names none."""


class Role(NamedTuple):
    column: Column
    # A height's unit, or how a time is written.
    form: str | None = None


def find_roles(table: Table, mapping: Mapping[str, str], layout: Layout) -> dict[str, Role]:
    """Take the roles that the user gave, and find the others by name among the columns that are left."""
    mapping = _with_date_apart(table, mapping)
    roles = {role: _asked(table, role, text) for role, text in mapping.items() if text.lower() != "none"}
    roles = _of_layout(table, layout, mapping, roles) | roles
    taken = {role.column.index for role in roles.values()}
    free = ["" if index in taken else name for index, name in enumerate(table.header)]
    for role in ROLES:
        if role in mapping or role in roles or (role == "position" and {"latitude", "longitude"} <= set(roles)):
            continue
        found = column_names.columns_for(role, free)
        if len(found) > 1:
            cause = f"{table.source} has several columns for the {role}: {names.listed([free[i] for i in found])}"
            raise _example(f"{cause}. Choose one by name or position", f"{role}={found[0] + 1}")
        if found:
            roles[role] = Role(table.columns[found[0]])
    if "time" not in roles and (other := next(filter(roles.__contains__, ("spare_time", "date")), None)):
        roles["time"] = roles.pop(other)
    _check_complete(table, roles)
    return {role: _with_unit(role, one, layout) if role in HEIGHT_ROLES else one for role, one in roles.items()}


def _of_layout(table: Table, layout: Layout, mapping: Mapping[str, str], asked: Mapping[str, Role]) -> dict[str, Role]:
    """Return the layout's roles that the table has, and that the user neither gave nor used the column of."""
    known = {
        role: _asked(table, role, text)
        for role, text in layout.columns.items()
        if role.removeprefix("spare_") not in mapping and names.find(table.header, text.partition(":")[0])
    }
    taken = {one.column for one in asked.values()}
    return {role: one for role, one in known.items() if one.column not in taken}


def _with_date_apart(table: Table, mapping: Mapping[str, str]) -> Mapping[str, str]:
    """time=4+5 is short for date=4,time=5."""
    text = mapping.get("time", "")
    if "+" not in text or names.find(table.header, text.partition(":")[0]):
        return mapping
    date, _, time = text.partition("+")
    return {**mapping, "date": date.strip(), "time": time.strip()}


def _asked(table: Table, role: str, text: str) -> Role:
    name, colon, form = text.rpartition(":")
    if not colon or text in table.header:
        return Role(table.columns[names.named(table.header, text, table.source)])
    column, form = table.columns[names.named(table.header, name.strip(), table.source)], form.strip().lower()
    if role in HEIGHT_ROLES and (unit := column_names.height_unit(form)) and len(form.split()) == 1:
        return Role(column, unit)
    if role in _TIME_ROLES and form in TIME_FORMS:
        return Role(column, form)
    allowed = [*FEET_IN, "FL"] if role in HEIGHT_ROLES else TIME_FORMS if role in _TIME_ROLES else ()
    remedy = f"Use one of {', '.join(allowed)}." if allowed else "Leave it out."
    fault = f"{quoted(form)} is not a unit or form for the {role}. {remedy}"
    raise ColumnsError("{option.columns:{given}}: {fault}", given=f"{role}={text}", fault=fault)


def _with_unit(role: str, found: Role, layout: Layout) -> Role:
    column = found.column
    stated = column.table.units.get(column.index)
    unit = found.form or column_names.height_unit(column.name if stated is None else stated)
    if unit is None and column_names.role_called(column.name):
        unit = layout.height_unit
    if unit is None:
        raise OptionError(
            "{title} holds heights in no stated unit. Add ft, m or 100ft, as in "
            '{option.columns:"{role}={name}:ft"}, or leave them out with {option.columns:{role}=none}.',
            title=column.title,
            role=role,
            name=column.name,
        )
    return Role(column, unit)


def _check_complete(table: Table, roles: Mapping[str, Role]) -> None:
    needed = ("time",) if "position" in roles else ("time", "latitude", "longitude")
    missing = [role for role in needed if role not in roles]
    if not missing:
        if "position" not in roles and roles["latitude"].column is roles["longitude"].column:
            raise ColumnsError(
                "{option.columns} gives one column for the latitude and the longitude. If it holds both, "
                "pass position={name}.",
                name=roles["latitude"].column.name,
            )
        return
    absent = " or the ".join(missing)
    if not any(table.header):
        shown = [column for column in table.columns[:_MOST_FIELDS_SHOWN] if len(column.cells) and column.text(0)]
        fields = ", ".join(f"{column.index + 1}={quoted(column.text(0))}" for column in shown)
        raise OptionError(
            "{source} has no header, and {option.columns} does not give the {absent}. Its first row has {fields}. "
            "Give their positions, as in {option.columns:time=1,aircraft=2,latitude=3,longitude=4,height=5:ft}. "
            "Join a date and a time as in time=1+2.",
            source=table.source,
            absent=absent,
            fields=fields,
        )
    if "latitude" in missing and (deviations := list(filter(names.is_deviation, table.header))):
        cause = f"{table.source} holds deviations ({names.listed(deviations)}), not positions"
        raise OptionError("{cause}. Give it to calib fit, without {option.route}.", cause=cause)
    cause = f"{table.source} has no column named like the {absent}. Its columns are {names.listed(table.header)}"
    raise _example(f"{cause}. Give their names or positions", ",".join(f"{role}=NAME" for role in missing))


def _example(advice: str, columns: str) -> OptionError:
    return OptionError("{advice}, as in {option.columns:{columns}}.", advice=advice, columns=columns)
