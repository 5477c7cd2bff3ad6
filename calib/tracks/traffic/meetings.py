"""Pairs of aircraft that are near each other: when they draw level, when they pass, and how long they stay abreast."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from calib.tracks.geodesy import dot, norm
from calib.tracks.runs import Indices, Mask, changes, earliest, runs_of
from calib.tracks.traffic.segments import LINE_NM, PARALLEL_SINE, STEP_S, Segments
from fitting.logspace import Floats

# By name, a value for each row of `Pairs`.
Columns = dict[str, NDArray[Any]]

PASS_NM = 5.0
# The miss distances within which passes are counted, for the density at none.
RADII_NM = (PASS_NM, 2.5, 1.25, 0.6, 0.3)
_SLOWEST_KT = 10.0


@dataclass(frozen=True, eq=False)
class Pairs:
    """A row for each minute in which two flights are near, in order of the pair and the minute."""

    first: Segments
    second: Segments
    # The part of the minute that both fly, and the second as seen from the first at its beginning and its end.
    span: Floats
    before: Floats
    after: Floats

    @cached_property
    def encounter(self) -> Indices:
        minute = self.first["minute"] - np.arange(len(self.first))
        return np.cumsum(changes(self.first["flight"], self.second["flight"], minute))

    @cached_property
    def hours(self) -> Floats:
        return np.asarray((self.span[1] - self.span[0]) * STEP_S / 3600)

    @cached_property
    def cosine(self) -> Floats:
        return dot(self.first["heading"].T, self.second["heading"].T)

    @cached_property
    def ahead_nm(self) -> tuple[Floats, Floats]:
        """How far the second is ahead along their common direction, at the beginning and at the end."""
        direction = self.first["heading"].T + np.where(self.cosine < 0, -1, 1) * self.second["heading"].T
        direction /= np.maximum(norm(direction), 1e-9)
        return dot(self.before, direction), dot(self.after, direction)

    @cached_property
    def aside_nm(self) -> Floats:
        middle = (self.before + self.after) / 2
        return np.asarray(np.sqrt(np.maximum(dot(middle, middle) - np.mean(self.ahead_nm, axis=0) ** 2, 0)))

    @cached_property
    def closest(self) -> tuple[Floats, Floats]:
        """The least distance in each row, and how far through the row that is."""
        motion = self.after - self.before
        when = np.clip(-dot(self.before, motion) / np.maximum(dot(motion, motion), 1e-12), 0, 1)
        return norm(self.before + when * motion), when


def pairs_within(
    segments: Segments, reach_nm: float, reach_ft: float, is_wanted: Callable[[Indices, Indices], Mask]
) -> Pairs:
    """Find them with a tree, in which the level and the minute are two more dimensions."""
    (origin, motion), (begins, ends) = _whole_minutes(segments), segments["span"].T.astype(float)
    reach_nm += min(float(norm(motion).max(initial=0)), 1000 / 60)
    minute, flight = segments["minute"] - segments["minute"].min(initial=2**62), segments["flight"].copy()
    places = np.c_[
        (segments["start"] + segments["end"]) / 2, segments["level_ft"] * (reach_nm / reach_ft), minute * 2 * reach_nm
    ]
    one, other = KDTree(places, balanced_tree=False).query_pairs(reach_nm, p=np.inf, output_type="ndarray").T.copy()
    kept = np.flatnonzero(is_wanted(one, other))
    one, other = one[kept], other[kept]
    kept = np.flatnonzero(np.minimum(ends[one], ends[other]) > np.maximum(begins[one], begins[other]))
    one, other = np.where(flight[one] < flight[other], (one, other), (other, one))[:, kept]
    # One key sorts faster than three: the first flight's rank, and the second's row by flight and minute.
    ranks, row = np.unique(flight, return_inverse=True)[1], np.argsort(np.lexsort((minute, flight)))
    order = np.argsort(ranks[one] * len(segments) + row[other])
    one, other = one[order], other[order]
    both = np.array([np.maximum(begins[one], begins[other]), np.minimum(ends[one], ends[other])])
    apart, closing = (each.take(other, axis=1) - each.take(one, axis=1) for each in (origin, motion))
    return Pairs(segments.take(one), segments.take(other), both, apart + both[0] * closing, apart + both[1] * closing)


def _whole_minutes(segments: Segments) -> tuple[Floats, Floats]:
    """Return where each would be at the start of its minute, and its motion in a whole one."""
    begins, ends = segments["span"].T.astype(float)
    motion = np.ascontiguousarray((segments["end"] - segments["start"]).T) / (ends - begins)
    return np.ascontiguousarray(segments["start"].T - begins * motion), motion


def may_meet(segments: Segments, one: Indices, other: Indices) -> Mask:
    """Flag the pairs that may pass or be on one line. Most neighbours do neither, and this spares their rows."""
    own = np.array([*np.concatenate(_whole_minutes(segments)), *segments["heading"].T], np.float32)
    apart, closing, turned = (own.take(other, axis=1) - own.take(one, axis=1)).reshape(3, 3, -1)
    when = np.clip(-dot(apart, closing) / np.maximum(dot(closing, closing), 1e-12), 0, 1)
    cosine, route = 1 - dot(turned, turned) / 2, segments["route"].copy()
    is_near = norm(apart + when * closing) <= 1.01 * PASS_NM
    is_parallel = 1 - cosine**2 <= 1.01 * PARALLEL_SINE**2
    return np.asarray(is_near | is_parallel | ((route[one] == route[other]) & (route[one] >= 0)))


def on_one_line(pairs: Pairs, are_parallel_routes: Mask) -> Mask:
    routes = pairs.first["route"], pairs.second["route"]
    # Two that round one bend have their headings taken up to a minute apart, in which they turn.
    allowed = PARALLEL_SINE + np.minimum(pairs.first["turn"], pairs.second["turn"]) / 2
    is_parallel = (1 - pairs.cosine**2 <= allowed**2) & (pairs.aside_nm <= LINE_NM) & ~are_parallel_routes[routes]
    return np.asarray(is_parallel | ((routes[0] == routes[1]) & (routes[0] >= 0)))


def passings(pairs: Pairs, is_parallel: Mask, counts: Mask) -> Mask:
    """Flag where two draw level. Noise makes slow overtakers do so several times, so only the net change counts."""
    begins, ends = pairs.ahead_nm
    goes_on = np.append(np.diff(pairs.encounter) == 0, False)[: len(begins)] & np.roll(is_parallel, -1)
    draws_level = (begins < 0) != (np.where(goes_on, np.roll(begins, -1), ends) < 0)
    draws_level &= np.minimum(np.abs(begins), np.abs(ends)) <= PASS_NM + np.abs(ends - begins) / 2
    runs, found = runs_of(is_parallel & counts, pairs.encounter), np.zeros(len(begins), dtype=bool)
    found[earliest(draws_level)[runs.first[runs.sum(draws_level) % 2 == 1]]] = True
    return found


def abreast(pairs: Pairs, is_parallel: Mask, passes: Mask, window_nm: float) -> Columns:
    """Return, by direction, the passings, the hours within the window, and the distance gained meanwhile."""
    (begins, ends), columns = pairs.ahead_nm, Columns()
    gain = np.clip(ends, -window_nm, window_nm) - np.clip(begins, -window_nm, window_nm)
    is_moving = np.abs(ends - begins) > 1e-9
    share = np.where(is_moving, gain / np.where(is_moving, ends - begins, 1), np.abs(begins) <= window_nm)
    for way, is_own in (("same", pairs.cosine >= 0), ("opposite", pairs.cosine < 0)):
        hours = pairs.hours * share * (is_parallel & is_own)
        stays, (gained, squares) = runs_of(hours > 0, pairs.encounter), np.zeros((2, len(hours)))
        # Over a whole stay, the jitter of single reports cancels.
        gained[stays.first], squares[stays.first] = np.abs(stays.sum(gain)), stays.sum(hours) ** 2
        columns |= {f"{way}_passings": passes & is_own, f"{way}_hours": hours}
        columns |= {f"{way}_nm": gained, f"{way}_squares": squares}
    return columns


def crossings(pairs: Pairs, is_parallel: Mask, passes: Mask) -> Columns:
    """Count each closest approach that is not a passing. One that the tracks begin after, or end before, is none."""
    miss, when = pairs.closest
    runs = runs_of(miss <= PASS_NM, pairs.encounter)
    rows = runs.members()
    at = rows[earliest(miss[rows] == runs.reduce(np.minimum, miss).repeat(runs.sizes))[runs.packed().first]]
    starts = changes(pairs.encounter)
    is_seen = ~(starts[at] & (when[at] == 0)) & ~(np.roll(starts, -1)[at] & (when[at] == 1))
    crosses = np.zeros(len(miss), dtype=bool)
    crosses[at[is_seen & ~is_parallel[at] & (runs.sum(passes) == 0)]] = True
    speed = np.maximum(norm(pairs.after - pairs.before) / pairs.hours, _SLOWEST_KT)
    return {"slowness": crosses / speed} | {f"within {one}": crosses & (miss <= one) for one in RADII_NM}
