"""What was left out of the flights that follow a route, measured as if it had been kept.

This is the net under every rule that drops a position. It does not ask why one was dropped, but whether the aircraft
could have been there, and whether the kept track shows as much.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.tracks.flyable import (
    SAME_PLACE_NM,
    TOO_FEW_TO_JUDGE,
    could_be_flown,
    nearest_in_space,
    points_of,
    shares_its_label,
)
from calib.tracks.geodesy import norm, positions
from calib.tracks.measure import Rules
from calib.tracks.measured import Measured
from calib.tracks.points import Tracks
from calib.tracks.reasons import FAULTS, Reason
from calib.tracks.runs import Indices, Mask, changes, earliest, latest
from calib.tracks.screening import CLIMB_LIMIT
from fitting.logspace import Floats


class Dropped(NamedTuple):
    """Dropped positions of flights that have kept ones. `at` and `like` index the measured points."""

    at: Indices
    # The kept point that lends its flight, route and level.
    like: Indices
    leg: Indices
    along_nm: Floats
    xtk_nm: Floats
    height_dev_ft: Floats
    # Dropped for a fault in the data, although the aircraft could have been there. It would otherwise be kept.
    is_flyable: Mask
    # For those, the largest deviation of the kept points around.
    kept_nm: Floats
    kept_ft: Floats


def measure_dropped(tracks: Tracks, time: Floats, measured: Measured, rules: Rules) -> Dropped:
    """`time` is that of each report of the tracks."""
    time, is_kept, lines = time[measured.row], measured.reason == Reason.KEPT, rules.lines
    has_kept = np.append(np.bincount(measured.flight[is_kept], minlength=measured.flight.max(initial=0) + 1) > 0, False)
    own = np.flatnonzero(has_kept[measured.flight])
    at, kept = own[~is_kept[own]], own[is_kept[own]]
    like = _nearest_in_time(at, kept, measured.flight, time)
    timeless, lender, is_certain = _timeless(tracks, measured, kept)
    at, like = np.append(at, timeless), np.append(like, lender)

    latitude, longitude = tracks.latitude[measured.row[at]], tracks.longitude[measured.row[at]]
    leg, along, across = np.full(len(at), -1), np.full(len(at), np.nan), np.full(len(at), np.nan)
    is_uncut = np.full(len(at), not lines)
    for index in np.flatnonzero(np.bincount(measured.line[like] + 1)[1:]):
        on, line = np.flatnonzero(measured.line[like] == index), lines[index]
        leg[on], along[on], across[on] = line.locate(positions(latitude[on], longitude[on]))
        is_uncut[on] = rules.cuts(line, along[on], across[on]) == Reason.KEPT
    height_dev = _height_deviations(tracks, time, measured, at, like, kept)
    height_dev[len(at) - len(timeless) :][~is_certain] = np.nan

    # Past a point that is left out for the route's sake, it would have been left out too.
    is_off_route = measured.reason[own] >= Reason.NOT_LEVEL
    off_route, is_real = own[is_off_route], is_off_route | is_kept[own]
    is_among_kept = (measured.flight[at] < 0) | (np.searchsorted(off_route, at) == np.searchsorted(off_route, like))
    across[~is_among_kept & (measured.reason[at] < Reason.NOT_LEVEL)] = np.nan
    # Without a route the position does not matter, but the height does.
    is_candidate = is_uncut & np.isin(measured.reason[at], FAULTS if lines else (*FAULTS, Reason.STALE))
    is_candidate &= bool(lines) | np.isfinite(height_dev)
    is_candidate &= is_among_kept
    is_flyable, kept_nm, kept_ft = np.zeros(len(at), dtype=bool), np.full(len(at), np.nan), np.full(len(at), np.nan)
    if len(some := np.flatnonzero(is_candidate)):
        is_flyable[some], around = could_be_flown(tracks, time, measured, at[some], like[some], own[is_real])
        for largest, values in ((kept_nm, measured.xtk_nm), (kept_ft, measured.height_dev_ft)):
            largest[some] = np.fmax.reduce(np.where(is_kept[around], np.abs(values[around]), np.nan))
        is_near = ~(np.abs(across[some]) > max((way.gate_nm for way in rules.ways), default=0))
        is_flyable[some] |= is_near & shares_its_label(tracks, measured, at[some], like[some])
    return Dropped(at, like, leg, along, across, height_dev, is_flyable, kept_nm, kept_ft)


def _height_deviations(
    tracks: Tracks, time: Floats, measured: Measured, at: Indices, like: Indices, kept: Indices
) -> Floats:
    """A dropped report has one if the flight is at the same level before and after it, and could climb to it."""
    if tracks.pressure_height_ft is None or not len(at):
        return np.full(len(at), np.nan)
    place = np.searchsorted(kept, np.where(measured.flight[at] < 0, like, at))
    before, after = kept[np.clip([place - 1, place], 0, len(kept) - 1)]
    is_level = (measured.flight[before] == measured.flight[after]) & (measured.reason[at] < Reason.NOT_LEVEL)
    is_level &= measured.level_ft[before] == measured.level_ft[after]
    climb = tracks.pressure_height_ft[measured.row[at]] - tracks.pressure_height_ft[measured.row[like]]
    is_level &= np.abs(climb) <= CLIMB_LIMIT.reach(np.fmax(np.abs(time[at] - time[like]), time[after] - time[before]))
    return np.where(is_level, measured.height_dev_ft[like] + climb, measured.height_dev_ft[at])


def _nearest_in_time(at: Indices, kept: Indices, flight: NDArray[np.int32], time: Floats) -> Indices:
    after = np.searchsorted(kept, at)
    sides = kept[np.clip([after - 1, after], 0, len(kept) - 1)]
    seconds = np.where(flight[sides] == flight[at], np.abs(time[sides] - time[at]), np.inf)
    return np.asarray(np.where(seconds[0] <= seconds[1], *sides))


def _timeless(tracks: Tracks, measured: Measured, kept: Indices) -> tuple[Indices, Indices, Mask]:
    """Return the positions that have no time, the nearest kept point of each one's flight, and whether that is certain.

    The flight is that of the aircraft's rows before and after it in the file. If they differ, any of its flights is.
    """
    at = np.flatnonzero(measured.flight < 0)
    at = at[np.isfinite(tracks.latitude[measured.row[at]] + tracks.longitude[measured.row[at]])]
    if not len(at):
        return at, at, at > 0
    aircraft = tracks.aircraft.codes[measured.row]
    order = np.lexsort((measured.row, aircraft))
    has_time, flight = measured.flight[order] >= 0, np.empty(len(order), np.intp)
    before, after = (order[np.clip(find(has_time), 0, len(order) - 1)] for find in (latest, earliest))
    sides = [np.where(aircraft[one] == aircraft[order], measured.flight[one], -1) for one in (before, after)]
    flight[order] = np.where((sides[0] == sides[1]) | (np.minimum(*sides) < 0), np.maximum(*sides), -1)
    is_certain, lender = flight[at] >= 0, np.full(len(at), -1)
    for group, chosen in ((flight, is_certain), (aircraft, ~is_certain)):
        own = np.flatnonzero(chosen & np.isin(group[at], group[kept]))
        if len(own):
            among = kept[np.isin(group[kept], group[at[own]])]
            asked, known = points_of(tracks, measured, at[own]), points_of(tracks, measured, among)
            lender[own] = among[nearest_in_space(asked, group[at[own]], known, group[among])]
    return at[lender >= 0], lender[lender >= 0], is_certain[lender >= 0]


def restore(measured: Measured, dropped: Dropped, chosen: Mask) -> int:
    """Keep the flyable positions of the chosen flights after all, and return their number."""
    own = dropped.is_flyable & chosen[measured.flight[dropped.like]]
    at, like = dropped.at[own], dropped.like[own]
    for lent in (measured.flight, measured.reason, measured.line):
        lent[at] = lent[like]
    for name in ("leg", "along_nm", "xtk_nm", "height_dev_ft"):
        getattr(measured, name)[at] = getattr(dropped, name)[own]
    is_level = np.isfinite(measured.height_dev_ft[at])
    for level in (measured.level_ft, measured.level_source):
        level[at[is_level]] = level[like[is_level]]
    if len(at):  # those with no time go to the end of their flight
        order = np.argsort(measured.flight.astype(np.uint32), kind="stable")
        for field in measured:
            field[:] = field[order]
    return len(at)


def count_lost(tracks: Tracks, time: Floats, measured: Measured) -> int:
    """Count the positions that a fault of the clock cost, where it matters.

    That is in flights with kept points, and in flights of which too little is left to tell whether they follow a route.
    A second report from nearly the same place is no loss.
    """
    has_position = np.isfinite(tracks.latitude[measured.row] + tracks.longitude[measured.row])
    timeless = int(np.count_nonzero(has_position & (measured.flight < 0)))
    at = np.flatnonzero(measured.reason == Reason.SAME_TIME)
    if not len(at):
        return timeless
    kept, real = (
        np.bincount(measured.flight[flags], minlength=measured.flight.max() + 1)[measured.flight[at]]
        for flags in (measured.reason == Reason.KEPT, (measured.reason >= Reason.NOT_LEVEL))
    )
    at = at[(kept > 0) | (real < TOO_FEW_TO_JUDGE)]
    moment = np.cumsum(changes(measured.flight, time[measured.row])) - 1
    chosen = np.flatnonzero((measured.reason != Reason.SAME_TIME) & (measured.reason != Reason.REPEATED))
    twin = chosen[np.searchsorted(moment[chosen], moment[at]).clip(0, len(chosen) - 1)]
    apart = norm(points_of(tracks, measured, at) - points_of(tracks, measured, twin))
    return timeless + int(np.count_nonzero(apart > SAME_PLACE_NM))
