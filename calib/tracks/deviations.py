"""Tracks and routes in, deviations out."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import astuple
from functools import partial
from typing import Any

import pandas as pd

from calib.core import units
from calib.core.messages import option
from calib.tables.options import StreamOptions
from calib.tracks.accounts import account_of, with_losses
from calib.tracks.assignment.listed import read_flight_table
from calib.tracks.context import with_context
from calib.tracks.heights.levels import level_ft
from calib.tracks.identity.stitching import stitched
from calib.tracks.measure import Rules
from calib.tracks.network import ways_of
from calib.tracks.options import MeasureOptions
from calib.tracks.readers.options import track_options
from calib.tracks.readers.reading import TrackData, inputs_of, read_inputs
from calib.tracks.result import TrackDeviations
from calib.tracks.review import review_of
from calib.tracks.routes.reading import RouteData, read_routes
from calib.tracks.routes.route import Routes
from calib.tracks.streaming import is_streamed


def deviations(
    tracks: "TrackData",
    *,
    route: "RouteData | None" = None,
    route_name: str | Sequence[str] | None = None,
    airway: str | Sequence[str] | None = None,
    runway: str | Sequence[str] | None = None,
    final_length: str | None = None,
    two_way: bool | None = None,
    flight_routes: "str | os.PathLike[str] | pd.DataFrame | None" = None,
    level_flight: bool = False,
    gate: str | None = None,
    corridor: str | None = None,
    turn_margin: str | None = None,
    gap: str = "30min",
    max_speed: str = "1000kt",
    columns: Mapping[str, str] | str | Sequence[str] | None = None,
    radar_site: str | Sequence[str] | None = None,
    edition: str | Sequence[str] | None = None,
    skip_bad_rows: bool = False,
    skip_bad_files: bool = False,
    stream: bool | None = None,
    scheduler: str | None = None,
    transition_level: str | None = None,
    restore: str | Sequence[str] | None = None,
    dismiss: str | Sequence[str] | None = None,
) -> TrackDeviations:
    """Measure how flights deviate from their routes, and account for every point that is left out.

    Parameters
    ----------
    tracks : path, list of paths, DataFrame, or a `Flight` or `Traffic` of the traffic library
        Position reports. A path is a file, a folder or a pattern.
    route : path, list of paths or DataFrame, optional
        GeoJSON, waypoints, X-Plane airways or OurAirports runways.
    route_name : str or list of str, optional
        Keep only the routes so named.
    airway, runway : str or list of str, optional
        What to take from an X-Plane or OurAirports file, such as "UN850" or "KDTW/03R".
    final_length : str, optional
        The length of a runway's final, "10NM" if not given.
    two_way : bool, optional
        Whether the routes are flown in both directions. If None, the file says.
    flight_routes : path or DataFrame, optional
        A table of which flight was on which route. Without it, that is judged from the tracks.
    level_flight : bool
        Take no route, and keep every point in level flight, for height keeping.
    gate : str, optional
        How close a flight must once come to count as following a route. It may then stray any distance.
    corridor : str, optional
        Cut off points further from the route than this. A fit treats that as truncation.
    turn_margin : str, optional
        Leave out points within this distance, along the route, of a turn or an end.
    gap : str
        A longer silence starts a new flight.
    max_speed : str
        A faster step is a jump.
    columns : mapping, str or list of str, optional
        The roles of a table's columns where their names do not tell, such as "time=4+5,latitude=13".
    radar_site, edition : str or list of str, optional
        For ASTERIX: the radar's position, such as "45.74,16.07,120m", and an edition, such as "21=2.1".
    skip_bad_rows, skip_bad_files : bool
        Leave out a row, or a whole file, that cannot be read, and count it in the ledger.
    stream : bool, optional
        Read in chunks, in bounded memory. If None, inputs above 250 MB of text are.
    scheduler : str, optional
        Stream on a Dask cluster: "local", or a scheduler's address.
    transition_level : str, optional
        The lowest flight level, "FL180" if not given. A level below it is flown on local pressure, and needs a QNH.
    restore : str or list of str, optional
        Flights, or "all", whose dropped positions are kept after all where the aircraft could have flown them.
    dismiss : str or list of str, optional
        Flights whose dropped positions you have found to be false, so that they no longer block `met`.

    Returns
    -------
    TrackDeviations

    Raises
    ------
    InvalidInputError
        For bad input, and if no point is kept.

    Examples
    --------
    A flight east along the equator, 0.001 degrees to the south of its route:

    >>> import calib, numpy as np, pandas as pd
    >>> route = pd.DataFrame({"name": ["WEST", "EAST"], "latitude": [0.0, 0.0], "longitude": [10.0, 12.0]})
    >>> step = np.arange(90)
    >>> tracks = pd.DataFrame({"icao24": "4b1805", "time": 1.7e9 + 10 * step, "latitude": -0.001})
    >>> measured = calib.deviations(tracks.assign(longitude=10.1 + 0.02 * step), route=route)
    >>> len(measured.table), round(float(measured.table.xtk_nm.mean()), 2)
    (90, 0.06)
    """
    options = MeasureOptions(
        route=route,
        route_name=route_name,
        airway=airway,
        runway=runway,
        final_length=final_length,
        two_way=two_way,
        flight_routes=flight_routes,
        level_flight=level_flight,
        gate=gate,
        corridor=corridor,
        turn_margin=turn_margin,
        gap=gap,
        max_speed=max_speed,
        columns=columns,
        radar_site=radar_site,
        edition=edition,
        transition_level=transition_level,
        restore=restore,
        dismiss=dismiss,
    )
    return measure_tracks(tracks, options, skip_bad_rows, StreamOptions(stream, skip_bad_files, scheduler))


def measure_tracks(
    data: Any, options: MeasureOptions, skip_bad_rows: bool, streaming: StreamOptions
) -> TrackDeviations:
    _, skip_bad_files, scheduler = astuple(streaming)
    routes = _routes(options)
    ways = ways_of(routes.routes, _length(options.gate, "gate"))
    rules = Rules(
        ways=ways,
        flight_table=None if options.flight_routes is None else read_flight_table(options.flight_routes, ways),
        gap_s=3600 * units.duration(options.gap, "gap"),
        fastest_kt=units.speed(options.max_speed, option("max_speed")),
        turn_margin_nm=_length(options.turn_margin, option("turn_margin")),
        corridor_nm=_length(options.corridor, "corridor"),
        transition_ft=level_ft(options.transition_level or "FL180", option("transition_level")),
        review=review_of(options.restore, options.dismiss),
    )
    formats = track_options(options.columns, options.radar_site, options.edition, skip_bad_rows)
    inputs, recorded = inputs_of(data), options.recorded(skip_bad_rows, skip_bad_files)
    if is_streamed(inputs.paths, streaming):
        from calib.tracks.streaming.run import streamed_deviations

        return streamed_deviations(inputs, formats, skip_bad_files, scheduler, routes, rules, recorded)
    tracks, relabelled = stitched(read_inputs(inputs, formats, skip_bad_files), rules.gap_s, rules.fastest_kt)
    measured, flights, by_line, ledger, candidates = account_of(tracks, rules)
    ledger = with_losses(ledger, candidates, relabelled)
    ledger = with_context(ledger, tracks, flights, by_line, routes, rules, recorded)
    return TrackDeviations(tracks, measured, flights, rules, ledger)


def _routes(options: MeasureOptions) -> Routes:
    if options.route is None:
        return Routes(routes=())
    read = partial(read_routes, options.route, name=options.route_name, airway=options.airway, runway=options.runway)
    if options.final_length is None:
        return read(two_way=options.two_way)
    return read(two_way=options.two_way, final_length=options.final_length)


def _length(text: str | None, name: str) -> float | None:
    return None if text is None else units.length(text, name)
