"""Whether the track bears out a flag that says "on the ground"."""

import numpy as np

from calib.tracks.geodesy import norm
from calib.tracks.runs import Indices, Mask, changes, earliest, latest, split_at
from fitting.logspace import Floats

TAXI_KT = 50.0
# A take-off or a landing roll is no faster than this, and so close in time to taxiing.
_ROLL_KT, _ROLL_S = 200.0, 45.0
_WINDOW_S = 10.0  # long enough that the noise of a position is no speed


def speeds_kt(flight: Indices, time: Floats, points: Floats, at: Indices) -> Floats:
    """Return the ground speed at some points: the lesser of those before and after, since a jump is on one side."""
    flights = split_at(changes(flight))
    own = np.searchsorted(flights.first, at, side="right") - 1
    clock = np.cumsum(np.clip(np.diff(time, prepend=time[:1]), 0, None) + 2 * _WINDOW_S * changes(flight))
    before = np.maximum(np.searchsorted(clock, clock[at] - _WINDOW_S, side="right") - 1, flights.first[own])
    after = np.minimum(np.searchsorted(clock, clock[at] + _WINDOW_S), flights.last[own])
    seconds = [np.abs(time[other] - time[at]) for other in (before, after)]
    speeds = [
        3600 * norm(points[:, other] - points[:, at]) / np.where(elapsed > 0, elapsed, np.nan)
        for other, elapsed in zip((before, after), seconds, strict=True)
    ]
    return np.asarray(np.nan_to_num(np.fmin(*speeds)))


def on_the_ground(is_flagged: Mask, flight: Indices, time: Floats, points: Floats) -> Mask:
    """A flagged report is on the ground if the aircraft taxies, or rolls to or from taxiing under the same flag."""
    at, found = np.flatnonzero(is_flagged), np.zeros(len(time), dtype=bool)
    if len(at):
        speed, spell = speeds_kt(flight, time, points, at), np.cumsum(changes(flight[at], at - np.arange(len(at))))
        for nearest in (np.maximum(latest(speed < TAXI_KT), 0), np.minimum(earliest(speed < TAXI_KT), len(at) - 1)):
            rolls = (speed[nearest] < TAXI_KT) & (spell[nearest] == spell) & (speed < _ROLL_KT)
            found[at] |= rolls & (np.abs(time[at[nearest]] - time[at]) <= _ROLL_S)
    return found
