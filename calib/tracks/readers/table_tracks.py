"""From a table, whatever file it came from, to position reports."""

from collections.abc import Mapping
from pathlib import PurePath

import numpy as np

from calib.core.plain_text import quoted, words
from calib.tables import columns
from calib.tables.dates import DAY_S
from calib.tables.label_blocks import with_labels_filled
from calib.tables.screen import Screen
from calib.tables.table import CUT_SHORT, Column, Labels, Mask, Table
from calib.tables.totals import is_summary_label
from calib.tracks.points import Tracks
from calib.tracks.readers.column_names import HEIGHT_ROLES, ROLES
from calib.tracks.readers.conventions import Conventions
from calib.tracks.readers.cut_short import may_be_cut, warn_cut_short, warn_open_end
from calib.tracks.readers.layouts import Layout, layout_of
from calib.tracks.readers.midnight import past_midnight
from calib.tracks.readers.optional_cells import OptionalCells
from calib.tracks.readers.options import TrackOptions
from calib.tracks.readers.positions import read_positions
from calib.tracks.readers.roles import Role, find_roles
from calib.tracks.readers.times import Times
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

_ROWS_AT_THE_FOOT = 10


def tracks_from_table(
    table: Table, options: TrackOptions, layout: Layout | None = None, conventions: Conventions | None = None
) -> Tracks:
    """Read a table, or with `conventions` one chunk of a large one."""
    try:
        return _tracks(table, options, layout or layout_of(table.header), conventions)
    finally:
        table.release()


def _tracks(table: Table, options: TrackOptions, layout: Layout, conventions: Conventions | None) -> Tracks:
    if layout.plans_are_named in words(PurePath(table.source).name):
        raise InvalidInputError(f"{table.source} holds flight plans, by its name. Give the points that were flown.")
    given = options.columns if layout.shows_columns else {}
    roles = find_roles(table, given, layout)
    flight = roles.get("aircraft") or roles.get("callsign")
    if flight and (conventions or _has_blanks(flight.column.labels)):
        filled = with_labels_filled(table, flight.column, None, (conventions or Conventions()).rows_above)
        table, roles = filled, roles if filled is table else find_roles(filled, given, layout)
    rows = len(roles["time"].column.cells)
    screen = Screen(rows, table.skipped, options.skip_bad_rows)
    is_cut = table.has_open_end and _may_end_early(table, roles)
    if is_cut:
        screen.skip(np.arange(rows) == rows - 1, CUT_SHORT)
    if not conventions or conventions.is_last_chunk:
        screen.skip(_totals(table, roles["time"].column), "totals")

    named = {role: roles[role].column.index for role in ("aircraft", "callsign") if role in roles}
    by_column = {index: columns.labels(table.columns[index]) for index in set(named.values())}
    labels = {role: by_column[index] for role, index in named.items()}
    aircraft = labels.get("aircraft") or labels.get("callsign") or columns.one_label(PurePath(table.source).name, rows)
    latitude, longitude, decimal = read_positions(roles, screen)
    known = conventions or Conventions()
    cells = OptionalCells(screen, decimal, aircraft.codes, known, options)
    times, position_time_s = cells.times(roles)
    roles = {role: cells.with_unit(one, roles) for role, one in roles.items()}
    heights, on_ground = cells.heights(roles, layout.zero_is_ground)
    qnh_hpa = cells.qnh_hpa(roles.get("qnh"))
    notes = list(table.notes)
    if not labels:
        notes.append("no column names the aircraft, so the table is taken as one flight")
    if not conventions:
        notes += known.notes()
        options.dates.extend(known.dates())

    kept: Mask | slice = slice(None) if screen.kept.all() else screen.kept

    def optional(values: Floats | None) -> Floats | None:
        return None if values is None or np.isnan(values[kept]).all() else values[kept]

    time_s = times.seconds[kept]
    if not times.has_date and conventions:
        time_s = conventions.clock.past_midnight(time_s, Labels(aircraft.texts, aircraft.codes[kept]))
    elif not times.has_date:
        time_s = past_midnight(time_s, aircraft.codes[kept])
    position_time_s = optional(position_time_s)
    if position_time_s is not None and not times.has_date:
        position_time_s = position_time_s + DAY_S * np.round((time_s - position_time_s) / DAY_S)
    cut_short = [warn_open_end(table.source)] if is_cut else [warn_cut_short(table.source)] * table.is_cut_short
    return Tracks(
        time_s=time_s,
        latitude=latitude[kept],
        longitude=longitude[kept],
        aircraft=Labels(aircraft.texts, aircraft.codes[kept]),
        callsign=Labels(labels["callsign"].texts, labels["callsign"].codes[kept]) if "callsign" in labels else None,
        position_time_s=position_time_s,
        pressure_height_ft=optional(heights.get("height")),
        geometric_height_ft=optional(heights.get("geometric_height")),
        cleared_level_ft=optional(heights.get("cleared_level")),
        selected_level_ft=optional(heights.get("selected_level")),
        on_ground=None if on_ground is None else on_ground[kept],
        qnh_hpa=optional(qnh_hpa),
        has_date=times.has_date,
        unread=dict(screen.skipped),
        notes=(_understood(layout, roles, times), *notes),
        warnings=(*layout.warnings, *cut_short),
    )


def _totals(table: Table, time: Column) -> Mask:
    """Find rows such as "Total" at the foot. MAX may be a call sign, but then its row has a time."""
    found = np.zeros(len(time.cells), dtype=bool)
    for row in range(len(found))[-_ROWS_AT_THE_FOOT:]:
        is_timeless = time.is_text and not any(map(str.isdigit, time.text(row)))
        found[row] = is_timeless and is_summary_label(table.columns[0].text(row))
    return found


def _may_end_early(table: Table, roles: Mapping[str, Role]) -> bool:
    return any(
        may_be_cut(column, role in ("aircraft", "callsign", "ground"), role in ("latitude", "longitude", "position"))
        for role, (column, _) in roles.items()
        if column is table.columns[-1]
    )


def _understood(layout: Layout, roles: Mapping[str, Role], times: Times) -> str:
    if not layout.shows_columns:
        return layout.title
    forms = {"time": times.words} | {role: str(roles[role].form) for role in HEIGHT_ROLES if role in roles}
    parts = (
        f"{'pressure height' if role == 'height' else role.replace('_', ' ')} {quoted(roles[role].column.name)}"
        + (f" ({forms[role]})" if role in forms else "")
        for role in ROLES
        if role in roles
    )
    return f"{layout.title}: {', '.join(parts)}"


def _has_blanks(labels: Labels) -> bool:
    return bool((np.array(labels.texts, dtype=object) == "")[labels.codes].any())
