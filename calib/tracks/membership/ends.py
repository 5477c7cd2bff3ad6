"""Where a flight joins a route and where it leaves."""

import math

import numpy as np

from calib.tracks.membership.steering import Steering
from calib.tracks.runs import Indices, Mask, Runs, changes, earliest, split_at
from fitting.logspace import Floats

_APPROACH_STEPS, _SLACK_STEPS = 6, 4
_SWING_STEPS = 60
_WIDEST_SWING, _ON_LINE = 1 / 3, 0.25  # of the gate; of the swing
_LEAST_SLOPE = math.radians(1.0)
_EASING = 0.85  # in a roll-out, each step closes less than this share of the one before


def flights_of(passages: Runs, steering: Steering) -> Runs:
    flights = split_at(changes(steering.stretch))
    return flights.where(np.searchsorted(flights.first, passages.first, side="right") - 1)


def with_ends(passages: Runs, steering: Steering, elsewhere: Mask, away_nm: float, gate_nm: float) -> Runs:
    """Place the join and the departure of each passage. With no evidence of one, that end of the track is kept."""
    is_away = np.abs(steering.across) > away_nm
    evidence = steering.straight | elsewhere | (steering.steep & is_away)
    whole, top = flights_of(passages, steering), len(is_away) - 1
    is_first = changes(whole.first)
    joins = ~is_first | is_away[passages.first] | (Runs(whole.first, passages.first - 1).sum(evidence) > 0)
    leaves = ~np.roll(is_first, -1) | is_away[passages.last] | (Runs(passages.last + 1, whole.last).sum(evidence) > 0)
    first, last = whole.first.copy(), whole.last.copy()
    starts = np.where(is_first, whole.first, np.roll(passages.last, 1) + 1)[joins]
    forwards = _with_swing(passages.where(joins), starts, steering.across, steering.ignores_bend, gate_nm)
    first[joins] = _joins(forwards, starts, steering.across, steering.flown)
    # A departure is a join, flown backwards.
    starts = top - np.where(np.roll(is_first, -1), whole.last, np.roll(passages.first, -1) - 1)[leaves]
    backwards = Runs(top - passages.last[leaves], top - passages.first[leaves])
    backwards = _with_swing(backwards, starts, steering.across[::-1], steering.ignores_bend[::-1], gate_nm)
    last[leaves] = top - _joins(backwards, starts, steering.across[::-1], -steering.flown[::-1])
    return Runs(first, last).where(last > first)


def _with_swing(passages: Runs, starts: Indices, across: Floats, ignores_bend: Mask, gate_nm: float) -> Runs:
    """A flight that was on the line shortly before its first hold, and swung away and back, had joined already."""
    at = np.maximum(passages.first[:, None] - np.arange(_SWING_STEPS), starts[:, None])
    y = across[at]
    peak = np.maximum.accumulate(np.abs(y), axis=1)
    is_on = (np.abs(y) <= _ON_LINE * peak) | (y * across[np.maximum(at - 1, starts[:, None])] < 0)
    is_on &= (peak <= _WIDEST_SWING * gate_nm) & ~np.logical_or.accumulate(ignores_bend[at], axis=1)
    return Runs(np.where(is_on, at, passages.first[:, None]).min(axis=1), passages.last)


def _joins(passages: Runs, starts: Indices, across: Floats, flown: Floats) -> Indices:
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
