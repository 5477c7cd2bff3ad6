"""On-route segments: runs of samples in which a flight tracks a route, with no sign that it steers anything else."""

import math
from dataclasses import dataclass

import numpy as np

from calib.tracks.assignment.ends import flights_of
from calib.tracks.assignment.samples import Samples
from calib.tracks.assignment.steering import RULED_NM, SLANT, STEEP, Steering
from calib.tracks.geodesy import Line
from calib.tracks.runs import Indices, Mask, Runs, changes, earliest, latest, runs_of
from fitting.logspace import Floats

CLOSE = 0.1  # of the gate: a short segment must come this close
_EXTENSION_NM = 30.0  # a flight may show, this far past an end, that it follows the route's line
RETURN_NM = 100.0  # and this far if it is right on that line, before or after an excursion
_SHORT_S, _LONG_S = 28.0, 88.0  # three and nine steps, less jitter
_TOUCHDOWN_SAMPLES = 6
_END_STEPS, _TURN_STEPS = 5, 3
_PLAIN_TURN_DEG = 5.0
_SLANT_RATIO = 6.0
_LEAST_MOVE = 0.2  # of the gate
_PARALLEL = math.radians(0.5)
_OWN_LINE_STEPS, _OWN_LINE_RATIO = 18, 12.0


@dataclass(frozen=True, eq=False)
class OnRouteSegments:
    runs: Runs
    # Long enough to show alone that the flight follows the route.
    is_long: Mask
    # What decides between parallel routes: the mean distance, or on a final the distance nearest the runway.
    offset_nm: Floats
    # Where a flight runs along the route, but not closely enough to count. It may be a follower in error.
    beside: Runs
    abeam: Mask


def on_route_segments(line: Line, steering: Steering, samples: Samples, gate_nm: float) -> OnRouteSegments:
    along, distance, length = steering.along, np.abs(steering.across), line.length_nm
    is_final, abeam = line.route.is_final, (along >= 0) & (along <= length)
    past_nm = np.maximum(-along, along - length)
    in_reach = (past_nm < _EXTENSION_NM) | ((past_nm < RETURN_NM) & (distance <= steering.least_drift_nm))
    if is_final:
        in_reach = (along > -_EXTENSION_NM) & (along <= length)
    is_tracking, time = in_reach & ~steering.straight & ~steering.steep, samples.time[steering.at]
    runs = runs_of(is_tracking, steering.stretch)
    is_aligned = _is_aligned(runs, steering, abeam, is_final)
    if not is_final and len(moves := _unseen_moves(runs.where(~is_aligned), steering, time, gate_nm)):
        starts = changes(steering.stretch)
        starts[moves] = True
        runs = runs_of(is_tracking, np.cumsum(starts))
        is_aligned = _is_aligned(runs, steering, abeam, is_final)
    seconds, progress = time[runs.last] - time[runs.first], along[runs.last] - along[runs.first]
    is_long = is_final | (seconds >= _LONG_S) | (progress > length / 2)
    is_hold = is_aligned & (runs.sizes >= 3) & (seconds >= _SHORT_S)
    closest = runs.reduce(np.minimum, distance)
    is_hold &= (closest <= CLOSE * gate_nm) | ~_flies_on(runs, line, steering)
    is_within = closest <= np.where(is_long, gate_nm, CLOSE * gate_nm)
    beside = runs.where(is_hold & is_long & ~is_within & (runs.sum(abeam) >= 3))
    held, is_long = runs.where(is_hold & is_within), is_long[is_hold & is_within]
    if not is_final:
        held, is_long, shadows = _with_gates(held, is_long, steering, abeam, time, length, gate_nm)
        beside = Runs(*map(np.append, beside, shadows))
    judged = last_samples(held) if is_final else held
    offset = judged.sum(distance * abeam) / np.maximum(judged.sum(abeam), 1)
    return OnRouteSegments(held, is_long, offset, beside, abeam)


def _is_aligned(runs: Runs, steering: Steering, abeam: Mask, is_final: bool) -> Mask:
    drift, progress = (values[runs.last] - values[runs.first] for values in (steering.across, steering.along))
    is_aligned: Mask = np.abs(drift) < STEEP * progress
    if not is_final:
        part = abeam_part(runs, abeam)
        trim = _TURN_STEPS * (part.sizes > _OWN_LINE_STEPS + 2 * _TURN_STEPS)  # the turns onto the line and off it
        is_aligned &= ~_is_own_line(runs, steering) & ~_is_own_line(Runs(part.first + trim, part.last - trim), steering)
    return is_aligned


def _unseen_moves(runs: Runs, steering: Steering, time: Floats, gate_nm: float) -> Indices:
    """Return the samples just after a move that took a single step, as in a silence or between sparse reports.

    Two segments with such a move between them would pass for one slanting line.
    """
    at = Runs(runs.first + 1, runs.last).members()
    drift, flown, seconds = (np.abs(values[at] - values[at - 1]) for values in (steering.across, steering.flown, time))
    return np.asarray(at[(drift > _LEAST_MOVE * gate_nm) & ((drift > STEEP * flown) | (seconds >= _LONG_S))])


def once_on_line(steering: Steering, among: Mask, abeam: Mask, samples: Samples, gate_nm: float) -> Indices:
    """Return the samples from which a flight follows the route's line for 90 s, and is abeam the route afterwards."""
    at = np.flatnonzero(among & (np.abs(steering.across) <= CLOSE * gate_nm) & (steering.along > -_EXTENSION_NM))
    if not len(at):
        return at
    visit, time = np.cumsum(changes(at - np.arange(len(at)), steering.stretch[at])), samples.time[steering.at[at]]
    clock = np.cumsum(np.clip(np.diff(time, prepend=time[0]), 0, _LONG_S))
    end = np.minimum(np.searchsorted(clock, clock + _LONG_S - 1e-6), len(at) - 1)
    is_whole = (visit[end] == visit) & (time[end] - time >= _LONG_S)
    first, last = at[is_whole], at[end[is_whole]]
    drift, progress = (values[last] - values[first] for values in (steering.across, steering.along))
    onwards = Runs(last, flights_of(Runs(first, last), steering).last)
    is_parallel = np.abs(drift) < _PARALLEL * progress
    return np.asarray(first[is_parallel][onwards.where(is_parallel).sum(abeam) >= 3])


def _with_gates(
    held: Runs, is_long: Mask, steering: Steering, abeam: Mask, time: Floats, length_nm: float, gate_nm: float
) -> tuple[Runs, Mask, Runs]:
    """Add a segment of one sample where a flight enters or ends its time abeam on the line, whatever it does between.

    Also return the flights that stay within the gate for most of the route, since they may only be wandering.
    """
    whole = steering.flights.where(steering.flights.sum(abeam) >= 3)
    part = abeam_part(whole, abeam)
    part = Runs(np.maximum(part.first - 1, whole.first), np.minimum(part.last + 1, whole.last))
    distance, progress = np.abs(steering.across), steering.along[part.last] - steering.along[part.first]
    enters, ends = ((distance[end] <= CLOSE * gate_nm) & ~steering.steep[end] & (progress > 0) for end in part)
    is_through = enters & ends & (time[part.last] - time[part.first] >= _LONG_S)
    is_through &= part.sum(steering.ignores_bend) == 0
    added, added_long = np.append(part.first[enters], part.last[ends]), np.append(is_through[enters], is_through[ends])
    is_new = ~held.mask(len(abeam))[added]
    runs = Runs(*(np.append(end, added[is_new]) for end in held))
    order = np.argsort(runs.first)
    is_shadow = (part.reduce(np.maximum, distance) <= gate_nm) & (progress > length_nm / 2)
    is_shadow &= np.abs(steering.across[part.last] - steering.across[part.first]) < SLANT * progress
    return runs.where(order), np.append(is_long, added_long[is_new])[order], part.where(is_shadow)


def _is_own_line(runs: Runs, steering: Steering) -> Mask:
    """A long direct may differ from the route by a fraction of a degree, and shows only in being ruler-straight.

    A slow drift that starts on the route is not one: that is how inertial navigation errs.
    """
    x, y, size = steering.along, steering.across, runs.sizes
    mean_x, mean_y = runs.sum(x) / size, runs.sum(y) / size
    xx, xy = runs.sum(x * x) / size - mean_x**2, runs.sum(x * y) / size - mean_x * mean_y
    slope = xy / np.maximum(xx, 1e-9)
    scatter = np.sqrt(np.maximum(runs.sum(y * y) / size - mean_y**2 - slope * xy, 0))
    drift = np.abs(slope) * (x[runs.last] - x[runs.first])
    starts_on_route = np.abs(y[runs.first]) < 0.25 * drift
    is_ruled = (size > _OWN_LINE_STEPS) & (drift > np.maximum(_OWN_LINE_RATIO * scatter, steering.least_drift_nm))
    is_ruled &= (np.abs(slope) > SLANT) | (scatter < RULED_NM / 2)
    return np.asarray((is_ruled & ~starts_on_route) | ((np.abs(slope) > SLANT) & (drift > _SLANT_RATIO * scatter)))


def _flies_on(runs: Runs, line: Line, steering: Steering) -> Mask:
    """A flight that is parallel to one leg, turns with none, and flies straight on at the next bend is only passing."""
    if not steering.ignores_bend.any():
        return np.zeros(len(runs.first), dtype=bool)
    top = len(steering.at) - 1
    first = latest(~steering.straight)[np.maximum(runs.first - 1, 0)] - _END_STEPS
    last = earliest(~steering.straight)[np.minimum(runs.last + 1, top)] + _END_STEPS
    flights = flights_of(runs, steering)
    around = Runs(np.maximum(first, flights.first), np.minimum(last, flights.last))
    bends = line.marks_nm[1:-1][line.turns_deg() > _PLAIN_TURN_DEG]
    # Counted within the segment's body, since its last steps may be the start of flying on.
    body = (steering.along[np.clip(end, runs.first, runs.last)] for end in (runs.first + 2, runs.last - 2))
    return np.asarray(
        (around.sum(steering.ignores_bend) > 0) & np.equal(*(np.searchsorted(bends, end) for end in body))
    )


def abeam_part(runs: Runs, abeam: Mask) -> Runs:
    """A run with no such part is left whole."""
    at = np.concatenate([[-1], np.flatnonzero(abeam), [len(abeam)]])
    first, last = at[np.searchsorted(at, runs.first)], at[np.searchsorted(at, runs.last, side="right") - 1]
    return Runs(np.where(first <= last, first, runs.first), np.where(first <= last, last, runs.last))


def last_samples(runs: Runs) -> Runs:
    return Runs(np.maximum(runs.first, runs.last - _TOUCHDOWN_SAMPLES + 1), runs.last)
