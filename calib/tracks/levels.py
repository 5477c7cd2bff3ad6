"""Height deviations in level flight."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.tracks.runs import Indices, Mask, changes, earliest, latest
from fitting.logspace import Floats

SOURCES = ("cleared level", "selected level", "nearest flight level")
NEAREST = SOURCES.index("nearest flight level")

_STEP_S, _HALF_WINDOW = 10.0, 3  # level means steady for a minute
_STEADY_FT = 100.0
_LONGEST_EXCURSION_S = 600.0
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
    for index, given in ((1, selected_ft), (0, cleared_ft)):
        if given is not None:
            stated = np.round(_remembered(stretch, time, given)[known], -2)  # Mode S sends steps of 16 or 32 ft
            level, source[np.isfinite(stated)] = np.where(np.isfinite(stated), stated, level), index
    stretch, time = stretch[known], time[known]
    if len(known):
        steady = _steady(stretch, time, height)
        before, after = np.maximum(latest(steady), 0), np.minimum(earliest(steady), len(known) - 1)
        returns = steady[before] & steady[after] & (stretch[before] == stretch[after]) & (level[before] == level[after])
        returns &= (time[after] - time[before] <= _LONGEST_EXCURSION_S) & (
            (source == NEAREST) | (level == level[before])
        )
        returns &= ~_awaits_change(stretch, height, level, source != NEAREST)[before]
        levels.level_ft[known[returns]], levels.source[known[returns]] = level[before[returns]], source[before[returns]]
    return levels


def _remembered(stretch: Indices, time: Floats, values: Floats) -> Floats:
    last = np.maximum(latest(np.isfinite(values)), 0)
    return np.where((stretch[last] == stretch) & (time - time[last] <= _REMEMBERED_S), values[last], np.nan)


def _steady(stretch: Indices, time: Floats, height: Floats) -> Mask:
    starts = changes(stretch, np.floor(time / _STEP_S + 0.45))
    own, heights, width = stretch[starts], height[starts], 2 * _HALF_WINDOW
    steady = np.zeros(len(own), dtype=bool)
    if len(own) > width:
        shifted = [heights[shift : len(own) - width + shift] for shift in range(width + 1)]
        spread = np.maximum.reduce(shifted) - np.minimum.reduce(shifted)
        steady[_HALF_WINDOW:-_HALF_WINDOW] = (spread <= _STEADY_FT + 1) & (own[width:] == own[:-width])
    return steady.take(np.cumsum(starts) - 1)


def _awaits_change(stretch: Indices, height: Floats, level: Floats, is_stated: Mask) -> Mask:
    """A new level is cleared or selected before the aircraft leaves the old one, sometimes by minutes."""
    if not is_stated.any():
        return is_stated
    conforms = is_stated & (np.abs(height - level) <= _ON_LEVEL_FT)
    last = np.maximum(latest(conforms), 0)
    on_old_level = conforms[last] & (stretch[last] == stretch) & (np.abs(height - level[last]) <= _ON_LEVEL_FT)
    return np.asarray(is_stated & ~conforms & on_old_level)
