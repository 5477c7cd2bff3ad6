"""Paths cut at every whole minute, so that all aircraft can be compared minute by minute."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.tracks.geodesy import Line, dot, norm, pole
from calib.tracks.runs import Indices, Runs, changes, earliest, latest, split_at
from calib.tracks.traffic.paths import Paths
from fitting.logspace import Floats

Segments = NDArray[Any]

STEP_S = 60.0
EARTH_NM = 3440.07
# Tracks this close in angle and distance are on one line.
PARALLEL_SINE, LINE_NM = np.sin(np.radians(5.0)), 5.0
_SMOOTHED_S = 120.0  # a heading and a level are taken over this much time before and after

SEGMENT = np.dtype(
    [
        ("minute", np.int64),
        ("flight", np.int64),
        # The part of the minute that is flown, from 0 to 1, and where that part begins and ends.
        ("span", np.float32, 2),
        ("start", float, 3),
        ("end", float, 3),
        # On a route it is the route's, so that an aircraft's errors are not taken for its course.
        ("heading", np.float32, 3),
        # Off the routes, the angle in radians through which it turns while its heading is taken.
        ("turn", np.float32),
        ("level_ft", np.float32),
        ("route", np.int32),
    ]
)


class Band(NamedTuple):
    """The levels that count."""

    lowest_ft: float
    highest_ft: float
    spacing_ft: float


class Cut(NamedTuple):
    segments: Segments
    flights: int
    # Within the band; and of flights with no height, which may be.
    gap_hours: float
    heightless_hours: float


def cut(paths: Paths, first_flight: int, lines: Sequence[Line], band: Band) -> Cut:
    flights = split_at(changes(paths.path))
    begins, ends = paths.time[flights.first], paths.time[flights.last]
    has_height = flights.sum(np.isfinite(paths.height_ft)) > 0
    heightless_hours = float((ends - begins)[~has_height].sum()) / 3600
    minutes = Runs((begins // STEP_S).astype(np.intp), np.ceil(ends / STEP_S).astype(np.intp) - 1)
    flown = np.flatnonzero(has_height & (ends > begins))
    if not len(flown):
        return Cut(np.zeros(0, SEGMENT), 0, 0.0, heightless_hours)
    minute, flight = minutes.where(flown).members(), flown.repeat(minutes.sizes[flown])
    # One clock runs through all the paths, so that one interpolation serves them all.
    shift = np.cumsum(ends - begins + 1) - (ends + 1)
    clock = paths.time + shift.repeat(flights.sizes)

    def on_clock(time: Floats) -> Floats:
        return np.asarray(np.clip(time, begins[flight], ends[flight]) + shift[flight])

    def place(time: Floats) -> Floats:
        point = np.array([np.interp(on_clock(time), clock, axis) for axis in paths.points])
        return np.asarray(point * (EARTH_NM / norm(point)))

    start, end = np.maximum(minute * STEP_S, begins[flight]), np.minimum((minute + 1) * STEP_S, ends[flight])
    middle, known = (start + end) / 2, np.flatnonzero(np.isfinite(paths.height_ft))
    first, last = (
        np.searchsorted(known, flights.first[flight]),
        np.searchsorted(known, flights.last[flight], "right") - 1,
    )
    around = (
        np.clip(on_clock(middle + s), clock[known[first]], clock[known[last]])
        for s in _SMOOTHED_S * np.arange(-1, 1.1, 0.5)
    )
    height = np.median([np.interp(one, clock[known], paths.height_ft[known]) for one in around], axis=0)
    grid_ft = min(band.spacing_ft, 1000.0)
    level = np.maximum(np.floor(height / grid_ft + 0.45), 0) * grid_ft  # so that levels such as FL155 stay apart

    segments = np.zeros(len(minute), SEGMENT)
    segments["minute"], segments["flight"], segments["level_ft"] = minute, first_flight + flight, level
    segments["span"] = np.transpose([start, end]) / STEP_S - minute[:, None]
    segments["start"], segments["end"] = place(start).T, place(end).T
    before, here, after = (place(middle + seconds) for seconds in (-_SMOOTHED_S, 0, _SMOOTHED_S))
    route, heading = _routes(flight, before, here, after, lines)
    into, out = here - before, after - here
    segments["turn"] = np.arctan2(norm(np.cross(into, out, axis=0)), dot(into, out)) * (route < 0)
    segments["route"], segments["heading"] = route, heading.T
    counts = (level >= band.lowest_ft) & (level <= band.highest_ft) & (np.diff(segments["span"])[:, 0] > 0)
    missed = np.append(0.0, np.cumsum(np.diff(clock) * paths.is_gap[:-1]))
    gap_s = np.interp(on_clock(end), clock, missed) - np.interp(on_clock(start), clock, missed)
    gap_hours = float(gap_s[counts].sum()) / 3600
    return Cut(segments.compress(counts), len(np.unique(flight[counts])), gap_hours, heightless_hours)


def _routes(
    flight: Indices, before: Floats, here: Floats, after: Floats, lines: Sequence[Line]
) -> tuple[Indices, Floats]:
    """Return the nearest route that each segment runs along, or -1, and its heading."""
    course = after - before
    route, nearest, heading = (
        np.full(len(flight), -1),
        np.full(len(flight), np.inf),
        course / np.maximum(norm(course), 1e-9),
    )
    for index, line in enumerate(lines):
        leg, distance = line.rough(here)
        if not len(at := np.flatnonzero(distance <= LINE_NM)):
            continue
        behind, ahead = (dot(one[:, at], line.planes[0, line.rough(one[:, at])[0]].T) for one in (before, after))
        runs_along = np.abs(ahead - behind) <= PARALLEL_SINE * norm(course[:, at])
        # An aircraft that swerves, and stays near, is still on the route.
        visit = np.cumsum(changes(flight[at], at - np.arange(len(at))))
        sides = (np.maximum(latest(runs_along), 0), np.minimum(earliest(runs_along), len(at) - 1))
        at = at[np.logical_and(*(runs_along[one] & (visit[one] == visit) for one in sides))]
        at = at[distance[at] < nearest[at] - 0.01]  # of routes that coincide, the first has them all
        along = pole(line.planes[0, leg[at]].T, here[:, at])
        route[at], nearest[at], heading[:, at] = (
            index,
            distance[at],
            along * np.where(dot(along, course[:, at]) < 0, -1, 1),
        )
    return route, heading
