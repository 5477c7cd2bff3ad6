"""A sample's cells, counted apart for each independent group."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fitting.cells.cells import Cells
from fitting.cells.lookup import cell_numbers
from fitting.cells.ties import Tie
from fitting.logspace import Floats

# More groups than this are pooled. Pools of independent groups are independent too, so only speed changes.
_MOST_GROUPS = 4000


@dataclass(frozen=True, eq=False)
class Tally:
    """`counts[g, i]` points of group g lie in the i-th occupied cell."""

    cells: Cells
    counts: sparse.csr_array

    @property
    def groups(self) -> int:
        return int(self.counts.shape[0])

    @cached_property
    def pooled(self) -> sparse.csr_array:
        if self.groups <= _MOST_GROUPS:
            return self.counts
        each = np.arange(self.groups)
        pooling = sparse.csr_array((np.ones(self.groups), (each * _MOST_GROUPS // self.groups, each)))
        return sparse.csr_array(pooling @ self.counts)

    @cached_property
    def copies(self) -> int:
        """How many times every row is repeated. Points are never worth more than that many fewer."""
        return int(np.gcd.reduce(self.counts.data.astype(np.int64)))


def tally(values: Floats, group: NDArray[np.intp], cells: Cells, ties: list[Tie]) -> Tally:
    """Count the values that `bin_sample` put into these cells. Groups are numbered from 0."""
    values = np.abs(values) if cells.folded else values
    is_plain = np.ones(len(cells.count), dtype=bool)  # a tie's cell lies across these, which leave no gap
    is_plain[[_cell_of(tie, cells) for tie in ties]] = False
    plain = np.flatnonzero(is_plain)
    cell = plain[cell_numbers(values, cells.lower[plain]) - 1]
    for tie in ties:
        cell[np.argpartition(np.abs(values - tie.value), tie.count - 1)[: tie.count]] = _cell_of(tie, cells)
    shape = (int(group.max()) + 1, len(cells.count))
    counts = sparse.csr_array((np.ones(len(values)), (group, cell)), shape=shape)
    return Tally(cells, sparse.csr_array(counts[:, np.flatnonzero(cells.count > 0)]))


def _cell_of(tie: Tie, cells: Cells) -> int:
    return int(np.flatnonzero((cells.lower == tie.lower) & (cells.upper == tie.upper))[0])
