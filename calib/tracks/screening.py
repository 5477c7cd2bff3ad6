"""Reports that are not real positions. The evidence is in the track itself: no route enters here."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.tracks.geodesy import dot, norm, pole
from calib.tracks.ground import on_the_ground
from calib.tracks.reasons import Reason
from calib.tracks.runs import Indices, Mask, changes, split_at
from fitting.logspace import Floats

_CLOCK_ERROR_S = 2.0  # time stamps are often those of receipt, and rounded
_POSITION_ERROR_NM = 0.2
_STALE_LAGS = (1, 2, 3)  # receivers that take turns send an old position after a newer one
# A piece of track that agrees with itself for this long is no glitch, even if it cannot be joined to the rest.
_TRUSTED_S, _TRUSTED_POINTS = 120.0, 10
_LOOK_BACK = 60
_LARGEST_STEP_NM = 20.0  # a lasting step beyond this is another aircraft, or a false position
_LONGEST_SILENCE_S, _SLOWEST_NM_PER_S = 7200.0, 150 / 3600


class Limit(NamedTuple):
    per_second: float
    error: float

    def reach(self, seconds: Floats) -> Floats:
        return self.per_second * (seconds + _CLOCK_ERROR_S) + self.error


CLIMB_LIMIT = Limit(per_second=200.0, error=100.0)  # in ft


def speed_limit(fastest_kt: float) -> Limit:
    return Limit(fastest_kt / 3600, _POSITION_ERROR_NM)


class Screened(NamedTuple):
    reason: NDArray[np.uint8]
    # For the points that remain: one aircraft's unbroken motion, which is usually one flight.
    stretch: Indices


def screen(
    aircraft: Indices, flight: Indices, time: Floats, points: Floats, on_ground: Mask | None, fastest_kt: float
) -> Screened:
    """The points are those of whole flights, each in order of time."""
    reason = np.zeros(len(time), np.uint8)
    if on_ground is not None:
        reason[on_the_ground(on_ground, flight, time, points)] = Reason.ON_GROUND
    left = np.flatnonzero(reason == 0)
    for test in (_same_times, _stale):
        found = test(flight[left], time[left], points.take(left, axis=1))
        reason[left] = found
        left = left[found == 0]
    limit = speed_limit(fastest_kt)
    jumps = _glitches(flight[left], time[left], points.take(left, axis=1), limit)
    reason[left[jumps]] = Reason.JUMP
    left = left[~jumps]
    spikes = _sideways_spikes(flight[left], time[left], points.take(left, axis=1), limit)
    reason[left[spikes]] = Reason.JUMP
    left = left[~spikes]
    starts = _stretch_starts(aircraft[left], flight[left], time[left], points.take(left, axis=1), limit)
    return Screened(reason, np.cumsum(starts) - 1)


def height_spikes(flight: Indices, time: Floats, height_ft: Floats) -> Mask:
    """Flag heights that no aircraft could have reached from those around them."""
    known, spikes = np.flatnonzero(np.isfinite(height_ft)), np.zeros(len(time), dtype=bool)
    values = np.zeros((3, len(known)))
    values[0] = height_ft[known]
    spikes[known] = _glitches(flight[known], time[known], values, CLIMB_LIMIT)
    return spikes


def _same_times(flight: Indices, time: Floats, points: Floats) -> NDArray[np.uint8]:
    """Of several reports at one time, keep the one nearest to where the reports before and after put the aircraft."""
    reason, starts = np.zeros(len(time), np.uint8), changes(flight, time)
    if starts.all():
        return reason
    moments, moment = split_at(starts), np.cumsum(starts) - 1
    centres = np.add.reduceat(points, moments.first, axis=1) / moments.sizes
    tied = np.flatnonzero(moments.sizes[moment] > 1)
    own, when, whose = moment[tied], time[moments.first], flight[moments.first]
    before, after = np.maximum(own - 1, 0), np.minimum(own + 1, len(when) - 1)
    has_before, has_after = ((other != own) & (whose[other] == whose[own]) for other in (before, after))
    before, after = (
        np.where(has_before, before, np.where(has_after, after, own)),
        np.where(has_after, after, np.where(has_before, before, own)),
    )
    share = (when[own] - when[before]) / np.where(before == after, np.inf, when[after] - when[before])
    miss = norm(points[:, tied] - centres[:, before] - share * (centres[:, after] - centres[:, before]))
    ranked = tied[np.lexsort((points[2, tied], miss, own))]
    is_best = changes(moment[ranked])
    best = ranked[is_best][np.cumsum(is_best) - 1]
    is_copy = (points[:, ranked] == points[:, best]).all(axis=0)
    reason[ranked] = np.where(is_best, 0, np.where(is_copy, Reason.REPEATED, Reason.SAME_TIME))
    return reason


def _stale(flight: Indices, time: Floats, points: Floats) -> NDArray[np.uint8]:
    stale = np.zeros(len(time), dtype=bool)
    for lag in _STALE_LAGS:
        stale[lag:] |= (points[:, lag:] == points[:, :-lag]).all(axis=0) & (flight[lag:] == flight[:-lag])
    return stale * np.uint8(Reason.STALE)


def _sideways_spikes(flight: Indices, time: Floats, points: Floats, limit: Limit) -> Mask:
    """A wrong clock moves a point along its track, so it is no excuse for a step to the side and straight back."""
    spikes, seconds = np.zeros(len(time), dtype=bool), np.diff(time)
    reach = limit.per_second * np.maximum(seconds, 1.0) + limit.error
    is_fast, joined = norm(np.diff(points)) > reach, flight[1:] == flight[:-1]
    at = np.flatnonzero((is_fast[:-1] | is_fast[1:]) & joined[:-1] & joined[1:]) + 1
    aside = np.abs(dot(pole(points[:, at - 1], points[:, at + 1]), points[:, at]))
    at = at[aside > np.minimum(reach[at - 1], reach[at])]
    spikes[at] = True
    return spikes


def _stretch_starts(aircraft: Indices, flight: Indices, time: Floats, points: Floats, limit: Limit) -> Mask:
    """An excursion must not be lost because the position steps, the call sign changes, or some reports are missed."""
    starts, seconds, distance = changes(flight), np.diff(time), norm(np.diff(points))
    flies_on = (aircraft[1:] == aircraft[:-1]) & (aircraft[1:] >= 0) & (seconds > 0) & (seconds <= _LONGEST_SILENCE_S)
    flies_on &= (seconds <= _TRUSTED_S) | (distance >= _SLOWEST_NM_PER_S * seconds)
    starts[1:] = (starts[1:] & ~flies_on) | (distance > limit.reach(seconds) + _LARGEST_STEP_NM)
    return starts


def _breaks(flight: Indices, time: Floats, values: Floats, limit: Limit) -> Mask:
    starts = changes(flight)
    starts[1:] |= norm(np.diff(values)) > limit.reach(np.diff(time))
    return starts


def _glitches(flight: Indices, time: Floats, values: Floats, limit: Limit) -> Mask:
    """Cut each flight at its impossible steps, and keep the chain of pieces that holds the most points."""
    pieces = split_at(_breaks(flight, time, values, limit))
    owners = split_at(changes(flight[pieces.first]))
    owners = owners.where(owners.sizes > 1)
    cut = pieces.where(owners.members())
    ends = [list(zip(time[end].tolist(), values[:, end].T.tolist(), strict=True)) for end in cut]
    sizes, kept, first = cut.sizes.tolist(), np.zeros(len(cut.first), dtype=bool), 0
    for count in owners.sizes.tolist():
        own = slice(first, first + count)
        kept[own][_best_chain(ends[0][own], ends[1][own], sizes[own], limit)] = True
        first += count
    kept |= (time[cut.last] - time[cut.first] >= _TRUSTED_S) & (cut.sizes >= _TRUSTED_POINTS)
    return cut.where(~kept).mask(len(time))


_End = tuple[float, list[float]]


def _best_chain(starts: list[_End], ends: list[_End], sizes: list[int], limit: Limit) -> list[int]:
    totals: list[int] = []
    parents: list[int] = []
    best = -1  # is always tried, so that a burst of glitches longer than the look-back is still bridged
    for piece, (when, where) in enumerate(starts):
        parent, most = -1, 0
        for other in (best, *range(piece - 2, max(piece - _LOOK_BACK, -1), -1)):
            if other >= 0 and totals[other] > most:
                then, there = ends[other]
                if math.dist(where, there) <= limit.per_second * (when - then + _CLOCK_ERROR_S) + limit.error:
                    parent, most = other, totals[other]
        totals.append(most + sizes[piece])
        parents.append(parent)
        best = piece if best < 0 or totals[piece] > totals[best] else best
    chain = []
    while best >= 0:
        chain.append(best)
        best = parents[best]
    return chain
