"""A calibration's parameters as estimates, in NM."""

import math

from calib.assessment.comparison.estimates import TWO_SIDED, Estimate, Figure
from calib.assessment.comparison.trust import parameter_obstacle
from calib.core import units
from calib.parameters.calibration import Calibration
from fitting.families import family_named
from fitting.families.family import ALPHA, Parameter
from fitting.families.offsets import share_name


def parameter_estimates(fit: Calibration, shown: units.LengthUnit) -> dict[str, tuple[str, Estimate]]:
    """Return each with its unit. An offset's share is named by the offset, which the other file may list elsewhere."""
    family, found = family_named(fit.family), {}
    for name, value in fit.parameters.items():
        parameter = family.parameter(name)
        found[name] = ("NM" if parameter.is_length else "1", _estimate(fit, name, parameter, value))
    for index, (offset, share) in enumerate(fit.offsets.items()):
        label = f"share on {offset * units.factor(fit.unit, shown):.6g} {shown}"
        found[label] = ("1", _estimate(fit, share_name(index), ALPHA, share))
    return found


def _estimate(fit: Calibration, name: str, parameter: Parameter, value: float) -> Estimate:
    factor = units.factor(fit.unit, "NM") if parameter.is_length else 1.0
    lower, upper = (None if end is None else end * factor for end in fit.intervals.get(name, (None, None)))
    value *= factor

    def scaled(x: float) -> float:
        if parameter.kind in ("location", "weight"):  # a weight's interval may end at 0
            return x
        return math.log(x - parameter.pole) if x > parameter.pole else -math.inf

    below, above = (math.inf if end is None else abs(scaled(end) - scaled(value)) / TWO_SIDED for end in (lower, upper))
    figure = Figure(value, lower, upper, math.log10(value) if value > 0 else None)
    return Estimate(figure, scaled(value), below, above, parameter_obstacle(fit, name))
