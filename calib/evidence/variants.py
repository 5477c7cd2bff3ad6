"""The fits under which a question is answered: a constraint must never hide the free fit's risk."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

from calib.core.notice import Notice, labelled
from calib.parameters.calibration import Calibration, models_in_nm
from calib.parameters.distributions import distribution_of, rescaled
from calib.parameters.inline import write_inline
from calib.parameters.schema import Model
from fitting.distributions.mixture import Distribution


@dataclass(frozen=True)
class ModelVariant:
    """One choice of constrained or free fit for each model, in NM."""

    name: str
    models: tuple[Model, ...]
    # On the errors of the two aircraft, and not on their biases.
    factor: float = 1.0

    @property
    def scaled_models(self) -> list[Model]:
        return [*(rescaled(model, self.factor, location_too=False) for model in self.models[:2]), *self.models[2:]]

    @property
    def distributions(self) -> list[Distribution]:
        return [distribution_of(model) for model in self.scaled_models]

    def scaled(self, factor: float) -> "ModelVariant":
        return replace(self, factor=factor)


def variants_of(calibrations: Sequence[Calibration]) -> list[ModelVariant]:
    """Return every combination. Two aircraft of one calibration take the same fit."""
    different = distinct(calibrations)
    fits = [models_in_nm(calibration) for calibration in different]
    variants = []
    for names in product(*fits):
        chosen = [own[name] for own, name in zip(fits, names, strict=True)]
        label = " and ".join(name for name in names if name != "model")
        variants.append(ModelVariant(label, tuple(chosen[different.index(one)] for one in calibrations)))
    return variants


def is_estimated(calibrations: Sequence[Calibration]) -> bool:
    return any(calibration._file.data for calibration in calibrations)


def described(calibrations: Sequence[Calibration]) -> dict[str, str]:
    """Return the models as inline text, for the list of inputs."""
    different = distinct(calibrations)
    lines = {}
    for number, calibration in enumerate(different, start=1):
        label = "model" if len(different) == 1 else f"model {number}"
        for prefix, model in (("", calibration._file.model), ("free ", calibration._file.free_model)):
            if model:
                lines[prefix + label] = write_inline(model, calibration.unit)
    return lines


def carried_warnings(calibrations: Sequence[Calibration]) -> list[Notice]:
    """Return the warnings of the fits: whoever reads the risk may never have seen the fit."""
    different = distinct(calibrations)
    if len(different) == 1:
        return list(different[0].warnings)
    return [notice for number, one in enumerate(different, 1) for notice in labelled(f"Model {number}", one.warnings)]


def distinct(calibrations: Sequence[Calibration]) -> list[Calibration]:
    return [one for index, one in enumerate(calibrations) if one not in calibrations[:index]]
