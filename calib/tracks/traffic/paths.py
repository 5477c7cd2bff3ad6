"""Each flight as a path through time, from its reports or from a traffic sample."""

from typing import NamedTuple

import numpy as np

from calib.tracks.geodesy import norm, positions
from calib.tracks.identity.flights import blocks_of_flights, times_of
from calib.tracks.points import Tracks
from calib.tracks.reasons import Reason
from calib.tracks.runs import Indices, Mask, Runs, changes, split_at
from calib.tracks.screening import height_spikes, screen
from fitting.logspace import Floats

# A silence this long, and so many times the flight's usual step, is a gap in the surveillance.
_GAP_S, _GAP_STEPS = 60.0, 3.0
_SLOWEST_NM_PER_S = 60 / 3600  # across a gap, slower than this is a stop on the ground
_AT_CLEARED_FT = 700.0


class Paths(NamedTuple):
    """Points in order of path and time. The aircraft flies straight from each to the next."""

    path: Indices
    time: Floats
    points: Floats
    # NaN where it is not known.
    height_ft: Floats
    # The step to the next point is a gap.
    is_gap: Mask


def paths_of(tracks: Tracks, gap_s: float, fastest_kt: float) -> list[Paths]:
    """Screen the reports as for deviations. Gaps are flown straight through, so that their passings are not lost."""
    every, found = times_of(tracks), []
    for block in blocks_of_flights(tracks, every, gap_s, fastest_kt):
        time, points = every[block.rows], positions(tracks.latitude[block.rows], tracks.longitude[block.rows])
        on_ground = None if tracks.on_ground is None else tracks.on_ground[block.rows]
        reason, stretch = screen(block.aircraft, block.flight, time, points, on_ground, fastest_kt)
        if not len(real := np.flatnonzero(reason == Reason.KEPT)):
            continue
        rows, time, points = block.rows[real], time[real], points[:, real]
        height, cleared = (
            np.full(len(rows), np.nan) if one is None else one[rows]
            for one in (tracks.pressure_height_ft, tracks.cleared_level_ft)
        )
        height[height_spikes(stretch, time, height)] = np.nan
        height = np.where(np.isnan(cleared) | (np.abs(height - cleared) > _AT_CLEARED_FT), height, cleared)
        seconds, stretches = np.diff(time, append=time[-1]), split_at(changes(stretch))
        steps = Runs(stretches.first, stretches.last - 1)
        usual = np.exp(steps.sum(np.log(np.maximum(seconds, 1.0))) / np.maximum(steps.sizes, 1)).repeat(stretches.sizes)
        is_gap = seconds > np.maximum(_GAP_S, _GAP_STEPS * usual)
        starts = changes(stretch)
        starts[1:] |= is_gap[:-1] & (norm(np.diff(points)) < _SLOWEST_NM_PER_S * seconds[:-1])
        found.append(Paths(np.cumsum(starts) - 1, time, points, height, is_gap & ~np.roll(starts, -1)))
    return found
