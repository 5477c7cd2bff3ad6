"""From the values of a search to the models and names of a parameter file."""

from collections.abc import Sequence

from calib.parameters import schema
from fitting import Fit
from fitting.families.family import Values
from fitting.families.offsets import SPLIT, shares_of, without_splits


def model_of(fit: Fit, values: Values | None = None) -> schema.Model:
    """Return the fit's model, or another of its family that has these values."""
    values = values or fit.parameters
    return schema.Model(
        family=fit.family,
        parameters=without_splits(values),
        offsets=list(fit._offsets) or None,
        offset_weights=shares_of(values) if fit._offsets else None,
    )


def stored_names(names: Sequence[str]) -> list[str]:
    return [name.replace(SPLIT, "offset_weight_") for name in names]
