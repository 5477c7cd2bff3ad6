"""The parts of a sample, in order, from which its cell edges are chosen."""

import math
from dataclasses import dataclass

import numpy as np

from fitting.cells.lookup import in_blocks
from fitting.logspace import Floats

_LARGE = 400_000  # below this, a full sort is a small part of a fit
_THINNED_SIZE = 32_000
_MIDDLE_SHARE = 0.012  # to each side of a centre: four standard errors of the thinned sample's median
_END_POINTS = 1000
_ERRORS_OF_MEDIAN = 8  # twice as far as a tie counts as central


@dataclass(frozen=True, eq=False)
class Outline:
    """`exact` holds every point near a centre or an end, and `spread` an even share of all. Both are sorted."""

    size: int
    median: float
    exact: Floats
    spread: Floats

    @classmethod
    def of_sorted(cls, ordered: Floats) -> "Outline":
        return cls(len(ordered), float(ordered[len(ordered) // 2]), ordered, ordered)


def quick_outline(sample: Floats, centre: float | None) -> Outline | None:
    """Outline a large sample without sorting it all. None says that it must be sorted after all.

    That is so if values repeat, since rounding and ties need every value, or if the rows have a rhythm that
    makes the thinned sample unlike the whole.
    """
    if len(sample) < _LARGE:
        return None
    stride = len(sample) // _THINNED_SIZE
    spread = np.sort(sample[::stride])
    if not np.isfinite(spread[[0, -1]]).all() or _repeats(spread):
        return None
    last, reach, end = len(spread) - 1, round(_MIDDLE_SHARE * len(spread)), 2 * _END_POINTS // stride + 20
    middle = spread[[last // 2 - reach, last // 2 + reach]]
    near = None if centre is None else np.clip(np.searchsorted(spread, centre) + np.array([-reach, reach]), 0, last)
    pieces, below_middle = [], 0
    for block in in_blocks(sample):
        below = block < middle[0]
        below_middle += int(np.count_nonzero(below))
        # Written so that NaN is kept, and then found by the caller's check.
        dropped = (below & (block > spread[end])) | ((block > middle[1]) & (block < spread[last - end]))
        if near is not None:
            dropped &= (block < spread[near[0]]) | (block > spread[near[1]])
        pieces.append(block.compress(~dropped))
    kept = np.concatenate(pieces)
    in_middle = (middle[0] <= kept) & (kept <= middle[1])
    band, rank = kept[in_middle], len(sample) // 2 - below_middle
    if not 0.1 * len(band) < rank < 0.9 * len(band):
        return None
    if near is None:  # only the points beside the median are needed, and they are far fewer to sort
        ranks = _ERRORS_OF_MEDIAN * math.isqrt(len(sample)) // 2
        first, final = max(rank - ranks, 0), min(rank + ranks, len(band) - 1)
        band, rank = np.partition(band, (first, final))[first : final + 1], rank - first
    band = np.sort(band)
    others = np.sort(kept[~in_middle])
    exact = np.insert(others, np.searchsorted(others, middle[0]), band)
    ends_are_whole = exact[_END_POINTS // 2] <= spread[end] and exact[-_END_POINTS // 2] >= spread[last - end]
    return Outline(len(sample), float(band[rank]), exact, spread) if ends_are_whole and not _repeats(exact) else None


def _repeats(ordered: Floats) -> bool:
    """Say whether any value comes three times, apart from floating-point noise."""
    with np.errstate(invalid="ignore"):
        return bool(np.any(ordered[2:] - ordered[:-2] <= 1e-12 * np.abs(ordered[2:])))
