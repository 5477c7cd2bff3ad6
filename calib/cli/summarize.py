"""calib summarize"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from calib.cli import options as shared
from calib.cli.output import AsJson, present


@shared.reads_tracks
@shared.reads_data
def summarize(
    data: Annotated[list[str], Argument(help="Tables of deviations, tracks with --route, or summaries to merge.")],
    output: Annotated[Path | None, Option("-o", "--output", help="The file to write, such as may.summary.")] = None,
    *,
    reading: shared.Reading,
    tracking: shared.Tracking,
    skip_bad_files: shared.SkipBadFiles = False,
    scheduler: shared.Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Reduce deviations to a small file that fit and check take.

    \b
    Example:
      calib summarize datasets/simulated-route.csv -o route.summary
    """
    from calib.core.files.writing import check_destination
    from calib.core.workers import using
    from calib.samples.summaries.summarize import summary_of
    from calib.tables.options import StreamOptions

    if output:
        check_destination(output, inputs=[*data, *shared.track_inputs(tracking)])
    with using(scheduler):
        tracks = shared.measured(data, tracking, reading.skip_bad_rows, StreamOptions(None, skip_bad_files))
        summary = summary_of(tracks or data, reading, skip_bad_files)
    if output:
        summary.save(output)
    present(summary, as_json, output)
