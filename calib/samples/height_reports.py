"""A log of large height deviations, with one row a report."""

import hashlib
import os
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from calib.core.errors import OptionError
from calib.core.files.archives import unpacked
from calib.core.files.reading import read_bytes
from calib.core.plain_text import counted, quoted
from calib.samples.height_report_columns import LogColumns, is_log_header, log_columns
from calib.tables import columns, durations, levels, logs
from calib.tables.formats import read_table
from calib.tables.formats.memory import read_frame
from calib.tables.numbers import plain
from calib.tables.options import TableOptions
from calib.tables.screen import Screen
from calib.tables.table import Column, Mask, Table
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

if TYPE_CHECKING:
    import pandas as pd

NO_CAUSE = "not given"
_LIMIT_MB = 200
_MOST_LEVELS = 66
_SAME_LEVEL_FT = 1.0


@dataclass(frozen=True)
class HeightReports:
    """One entry a report."""

    # For people: the line or row, the date and any call sign.
    names: list[str]
    time_s: Floats
    cleared_ft: Floats
    observed_ft: Floats
    seconds: Floats
    # NaN where the log does not say.
    levels_crossed: Floats
    causes: list[str]
    # The file's name and SHA-256.
    source: tuple[str, str] | None
    # What was understood, in words for the user.
    notes: tuple[str, ...]


def read_height_reports(source: "str | os.PathLike[str] | pd.DataFrame", default_s: float | None) -> HeightReports:
    """Read every report, or refuse the log. `default_s` is the duration of a report that states none."""
    if not isinstance(source, str | os.PathLike):
        if getattr(source, "ndim", None) != 2 or not hasattr(source, "iloc"):
            raise InvalidInputError(f"The log is of type {type(source).__name__}. Give a file name or a DataFrame.")
        return _reports(read_frame(source), default_s, None)
    content, left_out = read_bytes(Path(source), _LIMIT_MB), list[str]()
    (name, inner), *others = unpacked(content, str(source), _LIMIT_MB, left_out)
    if others:
        raise InvalidInputError(f"{source} holds several tables. Give the reports in one.")
    table = read_table(inner, name, TableOptions(is_header=is_log_header, holds="names"))
    file = (Path(source).name, hashlib.sha256(content).hexdigest())
    return _reports(table, default_s, file, *(f"not read: {quoted(one)}" for one in left_out))


def _reports(table: Table, default_s: float | None, source: tuple[str, str] | None, *notes: str) -> HeightReports:
    found = log_columns(table)
    screen = Screen(len(found.date.cells), table.skipped, skip_bad_rows=False)
    screen.forbid_skipping("Mend it.")
    time = _times(table, found, screen)
    cleared = levels.levels_ft(found.cleared, screen, screen.kept)
    observed, crossed = _observed(found, cleared, screen), _crossed(found.crossed, screen)
    screen.refuse(
        (np.abs(observed - cleared) < _SAME_LEVEL_FT) & ~(crossed > 0),
        found.observed or found.deviation or found.cleared,
        "leaves the aircraft at its cleared level with no level crossed, so the row shows no deviation. "
        "Give the level that the controller expected as the cleared one, or the levels crossed, or remove the row",
        always=True,
    )
    seconds = _seconds(table, found.duration, default_s, screen)
    rows = np.flatnonzero(screen.kept).tolist()
    signs = columns.labels(found.call_sign).by_row() if found.call_sign else [""] * len(time)
    days = (f"{datetime.fromtimestamp(one, UTC):%Y-%m-%d}" for one in time[rows])
    about_rows = (*logs.about_unused(table, found), *logs.about_skipped(screen.skipped))
    return HeightReports(
        [", ".join(filter(None, (table.place(row), day, signs[row]))) for row, day in zip(rows, days, strict=True)],
        time[rows],
        cleared[rows],
        observed[rows],
        seconds[rows],
        crossed[rows],
        _causes(found.cause, screen.kept),
        source,
        (*table.notes, *_about_columns(found), *screen.notes, *about_rows, *notes),
    )


def _times(table: Table, found: LogColumns, screen: Screen) -> Floats:
    moments = logs.Moments(found.date, holds_dates=True)
    time = moments.midnight_s(logs.order_of([moments])) + np.nan_to_num(moments.clock_s)
    logs.skip_other_rows(table, screen, found.date, ~np.isnan(time), found.cleared)
    screen.refuse(np.isnan(time), found.date, "is not a date such as 2024-03-31")
    return time


def _observed(found: LogColumns, cleared: Floats, screen: Screen) -> Floats:
    """The deviation stands in where no level was observed."""
    observed, column = np.full(len(cleared), np.nan), found.deviation
    if found.observed:
        observed = levels.levels_ft(found.observed, screen, ~logs.is_blank(found.observed) if column else screen.kept)
    needed = np.isnan(observed) & screen.kept
    if not column or not needed.any():
        return observed
    deviation = np.array([_deviation_ft(text, column) for text in column.labels.texts])[column.labels.codes]
    unit = "" if levels.unit_of(column) else '. A bare number needs its unit in the name, as in "deviation (ft)"'
    screen.refuse(needed & np.isnan(deviation), column, f"is not a deviation such as -300 ft{unit}")
    screen.refuse(needed & levels.is_impossible(cleared + deviation), column, f"leads to what {levels.IMPOSSIBLE}")
    screen.notes.append(
        f"{counted(int(needed.sum()), 'observed level')} from the deviation in {quoted(column.name)}, positive upwards"
    )
    return np.where(needed, cleared + deviation, observed)


def _deviation_ft(text: str, column: Column) -> float:
    size, _, side = plain(text).rpartition(" ")
    if side in ("above", "below") and size[:1].isdigit():
        text = f"-{size}" if side == "below" else size
    return levels.feet(text, levels.unit_of(column), may_be_level=False)


def _crossed(column: Column | None, screen: Screen) -> Floats:
    if not column:
        return np.full(len(screen.kept), np.nan)
    texts = (plain(text).replace(",", ".") for text in column.labels.texts)
    counts = np.array([float(text) if re.fullmatch(r"[0-9]+(\.0{0,2})?", text) else np.nan for text in texts])
    crossed = counts[column.labels.codes]
    screen.refuse(
        ~(crossed <= _MOST_LEVELS) & ~logs.is_blank(column), column, "is not a count of levels, such as 0 or 2"
    )
    return crossed


def _seconds(table: Table, column: Column | None, default_s: float | None, screen: Screen) -> Floats:
    seconds = durations.durations_s(column, screen) if column else np.full(len(screen.kept), np.nan)
    lacking = np.flatnonzero(np.isnan(seconds) & screen.kept)
    if len(lacking) and default_s is None:
        more = f", like {counted(len(lacking) - 1, 'other report')}" if len(lacking) > 1 else ""
        raise OptionError(
            "{place} has no duration{more}. {remedy}, or state one for all such reports with "
            "{option.default_duration:90s}.",
            place=f"{table.source}, {table.place(int(lacking[0]))}",
            more=more,
            remedy=f"Give it under {quoted(column.name)}" if column else 'Add a column "seconds"',
        )
    if len(lacking):
        seconds[lacking] = default_s
        screen.notes.append(f"{counted(len(lacking), 'report')} with no duration took the default of {default_s:g} s")
    return seconds


def _causes(column: Column | None, kept: Mask) -> list[str]:
    """Each cause keeps its first spelling."""
    spellings = {"": NO_CAUSE, NO_CAUSE.replace(" ", ""): NO_CAUSE}
    texts = columns.labels(column).by_row()[kept] if column else [""] * int(kept.sum())
    return [spellings.setdefault("".join(text.casefold().split()), " ".join(text.split())) for text in texts]


def _about_columns(found: LogColumns) -> list[str]:
    roles = (
        ("date", found.date, None),
        ("cleared level", found.cleared, levels.described),
        ("observed level", found.observed, levels.described),
        ("duration", found.duration, durations.described),
        ("levels crossed", found.crossed, None),
        ("cause", found.cause, None),
    )
    return [
        f"{role} from {quoted(column.name)}" + (f" ({unit(column)})" if unit else "")
        for role, column, unit in roles
        if column
    ]
