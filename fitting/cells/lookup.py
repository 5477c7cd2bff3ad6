"""Finding each value's cell in a large sample, several times as fast as sorting or searching it."""

import numpy as np
from numpy.typing import NDArray

from fitting.logspace import Floats

_DROPPED_BITS = 14  # of a float32, which leaves 512 keys to each doubling of the distance from the centre
_KEYS = 1 << (32 - _DROPPED_BITS)
_WORTH_A_TABLE = 50_000
_BLOCK = 1 << 16  # keeps the intermediate arrays in the processor's cache


def cell_numbers(values: Floats, edges: Floats) -> NDArray[np.intp]:
    """Return `np.searchsorted(edges, values, side="right")`, exactly."""
    finite = edges[np.isfinite(edges)]
    if len(values) < _WORTH_A_TABLE or len(finite) < 2:
        return np.searchsorted(edges, values, side="right")
    centre, span = finite[len(finite) // 2], finite[-1] - finite[0]

    def keys(x: Floats) -> NDArray[np.int32]:
        # The leading bits of a float rise with it, once those of a negative one are flipped.
        with np.errstate(over="ignore"):
            bits = ((x - centre) * (1 / span) + 0.0).astype(np.float32).view(np.int32)
        return np.asarray(((bits ^ ((bits >> 31) & 0x7FFFFFFF)) >> _DROPPED_BITS) + _KEYS // 2)

    edges_at = np.bincount(keys(edges), minlength=_KEYS)
    # A key that no edge shares lies wholly in one cell. The few others are searched for.
    table = np.where(edges_at > 0, -1, np.cumsum(edges_at)).astype(np.int32)
    numbers = np.empty(len(values), dtype=np.intp)
    for start in range(0, len(values), _BLOCK):
        block, found = values[start : start + _BLOCK], numbers[start : start + _BLOCK]
        found[:] = table.take(keys(block))
        unsure = np.flatnonzero(found < 0)
        found[unsure] = np.searchsorted(edges, block[unsure], side="right")
    return numbers
