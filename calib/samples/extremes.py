"""The far end of a long column of plain points, found without making a second column as long."""

import numpy as np
from numpy.typing import NDArray

from fitting.cells.lookup import BLOCK, in_blocks
from fitting.logspace import Floats

_RUN = 4096
_FEW = 0.02  # below this share, picking values out costs less than comparing them all again


def outermost(values: Floats) -> Floats:
    """Return some of the values, in their order. The two highest and the two lowest are among them, or a NaN is."""
    starts = np.arange(0, len(values), _RUN)
    if len(starts) <= 4:
        return values
    pairs = []
    for block in in_blocks(values):
        own = np.arange(0, len(block), _RUN)
        pairs.append((np.minimum.reduceat(block, own), -np.maximum.reduceat(block, own)))
    ends: Floats = np.nan_to_num(np.concatenate(pairs, axis=1), nan=-np.inf)
    runs = np.argsort(ends, axis=1, kind="stable")[:, :2]
    return np.concatenate([values[start : start + _RUN] for start in starts[np.unique(runs)]])


def count_beyond(values: Floats, rising: Floats) -> NDArray[np.intp]:
    """Count the values whose size is above each of these distances."""
    counts, scratch = np.zeros(len(rising), dtype=np.intp), np.empty(BLOCK)
    for block in in_blocks(values):
        sizes = np.abs(block, out=scratch[: len(block)])
        for index, distance in enumerate(rising.tolist()):
            beyond = sizes > distance
            counts[index] += (found := np.count_nonzero(beyond))
            if found == 0:
                break
            if found < _FEW * len(sizes):
                sizes = sizes.compress(beyond)
    return counts
