"""Putting what a fit found into the form of a parameter file."""

from calib.calibration.choice import Candidate, Ranking
from calib.calibration.stored import model_of, stored_names
from calib.calibration.uncertainty import Assessment
from calib.core.notice import Notice
from calib.core.records import records_of
from calib.core.units import LengthUnit
from calib.parameters import schema
from fitting import Fit
from fitting.uncertainty.bounds import Bounds


def parameter_file(
    unit: LengthUnit,
    best: Fit,
    measured: Fit | None,
    ranking: Ranking,
    assessment: Assessment | None,
    constraints: schema.Constraints | None,
    data: schema.DataRecord,
    notices: list[Notice],
    provenance: schema.Provenance,
) -> schema.ParameterFile:
    return schema.ParameterFile(
        format="calib-parameters",
        version=1,
        unit=unit,
        model=model_of(best),
        free_model=model_of(best.free) if best.free else None,
        measured_model=model_of(measured) if measured else None,
        intervals=_intervals(best, assessment.model if assessment else None),
        free_intervals=_intervals(best.free, assessment.free if assessment else None) if best.free else None,
        constraints=constraints,
        fit=_statistics(best, ranking, assessment.alternatives if assessment else {}),
        uncertainty=assessment.record if assessment else None,
        data=data,
        warnings=records_of(notices),
        provenance=provenance,
    )


def _intervals(fit: Fit, bounds: Bounds | None) -> dict[str, list[float | None]]:
    if bounds:
        return {name: list(ends) for name, ends in bounds.intervals.items()}
    return {name: [None, None] for name in fit.not_identified}


def _statistics(best: Fit, ranking: Ranking, bounding: dict[str, list[schema.Model]]) -> schema.Statistics:
    def row(candidate: Candidate) -> schema.Candidate:
        fit, model = candidate.fit, model_of(candidate.fit)
        return schema.Candidate(
            family=fit.family,
            parameters=model.parameters,
            offset_weights=model.offset_weights,
            aic=fit.aic,
            bic=fit.bic,
            criterion=candidate.criterion,
            p_value=candidate.p_value,
            plausible=ranking.is_plausible(candidate),
            bounding_models=bounding.get(fit.family),
        )

    return schema.Statistics(
        log_likelihood=best.log_likelihood,
        aic=best.aic,
        bic=best.bic,
        estimated=stored_names(best.estimated),
        candidates=[
            *map(row, ranking.candidates),
            *(schema.Candidate(family=name, failure=why) for name, why in ranking.failures.items()),
        ],
    )
