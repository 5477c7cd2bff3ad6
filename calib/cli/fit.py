"""calib fit"""

import inspect
from itertools import combinations
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import calib
from calib.cli.options import (
    Beyond,
    Data,
    ParameterFile,
    Reading,
    Resolution,
    Scheduler,
    SkipBadFiles,
    Stream,
    Tracking,
    Within,
    reads_data,
    reads_tracks,
    track_inputs,
)
from calib.cli.output import AsJson, fail, present

By = Annotated[str | None, Option(help="Fit each group of a column, and compare them. -o then names a folder.")]


@reads_tracks
@reads_data
def fit(
    data: Data,
    model: Annotated[str, Option(help="A family such as ged-de, or auto to rank the standard ones.")] = "auto",
    *,
    reading: Reading,
    by: By = None,
    flights: Annotated[int | None, Option(help="How many flights a histogram comes from.")] = None,
    resolution: Resolution = None,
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
    rnp_within: Within = 0.95,
    rnp_beyond: Beyond = 1e-5,
    constraint: Annotated[str, Option(help="bound (inequalities), exact (equalities) or none.")] = "bound",
    intervals: Annotated[str, Option(help="By flight: profile, bootstrap or none.")] = "profile",
    replicates: Annotated[int, Option(help="For the bootstrap.")] = 1000,
    compare: Annotated[bool, Option(help="Fit the standard families too, for the spread of risk.")] = True,
    seed: Annotated[int, Option(help="For the bootstrap and the test of fit.")] = 0,
    tracking: Tracking,
    stream: Stream = None,
    skip_bad_files: SkipBadFiles = False,
    scheduler: Scheduler = None,
    output: ParameterFile = None,
    report: Annotated[Path | None, Option(help="An HTML report to write, with any tracks. Not with --by.")] = None,
    as_json: AsJson = False,
) -> None:
    """Fit a deviation model, under RNP limits. It takes samples, or tracks with --route.

    \b
    Example:
      calib fit datasets/simulated-route.csv --model gauss-de --rnp 1NM -o route.json --report report.html
    """
    given = dict(locals())  # those named as in calib.fit go to it, and are checked there
    from calib.core.files.writing import check_destination, drafts
    from calib.core.workers import using
    from calib.parameters.inline import assignments, ranges
    from calib.samples.summaries.summarize import loaded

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
        check_destination(path, inputs=[*data, *track_inputs(tracking)])
    options: dict[str, Any] = {name: given[name] for name in given.keys() & inspect.signature(calib.fit).parameters}
    options |= {"fix": assignments(fix or []), "bounds": ranges(bound or [])}
    for name in ("data", "stream", "skip_bad_files", "scheduler"):
        del options[name]
    if flight_offsets and (stream or skip_bad_files):
        fail("--flight-offsets needs the rows themselves, so it cannot be streamed.", status=2)
    with using(scheduler):
        skips = {"skip_bad_rows": reading.get("skip_bad_rows", False), "skip_bad_files": skip_bad_files}
        tracks = calib.deviations(data, stream=stream, **skips, **tracking) if tracking else None
        whole = False if flight_offsets else stream
        sample = loaded(tracks or data, whole, skip_bad_files and not tracks, by=by, **reading)
        if by:
            from calib.calibration.groups.saving import save_groups

            groups = calib.fit_groups(sample, **options)
            present(groups, as_json, save_groups(groups, output, data).values() if output else None)
            return
        calibration = calib.fit(sample, **options)
    if flight_offsets:
        from calib.core.files.tables import write_table

        write_table(calib.flight_offsets(calibration, sample), flight_offsets)
    # The report takes its place only with the parameter file, so that the two never describe different fits.
    with drafts([report] if report else []) as files:
        for file in files:
            from calib.studies.model_report import page_of_fit

            file.write(page_of_fit(calibration, sample, tracks))
            file.flush()
        if output:
            calibration.save(output)
    present(calibration, as_json, (output, flight_offsets, report))
