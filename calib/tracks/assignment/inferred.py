"""Deciding from the tracks alone which route, if any, each point is on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.tracks.assignment.on_route import RETURN_NM, on_route_segments
from calib.tracks.assignment.passages import judge
from calib.tracks.assignment.samples import WINDOWS, Samples
from calib.tracks.assignment.steering import Steering, steering_of
from calib.tracks.geodesy import Line, dot
from calib.tracks.network import Way
from calib.tracks.reasons import Reason
from calib.tracks.runs import Indices, Mask, Runs, changes, split_at

_WATCHED_GATES = 2.0  # flights that run parallel within this many gates are counted, so that the user hears of them
_LEAST_WATCHED_NM, _WATCHED_BY_FINAL_NM = 10.0, 0.6
_HEADING_WITH, _HEADING_ALONG = 0.35, 0.05  # sines of the angle to the leg
_SAMPLES_WITH, _SAMPLES_AGAINST = 2, 9
_LEAST_DRIFT = 0.05  # of the gate: less is no evidence of another line
_CONTEXT, _PROBES = max(WINDOWS), 24


class RouteAssignment(NamedTuple):
    """For each point, the index of its line or -1, and why it has none."""

    line: Indices
    reason: NDArray[np.uint8]


def infer(ways: Sequence[Way], samples: Samples) -> RouteAssignment:
    reason = np.full(len(samples), Reason.FAR, np.uint8)
    nearest = np.full(len(samples), np.inf)
    found = []
    for way in ways:
        for index, line, steering in _steerings(way, samples, reason):
            segments = on_route_segments(line, steering, samples, way.gate_nm)
            members = segments.runs.members()
            abeam = segments.abeam[members]
            held = steering.at[members[abeam]]
            nearest[held] = np.minimum(nearest[held], np.repeat(segments.offset_nm, segments.runs.sizes)[abeam])
            found.append((index, line, way.gate_nm, steering, segments))

    # Where passages overlap, the longer wins. So an excursion onto a parallel route stays a deviation from its own.
    owner, claim = np.full(len(samples), -1), np.zeros(len(samples), np.intp)
    for index, line, gate_nm, steering, segments in found:
        passages, own = judge(line, steering, segments, nearest, samples, gate_nm)
        strength = np.zeros(len(own), np.intp)
        strength[passages.members()] = np.repeat(passages.sum(segments.abeam) + 1, passages.sizes)
        is_kept = own == Reason.KEPT
        # A sample stands for the next ten seconds, so the last one before the route may hold points on it.
        is_last_before = (strength > 0) & (steering.along < 0) & np.append(is_kept[1:], False)
        strength = np.where(is_kept, strength, is_last_before)
        wins = strength > claim[steering.at]
        owner[steering.at[wins]], claim[steering.at[wins]] = index, strength[wins]
        if line.route.is_bystander:
            own = np.where(own >= Reason.PAST_ENDS, np.uint8(Reason.OTHER_RUNWAY), np.uint8(0))
        reason[steering.at] = np.maximum(reason[steering.at], own)
    _spread(reason, samples)
    reason[owner >= 0] = Reason.KEPT
    return RouteAssignment(owner[samples.of_point], reason[samples.of_point])


def with_lasting_jumps(assignment: RouteAssignment, flight: Indices, stretch: Indices) -> RouteAssignment:
    """A flight whose position jumps off a route and stays off has left it, for all that the tracks can tell."""
    after = np.flatnonzero(changes(stretch) & ~changes(flight))
    jumped = stretch[after[(assignment.line[after - 1] >= 0) & (assignment.line[after] < 0)]]
    if len(jumped):
        assignment.reason[np.isin(stretch, jumped) & (assignment.line < 0)] = Reason.LEAVING
    return assignment


def _steerings(way: Way, samples: Samples, reason: NDArray[np.uint8]) -> list[tuple[int, Line, Steering]]:
    """Measure only the flights that head along the route near it. Put the reason for the others in `reason`."""
    line = way.lines[0]
    leg, distance = line.rough(samples.coarse_points)
    watched = max(_WATCHED_GATES * way.gate_nm, _WATCHED_BY_FINAL_NM if line.route.is_final else _LEAST_WATCHED_NM)
    near = np.flatnonzero(distance <= watched + way.slack_nm)
    steps, own = samples.steps.take(near, axis=1), leg[near]
    sideways = np.abs(dot(steps, line.planes[0].T.take(own, axis=1))) / np.maximum(samples.step_nm[near], 1e-9)
    forward = dot(steps, (line.planes[1] + line.planes[2]).T.take(own, axis=1))
    visits = split_at(changes(samples.stretch[near]))
    if not line.route.is_bystander:
        against = visits.sum((forward < 0) & (sideways < _HEADING_ALONG)) >= _SAMPLES_AGAINST
        why = np.where(against & (len(way.lines) == 1), Reason.WRONG_WAY, Reason.NOT_FOLLOWING).astype(np.uint8)
        reason[near] = np.maximum(reason[near], why.repeat(visits.sizes))
    steerings = []
    for index, directed, sign in zip(way.indices, way.lines, (1, -1), strict=False):
        heads_along: Mask = (sign * forward > 0) & (sideways < _HEADING_WITH)
        chosen = visits.where(visits.sum(heads_along) >= _SAMPLES_WITH)
        if len(chosen.first):
            at = _with_context(Runs(near[chosen.first], near[chosen.last]), samples, directed, way.gate_nm).members()
            legs = leg[at] if sign > 0 else len(line.azimuths) - 1 - leg[at]
            places = directed.locate(samples.points.take(at, axis=1), legs)
            least_drift_nm, has_bends = _LEAST_DRIFT * way.gate_nm, len(line.azimuths) > 1
            steering = steering_of(samples, at, places.along_nm, places.xtk_nm, least_drift_nm, has_bends)
            steerings.append((index, directed, steering))
    return steerings


def _with_context(visits: Runs, samples: Samples, line: Line, gate_nm: float) -> Runs:
    """Add the samples around each visit; and more for a flight that is off the line there, and on it further out."""
    own = samples.stretch[visits.first]
    whole = Runs(np.searchsorted(samples.stretch, own), np.searchsorted(samples.stretch, own, side="right") - 1)
    ends = []
    for way, end, limit, leg in ((-1, visits.first, whole.first, 0), (1, visits.last, whole.last, -1)):
        far = np.searchsorted(samples.flown_nm, samples.flown_nm[end] + way * RETURN_NM * (not line.route.is_final))
        near, far = (way * np.minimum(way * one, way * limit) for one in (end + way * _CONTEXT, far))
        probes = np.linspace(end, np.where(way * far > way * near, far, near), _PROBES).astype(np.intp)
        is_on = (
            np.abs(line.planes[0, leg] @ samples.points.take(probes.ravel(), axis=1)).reshape(probes.shape)
            <= 2 * _LEAST_DRIFT * gate_nm
        )
        ends.append(np.where((is_on[1:] & ~is_on[:-1]).any(axis=0), probes[-1], near))
    return Runs(*ends)


def _spread(reason: NDArray[np.uint8], samples: Samples) -> None:
    """A reason that is about a whole flight goes to its distant points too."""
    flights = split_at(changes(samples.stretch))
    whole = np.minimum(flights.reduce(np.maximum, reason), Reason.PAST_ENDS).repeat(flights.sizes)
    is_follower = whole == Reason.PAST_ENDS
    np.copyto(reason, np.where(is_follower, np.maximum(reason, whole), whole), casting="unsafe")
