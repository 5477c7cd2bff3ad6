"""What the heights alone show: where an aircraft holds its height, and where it descends to land."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calib.tracks.ground import TAXI_KT, speeds_kt
from calib.tracks.runs import Indices, Mask, changes, split_at
from fitting.logspace import Floats

_STEP_S, _HALF_WINDOW = 10.0, 3
_STEADY_FT, _STEADY_S = 100.0, 55.0
# A track that ends in a descent is landing if it is this slow and low, or lower still at any speed.
_APPROACH_KT, _HIGHEST_LANDING_FT, _LOW_FT = 190.0, 8000.0, 1500.0
_LANDED_S, _GO_AROUND_FT = 600.0, 1000.0
# An approach begins no higher than this above its end, and descends at least so far; further if no landing is seen.
_HIGHEST_APPROACH_FT, _LEAST_DESCENT_FT, _LEAST_UNSEEN_FT = 6000.0, 500.0, 1200.0
_CLIMB_FT, _ALTIMETER_STEP_FT = 200.0, 25.0


@dataclass(frozen=True, eq=False)
class Profile:
    """Points in order of stretch and time. `lands` flags those whose next report is on the ground."""

    stretch: Indices
    time: Floats
    points: Floats
    height_ft: Floats
    lands: Mask

    def with_heights(self) -> tuple[Indices, "Profile"]:
        at = np.flatnonzero(np.isfinite(self.height_ft))
        lands = np.add.reduceat(self.lands, at) > 0 if len(at) else self.lands[at]
        return at, Profile(self.stretch[at], self.time[at], self.points[:, at], self.height_ft[at], lands)

    @cached_property
    def is_steady(self) -> Mask:
        """Each window is the shortest that spans a minute, so that sparse reports can show a brief level too."""
        starts = changes(self.stretch, np.floor(self.time / _STEP_S + 0.45))
        own, times, heights = self.stretch[starts], self.time[starts], self.height_ft[starts]
        steady, stretches = np.zeros(len(own), dtype=bool), split_at(changes(own))
        for half in range(1, _HALF_WINDOW + 1):
            if len(own) > (width := 2 * half):
                is_whole = (own[width:] == own[:-width]) & (
                    times[width:] - times[:-width] >= _STEADY_S * (half < _HALF_WINDOW)
                )
                if is_whole.any():
                    shifted = [heights[shift : len(own) - width + shift] for shift in range(width + 1)]
                    spread = np.maximum.reduce(shifted) - np.minimum.reduce(shifted)
                    steady[half:-half] |= (is_level := is_whole & (spread <= _STEADY_FT + 1))
                    # At an end of the track, no change of level is hidden in the window's outer half.
                    for end, way in ((stretches.first, 1), (stretches.last, -1)):
                        at = end[stretches.sizes > width]
                        at = at[is_level[at - width * (way < 0)]]
                        steady[at[:, None] + way * np.arange(half)] = True
        return steady.take(np.cumsum(starts) - 1)

    def approaches(self, datum_ft: Floats) -> Mask:
        """Flag each descent that ends in a landing, from its last level-off or climb, and a go-around from one."""
        height, stretches = self.height_ft, split_at(changes(self.stretch))
        found, low = np.zeros(len(height), dtype=bool), np.flatnonzero(height < _HIGHEST_LANDING_FT)
        speed = np.full(len(height), np.inf)
        speed[low] = speeds_kt(self.stretch, self.time, self.points, low)
        is_last = np.roll(changes(self.stretch), -1) | (np.diff(self.time, append=np.inf) > _LANDED_S)
        has_landed = self.lands | (speed < TAXI_KT)
        altitude, is_slow = height - np.nan_to_num(datum_ft), speed < _APPROACH_KT
        is_down = has_landed | (is_slow & (altitude < _GO_AROUND_FT)) | (is_last & (is_slow | (altitude < _LOW_FT)))
        spells = split_at(changes(is_down, self.stretch))
        for start, end in zip(*spells.where(is_down[spells.first]), strict=True):
            first, last = (int(ends[np.searchsorted(stretches.last, start)]) for ends in stretches)
            bottom = start + int(np.argmin(height[start : end + 1]))
            before = self._descent(np.arange(bottom, first - 1, -1))
            least_ft = _LEAST_DESCENT_FT if has_landed[start : end + 1].any() else _LEAST_UNSEEN_FT
            if len(before) and height[before[-1]] - height[bottom] >= least_ft:
                found[before[-1] : end + 1], found[self._descent(np.arange(bottom, last + 1))] = True, True
        return found

    def _descent(self, upwards: Indices) -> Indices:
        """Follow the points away from the bottom for as long as they rise."""
        height = self.height_ft[upwards] - self.height_ft[upwards[0]]
        stops = (self.is_steady[upwards] & (height > _LEAST_DESCENT_FT)) | (height > _HIGHEST_APPROACH_FT)
        stops |= height < np.maximum.accumulate(height) - _CLIMB_FT
        height = height[: np.argmax(stops) + 1] if stops.any() else height
        return upwards[: np.argmax(height >= height.max() - _ALTIMETER_STEP_FT)]
