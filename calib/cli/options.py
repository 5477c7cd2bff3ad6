"""The options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

from typer import Argument, Option

if TYPE_CHECKING:
    from calib.tables.options import StreamOptions, TableOptions
    from calib.tracks.options import MeasureOptions
    from calib.tracks.result import TrackDeviations

Data = Annotated[list[str], Argument(help="Tables or summaries: files, folders, patterns, or - for standard input.")]
DataOrModel = Annotated[
    list[str], Argument(metavar="DATA...|MODEL", help="Tables of deviations, or one parameter file or inline model.")
]
Resolution = Annotated[str | None, Option(help="The rounding step, such as 25ft; 0 for none.")]
Within = Annotated[float, Option(help="The share that must lie within R.")]
Beyond = Annotated[float, Option(help="The share that may lie beyond 2R.")]
ParameterFile = Annotated[Path | None, Option("-o", "--output", help="The parameter file to write.")]
SkipBadRows = Annotated[bool, Option("--skip-bad-rows", help="Count bad rows instead of stopping.")]
SkipBadFiles = Annotated[bool, Option("--skip-bad-files", help="List files that cannot be read instead of stopping.")]
Stream = Annotated[bool | None, Option("--stream/--no-stream", help="Read in chunks. Large files are, if not given.")]
Scheduler = Annotated[str | None, Option(help="Run on a Dask cluster: local, or a scheduler's address.")]
Route = Annotated[list[str] | None, Option(help="GeoJSON, waypoints, X-Plane or OurAirports. Repeatable.")]
RouteName = Annotated[list[str] | None, Option(help="Use only this route of the files. Repeatable.")]
Airway = Annotated[list[str] | None, Option(help="From X-Plane: UN850, UN850:TRA-ODINA. Repeatable.")]
TrackColumns = Annotated[list[str] | None, Option(help="A track table's: time=4+5,latitude=13,...")]
RadarSite = Annotated[list[str] | None, Option(help="For CAT048: [SAC/SIC=]LAT,LON,HEIGHT. Repeatable.")]
Edition = Annotated[list[str] | None, Option(help="An ASTERIX edition, such as 21=2.1. Repeatable.")]

# What a command receives in place of each group of flags. The classes import numpy, which --help does not wait for.
Reading: TypeAlias = "TableOptions"
Tracking: TypeAlias = "MeasureOptions | None"
Command = Callable[..., None]


def _reading_options(
    *,
    column: Annotated[str | None, Option(help="The deviation column, if its name does not tell.")] = None,
    unit: Annotated[str | None, Option(help="The column's unit, if its name does not tell: NM, ft, m, km.")] = None,
    flight: Annotated[str | None, Option(help="The flight column, if its name does not tell.")] = None,
    sheet: Annotated[list[str] | None, Option(help="A sheet of a workbook, by name or number. Repeatable.")] = None,
    where: Annotated[list[str] | None, Option(help="Select rows: runway=26L, 'level_ft>=30000'. Repeatable.")] = None,
    weight: Annotated[str | None, Option(help="The column of weights.")] = None,
    count: Annotated[str | None, Option(help="A histogram's column of counts, or none for a sample.")] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark, if ambiguous: point or comma.")] = None,
    skip_bad_rows: SkipBadRows = False,
) -> None:
    """Only the signature is used."""


def _track_options(
    *,
    route: Route = None,
    route_name: RouteName = None,
    airway: Airway = None,
    runway: Annotated[list[str] | None, Option(help="From OurAirports: KDTW/03R, KDTW. Repeatable.")] = None,
    final_length: Annotated[str | None, Option(help="Of a runway's final. 10NM if not given.")] = None,
    two_way: Annotated[bool | None, Option("--two-way/--one-way", help="As the file says, if not given.")] = None,
    flight_routes: Annotated[str | None, Option(help="A table of which flight was on which route.")] = None,
    level_flight: Annotated[bool, Option("--level-flight", help="No route: heights in all level flight.")] = False,
    gate: Annotated[str | None, Option(help="How close a flight must once come to follow a route.")] = None,
    corridor: Annotated[str | None, Option(help="Cut off points further out. The fit allows for it.")] = None,
    turn_margin: Annotated[str | None, Option(help="Leave out points this close to a turn, such as 5NM.")] = None,
    gap: Annotated[str | None, Option(help="The silence that starts a new flight. 30min if not given.")] = None,
    max_speed: Annotated[str | None, Option(help="A faster step is a jump. 1000kt if not given.")] = None,
    columns: TrackColumns = None,
    radar_site: RadarSite = None,
    edition: Edition = None,
    transition_level: Annotated[str | None, Option(help="Lower levels need a QNH. FL180 if not given.")] = None,
    restore: Annotated[list[str] | None, Option(help="Keep a flight's flyable dropped positions, or all.")] = None,
    dismiss: Annotated[list[str] | None, Option(help="A flight whose dropped positions you found false.")] = None,
) -> None:
    """Only the signature is used."""


def track_inputs(tracking: Any) -> list[str]:
    """Return the files that the flags name."""
    return list(filter(None, [*(tracking.route or ()), tracking.flight_routes])) if tracking else []


def measured(
    data: list[str], tracking: Tracking, skip_bad_rows: bool, streaming: "StreamOptions"
) -> "TrackDeviations | None":
    """Measure the data if a flag says that they are tracks."""
    if not tracking:
        return None
    from calib.tracks.deviations import measure_tracks

    return measure_tracks(data, tracking, skip_bad_rows, streaming)


def _table(**flags: Any) -> Reading:
    from calib.tables.options import table_options

    return table_options(**flags)


def _tracking(**flags: Any) -> Tracking:
    if not flags:
        return None
    from calib.tracks.options import MeasureOptions

    return MeasureOptions(**flags)


def _gathers(gathered: str, template: Command, build: Callable[..., object]) -> Callable[[Command], Command]:
    """Put a template's flags in the place of a command's keyword-only parameter, and build that from those given."""
    options = inspect.signature(template).parameters

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_options(**given: Any) -> None:
            chosen = {name: value for name in options if (value := given.pop(name)) != options[name].default}
            command(**given, **{gathered: build(**chosen)})

        parameters = [
            parameter
            for name, own in inspect.signature(command).parameters.items()
            for parameter in (options.values() if name == gathered else [own])
        ]
        with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return with_options

    return decorate


reads_data = _gathers("reading", _reading_options, _table)
reads_tracks = _gathers("tracking", _track_options, _tracking)
