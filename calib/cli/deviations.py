"""calib deviations"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import calib
from calib.cli.options import Scheduler, SkipBadFiles, SkipBadRows, Stream, Tracking, reads_tracks, track_inputs
from calib.cli.output import AsJson, fail, present


@reads_tracks
def deviations(
    tracks: Annotated[list[str], Argument(help="Track files, folders, patterns, or - for standard input.")],
    output: Annotated[Path | None, Option("-o", "--output", help="The table: .csv, .csv.gz or .parquet.")] = None,
    *,
    tracking: Tracking,
    skip_bad_rows: SkipBadRows = False,
    skip_bad_files: SkipBadFiles = False,
    stream: Stream = None,
    scheduler: Scheduler = None,
    dropped: Annotated[Path | None, Option(help="A table to write the dropped points to, with reasons.")] = None,
    plot: Annotated[Path | None, Option(help="A figure to draw the tracks in: .png, .svg or .pdf.")] = None,
    as_json: AsJson = False,
) -> None:
    """Measure deviations from radar or ADS-B tracks.

    \b
    Example:
      calib deviations datasets/simulated-tracks.csv.gz --route datasets/simulated-airway.csv -o deviations.csv
    """
    from calib.core.files.figures import check_figure_name, save_figure
    from calib.core.files.writing import check_destination
    from calib.parameters.ledger import ledger_path

    written = [path for path in (output, output and ledger_path(output), dropped, plot) if path]
    if len({path.resolve() for path in written}) < len(written):
        fail("-o, --dropped and --plot must name different files.", status=2)
    for path in written:
        check_destination(path, inputs=[*tracks, *track_inputs(tracking)])
    if plot:
        check_figure_name(plot)
    result = calib.deviations(
        tracks,
        skip_bad_rows=skip_bad_rows,
        skip_bad_files=skip_bad_files,
        stream=stream,
        scheduler=scheduler,
        **tracking,
    )
    if output:
        result.save(output)
    if dropped:
        result._save_dropped(dropped)
    if plot:
        save_figure(result.plot(), plot)
    present(result, as_json, written)
