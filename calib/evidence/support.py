"""How much of a risk rests on data: the largest deviation seen, and the flights behind the tail."""

import math
from collections.abc import Mapping

import numpy as np

import fitting
from calib.core import units
from calib.core.notice import Notice, warning
from calib.core.quantity import Quantity
from calib.evidence.problem import RiskProblem
from calib.evidence.result import Evidence
from calib.evidence.variants import ModelVariant, distinct, is_estimated
from calib.parameters.data_text import events_in_words
from calib.parameters.expected import seen_up_to
from calib.parameters.schema import ParameterFile

_FLIGHTS_SHOWN = 3


def evidence_for(problem: RiskProblem, risk: Quantity, without: Mapping[str, Quantity]) -> Evidence | None:
    """Of several files, each figure is that of the weakest."""
    files = [file for file in distinct(problem.models) if file.data]
    if not files:
        return None
    largest = problem.largest_deviation
    weakest = min((f.uncertainty for f in files if f.uncertainty), key=lambda u: u.tail_units, default=None)
    furthest = sorted(without, key=lambda flight: -abs(without[flight].log10 - risk.log10))[:_FLIGHTS_SHOWN]
    return Evidence(
        largest_deviation=Quantity._from_value(largest, "NM") if largest else None,
        unit_of_evidence=weakest.unit_of_evidence if weakest else None,
        units=weakest.units if weakest else None,
        tail_units=weakest.tail_units if weakest else None,
        events=tuple(events_in_words(f.data.events, f.unit) for f in files if f.data and f.data.events),
        without_flight={flight: without[flight] for flight in furthest},
    )


def warn_of_evidence(problem: RiskProblem, separation: float) -> list[Notice]:
    if not is_estimated(problem.models):
        return []
    notices = []
    if not problem.basis.is_bounded:
        notices.append(warning("point-estimate"))
    largest = problem.largest_deviation
    if largest and largest < separation and not problem.over_time:
        unit = problem.models[0].unit
        seen, asked = (length * units.factor("NM", unit) for length in (largest, separation))
        message = (
            f"The largest deviation in the data is {seen:.4g} {unit}, less than the separation of {asked:.6g} "
            f"{unit}. The result and its bound rest on what is assumed of the tail beyond the data."
        )
        notices.append(warning("extrapolation", message))
    return notices


def warn_of_unseen_tail(problem: RiskProblem, variant: ModelVariant, separation: float) -> list[Notice]:
    """Say what a verdict of met assumes: that no flights too rare for the sample stray as far as the separation."""
    counts = [_clusters_that_would_show(one, separation) for one in problem.models[:2]]
    if problem.safe_separation or not (separation and any(counts) and problem.target):
        return []
    stray = fitting.distribution("laplace", sigma=math.sqrt(2) * separation)
    shares = [-math.expm1(math.log(0.05) / count) if count else 0.0 for count in counts]
    pairs = zip(shares, variant.distributions, strict=False)
    aircraft = [fitting.mixture([(1 - share, own), (share, stray)]) for share, own in pairs]
    log_risk = problem.log_risk([*aircraft, *variant.distributions[2:]], np.array([separation]))[0]
    if log_risk <= math.log(problem.target):
        return []
    message = (
        f"The verdict holds for the deviations that the data show. One survey in 20 of this size would miss a kind of "
        f"flight that makes up {max(shares):.2g} of the traffic. If such flights strayed by about {separation:.4g} NM, "
        f"the risk there would be {Quantity._from_log(log_risk, problem.unit)}."
    )
    return [warning("unseen-tail", message)]


def _clusters_that_would_show(file: ParameterFile, distance: float) -> float:
    """Return how many clusters would have shown a deviation of this many NM."""
    asked = distance * units.factor("NM", file.unit)
    if not (file.uncertainty and file.data):
        return 0.0
    events = file.data.events
    reported = events.trials if events and events.threshold <= asked else 0.0
    return file.uncertainty.units * (asked <= seen_up_to(file.data)) + reported
