"""A sample's cells, counted apart for each independent cluster."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from fitting.cells.cells import Cells
from fitting.cells.events import Events
from fitting.cells.lookup import cell_numbers
from fitting.cells.ties import Tie
from fitting.logspace import Floats, Indices

# More clusters than this share buckets, which are independent too, so only speed changes.
_MOST_ROWS = 4000
_RANDOM_ROWS = 1000
_EVENT_ROWS = 50


@dataclass(frozen=True, eq=False)
class ClusterCounts:
    """`counts[g, i]` points of cluster g lie in the i-th occupied cell. The rows and cells of any events come last."""

    cells: Cells
    counts: sparse.csr_array
    # Where it is not known which points belong together, the rows are random, and this many clusters are assumed.
    assumed_clusters: int | None = None
    # With events, the sample alone and at its full weight.
    sample: "ClusterCounts | None" = None
    # Where each row is a bucket of clusters, how many clusters there are.
    bucketed_clusters: int | None = None

    @property
    def sample_rows(self) -> int:
        return int((self.sample or self).counts.shape[0])

    @property
    def clusters(self) -> int:
        return self.assumed_clusters or self.bucketed_clusters or self.sample_rows

    @cached_property
    def bucketed(self) -> sparse.csr_array:
        if self.sample_rows <= _MOST_ROWS:
            return self.counts
        each = np.arange(self.counts.shape[0])
        past = each - self.sample_rows
        buckets = np.where(past < 0, each * _MOST_ROWS // self.sample_rows, _MOST_ROWS + past)
        return sparse.csr_array(sparse.csr_array((np.ones(len(each)), (buckets, each))) @ self.counts)

    @property
    def hidden_inflation(self) -> float:
        """The most by which correlation that the rows do not show can multiply a variance."""
        return max(self.cells.total / self.assumed_clusters, 1.0) if self.assumed_clusters else 1.0

    @cached_property
    def repeats(self) -> int:
        """How many times every point is repeated."""
        whole = self.counts.data.astype(np.int64)
        return int(np.gcd.reduce(whole)) if np.array_equal(whole, self.counts.data) else 1

    @property
    def copies(self) -> float:
        """The least inflation of a variance. Points are never worth more than that many times fewer."""
        return max(self.repeats, self.hidden_inflation)


def cell_of_each(values: Floats, cells: Cells, ties: list[Tie]) -> Indices:
    """Return the cell into which `bin_sample` put each value."""
    values = np.abs(values) if cells.folded else values
    is_plain = np.ones(len(cells.count), dtype=bool)  # a tie's cell lies across these, which leave no gap
    is_plain[[_cell_of(tie, cells) for tie in ties]] = False
    plain = np.flatnonzero(is_plain)
    cell = plain[cell_numbers(values, cells.lower[plain]) - 1]
    for tie in ties:
        cell[np.argpartition(np.abs(values - tie.value), tie.count - 1)[: tie.count]] = _cell_of(tie, cells)
    return cell


def cluster_counts_of(cell: Indices, cluster: Indices, cells: Cells, weights: Floats) -> ClusterCounts:
    counts = sparse.csr_array((weights, (cluster, cell)), shape=(int(cluster.max()) + 1, len(cells.count)))
    return ClusterCounts(cells, sparse.csr_array(counts[:, np.flatnonzero(cells.count > 0)]))


def random_cluster_counts(cells: Cells, clusters: int, seed: int) -> ClusterCounts:
    """Deal whole counts out to random rows, for a histogram whose points come from this many unknown clusters."""
    count = cells.count[cells.count > 0].astype(np.int64)
    if count.sum() <= _MOST_ROWS:
        rows = np.repeat(np.eye(len(count), dtype=np.int64), count, axis=0)
    else:
        rows = np.random.default_rng(seed).multinomial(count, np.full(_RANDOM_ROWS, 1 / _RANDOM_ROWS)).T
    return ClusterCounts(cells, sparse.csr_array(rows[rows.any(axis=1)].astype(float)), assumed_clusters=clusters)


def with_events(sample: ClusterCounts, events: Events, sizes: Floats | None = None) -> ClusterCounts:
    """Join events to a sample, in which each cluster then weighs as much as one trial.

    At their full weight, the sample's correlated points would outvote the events, and make the tail too light.
    `sizes` are those of the clusters, if the rows are buckets of them.
    """
    sizes = sample.counts.sum(axis=1) if sizes is None else sizes
    weight = 1 / sample.hidden_inflation if sample.assumed_clusters else float(sizes.sum() / (sizes @ sizes))
    # Their error is Poisson's, which the likelihood has. Even rows keep them from counting as one outlying cluster.
    rows = np.tile(events.cells[2] / _EVENT_ROWS, (_EVENT_ROWS, 1))
    cells = replace(sample.cells, count=sample.cells.count * weight, _events=events)
    counts = sparse.csr_array(sparse.block_diag([sample.counts * weight, sparse.csr_array(rows)]))
    return ClusterCounts(cells, counts, sample.assumed_clusters, sample, sample.bucketed_clusters)


def _cell_of(tie: Tie, cells: Cells) -> int:
    return int(np.flatnonzero((cells.lower == tie.lower) & (cells.upper == tie.upper))[0])
