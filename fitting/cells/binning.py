"""Choosing cells that lose almost nothing of a sample."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from fitting.cells.cells import Cells
from fitting.cells.lookup import cell_counts
from fitting.cells.outline import Outline, quick_outline
from fitting.cells.rounding import detect_step, distinct_values
from fitting.cells.ties import Tie, widened_ties
from fitting.errors import InvalidInputError
from fitting.families.family import LONGEST
from fitting.logspace import Floats

__all__ = ["Tie", "bin_sample", "cells_from_sample"]

_GROWTH = 0.03  # each cell is this share of its distance from the centre wide
_EQUAL_COUNT_CELLS = 100  # further edges follow the data, so that any mode has fine cells
# The largest points set the scale of a light tail. In wide cells they would give one that is too narrow.
_EXACT_POINTS = 300
_EXACT_WIDTH = 1e-4
_TOO_MANY_FOR_CHANCE = 20  # distinct values whose counts share a factor


def cells_from_sample(
    values: ArrayLike, *, resolution: float | None = None, centre: float | None = None, folded: bool = False
) -> Cells:
    """Put a sample into cells that lose almost nothing of it.

    Parameters
    ----------
    values : array_like
        The sample. Every value must be finite.
    resolution : float, optional
        The rounding step. None detects it, and 0 says that there is none.
    centre : float, optional
        Cells are finest at the median, and here too. Give it when `mu` will be fixed.
    folded : bool
        Take |values|.

    Returns
    -------
    Cells
        They cover the whole line, and hold every value.

    Examples
    --------
    >>> cells = cells_from_sample([-25, 0, 0, 0, 25, 25, 50], resolution=25)
    >>> cells.total, cells.lower[cells.count > 0].tolist()
    (7.0, [-37.5, -12.5, 12.5, 37.5])
    """
    return bin_sample(values, resolution, centre, folded)[0]


def bin_sample(
    values: ArrayLike, resolution: float | None, centre: float | None, folded: bool, modes: Sequence[float] = ()
) -> tuple[Cells, list[Tie]]:
    """Return the cells, and the ties that were widened to make them. `modes` are known, and take `centre`'s place."""
    sample = np.asarray(values, dtype=float).ravel()
    sample, centre = (np.abs(sample), 0.0) if folded else (sample, centre)
    if not (resolution or modes) and (outline := quick_outline(sample, centre)):
        _check(outline.exact, resolution, centre)
        edges = _closed(_fine_edges(outline, centre, folded, None, ()), folded)
        count = cell_counts(sample, edges)[1:-1]
        return Cells(edges[:-1], edges[1:], count.astype(float), folded), []

    ordered = np.sort(sample)
    _check(ordered, resolution, centre)
    distinct, counts = distinct_values(ordered)
    if len(distinct) == 1:
        raise InvalidInputError(
            f"All {len(ordered):,} values equal {ordered[0]:g}, so there is no spread to fit. Check the column."
        )
    copies = int(np.gcd.reduce(counts.astype(np.int64))) if len(distinct) >= _TOO_MANY_FOR_CHANCE else 1
    if copies > 1:  # rows that are all repeated are no finer evidence, and no ties
        once, ties = bin_sample(ordered[::copies], resolution, centre, folded, modes)
        return replace(once, count=once.count * copies), [replace(tie, count=tie.count * copies) for tie in ties]
    step = detect_step(distinct, counts) if resolution is None else resolution or None
    ties = [] if step else widened_ties(ordered, distinct, counts, centre, lowest=0.0 if folded else -np.inf)
    for tie in ties:
        first = np.searchsorted(ordered, tie.value)
        ordered = np.delete(ordered, slice(first, first + tie.count))

    edges = _fine_edges(Outline.of_sorted(ordered), centre, folded, step, modes)
    if step:
        origin = _grid_origin(distinct, counts, step) + step / 2
        around = (edges - origin) / step
        edges = origin + step * np.unique([np.floor(around), np.floor(around) + 1])
    edges = _closed(edges, folded)
    count = np.diff(np.searchsorted(ordered, edges))
    cells = Cells(edges[:-1], edges[1:], count.astype(float), folded, step)
    if ties:
        lower, upper, repeats = np.transpose([(tie.lower, tie.upper, tie.count) for tie in ties])
        cells += Cells(lower, upper, repeats, folded)
    return cells, ties


def _closed(edges: Floats, folded: bool) -> Floats:
    """Add the outer edges, so that the cells cover every value."""
    return np.asarray(np.r_[0.0, edges[edges > 0], np.inf] if folded else np.r_[-np.inf, edges, np.inf])


def _check(ordered: Floats, resolution: float | None, centre: float | None) -> None:
    if len(ordered) == 0:
        raise InvalidInputError("There are no values to fit.")
    largest = np.abs(ordered[[0, -1]]).max()  # sorting puts NaN last
    if not largest < LONGEST / 1e10:
        raise InvalidInputError(f"The values include {largest:g}; each must be finite and of a real size.")
    if 0 < largest < 1e20 / LONGEST:
        raise InvalidInputError(f"The largest value is {largest:g}, too small to fit. Check the unit.")
    if resolution is not None and not 0 <= resolution < math.inf:
        raise InvalidInputError(f"The resolution is {resolution:g}; it must be finite and at least 0.")
    if centre is not None and not abs(centre) <= LONGEST:
        raise InvalidInputError(f"The centre is {centre:g}; it must be finite and of a real size.")


def _grid_origin(distinct: Floats, counts: Floats, step: float) -> float:
    """Return a point of the rounding grid: zero, unless the values line up on a shifted grid."""
    phase = np.average(np.exp(2j * np.pi * distinct / step), weights=counts)
    shifted = abs(phase) > 0.6 and abs(np.angle(phase)) > 0.05
    return float(distinct[np.argmax(counts)]) if shifted else 0.0


def _fine_edges(
    outline: Outline, held_centre: float | None, folded: bool, step: float | None, modes: Sequence[float]
) -> Floats:
    size, ordered, spread = outline.size, outline.exact, outline.spread
    centres = [0.0] if folded else [outline.median, *([] if held_centre is None else [held_centre])]
    centres = list(modes) or centres
    # The location is known to about sqrt(n) / 2 ranks. Finer cells at the centre add nothing but a
    # local maximum at every point for a density with a cusp.
    central_points = math.ceil(math.sqrt(size) / 4)
    # Cells narrower than this would be lost in the rounding of their own edges.
    finest = max(
        1e-11 * abs(centres[0]), 1e-12 * (spread[-1 - len(spread) // 20] - spread[len(spread) // 20]), step or 0.0
    )
    pieces = []
    for centre in centres:
        distance = _nearest_distances(ordered, centre, central_points)
        reach = max(ordered[-1] - centre, centre - ordered[0], finest)
        width = max(distance[min(central_points, len(distance)) - 1], finest) or reach / size
        # sinh spacing: even near the centre, then growing geometrically
        stretch = width / _GROWTH
        steps = np.arange(math.ceil(math.asinh(reach / stretch) / _GROWTH) + 1) + 0.5
        offsets = stretch * np.sinh(_GROWTH * steps)
        edges = np.r_[centre - offsets, centre + offsets]
        pieces.append(edges[_from_nearest(edges, modes) == np.abs(edges - centre)] if modes else edges)

    stride = max(size // _EQUAL_COUNT_CELLS, 2 * central_points) * len(spread) // size
    ranks = np.arange(stride, len(spread), stride)
    apart = ranks[spread[ranks] - spread[ranks - 1] > finest]
    pieces.append((spread[apart] + spread[apart - 1]) / 2)

    ends = np.unique(ordered if modes else np.r_[ordered[:_EXACT_POINTS], ordered[-_EXACT_POINTS:]])
    away = _from_nearest(ends, modes or centres[-1:])
    farthest = np.argsort(away)[-min(_EXACT_POINTS, math.ceil(size / 2)) :]
    largest, half_width = ends[farthest], np.maximum(_EXACT_WIDTH * away[farthest], finest) / 2
    pieces += [largest - half_width, largest + half_width]
    return np.unique(np.concatenate(pieces))


def _from_nearest(values: Floats, centres: Sequence[float]) -> Floats:
    return np.asarray(reduce(np.minimum, (np.abs(values - centre) for centre in centres)))


def _nearest_distances(ordered: Floats, centre: float, wanted: int) -> Floats:
    """Return, in rising order, the distances to at least the `wanted` nearest points that are not on `centre`."""
    below, above = np.searchsorted(ordered, centre, "left"), np.searchsorted(ordered, centre, "right")
    near = np.r_[ordered[max(below - wanted, 0) : below], ordered[above : above + wanted]]
    return np.sort(np.abs(near - centre))
