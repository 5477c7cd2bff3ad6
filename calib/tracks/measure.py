"""From reports to measured points: the stages in their order, on one block of flights at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calib.tracks.assignment.inferred import RouteAssignment, infer, with_lasting_jumps
from calib.tracks.assignment.listed import FlightTable, as_listed
from calib.tracks.assignment.samples import thinned
from calib.tracks.geodesy import Line, positions
from calib.tracks.heights.levels import levels_flown
from calib.tracks.heights.profile import Profile
from calib.tracks.identity.flights import Block, Flight, blocks_of_flights, times_of
from calib.tracks.measured import Measured
from calib.tracks.network import Way
from calib.tracks.points import Tracks
from calib.tracks.reasons import Reason
from calib.tracks.review import Review
from calib.tracks.runs import Mask
from calib.tracks.screening import height_spikes, screen
from fitting.logspace import Floats

_LEAST_TURN_DEG = 2.0


@dataclass(frozen=True, kw_only=True)
class Rules:
    # With none, every point in level flight is kept.
    ways: Sequence[Way]
    flight_table: FlightTable | None
    gap_s: float
    fastest_kt: float
    turn_margin_nm: float | None
    corridor_nm: float | None
    # Levels below this are flown on local pressure.
    transition_ft: float
    review: Review

    @property
    def lines(self) -> list[Line]:
        return [line for way in self.ways for line in way.lines]

    def cuts(self, line: Line, along: Floats, across: Floats) -> NDArray[np.uint8]:
        """Return why each place beside a route is outside the sample, or 0."""
        reason = np.zeros(len(along), np.uint8)
        if self.corridor_nm:
            reason[np.abs(across) > self.corridor_nm] = Reason.CORRIDOR
        if self.turn_margin_nm:
            reason[_near_turn(line, along, self.turn_margin_nm)] = Reason.TURN
        reason[(along < -1e-9) | (along > line.length_nm + 1e-9)] = Reason.PAST_ENDS
        return reason


def measure(tracks: Tracks, rules: Rules) -> tuple[Measured, list[Flight]]:
    time, whole = times_of(tracks), Measured.of_nothing(len(tracks))
    flights: list[Flight] = []
    done = 0
    for block in blocks_of_flights(tracks, time, rules.gap_s, rules.fastest_kt):
        part = Measured._make(field[done : done + len(block.rows)] for field in whole)
        part.row[:], part.flight[:] = block.rows, block.flight + len(flights)
        _measure_block(tracks, time[block.rows], block, rules, part)
        flights += block.flights
        done += len(block.rows)
    whole.row[done:] = np.flatnonzero(~np.isfinite(time + tracks.latitude + tracks.longitude))
    return whole, flights


def _measure_block(tracks: Tracks, time: Floats, block: Block, rules: Rules, out: Measured) -> None:
    latitude, longitude = tracks.latitude[block.rows], tracks.longitude[block.rows]
    points = positions(latitude, longitude)
    on_ground = None if tracks.on_ground is None else tracks.on_ground[block.rows]
    out.reason[:], stretch = screen(block.aircraft, block.flight, time, points, on_ground, rules.fastest_kt)
    real = np.flatnonzero(out.reason == Reason.KEPT)
    if not len(real):
        return
    rows, time, points = block.rows[real], time[real], points.take(real, axis=1)
    height = None
    if tracks.pressure_height_ft is not None:
        height = tracks.pressure_height_ft[rows]
        out.is_height_spike[real] = spikes = height_spikes(stretch, time, height)
        height[spikes] = np.nan  # the position may still be right
        lands = np.append(out.reason[1:] == Reason.ON_GROUND, False)[real]
        profile = Profile(stretch, time, points, height, lands)
        cleared, selected = (
            one if one is None else one[rows] for one in (tracks.cleared_level_ft, tracks.selected_level_ft)
        )
        qnh = None if tracks.qnh_hpa is None else tracks.qnh_hpa[rows]
        levels = levels_flown(profile, cleared, selected, qnh, rules.transition_ft)
        out.level_ft[real], out.level_source[real], out.height_dev_ft[real], out.height_reason[real] = levels
    if not rules.ways:
        out.reason[real] = out.height_reason[real]
        return
    out.height_dev_ft[out.level_source < 0] = np.nan
    assignment: RouteAssignment
    if rules.flight_table:
        assignment = as_listed(rules.flight_table, rules.ways, block.flights, block.flight[real], stretch, time, points)
    else:
        inferred = infer(rules.ways, thinned(stretch, time, points, height))
        assignment = with_lasting_jumps(inferred, block.flight[real], stretch)
    out.reason[real] = assignment.reason
    lines = rules.lines
    for index in np.flatnonzero(np.bincount(assignment.line + 1)[1:]):
        on = np.flatnonzero(assignment.line == index)
        at, line = real[on], lines[index]
        if line.route.is_bystander:
            out.reason[at] = Reason.OTHER_RUNWAY
            continue
        leg, along, across = line.measure(points.take(on, axis=1), latitude[at], longitude[at])
        out.line[at], out.leg[at], out.along_nm[at], out.xtk_nm[at] = index, leg, along, across
        out.reason[at] = rules.cuts(line, along, across)
        if line.route.is_final:
            out.level_ft[at], out.level_source[at], out.height_dev_ft[at] = np.nan, -1, np.nan
            out.height_reason[at] = Reason.NOT_LEVEL


def _near_turn(line: Line, along: Floats, margin_nm: float) -> Mask:
    """Measured along the route, so that the size of a deviation plays no part. Its ends may be turns too."""
    turns = line.turns_deg() > _LEAST_TURN_DEG
    marks = line.marks_nm[np.concatenate([[True], turns, [True]])]
    marks = np.concatenate([[-np.inf], marks[1:-1] if line.route.is_final else marks, [np.inf]])
    after = np.searchsorted(marks, along)
    return np.asarray(np.minimum(marks[after] - along, along - marks[after - 1]) < margin_nm)
