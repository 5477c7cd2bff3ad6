"""Campos & Marques, "On Probabilistic Risk of Aircraft Collision along Air Corridors" (2021).

The paper doubles each density (its eq. 1a), and so do these metrics: the marginal is 4 times the coincidence.
"""

import math
from typing import Annotated

import numpy as np

from calib.core import units
from calib.core.errors import OptionError
from calib.core.notice import Notice, warning
from calib.core.plain_text import quoted
from calib.core.quantity import Quantity
from calib.evidence.assumptions import Assume
from calib.evidence.problem import (
    TARGET_PER_HOUR,
    Distributions,
    Figures,
    Model,
    Other,
    RiskProblem,
    Separation,
    TargetPerHour,
    both_aircraft,
)
from calib.risk.models.coincidence import FASTEST, Scenario, Speed, chosen_separation, log_coincidence
from calib.risk.risk_model import RiskModel
from fitting.convolution.joint import log_peak, log_volume
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

_DOUBLED = math.log(4)
# Each metric's function and unit, and the power of the speed that turns it into the target's (eqs. 45, 50, 52).
_METRICS = {
    "peak": (log_peak, "1/NM^2", 2),
    "marginal": (log_coincidence, "1/NM", 1),
    "volume": (log_volume, "NM", -1),
}


@RiskModel
def corridor(
    model: Model,
    other: Other = None,
    *,
    separation: Separation = None,
    scenario: Scenario = None,
    measure: Annotated[str, "The metric that is the result: marginal, peak or volume."] = "marginal",
    speed: Speed = FASTEST,
    tls: TargetPerHour = TARGET_PER_HOUR,
    distance: Annotated[str | None, "A flight's distance, for the risk over the flight."] = None,
    duration: Annotated[str | None, "A flight's duration, in place of its distance."] = None,
    assume: Assume = "pareto",
) -> RiskProblem:
    """Peak, marginal and volume metrics of a corridor. Each has its own form of the target.

    Examples
    --------
    >>> corridor("gauss:sigma=90ft", separation="1000ft").unit
    '1/NM'

    On the command line::

      calib risk corridor gauss:sigma=90ft --separation 1000ft
      calib solve separation corridor gauss:sigma=90ft
      calib solve accuracy corridor gauss:sigma=90ft --separation 1000ft
    """
    if measure not in _METRICS:
        raise InvalidInputError(f"measure is {quoted(measure)}; it must be marginal, peak or volume.")
    if distance is not None and duration is not None:
        raise OptionError("Give one of {option.distance} and {option.duration}. The speed gives the other.")
    knots, per_hour = units.speed(speed, "speed"), units.number(tls, "tls", "positive")
    flown = None if distance is None else units.length(distance, "distance")
    flown = flown if duration is None else knots * units.duration(duration, "duration")
    targets = {name: Quantity._from_value(per_hour / knots**power, unit) for name, (_, unit, power) in _METRICS.items()}

    def log_metric(name: str, distributions: Distributions, at: Floats) -> Floats:
        return _DOUBLED + _METRICS[name][0](distributions[0], distributions[1], at)

    def figures(distributions: Distributions, at: Floats) -> Figures:
        metrics = {name: (log_metric(name, distributions, at), unit) for name, (_, unit, _) in _METRICS.items()}
        return {**metrics, **_gaussian_factors(distributions[0].std(), distributions[1].std(), at)}

    def derived(found: dict[str, Quantity]) -> dict[str, Quantity]:
        # Eq. 52 is printed the wrong way round: the volume sets a lowest speed, not a highest.
        speeds = {
            f"{name}_{'highest' if power > 0 else 'lowest'}_speed": Quantity(
                (math.log10(per_hour) - found[name].log10) / power, "kt"
            )
            for name, (_, _, power) in _METRICS.items()
        }
        forms = {f"{name}_target": target for name, target in targets.items()}
        return {**forms, **speeds, **(_over_flight(found, flown, per_hour / knots) if flown else {})}

    def warnings_at(found: dict[str, Quantity]) -> list[Notice]:
        missed = [name for name in _METRICS if found[name].log10 > targets[name].log10]
        # The targets for peak and volume are the authors' proposals. Only the marginal's is ICAO's.
        if "marginal" in missed and measure not in missed:
            return [
                warning("marginal-not-met", f"The {measure} meets its form of the target, but the marginal does not.")
            ]
        return []

    inputs = {"speed": speed, "tls": f"{tls} per hour", "distance": distance, "duration": duration}
    aircraft = both_aircraft(model, other)
    return RiskProblem(
        title=f"Corridor {measure}",
        unit=targets[measure].unit,
        models=aircraft,
        log_risk=lambda distributions, at: log_metric(measure, distributions, at),
        assume=assume,
        separation=chosen_separation(separation, scenario, aircraft),
        target=per_hour / knots ** _METRICS[measure][2],
        inputs={name: text for name, text in inputs.items() if text}
        | {
            "convention": "each density is doubled, as in the paper: the marginal is 4 times the coincidence",
            "correction": "the paper's factor from a Gaussian to k = 1/2: for comparison, and not applied",
        },
        figures=figures,
        derived=derived,
        warnings_at=warnings_at,
        one_arrangement=True,
    )


def _gaussian_factors(sigma_1: float, sigma_2: float, separation: Floats) -> Figures:
    """Return the correction (eq. 65) and dissimilarity (eq. 33a) factors, for models that have a variance."""
    if math.isinf(sigma_1 + sigma_2):
        return {}
    half = separation / (2 * math.hypot(sigma_1, sigma_2) / math.sqrt(2))
    log_correction = math.log(15 * math.pi) + half**2 - 2 * 120**0.25 * np.sqrt(half)
    dissimilarity = (sigma_1 / sigma_2 + sigma_2 / sigma_1) / 2
    return {"correction": (log_correction, "1"), "dissimilarity": (np.full(len(half), math.log(dissimilarity)), "1")}


def _over_flight(found: dict[str, Quantity], distance: float, target_per_nm: float) -> dict[str, Quantity]:
    """Return the figures of eqs. 47, 51 and 46."""
    return {
        "marginal_per_flight": Quantity(found["marginal"].log10 + math.log10(distance), "1"),
        "peak_per_flight": Quantity(found["peak"].log10 + 2 * math.log10(distance), "1"),
        "target_per_flight": Quantity._from_value(target_per_nm * distance),
    }
