"""What a parameter file's uncertainty does to a risk: its upper bound, other families, and single flights."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from calib.core import units
from calib.core.progress import tracked
from calib.evidence.variants import ModelVariant, distinct, variants_of
from calib.parameters.distributions import distribution_of
from calib.parameters.schema import Candidate, Model, ParameterFile
from fitting.logspace import Floats

# The logarithm of a risk, or of another quantity, at one separation or several.
Measure = Callable[[ModelVariant], Floats]


@dataclass(frozen=True)
class Envelope:
    """The highest log risk at each separation, and the variants that give it somewhere."""

    log_risk: Floats
    variants: list[ModelVariant]


def has_bound(files: Sequence[ParameterFile]) -> bool:
    """Say whether some model was fitted to data, and each that was has bounding models."""
    fitted = [file for file in files if file.data or file.uncertainty]
    return bool(fitted) and all(
        file.uncertainty and file.uncertainty.bounding_models and None not in _locations(file) for file in fitted
    )


def upper_bound(measure: Measure, variants: Sequence[ModelVariant]) -> Envelope:
    """Return the one-sided 95% bound.

    Each file in turn takes the worst of its bounding models, and then the worse end of its location's interval.
    To take several at their own 95% points at once errs on the safe side.
    """
    envelope = highest_of(measure, variants)
    for file in distinct(variants[0].files):
        if file.uncertainty:
            trials = [one.using(file, model) for one in envelope.variants for model in file.uncertainty.bounding_models]
            envelope = highest_of(measure, trials, envelope)
            ends = [end for end in _locations(file) if end is not None]
            trials = (
                [one.moved(file, end) for one in envelope.variants for end in (min(ends), max(ends))] if ends else []
            )
            envelope = highest_of(measure, trials, envelope)
    return envelope


def bound_on(file: ParameterFile, measure: Callable[[Model], Floats]) -> Floats | None:
    """Return the bound on the logarithm of any quantity of a model in NM, if the file has one. It covers both fits."""
    if not has_bound([file]):
        return None
    return upper_bound(lambda variant: measure(variant.models[0]), variants_of([file])).log_risk


def log_bound_beyond(file: ParameterFile, distances: Floats) -> Floats | None:
    """Return the bound on log P(|X| > distance), for distances in the file's unit."""
    return bound_on(file, lambda model: distribution_of(model).log_beyond(distances * units.factor(file.unit, "NM")))


def highest_of(measure: Measure, variants: Sequence[ModelVariant], before: Envelope | None = None) -> Envelope:
    risks = [measure(variant) for variant in tracked(variants, "Bounding the risk")]
    heights = np.array([before.log_risk, *risks] if before else risks)
    winners = [*([before.variants] if before else ()), *([variant] for variant in variants)]
    # Of equal risks the earlier stands, so that a change with no effect adds no variant.
    chosen = np.unique(np.argmax(heights >= heights.max(axis=0) - 1e-9, axis=0))
    return Envelope(heights.max(axis=0), [variant for index in chosen for variant in winners[index]])


def _locations(file: ParameterFile) -> list[float | None]:
    return [*file.intervals.get("mu", ()), *(file.free_intervals or {}).get("mu", ())]


def alternative_variants(variant: ModelVariant) -> dict[str, ModelVariant]:
    """Return the variant with each other family that the data do not reject, by the family's name."""
    return {
        prefix + row.family: variant.using(file, model)
        for prefix, file in _numbered(variant).items()
        for row in _plausible(file)
        if file.uncertainty and row.family != (file.free_model or file.model).family and (model := file.model_of(row))
    }


def alternative_bounding_variants(variant: ModelVariant) -> list[ModelVariant]:
    """Return the variant with each bounding model of those families."""
    rows = [(file, row) for file in distinct(variant.files) for row in _plausible(file)]
    return [variant.using(file, model) for file, row in rows for model in row.bounding_models or ()]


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
