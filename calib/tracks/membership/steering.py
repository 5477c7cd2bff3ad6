"""Evidence that an aircraft is steering something other than the route. The size of a deviation is never evidence."""

import math
from dataclasses import dataclass

import numpy as np

from calib.tracks.membership.samples import Samples
from calib.tracks.runs import Indices, Mask, Runs, changes, split_at
from fitting.logspace import Floats

STEEP = math.sin(math.radians(10))
_STEEP_STEPS = 3
# By window: the least angle to the route, and how many times the drift from it must exceed the track's own bend.
_STRAIGHT = {9: (math.radians(2.0), 60.0), 18: (math.radians(1.0), 25.0), 30: (math.radians(0.5), 12.0)}
_SLOPE = math.radians(1.0)


@dataclass(frozen=True, eq=False)
class Steering:
    """How the samples `at` move against one route."""

    at: Indices
    stretch: Indices
    along: Floats
    across: Floats
    # On a straight line of the aircraft's own that is not the route's.
    straight: Mask
    # At a steep angle to the route, or flying against it.
    steep: Mask
    # Whether the step to the next sample closes on the route, and whether the step from the last one opened.
    closing: Mask
    opening: Mask


def steering_of(samples: Samples, at: Indices, along: Floats, across: Floats) -> Steering:
    """`at` holds one unbroken range of each of some stretches."""
    stretch, step = samples.stretch[at], samples.step_nm[at][:-1]
    joined, drift = stretch[1:] == stretch[:-1], np.diff(across)
    slow = joined & (np.abs(drift) > _SLOPE * step)
    return Steering(
        at,
        stretch,
        along,
        across,
        straight=_straight(samples, at, stretch, across),
        steep=_steep(stretch, joined, np.diff(along), drift, step),
        closing=np.append(slow & (drift * across[:-1] < 0) & (across[1:] * across[:-1] > 0), False),
        opening=np.append(False, slow & (drift * across[1:] > 0) & (across[1:] * across[:-1] > 0)),
    )


def _straight(samples: Samples, at: Indices, stretch: Indices, across: Floats) -> Mask:
    flown = np.append(0.0, np.cumsum(samples.step_nm[at][:-1]))
    firsts, lasts = [], []
    for size, (angle, ratio) in _STRAIGHT.items():
        drift = np.abs(across[size:] - across[:-size])
        bend = samples.bends_nm[size][at[:-size]]
        is_off = (drift > ratio * bend) & (drift > angle * (flown[size:] - flown[:-size]))
        firsts.append(np.flatnonzero(is_off & (stretch[size:] == stretch[:-size])))
        lasts.append(firsts[-1] + size)
    return Runs(np.concatenate(firsts), np.concatenate(lasts)).mask(len(at))


def _steep(stretch: Indices, joined: Mask, progress: Floats, drift: Floats, step: Floats) -> Mask:
    # A sensor's noise, seen as changes of drift from step to step, must not pass for a turn.
    flights = split_at(changes(stretch))
    wobble = np.zeros(len(stretch))
    wobble[1:-1] = np.abs(np.diff(drift)) * (joined[1:] & joined[:-1])
    noise = np.repeat(flights.sum(wobble) / flights.sizes, flights.sizes)[:-1]
    side = np.sign(drift) * (np.abs(drift) > np.minimum(STEEP * step + noise, 0.7 * step))
    kind = np.where(progress < -0.5 * step, 2, side) * joined
    runs = split_at(changes(kind))
    runs = runs.where((kind[runs.first] != 0) & (runs.sizes >= _STEEP_STEPS))
    return Runs(runs.first, runs.last + 1).mask(len(stretch))
