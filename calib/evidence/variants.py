"""The fits under which a problem is answered: a constraint must never hide the free fit's risk."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product, zip_longest

from calib.core import units
from calib.parameters.distributions import (
    altimetry_of,
    distribution_of,
    in_nm,
    member_distribution,
    models_in_nm,
    rescaled,
)
from calib.parameters.inline import write_inline
from calib.parameters.schema import Model, ParameterFile
from fitting.distributions.envelope import Envelope, Enveloped
from fitting.distributions.mixture import Distribution


@dataclass(frozen=True)
class ModelVariant:
    """One model for each of a problem's files, in NM: a constrained or free fit, a bounding model or an alternative."""

    name: str
    files: Sequence[ParameterFile]
    models: tuple[Model, ...]
    # On the errors of the two aircraft, and not on their biases.
    factor: float = 1.0
    # Where there is one, it stands in the place of the model's own deviation.
    envelopes: tuple[Envelope | None, ...] = ()

    @property
    def scaled_models(self) -> list[Model]:
        return [*(rescaled(model, self.factor, location_too=False) for model in self.models[:2]), *self.models[2:]]

    @property
    def distributions(self) -> list[Distribution]:
        pairs = enumerate(zip_longest(self.scaled_models, self.envelopes))
        return [
            Enveloped(
                replace(own, factor=self.factor if place < 2 else 1.0), altimetry_of(model), member_distribution(model)
            )
            if own
            else distribution_of(model)
            for place, (model, own) in pairs
        ]

    def scaled(self, factor: float) -> "ModelVariant":
        return replace(self, factor=factor)

    def using(self, file: ParameterFile, model: Model) -> "ModelVariant":
        """Put one of a file's models wherever the file is used."""
        return self._with(file, in_nm(model, file.unit))

    def moved(self, file: ParameterFile, mu: float) -> "ModelVariant":
        """Give a file's model another location, in the file's unit."""
        model = self.models[self.files.index(file)]
        parameters = {**model.parameters, "mu": mu * units.factor(file.unit, "NM")}
        return self._with(file, model.model_copy(update={"parameters": parameters}))

    def _with(self, file: ParameterFile, model: Model) -> "ModelVariant":
        places = zip(self.files, self.models, strict=True)
        return replace(self, models=tuple(model if one == file else own for one, own in places))


def variants_of(files: Sequence[ParameterFile]) -> list[ModelVariant]:
    """Return every combination of fits. Two aircraft of one file take the same. The last has every free fit."""
    different = distinct(files)
    fits = [models_in_nm(file) for file in different]
    variants = []
    for names in product(*fits):
        chosen = [own[name] for own, name in zip(fits, names, strict=True)]
        label = " and ".join(name for name in names if name != "model")
        variants.append(ModelVariant(label, files, tuple(chosen[different.index(file)] for file in files)))
    return variants


def is_estimated(files: Sequence[ParameterFile]) -> bool:
    return any(file.data for file in files)


def described(files: Sequence[ParameterFile]) -> dict[str, str]:
    """Return the models as inline text, for the list of inputs."""
    different = distinct(files)
    return {
        f"{prefix}model" + f" {number}" * (len(different) > 1): write_inline(model, file.unit)
        for number, file in enumerate(different, start=1)
        for prefix, model in (("", file.model), ("free ", file.free_model))
        if model
    }


def distinct(files: Sequence[ParameterFile]) -> list[ParameterFile]:
    return [one for index, one in enumerate(files) if one not in files[:index]]
