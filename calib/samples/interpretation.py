"""From a table of any format to a sample or a histogram."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from calib.core.errors import OptionError
from calib.core.messages import Message
from calib.core.plain_text import counted
from calib.samples.histogram import checked_counts, read_classes, read_counts
from calib.samples.kind import is_histogram
from calib.samples.ledger_file import corridor_of, is_from_tracks
from calib.samples.lengths import find_unit, from_both_sides, refuse_unreadable, starts_at_zero, with_signs
from calib.samples.roles import Roles, find_roles
from calib.samples.sample import Deviations, Lengths, select
from calib.samples.selection import HeaderOnlyError, NoRowsError, apply_conditions, labels_of
from calib.tables.chunk_context import Context
from calib.tables.label_blocks import with_labels_filled
from calib.tables.measures import LARGEST, Measures, read_measures
from calib.tables.options import TableOptions
from calib.tables.screen import Screen
from calib.tables.table import CUT_SHORT, Column, Labels, Mask, Table
from calib.tables.totals import refuse_unclear, skip_histogram_totals, skip_totals
from fitting.logspace import Floats

_CUT_SHORT = "the file is cut short, and its whole rows were read"
_ON_BOTH_SIDES = "has a value to the left beside it. Give each deviation a row of its own, and delete any summary"
_NO_GROUP = "(blank)"
_HISTOGRAM_OF_FLIGHTS = "{source} is a histogram, which has no use for {option.flight} or {option.weight}."


def interpret(table: Table, options: TableOptions, context: Context | None = None) -> Deviations:
    """Read a table, or with `context` one chunk of a large one."""
    context, roles = context or Context(), find_roles(table, options)
    filled = with_labels_filled(table, roles.flight, roles.deviation.index, context)
    if filled is table:
        return _interpreted(table, roles, options, context)
    try:
        return _interpreted(filled, find_roles(filled, options), options, context)
    finally:
        filled.release()


def _interpreted(table: Table, roles: Roles, options: TableOptions, context: Context) -> Deviations:
    deviations = read_measures(roles.deviation, options.decimal, classes=roles.count is not None)
    written, on_both = [deviations], None
    if roles.right:
        written.append(read_measures(roles.right, options.decimal))
        deviations, on_both = from_both_sides(*written)
    screen = Screen(len(deviations.lower), table.skipped, options.skip_bad_rows)
    counts = read_counts(roles.count, deviations, options) if roles.count else None
    unclear = np.zeros(len(screen.kept), dtype=bool)
    if counts:
        skip_histogram_totals(table, _has_class(roles, deviations, options), counts.signed(), screen)
    else:
        unclear = skip_totals(table, roles.flight, [one.column for one in written], _exact(deviations), screen, context)
    screen.skip(deviations.empty & counts.empty if counts else deviations.empty, "empty")
    apply_conditions(table, roles, options, screen)
    if roles.right and on_both is not None:
        screen.refuse(on_both, roles.right, _ON_BOTH_SIDES, always=True)
        screen.refuse(written[1].upper < 0, roles.right, "is negative, in the column for the right")
    _insist_on_rows(table, screen)
    group_column, groups = _groups(table, options.by, screen)

    flight, numbers, weights = roles.flight, None, None
    if is_histogram(roles, deviations, groups, options, screen):
        assert counts
        if options.flight or options.weight:
            raise OptionError(_HISTOGRAM_OF_FLIGHTS, source=table.source)
        screen.refuse(np.isnan(deviations.lower) & np.isnan(counts.lower), roles.deviation, "is not a class")
        screen.forbid_skipping("Mend it: a class that was skipped would pass for an empty one.")
        flight, numbers = None, checked_counts(counts, options, screen)
        lengths = read_classes(deviations, roles, groups, options, screen)
    else:
        weights = _weights(roles.weight, options, screen) if roles.weight else None
        lengths = _sample(deviations, written, options, screen)
    # Last, since a bad cell also leaves its subtotal unexplained.
    refuse_unclear(unclear, [one.column for one in written], screen, options.says_sample)
    _insist_on_rows(table, screen)
    is_exact = lengths.lower is lengths.upper
    sample = Deviations(
        values=lengths.lower if is_exact else _middles(lengths.lower, lengths.upper),
        unit=lengths.unit,
        # Rows without a label share one, so that they never count as many flights.
        flights=flight.labels.by_row() if flight else None,
        column=roles.deviation.name
        + (f" to {roles.upper.name}" if roles.upper else f" and {roles.right.name}" if roles.right else ""),
        flight_column=flight.name if flight else None,
        skipped=dict(screen.skipped),
        sources=(),
        lower=None if is_exact else lengths.lower,
        upper=None if is_exact else lengths.upper,
        counts=numbers,
        weights=weights,
        weight_column=roles.weight.name if roles.weight else None,
        groups=groups,
        group_column=group_column,
        unsigned=lengths.unsigned,
        notes=tuple(dict.fromkeys([*table.notes, *screen.notes, *[_CUT_SHORT] * table.is_cut_short])),
        lacks_ledger=is_from_tracks(table),
        corridor=corridor_of(table, roles.deviation, lengths.unit, options),
    )
    return sample if screen.kept.all() else select(sample, screen.kept)


def _has_class(roles: Roles, classes: Measures, options: TableOptions) -> Mask:
    has_upper = roles.upper is not None and ~np.isnan(read_measures(roles.upper, options.decimal).upper)
    return np.asarray(~np.isnan(classes.lower) | has_upper)


def _exact(deviations: Measures) -> Floats:
    is_exact = deviations.lower is deviations.upper
    return (
        deviations.signed() if is_exact else np.where(deviations.lower == deviations.upper, deviations.signed(), np.nan)
    )


def _insist_on_rows(table: Table, screen: Screen) -> None:
    if not screen.kept.any():
        why = ", ".join(f"{count:,} {reason}" for reason, count in screen.skipped.items())
        lost = (screen.skipped.get(reason) for reason in ("bad", "empty", "of weight 0", CUT_SHORT))
        kind = NoRowsError if any(lost) or (screen.skipped and not any(table.header)) else HeaderOnlyError
        error = kind(f"{table.source} has no rows of data{f' (skipped: {why})' if why else ''}.")
        error.skipped = Counter(screen.skipped)
        raise error


def _groups(table: Table, by: str | None, screen: Screen) -> tuple[str | None, NDArray[np.object_] | None]:
    if by is None:
        return None, None
    name, labels = labels_of(table, by, screen.kept)
    return name, Labels([text or _NO_GROUP for text in labels.texts], labels.codes).by_row()


def _weights(column: Column, options: TableOptions, screen: Screen) -> Floats:
    measures = read_measures(column, options.decimal)
    weights = measures.bare()
    screen.refuse(~(np.abs(weights) <= LARGEST), column, measures.fault)
    screen.refuse(weights < 0, column, "is a negative weight")
    screen.skip(weights == 0, "of weight 0")
    return weights


def _sample(deviations: Measures, written: list[Measures], options: TableOptions, screen: Screen) -> Lengths:
    """`written` are the one or two columns that the deviations come from."""
    for measures in written:
        refuse_unreadable(measures, screen)
    lower, upper = deviations.lower, deviations.upper
    if lower is not upper:
        is_range = (lower != upper) & np.isfinite(lower) & np.isfinite(upper)
        screen.refuse(
            is_range, deviations.column, Message("is not a number (a class needs its count; see {option.count})")
        )
    _insist_on_rows(deviations.column.table, screen)
    unit = find_unit(written, options, screen)
    lower, upper, unsigned = with_signs(deviations, lower, upper, screen, options.has_signs)
    censored = 0 if lower is upper else int(np.count_nonzero((lower != upper) & screen.kept))
    if not censored:
        return Lengths(lower, lower, unit, unsigned)
    screen.notes.append(f"{counted(censored, 'value')} censored: known only to lie beyond or within a limit")
    if np.isinf(lower[screen.kept]).any() and starts_at_zero(lower[screen.kept], upper[screen.kept], unsigned):
        lower = np.maximum(lower, 0)
        screen.notes.append('no value is negative, so "<" means from 0')
    return Lengths(lower, upper, unit, unsigned)


def _middles(lower: Floats, upper: Floats) -> Floats:
    with np.errstate(invalid="ignore", over="ignore"):  # in rows that are skipped
        return np.where(np.isinf(lower), upper, np.where(np.isinf(upper), lower, (lower + upper) / 2))
