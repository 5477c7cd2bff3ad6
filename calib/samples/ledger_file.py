"""The ledger that lies beside a deviation table, and the corridor that is written in the table itself."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from calib.core import units
from calib.core.files.archives import unpacked
from calib.core.files.reading import read_bytes
from calib.core.plain_text import counted
from calib.parameters.ledger import VERSION, Fingerprint, Ledger, LedgerFile, fingerprint_of, ledger_path, merged
from calib.parameters.storage import read_record
from calib.samples.sample import Deviations
from calib.tables import names
from calib.tables.formats import read_table
from calib.tables.measures import read_measures
from calib.tables.options import TableOptions
from calib.tables.table import Column, Table
from fitting.errors import InvalidInputError

_CORRIDOR = "corridor_nm"
# The columns of cross-track and of height deviations, their units, and how coarsely they may be saved again.
_WRITTEN: tuple[tuple[str, units.LengthUnit, float], ...] = (("xtk_nm", "NM", 0.001), ("height_dev_ft", "ft", 1.0))
_LIMIT_MB = 500
_SKIPPED_BY_CHOICE = ("not selected", "of weight 0")


class TableFile(NamedTuple):
    path: Path
    sha256: str
    # The deviations that it holds, whether or not they were selected.
    size: int
    # What messages call it.
    shown: Path


def size_of(kept: int, skipped: Mapping[str, int]) -> int:
    return kept + sum(skipped.get(reason, 0) for reason in _SKIPPED_BY_CHOICE)


def with_ledgers(sample: Deviations, tables: Sequence[TableFile]) -> Deviations:
    """Attach the ledgers of tables. One does not account for rows that were added, deleted or edited after it."""
    ledgers, notes, is_outdated = [], [], False
    for path, digest, size, shown in tables:
        if os.path.exists(beside := ledger_path(path)):
            file = read_record(beside, LedgerFile, "calib-ledger", "ledger", VERSION, shown=ledger_path(shown))
            ledgers.append(file.ledger)
            if file.table_sha256 != digest:  # its warnings still hold, so it is kept
                written = _size_written(file.ledger, sample.column)
                sizes = f": it holds {counted(size, 'deviation')}, and the ledger has {written:,}" * (size != written)
                notes.append(f"{path.name} has changed since its ledger was written{sizes}")
                is_outdated |= size != written
                if size == written and (edit := _edit(path, shown, sample, file.fingerprints)):
                    notes[-1], is_outdated = f"{notes[-1]}: {edit}", True
    if not ledgers:
        return sample
    if missing := len(tables) - len(ledgers):
        notes.append(f"the ledger leaves out {counted(missing, 'table')} with none")
    corridors = {one.corridor_nm for one in ledgers if one.corridor_nm} if not names.is_height(sample.column) else set()
    if corridors and sample.corridor is None:  # the column was deleted
        sample = replace(
            sample, corridor=one_corridor([*(one.corridor_nm for one in ledgers), *[None] * missing], sample)
        )
    lacks_ledger = is_outdated or (sample.lacks_ledger and missing > 0)
    return replace(sample, ledger=merged(ledgers), lacks_ledger=lacks_ledger, notes=(*sample.notes, *notes))


def _edit(path: Path, shown: Path, sample: Deviations, fingerprints: Mapping[str, Fingerprint]) -> str | None:
    """Say what differs from the table that was written, beyond the order of its rows and some rounding."""
    column = sample.column
    written, unit, step = _WRITTEN[names.is_height(column)]
    if written not in fingerprints:  # as in a ledger of version 1
        return None
    try:
        (name, content), *_ = unpacked(read_bytes(path, _LIMIT_MB, shown), str(shown), _LIMIT_MB, [])
        table = read_table(content, name, TableOptions(column=column))
        values = read_measures(table.columns[names.named(table.header, column, name)], None).signed()
    except InvalidInputError:
        return "it cannot be compared with the ledger"
    flight = names.flight_column(table.header)
    labels = np.zeros(len(values)) if flight is None else table.columns[flight].labels.codes
    now, then = fingerprint_of([(values * units.factor(sample.unit, unit), labels)]), fingerprints[written]
    if len(now.largest) != len(then.largest) or not np.allclose(now.largest, then.largest, rtol=0, atol=step):
        return "its largest deviations are not those that were written"
    if abs(now.total - then.total) > step * np.sqrt(len(values)):
        return "its deviations do not add up to those that were written"
    if flight is not None and now.flights > then.flights:
        return f"it names {now.flights:,} flights, and the ledger has {then.flights:,}"
    return None


def _size_written(ledger: Ledger, column: str) -> int:
    """A kept point has a height deviation only if there was a level to measure it from."""
    if names.is_height(column) and ledger.heights:
        return sum(count for source, count in ledger.heights.items() if source.startswith("from "))
    return ledger.kept


def is_from_tracks(table: Table) -> bool:
    """Know a table by columns that only `calib deviations` writes."""
    header = set(table.header)
    is_along_legs = {"leg", "along_nm"} <= header and not header.isdisjoint({"xtk_nm", "to_go_nm", "height_dev_ft"})
    return is_along_legs or {"level_ft", "level_from"} <= header


def corridor_columns(table: Table, deviation: str) -> list[int]:
    return [] if names.is_height(deviation) else names.find(table.header, _CORRIDOR)


def corridor_of(table: Table, deviation: Column, unit: units.LengthUnit, options: TableOptions) -> float | None:
    """Return the distance at which cross-track deviations were cut off, in their unit."""
    found = corridor_columns(table, deviation.name)
    if not found:
        return None
    widths = read_measures(table.columns[found[0]], options.decimal).bare()
    widths = np.unique(widths[np.isfinite(widths)])
    if len(widths) > 1 or (widths <= 0).any():
        raise InvalidInputError(f"{table.columns[found[0]].title} must hold one distance. Fit each corridor apart.")
    return float(widths[0]) * units.factor("NM", unit) if len(widths) else None


def one_corridor(widths_nm: Sequence[float | None], sample: Deviations) -> float | None:
    """Return the corridor that several tables share, in the sample's unit."""
    if len({width and float(f"{width:.9g}") for width in widths_nm}) > 1:
        raise InvalidInputError("The tables were cut at different corridors. Make them again with one, or with none.")
    return widths_nm[0] and widths_nm[0] * units.factor("NM", sample.unit)
