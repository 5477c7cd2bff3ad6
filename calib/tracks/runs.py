"""Runs of consecutive points. With these, all flights are worked at once, with no loop over them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


class Runs(NamedTuple):
    """The first and last index of each run."""

    first: Indices
    last: Indices

    @property
    def sizes(self) -> Indices:
        return self.last - self.first + 1

    def where(self, chosen: Mask | Indices) -> "Runs":
        return Runs(self.first[chosen], self.last[chosen])

    def members(self) -> Indices:
        """Return every index of every run, in order."""
        sizes = self.sizes
        return np.asarray(np.arange(sizes.sum()) + np.repeat(self.first - self.packed().first, sizes))

    def packed(self) -> "Runs":
        """Return where each run lies among the `members`."""
        ends = np.cumsum(self.sizes)
        return Runs(ends - self.sizes, ends - 1)

    def mask(self, size: int) -> Mask:
        """Flag the indices that any run covers. The runs may overlap."""
        if (self.first[1:] > self.last[:-1]).all() and (self.last >= self.first).all():  # in order, and apart
            edges = np.zeros(2 * len(self.first) + 2, np.intp)
            edges[1:-1:2], edges[2:-1:2], edges[-1] = self.first, self.last + 1, size
            return np.tile([False, True], len(self.first) + 1)[:-1].repeat(np.diff(edges))
        change = np.bincount(self.first, minlength=size + 1) - np.bincount(self.last + 1, minlength=size + 1)
        return np.cumsum(change[:size]) > 0

    def sum(self, values: NDArray[Any]) -> NDArray[Any]:
        """A run whose last index is just before its first is empty."""
        totals = self.reduce(np.add, values.astype(np.intp) if values.dtype == bool else values)
        return np.where(self.last < self.first, 0, totals)

    def reduce(self, operation: np.ufunc, values: NDArray[Any]) -> NDArray[Any]:
        """Apply np.minimum or the like over each run. None may be empty."""
        edges = np.empty(2 * len(self.first), np.intp)
        edges[::2], edges[1::2] = self.first, self.last + 1
        if len(edges) and edges[:-1].max() < len(values):  # reduceat takes no edge at the very end
            edges = edges[:-1] if edges[-1] == len(values) else edges
        else:
            values = np.append(values, np.zeros(1, values.dtype))
        return np.asarray(operation.reduceat(values, edges)[::2])


def changes(*keys: NDArray[Any]) -> Mask:
    """Flag the first point, and each at which a key differs from the one before."""
    flags = np.zeros(len(keys[0]), dtype=bool)
    flags[:1] = True
    for key in keys:
        flags[1:] |= key[1:] != key[:-1]
    return flags


def split_at(starts: Mask) -> Runs:
    first = np.flatnonzero(starts)
    return Runs(first, np.append(first[1:], len(starts))[: len(first)] - 1)


def runs_of(flags: Mask, group: NDArray[Any]) -> Runs:
    """Return the runs of true flags. None reaches from one group into the next."""
    runs = split_at(changes(flags, group))
    return runs.where(flags[runs.first])


def latest(flags: Mask) -> Indices:
    """Return, for each point, the last flagged index at or before it; -1 if there is none."""
    return np.maximum.accumulate(np.where(flags, np.arange(len(flags)), -1))


def earliest(flags: Mask) -> Indices:
    """Return, for each point, the first flagged index at or after it; the length if there is none."""
    ends = np.append(np.flatnonzero(flags), len(flags))
    return ends.repeat(np.diff(ends, prepend=-1))[:-1]
