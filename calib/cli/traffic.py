"""calib traffic"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import calib
from calib.cli import options as shared
from calib.cli.output import AsJson, fail, present


def traffic(
    data: Annotated[list[str], Argument(help="Tracks, or a traffic sample with one row a flight.")],
    output: Annotated[Path | None, Option("-o", "--output", help="The traffic file to write.")] = None,
    route: shared.Route = None,
    route_name: shared.RouteName = None,
    airway: shared.Airway = None,
    levels: Annotated[str | None, Option(help="Count only these, such as FL290:FL410.")] = None,
    level_spacing: Annotated[str, Option(help="Between adjacent levels.")] = "1000ft",
    window: Annotated[str, Option(help="Sx: occupancy counts this far ahead and behind.")] = "20NM",
    gap: Annotated[str, Option(help="The silence that starts a new flight.")] = "30min",
    max_speed: Annotated[str, Option(help="A faster step is a jump.")] = "1000kt",
    columns: shared.TrackColumns = None,
    radar_site: shared.RadarSite = None,
    edition: shared.Edition = None,
    skip_bad_rows: shared.SkipBadRows = False,
    skip_bad_files: shared.SkipBadFiles = False,
    stream: shared.Stream = None,
    scheduler: shared.Scheduler = None,
    plot: Annotated[Path | None, Option(help="A map of the passes to draw: .png, .svg or .pdf.")] = None,
    as_json: AsJson = False,
) -> None:
    """Count flight hours, passings and crossing passes.

    A passing counts once for each of its two aircraft.

    \b
    Example:
      calib traffic datasets/simulated-traffic.csv --route datasets/simulated-network.csv -o traffic.json
    """
    from calib.core.files.figures import check_figure_name, save_figure
    from calib.core.files.writing import check_destination

    if output and plot and output.resolve() == plot.resolve():
        fail("-o and --plot must name different files.", status=2)
    for path in filter(None, (output, plot)):
        check_destination(path, inputs=[*data, *(route or ())])
    if plot:
        check_figure_name(plot)
    result = calib.traffic(
        data,
        route=route or None,
        route_name=route_name or None,
        airway=airway or None,
        levels=levels,
        level_spacing=level_spacing,
        window=window,
        gap=gap,
        max_speed=max_speed,
        columns=columns or None,
        radar_site=radar_site or None,
        edition=edition or None,
        skip_bad_rows=skip_bad_rows,
        skip_bad_files=skip_bad_files,
        stream=stream,
        scheduler=scheduler,
    )
    if output:
        result.save(output)
    if plot:
        save_figure(result.plot(), plot)
    present(result, as_json, [output, plot])
