"""calib deviations"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from calib.cli import options as shared
from calib.cli.output import AsJson, fail, present


@shared.reads_tracks
def deviations(
    tracks: Annotated[list[str], Argument(help="Track files, folders, patterns, or - for standard input.")],
    output: Annotated[Path | None, Option("-o", "--output", help="The table: .csv, .csv.gz or .parquet.")] = None,
    *,
    tracking: shared.Tracking,
    skip_bad_rows: shared.SkipBadRows = False,
    skip_bad_files: shared.SkipBadFiles = False,
    stream: shared.Stream = None,
    scheduler: shared.Scheduler = None,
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
    from calib.tables.options import StreamOptions
    from calib.tracks.deviations import measure_tracks
    from calib.tracks.options import MeasureOptions

    written = [path for path in (output, output and ledger_path(output), dropped, plot) if path]
    if len({path.resolve() for path in written}) < len(written):
        fail("-o, --dropped and --plot must name different files.", status=2)
    for path in written:
        check_destination(path, inputs=[*tracks, *shared.track_inputs(tracking)])
    if plot:
        check_figure_name(plot)
    streaming = StreamOptions(stream, skip_bad_files, scheduler)
    result = measure_tracks(tracks, tracking or MeasureOptions(), skip_bad_rows, streaming)
    if output:
        result.save(output)
    if dropped:
        result._save_dropped(dropped)
    if plot:
        save_figure(result.plot(), plot)
    present(result, as_json, written)
