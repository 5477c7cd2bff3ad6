"""A fit against the RNP limits that it was fitted with."""

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from calib.assessment.compliance.check_model import check_model
from calib.assessment.compliance.result import Check
from calib.parameters.calibration import Calibration
from calib.parameters.schema import Model, ParameterFile
from calib.parameters.specifications.specification import Specification, rnp_specification
from fitting.errors import InvalidInputError, NoSolutionError

if TYPE_CHECKING:
    from calib.samples.sample import Deviations


def check_own_limits(calibration: Calibration, sample: "Deviations | None" = None) -> tuple[Check, ...]:
    """The data are the better judge, unless the fit knew something that a count of points does not."""
    file, data = calibration._file, calibration._file.data
    if not (specification := _own_specification(file)):
        return ()
    if sample and data and not (data.truncation or data.noise or data.events or file.model.offsets):
        from calib.assessment.compliance.check_data import check_data  # a model need not wait for pandas

        with suppress(InvalidInputError, NoSolutionError):  # a histogram, or weighted or censored values
            return (check_data(sample, specification, calibration, f"{data.resolution or 0.0!r}{file.unit}"),)
    # The limits apply before any offset or altimetry error is added.
    fits = {"model": file.model, "free_model": file.free_model}
    bare = {key: fit and Model(family=fit.family, parameters=fit.parameters) for key, fit in fits.items()}
    scope = " from each offset" if file.model.offsets else " without altimetry error" if file.model.altimetry else ""
    return (check_model(file.model_copy(update=bare), replace(specification, name=specification.name + scope)),)


def _own_specification(file: ParameterFile) -> Specification | None:
    shares = {limit.name: limit.probability for limit in file.constraints.limits} if file.constraints else {}
    if not file.constraints or shares.keys() != {"accuracy", "containment"}:
        return None
    within = float(f"{1 - shares['accuracy']:.15g}")
    own = rnp_specification(f"{file.constraints.rnp!r}{file.unit}", within, shares["containment"])
    return own if file.known_axis != "vertical" else None  # a version 1 file may be of heights
