"""The main job: deviations in, a calibration out."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from calib import units
from calib.calibration import cautions
from calib.calibration.choice import Ranking, rank, under_limits
from calib.calibration.evidence import describe
from calib.calibration.settings import Value, read_settings
from calib.loaders.deviations import Data, Deviations, read_deviations
from calib.notice import Notice
from calib.parameters import schema
from calib.parameters.calibration import Calibration
from calib.parameters.provenance import versions
from calib.plain_text import quoted
from calib.specifications.rnp import BEYOND, WITHIN, Rnp
from fitting import Fit, InvalidInputError
from fitting.cells.binning import bin_sample
from fitting.cells.signs import looks_unsigned

Mode = Literal["bound", "exact", "none"]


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
    constraint: Mode | None = None,
    intervals: Literal[False] = False,
    seed: int = 0,
) -> Calibration:
    """Fit a family to deviations by maximum likelihood, under RNP limits if `rnp` is given.

    data: a sample from `read_deviations`, or anything that it reads, with `column`, `unit` and `flight`.
    model: a family, or "auto" for the best of the seven standard ones.
    resolution: the rounding step, such as "25ft". It is detected if None; "0" says that there is none.
    unsigned: whether the values are distances without a side. It is detected if None.
    fix, bounds: values, and (lower, upper) ranges. A length is text with its unit, or a number in the data's.
    constraint: "bound" (the default) for inequalities, "exact" for equalities, "none" only to compare.
    intervals: only False. The results are point estimates.
    seed: recorded in the file. The fit itself draws no random numbers.

    Raises `InvalidInputError` for bad input, and `NoSolutionError` rather than return an unconverged fit.
    """
    if intervals:
        raise InvalidInputError("Intervals are not available: navcalib gives point estimates.")
    mode = _mode(constraint, rnp, (rnp_within, rnp_beyond) != (WITHIN, BEYOND))
    sample = _sample(data, column, unit, flight)
    settings = read_settings(model, fix or {}, bounds or {}, sample.unit)
    if rnp is not None and mode == "exact" and "mu" not in {*settings.fix, *settings.bounds}:
        # Left free, mu meets the equalities by moving the model off the data, towards a limit.
        settings = replace(settings, fix={**settings.fix, "mu": 0.0})
    specification = None
    if rnp is not None:
        distance = units.length(rnp, "rnp", to=sample.unit)
        specification = Rnp(distance, units.number(rnp_within, "rnp-within"), units.number(rnp_beyond, "rnp-beyond"))
    limits = specification.limits("==" if mode == "exact" else "<=") if specification else {}

    step = None if resolution is None else units.length(resolution, "resolution", "not negative", sample.unit)
    folded = looks_unsigned(sample.values) if unsigned is None else unsigned
    cells, ties = bin_sample(sample.values, step, settings.fix.get("mu"), folded)
    ranking = rank(cells, settings)
    best = ranking.fits[0]
    if specification and mode != "none":
        best = under_limits(cells, ranking, settings, specification, list(limits.values()))

    constraints = specification.record(mode, best.active, best.cost) if specification else None
    record = describe(sample, cells, [limit.distance for limit in constraints.limits] if constraints else [])
    notices = [
        *(cautions.about_limits(best, constraints, record, sample.unit) if constraints else ()),
        *cautions.about_fit(best, record, sample.unit),
        *cautions.about_sample(sample, record, ties, (best.free or best).parameters["mu"]),
        *(Notice("family-not-fitted", f"{name} is not ranked: {why}") for name, why in ranking.failures.items()),
    ]
    provenance = schema.Provenance(
        inputs=[schema.Input(name=name, sha256=digest) for name, digest in sample.sources],
        options={
            "model": model,
            "fix": dict(settings.fix),
            "bounds": {name: list(ends) for name, ends in settings.bounds.items()},
            "resolution": step,
            "unsigned": None if unsigned is None else bool(unsigned),
        },
        seed=int(seed),
        method="maximum likelihood on cells, by lmfit (SLSQP) from several starts",
        versions=versions(),
    )
    return Calibration(
        schema.ParameterFile(
            format="calib-parameters",
            version=1,
            unit=sample.unit,
            model=_model(best),
            free_model=_model(best.free) if best.free else None,
            intervals={name: [None, None] for name in best.not_identified},
            constraints=constraints,
            fit=_statistics(best, ranking),
            data=record,
            warnings=[schema.WarningRecord(code=notice.code, message=notice.message) for notice in notices],
            provenance=provenance,
        )
    )


def _mode(constraint: Mode | None, rnp: str | None, figures_changed: bool) -> Mode:
    if constraint not in (None, "bound", "exact", "none"):
        raise InvalidInputError(f"constraint is {quoted(constraint)}; it must be bound, exact or none.")
    if rnp is None and (constraint == "exact" or figures_changed):
        raise InvalidInputError("The RNP options need the RNP value too. Add it, as in --rnp 1NM.")
    return constraint or "bound"


def _sample(data: "Deviations | Data", column: str | None, unit: str | None, flight: str | None) -> Deviations:
    if not isinstance(data, Deviations):
        return read_deviations(data, column=column, unit=unit, flight=flight)
    asked = (column, unit and units.length_unit(unit), flight)
    if any(a not in (None, has) for a, has in zip(asked, (data.column, data.unit, data.flight_column), strict=True)):
        raise InvalidInputError("The sample has another column, unit or flight. Give those to read_deviations.")
    return data


def _model(fit: Fit) -> schema.Model:
    return schema.Model(family=fit.family, parameters=fit.parameters)


def _statistics(best: Fit, ranking: Ranking) -> schema.Statistics:
    candidates = [
        *(schema.Candidate(family=f.family, parameters=f.parameters, aic=f.aic) for f in ranking.fits),
        *(schema.Candidate(family=name, failure=why) for name, why in ranking.failures.items()),
    ]
    return schema.Statistics(
        log_likelihood=best.log_likelihood,
        aic=best.aic,
        bic=best.bic,
        estimated=list(best.estimated),
        candidates=candidates if len(candidates) > 1 else [],
    )
