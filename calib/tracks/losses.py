"""What was left out of the flights that follow a route, measured as if it had been kept.

This is the net under every rule that drops a position. It does not ask why one was dropped, but whether the aircraft
could have been there, and whether the kept track shows as much.
"""

from typing import NamedTuple

import numpy as np

from calib.tracks.geodesy import norm, positions
from calib.tracks.measure import Rules
from calib.tracks.measured import Measured
from calib.tracks.points import Tracks
from calib.tracks.reasons import FAULTS, Reason
from calib.tracks.runs import Indices, Mask, changes, earliest, latest, split_at
from calib.tracks.screening import CLIMB_LIMIT
from fitting.logspace import Floats

# Between two kept positions, a flight may have flown this much further than its mean speed would take it.
_DETOUR, _POSITION_ERROR_NM = 1.5, 0.02
_HOLE_STEPS = 1.5
_SAME_PLACE_NM, _TOO_FEW_TO_JUDGE = 0.5, 10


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
    like = _nearest(at, kept, measured.flight, time)
    timeless, lender = _timeless(tracks, measured, kept)
    at, like = np.append(at, timeless), np.append(like, lender)

    latitude, longitude = tracks.latitude[measured.row[at]], tracks.longitude[measured.row[at]]
    leg, along, across = np.full(len(at), -1), np.full(len(at), np.nan), np.full(len(at), np.nan)
    is_uncut = np.full(len(at), not lines)
    for index in np.flatnonzero(np.bincount(measured.line[like] + 1)[1:]):
        on, line = np.flatnonzero(measured.line[like] == index), lines[index]
        leg[on], along[on], across[on] = line.locate(positions(latitude[on], longitude[on]))
        is_uncut[on] = rules.cuts(line, along[on], across[on]) == Reason.KEPT
    height_dev = _height_deviations(tracks, time, measured, at, like, kept)

    # Without a route the position does not matter, but the height does.
    is_candidate = is_uncut & np.isin(measured.reason[at], FAULTS if lines else (*FAULTS, Reason.STALE))
    is_candidate &= bool(lines) | np.isfinite(height_dev)
    # Past a point that is left out for the route's sake, it would have been left out too.
    off_route = own[measured.reason[own] >= Reason.NOT_LEVEL]
    is_candidate &= (measured.flight[at] < 0) | (np.searchsorted(off_route, at) == np.searchsorted(off_route, like))
    is_flyable, kept_nm, kept_ft = np.zeros(len(at), dtype=bool), np.full(len(at), np.nan), np.full(len(at), np.nan)
    if len(some := np.flatnonzero(is_candidate)):
        is_flyable[some], around = _could_be_flown(tracks, time, measured, at[some], like[some], kept)
        for largest, values in ((kept_nm, measured.xtk_nm), (kept_ft, measured.height_dev_ft)):
            largest[some] = np.fmax.reduce(np.abs(values[around]))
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


def _nearest(at: Indices, kept: Indices, flight: Indices, time: Floats) -> Indices:
    after = np.searchsorted(kept, at)
    sides = kept[np.clip([after - 1, after], 0, len(kept) - 1)]
    seconds = np.where(flight[sides] == flight[at], np.abs(time[sides] - time[at]), np.inf)
    return np.asarray(np.where(seconds[0] <= seconds[1], *sides))


def _timeless(tracks: Tracks, measured: Measured, kept: Indices) -> tuple[Indices, Indices]:
    """Return the positions that have no time, each with the nearest kept point of its aircraft."""
    at = np.flatnonzero(measured.flight < 0)
    at = at[np.isfinite(tracks.latitude[measured.row[at]] + tracks.longitude[measured.row[at]])]
    if not len(at):
        return at, at
    from scipy.spatial import KDTree

    aircraft = tracks.aircraft.codes[measured.row]
    at, kept = at[np.isin(aircraft[at], aircraft[kept])], kept[np.isin(aircraft[kept], aircraft[at])]
    # A fourth dimension sets aircraft further apart than any two places.
    asked, known = (np.vstack([_points(tracks, measured, some), 1e5 * aircraft[some]]).T for some in (at, kept))
    return at, kept[KDTree(known).query(asked)[1]] if len(at) else at


def _points(tracks: Tracks, measured: Measured, at: Indices) -> Floats:
    return positions(tracks.latitude[measured.row[at]], tracks.longitude[measured.row[at]])


def _could_be_flown(
    tracks: Tracks, time: Floats, measured: Measured, at: Indices, like: Indices, kept: Indices
) -> tuple[Mask, Indices]:
    """Say whether each point lies on a path between two kept ones, and return the kept points around it, in rows.

    Its time may be the fault, so the steps beside its own are tried too, and the nearest holes in the track.
    """
    kept = kept[np.isin(measured.flight[kept], measured.flight[like])]
    points, starts = _points(tracks, measured, kept), changes(measured.flight[kept])
    flights, is_step = split_at(starts), ~np.roll(starts, -1)
    seconds, step_nm = (np.append(one, 0.0) * is_step for one in (np.diff(time[kept]), norm(np.diff(points))))
    usual_s = flights.sum(seconds) / np.maximum(flights.sizes - 1, 1)
    speed = flights.sum(step_nm) / np.maximum(flights.sum(seconds), 1e-9)
    reach = np.maximum(speed.repeat(flights.sizes) * seconds, step_nm)
    is_hole = (seconds > _HOLE_STEPS * usual_s.repeat(flights.sizes)) & (np.roll(kept, -1) == kept + 1)

    near, here = np.searchsorted(kept, like), _points(tracks, measured, at)
    flight = (np.cumsum(starts) - 1)[near]
    first, last = flights.where(flight)
    own = near - ((at < like) | (measured.flight[at] < 0))
    has_time = measured.reason[at] == Reason.JUMP  # which counts against it
    around = [np.clip(near + shift, first, last) for shift in range(-2, 3)]
    is_flyable = np.zeros(len(at), dtype=bool)
    beside = (np.where(has_time, own, own + shift) for shift in (-1, 0, 1))
    for step in (*beside, latest(is_hole)[near], earliest(is_hole)[near]):
        start, end = np.clip(step, first, last), np.clip(step + 1, first, last)
        path = norm(here - points[:, start]) + norm(here - points[:, end])
        fits = (start < end) & (path <= _DETOUR * reach[start] + _POSITION_ERROR_NM) & ~is_flyable
        around += [np.where(fits, one, near) for one in (start, end)]
        is_flyable |= fits
    # At an end of the track there is one neighbour, and as much time as the lost reports would have taken.
    lost_s = np.fmax(np.abs(time[at] - time[like]), ~has_time * np.bincount(near)[near] * usual_s[flight])
    is_within = norm(here - points[:, near]) <= _DETOUR * speed[flight] * lost_s + _POSITION_ERROR_NM
    is_outermost = ((near == first) & ~(has_time & (at > like))) | ((near == last) & ~(has_time & (at < like)))
    return is_flyable | (is_outermost & is_within), kept[np.array(around)]


def restore(measured: Measured, dropped: Dropped, chosen: Mask) -> None:
    """Keep the flyable positions of the chosen flights after all."""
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
    at = at[(kept > 0) | (real < _TOO_FEW_TO_JUDGE)]
    moment = np.cumsum(changes(measured.flight, time[measured.row])) - 1
    chosen = np.flatnonzero((measured.reason != Reason.SAME_TIME) & (measured.reason != Reason.REPEATED))
    twin = chosen[np.searchsorted(moment[chosen], moment[at]).clip(0, len(chosen) - 1)]
    apart = norm(_points(tracks, measured, at) - _points(tracks, measured, twin))
    return timeless + int(np.count_nonzero(apart > _SAME_PLACE_NM))
