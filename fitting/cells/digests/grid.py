"""A grid that needs no look at the data: 128 columns to each doubling of the distance from zero.

Below 2 ** floor the columns are evenly spaced. A grid with a higher floor is a union of the columns of one with a
lower, so counts from any two add up exactly. Saved summaries depend on every constant here.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from fitting.logspace import Floats

_BITS, _OCTAVES = 7, 24
_PER_OCTAVE = 1 << _BITS
_SIDE = _PER_OCTAVE * (_OCTAVES + 1)
COLUMNS = 2 * _SIDE
FLOORS = range(-200, 200)
_DROPPED_BITS = 52 - _BITS


def floor_for(values: Floats) -> int:
    """Four doublings under the typical size: the finest columns then hold under a thousandth of the points."""
    sizes = np.abs(values[:: len(values) // 10_000 | 1])
    sizes = sizes[sizes > 0] if sizes.any() else np.abs(values[values != 0])
    return int(np.clip(np.floor(np.log2(np.median(sizes))) - 4, FLOORS[0], FLOORS[-1])) if len(sizes) else FLOORS[0]


def edges(floor: int) -> Floats:
    """The outermost columns are open. A value on an edge belongs to the column further from zero."""
    steps = np.arange(_PER_OCTAVE) / _PER_OCTAVE
    side = np.ldexp(np.r_[steps, (2.0 ** np.arange(_OCTAVES)[:, None] * (1 + steps)).ravel(), np.inf], floor)
    return np.asarray(np.r_[-side[:0:-1], side])


def middles(floor: int) -> Floats:
    ends = edges(floor)
    return np.asarray((ends[1:] + ends[:-1]) / 2)


def columns_of(values: Floats, floor: int) -> NDArray[np.int16]:
    return _table(floor).take((np.ascontiguousarray(values).view(np.uint64) >> np.uint64(_DROPPED_BITS)).view(np.intp))


@lru_cache(maxsize=8)
def _table(floor: int) -> NDArray[np.int16]:
    """The column of each value of a float's leading bits: its sign, exponent and first seven bits."""
    sizes = (np.arange(1 << (63 - _DROPPED_BITS), dtype=np.uint64) << np.uint64(_DROPPED_BITS)).view(np.float64)
    outwards = np.minimum(np.searchsorted(edges(floor)[_SIDE:], sizes, side="right"), _SIDE) - 1
    table: NDArray[np.int16] = np.r_[_SIDE + outwards, _SIDE - 1 - outwards].astype(np.int16)
    table[len(sizes)] = _SIDE  # minus zero is zero
    return table
