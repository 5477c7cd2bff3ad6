"""Tracks or a traffic sample in, traffic out."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from calib.core import units
from calib.core.errors import OptionError
from calib.core.messages import option
from calib.core.notice import Notice, rule_of, warning
from calib.core.records import Input, records_of
from calib.core.workers import using
from calib.parameters.traffic import FORMAT, VERSION, Parallel, ParallelRoutes, TrafficFile
from calib.tables.options import StreamOptions
from calib.tracks.geodesy import Line, line_of, positions
from calib.tracks.identity.stitching import stitched
from calib.tracks.options import as_recorded
from calib.tracks.readers.options import track_options
from calib.tracks.readers.reading import TrackData, inputs_of, read_inputs
from calib.tracks.reasons import UNREAD_FAULTS
from calib.tracks.routes.reading import RouteData, read_routes
from calib.tracks.routes.route import Routes
from calib.tracks.streaming import is_streamed, sizes
from calib.tracks.streaming.run import regrouped
from calib.tracks.streaming.scratch import Scratch
from calib.tracks.streaming.spills import Contents, Part, contents_of, gathered
from calib.tracks.traffic.counting import Cutter, Flown, tally_of
from calib.tracks.traffic.estimates import Estimator
from calib.tracks.traffic.neighbours import neighbours_of
from calib.tracks.traffic.options import TrafficOptions
from calib.tracks.traffic.paths import Paths, paths_of
from calib.tracks.traffic.result import Traffic
from calib.tracks.traffic.sample import is_traffic_sample, read_traffic_sample
from calib.tracks.traffic.tally import BIN_MINUTES, PassCounter

_FLIGHTS_AT_A_TIME = 5000
_NOTABLY_MISSED, _MUCH_MISSED = 0.01, 0.3
_PART_OF_A_DAY_H = 12.0


def traffic(
    data: "TrackData",
    *,
    route: "RouteData | None" = None,
    route_name: str | Sequence[str] | None = None,
    airway: str | Sequence[str] | None = None,
    levels: str | None = None,
    level_spacing: str = "1000ft",
    window: str = "20NM",
    gap: str = "30min",
    max_speed: str = "1000kt",
    columns: Mapping[str, str] | str | Sequence[str] | None = None,
    radar_site: str | Sequence[str] | None = None,
    edition: str | Sequence[str] | None = None,
    skip_bad_rows: bool = False,
    skip_bad_files: bool = False,
    stream: bool | None = None,
    scheduler: str | None = None,
) -> Traffic:
    """Count flight hours, passings, occupancies and crossing passes. A passing counts for each of its two aircraft.

    Parameters
    ----------
    data : path, list of paths, or DataFrame
        Tracks, as `deviations` takes them, or a traffic sample with one row a flight. Give all the traffic of the
        airspace: half of the flights meet half as often.
    route, route_name, airway : optional
        As for `deviations`. Lateral passings and a traffic sample need routes.
    levels : str, optional
        Count only these, such as "FL290:FL410".
    level_spacing : str
        Between adjacent levels: "500ft", "1000ft" or "2000ft".
    window : str
        Sx: occupancy counts the neighbours this far ahead and behind.
    gap, max_speed, columns, radar_site, edition, skip_bad_rows, skip_bad_files, stream, scheduler : optional
        As for `deviations`.

    Returns
    -------
    Traffic

    Examples
    --------
    Two flights of an hour that meet head-on, on adjacent levels:

    >>> import calib, numpy as np, pandas as pd
    >>> step = np.arange(61)
    >>> east = pd.DataFrame({"time": 1.7e9 + 60 * step, "latitude": 0.0, "longitude": step / 8})
    >>> west = east.assign(flight="W1", altitude_ft=36000, longitude=7.5 - step / 8)
    >>> counted = calib.traffic(pd.concat([east.assign(flight="E1", altitude_ft=35000), west]))
    >>> counted.to_dict()["vertical"]["opposite_passings"]["value"]
    1.0
    """
    options = TrafficOptions(
        route=route,
        route_name=route_name,
        airway=airway,
        levels=levels,
        level_spacing=level_spacing,
        window=window,
        gap=gap,
        max_speed=max_speed,
        columns=columns,
        radar_site=radar_site,
        edition=edition,
        skip_bad_rows=skip_bad_rows,
    )
    return measure_traffic(data, options, StreamOptions(stream, skip_bad_files, scheduler))


class _Read(NamedTuple):
    flown: list[Flown]
    has_date: bool
    # Of the flights of a sample, or of the reports of tracks.
    unread_share: float
    sources: Sequence[tuple[str, str]]
    notes: Sequence[str]
    warnings: Sequence[Notice] = ()


def measure_traffic(data: Any, options: TrafficOptions, streaming: StreamOptions) -> Traffic:
    band, window_nm = options.band, options.window_nm
    routes = Routes(routes=())
    if options.route is not None:
        routes = read_routes(options.route, name=options.route_name, airway=options.airway)
    lines = tuple(map(line_of, routes.routes))
    counter, is_sample = PassCounter(neighbours_of(lines), band, window_nm), is_traffic_sample(data)
    scratch = Scratch() if is_sample or is_streamed(inputs_of(data).paths, streaming) else None
    try:
        with using(streaming.scheduler):
            cutter = Cutter(lines, band, scratch.folder if scratch else None)
            read = _sample(data, options, routes, cutter) if is_sample else _tracks(data, options, streaming, cutter)
            if not any(one.flights for one in read.flown):
                raise OptionError(
                    "No flight time is left to count. Traffic needs airborne positions with pressure heights or "
                    "cleared levels, within any {option.levels}."
                )
            tally = tally_of(read.flown, counter)
    finally:
        if scratch:
            scratch.remove()
    hours = float(tally["time"]["hours"].sum())
    missed = sum(one.gap_hours + one.heightless_hours for one in read.flown) + read.unread_share * hours
    figures = Estimator(tally, sum(one.flights for one in read.flown), window_nm, missed)
    read = read._replace(sources=[*read.sources, *routes.sources], notes=[*read.notes, *routes.notes])
    return Traffic(_file(figures, read, counter, lines, options), tally["place"], lines)


def _sample(data: Any, options: TrafficOptions, routes: Routes, cutter: Cutter) -> _Read:
    sample = read_traffic_sample(data, routes.routes, options.skip_bad_rows)
    flights = int(sample.flight.max(initial=-1)) + 1
    cuts = np.searchsorted(sample.flight, np.arange(_FLIGHTS_AT_A_TIME, flights, _FLIGHTS_AT_A_TIME))
    parts = [
        [Paths(sample.flight[at], sample.time_s[at], points, sample.level_ft[at], np.zeros(len(at), dtype=bool))]
        for at in np.split(np.arange(len(sample.flight)), cuts)
        for points in [positions(sample.latitude[at], sample.longitude[at])]
        if len(at)
    ]
    unread = sample.unread.get("bad", 0) / max(flights, 1)
    return _Read(cutter.parts(list, parts), sample.has_date, unread, sample.sources, sample.notes)


def _tracks(data: Any, options: TrafficOptions, streaming: StreamOptions, cutter: Cutter) -> _Read:
    formats = track_options(options.columns, options.radar_site, options.edition, options.skip_bad_rows)
    limits = 3600 * units.duration(options.gap, "gap"), units.speed(options.max_speed, option("max_speed"))
    if cutter.folder:
        intake, parts, _ = regrouped(
            inputs_of(data), formats, streaming.skip_bad_files, *limits, cutter.folder, sizes.SIZES
        )
        tracks, reports = intake.outline, int(intake.counts.sum())
        flown = cutter.parts(partial(_paths_of_part, contents_of(tracks), *limits), parts)
    else:
        tracks = stitched(read_inputs(inputs_of(data), formats, streaming.skip_bad_files), *limits)[0]
        flown, reports = cutter.parts(list, [paths_of(tracks, *limits)]), len(tracks)
    unread = sum(tracks.unread.get(reason, 0) for reason in UNREAD_FAULTS) / max(reports, 1)
    # Those that block do so for the deviations' sake.
    notices = [one for one in tracks.warnings if not rule_of(one.code).blocks]
    return _Read(flown, tracks.has_date, unread, tracks.sources, tracks.notes, notices)


def _paths_of_part(contents: Contents, gap_s: float, fastest_kt: float, part: Part) -> list[Paths]:
    return paths_of(gathered(part, contents), gap_s, fastest_kt)


def _file(
    figures: Estimator, read: _Read, counter: PassCounter, lines: Sequence[Line], options: TrafficOptions
) -> TrafficFile:
    names, adjacent = [line.route.name for line in lines], counter.neighbours.adjacent_nm
    first_day, last_day = (
        datetime.fromtimestamp(60 * BIN_MINUTES * int(at), UTC).date().isoformat() if read.has_date else None
        for at in figures.flown.index[[0, -1]]
    )
    notices, missed = list(read.warnings), figures.missed_hours / figures.hours
    if missed > _NOTABLY_MISSED:
        finding = f"The surveillance missed {figures.missed_hours:,.1f} h, or {missed:.0%} of the flight hours."
        notices.append(
            warning("traffic-much-missed", finding) if missed > _MUCH_MISSED else warning("traffic-missed", finding)
        )
    if (span_h := (np.ptp(figures.flown.index) + 1) * BIN_MINUTES / 60) < _PART_OF_A_DAY_H:
        notices.append(
            warning("traffic-part-of-day", f"The traffic spans only {span_h:g} h, and holds for those hours.")
        )
    by_route = figures.shares("route", "route", [*names, "(no route)"]) if lines else []
    flown = {one.name for one in by_route}
    no_lateral = "no two of the routes are parallel" if lines else "no routes were given"
    if adjacent:
        is_flown = any({names[one], names[other]} <= flown for one, other in adjacent)
        no_lateral = "" if is_flown else "no two parallel routes both have traffic"
    return TrafficFile(
        format=FORMAT,
        version=VERSION,
        first_day=first_day,
        last_day=last_day,
        flights=figures.flights,
        flight_hours=figures.flight_hours(),
        missed_hours=round(figures.missed_hours, 6),
        speed=figures.speed(),
        window_nm=counter.window_nm,
        window_seen=float(f"{figures.window_seen():.6g}"),
        level_spacing_ft=counter.band.spacing_ft,
        vertical=figures.parallel("vertical"),
        lateral=Parallel(not_applicable=no_lateral) if no_lateral else figures.parallel("lateral"),
        crossing=figures.crossing(),
        parallel_routes=[
            ParallelRoutes(routes=[names[one], names[other]], spacing_nm=round(spacing, 3))
            for (one, other), spacing in adjacent.items()
        ],
        by_route=sorted(by_route, key=lambda one: one.name not in names),
        by_level=figures.shares("levels", "level_ft"),
        level_pairs=figures.level_pairs(counter.band),
        notes=list(read.notes),
        warnings=records_of(notices),
        inputs=[Input(name=name, sha256=digest) for name, digest in read.sources],
        options=as_recorded(vars(options) | {"route": None}),
    )
