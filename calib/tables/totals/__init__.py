"""Telling the rows that sum a table up from its data.

Two things are weighed: how far a row stands apart (`marks`), and the chance that a deviation would equal a
statistic of the rows above as it does (`blocks`). A value in the tail is dropped only on far stronger evidence than one
in the core. Between dropping and keeping lies a refusal that names the row.
"""

from collections.abc import Sequence

import numpy as np

from calib.core.errors import OptionError
from calib.tables.chunk_context import Context
from calib.tables.measures import LARGEST
from calib.tables.screen import Screen
from calib.tables.table import Column, Mask, Table
from calib.tables.totals.judge import Judge
from calib.tables.totals.marks import label_columns, structure_of
from calib.tables.totals.words import is_summary_label
from fitting.logspace import Floats

__all__ = ["UnclearRowError", "is_summary_label", "refuse_unclear", "skip_histogram_totals", "skip_totals"]


class UnclearRowError(OptionError):
    """A row can be a deviation or a summary."""


def skip_totals(
    table: Table, flight: Column | None, measured: Sequence[Column], values: Floats, screen: Screen, context: Context
) -> Mask:
    """Skip the rows that sum up `values`, which the `measured` columns hold. Return those that might."""
    unclear = np.zeros(len(values), dtype=bool)
    if not len(values) or not (table.is_laid_out or context.is_chunk or label_columns(table, flight, measured)):
        return unclear
    gaps = table.gaps() if table.gaps else np.zeros(len(values) + 1, dtype=bool)
    gaps[0] |= context.ends_in_gap
    structure = structure_of(table, flight, measured, gaps, context)
    if not (table.is_laid_out or context.is_chunk or structure.marks.any()):
        return unclear
    judge = Judge(measured[0], values, structure, context)
    verdicts = judge.verdicts()
    context.ends_in_gap = bool(gaps[-1])
    totals = np.zeros(len(values), dtype=bool)
    totals[[row for row, verdict in verdicts.items() if verdict == "total"]] = True
    unclear[[row for row, verdict in verdicts.items() if verdict == "unclear"]] = True
    screen.skip(totals, "totals")
    screen.notes += judge.notes(verdicts)
    return unclear


def refuse_unclear(rows: Mask, columns: Sequence[Column], screen: Screen, is_sample: bool) -> None:
    """No option drops such a row unseen, because it may be the largest deviation."""
    if not (found := np.flatnonzero(rows & screen.kept)).size:
        return
    if is_sample:
        screen.notes.append("rows that may sum up others are kept as deviations, as asked")
        return
    row = int(found[0])
    raise UnclearRowError(
        "{cell} may sum up other rows, or be a deviation: its row is unlike the others{more}. If it is a summary, "
        "delete the row. If it is a deviation, fill in the row like the others, or pass {option.count:none}.",
        cell=max(columns, key=lambda one: bool(one.text(row))).cell(row),
        more=f", as {len(found) - 1:,} more {'is' if len(found) == 2 else 'are'}" * (len(found) > 1),
    )


def skip_histogram_totals(table: Table, has_class: Mask, counts: Floats, screen: Screen) -> None:
    """A row with no class is a total if it says so, or adds up the counts. The reader of classes refuses any other."""
    sums = np.append(0, np.cumsum(np.where(has_class, np.nan_to_num(counts).clip(-LARGEST, LARGEST), 0)))
    totals, start = np.zeros(len(counts), dtype=bool), 0
    for row in np.flatnonzero(~has_class).tolist():
        texts = [column.text(row) for column in table.columns if column.is_text]
        adds_up = counts[row] > 0 and counts[row] in (sums[row], sums[row] - sums[start]) and "More" not in texts
        if adds_up or any(map(is_summary_label, texts)):
            totals[row], start = True, row
    screen.skip(totals, "totals")
