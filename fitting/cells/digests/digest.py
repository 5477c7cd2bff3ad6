"""A digest is a mergeable sketch of a sample too large to keep: those of its chunks add up to that of the whole."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fitting.cells.digests import grid
from fitting.errors import InvalidInputError
from fitting.logspace import Floats, Indices

Keys = NDArray[np.uint64]

BUCKETS = 1024
END_POINTS = 10_000  # at each end
MOST_THINNED = 65_536
MOST_CLUSTERS = 1 << 20
_BLOCK = 1 << 16  # keeps the intermediate arrays in the processor's cache
_CLUSTERS_BEFORE_SORTING = 1 << 18
_MOST_SORTED = 1 << 18


class Ends(NamedTuple):
    """The lowest and the highest points, exactly and in rising order, each with its cluster's key."""

    values: Floats
    keys: Keys


class ClusterTable(NamedTuple):
    """Each cluster's points and largest size, by rising key. Past `MOST_CLUSTERS`, the lowest keys stand for all."""

    keys: Keys
    sizes: NDArray[np.int64]
    largest: NDArray[np.float32]
    # The sum of `checksums_of` its values, in any order, by which a cluster is known again in another digest.
    checksums: Keys

    @property
    def share(self) -> float:
        """The share of all clusters that the table holds."""
        return 1.0 if len(self.keys) < MOST_CLUSTERS else float(self.keys[-1]) / 2.0**64


@dataclass(frozen=True, eq=False)
class Digest:
    """`counts[p, c]` points of hash bucket p lie in the grid's column c.

    A cluster's key is a uniform hash of its name, and its low bits choose its bucket. So all of a cluster's
    points fall in one bucket wherever they were read, and the buckets are independent as the clusters are.
    """

    floor: int
    counts: sparse.csr_array
    ends: Ends
    clusters: ClusterTable
    # One point in `stride`. It guides the choice of cells, and never enters a count.
    thinned: Floats
    stride: int

    @property
    def size(self) -> int:
        return int(self.counts.data.sum(dtype=np.int64))

    @property
    def cluster_count(self) -> int:
        return round(len(self.clusters.keys) / self.clusters.share)

    @property
    def _is_exact(self) -> bool:
        return self.size == len(self.ends.values)

    def __add__(self, other: "Digest") -> "Digest":
        # A small part's points are all known, so its own grid, which may be a poor one, need not be kept.
        floors = [one.floor for one in (self, other) if not one._is_exact]
        floor = max(floors) if floors else grid.floor_for(np.append(self.ends.values, other.ends.values))
        stride = max(self.stride, other.stride)
        thinned = np.concatenate([_one_in(stride // one.stride, one.thinned) for one in (self, other)])
        kind = np.int32 if self.size + other.size < 2**31 else np.int64  # the counts are most of the memory
        return Digest(
            floor,
            sparse.csr_array(self._counts_on(floor, kind) + other._counts_on(floor, kind)),
            _outermost([self.ends, other.ends]),
            _gathered([self.clusters, other.clusters]),
            *_thinned(thinned, stride),
        )

    def _counts_on(self, floor: int, kind: type = np.int64) -> sparse.csr_array:
        data, columns, bounds = self.counts.data, self.counts.indices, self.counts.indptr
        if self._is_exact:
            return counts_at(self.ends.keys, grid.columns_of(self.ends.values, floor), grid.COLUMNS, kind)
        if floor == self.floor:
            return sparse.csr_array((data.astype(kind, copy=False), columns, bounds), shape=self.counts.shape)
        columns = grid.columns_of(grid.middles(self.floor), floor).astype(np.int32)[columns]
        counts = sparse.csr_array((data.astype(kind), columns, bounds.copy()), shape=self.counts.shape)
        counts.sum_duplicates()
        return counts


def buckets_of(keys: Keys) -> Indices:
    return (keys % np.uint64(BUCKETS)).astype(np.intp)


def checksums_of(values: NDArray[np.floating]) -> Keys:
    """The square of each value's bits, in single precision, with -0 as 0. Saved digests hold sums of these."""
    return np.asarray(np.square(np.add(values, 0, dtype=np.float32).view(np.uint32), dtype=np.uint64))


def counts_at(keys: Keys, columns: NDArray[np.integer], width: int, kind: type = np.int32) -> sparse.csr_array:
    """Count single points by their cluster's bucket, and by column."""
    place = buckets_of(keys).astype(np.int32), columns.astype(np.int32)
    return sparse.csr_array((np.ones(len(keys), kind), place), shape=(BUCKETS, width))


class _Tally:
    """Counts places in the table of buckets by columns. While they are few, to sort them is quicker than to scan it."""

    def __init__(self) -> None:
        self._places: list[NDArray[np.int32]] = []
        self._size = 0
        self._table: NDArray[np.int32] | None = None

    def add(self, places: NDArray[np.int32]) -> None:
        self._places.append(places)
        self._size += len(places)
        if self._size > _MOST_SORTED:
            if self._table is None:
                self._table = np.zeros(BUCKETS * grid.COLUMNS, np.int32)
            while self._places:
                np.add.at(self._table, self._places.pop(), np.int32(1))

    def by_bucket(self) -> sparse.csr_array:
        if self._table is None:
            places, counts = np.unique(np.concatenate(self._places), return_counts=True)
            data, columns = counts.astype(np.int32), places % np.int32(grid.COLUMNS)
            bounds = np.searchsorted(places, np.arange(BUCKETS + 1, dtype=np.int32) * grid.COLUMNS).astype(np.int32)
        else:
            rows = self._table.reshape(BUCKETS, grid.COLUMNS)
            held = [np.flatnonzero(row != 0).astype(np.int32) for row in rows]
            data, columns = np.concatenate([row[at] for row, at in zip(rows, held, strict=True)]), np.concatenate(held)
            bounds = np.cumsum([0, *map(len, held)], dtype=np.int32)
        return sparse.csr_array((data, columns, bounds), shape=(BUCKETS, grid.COLUMNS))


class Digester:
    """Takes finite values chunk by chunk, up to 2 ** 31 of them."""

    def __init__(self) -> None:
        self._floor: int | None = None
        self._counts = _Tally()
        self._ends = Ends(np.empty(0), np.empty(0, np.uint64))
        # Of the points of the last chunk that may be among the ends, so that a caller can keep their clusters' names.
        self.newest_end_keys = self._ends.keys
        self._clusters: list[ClusterTable] = []
        self._thinned, self._stride, self._size = np.empty(0), 1, 0

    def add(self, values: Floats, starts: Indices, keys: Keys) -> None:
        """The values come in runs of one cluster: each begins at one of `starts`, and has one of `keys`."""
        if self._floor is None or (self._floor == grid.FLOORS[0] and values.any()):  # zeros fit any grid
            self._floor = grid.floor_for(values)
        sizes = np.diff(starts, append=len(values))
        if self._size + len(values) >= 2**31:
            raise InvalidInputError("A gzipped file or a row group has over two billion rows. Split it.")
        rows = np.repeat((buckets_of(keys) * grid.COLUMNS).astype(np.int32), sizes)
        for first in range(0, len(values), _BLOCK):
            place = rows[first : first + _BLOCK] + grid.columns_of(values[first : first + _BLOCK], self._floor)
            self._counts.add(place)
        highest, lowest = np.maximum.reduceat(values, starts), np.minimum.reduceat(values, starts)
        largest = np.maximum(highest, -lowest).astype(np.float32)
        self._clusters.append(ClusterTable(keys, sizes, largest, np.add.reduceat(checksums_of(values), starts)))
        if sum(len(one.keys) for one in self._clusters[1:]) > _CLUSTERS_BEFORE_SORTING:
            self._clusters = [_gathered(self._clusters)]
        at = self._candidates(values)
        self.newest_end_keys = keys[np.searchsorted(starts, at, side="right") - 1]
        self._ends = _outermost([self._ends, Ends(values[at], self.newest_end_keys)])
        more = _one_in(self._stride, values)
        self._thinned, self._stride = _thinned(np.concatenate([self._thinned, more]), self._stride)
        self._size += len(values)

    @property
    def end_keys(self) -> Keys:
        return self._ends.keys

    def _candidates(self, values: Floats) -> Indices:
        """Points that only equal the innermost of the ends need not displace it."""
        if len(self._ends.values) == 2 * END_POINTS:
            low, high = self._ends.values[END_POINTS - 1 : END_POINTS + 1]
            at = np.flatnonzero((values < low) | (values > high))
        else:
            at = np.arange(len(values))
        if len(at) > 4 * END_POINTS:
            order = np.argpartition(values[at], [END_POINTS - 1, -END_POINTS])
            at = at[np.r_[order[:END_POINTS], order[-END_POINTS:]]]
        return at

    def digest(self) -> Digest | None:
        if self._floor is None:
            return None
        counts = self._counts.by_bucket()
        return Digest(self._floor, counts, self._ends, _gathered(self._clusters), self._thinned, self._stride)


def _outermost(parts: list[Ends]) -> Ends:
    values, keys = np.concatenate([one.values for one in parts]), np.concatenate([one.keys for one in parts])
    order = np.argsort(values, kind="stable")
    if len(order) > 2 * END_POINTS:
        order = np.r_[order[:END_POINTS], order[-END_POINTS:]]
    return Ends(values[order], keys[order])


def _gathered(parts: list[ClusterTable]) -> ClusterTable:
    keys = np.concatenate([one.keys for one in parts])
    order = np.argsort(keys, kind="stable")  # which is quick on sorted parts
    keys = keys[order]
    starts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])
    sizes = np.add.reduceat(np.concatenate([one.sizes for one in parts])[order], starts)
    largest = np.maximum.reduceat(np.concatenate([one.largest for one in parts])[order], starts)
    checksums = np.add.reduceat(np.concatenate([one.checksums for one in parts])[order], starts)
    return ClusterTable(keys[starts[:MOST_CLUSTERS]], *(one[:MOST_CLUSTERS] for one in (sizes, largest, checksums)))


def _thinned(values: Floats, stride: int) -> tuple[Floats, int]:
    step = 1 << (max(len(values) - 1, 0) // MOST_THINNED).bit_length()
    return _one_in(step, values), stride * step


def _one_in(step: int, values: Floats) -> Floats:
    """Take a point from a random place in each run of `step`, since rows may have a rhythm of their own."""
    at = np.arange(0, len(values), step)
    at += np.random.default_rng([len(values), step]).integers(0, step, len(at))
    return values.take(at[at < len(values)])
