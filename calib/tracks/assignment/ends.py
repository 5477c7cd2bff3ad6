"""Where a flight joins a route and where it leaves."""

import math

import numpy as np

from calib.tracks.assignment.steering import Steering
from calib.tracks.runs import Indices, Mask, Runs, changes, earliest
from fitting.logspace import Floats

LEAST_CUT = 0.2  # of the gate: a smaller deviation that straightens a bend may do so by chance
_APPROACH_STEPS, _SLACK_STEPS = 6, 4
_WANDER = 8.0  # standard deviations
_SWING_STEPS = 60
_WIDEST_SWING, _ON_LINE = 0.5, 0.25  # of the gate; of the swing
_LEAST_SLOPE = math.radians(1.0)
_EASING = 0.85  # in a roll-out, each step closes less than this share of the one before


def flights_of(passages: Runs, steering: Steering) -> Runs:
    flights = steering.flights
    return flights.where(np.searchsorted(flights.first, passages.first, side="right") - 1)


def with_ends(passages: Runs, steering: Steering, elsewhere: Mask, away_nm: float, gate_nm: float) -> Runs:
    """Place the join and the departure of each passage. With no evidence of one, that end of the track is kept."""
    is_away = np.abs(steering.across) > away_nm
    evidence = steering.straight | (steering.steep & is_away)
    whole, top = flights_of(passages, steering), len(is_away) - 1
    is_first = changes(whole.first)
    distance, size = np.abs(steering.across), passages.sizes
    scatter = np.sqrt(np.maximum(passages.sum(distance**2) / size - (passages.sum(steering.across) / size) ** 2, 0))

    def was_elsewhere(outside: Runs, end: Indices) -> Mask:
        """A straight piece that lies no further off than the flight's own wander is only more of that wander."""
        is_far = outside.reduce(np.maximum, distance) > np.minimum(_WANDER * scatter, away_nm)
        return np.asarray(is_away[end] | (outside.sum(elsewhere) > 0) | (is_far & (outside.sum(evidence) > 0)))

    joins = ~is_first | was_elsewhere(Runs(whole.first, passages.first - 1), passages.first)
    leaves = ~np.roll(is_first, -1) | was_elsewhere(Runs(passages.last + 1, whole.last), passages.last)
    first, last = whole.first.copy(), whole.last.copy()
    starts = np.where(is_first, whole.first, np.roll(passages.last, 1) + 1)[joins]
    first[joins] = _join(passages.where(joins), starts, steering, slice(None), gate_nm)
    # A departure is a join, flown backwards.
    starts = top - np.where(np.roll(is_first, -1), whole.last, np.roll(passages.first, -1) - 1)[leaves]
    backwards = Runs(top - passages.last[leaves], top - passages.first[leaves])
    last[leaves] = top - _join(backwards, starts, steering, slice(None, None, -1), gate_nm)
    return Runs(first, last).where(last > first)


def _join(passages: Runs, starts: Indices, steering: Steering, order: slice, gate_nm: float) -> Indices:
    """A flight that reached the line shortly before its first segment, and swung away and back, had joined already."""
    across, flown = steering.across[order], steering.flown[order] * (order.step or 1)
    at = np.maximum(passages.first[:, None] - np.arange(_SWING_STEPS), starts[:, None])
    peak = np.maximum.accumulate(np.abs(across[at]), axis=1)
    is_direct = np.logical_or.accumulate(steering.ignores_bend[order][at], axis=1) & (peak > LEAST_CUT * gate_nm)
    is_on = (np.abs(across[at]) <= _ON_LINE * peak) | (across[at] * across[np.maximum(at - 1, starts[:, None])] < 0)
    reached = np.where(is_on & ~is_direct & (peak <= _WIDEST_SWING * gate_nm), at, len(across)).min(axis=1)
    passages = Runs(np.minimum(reached, passages.first), passages.last)
    return np.asarray(np.minimum(_end_of_approach(passages, starts, across, flown), reached))


def _end_of_approach(passages: Runs, starts: Indices, across: Floats, flown: Floats) -> Indices:
    """Return the point at which the approach's slope ends, by a cumulative sum; then pass over the roll-out."""
    if not len(starts):
        return starts
    before = np.maximum(passages.first - _APPROACH_STEPS, starts)
    after = np.minimum(np.maximum(before + _APPROACH_STEPS, passages.first), passages.last)
    slope = (across[after] - across[before]) / np.maximum(flown[after] - flown[before], 1e-9)
    side, threshold = np.sign(slope), np.abs(slope) / 2
    search = Runs(np.maximum(passages.first - _SLACK_STEPS, starts), passages.last)
    at, sizes = search.members(), search.sizes
    gain = side.repeat(sizes) * across[at] - threshold.repeat(sizes) * flown[at]
    packed = search.packed()
    peak = earliest(gain == packed.reduce(np.maximum, gain).repeat(sizes))[packed.first]
    rate = np.append(np.diff(across[at]) / np.maximum(np.diff(flown[at]), 1e-9), 0.0) * side.repeat(sizes)
    rolls_out = (rate > _LEAST_SLOPE) & (rate < _EASING * np.roll(rate, 1))
    rolls_out[packed.last] = False
    return np.where(threshold > _LEAST_SLOPE, at[earliest(~rolls_out)[peak]], passages.first)
