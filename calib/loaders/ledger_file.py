"""The ledger that lies beside a deviation table, and the corridor that is written in the table itself."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from calib import units
from calib.files.inputs import LEDGER_SUFFIX
from calib.loaders import names
from calib.loaders.measures import read_measures
from calib.loaders.request import Request
from calib.loaders.sample import Deviations
from calib.loaders.table import Column, Table
from calib.parameters.ledger import Ledger, LedgerFile, ledger_file_bytes, merged
from calib.parameters.storage import read_record
from calib.plain_text import counted
from fitting.errors import InvalidInputError

_CORRIDOR = "corridor_nm"


def ledger_path(table: Path) -> Path:
    return table.with_name(table.name + LEDGER_SUFFIX)


def ledger_bytes(ledger: Ledger, table: bytes) -> bytes:
    return ledger_file_bytes(ledger, hashlib.sha256(table).hexdigest())


def with_ledgers(sample: Deviations, tables: Sequence[tuple[Path, str]]) -> Deviations:
    """Attach the ledgers of tables, each given with its SHA-256."""
    ledgers, notes = [], []
    for path, digest in tables:
        if os.path.exists(beside := ledger_path(path)):
            file = read_record(beside, LedgerFile, "calib-ledger", "ledger")
            ledgers.append(file.ledger)
            if file.table_sha256 != digest:  # its warnings still hold, so it is kept
                notes.append(f"{path.name} has changed since its ledger was written")
    if not ledgers:
        return sample
    if missing := len(tables) - len(ledgers):
        notes.append(f"the ledger leaves out {counted(missing, 'table')} with none")
    corridors = {one.corridor_nm for one in ledgers if one.corridor_nm} if not names.is_height(sample.column) else set()
    if corridors and sample.corridor is None:  # the column was deleted
        sample = replace(
            sample, corridor=one_corridor([*(one.corridor_nm for one in ledgers), *[None] * missing], sample)
        )
    return replace(
        sample, ledger=merged(ledgers), lacks_ledger=sample.lacks_ledger and missing > 0, notes=(*sample.notes, *notes)
    )


def is_from_tracks(table: Table) -> bool:
    """Know a table by columns that only `calib deviations` writes."""
    return {"along_nm", "to_go_nm", "leg"} <= set(table.header) or {"level_ft", "level_from"} <= set(table.header)


def corridor_of(table: Table, deviation: Column, unit: units.LengthUnit, request: Request) -> float | None:
    """Return the distance at which cross-track deviations were cut off, in their unit."""
    found = names.find(table.header, _CORRIDOR)
    if not found or names.is_height(deviation.name):
        return None
    widths = read_measures(table.columns[found[0]], request.decimal).bare()
    widths = np.unique(widths[np.isfinite(widths)])
    if len(widths) > 1 or (widths <= 0).any():
        raise InvalidInputError(f"{table.columns[found[0]].title} must hold one distance. Fit each corridor apart.")
    return float(widths[0]) * units.factor("NM", unit) if len(widths) else None


def one_corridor(widths_nm: Sequence[float | None], sample: Deviations) -> float | None:
    """Return the corridor that several tables share, in the sample's unit."""
    if len({width and float(f"{width:.9g}") for width in widths_nm}) > 1:
        raise InvalidInputError("The tables were cut at different corridors. Make them again with one, or with none.")
    return widths_nm[0] and widths_nm[0] * units.factor("NM", sample.unit)
