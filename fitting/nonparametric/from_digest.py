"""What a digest shows of shares and moments, with the methods of a `ClusteredSample`."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fitting.cells.digests.digest import BUCKETS, END_POINTS, MOST_CLUSTERS, Digest, Keys
from fitting.cells.digests.weighted_bins import WeightedBins
from fitting.logspace import Floats, Mask
from fitting.nonparametric.clustered import Points
from fitting.nonparametric.shares import ClusterTotals

_ON_EDGE = 1 + 1e-12
_OUTLYING = 5.0  # standard deviations
_MANY_CLUSTERS = 8 * BUCKETS


@dataclass(frozen=True, eq=False)
class DigestedSample(Points):
    """Lengths are those of the digest times `scale`. A true value lies within half a `step` of the recorded one."""

    digest: Digest
    bins: WeightedBins
    scale: float = 1.0
    step: float = 0.0
    unsigned: bool = False

    @property
    def size(self) -> int:
        return self.digest.size

    @property
    def cluster_count(self) -> int:
        return self.digest.cluster_count

    @cached_property
    def largest(self) -> float:
        return float(self.bins.furthest.max()) * self.scale

    def distances(self) -> tuple[Floats, Floats, Floats]:
        nearest, furthest = self.bins.nearest * self.scale, self.bins.furthest * self.scale
        middle = np.abs(self.bins.middles) * self.scale
        if self.step:  # a narrow column that holds a multiple of the step holds that value
            whole = self.step * np.rint(middle / self.step)
            is_known = (
                (furthest - nearest < self.step / 2) & (whole >= nearest / _ON_EDGE) & (whole <= furthest * _ON_EDGE)
            )
            nearest, middle, furthest = (np.where(is_known, whole, one) for one in (nearest, middle, furthest))
        return nearest, middle, furthest

    def count(self, chosen: Mask) -> int:
        return round(float(self.bins.count[chosen].sum()))

    def totals(self, chosen: Mask) -> ClusterTotals:
        """Exact where the chosen points are all known, as those of a rare event are."""
        if (keys := self._keys_of(chosen)) is None:
            return self._totals_of(chosen.astype(float))
        return self._by_cluster(np.unique(keys, return_counts=True)[1].astype(float), is_count=True)

    def clusters_among(self, chosen: Mask) -> int:
        """It is the clusters that reach as far as the nearest chosen point, unless the points are all known."""
        if (keys := self._keys_of(chosen)) is not None:
            return len(np.unique(keys))
        return clusters_beyond(self.digest, float(np.nextafter(self.bins.nearest[chosen].min() * (1 - 1e-6), 0)))

    def _keys_of(self, chosen: Mask) -> Keys | None:
        is_exact, ends = self.bins.lower == self.bins.upper, self.digest.ends
        if (chosen & ~is_exact).any():
            return None
        return ends.keys[np.isin(ends.values, self.bins.lower[chosen])]

    @cached_property
    def _largest_cluster(self) -> float:
        """A huge cluster that the table has let go, such as the rows with no name, shows as an outlying bucket."""
        clusters, buckets = self.digest.clusters, self.bins.bucket_totals(np.ones(len(self.bins.count)))
        chance = _OUTLYING * math.sqrt(np.sum(clusters.sizes.astype(float) ** 2) / clusters.share / BUCKETS)
        excess = float(buckets.max() - np.median(buckets))
        return max(float(clusters.sizes.max()), excess + chance if clusters.share < 1 and excess > chance else 0.0)

    def _by_cluster(self, totals: Floats, is_count: bool) -> ClusterTotals:
        """`totals` are those of the clusters that have any."""
        clusters = self.digest.clusters
        largest = max(self._largest_cluster, totals.max(initial=0))
        # An estimated number of clusters is taken four standard errors low.
        count = math.floor(self.cluster_count * (1 if clusters.share == 1 else 1 - 4 / math.sqrt(MOST_CLUSTERS)))
        levels, repeats = np.unique(totals / largest, return_counts=True)
        repeats = np.r_[max(count - len(totals), 0), repeats].astype(float)
        held = repeats > 0
        return ClusterTotals(
            np.r_[0.0, levels][held], repeats[held], self.size / (largest * repeats.sum()), is_count and largest == 1
        )

    @property
    def _values(self) -> Floats:
        return np.asarray(np.sign(self.bins.middles) * self.distances()[1])

    @property
    def _slack(self) -> float:
        nearest, _, furthest = self.distances()
        return self.step / 2 + math.sqrt(self._mean((furthest - nearest) ** 2)) / 2

    def _mean(self, values: Floats) -> float:
        return float(np.average(values, weights=self.bins.count))

    def _totals_of(self, values: Floats) -> ClusterTotals:
        """Few clusters are about as good as their buckets. For many, suppose that the total lies in the fewest."""
        if self.cluster_count > _MANY_CLUSTERS:
            full, rest = divmod(float(values @ self.bins.count), self._largest_cluster)
            some = self._by_cluster(np.array([rest]), is_count=False)
            full = min(full, some.repeats[0])
            levels, repeats = np.r_[some.levels, 1.0], np.r_[some.repeats[0] - full, some.repeats[1:], full]
            return replace(some, levels=levels[repeats > 0], repeats=repeats[repeats > 0])
        sizes = self.bins.bucket_totals(np.ones(len(values)))
        return ClusterTotals.of(self.bins.bucket_totals(values)[sizes > 0], sizes[sizes > 0])


def clusters_beyond(digest: Digest, distance: float) -> int:
    """Count the clusters with a point further from zero: exactly, unless both they and all clusters are very many."""
    ends = digest.ends
    known = len(np.unique(ends.keys[np.abs(ends.values) > distance]))
    if distance >= _known_from(digest):
        return known
    return max(known, round(np.count_nonzero(digest.clusters.largest > np.float32(distance)) / digest.clusters.share))


def cluster_largest(digest: Digest) -> tuple[Floats, Floats, Floats]:
    """Return rows of a largest distance, a number of points, and how many clusters have those.

    Where the table holds only some clusters, those that reach the ends are all known, and one row stands for the rest.
    """
    table, inner = digest.clusters, _known_from(digest)
    if table.share == 1:
        return table.largest.astype(float), table.sizes.astype(float), np.ones(len(table.keys))
    distances = np.abs(digest.ends.values)
    keys, cluster = np.unique(digest.ends.keys[distances > inner], return_inverse=True)
    np.maximum.at(largest := np.zeros(len(keys)), cluster, distances[distances > inner])
    passing = table.sizes[table.largest > np.float32(inner)]
    sizes = np.r_[table.sizes.mean(), np.full(len(keys), (passing if len(passing) else table.sizes).mean())]
    return np.r_[inner, largest], sizes, np.r_[digest.cluster_count - len(keys), np.ones(len(keys))]


def _known_from(digest: Digest) -> float:
    """Return the distance beyond which every point is among the ends."""
    ends = digest.ends.values
    return float(np.abs(ends[END_POINTS - 1 : END_POINTS + 1]).max()) if digest.size > len(ends) else 0.0
