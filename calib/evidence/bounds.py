"""What a parameter file's uncertainty does to a risk: its upper bound, other families, and single flights."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.core import units
from calib.core.progress import tracked
from calib.evidence.problem import RiskProblem
from calib.evidence.variants import ModelVariant, distinct
from calib.parameters.calibration import Calibration
from calib.parameters.distributions import rescaled
from calib.parameters.schema import Model
from fitting.logspace import Floats


@dataclass(frozen=True)
class Envelope:
    """The highest log risk at each separation, and the cases that give it somewhere."""

    log_risk: Floats
    variants: list[ModelVariant]


def has_bound(calibrations: Sequence[Calibration]) -> bool:
    """Say whether some model was fitted to data, and each that was has bounding models."""
    files = [one._file for one in calibrations if one._file.data or one._file.uncertainty]
    return bool(files) and all(
        file.uncertainty and file.uncertainty.bounding_models and None not in _locations(Calibration(file))
        for file in files
    )


def upper_bound(problem: RiskProblem, variants: Sequence[ModelVariant], at: Floats) -> Envelope:
    """Return the one-sided 95% bound.

    Each file in turn takes the worst of its bounding models, and then the worse end of its location's interval.
    To take several at their own 95% points at once errs on the safe side.
    """
    envelope = _highest(problem, variants, at)
    for calibration in distinct(problem.models):
        if record := calibration._file.uncertainty:
            for models_for in (_fixed(record.bounding_models, calibration), _moved(calibration)):
                trials = [
                    _with(variant, problem, calibration, model)
                    for variant in envelope.variants
                    for model in models_for(variant.models[problem.models.index(calibration)])
                ]
                envelope = _highest(problem, trials, at, envelope)
    return envelope


def _highest(
    problem: RiskProblem, variants: Sequence[ModelVariant], at: Floats, before: Envelope | None = None
) -> Envelope:
    risks = [problem.log_risk(variant.distributions, at) for variant in tracked(variants, "Bounding the risk")]
    heights = np.array([before.log_risk, *risks] if before else risks)
    winners = (
        [[*before.variants], *([variant] for variant in variants)] if before else [[variant] for variant in variants]
    )
    # Of equal risks the earlier stands, so that a change with no effect adds no case.
    chosen = np.unique(np.argmax(heights >= heights.max(axis=0) - 1e-9, axis=0))
    return Envelope(heights.max(axis=0), [variant for index in chosen for variant in winners[index]])


def _fixed(models: Sequence[Model], calibration: Calibration) -> Callable[[Model], list[Model]]:
    return lambda _: [_in_nm(model, calibration) for model in models]


def _moved(calibration: Calibration) -> Callable[[Model], list[Model]]:
    factor = units.factor(calibration.unit, "NM")
    ends = [end * factor for end in _locations(calibration) if end is not None]
    return lambda model: [
        model.model_copy(update={"parameters": {**model.parameters, "mu": end}})
        for end in ((min(ends), max(ends)) if ends else ())
    ]


def _locations(calibration: Calibration) -> list[float | None]:
    file = calibration._file
    return [*file.intervals.get("mu", ()), *(file.free_intervals or {}).get("mu", ())]


def alternative_variants(problem: RiskProblem, variant: ModelVariant) -> dict[str, ModelVariant]:
    """Return the case with each other family that the data do not reject, by the family's name."""
    found = {}
    for prefix, calibration in _numbered(problem):
        file = calibration._file
        for row in file.fit.candidates if file.fit and file.uncertainty else ():
            if row.plausible and row.family != (file.free_model or file.model).family and (model := file.model_of(row)):
                found[prefix + row.family] = _with(variant, problem, calibration, _in_nm(model, calibration))
    return found


def alternative_bound(problem: RiskProblem, variant: ModelVariant, at: Floats) -> Floats:
    """Return the highest log risk that the bounding models of those families give."""
    trials = _alternative_bounding_variants(problem, variant)
    return _highest(problem, trials, at).log_risk if trials else np.full(len(at), -np.inf)


def alternative_envelope(problem: RiskProblem, variant: ModelVariant, at: Floats) -> Envelope:
    """Return the highest of the case, those families' fits and their bounding models."""
    return _highest(
        problem,
        [variant, *alternative_variants(problem, variant).values(), *_alternative_bounding_variants(problem, variant)],
        at,
    )


def _alternative_bounding_variants(problem: RiskProblem, variant: ModelVariant) -> list[ModelVariant]:
    return [
        _with(variant, problem, calibration, _in_nm(model, calibration))
        for calibration in distinct(problem.models)
        for row in (calibration._file.fit.candidates if calibration._file.fit else ())
        for model in (row.bounding_models or () if row.plausible else ())
    ]


def variants_without_a_flight(problem: RiskProblem, variant: ModelVariant) -> dict[str, ModelVariant]:
    """Return the case refitted without each influential flight, by the flight's label."""
    return {
        prefix + row.flight: _with(variant, problem, calibration, _in_nm(row.model, calibration))
        for prefix, calibration in _numbered(problem)
        for row in (calibration._file.uncertainty.left_out if calibration._file.uncertainty else ())
    }


def variant_with_noise(problem: RiskProblem, variant: ModelVariant) -> dict[str, ModelVariant]:
    """Return the case with the sensor's noise left in every fit, if any had it taken out."""
    noisy = [(one, model) for one in distinct(problem.models) if (model := one._file.measured_model)]
    for calibration, model in noisy:
        variant = _with(variant, problem, calibration, _in_nm(model, calibration))
    return {"with_sensor_noise": variant} if noisy else {}


def _numbered(problem: RiskProblem) -> Iterator[tuple[str, Calibration]]:
    calibrations = distinct(problem.models)
    for number, calibration in enumerate(calibrations, start=1):
        yield (f"model {number}: " if len(calibrations) > 1 else ""), calibration


def _in_nm(model: Model, calibration: Calibration) -> Model:
    return rescaled(model, units.factor(calibration.unit, "NM"))


def _with(variant: ModelVariant, problem: RiskProblem, calibration: Calibration, model: Model) -> ModelVariant:
    """Put a model wherever the calibration is used."""
    places = zip(problem.models, variant.models, strict=True)
    return replace(variant, models=tuple(model if one == calibration else own for one, own in places))
