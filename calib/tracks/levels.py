"""Height deviations in level flight."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.tracks.runs import Indices, Mask, changes, earliest, latest
from fitting.logspace import Floats

SOURCES = ("cleared level", "selected level", "nearest flight level")
_CLEARED, _SELECTED, NEAREST = range(len(SOURCES))

_STEP_S, _HALF_WINDOW = 10.0, 3
_STEADY_FT, _STEADY_S = 100.0, 55.0
_LONGEST_EXCURSION_S, _TO_COMPLY_S = 1800.0, 300.0
_ON_LEVEL_FT = 200.0
_REMEMBERED_S = 120.0  # levels are sent less often than positions
# Lower down, aircraft may fly altitudes on a local pressure setting, while they report flight levels.
_LOWEST_FLIGHT_LEVEL_FT = 17_500.0


class Levels(NamedTuple):
    """NaN and -1 where the aircraft is not in level flight. `source` indexes `SOURCES`."""

    level_ft: Floats
    source: NDArray[np.int8]


def levels_flown(
    stretch: Indices, time: Floats, height_ft: Floats, cleared_ft: Floats | None, selected_ft: Floats | None
) -> Levels:
    """Return the level that each point should be at. An excursion that returns to its level counts as level flight."""
    levels = Levels(np.full(len(time), np.nan), np.full(len(time), -1, np.int8))
    known = np.flatnonzero(np.isfinite(height_ft))
    height = height_ft[known]
    level = np.where(height >= _LOWEST_FLIGHT_LEVEL_FT, np.round(height, -3), np.nan)
    source = np.full(len(known), NEAREST, np.int8)
    for index, given in ((_SELECTED, selected_ft), (_CLEARED, cleared_ft)):
        if given is not None:
            stated = np.round(_remembered(stretch, time, given)[known], -2)  # Mode S sends steps of 16 or 32 ft
            level, source[np.isfinite(stated)] = np.where(np.isfinite(stated), stated, level), index
    stretch, time = stretch[known], time[known]
    if len(known):
        steady = _steady(stretch, time, height)
        before, after = np.maximum(latest(steady), 0), np.minimum(earliest(steady), len(known) - 1)
        returns = steady[before] & steady[after] & (stretch[before] == stretch[after]) & (level[before] == level[after])
        returns &= (source == NEAREST) & (time[after] - time[before] <= _LONGEST_EXCURSION_S)
        if (is_stated := source != NEAREST).any():
            captured = is_stated & _captured(stretch, time, height, level, source, steady)
            returns, before = returns | captured, np.where(captured, np.arange(len(known)), before)
        levels.level_ft[known[returns]], levels.source[known[returns]] = level[before[returns]], source[before[returns]]
    return levels


def _remembered(stretch: Indices, time: Floats, values: Floats) -> Floats:
    last = np.maximum(latest(np.isfinite(values)), 0)
    return np.where((stretch[last] == stretch) & (time - time[last] <= _REMEMBERED_S), values[last], np.nan)


def _steady(stretch: Indices, time: Floats, height: Floats) -> Mask:
    """Each window is the shortest that spans a minute, so that sparse reports can show a brief level too."""
    starts = changes(stretch, np.floor(time / _STEP_S + 0.45))
    own, times, heights = stretch[starts], time[starts], height[starts]
    steady = np.zeros(len(own), dtype=bool)
    for half in range(1, _HALF_WINDOW + 1):
        if len(own) > (width := 2 * half):
            is_whole = (own[width:] == own[:-width]) & (
                times[width:] - times[:-width] >= _STEADY_S * (half < _HALF_WINDOW)
            )
            if is_whole.any():
                shifted = [heights[shift : len(own) - width + shift] for shift in range(width + 1)]
                spread = np.maximum.reduce(shifted) - np.minimum.reduce(shifted)
                steady[half:-half] |= is_whole & (spread <= _STEADY_FT + 1)
    return steady.take(np.cumsum(starts) - 1)


def _captured(
    stretch: Indices, time: Floats, height: Floats, level: Floats, source: NDArray[np.int8], steady: Mask
) -> Mask:
    """Under a stated level, all counts from when the aircraft first reaches it.

    Before that a level-off does, and so does a move away from a cleared level.
    """
    starts = changes(stretch, level)
    start, deviation = latest(starts), height - level
    # A new level is given before the aircraft leaves the old one. A crew may select it long before; a clearance
    # that is not followed within minutes is a deviation.
    old = np.maximum(start - 1, 0)
    awaits = (start > 0) & (stretch[old] == stretch) & (np.abs(height - level[old]) <= _ON_LEVEL_FT)
    awaits &= (np.abs(deviation) > _ON_LEVEL_FT) & ((source != _CLEARED) | (time - time[start] <= _TO_COMPLY_S))
    arrives = (steady & ~awaits) | (deviation * deviation[start] <= 0)
    # An aircraft that was late to leave its old level is then on its way, not in level flight.
    is_late = steady & (np.abs(deviation) > _ON_LEVEL_FT) & ~awaits
    has_reached = latest(arrives & ~is_late) >= start
    # An aircraft may still be on its way to the old level when the new one is given.
    left = np.where((start > 0) & (stretch[old] == stretch), level[old], np.nan)
    lowest, highest = (extreme(extreme(left, height[start]), level) for extreme in (np.fmin, np.fmax))
    goes_astray = (source == _CLEARED) & ((height < lowest - _ON_LEVEL_FT) | (height > highest + _ON_LEVEL_FT))
    return np.asarray(has_reached | is_late | goes_astray)
