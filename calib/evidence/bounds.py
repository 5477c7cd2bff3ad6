"""What a parameter file's uncertainty does to a risk: its bound under family, and single flights."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from calib.core.progress import tracked
from calib.evidence.variants import ModelVariant, distinct, variants_of
from calib.parameters.schema import Candidate, Model, ParameterFile
from fitting.logspace import Floats

# The logarithm of a risk, or of another quantity, at one separation or several.
Measure = Callable[[ModelVariant], Floats]


@dataclass(frozen=True)
class Highest:
    """The highest log risk at each separation, and the variants that give it somewhere."""

    log_risk: Floats
    variants: list[ModelVariant]


def has_bound(files: Sequence[ParameterFile]) -> bool:
    """Say whether some model was fitted to data, and each that was has bounding models."""
    fitted = [file for file in files if file.data or file.uncertainty]
    return bool(fitted) and all(
        file.uncertainty and file.uncertainty.bounding_models and is_located(file) for file in fitted
    )


def is_located(file: ParameterFile) -> bool:
    """No tail can be bounded about a centre that may lie anywhere."""
    return None not in _locations(file)


def fitted_bound(measure: Measure, variants: Sequence[ModelVariant]) -> Highest:
    """Return the one-sided 95% bound if each file's own family is right."""
    return _raised(measure, highest_of(measure, variants), _own_bounding_models)


def with_alternatives(measure: Measure, fitted: Highest) -> Highest:
    """Raise that bound to hold for each other family that the data cannot reject."""
    return _raised(measure, fitted, _alternative_models)


def family_bound(measure: Measure, variants: Sequence[ModelVariant]) -> Highest:
    return with_alternatives(measure, fitted_bound(measure, variants))


def _raised(measure: Measure, highest: Highest, models_of: Callable[[ParameterFile], list[Model]]) -> Highest:
    """Each file in turn takes the worst of some models, and then the worse end of its location's interval.

    To take several at their own 95% points at once errs on the safe side.
    """
    for file in distinct(highest.variants[0].files):
        if models := models_of(file):
            highest = highest_of(
                measure, [one.using(file, model) for one in highest.variants for model in models], highest
            )
            highest = highest_of(measure, _moved(highest.variants, file), highest)
    return highest


def moved_to_worst(measure: Measure, variants: Sequence[ModelVariant]) -> Highest:
    """Return the highest of some variants, with each file's location at the worse end of its interval."""
    highest = highest_of(measure, variants)
    for file in distinct(variants[0].files):
        highest = highest_of(measure, _moved(highest.variants, file), highest)
    return highest


def _moved(variants: Sequence[ModelVariant], file: ParameterFile) -> list[ModelVariant]:
    ends = [end for end in _locations(file) if end is not None] if file.uncertainty else []
    return [one.moved(file, end) for one in variants for end in (min(ends), max(ends))] if ends else []


def _own_bounding_models(file: ParameterFile) -> list[Model]:
    return file.uncertainty.bounding_models if file.uncertainty else []


def _alternative_models(file: ParameterFile) -> list[Model]:
    bounding = (model for row in _plausible(file) for model in row.bounding_models or ())
    return [*_alternative_fits(file).values(), *bounding]


def _alternative_fits(file: ParameterFile) -> dict[str, Model]:
    rows = [
        row for row in _plausible(file) if file.uncertainty and row.family != (file.free_model or file.model).family
    ]
    return {row.family: model for row in rows if (model := file.model_of(row))}


def bound_on(file: ParameterFile, measure: Callable[[Model], Floats]) -> Floats | None:
    """Return the bound on the logarithm of any quantity of a model in NM, if its own family is right."""
    if not has_bound([file]):
        return None
    return fitted_bound(lambda variant: measure(variant.models[0]), variants_of([file])).log_risk


def highest_of(measure: Measure, variants: Sequence[ModelVariant], before: Highest | None = None) -> Highest:
    # Variants that differed only in the model that was replaced are now the same.
    variants = list({repr(variant.models): variant for variant in variants}.values())
    risks = [measure(variant) for variant in tracked(variants, "Bounding the risk")]
    heights = np.array([before.log_risk, *risks] if before else risks)
    winners = [*([before.variants] if before else ()), *([variant] for variant in variants)]
    # Of equal risks the earlier stands, so that a change with no effect adds no variant.
    chosen = np.unique(np.argmax(heights >= heights.max(axis=0) - 1e-9, axis=0))
    return Highest(heights.max(axis=0), [variant for index in chosen for variant in winners[index]])


def _locations(file: ParameterFile) -> list[float | None]:
    return [*file.intervals.get("mu", ()), *(file.free_intervals or {}).get("mu", ())]


def alternative_variants(variant: ModelVariant) -> dict[str, ModelVariant]:
    """Return the variant with each other family that the data do not reject, by the family's name."""
    return {
        prefix + family: variant.using(file, model)
        for prefix, file in _numbered(variant).items()
        for family, model in _alternative_fits(file).items()
    }


def _plausible(file: ParameterFile) -> list[Candidate]:
    return [row for row in (file.fit.candidates if file.fit else ()) if row.plausible]


def variants_without_a_flight(variant: ModelVariant) -> dict[str, ModelVariant]:
    """Return the variant refitted without each influential flight, by the flight's label."""
    return {
        prefix + row.flight: variant.using(file, row.model)
        for prefix, file in _numbered(variant).items()
        for row in (file.uncertainty.left_out if file.uncertainty else ())
    }


def variant_with_noise(variant: ModelVariant) -> dict[str, ModelVariant]:
    """Return the variant with the sensor's noise left in every fit, if any had it taken out."""
    noisy = [(file, file.measured_model) for file in distinct(variant.files) if file.measured_model]
    for file, model in noisy:
        variant = variant.using(file, model)
    return {"with_sensor_noise": variant} if noisy else {}


def _numbered(variant: ModelVariant) -> dict[str, ParameterFile]:
    files = distinct(variant.files)
    return {f"model {number}: " * (len(files) > 1): file for number, file in enumerate(files, start=1)}
