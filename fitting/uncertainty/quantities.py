"""The features of a fit on which a risk depends, as functions of a point of its search."""

import math
from collections.abc import Callable

import numpy as np

from fitting.distributions.mixture import Distribution, log_mixed, weighted_components
from fitting.estimation.maximize import jacobian
from fitting.families.family import Values
from fitting.families.offsets import shares_of
from fitting.logspace import Floats
from fitting.uncertainty.local_likelihood import LocalLikelihood
from fitting.uncertainty.profile import Quantity


def gradient_of(quantity: Quantity, local: LocalLikelihood) -> Floats:
    gradient = jacobian(lambda point: np.array([quantity(point)]), local.point)[0]
    return gradient if gradient.any() else np.ones(len(gradient))  # it depends on fixed parameters alone


def _centred(local: LocalLikelihood, values: Values) -> Distribution:
    return local.family.unshifted.build({**values, "mu": 0.0})


def _about_centre(local: LocalLikelihood, measure: Callable[..., float]) -> Quantity:
    return lambda point: measure(_centred(local, local.space.values(point)))


def tail_weights(local: LocalLikelihood, probabilities: tuple[float, ...]) -> list[Quantity]:
    """Return quantities that rise with the tail at each probability's distance from the centre, on each side."""

    def weight(distance: float, mirrored: bool) -> Quantity:
        def log_log(distribution: Distribution) -> float:
            side = distribution.mirrored() if mirrored else distribution
            # The second logarithm makes it nearly linear in the logarithm of a scale.
            return -math.log(-max(log_mixed(side, lambda part: part.log_above(distance)), -1e300))

        return _about_centre(local, log_log)

    fitted = _centred(local, local.fitted)
    sides = [fitted] if local.family.unshifted.symmetric else [fitted, fitted.mirrored()]
    return [
        weight(distance, side is not fitted)
        for side in sides
        for distance in np.maximum(side.isf(np.array(probabilities)), 0.0).tolist()
    ]


def concentration(local: LocalLikelihood) -> Quantity:
    """Two aircraft with no separation overlap most when their errors are smallest."""
    distribution = _centred(local, local.fitted)
    half_width = float(distribution.isf(0.25) - distribution.ppf(0.25)) / 2
    return _about_centre(
        local, lambda d: math.log(-math.expm1(min(log_mixed(d, lambda part: part.log_beyond(half_width)), -1e-300)))
    )


def share_odds(local: LocalLikelihood, index: int, side: int) -> Quantity:
    """Return the log odds of the share on one offset, times `side`."""

    def odds(point: Floats) -> float:
        shares = shares_of(local.space.values(point))
        own = shares.pop(index)
        return side * math.log(own / sum(shares))

    return odds


def humps(local: LocalLikelihood) -> list[Quantity]:
    """Return the density at each mode to the right of the centre, such as a separated tail has."""
    return [
        _density_at(local, part.mu) for _, part in weighted_components(_centred(local, local.fitted)) if part.mu > 0
    ]


def insides(local: LocalLikelihood) -> list[Quantity]:
    """Return the density inside a tail that is far wider than its core. A narrower tail raises it, not a wider."""
    values = local.fitted
    if not (local.family.tail and values["alpha"] and values["tail_scale"] > 10 * values["sigma"]):
        return []
    return [_density_at(local, x) for x in (8 * values["sigma"], values["tail_scale"])]


def _density_at(local: LocalLikelihood, x: float) -> Quantity:
    return _about_centre(local, lambda d: float(d.logpdf(x)))
