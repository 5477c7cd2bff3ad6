"""calib summarize"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import calib
from calib.cli.options import Reading, Scheduler, SkipBadFiles, Tracking, reads_data, reads_tracks, track_inputs
from calib.cli.output import AsJson, present


@reads_tracks
@reads_data
def summarize(
    data: Annotated[list[str], Argument(help="Tables of deviations, tracks with --route, or summaries to merge.")],
    output: Annotated[Path | None, Option("-o", "--output", help="The file to write, such as may.summary.")] = None,
    *,
    reading: Reading,
    tracking: Tracking,
    skip_bad_files: SkipBadFiles = False,
    scheduler: Scheduler = None,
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

    if output:
        check_destination(output, inputs=[*data, *track_inputs(tracking)])
    with using(scheduler):
        skips = {"skip_bad_rows": reading.get("skip_bad_rows", False), "skip_bad_files": skip_bad_files}
        tracks = calib.deviations(data, **skips, **tracking) if tracking else None
        summary = summary_of(tracks or data, skip_bad_files, **reading)
    if output:
        summary.save(output)
    present(summary, as_json, output)
