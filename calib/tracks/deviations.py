"""Tracks and routes in, deviations out."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from calib.core import units
from calib.tracks.accounts import ledger_of, traffic_by_line
from calib.tracks.assignment.listed import read_flight_table
from calib.tracks.context import with_context
from calib.tracks.measure import Rules, measure
from calib.tracks.network import ways_of
from calib.tracks.points import Tracks
from calib.tracks.readers.options import track_options
from calib.tracks.readers.reading import TrackData, inputs_of, read_inputs
from calib.tracks.result import TrackDeviations
from calib.tracks.routes.reading import RouteData, read_routes
from calib.tracks.routes.route import Routes
from calib.tracks.streaming import is_large
from fitting.errors import InvalidInputError

if TYPE_CHECKING:
    import pandas as pd

_NEED_A_ROUTE = (
    *("route", "route_name", "airway", "runway", "final_length", "two_way"),
    *("flight_routes", "gate", "corridor", "turn_margin"),
)
# Files are recorded as inputs, and how the work was shared out does not bear on the result.
_NOT_RECORDED = ("tracks", "route", "flight_routes", "stream", "scheduler")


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
) -> TrackDeviations:
    """Measure how flights deviate from their routes, and account for every point that is left out.

    tracks: files, folders, patterns, a DataFrame, or a `Flight` or `Traffic` of the traffic library.
    route: files, or a DataFrame of waypoints. `route_name` keeps some of their routes.
    airway, runway, final_length: what to take from an X-Plane or OurAirports file: "UN850", "KDTW/03R", "10NM".
    flight_routes: a table of which flight was on which route. Without it, that is judged from the tracks.
    level_flight: take no route, and keep every point in level flight, for height keeping.
    gate: how close a flight must once come to count as following a route. It may then stray any distance.
    corridor: cut off points further from the route than this. A fit treats that as truncation.
    turn_margin: leave out points within this distance, along the route, of a turn or an end.
    gap: a longer silence starts a new flight.
    max_speed: a faster step is a jump.
    columns, radar_site, edition, skip_bad_rows: for track files whose content does not tell all.
    skip_bad_files: leave out a file that cannot be read, whole, and list it in the ledger.
    stream: read in chunks, in bounded memory. If not given, inputs above 250 MB of text are.
    scheduler: stream on a Dask cluster: "local", or a scheduler's address.
    """
    given = {name: value for name, value in locals().items() if value is not None and value is not False}
    if level_flight and (clash := [name for name in _NEED_A_ROUTE if name in given]):
        raise InvalidInputError(f"--level-flight takes no route. Leave out --{clash[0].replace('_', '-')}.")
    if route is None and not level_flight:
        raise InvalidInputError("Name a file of routes with --route, or pass --level-flight for heights alone.")
    if gate and flight_routes is not None:
        raise InvalidInputError("--gate has no use with --flight-routes, which says who is on a route. Leave it out.")
    if scheduler is not None and stream is False:
        raise InvalidInputError("--scheduler reads the tracks in chunks. Leave out it or --no-stream.")
    routes = Routes(routes=())
    if route is not None:
        choice: dict[str, Any] = {k: given[k] for k in ("airway", "runway", "final_length") if k in given}
        routes = read_routes(route, name=route_name, two_way=two_way, **choice)
    ways = ways_of(routes.routes, _length(gate, "gate"))
    rules = Rules(
        ways=ways,
        flight_table=None if flight_routes is None else read_flight_table(flight_routes, ways),
        gap_s=3600 * units.duration(gap, "gap"),
        fastest_kt=units.speed(max_speed, "max-speed"),
        turn_margin_nm=_length(turn_margin, "turn-margin"),
        corridor_nm=_length(corridor, "corridor"),
    )
    request, inputs = track_options(columns, radar_site, edition, skip_bad_rows), inputs_of(tracks)
    options = {name: _as_json(value) for name, value in given.items() if name not in _NOT_RECORDED}
    options |= {} if two_way is None else {"two_way": two_way}
    if stream or scheduler is not None or (stream is None and is_large(inputs.paths)):
        from calib.tracks.streaming.run import streamed_deviations

        return streamed_deviations(inputs, request, skip_bad_files, scheduler, routes, rules, options)
    return measured_deviations(read_inputs(inputs, request, skip_bad_files), routes, rules, options)


def measured_deviations(tracks: Tracks, routes: Routes, rules: Rules, options: dict[str, Any]) -> TrackDeviations:
    measured, flights = measure(tracks, rules)
    by_line = traffic_by_line(measured, len(rules.lines))
    ledger = ledger_of(measured, len(flights), tracks.unread, rules, by_line)
    ledger = with_context(ledger, tracks, flights, by_line, routes, rules, options)
    return TrackDeviations(tracks, measured, flights, rules, ledger)


def _length(text: str | None, name: str) -> float | None:
    return None if text is None else units.length(text, name)


def _as_json(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(role): str(column) for role, column in value.items()}
    return value if isinstance(value, str | bool) else [str(one) for one in value]
