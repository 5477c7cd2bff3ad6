"""Repeated values in an otherwise continuous sample, and the cells that keep a fit from spiking on them."""

import math
from dataclasses import dataclass

import numpy as np

from fitting.logspace import Floats, Mask

_CHANCE_REPEATS = 4


@dataclass(frozen=True)
class Tie:
    """A value that an otherwise continuous sample repeats. It is fitted as lying from `lower` to `upper`."""

    value: float
    count: int
    lower: float
    upper: float


def widened_ties(ordered: Floats, distinct: Floats, counts: Floats, centre: float | None, lowest: float) -> list[Tie]:
    """Return each value that repeats enough to capture a component, with the edges of its cell.

    A component can shrink to the width of a tie's cell, so that cell is as wide as the body of the sample.
    In a tail it reaches outwards only: to move those points inwards would make the tail too light.
    """
    if counts.max() <= _CHANCE_REPEATS:
        return []
    heavy = _is_heavy(ordered, distinct, counts, centre)
    if not heavy.any() or np.count_nonzero(~heavy) < 2:
        return []
    others = np.repeat(distinct[~heavy], counts[~heavy].astype(int))
    low, median, high = np.quantile(others, [0.1, 0.5, 0.9])
    body_width = float(np.median(np.abs(others - median))) or float(others.std())
    if centre is not None:
        low, high = min(low, centre), max(high, centre)
    ties = []
    for value, count in zip(distinct[heavy].tolist(), counts[heavy], strict=True):
        width = body_width
        if low <= value <= high:
            # A spike gains if the tie's share of the sample is above what the rest puts in its cell.
            share = count / len(ordered)
            width = max(width, float(np.quantile(np.abs(others - value), min(2 * share, (1 + share) / 2))))
        lower, upper = max(value - width * (value <= high), lowest), value + width * (value >= low)
        ties.append(Tie(value, int(count), float(lower), float(upper)))
    return ties


def _is_heavy(ordered: Floats, distinct: Floats, counts: Floats, centre: float | None) -> Mask:
    size = len(ordered)
    if centre is None:
        ranks = min(math.ceil(2 * math.sqrt(size)), (size - 1) // 2)  # four standard errors of the median
        central = (ordered[size // 2 - ranks] <= distinct) & (distinct <= ordered[size // 2 + ranks])
    else:
        central = distinct == centre
    # Where `mu` can lie, a cell holds about sqrt(n) / 4 points, and twice their Poisson error is a spike.
    usual = float(np.median(counts))  # where most rows come several times, as stale reports do, that counts as once
    once = size / usual
    return np.asarray(counts / usual > np.maximum(np.where(central, once**0.25, math.sqrt(once) / 2), _CHANCE_REPEATS))
