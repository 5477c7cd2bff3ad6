"""Intervals by flight, and what the file keeps for a bound on risk."""

import runpy
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import run
from scipy import stats
from shared_data import shared_file

import calib

SURVEYS = runpy.run_path(str(Path(__file__).parents[3] / "reports" / "coverage" / "surveys.py"))


def codes(result):
    return {notice.code for notice in result.warnings}


def widths(calibration):
    return {name: high - low for name, (low, high) in calibration.intervals.items()}


def fit(data, model, **options):
    return calib.fit(data, model=model, **{"compare": False, **options})


@pytest.fixture(scope="module")
def flights():
    return calib.simulate("gauss:sigma=0.3NM", flights=400, points=25, correlation=0.95, seed=2)


@pytest.mark.parametrize("options", [{}, {"intervals": "bootstrap", "replicates": 400}], ids=["profile", "bootstrap"])
def test_a_gaussian_has_the_intervals_of_its_flights_means(flights, options):
    found, noise = widths(fit(flights, "gauss", **options)), 0.15 if options else 0.01
    x, by_flight = flights.xtk_nm, flights.flight
    mean_error = stats.sem(x.groupby(by_flight).mean())
    sigma_error = stats.sem(((x - x.mean()) ** 2).groupby(by_flight).mean()) / (2 * x.std())
    assert found["mu"] == pytest.approx(2 * 1.966 * mean_error, rel=noise + 0.02)
    # Squares are skewed, for which the interval reaches further than the plain one.
    assert 1 - noise < found["sigma"] / (2 * 1.966 * sigma_error) < 1.1 + noise


def test_independent_points_have_the_textbook_interval():
    x = np.random.default_rng(0).normal(0, 1, 5000)
    calibration = fit(x, "gauss", unit="NM", fix={"mu": 0})
    exact = np.sqrt(np.sum(x**2) / stats.chi2.ppf([0.975, 0.025], 5000))
    assert calibration.intervals["sigma"] == pytest.approx(exact, rel=2e-3)
    assert calibration.to_dict()["uncertainty"]["effective_samples"] == pytest.approx(5000, rel=0.1)
    assert "points-taken-as-independent" in codes(calibration)


def test_without_a_flight_column_blocks_stand_in():
    x = calib.simulate("gauss:sigma=1NM", flights=1, points=100_000, correlation=0.9, seed=0).xtk_nm.to_numpy()
    calibration = fit(x, "gauss", unit="NM")
    # The mean of a first-order autoregression has (1 + r) / (1 - r) times the variance.
    assert widths(calibration)["mu"] == pytest.approx(2 * 1.96 * np.sqrt(19 / len(x)), rel=0.15)
    assert "blocks-for-flights" in codes(calibration)


@cache
def unrepeated(with_flights, correlation):
    truth = "de-de:sigma=0.2NM,alpha=0.1,tail_scale=1NM"
    frame = calib.simulate(truth, flights=200, points=40, correlation=correlation, seed=1)
    frame = frame if with_flights else frame[["xtk_nm"]]
    return frame, widths(fit(frame, "de-de"))


@pytest.mark.parametrize("with_flights", [True, False])
@pytest.mark.parametrize("how", ["each row", "the table"])
@pytest.mark.parametrize("correlation", [0.0, 0.9])
def test_repeating_every_row_ten_times_does_not_narrow_an_interval(how, with_flights, correlation):
    frame, once = unrepeated(with_flights, correlation)
    repeated = frame.loc[frame.index.repeat(10)] if how == "each row" else pd.concat([frame] * 10)
    ten_times = widths(fit(repeated, "de-de"))
    # Taken as independent, the rows would give 0.32. The searches for the ends stop within 0.5%.
    assert all(ten_times[name] > 0.995 * once[name] for name in once)


def test_an_active_limit_has_intervals_for_both_fits(flights):
    calibration = fit(flights, "gauss", rnp="0.6NM", fix={"mu": 0})
    assert calibration.intervals["sigma"][1] == pytest.approx(1.2 / stats.norm.isf(0.5e-5), rel=1e-3)
    low, high = calibration.free.intervals["sigma"]
    assert low < 0.3 < high
    assert calib.evaluate(calibration, at="1.2NM").upper > 2 * stats.norm.sf(4)


def test_a_tail_that_is_not_identified_is_open_and_the_bound_allows_for_a_missed_one(flights):
    calibration = fit(flights, "gauss-de")
    assert (calibration.intervals["alpha"], calibration.intervals["tail_scale"]) == ((0, 1), (None, None))
    assert {"tail-not-identified", "bound-not-trusted"} <= codes(calibration)
    # By the rule of three, 3 flights in 400 could lie anywhere and have been missed.
    assert calib.evaluate(calibration, at="5NM").upper == pytest.approx(3 / 400, rel=0.05)


@pytest.mark.parametrize("count", [1, 2])
def test_with_a_flight_or_two_nothing_is_bounded(count):
    calibration = fit(calib.simulate("gauss:sigma=1NM", flights=count, points=300), "gauss")
    assert calibration.intervals == {"mu": (None, None), "sigma": (None, None)}
    risk = calib.risk.overlap(calibration, separation="50NM", size="0.03NM", tls=1e-9)
    assert (risk.upper, risk.verdict) == (None, "not shown")


def test_failed_replicates_are_counted_and_open_the_interval(flights, monkeypatch):
    from fitting.uncertainty import resampling

    refit_batch, calls = resampling.refit_batch, iter(range(1000))
    monkeypatch.setattr(
        resampling, "refit_batch", lambda batch: [fit if next(calls) % 10 else None for fit in refit_batch(batch)]
    )
    calibration = fit(flights, "gauss", intervals="bootstrap", replicates=100)
    assert calibration.to_dict()["uncertainty"]["failures"] == 10
    assert calibration.intervals["sigma"] == (None, None)
    assert {"interval-failures", "bound-not-trusted"} <= codes(calibration)


def test_correlation_does_not_buy_a_larger_family():
    frame = calib.simulate("laplace:sigma=1NM", flights=100, points=10, correlation=0.5, seed=3)
    once, copies = (calib.fit(table, intervals=False) for table in (frame, pd.concat([frame] * 30)))
    assert once.family == copies.family == "laplace"
    assert min(copies.to_dict()["fit"]["candidates"], key=lambda row: row["aic"])["family"] != "laplace"


def test_the_paris_landings_reject_a_gaussian_and_rest_on_six_flights():
    found = run("fit", shared_file("paris/deviations.csv"), "--model", "gauss", "--no-compare", "--json").json
    assert found["fit"]["candidates"][0]["p_value"] < 0.001
    assert found["uncertainty"]["tail_units"] == 6
    assert {"family-rejected", "bound-not-trusted"} <= {warning["code"] for warning in found["warnings"]}


def test_coverage_in_a_small_seeded_study():
    scenario = SURVEYS["Scenario"]("ged", 300, 0.95)
    surveys = [SURVEYS["survey"](scenario, seed) for seed in range(60)]
    # At a true 95%, fewer than 52 of 60 has a chance of 0.3%.
    for name in ("mu", "k", "sigma"):
        assert sum(survey["covers"][name] for survey in surveys) >= 52
        assert sum(survey["naive_covers"][name] for survey in surveys) <= 42
    assert sum(survey["bound_decades"] >= 0 for survey in surveys) >= 52
    assert sum(survey["p_value"] < 0.05 for survey in surveys) <= 8
