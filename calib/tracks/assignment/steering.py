"""Evidence that an aircraft is steering something other than the route. The size of a deviation is never evidence."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calib.tracks.assignment.samples import Samples
from calib.tracks.runs import Indices, Mask, Runs, changes, split_at
from fitting.logspace import Floats

STEEP = math.sin(math.radians(10))
# At a smaller angle than this, a direct differs from a slow error only in being as straight as an autopilot flies.
SLANT, RULED_NM = math.radians(2.0), 0.04
_STEEP_STEPS = 3
# By window: the least angle to the route, and how many times the drift from it must exceed the track's own bend.
_STRAIGHT = {
    3: (math.radians(2.0), 20.0),
    9: (math.radians(2.0), 60.0),
    18: (math.radians(1.0), 25.0),
    30: (math.radians(0.5), 12.0),
}
_MOST_BEND_NM = 0.3  # or a window that is mostly far off would reach round the corner onto the route
_KINK_RATIO, _LEAST_KINK_NM = 3.0, 0.2


@dataclass(frozen=True, eq=False)
class Steering:
    """How the samples `at` move against one route."""

    at: Indices
    stretch: Indices
    along: Floats
    across: Floats
    flown: Floats
    # On a straight line of the aircraft's own that is not the route's.
    straight: Mask
    # At a steep angle to the route, or flying against it.
    steep: Mask
    # Flying straight on where the route bends.
    ignores_bend: Mask
    least_drift_nm: float

    @cached_property
    def flights(self) -> Runs:
        return split_at(changes(self.stretch))


def steering_of(
    samples: Samples, at: Indices, along: Floats, across: Floats, least_drift_nm: float, has_bends: bool
) -> Steering:
    """`at` holds one unbroken range of each of some stretches."""
    stretch, step = samples.stretch[at], samples.step_nm[at][:-1]
    flown = np.append(0.0, np.cumsum(step))
    straight, ignores_bend = _straight(samples, at, across, flown, least_drift_nm, has_bends)
    steep = _steep(stretch, np.diff(along), np.diff(across), step)
    return Steering(at, stretch, along, across, flown, straight, steep, ignores_bend, least_drift_nm)


def _straight(
    samples: Samples, at: Indices, across: Floats, flown: Floats, least_drift_nm: float, has_bends: bool
) -> tuple[Mask, Mask]:
    stretch = samples.stretch[at]
    firsts, lasts, ignores_bend = [], [], np.zeros(len(at), dtype=bool)
    for size, bends in samples.bends_nm.items():
        angle, ratio = _STRAIGHT[size]
        drift = np.abs(across[size:] - across[:-size])
        bend = np.where(stretch[size:] == stretch[:-size], bends.take(at[:-size]), np.inf)
        span = flown[size:] - flown[:-size]
        is_off = (drift > ratio * bend) & (bend < _MOST_BEND_NM) & (drift > angle * span)
        is_off &= (drift > SLANT * span) | (bend < RULED_NM)
        firsts.append(np.flatnonzero(is_off & (drift > least_drift_nm)))
        lasts.append(firsts[-1] + size)
        if not has_bends:
            continue
        # Beside a straight route, a deviation can bend no more than the track itself does.
        middle = slice(size // 2, size // 2 + len(bend))
        share = (flown[middle] - flown[:-size]) / np.maximum(span, 1e-9)
        kink = np.abs(across[middle] - across[:-size] - share * (across[size:] - across[:-size]))
        ignores_bend[middle] |= kink > np.maximum(_KINK_RATIO * bend, _LEAST_KINK_NM)
    return Runs(np.concatenate(firsts), np.concatenate(lasts)).mask(len(at)), ignores_bend


def _steep(stretch: Indices, progress: Floats, drift: Floats, step: Floats) -> Mask:
    # A sensor's noise, seen as changes of drift from step to step, must not pass for a turn.
    flights, joined = split_at(changes(stretch)), stretch[1:] == stretch[:-1]
    wobble = np.zeros(len(stretch))
    wobble[1:-1] = np.abs(np.diff(drift)) * (joined[1:] & joined[:-1])
    noise = np.repeat(flights.sum(wobble) / flights.sizes, flights.sizes)[:-1]
    side = np.sign(drift) * (np.abs(drift) > np.minimum(STEEP * step + noise, 0.7 * step))
    kind = np.where(progress < -0.5 * step, 2, side) * joined
    runs = split_at(changes(kind))
    runs = runs.where((kind[runs.first] != 0) & (runs.sizes >= _STEEP_STEPS))
    return Runs(runs.first, runs.last + 1).mask(len(stretch))
