"""A digest as points with counts: the grid's columns in the middle, and single points at the ends."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fitting.cells.digests import grid
from fitting.cells.digests.digest import BUCKETS, END_POINTS, Digest, Ends, counts_at
from fitting.errors import InvalidInputError
from fitting.logspace import Floats, Mask


@dataclass(frozen=True, eq=False)
class WeightedBins:
    """In rising order. `lower` equals `upper` for an exact point. `by_bucket` has a column for each bin."""

    lower: Floats
    upper: Floats
    count: Floats
    by_bucket: sparse.csr_array
    # The edges of the columns that were used. Empty if every point is exact.
    edges: Floats

    @property
    def middles(self) -> Floats:
        return (self.lower + self.upper) / 2

    @property
    def nearest(self) -> Floats:
        """The least distance from zero that each bin's points can have."""
        return np.maximum(np.maximum(self.lower, -self.upper), 0.0)

    @property
    def furthest(self) -> Floats:
        """The greatest. A value on a column's outer edge belongs to the next."""
        outer = np.maximum(self.upper, -self.lower)
        return np.where(self.lower == self.upper, outer, np.nextafter(outer, 0))

    def bucket_totals(self, weights: Floats | Mask) -> Floats:
        return np.asarray(self.by_bucket @ weights.astype(float))


def weighted_bins_of(digest: Digest) -> WeightedBins:
    ends, edges = digest.ends, grid.edges(digest.floor)
    first, last = 0, -1  # the columns that hold points which are not among the ends
    if digest.size > len(ends.values):
        first, last = map(int, grid.columns_of(ends.values[END_POINTS - 1 : END_POINTS + 1], digest.floor))
    columns = grid.columns_of(ends.values, digest.floor)
    below, above = (Ends(ends.values[out], ends.keys[out]) for out in (columns < first, columns > last))
    low, high = (counts_at(end.keys, np.arange(len(end.keys)), len(end.keys)) for end in (below, above))
    by_bucket = sparse.csr_array(sparse.hstack([low, digest.counts[:, first : last + 1], high], format="csr"))
    count = np.asarray(np.ones(BUCKETS) @ by_bucket)
    used = edges[first : last + 2] if last >= first else np.empty(0)
    if round(count.sum()) != digest.size or not np.isfinite(used).all():
        raise InvalidInputError(
            f"Over {END_POINTS:,} values are a million times the size of the others. Check the column and its unit."
        )
    lower, upper = np.r_[below.values, used[:-1], above.values], np.r_[below.values, used[1:], above.values]
    held = np.flatnonzero(count)
    return WeightedBins(lower[held], upper[held], count[held], sparse.csr_array(by_bucket[:, held]), used)
