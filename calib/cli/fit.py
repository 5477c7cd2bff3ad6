"""calib fit"""

from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Annotated, Any, cast

from typer import Option

import calib
from calib.cli import options as shared
from calib.cli.output import AsJson, fail, present

By = Annotated[str | None, Option(help="Fit each group of a column, and compare them. -o then names a folder.")]


@shared.reads_tracks
@shared.reads_data
def fit(
    data: shared.Data,
    model: Annotated[str, Option(help="A family such as ged-de, or auto to rank the standard ones.")] = "auto",
    *,
    reading: shared.Reading,
    by: By = None,
    flights: Annotated[int | None, Option(help="How many flights a histogram comes from.")] = None,
    resolution: shared.Resolution = None,
    unsigned: Annotated[bool | None, Option("--unsigned/--signed", help="Detected if not given.")] = None,
    truncation: Annotated[str | None, Option(help="The cut that the data have had: 2NM, or -1NM:2NM.")] = None,
    noise: Annotated[str | None, Option(help="The sensor's r.m.s. error, to take out.")] = None,
    offsets: Annotated[str | None, Option(help="Fit the share on each, such as 0NM,1NM,2NM.")] = None,
    flight_offsets: Annotated[Path | None, Option(help="A table to write each flight's offset to.")] = None,
    events: Annotated[int | None, Option(help="The number of large deviations reported.")] = None,
    event_threshold: Annotated[str | None, Option(help="From which size they are reported, such as 10NM.")] = None,
    exposure: Annotated[str | None, Option(help="In how much flying: 120000flights, 400000h, 5e6points.")] = None,
    event_sizes: Annotated[str | None, Option(help="Of all the events, if known: 12NM,15NM.")] = None,
    event_duration: Annotated[str | None, Option(help="An event's mean time, such as 20min; or flight.")] = None,
    flight_duration: Annotated[str | None, Option(help="A flight's mean time, such as 3h.")] = None,
    fix: Annotated[list[str] | None, Option(help="Hold a parameter: mu=0, sigma=0.3NM. Repeatable.")] = None,
    bound: Annotated[list[str] | None, Option(help="Bound one: k=1:2, tail_scale=0.5NM:. Repeatable.")] = None,
    rnp: Annotated[str | None, Option(help="The RNP value R, such as 1NM.")] = None,
    rnp_within: shared.Within = 0.95,
    rnp_beyond: shared.Beyond = 1e-5,
    constraint: Annotated[str, Option(help="bound (inequalities), exact (equalities) or none.")] = "bound",
    intervals: Annotated[str, Option(help="By flight: profile, bootstrap or none.")] = "profile",
    replicates: Annotated[int, Option(help="For the bootstrap.")] = 1000,
    compare: Annotated[bool, Option(help="Fit the standard families too, for the spread of risk.")] = True,
    seed: Annotated[int, Option(help="For the bootstrap and the test of fit.")] = 0,
    tracking: shared.Tracking,
    stream: shared.Stream = None,
    skip_bad_files: shared.SkipBadFiles = False,
    scheduler: shared.Scheduler = None,
    output: shared.ParameterFile = None,
    report: Annotated[Path | None, Option(help="An HTML report to write, with any tracks. Not with --by.")] = None,
    as_json: AsJson = False,
) -> None:
    """Fit a deviation model, under RNP limits. It takes samples, or tracks with --route.

    \b
    Example:
      calib fit datasets/simulated-route.csv --model gauss-de --rnp 1NM -o route.json --report report.html
    """
    from calib.calibration import options as parts
    from calib.calibration.calibrate import calibrate
    from calib.core.files.writing import check_destination, check_folder, write_atomically
    from calib.core.workers import using
    from calib.parameters.inline import assignments, ranges
    from calib.samples.summaries.summarize import load_sample
    from calib.tables.options import StreamOptions

    if flight_offsets and (by or not offsets):
        fail("--flight-offsets needs --offsets, and does not go with --by.", status=2)
    if report and by:
        fail("--report is for one model, and --by fits several. Save them with -o, then run calib report on each.", 2)
    named = {"-o": output, "--flight-offsets": flight_offsets, "--report": report}
    for (first, one), (second, other) in combinations(named.items(), 2):
        if one and other and one.resolve() == other.resolve():
            fail(f"{first} and {second} name one file. Name two.", status=2)
    if report:
        from calib.studies.model_report import check_report_name

        check_report_name(report)
    for path in filter(None, [flight_offsets, report, None if by else output]):
        check_destination(path, inputs=[*data, *shared.track_inputs(tracking)])
    if by and output:
        check_folder(output)
    options = parts.FitOptions(
        parts.FamilyOptions(model, offsets, assignments(fix or []), ranges(bound or []), compare),
        parts.SampleOptions(flights, resolution, unsigned, truncation, noise),
        parts.EventOptions(events, event_threshold, exposure, event_sizes, event_duration, flight_duration),
        parts.LimitOptions(rnp, rnp_within, rnp_beyond, cast("Any", constraint)),
        parts.IntervalOptions(cast("Any", intervals), replicates, seed),
    )
    if flight_offsets and (stream or skip_bad_files):
        fail("--flight-offsets needs the rows themselves, so it cannot be streamed.", status=2)
    with using(scheduler):
        tracks = shared.measured(data, tracking, reading.skip_bad_rows, StreamOptions(stream, skip_bad_files))
        streaming = StreamOptions(False if flight_offsets else stream, skip_bad_files and not tracks)
        sample = load_sample(tracks or data, replace(reading, by=by), streaming)
        if by:
            from calib.calibration.groups.fit import calibrate_groups
            from calib.calibration.groups.saving import save_groups

            groups = calibrate_groups(sample, options)
            present(groups, as_json, save_groups(groups, output, data).values() if output else None)
            return
        calibration = calibrate(sample, options)
    if flight_offsets:
        from calib.core.files.tables import write_table

        write_table(calib.flight_offsets(calibration, sample), flight_offsets)
    if report:
        from calib.studies.model_report import page_of_fit

        write_atomically(report, page_of_fit(calibration, sample, tracks))
    if output:
        calibration.save(output)
    present(calibration, as_json, (output, flight_offsets, report))
