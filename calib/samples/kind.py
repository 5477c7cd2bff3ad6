"""Whether a table is a sample or a histogram. Either, read as the other, gives a wrong fit without a sign."""

import numpy as np
from numpy.typing import NDArray

from calib.core.plain_text import quoted
from calib.samples.roles import Roles, column_error, no_counts
from calib.tables import names
from calib.tables.measures import Measures
from calib.tables.options import TableOptions
from calib.tables.screen import Screen
from calib.tables.table import Column, Mask
from fitting.logspace import Floats

# A longer table is not taken for a histogram on the look of its values.
_MOST_CLASSES = 10_000
_MAY_BE_COUNTS = (
    "{title} may hold the counts of a histogram. Pass {option.count:{name}} if it does, "
    "or {option.count:none} if each row is one deviation."
)


def is_histogram(
    roles: Roles, deviations: Measures, groups: NDArray[np.object_] | None, options: TableOptions, screen: Screen
) -> bool:
    """Decide where the table shows which it is, and otherwise ask."""
    if options.count is not None:
        return not options.says_sample
    column, kept = deviations.column, screen.kept
    if len(column.table.header) == 1:
        return False
    has_ranges = deviations.lower is not deviations.upper and _mostly_ranges(deviations, kept)
    if roles.count:
        is_plain = roles.upper or has_ranges or names.is_centre(column.name) or names.is_class(column.name)
        if not roles.flight and (is_plain or _is_regular(deviations, groups, kept, fewest=3)):
            return True
        raise column_error(_MAY_BE_COUNTS, roles.count)
    if has_ranges and not roles.flight:
        raise no_counts(column.table)
    others = [one for one in column.table.columns if one not in (column, roles.weight) and one.name != options.by]
    suspects = [one for one in others if names.may_be_count(one.name)]
    if not roles.flight and not roles.weight and len(kept) <= _MOST_CLASSES:
        is_ordered = _is_ordered(deviations.lower[kept])
        is_regular = _is_regular(deviations, groups, kept, fewest=5)
        if (is_ordered or is_regular) and any(names.is_share(one.name) for one in others):
            raise no_counts(column.table)
        if is_regular or (is_ordered and len(others) == 1 and kept.sum() >= 5 and _is_humped(others[0], kept)):
            suspects += [one for one in others if _holds_numbers(one, kept)]
        elif is_ordered:
            suspects += [one for one in others if names.is_vague_count(one.name) and _holds_numbers(one, kept)]
        if suspects and (is_ordered or is_regular or len(others) == 1):
            raise column_error(_MAY_BE_COUNTS, suspects[0])
    screen.notes += [f"each row is one deviation; {quoted(one.name)} is not used as a count" for one in suspects]
    return False


def _mostly_ranges(deviations: Measures, kept: Mask) -> bool:
    """A sample may have some censored cells, but mostly has single values."""
    return bool(2 * (deviations.lower < deviations.upper)[kept].sum() > kept.sum())


def _is_ordered(values: Floats) -> bool:
    spaces = np.diff(values[np.isfinite(values)])
    return len(spaces) > 1 and bool((spaces > 0).all() or (spaces < 0).all())


def _is_regular(deviations: Measures, groups: NDArray[np.object_] | None, kept: Mask, fewest: int) -> bool:
    """Tell whether the values of each group step evenly in one direction, as centres do and a sample does not."""
    rows = kept & (deviations.lower == deviations.upper) & np.isfinite(deviations.lower)
    if not fewest <= rows.sum() <= _MOST_CLASSES:
        return False
    labels = np.zeros(rows.sum()) if groups is None else groups[rows]
    spaces = [np.diff(deviations.lower[rows][labels == label]) for label in set(labels)]
    return max(map(len, spaces)) >= fewest - 1 and all(
        one.all() and np.allclose(one, one[:1], rtol=0.02, atol=0) for one in spaces
    )


def _is_humped(column: Column, kept: Mask) -> bool:
    """Tell whether whole numbers fall away towards the last row, as counts do and row numbers do not."""
    texts = [column.text(int(row)) for row in np.flatnonzero(kept)]
    return all(text.isdecimal() and len(text) < 16 for text in texts) and 4 * int(texts[-1]) < max(map(int, texts))


def _holds_numbers(column: Column, kept: Mask) -> bool:
    texts = [column.text(int(row)).removesuffix(".0") for row in np.flatnonzero(kept)]
    return len(set(texts)) > 1 and all(text.replace(",", "").replace(".", "").isdigit() for text in texts)
