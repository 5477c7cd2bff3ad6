"""From where a flight joins a route to where it leaves.

A passage runs from a flight's first on-route segment to its last, and keeps whatever lies between them, however far
off. Before the first and after the last, samples are left out only on evidence that the flight came from, or went,
elsewhere.
"""

import numpy as np
from numpy.typing import NDArray

from calib.tracks.assignment.ends import LEAST_CUT, flights_of, with_ends
from calib.tracks.assignment.on_route import CLOSE, OnRouteSegments, abeam_part, last_samples, once_on_line
from calib.tracks.assignment.samples import Samples
from calib.tracks.assignment.steering import Steering
from calib.tracks.geodesy import Line, dot, pole
from calib.tracks.reasons import Reason
from calib.tracks.runs import Mask, Runs, changes, earliest, latest, runs_of, split_at
from fitting.logspace import Floats

# A flight that rejoins further back makes a new passage after a go-around or a long absence. Otherwise it has orbited.
_BACKWARDS_NM, _LONGEST_ORBIT_S = 0.5, 900.0
_DESCENT_FT, _GO_AROUND_FT, _CLIMB_STEPS = 100.0, 400.0, 9
_AWAY_FROM_FINAL_NM = 1.0
_SHORTCUT_BEND = 0.25
_PASSING_STEPS = 30


def judge(
    line: Line, steering: Steering, segments: OnRouteSegments, nearest_nm: Floats, samples: Samples, gate_nm: float
) -> tuple[Runs, NDArray[np.uint8]]:
    """Return the passages, and a reason for each sample. `nearest_nm` is the least offset of any route's segment."""
    size = len(steering.at)
    own = np.full(size, np.inf)
    own[segments.runs.members()] = np.repeat(segments.offset_nm, segments.runs.sizes)
    elsewhere = (nearest_nm[steering.at] < own * (1 - 1e-6)) & segments.abeam
    is_nearest = 2 * segments.runs.sum(elsewhere) <= segments.runs.sum(segments.abeam)
    runs, is_long = segments.runs.where(is_nearest), segments.is_long[is_nearest]

    starts = changes(steering.stretch[runs.first])
    goes_back = steering.along[runs.first[1:]] < steering.along[runs.last[:-1]] - _BACKWARDS_NM
    away_s = samples.time[steering.at[runs.first[1:]]] - samples.time[steering.at[runs.last[:-1]]]
    starts[1:] |= goes_back & (line.route.is_final | (away_s > _LONGEST_ORBIT_S))
    gaps = Runs(runs.last[:-1], runs.first[1:])
    is_shortcut = _cuts_bend(gaps, ~starts[1:], steering, samples, gate_nm)
    visits = split_at(starts)
    has_long_hold = np.repeat(visits.sum(is_long) > 0, visits.sizes)
    starts[1:] |= is_shortcut
    chains = split_at(starts)
    passages = Runs(runs.first[chains.first], runs.last[chains.last])
    is_followed = has_long_hold[chains.first]
    if line.route.is_final:
        descends, climbs_away = _heights(passages, steering, samples)
        in_line = last_samples(runs.where(chains.last)).reduce(np.minimum, np.abs(steering.across)) <= gate_nm
        # One that ends up beside the runway and does not climb away has landed on another.
        is_followed, is_beside = is_followed & descends, ~in_line & ~climbs_away
    else:
        is_beside = _passes_by(passages, steering, segments.abeam, gate_nm)
    passers = passages.where(is_followed & is_beside)
    away_nm = max(gate_nm, _AWAY_FROM_FINAL_NM) if line.route.is_final else gate_nm
    passages = with_ends(passages.where(is_followed & ~is_beside), steering, elsewhere, away_nm, gate_nm)

    flights = steering.flights
    reason = np.full(size, Reason.NOT_FOLLOWING, np.uint8)
    for parallel in (segments.beside, segments.runs.where(~is_nearest), passers):
        reason[parallel.members()] = Reason.BESIDE
    inside = passages.mask(size)
    is_follower = np.repeat(flights.sum(inside & segments.abeam) > 0, flights.sizes)
    if not line.route.is_final:  # whatever it did next, it may have been a follower in error
        reason[once_on_line(steering, ~is_follower, segments.abeam, samples, gate_nm)] = Reason.BESIDE
    preceding = np.maximum(latest(inside), 0)
    has_left = inside[preceding] & (steering.stretch[preceding] == steering.stretch)
    reason[is_follower] = np.where(has_left, Reason.LEAVING, Reason.JOINING)[is_follower]
    if is_shortcut.any():
        outside = runs_of(~inside, steering.stretch)
        cutting = outside.where(outside.sum(gaps.where(is_shortcut).mask(size)) > 0)
        reason[cutting.mask(size) & is_follower] = Reason.SHORTCUT
    reason[inside & is_follower] = Reason.KEPT
    reason[is_follower & ~segments.abeam] = Reason.PAST_ENDS
    return passages, reason


def _heights(passages: Runs, steering: Steering, samples: Samples) -> tuple[Mask, Mask]:
    """Return whether each passage descends, as far as its heights tell, and whether it ends in a go-around."""
    if samples.height_ft is None:
        return np.ones(len(passages.first), dtype=bool), np.zeros(len(passages.first), dtype=bool)
    height, steps = samples.height_ft[steering.at], Runs(passages.first, passages.last - 1)
    rising = np.diff(height)
    descends = -steps.sum(np.where(rising < 0, rising, 0.0)) >= _DESCENT_FT
    descends |= steps.sum(np.isfinite(rising)) < steps.sizes / 2
    after = Runs(passages.last, np.minimum(passages.last + _CLIMB_STEPS, flights_of(passages, steering).last))
    return descends, after.reduce(np.fmax, height) - passages.reduce(np.fmin, height) >= _GO_AROUND_FT


def _cuts_bend(gaps: Runs, is_gap: Mask, steering: Steering, samples: Samples, gate_nm: float) -> Mask:
    """Between two segments, an aircraft that flies straight while its deviation comes and goes has cut a bend."""
    cuts = is_gap & (gaps.sizes > 3) & steering.ignores_bend.any()
    if not cuts.any():
        return cuts
    gaps = gaps.where(cuts)
    start, end = (steering.across[one].repeat(gaps.sizes) for one in gaps)
    at, packed = gaps.members(), gaps.packed()
    bulge = np.maximum(steering.across[at] - np.maximum(start, end), np.minimum(start, end) - steering.across[at])
    peak = packed.reduce(np.maximum, bulge)
    is_out = bulge >= 0.1 * peak.repeat(gaps.sizes)  # leaves out the turns at both ends
    out = Runs(at[earliest(is_out)[packed.first]], at[latest(is_out)[packed.last]])
    normal = pole(*(samples.points[:, steering.at[end]] for end in out))
    bend = np.abs(dot(normal.repeat(out.sizes, axis=1), samples.points[:, steering.at[out.members()]]))
    is_straight = out.packed().reduce(np.maximum, bend) < _SHORTCUT_BEND * peak
    cuts[cuts] = is_straight & (peak > LEAST_CUT * gate_nm) & (out.sum(steering.ignores_bend) > 0)
    return cuts


def _passes_by(passages: Runs, steering: Steering, abeam: Mask, gate_nm: float) -> Mask:
    """A flight that mostly steers its own way, and runs parallel for a while without closing, never joined."""
    distance = np.abs(steering.across)
    part = abeam_part(passages, abeam)
    closest, furthest = part.reduce(np.minimum, distance), part.reduce(np.maximum, distance)
    is_brief = passages.sum(abeam) < np.minimum(flights_of(passages, steering).sum(abeam) / 2, _PASSING_STEPS)
    return np.asarray(is_brief & (closest > CLOSE * gate_nm) & (furthest < 2 * closest))
