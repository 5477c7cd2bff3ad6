"""The cells of a digest: those that the whole sample would get, with their edges moved onto the grid."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from fitting.cells.binning import _closed, _fine_edges, _grid_origin, bin_sample
from fitting.cells.cells import Cells
from fitting.cells.cluster_counts import ClusterCounts
from fitting.cells.digests.digest import MOST_THINNED, Digest
from fitting.cells.digests.weighted_bins import WeightedBins
from fitting.cells.outline import Outline
from fitting.cells.rounding import distinct_values
from fitting.cells.ties import Tie, widened_ties
from fitting.errors import InvalidInputError
from fitting.logspace import Floats, Indices

_MOST_IN_A_COLUMN = 0.3
_FEW_BUCKETS = 20


def bin_digest(
    digest: Digest,
    bins: WeightedBins,
    resolution: float | None,
    centre: float | None,
    folded: bool,
    modes: Sequence[float],
) -> tuple[ClusterCounts, list[Tie], Indices]:
    """As `bin_sample`. Return the counts of each bucket that has any, the ties, and which buckets those are."""
    centre = 0.0 if folded else centre
    # The outermost points keep a thinned sample from seeming to have no spread.
    guide = np.r_[digest.thinned, digest.ends.values[[0, -1]] if np.ptp(digest.thinned) == 0 else []]
    coarse, ties = bin_sample(guide, resolution, centre, folded, modes)
    guide, step = np.sort(np.abs(guide) if folded else guide), coarse.resolution
    lower, upper = (bins.nearest, np.maximum(bins.upper, -bins.lower)) if folded else (bins.lower, bins.upper)
    values, tie_of = (lower + upper) / 2, np.full(len(lower), -1)
    for number, tie in enumerate(ties):
        on_tie = np.flatnonzero((lower <= tie.value) & (tie.value <= upper))
        if len(on_tie):  # on an edge, it is in the fuller of two columns
            is_wide = lower[on_tie] < upper[on_tie]
            fullest = values[on_tie[np.argmax(bins.count[on_tie] * is_wide)]]
            tie_of[values == fullest] = number
    # A tie's column also holds about as many other points as the emptier column beside it.
    beside = np.minimum(np.minimum(np.roll(bins.count, 1), np.roll(bins.count, -1)), bins.count) * (lower < upper)
    untied = np.where(tie_of < 0, bins.count, beside)
    plain, tied = untied > 0, np.flatnonzero(tie_of >= 0)
    in_ties = np.bincount(tie_of[tied], (bins.count - untied)[tied], len(ties))
    if (untied * (upper - lower > (step or 0))).max() > _MOST_IN_A_COLUMN * digest.size:
        raise InvalidInputError(
            "The values crowd within 1% of their distance from zero, which is finer than a summary resolves. "
            "Take the bias out first, or fit the tables whole, without streaming."
        )
    centres = [*modes, *([] if centre is None else [centre])]
    outline = _outline(lower[plain], upper[plain], untied[plain], centres)
    if ties:  # their widths should not vary with the thinning
        share = in_ties * len(outline.spread) / outline.size
        even = np.sort(np.r_[outline.spread, np.repeat([tie.value for tie in ties], np.rint(share).astype(np.intp))])
        again = {
            tie.value: tie for tie in widened_ties(even, *distinct_values(even), centre, 0.0 if folded else -np.inf)
        }
        ties = [again.get(tie.value, tie) for tie in ties]
    grid_edges = np.unique(np.abs(bins.edges)) if folded else bins.edges
    edges = _fine_edges(outline, centre, folded, step, modes)
    if step:
        origin = _grid_origin(*distinct_values(guide), step)
        values = origin + step * np.rint((values - origin) / step)
        around = np.floor((edges - origin) / step - 0.5) + 0.5
        edges = _snapped(origin + step * np.r_[around, around + 1], grid_edges)
        # Each edge goes to the half step that parts the same values. One on an edge lies on its outer side.
        edges = origin + step * (np.ceil((edges - origin) / step - 1e-9 * np.where(edges < 0, -1, 1)) - 0.5)
    else:
        edges = _snapped(edges, grid_edges)
    edges = _closed(np.unique(edges), folded)
    cell = np.searchsorted(edges, np.maximum(values, edges[0]), side="right") - 1
    count = np.r_[np.bincount(cell, untied, len(edges) - 1), in_ties]
    ends = (np.r_[edges[:-1], [tie.lower for tie in ties]], np.r_[edges[1:], [tie.upper for tie in ties]])
    kept, cell = untied / bins.count, np.r_[cell, len(edges) - 1 + tie_of[tied]]
    place = np.r_[np.arange(len(kept)), tied].astype(np.int32), cell.astype(np.int32)
    into_cells = sparse.csr_array((np.r_[kept, 1 - kept[tied]], place), shape=(len(kept), len(count)))
    into_cells.eliminate_zeros()
    by_bucket = bins.by_bucket @ into_cells[:, np.flatnonzero(count)]
    buckets = np.flatnonzero(np.diff(by_bucket.indptr))
    ties = [replace(tie, count=round(points)) for tie, points in zip(ties, in_ties.tolist(), strict=True)]
    clusters = digest.cluster_count if len(buckets) > _FEW_BUCKETS else None  # of a few, two in one bucket are as one
    cells = Cells(*ends, count, folded, step)
    return ClusterCounts(cells, sparse.csr_array(by_bucket[buckets]), bucketed_clusters=clusters), ties, buckets


def _outline(lower: Floats, upper: Floats, count: Floats, centres: Sequence[float]) -> Outline:
    """Stand evenly spaced points in for those near each centre and at the ends."""
    order = np.argsort(lower + upper, kind="stable")
    lower, upper, count = lower[order], upper[order], count[order]
    after = np.cumsum(count)
    size = round(after[-1])

    def ranked(ranks: Indices) -> Floats:
        bin = np.searchsorted(after, ranks, side="right")
        return np.asarray(upper[bin] - (after[bin] - ranks - 0.5) / count[bin] * (upper[bin] - lower[bin]))

    reach = max(math.ceil(math.sqrt(size) / 4) + 1, 300)
    at_centres = np.interp(
        centres, np.maximum.accumulate(np.c_[lower, upper].ravel()), np.c_[after - count, after].ravel()
    )
    ranks = np.array([0, size // 2, size, *at_centres]).astype(np.intp)[:, None] + np.arange(-reach, reach + 1)
    exact = np.sort(ranked(np.unique(np.clip(ranks, 0, size - 1))))
    spread = np.sort(ranked(np.linspace(0, size - 1, min(size, MOST_THINNED)).round().astype(np.intp)))
    return Outline(size, float(ranked(np.array([size // 2]))[0]), exact, spread)


def _snapped(edges: Floats, grid_edges: Floats) -> Floats:
    if not len(grid_edges):
        return edges
    nearest = grid_edges[np.searchsorted((grid_edges[1:] + grid_edges[:-1]) / 2, edges)]
    return np.where((edges > grid_edges[0]) & (edges < grid_edges[-1]), nearest, edges)
