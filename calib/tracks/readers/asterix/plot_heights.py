"""The height at which to place each radar plot, also where its own is missing or wrong."""

from bisect import bisect

import numpy as np

from calib.core import units
from calib.tracks.readers.asterix.reports import Reports
from calib.tracks.readers.asterix.tracking import neighbours
from calib.tracks.runs import Indices, Mask, changes, split_at
from fitting.logspace import Floats

_NOISE_FT, _FASTEST_FT_PER_S = 500, 10_000 / 60
_LONGEST_BORROWED_S = 120
# With no height at all: midway up the airspace, or lower where that would be steeply above the radar.
_ASSUMED_FT, _STEEPEST = 20_000, 0.2


def placing_heights(plots: Reports, aircraft: Indices, time_s: Floats, site_ft: float) -> tuple[Floats, Mask]:
    """Return a height in feet for each of one radar's plots, and whether it is only a guess."""
    order = np.lexsort((time_s, aircraft))
    starts, time_s = changes(aircraft[order]), time_s[order]
    height_ft = np.minimum(_ASSUMED_FT, site_ft + _STEEPEST * plots.range_nm[order] * units.factor("NM", "ft"))
    is_guess = np.ones(len(order), bool)
    for measured_ft in (plots.geometric_height_ft[order], plots.pressure_height_ft[order]):  # the better one last
        filled_ft, age_s = _interpolated(measured_ft, _is_credible(measured_ft, time_s, starts), time_s, starts)
        is_recent = age_s <= _LONGEST_BORROWED_S
        height_ft = np.where(is_recent | (is_guess & np.isfinite(filled_ft)), filled_ft, height_ft)
        is_guess &= ~is_recent
    back = np.argsort(order)
    return height_ft[back], is_guess[back]


def _interpolated(height_ft: Floats, is_known: Mask, time_s: Floats, starts: Mask) -> tuple[Floats, Floats]:
    """Also return the time to the nearest known height. Both are NaN for an aircraft that has none."""
    before, after = neighbours(is_known, starts)
    before, after = np.where(before < 0, after, before), np.where(after < 0, before, after)
    since_s, until_s = np.abs(time_s - time_s[before]), np.abs(time_s[after] - time_s)
    weight = np.divide(since_s, since_s + until_s, out=np.zeros(len(time_s)), where=since_s > 0)
    filled_ft = height_ft[before] + weight * (height_ft[after] - height_ft[before])
    return np.where(before < 0, np.nan, filled_ft), np.where(before < 0, np.nan, np.minimum(since_s, until_s))


def _is_credible(height_ft: Floats, time_s: Floats, starts: Mask) -> Mask:
    """Cut the heights at each step that cannot be flown. Believe the longest runs, and those that fit between them."""
    known = np.flatnonzero(np.isfinite(height_ft))
    height_ft, time_s, aircraft = height_ft[known], time_s[known], np.cumsum(starts)[known]

    def is_step(earlier: Indices, later: Indices) -> Mask:
        reach_ft = _NOISE_FT + _FASTEST_FT_PER_S * (time_s[later] - time_s[earlier])
        return np.asarray(np.abs(height_ft[later] - height_ft[earlier]) > reach_ft)

    each = np.arange(len(known))
    runs = split_at(changes(aircraft) | is_step(np.maximum(each - 1, 0), each))
    # A run of wrong heights cuts the right ones in two, so each run also counts the next but one on either side.
    support, is_resumed = runs.sizes, aircraft[runs.first[:-2]] == aircraft[runs.first[2:]]
    support[2:] += is_resumed * runs.sizes[:-2]
    support[:-2] += is_resumed * runs.sizes[2:]
    believed: dict[int, list[int]] = {}
    is_credible = np.zeros(len(starts), bool)
    for run in np.lexsort((-runs.sizes, -support)).tolist():
        others = believed.setdefault(int(aircraft[runs.first[run]]), [])
        place = bisect(others, run)
        chain = [*others[max(place - 1, 0) : place], run, *others[place : place + 1]]
        if not is_step(runs.last[chain[:-1]], runs.first[chain[1:]]).any():
            others.insert(place, run)
            is_credible[known[runs.first[run] : runs.last[run] + 1]] = True
    return is_credible
