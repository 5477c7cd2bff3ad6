"""Finding each value's cell in a large sample, several times as fast as sorting or searching it."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fitting.logspace import Floats, Indices

_DROPPED_BITS = 11  # of a float32, which leaves 4,096 keys to each doubling of the distance from the centre
_KEYS = 1 << (32 - _DROPPED_BITS)
_WORTH_A_TABLE = 50_000
BLOCK = 1 << 16  # keeps the intermediate arrays in the processor's cache


def in_blocks(values: Floats) -> Iterator[Floats]:
    """Cut a sample into views, on which several steps cost little more than one reading of it."""
    return (values[start : start + BLOCK] for start in range(0, len(values), BLOCK))


def cell_numbers(values: Floats, edges: Floats) -> Indices:
    """Return `np.searchsorted(edges, values, side="right")`, exactly."""
    if not _is_worth_a_table(values, edges):
        return np.searchsorted(edges, values, side="right")
    numbers = np.concatenate(list(_looked_up(values, edges)), dtype=np.intp)
    unsure = np.flatnonzero(numbers > len(edges))
    numbers[unsure] = np.searchsorted(edges, values[unsure], side="right")
    return numbers


def cell_counts(values: Floats, edges: Floats) -> Indices:
    """Return how often each of the `cell_numbers` comes, without holding them all."""
    counts, unsure = np.zeros(len(edges) + 2, dtype=np.intp), [values]
    if _is_worth_a_table(values, edges):
        unsure, widened = [], np.empty(BLOCK, dtype=np.intp)  # reused, since fresh memory costs more than the count
        for block, numbers in zip(in_blocks(values), _looked_up(values, edges), strict=True):
            widened[: len(block)] = numbers
            counts += np.bincount(widened[: len(block)], minlength=len(counts))
            unsure.append(block.compress(numbers > len(edges)))
    searched = np.searchsorted(edges, np.concatenate(unsure), side="right")
    return counts[:-1] + np.bincount(searched, minlength=len(edges) + 1)


def _is_worth_a_table(values: Floats, edges: Floats) -> bool:
    return len(values) >= _WORTH_A_TABLE and int(np.isfinite(edges).sum()) >= 2


def _looked_up(values: Floats, edges: Floats) -> Iterator[NDArray[np.unsignedinteger]]:
    """Yield each block's cell numbers, with len(edges) + 1 for the few values that must be searched for."""
    finite = edges[np.isfinite(edges)]
    centre = finite[len(finite) // 2]
    short, keys = np.empty(max(BLOCK, len(edges)), np.float32), np.empty(max(BLOCK, len(edges)), np.intp)

    def keys_of(x: Floats) -> Indices:
        # The leading bits of a float rise with its size. The first is its sign.
        with np.errstate(over="ignore", under="ignore"):
            np.subtract(x, centre, out=short[: len(x)], casting="same_kind")
        return np.right_shift(short[: len(x)].view(np.uint32), _DROPPED_BITS, out=keys[: len(x)])

    half, of_edges = _KEYS // 2, keys_of(edges)
    rising = np.where(of_edges < half, half + of_edges, _KEYS - 1 - of_edges)
    numbers = np.arange(len(edges) + 1, dtype=np.min_scalar_type(len(edges) + 1))
    # A key that no edge shares lies wholly in one cell. Zero has two keys, and both are left unsure.
    table = np.repeat(numbers, np.diff(np.r_[0, np.sort(rising), _KEYS]))
    table[np.r_[rising, half - 1, half]] = len(edges) + 1
    table = np.concatenate([table[half:], table[half - 1 :: -1]])
    return (table.take(keys_of(block)) for block in in_blocks(values))
