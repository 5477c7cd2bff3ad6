"""A few kilobytes of a sample's cells, from which a report can draw the data."""

import math
from collections.abc import Sequence

import numpy as np

from calib.parameters.schema import Sketch
from fitting.cells.cells import Cells
from fitting.logspace import Floats

_CLASSES = 48
_FEWEST_CLASSES = 12
_DISTANCES = 48


def sketch_of(cells: Cells, offsets: Sequence[float]) -> Sketch:
    edges, counts = _histogram(cells, offsets)
    distances, at_least, at_most = _exceedances(cells)
    return Sketch(
        edges=_shortened(edges),
        counts=_counts(counts),
        distances=_shortened(distances),
        at_least=_counts(at_least),
        at_most=_counts(at_most),
    )


def _histogram(cells: Cells, offsets: Sequence[float]) -> tuple[Floats, Floats]:
    """Merge the cells into classes that widen away from each mode. Every edge is one of theirs."""
    lower, upper = (
        np.clip(ends, cells._observation.lowest, cells._observation.highest) for ends in (cells.lower, cells.upper)
    )
    closed = np.isfinite(upper - lower) & (upper > lower)
    held = closed & (cells.count > 0)
    if not held.any():
        return np.empty(0), np.empty(0)
    edges = np.unique(np.r_[lower[closed], upper[closed]])
    lower, upper, count = lower[held], upper[held], cells.count[held]
    edges = edges[(edges >= lower.min()) & (edges <= upper.max())]
    classes = int(np.clip(math.sqrt(cells.total), _FEWEST_CLASSES, _CLASSES))
    if len(edges) > (_CLASSES if cells.resolution else classes):
        middle = (lower + upper) / 2
        modes = np.array(offsets or [0.0 if cells.folded else _median(middle, count)])
        scale = max(_median(np.abs(middle - modes[:, None]).min(axis=0), count), _median(upper - lower, count))
        place = np.arcsinh((edges - modes[:, None]) / (2 * scale)).sum(axis=0)
        wanted = np.linspace(place[0], place[-1], classes + 1)
        edges = edges[np.unique(np.abs(place - wanted[:, None]).argmin(axis=1))]
    # Cells overlap where values are tied or censored. Such a cell is spread evenly.
    below = np.clip((edges[:, None] - lower) / (upper - lower), 0.0, 1.0)
    return edges, np.diff(below, axis=0) @ count


def _exceedances(cells: Cells) -> tuple[Floats, Floats, Floats]:
    """Count the points beyond cell edges whose ranks are evenly spaced in their logarithm."""
    held = cells.count > 0
    lower, upper, count = cells.lower[held], cells.upper[held], cells.count[held]
    nearest, furthest = np.maximum(np.maximum(lower, -upper), 0.0), np.maximum(-lower, upper)
    order = np.argsort(-nearest)
    reached = np.cumsum(count[order])
    ranks = np.geomspace(min(reached[0], 1.0), reached[-1], _DISTANCES)
    chosen = nearest[order][np.searchsorted(reached, ranks * (1 - 1e-9))]
    distances = np.unique(nearest if len(nearest) <= _DISTANCES else chosen)
    slack = 1e-6 * (upper - lower).min(initial=float(nearest.max()))  # an edge and its mirror differ by rounding
    distances = distances[np.diff(distances, prepend=0.0) > slack]
    column = distances[:, None]
    is_beyond = nearest >= column - slack
    return distances, is_beyond @ count, (is_beyond | (furthest > column + slack)) @ count


def _median(values: Floats, weights: Floats) -> float:
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))


def _shortened(rising: Floats) -> list[float]:
    """Keep the digits that tell neighbours apart, which are many under a large bias."""
    crowding = np.max(np.abs(rising[1:]) / np.diff(rising), initial=1.0)
    return [float(f"{value:.{min(5 + int(math.log10(crowding)), 17)}g}") for value in rising]


def _counts(counts: Floats) -> list[float]:
    return [float(f"{count:.10g}") for count in counts]
