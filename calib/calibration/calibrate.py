"""The main job: deviations in, a calibration out."""

from collections.abc import Mapping
from typing import Literal

from calib import units
from calib.calibration import cautions
from calib.calibration.choice import rank, under_limits
from calib.calibration.evidence import describe
from calib.calibration.independence import independent_units
from calib.calibration.record import parameter_file
from calib.calibration.settings import Value, read_settings
from calib.calibration.uncertainty import Request, about_uncertainty, assess
from calib.loaders.deviations import Data, Deviations, read_deviations
from calib.parameters import schema
from calib.parameters.calibration import Calibration
from calib.parameters.provenance import versions
from calib.plain_text import quoted
from calib.specifications.rnp import BEYOND, WITHIN, Rnp
from fitting import InvalidInputError
from fitting.cells.binning import bin_sample
from fitting.cells.signs import looks_unsigned
from fitting.uncertainty.tally import tally

Mode = Literal["bound", "exact", "none"]
_REPLICATES = range(100, 100_001)


def fit(
    data: "Deviations | Data",
    *,
    model: str = "auto",
    column: str | None = None,
    unit: str | None = None,
    flight: str | None = None,
    resolution: str | None = None,
    unsigned: bool | None = None,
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
) -> Calibration:
    """Fit a family to deviations by maximum likelihood, under RNP limits if `rnp` is given.

    data: a sample from `read_deviations`, or anything that it reads, with `column`, `unit` and `flight`.
    model: a family, or "auto" for the best of the seven standard ones.
    resolution: the rounding step, such as "25ft". It is detected if None; "0" says that there is none.
    unsigned: whether the values are distances without a side. It is detected if None.
    fix, bounds: values, and (lower, upper) ranges. A length is text with its unit, or a number in the data's.
    constraint: "bound" for inequalities, "exact" for equalities, "none" only to compare.
    intervals: True or "profile"; "bootstrap", with `replicates`; False or "none" for point estimates alone.
    compare: with intervals, also fit the standard families, so that risk results show their spread.
    seed: for the bootstrap and the test of fit.

    Raises `InvalidInputError` for bad input, and `NoSolutionError` rather than return an unconverged fit.
    """
    request = _request(intervals, replicates, seed)
    sample = _sample(data, column, unit, flight)
    specification = _specification(rnp, rnp_within, rnp_beyond, constraint, sample.unit)
    settings = read_settings(model, fix or {}, bounds or {}, sample.unit, compare=compare and request is not None)
    relation: Literal["==", "<="] = "==" if constraint == "exact" else "<="
    limits = list(specification.limits(relation).values()) if specification and constraint != "none" else []

    step = None if resolution is None else units.length(resolution, "resolution", "not negative", sample.unit)
    folded = looks_unsigned(sample.values) if unsigned is None else bool(unsigned)
    cells, ties = bin_sample(sample.values, step, settings.fixed_under(limits).get("mu"), folded)
    groups = independent_units(sample) if request or len(settings.families) > 1 else None
    counts = tally(sample.values, groups.index, cells, ties) if groups else None
    ranking = rank(cells, settings, counts, seed)
    best = ranking.eligible[0].fit
    if specification and limits:
        best = under_limits(cells, ranking, settings, specification, limits)
    assessment = None
    if request and groups and counts:
        rivals = [one.fit for one in ranking.candidates if compare and ranking.is_rival(one)]
        assessment = assess(best, rivals, limits, settings, counts, groups, request)

    constraints = specification.record(constraint, best.active, best.cost) if specification else None
    record = describe(sample, cells, [limit.distance for limit in constraints.limits] if constraints else [])
    unknown = assessment.free.not_identified if assessment else ()
    notices = [
        *(cautions.about_limits(best, constraints, record, sample.unit) if constraints else ()),
        *cautions.about_families(ranking, skipped=bool(request) and not compare),
        *cautions.about_fit(best, unknown, sample, record, groups),
        *cautions.about_sample(sample, record, ties, (best.free or best).parameters["mu"], bool(assessment)),
        *(groups.notices if groups else ()),
        *(about_uncertainty(assessment, settings) if assessment else ()),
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
        },
        seed=int(seed),
        method="maximum likelihood on cells, by lmfit (SLSQP) from several starts",
        versions=versions(),
    )
    return Calibration(parameter_file(sample.unit, best, ranking, assessment, constraints, record, notices, provenance))


def _request(intervals: object, replicates: int, seed: int) -> Request | None:
    if intervals not in (True, False, "profile", "bootstrap", "none"):
        raise InvalidInputError(f"intervals is {quoted(intervals)}; it must be profile, bootstrap or none.")
    if replicates not in _REPLICATES:
        raise InvalidInputError(f"replicates is {replicates}; it must be from {_REPLICATES[0]} to {_REPLICATES[-1]:,}.")
    if not (hasattr(seed, "__index__") and seed >= 0):
        raise InvalidInputError(f"seed is {seed}; it must be a whole number from 0.")
    if intervals in (False, "none"):
        return None
    return Request("bootstrap" if intervals == "bootstrap" else "profile", int(replicates), int(seed))


def _specification(rnp: str | None, within: float, beyond: float, mode: Mode, unit: units.LengthUnit) -> Rnp | None:
    if mode not in ("bound", "exact", "none"):
        raise InvalidInputError(f"constraint is {quoted(mode)}; it must be bound, exact or none.")
    if rnp is not None:
        shares = units.number(within, "rnp-within"), units.number(beyond, "rnp-beyond")
        return Rnp(units.length(rnp, "rnp", to=unit), *shares)
    if mode == "exact" or (within, beyond) != (WITHIN, BEYOND):
        raise InvalidInputError("The RNP options need the RNP value too. Add it, as in --rnp 1NM.")
    return None


def _sample(data: "Deviations | Data", column: str | None, unit: str | None, flight: str | None) -> Deviations:
    if not isinstance(data, Deviations):
        return read_deviations(data, column=column, unit=unit, flight=flight)
    asked = (column, unit and units.length_unit(unit), flight)
    if any(a not in (None, has) for a, has in zip(asked, (data.column, data.unit, data.flight_column), strict=True)):
        raise InvalidInputError("The sample has another column, unit or flight. Give those to read_deviations.")
    return data
