"""From where a flight joins a route to where it leaves.

A hold is a run of samples with no evidence of steering elsewhere. A passage runs from a flight's first hold to its
last, and keeps whatever lies between them, however far off. Before the first and after the last, samples are left
out only on evidence that the flight came from, or went, somewhere else.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calib.tracks.geodesy import Line, dot, pole
from calib.tracks.membership.samples import Samples
from calib.tracks.membership.steering import STEEP, Steering
from calib.tracks.reasons import Reason
from calib.tracks.runs import Mask, Runs, changes, earliest, latest, runs_of, split_at
from fitting.logspace import Floats

_EXTENSION_NM = 30.0  # a flight may show, this far past an end, that it holds the route's line
_SHORT_S, _LONG_S = 28.0, 88.0  # three and nine steps, less jitter
_CLOSE = 0.1  # of the gate: a short hold must come this close
_BACKWARDS_NM = 0.5
_TOUCHDOWN_SAMPLES = 6
_DESCENT_FT = 100.0
_AWAY_FROM_FINAL_NM = 1.0
_SHORTCUT_BEND = 0.25


@dataclass(frozen=True, eq=False)
class Holds:
    runs: Runs
    # Long enough to show alone that the flight follows the route.
    is_long: Mask
    # What decides between parallel routes: the mean distance, or on a final the distance nearest the runway.
    offset_nm: Floats
    # Long holds that never come within the gate.
    beside: Runs
    abeam: Mask


def holds_of(line: Line, steering: Steering, samples: Samples, gate_nm: float) -> Holds:
    along, distance, length = steering.along, np.abs(steering.across), line.length_nm
    is_final = line.route.is_final
    in_reach = (along > -_EXTENSION_NM) & (along <= length + (0 if is_final else _EXTENSION_NM))
    runs = runs_of(in_reach & ~steering.straight & ~steering.steep, steering.stretch)
    time = samples.time[steering.at]
    seconds, progress = time[runs.last] - time[runs.first], along[runs.last] - along[runs.first]
    is_aligned = np.abs(steering.across[runs.last] - steering.across[runs.first]) < STEEP * progress
    is_long = is_final | (seconds >= _LONG_S) | (progress > length / 2)
    is_hold = is_aligned & (runs.sizes >= 3) & (seconds >= _SHORT_S)
    closest = runs.reduce(np.minimum, distance)
    is_within = closest <= np.where(is_long, gate_nm, _CLOSE * gate_nm)
    abeam = (along >= 0) & (along <= length)
    beside = runs.where(is_hold & is_long & ~is_within & (runs.sum(abeam) >= 3))
    held = runs.where(is_hold & is_within)
    judged = _last_samples(held) if is_final else held
    offset = judged.sum(distance * abeam) / np.maximum(judged.sum(abeam), 1)
    return Holds(held, is_long[is_hold & is_within], offset, beside, abeam)


def judge(
    line: Line, steering: Steering, holds: Holds, nearest_nm: Floats, samples: Samples, gate_nm: float
) -> tuple[Runs, NDArray[np.uint8]]:
    """Return the passages, and a reason for each sample. `nearest_nm` is the least offset of any route's hold."""
    size = len(steering.at)
    own = np.full(size, np.inf)
    own[holds.runs.members()] = np.repeat(holds.offset_nm, holds.runs.sizes)
    elsewhere = (nearest_nm[steering.at] < own * (1 - 1e-6)) & holds.abeam
    is_nearest = 2 * holds.runs.sum(elsewhere) <= holds.runs.sum(holds.abeam)
    runs, is_long = holds.runs.where(is_nearest), holds.is_long[is_nearest]

    starts = changes(steering.stretch[runs.first])
    starts[1:] |= steering.along[runs.first[1:]] < steering.along[runs.last[:-1]] - _BACKWARDS_NM
    chains = split_at(starts)
    passages = Runs(runs.first[chains.first], runs.last[chains.last])
    is_followed = chains.sum(is_long) > 0
    if line.route.is_final:
        is_followed &= _lands(passages, runs.where(chains.last), steering, samples, gate_nm)
    gaps = Runs(runs.last[:-1], runs.first[1:]).where(~starts[1:])
    away_nm = max(gate_nm, _AWAY_FROM_FINAL_NM) if line.route.is_final else gate_nm
    passages = _with_ends(passages.where(is_followed), steering, elsewhere, away_nm)

    flights = split_at(changes(steering.stretch))
    reason = np.full(size, Reason.NOT_FOLLOWING, np.uint8)
    for parallel in (holds.beside, holds.runs.where(~is_nearest)):
        reason[parallel.members()] = Reason.BESIDE
    inside = passages.mask(size)
    is_follower = np.repeat(flights.sum(inside & holds.abeam) > 0, flights.sizes)
    following = np.minimum(earliest(inside), size - 1)
    is_before = inside[following] & (steering.stretch[following] == steering.stretch)
    reason[is_follower] = np.where(is_before, Reason.JOINING, Reason.LEAVING)[is_follower]
    reason[inside & is_follower] = Reason.KEPT
    reason[_shortcuts(gaps, steering, samples).mask(size) & inside] = Reason.SHORTCUT
    reason[is_follower & ~holds.abeam] = Reason.PAST_ENDS
    return passages, reason


def _last_samples(runs: Runs) -> Runs:
    return Runs(np.maximum(runs.first, runs.last - _TOUCHDOWN_SAMPLES + 1), runs.last)


def _lands(passages: Runs, last_holds: Runs, steering: Steering, samples: Samples, gate_nm: float) -> Mask:
    """A flight is on a final if it descends and ends up in line with the runway, wherever it was before."""
    lands: Mask = _last_samples(last_holds).reduce(np.minimum, np.abs(steering.across)) <= gate_nm
    if samples.height_ft is not None:
        height = samples.height_ft[steering.at]
        rising = np.append(np.nan, np.diff(height))
        descent = -passages.sum(np.where(rising < 0, rising, 0.0))
        lands &= (descent >= _DESCENT_FT) | (passages.sum(np.isfinite(rising)) < passages.sizes / 2)
    return lands


def _with_ends(passages: Runs, steering: Steering, elsewhere: Mask, away_nm: float) -> Runs:
    """Trim the roll-out from a join and the roll-in to a departure; with no evidence of either, keep the end whole."""
    is_away = np.abs(steering.across) > away_nm
    evidence = steering.straight | elsewhere | (steering.steep & is_away)
    flights = split_at(changes(steering.stretch))
    whole = flights.where(np.searchsorted(flights.first, passages.first, side="right") - 1)
    is_first = changes(whole.first)
    joins = ~is_first | is_away[passages.first] | (Runs(whole.first, passages.first - 1).sum(evidence) > 0)
    leaves = ~np.roll(is_first, -1) | is_away[passages.last] | (Runs(passages.last + 1, whole.last).sum(evidence) > 0)
    first = np.where(joins, earliest(~steering.closing)[passages.first], whole.first)
    last = np.where(leaves, latest(~steering.opening)[passages.last], whole.last)
    return Runs(first, last).where(last > first)


def _shortcuts(gaps: Runs, steering: Steering, samples: Samples) -> Runs:
    """Between two holds, an aircraft that flies straight while its deviation comes and goes has cut a bend."""
    gaps = gaps.where(gaps.sizes > 3)
    inner, sizes = gaps.members(), gaps.sizes
    packed = Runs(np.cumsum(sizes) - sizes, np.cumsum(sizes) - 1)
    normal = pole(*(samples.points[:, steering.at[end]] for end in gaps))
    bend = np.abs(dot(normal.repeat(sizes, axis=1), samples.points[:, steering.at[inner]]))
    start, end = (steering.across[one].repeat(sizes) for one in gaps)
    bulge = np.maximum(steering.across[inner] - np.maximum(start, end), np.minimum(start, end) - steering.across[inner])
    return gaps.where(packed.reduce(np.maximum, bend) < _SHORTCUT_BEND * packed.reduce(np.maximum, bulge))
