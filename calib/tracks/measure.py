"""From reports to measured points: the stages in their order, on one block of flights at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.tracks.assignment.inferred import RouteAssignment, infer, with_lasting_jumps
from calib.tracks.assignment.listed import FlightTable, as_listed
from calib.tracks.assignment.samples import thinned
from calib.tracks.flights import Block, Flight, blocks_of_flights, times_of
from calib.tracks.geodesy import Line, positions
from calib.tracks.levels import Levels, levels_flown
from calib.tracks.network import Way
from calib.tracks.points import Tracks
from calib.tracks.reasons import Reason
from calib.tracks.runs import Indices, Mask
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

    @property
    def lines(self) -> list[Line]:
        return [line for way in self.ways for line in way.lines]


class Measured(NamedTuple):
    """Every report, flight by flight and in order of time. Those with no time or position come last, in flight -1."""

    row: Indices
    flight: NDArray[np.int32]
    reason: NDArray[np.uint8]
    line: NDArray[np.int32]
    leg: NDArray[np.int32]
    along_nm: Floats
    xtk_nm: Floats
    level_ft: Floats
    level_source: NDArray[np.int8]
    is_height_spike: Mask


def measure(tracks: Tracks, rules: Rules) -> tuple[Measured, list[Flight]]:
    time, size = times_of(tracks), len(tracks)
    is_usable = np.isfinite(time) & np.isfinite(tracks.latitude) & np.isfinite(tracks.longitude)
    flight, line, leg = (np.full(size, -1, np.int32) for _ in range(3))
    along, across, level = (np.full(size, np.nan) for _ in range(3))
    reason, source = np.full(size, Reason.NO_POSITION, np.uint8), np.full(size, -1, np.int8)
    whole = Measured(
        np.empty(size, np.intp), flight, reason, line, leg, along, across, level, source, np.zeros(size, bool)
    )
    flights: list[Flight] = []
    done = 0
    for block in blocks_of_flights(tracks, time, np.flatnonzero(is_usable), rules.gap_s):
        part = Measured._make(field[done : done + len(block.rows)] for field in whole)
        part.row[:], part.flight[:] = block.rows, block.flight + len(flights)
        _measure_block(tracks, time[block.rows], block, rules, part)
        flights += block.flights
        done += len(block.rows)
    whole.row[done:] = np.flatnonzero(~is_usable)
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
        out.level_ft[real], out.level_source[real] = _levels(tracks, rows, stretch, time, height)
    if not rules.ways:
        out.reason[real[out.level_source[real] < 0]] = Reason.NOT_LEVEL
        return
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
        if rules.corridor_nm:
            out.reason[at[np.abs(across) > rules.corridor_nm]] = Reason.CORRIDOR
        if rules.turn_margin_nm:
            out.reason[at[_near_turn(line, along, rules.turn_margin_nm)]] = Reason.TURN
        out.reason[at[(along < -1e-9) | (along > line.length_nm + 1e-9)]] = Reason.PAST_ENDS
        if line.route.is_final:
            out.level_ft[at], out.level_source[at] = np.nan, -1


def _levels(tracks: Tracks, rows: Indices, stretch: Indices, time: Floats, height: Floats) -> Levels:
    stated = (None if level is None else level[rows] for level in (tracks.cleared_level_ft, tracks.selected_level_ft))
    return levels_flown(stretch, time, height, *stated)


def _near_turn(line: Line, along: Floats, margin_nm: float) -> Mask:
    """Measured along the route, so that the size of a deviation plays no part. Its ends may be turns too."""
    turns = line.turns_deg() > _LEAST_TURN_DEG
    marks = line.marks_nm[np.concatenate([[True], turns, [True]])]
    marks = np.concatenate([[-np.inf], marks[1:-1] if line.route.is_final else marks, [np.inf]])
    after = np.searchsorted(marks, along)
    return np.asarray(np.minimum(marks[after] - along, along - marks[after - 1]) < margin_nm)
