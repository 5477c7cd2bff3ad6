"""Simulated surveys whose truth is known, and what navcalib says about each."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import calib
import fitting
from calib.core.notice import blocking
from calib.evidence.assumptions import subject_of
from calib.samples.simulate import normal_scores
from fitting.cells.binning import bin_sample
from fitting.cells.cluster_counts import cell_of_each, cluster_counts_of
from fitting.estimation.estimate import prepare
from fitting.estimation.maximize import jacobian
from fitting.logspace import Floats
from fitting.uncertainty.local_likelihood import LocalLikelihood

POINTS_A_FLIGHT = 100
SIZE_NM = 0.03
TRUTHS = {
    "ged": {"mu": 0.0, "k": 1.3, "sigma": 0.3},
    "de-de": {"mu": 0.0, "sigma": 0.2, "alpha": 0.05, "tail_scale": 0.6},
    "ged-de": {"mu": 0.0, "k": 1.6, "sigma": 0.2, "alpha": 0.05, "tail_scale": 0.6},
}
_SCORES = np.linspace(-7, 7, 28_001)


@dataclass(frozen=True)
class Scenario:
    family: str
    flights: int
    correlation: float
    # If above 0, each flight is wholly core or wholly tail, and this many are tail on average.
    tail_flights: int = 0
    step_nm: float = 0.0

    @property
    def truth(self) -> dict[str, float]:
        return TRUTHS[self.family] | ({"alpha": self.tail_flights / self.flights} if self.tail_flights else {})

    @property
    def separation_nm(self) -> float:
        return 4.0 if self.family == "ged" else 8.0


# A scenario's place in this list is part of its seed, so add new ones at the end.
SCENARIOS = [
    Scenario("ged", 30, 0.95),
    Scenario("ged", 300, 0.0),
    Scenario("ged", 300, 0.95),
    Scenario("ged", 3000, 0.95),
    Scenario("de-de", 30, 0.95),
    Scenario("de-de", 300, 0.0),
    Scenario("de-de", 300, 0.95),
    Scenario("ged-de", 300, 0.0),
    Scenario("ged-de", 300, 0.95),
    Scenario("ged-de", 3000, 0.95),
    Scenario("de-de", 300, 0.95, tail_flights=3),
    Scenario("de-de", 300, 0.95, tail_flights=30),
    Scenario("ged", 300, 0.95, step_nm=0.25),
]


@cache
def _values_at_scores(law: fitting.Distribution) -> Floats:
    """A table of quantiles, which is far quicker than solving for each point's."""
    tail = special.ndtr(-np.abs(_SCORES))
    return np.where(_SCORES > 0, law.isf(tail), law.ppf(tail))


def simulate(scenario: Scenario, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng([SCENARIOS.index(scenario), seed])
    scores = normal_scores(scenario.flights, POINTS_A_FLIGHT, scenario.correlation, rng)

    def drawn(**changes: float) -> Floats:
        law = fitting.distribution(scenario.family, **(scenario.truth | changes))
        return np.asarray(np.interp(scores, _SCORES, _values_at_scores(law)))

    if scenario.tail_flights:
        is_tail = rng.random((scenario.flights, 1)) < scenario.truth["alpha"]
        values = np.where(is_tail, drawn(alpha=1.0), drawn(alpha=0.0))
    else:
        values = drawn()
    if scenario.step_nm:
        values = np.round(values / scenario.step_nm) * scenario.step_nm
    return pd.DataFrame({"flight": np.repeat(np.arange(scenario.flights), POINTS_A_FLIGHT), "xtk_nm": values.ravel()})


def survey(scenario: Scenario, seed: int, **options: Any) -> dict[str, Any]:
    """Fit one survey as a user would, and say which of its intervals and bounds hold the truth."""
    frame = simulate(scenario, seed)
    try:
        fitted = calib.fit(frame, model=scenario.family, compare=False, **options)
    except calib.NoSolutionError:
        return {"failed": True}
    risk = calib.risk.overlap(fitted, separation=f"{scenario.separation_nm}NM", size=f"{SIZE_NM}NM", assume="family")
    true_risk = _log10_risk(fitting.distribution(scenario.family, **scenario.truth), scenario)
    bound = risk.upper_bound.log10 if risk.upper_bound else None
    codes = {notice.code for notice in fitted.warnings}
    naive_intervals, naive_bound = _as_if_independent(fitted, frame, scenario)
    candidates = fitted.to_dict()["fit"]["candidates"]

    def holds(intervals: dict[str, Any]) -> dict[str, bool]:
        ends = {name: intervals[name] for name in scenario.truth}
        return {
            name: (low is None or low <= scenario.truth[name]) and (high is None or scenario.truth[name] <= high)
            for name, (low, high) in ends.items()
        }

    return {
        "failed": False,
        "covers": holds(fitted.intervals),
        "naive_covers": holds(naive_intervals),
        "identified": "tail-not-identified" not in codes,
        "point_covers": risk.log10 >= true_risk,
        "bound_decades": None if bound is None else bound - true_risk,
        "naive_bound_covers": naive_bound >= true_risk,
        "not_trusted": "bound-not-trusted" in codes,
        "barred": bool(codes & set(blocking(fitted.warnings, subject_of("family"))) - {"families-not-compared"}),
        "p_value": next(row.get("p_value") for row in candidates if row["family"] == fitted.family),
    }


def _log10_risk(law: fitting.Distribution, scenario: Scenario) -> float:
    return float(fitting.log_overlap(law, law, scenario.separation_nm, SIZE_NM)) / math.log(10)


def _as_if_independent(
    fitted: calib.Calibration, frame: pd.DataFrame, scenario: Scenario
) -> tuple[dict[str, tuple[float, float]], float]:
    """Return the textbook intervals and bound, from the inverse of the observed information."""
    values = frame.xtk_nm.to_numpy()
    cells, ties = bin_sample(values, None, None, False)
    search = prepare(cells, fitted.family, {}, {})
    counts = cluster_counts_of(cell_of_each(values, cells, ties), frame.flight.to_numpy(), cells, np.ones(len(values)))
    likelihood = LocalLikelihood(search, fitted.parameters, counts)
    covariance = np.linalg.inv(likelihood.information)
    low, high = (
        likelihood.space.values(likelihood.point + side * 1.96 * np.sqrt(np.diag(covariance))) for side in (-1, 1)
    )

    def log10_risk(point: Floats) -> Floats:
        return np.array([_log10_risk(search.family.build(likelihood.space.values(point)), scenario)])

    slope = jacobian(log10_risk, likelihood.point, coarse=True)[0]
    bound = log10_risk(likelihood.point)[0] + 1.645 * math.sqrt(slope @ covariance @ slope)
    return {name: (low[name], high[name]) for name in low}, float(bound)
