"""The main job: deviations in, a calibration out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, cast

from calib.calibration import fit_warnings
from calib.calibration.choice import better_power_tail, rank, under_limits
from calib.calibration.count_summary import count_summary, with_true_counts
from calib.calibration.counting import Binning, count_sample
from calib.calibration.data_record import describe
from calib.calibration.events import read_events, warn_of_events
from calib.calibration.ledger_warnings import warn_of_tracks
from calib.calibration.record import parameter_file
from calib.calibration.rows import is_folded
from calib.calibration.sensor import read_observation, warn_of_sensor
from calib.calibration.settings import Value, read_settings
from calib.calibration.uncertainty import IntervalOptions, assess, warn_of_uncertainty
from calib.core import units
from calib.core.plain_text import quoted
from calib.core.versions import versions
from calib.core.workers import using
from calib.parameters import schema
from calib.parameters.calibration import Calibration
from calib.parameters.specifications.rnp import BEYOND, WITHIN, Rnp
from calib.samples.deviations import Data, Deviations, read_deviations
from calib.samples.summaries.streamed_sample import StreamedSample
from calib.samples.summaries.summarize import AnyData, loaded
from fitting import InvalidInputError
from fitting.estimation.estimate import estimate

if TYPE_CHECKING:
    from calib.tracks.readers.reading import TrackData
    from calib.tracks.routes.reading import RouteData

Mode = Literal["bound", "exact", "none"]
_REPLICATES = range(100, 100_001)


def fit(
    data: AnyData,
    *,
    model: str = "auto",
    route: "RouteData | None" = None,
    column: str | None = None,
    unit: str | None = None,
    flight: str | None = None,
    sheet: str | None = None,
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
    fix: Mapping[str, Value] | None = None,
    bounds: Mapping[str, tuple[Value | None, Value | None]] | None = None,
    rnp: str | None = None,
    rnp_within: float = WITHIN,
    rnp_beyond: float = BEYOND,
    constraint: Mode = "bound",
    intervals: bool | Literal["profile", "bootstrap", "none"] = True,
    replicates: int = 1000,
    compare: bool = True,
    seed: int = 0,
    stream: bool | None = None,
    skip_bad_files: bool = False,
    scheduler: str | None = None,
) -> Calibration:
    """Fit a family to deviations by maximum likelihood, under RNP limits if `rnp` is given.

    data: a sample from `read_deviations`, or anything that it reads, with `column` to `skip_bad_rows`; or summaries.
    model: a family, or "auto" for the best of the seven standard ones.
    route: says that the data are tracks on these routes. For more options, fit what `calib.deviations` returns.
    flights: how many a histogram comes from.
    resolution: the rounding step, such as "25ft". It is detected if None; "0" says that there is none.
    unsigned: whether the values are distances without a side. It is detected if None.
    truncation: the cut that was made before the sample was saved, such as "2NM" or "-1NM:2NM".
    noise: the r.m.s. of the sensor's Gaussian error, which is taken out.
    offsets: lines that aircraft may fly along, such as "0NM,1NM,2NM". The share on each is fitted.
    events, event_threshold, exposure: reported events, such as 7, "10NM" and "120000flights", or "400000h".
    event_sizes: those of all the events, if they are known.
    event_duration, flight_duration: what turns the events into a share of time. An event may last the "flight".
    fix, bounds: values, and (lower, upper) ranges. A length is text with its unit, or a number in the data's.
    constraint: "bound" for inequalities, "exact" for equalities, "none" only to compare.
    intervals: True or "profile"; "bootstrap", with `replicates`; False or "none" for point estimates alone.
    compare: with intervals, also fit the standard families, so that risk results show their spread.
    seed: for the bootstrap and the test of fit.
    stream: read files in chunks, in bounded memory. If None, that is done from 50 MB.
    skip_bad_files: leave out a file that cannot be read, and list it, instead of stopping.
    scheduler: "local", or the address of a Dask scheduler, for the files and the bootstrap.

    Raises `InvalidInputError` for bad input, and `NoSolutionError` rather than return an unconverged fit.
    """
    if scheduler is not None:
        given: dict[str, Any] = {**locals(), "scheduler": None}
        with using(scheduler):
            return fit(**given)
    request = _request(intervals, replicates, seed)
    reading: dict[str, Any] = {"sheet": sheet, "where": where, "weight": weight, "count": count, "decimal": decimal}
    if route is not None:
        from calib.tracks.deviations import deviations

        tracks = cast("TrackData", data)
        data = deviations(
            tracks, route=route, stream=stream, skip_bad_rows=skip_bad_rows, skip_bad_files=skip_bad_files
        )
        skip_bad_files = False
    reading |= {"column": column, "unit": unit, "flight": flight, "skip_bad_rows": skip_bad_rows}
    sample = sample_of(data, **reading) if isinstance(data, Deviations) else data
    sample = loaded(sample, stream, skip_bad_files, **({} if isinstance(sample, Deviations) else reading))
    reported = read_events(events, event_threshold, exposure, event_sizes, event_duration, flight_duration, sample.unit)
    if intervals == "bootstrap" and (reported or flights):
        raise InvalidInputError("Events and a histogram's flights cannot be resampled. Use --intervals profile.")
    specification = _specification(rnp, rnp_within, rnp_beyond, constraint, sample.unit)
    settings = read_settings(
        model,
        fix or {},
        bounds or {},
        sample.unit,
        compare=compare and request is not None,
        offsets=offsets,
        has_events=bool(reported),
    )
    relation: Literal["==", "<="] = "==" if constraint == "exact" else "<="
    limits = list(specification.limits(relation).values()) if specification and constraint != "none" else []

    step = None if resolution is None else units.length(resolution, "resolution", "not negative", sample.unit)
    folded = bool(unsigned or sample.unsigned) if settings.offsets else is_folded(sample, unsigned)
    centre = settings.fixed_under(limits).get("mu")
    binning = Binning(step, folded, centre, [offset + (centre or 0.0) for offset in settings.offsets])
    view, seen = read_observation(sample, truncation, noise, folded), reported.events if reported else None
    if isinstance(sample, StreamedSample):
        counted = count_summary(sample, binning, view, seen, flights)
    else:
        by_unit = bool(request) or len(settings.families) > 1
        counted = count_sample(sample, binning, view, seen, by_unit=by_unit, flights=flights, seed=seed)
    cells, counts, groups = counted.cells, counted.tally, counted.units
    ranking = rank(cells, settings, counts, seed)
    power_tail = better_power_tail(cells, ranking, settings, counts, seed)
    best = ranking.eligible[0].fit
    if specification and limits:
        best = under_limits(cells, ranking, settings, specification, limits)
    assessment = None
    if request and groups and counts:
        alternatives = [one.fit for one in ranking.candidates if compare and ranking.is_alternative(one)]
        assessment = assess(best, alternatives, limits, settings, counts, groups, request)

    constraints = specification.record(constraint, best.active, best.cost) if specification else None
    distances = [limit.distance for limit in constraints.limits] if constraints else []
    record = describe(sample, counted, distances, settings.offsets, reported.record if reported else None)
    if isinstance(sample, StreamedSample):
        record = with_true_counts(record, sample, settings.offsets)
    free = best.free or best
    measured = None
    if view.noise:
        measured = estimate(settings.search(replace(cells, _observation=replace(view, noise=0.0)), free.family))
    unknown = assessment.free.not_identified if assessment else ()
    lines = [free.parameters["mu"] + offset for offset in settings.offsets or [0.0]]
    notices = [
        *(fit_warnings.warn_of_limits(best, constraints, record, sample.unit) if constraints else ()),
        *fit_warnings.warn_of_families(ranking, power_tail, skipped=bool(request) and not compare),
        *fit_warnings.warn_of_fit(best, unknown, sample, record, groups),
        *fit_warnings.warn_of_sample(sample, record, counted.ties, lines, bool(assessment)),
        *warn_of_tracks(sample, record),
        *fit_warnings.warn_of_classes(sample, record, distances),
        *warn_of_sensor(record, free, measured, sample.unit),
        *(warn_of_events(reported.events, free, sample.unit) if reported else ()),
        *(groups.notices if groups else ()),
        *(warn_of_uncertainty(assessment, settings, bool(reported)) if assessment else ()),
    ]
    provenance = schema.Provenance(
        inputs=[schema.Input(name=name, sha256=digest) for name, digest in sample.sources],
        options={
            "model": model,
            "fix": dict(settings.fix),
            "bounds": {name: list(ends) for name, ends in settings.bounds.items()},
            "resolution": step,
            "unsigned": None if unsigned is None else folded,
            "intervals": request.method if request else "none",
            "replicates": request.replicates if request and request.method == "bootstrap" else None,
            "compare": bool(compare),
            **({"stream": True} if isinstance(sample, StreamedSample) else {}),
        },
        seed=int(seed),
        method="maximum likelihood on cells, by lmfit (SLSQP) from several starts",
        versions=versions(),
    )
    return Calibration(
        parameter_file(sample.unit, best, measured, ranking, assessment, constraints, record, notices, provenance)
    )


def _request(intervals: object, replicates: int, seed: int) -> IntervalOptions | None:
    if intervals not in (True, False, "profile", "bootstrap", "none"):
        raise InvalidInputError(f"intervals is {quoted(intervals)}; it must be profile, bootstrap or none.")
    if replicates not in _REPLICATES:
        raise InvalidInputError(f"replicates is {replicates}; it must be from {_REPLICATES[0]} to {_REPLICATES[-1]:,}.")
    if not (hasattr(seed, "__index__") and seed >= 0):
        raise InvalidInputError(f"seed is {seed}; it must be a whole number from 0.")
    if intervals in (False, "none"):
        return None
    return IntervalOptions("bootstrap" if intervals == "bootstrap" else "profile", int(replicates), int(seed))


def _specification(rnp: str | None, within: float, beyond: float, mode: Mode, unit: units.LengthUnit) -> Rnp | None:
    if mode not in ("bound", "exact", "none"):
        raise InvalidInputError(f"constraint is {quoted(mode)}; it must be bound, exact or none.")
    if rnp is not None:
        shares = units.number(within, "rnp-within"), units.number(beyond, "rnp-beyond")
        return Rnp(units.length(rnp, "rnp", to=unit), *shares)
    if mode == "exact" or (within, beyond) != (WITHIN, BEYOND):
        raise InvalidInputError("The RNP options need the RNP value too. Add it, as in --rnp 1NM.")
    return None


def sample_of(data: "Deviations | Data", **reading: Any) -> Deviations:
    """Read the data. For a sample that is read already, an option may only repeat what it has."""
    if not isinstance(data, Deviations):
        return read_deviations(data, **reading)
    has = {"column": data.column, "unit": data.unit, "flight": data.flight_column, "by": data.group_column}
    for name, value in reading.items():
        if value and (units.length_unit(value) if name == "unit" else value) != has.get(name):
            raise InvalidInputError(f"The sample is read already, with another {name}. Give that to read_deviations.")
    return data
