"""Whether an aircraft could have been at a position that was dropped. `at` and `like` index the measured points."""

import numpy as np
from numpy.typing import NDArray

from calib.tracks.geodesy import norm, positions
from calib.tracks.measured import Measured
from calib.tracks.points import Tracks
from calib.tracks.reasons import Reason
from calib.tracks.runs import Indices, Mask, changes, split_at
from fitting.logspace import Floats

# Between two positions, a flight may have flown this much further than its mean speed would take it.
_DETOUR, _POSITION_ERROR_NM = 1.5, 0.02
_JUMP_DETOURS = (1.15, 1.03)  # for several in a row, and for one, which fits more easily by chance
# Jumps in a row share one error. If that is the clock's, nearly all of them fit.
_MOST_OF_A_BURST = 0.8
_OUTWARDS = 0.7  # the cosine of the sharpest turn past the end of a track
SAME_PLACE_NM, TOO_FEW_TO_JUDGE, _SHARED = 0.5, 10, 0.1


def could_be_flown(
    tracks: Tracks, time: Floats, measured: Measured, at: Indices, like: Indices, real: Indices
) -> tuple[Mask, Indices]:
    """Say whether each point lies on a path between two `real` ones, and return those around it, in rows.

    Its time may be the fault, so the steps that are nearest in space are tried too. A jump has its time against it, and
    fits one of those only if reports are missing there.
    """
    real = real[np.isin(measured.flight[real], measured.flight[like])]
    points, starts = points_of(tracks, measured, real), changes(measured.flight[real])
    flights, is_step = split_at(starts), ~np.roll(starts, -1)
    seconds, step_nm = (np.append(one, 0.0) * is_step for one in (np.diff(time[real]), norm(np.diff(points))))
    usual_s = flights.sum(seconds) / np.maximum(flights.sizes - 1, 1)
    speed = flights.sum(step_nm) / np.maximum(flights.sum(seconds), 1e-9)
    # Its speed is the mean, or that of both steps around if they are faster.
    around_speed = np.minimum(*(np.roll(step_nm / np.maximum(seconds, 1.0), way) for way in (1, -1)))
    reach = np.maximum(np.maximum(speed.repeat(flights.sizes), around_speed) * seconds, step_nm)
    is_hole = reach > (0.8 * (np.roll(real, -1) - real) + 0.7) * (usual_s * speed).repeat(flights.sizes)

    here, is_jump = points_of(tracks, measured, at), measured.reason[at] == Reason.JUMP
    near = nearest_in_space(here, measured.flight[like], points, measured.flight[real])
    flight = (np.cumsum(starts) - 1)[near]
    first, last = flights.where(flight)
    own = np.searchsorted(real, at) - 1
    around = [np.clip(near + shift, first, last) for shift in range(-2, 3)]
    is_flyable = np.zeros(len(at), dtype=bool)
    bursts = split_at(changes(is_jump, at - np.arange(len(at))))
    detour = np.where(is_jump, np.where(bursts.sizes > 1, *_JUMP_DETOURS).repeat(bursts.sizes), _DETOUR)
    nearby = (near + shift for shift in (-1, 0, -2, 1))  # a real point's own time may be wrong too
    for step in (own, *(np.where(is_jump & ~is_hole.take(one, mode="clip"), own, one) for one in nearby)):
        start, end = np.clip(step, first, last), np.clip(step + 1, first, last)
        path = norm(here - points[:, start]) + norm(here - points[:, end])
        fits = (start < end) & (path <= detour * reach[start] + _POSITION_ERROR_NM) & ~is_flyable
        around += [np.where(fits, one, near) for one in (start, end)]
        is_flyable |= fits
    # At an end of the track there is one neighbour, and as much time as the lost reports would have taken.
    lost_s = np.fmax(np.abs(time[at] - time[real[near]]), np.bincount(near)[near] * usual_s[flight])
    distance = norm(here - points[:, near])
    is_within = distance <= _DETOUR * speed[flight] * lost_s + _POSITION_ERROR_NM
    adjoins = bursts.reduce(np.minimum, distance).repeat(bursts.sizes) <= _DETOUR * (speed * usual_s)[flight]
    inner = np.clip(np.where(near == first, near + 1, near - 1), first, last)
    is_outwards = norm(here - points[:, inner]) >= distance + _OUTWARDS * norm(points[:, near] - points[:, inner])
    is_flyable |= ((near == first) | (near == last)) & is_within & (~is_jump | (adjoins & is_outwards))
    is_flyable &= ~is_jump | (bursts.sum(is_flyable) >= _MOST_OF_A_BURST * bursts.sizes).repeat(bursts.sizes)
    return is_flyable, real[np.array(around)]


def shares_its_label(tracks: Tracks, measured: Measured, at: Indices, like: Indices) -> Mask:
    """Where a tenth of a flight's reports lie elsewhere, they may be another aircraft's, whose track is unknown."""
    apart = norm(points_of(tracks, measured, at) - points_of(tracks, measured, like))
    is_elsewhere = np.isin(measured.reason[at], (Reason.JUMP, Reason.SAME_TIME)) & (apart > SAME_PLACE_NM)
    flight, reports = measured.flight[like], np.bincount(measured.flight + 1)[1:]
    return np.asarray(
        np.bincount(flight, is_elsewhere)[flight] >= np.maximum(_SHARED * reports[flight], TOO_FEW_TO_JUDGE)
    )


def nearest_in_space(
    asked: Floats, asked_group: NDArray[np.integer], known: Floats, known_group: NDArray[np.integer]
) -> Indices:
    """Search within each group. A fourth dimension sets the groups further apart than any two places."""
    from scipy.spatial import KDTree

    tree = KDTree(np.vstack([known, 1e5 * known_group]).T, leafsize=64, balanced_tree=False, compact_nodes=False)
    return np.asarray(tree.query(np.vstack([asked, 1e5 * asked_group]).T)[1])


def points_of(tracks: Tracks, measured: Measured, at: Indices) -> Floats:
    return positions(tracks.latitude[measured.row[at]], tracks.longitude[measured.row[at]])
