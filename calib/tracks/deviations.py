"""Tracks and routes in, deviations out."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from calib import units
from calib.parameters.records import Input, WarningRecord
from calib.tracks import cautions
from calib.tracks.accounts import ledger_of, traffic_by_line
from calib.tracks.measure import Rules, measure
from calib.tracks.membership.listed import read_flight_table
from calib.tracks.network import ways_of
from calib.tracks.points import Tracks
from calib.tracks.readers.reading import TrackData, read_tracks
from calib.tracks.result import TrackDeviations
from calib.tracks.routes.reading import RouteData, read_routes
from calib.tracks.routes.route import Routes
from fitting.errors import InvalidInputError

if TYPE_CHECKING:
    import pandas as pd

_NEED_A_ROUTE = (
    *("route", "route_name", "airway", "runway", "final_length", "two_way"),
    *("flight_routes", "gate", "corridor", "turn_margin"),
)
_FILES = ("tracks", "route", "flight_routes")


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
    """
    given = {name: value for name, value in locals().items() if value is not None and value is not False}
    if level_flight and (clash := [name for name in _NEED_A_ROUTE if name in given]):
        raise InvalidInputError(f"--level-flight takes no route. Leave out --{clash[0].replace('_', '-')}.")
    if route is None and not level_flight:
        raise InvalidInputError("Name a file of routes with --route, or pass --level-flight for heights alone.")
    if gate and flight_routes is not None:
        raise InvalidInputError("--gate has no use with --flight-routes, which says who is on a route. Leave it out.")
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
    reports = read_tracks(tracks, columns=columns, radar_site=radar_site, edition=edition, skip_bad_rows=skip_bad_rows)
    options = {name: _as_json(value) for name, value in given.items() if name not in _FILES}
    return measured_deviations(reports, routes, rules, options | ({} if two_way is None else {"two_way": two_way}))


def measured_deviations(tracks: Tracks, routes: Routes, rules: Rules, options: dict[str, Any]) -> TrackDeviations:
    measured, flights = measure(tracks, rules)
    by_line = traffic_by_line(measured, len(rules.lines))
    ledger = ledger_of(measured, len(flights), tracks.unread, rules, by_line)
    if not ledger.kept:
        raise InvalidInputError(cautions.why_nothing_is_kept(ledger, rules, tracks, flights))
    notices = [
        *tracks.warnings,
        *cautions.about_routes(rules, by_line, tracks),
        *cautions.about_flight_table(rules, flights),
        *cautions.about_ledger(ledger, rules),
    ]
    sources = [*tracks.sources, *routes.sources, *(rules.flight_table.sources if rules.flight_table else ())]
    context = {
        "notes": [*tracks.notes, *routes.notes],
        "warnings": [WarningRecord(code=notice.code, message=notice.message) for notice in notices],
        "inputs": [Input(name=name, sha256=digest) for name, digest in sources],
        "options": options,
    }
    return TrackDeviations(tracks, measured, flights, rules, ledger.model_copy(update=context))


def _length(text: str | None, name: str) -> float | None:
    return None if text is None else units.length(text, name)


def _as_json(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(role): str(column) for role, column in value.items()}
    return value if isinstance(value, str | bool) else [str(one) for one in value]
