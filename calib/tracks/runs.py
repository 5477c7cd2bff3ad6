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
        change = np.bincount(self.first, minlength=size + 1) - np.bincount(self.last + 1, minlength=size + 1)
        return np.cumsum(change[:size]) > 0

    def sum(self, values: NDArray[Any]) -> NDArray[Any]:
        """A run whose last index is just before its first is empty."""
        totals = self.reduce(np.add, values.astype(np.intp) if values.dtype == bool else values)
        return np.where(self.last < self.first, 0, totals)

    def reduce(self, operation: np.ufunc, values: NDArray[Any]) -> NDArray[Any]:
        """Apply np.minimum or the like over each run. None may be empty."""
        edges = np.column_stack([self.first, self.last + 1]).ravel()
        return np.asarray(operation.reduceat(np.append(values, np.zeros(1, values.dtype)), edges)[::2])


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
    return np.asarray(len(flags) - 1 - latest(flags[::-1])[::-1])
