"""The classes and counts of a histogram."""

import numpy as np
from numpy.typing import NDArray

from calib.core.errors import OptionError
from calib.core.plain_text import quoted
from calib.samples import class_edges
from calib.samples.lengths import find_unit, refuse_unreadable, starts_at_zero, with_signs
from calib.samples.roles import Roles, column_error
from calib.samples.sample import Lengths
from calib.tables import names
from calib.tables.measures import Measures, read_measures
from calib.tables.options import TableOptions
from calib.tables.screen import Screen
from calib.tables.table import Column
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

_LARGEST_COUNT = 2.0**53


def read_counts(column: Column, classes: Measures, options: TableOptions) -> Measures:
    """Where the classes have a decimal point, a comma in a count can only group thousands, and the other way round."""
    decimal = options.decimal
    has_fractions = any((end > np.floor(end)).any() for end in (classes.lower, classes.upper))
    if decimal is None and has_fractions and classes.column.is_text and column.is_text:
        in_classes, in_counts = (_marks(one) for one in (classes.column, column))
        if len(in_classes) == 1 and in_classes.isdisjoint(in_counts) and in_counts:
            decimal = "point" if "." in in_classes else "comma"
    return read_measures(column, decimal, whole=True)


def _marks(column: Column) -> set[str]:
    return {mark for mark in ".," if any(mark in text for text in column.labels.texts)}


def checked_counts(counts: Measures, options: TableOptions, screen: Screen) -> Floats:
    column, numbers = counts.column, counts.bare()

    def fault(row: int) -> str:
        if counts.empty[row]:
            return "is not a count; write 0 for an empty class"
        return "is a percentage, not a count" if "%" in column.text(row) else counts.fault(row)

    screen.refuse(~(np.abs(numbers) <= _LARGEST_COUNT), column, fault)
    screen.refuse(numbers < 0, column, "is a negative count. Mend it", always=True)
    not_whole = "is not a whole number. Give the count in each class, not a percentage or a share"
    screen.refuse(numbers != np.floor(numbers), column, not_whole, always=True)
    total = numbers[screen.kept].sum()
    if screen.kept.any() and total == 0:
        raise column_error("{title}: every count is 0. Choose the column of counts with {option.count}.", column)
    if total == 100 and options.count is None and "freq" in column.name.lower():
        raise column_error("{title} adds up to 100, as percentages do. For counts, pass {option.count:{name}}.", column)
    return numbers


def read_classes(
    first: Measures, roles: Roles, groups: NDArray[np.object_] | None, options: TableOptions, screen: Screen
) -> Lengths:
    """Return the edges of each class, from two columns of edges or from one of ranges or centres."""
    column = first.column
    if roles.upper:
        columns = [first, read_measures(roles.upper, options.decimal)]
        lower, upper = _from_edges(columns[0], columns[1], screen)
    else:
        columns = [first]
        lower, upper = _from_excel_bins(first, screen) or _from_one_column(first, options, screen)
    unit = find_unit(columns, options, screen)
    lower, upper, unsigned = with_signs(first, lower, upper, screen)
    kept = screen.kept
    are_sizes = starts_at_zero(lower[kept], upper[kept], unsigned)
    is_centre = (lower == upper) | np.isinf(upper - lower)
    by_centres = bool(is_centre[kept].all() and (lower == upper)[kept].any() and not roles.upper)
    half_open = first.is_half_open is not None and (first.is_half_open & kept & ~is_centre).any()

    edges = np.array([lower, upper])
    labels = np.zeros(len(lower)) if groups is None else groups
    for label in dict.fromkeys(labels[kept]):
        rows = np.flatnonzero(kept & (labels == label))
        rows = rows[np.lexsort((upper[rows], lower[rows]))]
        _refuse_overlap(column, rows, lower, upper)
        if by_centres:
            edges[:, rows] = _around_centres(column, lower[rows], upper[rows], lower[kept & (lower == upper)])
        else:
            edges[:, rows] = _touching(column, lower[rows], upper[rows], bool(half_open), screen)
    screen.refuse(edges[0] >= edges[1], column, "is a class with no width. Give its two edges", always=True)
    if are_sizes and (edges[0][kept] < 0).any():
        edges[0] = np.maximum(edges[0], 0)
        screen.notes.append("no class is negative, so the first starts at 0")
    number = int(kept.sum())
    form = "centres" if by_centres else "edges"
    screen.notes.insert(0, f"histogram of {number:,} {'class' if number == 1 else 'classes'} by {form}")
    return Lengths(edges[0], edges[1], unit, unsigned)


def _from_edges(lower: Measures, upper: Measures, screen: Screen) -> tuple[Floats, Floats]:
    """An open end is empty or infinite. A cell may repeat the relation, as in ">5" and "<=10"."""
    ends = []
    for measures, end, other, open_end in (
        (lower, lower.lower, lower.upper, -np.inf),
        (upper, upper.upper, upper.lower, np.inf),
    ):
        is_edge = (end == open_end) | ((np.abs(end) <= 1e30) & ((other == end) | (other == -open_end)))
        screen.refuse(~measures.empty & ~is_edge, measures.column, measures.fault)
        ends.append(np.where(measures.empty, open_end, end))
    screen.refuse(np.isinf(ends[0]) & np.isinf(ends[1]), lower.column, "is a class with no edges")
    screen.refuse(ends[0] > ends[1], lower.column, "is above the upper edge of its class")
    return ends[0], ends[1]


def _from_excel_bins(bins: Measures, screen: Screen) -> tuple[Floats, Floats] | None:
    """Excel's histogram tool writes each class's upper edge, and "More" for the last."""
    rows = np.flatnonzero(screen.kept)
    if len(rows) < 2 or bins.column.text(int(rows[-1])).lower() != "more":
        return None
    edges = bins.bare()[rows[:-1]]
    if not np.isfinite(edges).all() or (np.diff(edges) <= 0).any():
        return None
    lower, upper = bins.lower.copy(), bins.upper.copy()
    lower[rows], upper[rows] = np.append(-np.inf, edges), np.append(edges, np.inf)
    screen.notes.append("each bin is the upper edge of its class, as Excel writes it")
    return lower, upper


def _from_one_column(classes: Measures, options: TableOptions, screen: Screen) -> tuple[Floats, Floats]:
    column, lower, upper = classes.column, classes.lower, classes.upper
    screen.refuse(classes.empty, column, "is not a class, but its row has a count")
    refuse_unreadable(classes, screen)
    screen.refuse((lower > upper) & (lower > 0), column, "ends below its start")
    if not np.isfinite((upper - lower)[screen.kept & (lower != upper)]).any() and (lower == upper)[screen.kept].any():
        if names.edge_in(column.name):
            raise InvalidInputError(f"{column.title} gives one edge of each class. Add a column for the other.")
        if names.is_class(column.name) and not names.is_centre(column.name) and options.column is None:
            raise column_error(
                "{title} can hold the centre of each class or one of its edges. "
                "If these are centres, pass {option.column:{name}}; if not, give both edges.",
                column,
            )
    return np.minimum(lower, upper), np.maximum(lower, upper)  # "-5 to -10" runs outwards


def _refuse_overlap(column: Column, rows: NDArray[np.intp], lower: Floats, upper: Floats) -> None:
    low, high = lower[rows], upper[rows]
    overlaps = (low[1:] < high[:-1] - class_edges.tolerance(low, high)) | (low[:-1] == high[1:])
    if overlaps.any():
        one, other = sorted(map(int, rows[np.argmax(overlaps) :][:2]))
        raise OptionError(
            "{fault} Count each deviation in one class only. If the table holds several histograms, use {option.by} "
            "or {option.where}.",
            fault=f"{column.cell(other)} overlaps the class {quoted(column.text(one))} in {column.table.place(one)}.",
        )


def _around_centres(column: Column, lower: Floats, upper: Floats, all_centres: Floats) -> tuple[Floats, Floats]:
    is_centre = lower == upper
    own = lower[is_centre]
    centres = own if len(own) > 2 else np.unique(all_centres)  # a small group has the classes of the others
    if len(centres) < 2:
        raise InvalidInputError(f"{column.title}: one centre does not show how wide its class is. Give its edges.")
    starts, ends = class_edges.around_centres(centres)
    lower, upper, positions = lower.copy(), upper.copy(), np.searchsorted(centres, own)
    lower[is_centre], upper[is_centre] = starts[positions], ends[positions]
    return class_edges.joined_up(lower, upper, float((ends - starts).min()))


def _touching(column: Column, lower: Floats, upper: Floats, half_open: bool, screen: Screen) -> tuple[Floats, Floats]:
    try:
        lower, upper, step = (lower, upper, 0) if half_open else class_edges.without_rounding_gaps(lower, upper)
    except class_edges.UnclearGapsError:
        raise InvalidInputError(
            f"{column.title}: the gaps between the classes can be rounding or empty classes. "
            "Give edges that touch, with a count of 0 for an empty class."
        ) from None
    if step:
        screen.notes.append(f"the classes hold values rounded to {step:.6g}, so the gaps between them are closed")
    return class_edges.joined_up(lower, upper, step)
