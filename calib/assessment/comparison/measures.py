"""Quantities that mean the same in every family, with margins from a file's bounding models."""

import math
from collections.abc import Callable

import numpy as np
from scipy import optimize

from calib.assessment.comparison.estimates import ONE_SIDED, Estimate, Figure
from calib.assessment.comparison.trust import bound_obstacle
from calib.core.quantity import Quantity
from calib.evidence.bounds import bound_on
from calib.parameters.calibration import Calibration
from calib.parameters.distributions import distribution_of, in_nm, member_distribution
from calib.parameters.schema import Model
from fitting.distributions.mixture import Distribution, weighted_components

_OUTSIDE = 0.05
# The logarithm of a quantity, of a model in NM.
_Measure = Callable[[Model], float]


def rms(fit: Calibration) -> Estimate:
    return _estimate(fit, lambda model: math.log(distribution_of(model).rms()))


def distance_95(fit: Calibration) -> Estimate:
    # Many flights reach this far, even where few are behind the tail.
    return _estimate(fit, lambda model: math.log(_distance_95(distribution_of(model))), is_of_tail=False)


def exceedance(fit: Calibration, distance: float, *, from_offset: bool) -> Estimate:
    def measure(model: Model) -> float:
        distribution = member_distribution(model) if from_offset and model.offsets else distribution_of(model)
        return max(float(distribution.log_beyond(distance)), -1e300)

    # The second logarithm makes it nearly linear in the logarithm of a scale, and so its error nearly symmetric.
    return _estimate(fit, measure, lambda log: -math.log(-log) if log < 0 else math.inf)


def _distance_95(distribution: Distribution) -> float:
    def excess(log_distance: float) -> float:
        return math.exp(distribution.log_beyond(math.exp(log_distance))) - _OUTSIDE

    low = high = math.log(min(abs(part.mu) + part.scale_above for _, part in weighted_components(distribution)))
    while excess(low) <= 0:
        low -= 1
    while excess(high) > 0:
        high += 1
    return math.exp(optimize.brentq(excess, low, high))


def _estimate(
    fit: Calibration, measure: _Measure, scaled: Callable[[float], float] = float, *, is_of_tail: bool = True
) -> Estimate:
    """The file bounds a quantity only from above, so the margin below is that one's mirror image."""
    log_value = measure(in_nm(fit._file.model, fit.unit))
    value, obstacle = Quantity._from_log(log_value), bound_obstacle(fit, is_of_tail=is_of_tail)
    if (bound := bound_on(fit._file, lambda model: np.array([measure(model)]))) is None:
        return Estimate(Figure(value.value, log10=value.log10), obstacle=obstacle)
    log_upper = float(bound[0])
    upper = Quantity._from_log(log_upper)
    error = (scaled(log_upper) - scaled(log_value)) / ONE_SIDED
    figure = Figure(value.value, None, upper.value, value.log10, upper.log10)
    return Estimate(figure, scaled(log_value), error, error, obstacle)
