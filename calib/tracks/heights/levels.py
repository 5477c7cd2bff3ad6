"""Height deviations in level flight."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.core import units
from calib.tracks.heights.profile import Profile
from calib.tracks.heights.stated import ON_LEVEL_FT, datum_of, stated_levels
from calib.tracks.reasons import Reason
from calib.tracks.runs import Indices, changes, earliest, latest, split_at
from fitting.logspace import Floats

SOURCES = ("cleared level", "selected level", "nearest flight level")
_CLEARED, _SELECTED, NEAREST = range(len(SOURCES))

_LONGEST_EXCURSION_S, _TO_COMPLY_S = 1800.0, 300.0


class Levels(NamedTuple):
    """`source` indexes `SOURCES`. Where `reason` is not 0, it is -1 and the level is NaN."""

    level_ft: Floats
    source: NDArray[np.int8]
    deviation_ft: Floats
    reason: NDArray[np.uint8]


def levels_flown(
    whole: Profile, cleared_ft: Floats | None, selected_ft: Floats | None, qnh_hpa: Floats | None, transition_ft: float
) -> Levels:
    """Return the level that each point should be at. An excursion that returns to its level counts as level flight."""
    size, (known, profile) = len(whole.time), whole.with_heights()
    levels = Levels(
        np.full(size, np.nan), np.full(size, -1, np.int8), np.full(size, np.nan), np.full(size, Reason.NOT_LEVEL, "u1")
    )
    if not len(known):
        return levels
    stretch, time, height, steady = profile.stretch, profile.time, profile.height_ft, profile.is_steady
    nearest = np.round(height, -3)
    level, source = np.where(nearest >= transition_ft, nearest, np.nan), np.full(len(known), NEAREST, np.int8)
    datum = datum_of(whole, qnh_hpa)
    for index, given in ((_SELECTED, selected_ft), (_CLEARED, cleared_ft)):
        if given is not None:
            stated = stated_levels(whole, given, datum, is_selected=index == _SELECTED)[known]
            level, source[np.isfinite(stated)] = np.where(np.isfinite(stated), stated, level), index
    datum = np.where(level < transition_ft, datum[known], 0.0)

    # Without a stated level, a point takes that of the steady flight before and after it.
    before, after = np.maximum(latest(steady), 0), np.minimum(earliest(steady), len(known) - 1)
    is_level = steady[before] & steady[after] & (stretch[before] == stretch[after]) & (level[before] == level[after])
    is_level &= (source == NEAREST) & (time[after] - time[before] <= _LONGEST_EXCURSION_S)
    reason = np.zeros(len(known), np.uint8)
    if (is_stated := source != NEAREST).any():
        measured_from = _stated_in_force(profile, level, datum, source)
        is_in_force = is_stated & (measured_from >= 0)
        is_level, before = is_level | is_in_force, np.where(is_in_force, measured_from, before)
        reason[np.isnan(datum[before])] = Reason.NO_QNH
        if (is_low := is_level & (level[before] < transition_ft)).any():
            reason[is_low & profile.approaches(datum)] = Reason.APPROACH
    reason[~is_level] = Reason.NOT_LEVEL
    levels.reason[known], kept = reason, reason == 0
    levels.deviation_ft[known[is_level]] = (height - (level + datum)[before])[is_level]
    levels.level_ft[known[kept]], levels.source[known[kept]] = level[before[kept]], source[before[kept]]
    return levels


def _stated_in_force(profile: Profile, stated: Floats, datum: Floats, source: NDArray[np.int8]) -> Indices:
    """Return the point whose stated level each point is measured from, or -1.

    All counts from when the aircraft first reaches a level. Before that a level-off does, and so does a move away from
    a cleared level. While the aircraft stays at the old level, or comes back to it, that one holds.
    """
    stretch, time, height, steady = profile.stretch, profile.time, profile.height_ft, profile.is_steady
    level = stated + np.nan_to_num(datum)  # as a pressure height
    runs = split_at(changes(stretch, stated))
    start, deviation = runs.first.repeat(runs.sizes), height - level
    # A new level is given before the aircraft leaves the old one. A crew may select it long before; a clearance
    # that is not followed within minutes is a deviation.
    old = np.maximum(start - 1, 0)
    awaits = (
        (start > 0)
        & (stretch[old] == stretch)
        & (np.fmin(np.abs(height - level[old]), np.abs(height - height[old])) <= ON_LEVEL_FT)
    )
    awaits &= (np.abs(deviation) > ON_LEVEL_FT) & ((source != _CLEARED) | (time - time[start] <= _TO_COMPLY_S))
    arrives = (steady & ~awaits) | (deviation * deviation[start] <= 0)
    # An aircraft that was late to leave its old level is then on its way, not in level flight.
    is_late = steady & (np.abs(deviation) > ON_LEVEL_FT) & ~awaits
    has_reached = latest(arrives & ~is_late) >= start
    # An aircraft may still be on its way to the old level when the new one is given.
    left = np.where((start > 0) & (stretch[old] == stretch), level[old], np.nan)
    lowest, highest = (extreme(extreme(left, height[start]), level) for extreme in (np.fmin, np.fmax))
    goes_astray = (source == _CLEARED) & ((height < lowest - ON_LEVEL_FT) | (height > highest + ON_LEVEL_FT))
    # A selected level is where a descent by steps will end, so a pause on the way there is no deviation.
    closest = runs.reduce(np.minimum, np.abs(deviation)).repeat(runs.sizes)
    pauses = (
        (source == _SELECTED) & (height >= lowest) & (height <= highest) & (closest < np.abs(deviation) - ON_LEVEL_FT)
    )
    stays = earliest(awaits & steady & (np.abs(height - level[old]) <= ON_LEVEL_FT)) <= runs.last.repeat(runs.sizes)
    is_under_new = (has_reached & ~stays) | (is_late & ~pauses) | goes_astray
    return np.where(is_under_new, np.arange(len(time)), np.where(stays, old, -1))


def level_ft(text: str, name: str) -> float:
    """Read a level such as "FL180" or "18000ft"."""
    if flight_level := re.fullmatch(r"FL ?(\d{1,3})", str(text).strip(), re.IGNORECASE):
        return 100.0 * int(flight_level[1])
    return round(units.length(text, name, to="ft"))
