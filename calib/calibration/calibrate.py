"""The main job: deviations in, a calibration out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from calib.calibration import fit_warnings, record
from calib.calibration.choice import rank, under_limits
from calib.calibration.count_summary import count_summary, with_true_counts
from calib.calibration.counting import Binning, Counted, count_sample
from calib.calibration.data_record import describe
from calib.calibration.events import read_events, warn_of_events
from calib.calibration.ledger_warnings import warn_of_tracks
from calib.calibration.options import (
    EventOptions,
    FamilyOptions,
    FitOptions,
    IntervalOptions,
    LimitOptions,
    SampleOptions,
)
from calib.calibration.rows import is_folded, stated_step
from calib.calibration.sensor import read_observation, warn_of_sensor
from calib.calibration.settings import Settings, read_settings
from calib.calibration.stored import model_of
from calib.calibration.tail_evidence import tail_evidence
from calib.calibration.uncertainty import assess, warn_of_uncertainty
from calib.core.axes import axis_in, require_axis
from calib.core.errors import OptionError
from calib.core.records import records_of
from calib.core.workers import using
from calib.parameters import schema
from calib.parameters.calibration import Calibration
from calib.parameters.specifications.rnp import BEYOND, WITHIN
from calib.samples.deviations import Deviations
from calib.samples.summaries.streamed_sample import StreamedSample
from calib.samples.summaries.summarize import AnyData, load_sample
from calib.tables.options import StreamOptions, table_options
from fitting import Limit
from fitting.cells.events import Events
from fitting.estimation.estimate import estimate

if TYPE_CHECKING:
    from calib.tracks.routes.reading import RouteData


def fit(
    data: AnyData,
    *,
    model: str = "auto",
    route: "RouteData | None" = None,
    column: str | None = None,
    unit: str | None = None,
    flight: str | None = None,
    sheet: str | Sequence[str] | None = None,
    where: str | Sequence[str] | None = None,
    weight: str | None = None,
    count: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    skip_bad_rows: bool = False,
    flights: int | None = None,
    resolution: str | None = None,
    unsigned: bool | None = None,
    truncation: str | None = None,
    noise: str | None = None,
    offsets: str | Sequence[str] | None = None,
    events: int | None = None,
    event_threshold: str | None = None,
    exposure: str | None = None,
    event_sizes: str | Sequence[str] | None = None,
    event_duration: str | None = None,
    flight_duration: str | None = None,
    fix: Mapping[str, float | str] | None = None,
    bounds: Mapping[str, tuple[float | str | None, float | str | None]] | None = None,
    rnp: str | None = None,
    rnp_within: float = WITHIN,
    rnp_beyond: float = BEYOND,
    constraint: Literal["bound", "exact", "none"] = "bound",
    intervals: bool | Literal["profile", "bootstrap", "none"] = True,
    replicates: int = 1000,
    compare: bool = True,
    seed: int = 0,
    stream: bool | None = None,
    skip_bad_files: bool = False,
    scheduler: str | None = None,
) -> Calibration:
    """Fit a family to deviations by maximum likelihood, under RNP limits if `rnp` is given.

    Parameters
    ----------
    data : Deviations, Summary, or anything that `read_deviations` reads
        Several summaries, or their files, are merged.
    model : str
        A family, or "auto" for the best of the seven standard ones, or a heavy tail that is clearly better.
    route : path, list of paths or DataFrame, optional
        Says that the data are tracks on these routes. For more options, fit what `deviations` returns.
    column, unit, flight, sheet, where, weight, count, decimal, skip_bad_rows : optional
        How to read a table, as in `read_deviations`. For a sample that is read already, they may only repeat what
        it has.
    flights : int, optional
        How many flights a histogram comes from.
    resolution : str, optional
        The rounding step, such as "25ft". It is detected if None; "0" says that there is none.
    unsigned : bool, optional
        Whether the values are distances without a side. It is detected if None.
    truncation : str, optional
        The cut that was made before the sample was saved, such as "2NM" or "-1NM:2NM".
    noise : str, optional
        The r.m.s. of the sensor's Gaussian error, which is taken out.
    offsets : str or list of str, optional
        Lines that aircraft may fly along, such as "0NM,1NM,2NM". The share on each is fitted.
    events : int, optional
        The number of large deviations that were reported.
    event_threshold, exposure : str, optional
        From which size they are reported, such as "10NM", and in how much flying: "120000flights" or "400000h".
    event_sizes : str or list of str, optional
        Those of all the events, if they are known.
    event_duration, flight_duration : str, optional
        Mean times, which turn the events into a share of time. An event may last the "flight".
    fix, bounds : mapping, optional
        By parameter, a value or a (lower, upper) range. A length is text with its unit, or a number in the data's.
    rnp : str, optional
        The RNP value R, such as "1NM".
    rnp_within, rnp_beyond : float
        The share that must lie within R, and the share that may lie beyond 2R.
    constraint : {"bound", "exact", "none"}
        Whether the limits are inequalities, equalities, or only compared with the fit.
    intervals : bool or {"profile", "bootstrap", "none"}
        The method of the intervals. True is "profile"; False gives point estimates alone.
    replicates : int
        For the bootstrap.
    compare : bool
        With intervals, also fit the standard families, so that risk results show their spread.
    seed : int
        For the bootstrap and the test of fit.
    stream : bool, optional
        Read files in chunks, in bounded memory. If None, that is done from 50 MB.
    skip_bad_files : bool
        Leave out a file that cannot be read, and list it, instead of stopping.
    scheduler : str, optional
        "local", or the address of a Dask scheduler, for the files and the bootstrap.

    Returns
    -------
    Calibration

    Raises
    ------
    InvalidInputError
        For bad input.
    NoSolutionError
        If no model meets the limits, or the search does not converge.

    Examples
    --------
    >>> import calib
    >>> table = calib.simulate("gauss:sigma=0.2NM", flights=200, points=5, seed=1)
    >>> calibration = calib.fit(table, model="gauss", rnp="1NM", intervals=False)
    >>> round(calibration.parameters["sigma"], 1), [warning.code for warning in calibration.warnings][:1]
    (0.2, ['rnp-not-shown'])
    """
    table = table_options(column, unit, flight, sheet, where, weight, count, decimal, skip_bad_rows)
    streaming = StreamOptions(stream, skip_bad_files)
    options = FitOptions(
        FamilyOptions(model, offsets, fix, bounds, compare),
        SampleOptions(flights, resolution, unsigned, truncation, noise),
        EventOptions(events, event_threshold, exposure, event_sizes, event_duration, flight_duration),
        LimitOptions(rnp, rnp_within, rnp_beyond, constraint),
        IntervalOptions(intervals, replicates, seed),
    )
    with using(scheduler):
        if route is not None:
            from calib.tracks.deviations import measure_tracks
            from calib.tracks.options import MeasureOptions

            data = measure_tracks(data, MeasureOptions(route=route), skip_bad_rows, streaming)
            streaming = StreamOptions(stream)
        return calibrate(load_sample(data, table, streaming), options)


def calibrate(sample: Deviations, options: FitOptions) -> Calibration:
    """Bin the sample, rank the families, put the limits on the best, bound it, and say what the result rests on."""
    unit, intervals, compare = sample.unit, options.intervals, options.family.compare
    reported = read_events(options.events, unit)
    events = reported.events if reported else None
    if intervals.method == "bootstrap" and (reported or options.sample.flights):
        raise OptionError("Events and a histogram's flights cannot be resampled. Use {option.intervals:profile}.")
    rnp, mode = options.limits.specification(unit), options.limits.constraint
    require_axis("lateral" if rnp else None, axis_in(sample.column), "RNP")
    settings = read_settings(options, unit)
    limits = list(rnp.limits("==" if mode == "exact" else "<=").values()) if rnp and mode != "none" else []

    binning, counted = _binned(sample, options, settings, limits, events)
    cells, counts, clusters = counted.cells, counted.counts, counted.clusters
    ranking = rank(cells, settings, counts, intervals.seed)
    best = under_limits(cells, ranking, settings, rnp, limits) if rnp and limits else ranking.eligible[0].fit
    assessment = None
    if intervals and clusters and counts:
        alternatives = [one.fit for one in ranking.candidates if compare and ranking.is_alternative(one)]
        assessment = assess(best, alternatives, limits, settings, counts, clusters, intervals)
    free, measured = best.free or best, None
    if binning.observation.noise:
        noiseless = replace(cells, _observation=replace(binning.observation, noise=0.0))
        measured = estimate(settings.search(noiseless, free.family))

    constraints = rnp.record(mode, best.active, best.cost) if rnp else None
    distances = [limit.distance for limit in constraints.limits] if constraints else []
    data = describe(sample, counted, distances, settings.offsets, reported.record if reported else None)
    if isinstance(sample, StreamedSample):
        data = with_true_counts(data, sample, settings.offsets)
    lines = [free.parameters["mu"] + offset for offset in settings.offsets or [0.0]]
    notices = [
        *(fit_warnings.warn_of_limits(best, constraints, data, unit) if constraints else ()),
        *fit_warnings.warn_of_families(ranking, skipped=bool(intervals) and not compare),
        *fit_warnings.warn_of_fit(best, assessment.free.not_identified if assessment else (), sample, data, clusters),
        *fit_warnings.warn_of_sample(sample, data, counted.ties, lines, bool(assessment)),
        *warn_of_tracks(sample, data),
        *fit_warnings.warn_of_classes(sample, data, distances),
        *warn_of_sensor(data, free, measured, unit),
        *(warn_of_events(events, free, unit) if events else ()),
        *(clusters.notices if clusters else ()),
        *(warn_of_uncertainty(assessment, settings, bool(reported)) if assessment else ()),
    ]
    file = schema.ParameterFile(
        format="calib-parameters",
        version=schema.VERSION,
        unit=unit,
        axis=axis_in(sample.column),
        model=model_of(best),
        free_model=model_of(best.free) if best.free else None,
        measured_model=model_of(measured) if measured else None,
        intervals=record.intervals(best, assessment.model if assessment else None),
        free_intervals=record.intervals(best.free, assessment.free if assessment else None) if best.free else None,
        constraints=constraints,
        fit=record.statistics(best, ranking, assessment.alternatives if assessment else {}),
        uncertainty=assessment.record if assessment else None,
        tail=tail_evidence(sample, clusters, data, events, max(map(abs, lines))) if assessment and clusters else None,
        data=data,
        warnings=records_of(notices),
        provenance=record.provenance(sample, options, settings, binning),
    )
    return Calibration(file)


def _binned(
    sample: Deviations, options: FitOptions, settings: Settings, limits: list[Limit], events: Events | None
) -> tuple[Binning, Counted]:
    stated = options.sample
    step = stated_step(stated.resolution, sample.unit)
    folded = bool(stated.unsigned or sample.unsigned) if settings.offsets else is_folded(sample, stated.unsigned)
    centre = settings.fixed_under(limits).get("mu")
    modes = [offset + (centre or 0.0) for offset in settings.offsets]
    binning = Binning(step, folded, centre, modes, read_observation(sample, stated, folded))
    if isinstance(sample, StreamedSample):
        return binning, count_summary(sample, binning, events, stated.flights)
    by_cluster = bool(options.intervals or events) or len(settings.families) > 1
    return binning, count_sample(sample, binning, events, stated.flights, by_cluster, options.intervals.seed)
