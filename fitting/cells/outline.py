"""The parts of a sample, in order, from which its cell edges are chosen."""

from dataclasses import dataclass

import numpy as np

from fitting.logspace import Floats

_LARGE = 400_000  # below this, a full sort is a small part of a fit
_THINNED_SIZE = 32_000
_MIDDLE_SHARE = 0.012  # to each side of a centre: four standard errors of the thinned sample's median
_END_POINTS = 1000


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
    below, above = sample < middle[0], sample > middle[1]
    # Written so that NaN is kept, and then found by the caller's check.
    kept = ~(below | above) | (sample <= spread[end]) | (sample >= spread[last - end])
    if centre is not None:
        near = np.clip(np.searchsorted(spread, centre) + np.array([-reach, reach]), 0, last)
        kept |= (sample >= spread[near[0]]) & (sample <= spread[near[1]])
    exact = np.sort(sample[kept])
    into_middle = len(sample) // 2 - np.count_nonzero(below)
    in_middle = len(sample) - np.count_nonzero(below) - np.count_nonzero(above)
    ends_are_whole = exact[_END_POINTS // 2] <= spread[end] and exact[-_END_POINTS // 2] >= spread[last - end]
    if _repeats(exact) or not (ends_are_whole and 0.1 * in_middle < into_middle < 0.9 * in_middle):
        return None
    return Outline(len(sample), float(exact[np.searchsorted(exact, middle[0]) + into_middle]), exact, spread)


def _repeats(ordered: Floats) -> bool:
    """Say whether any value comes three times, apart from floating-point noise."""
    with np.errstate(invalid="ignore"):
        return bool(np.any(ordered[2:] - ordered[:-2] <= 1e-12 * np.abs(ordered[2:])))
