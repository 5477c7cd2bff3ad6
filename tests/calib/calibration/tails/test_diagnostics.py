"""calib tail, and the ged-gpd family in the commands."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import run
from scipy import stats
from shared_data import shared_file

import calib
from fitting.tails.stability import excesses_over

REFERENCE = json.loads((Path(__file__).parents[3] / "reference" / "fits.json").read_text())
RAIN = next(
    case for cases in REFERENCE.values() if isinstance(cases, list) for case in cases if case["data"] == "rain.csv"
)


def pareto_flights(shape, count=400, points=1, seed=0):
    rng = np.random.default_rng(seed)
    values = stats.genpareto(shape).rvs(count, random_state=rng) * rng.choice([-1, 1], count)
    return pd.DataFrame({"flight": np.arange(count), "xtk_nm": values}).iloc[np.repeat(np.arange(count), points)]


def test_the_rainfall_case_of_coles():
    rain = np.loadtxt(shared_file("rain.csv"), skiprows=1)  # in mm; any one unit serves for both
    (row,) = calib.tail_diagnostics(rain, unit="m", thresholds=["30m"]).thresholds
    assert row.points == RAIN["exceedances"] == 152
    assert row.scale == pytest.approx(RAIN["parameters"]["scale"], abs=5e-3)
    assert row.shape == pytest.approx(RAIN["parameters"]["shape"], abs=5e-5)
    assert row.log_likelihood == pytest.approx(RAIN["log_likelihood"], abs=5e-3)


@pytest.mark.parametrize(("shape", "count"), [(-0.3, 400), (0.0, 400), (0.6, 5000)])
def test_estimates_agree_with_scipy_for_either_sign_of_the_shape(shape, count):
    frame = pareto_flights(shape, count)
    (row,) = calib.tail_diagnostics(frame, thresholds=["0.2NM"]).thresholds
    excess = frame.xtk_nm.abs()[lambda distance: distance > 0.2] - 0.2
    expected, _, scale = stats.genpareto.fit(excess, floc=0)
    assert (row.shape, row.modified_scale) == pytest.approx((expected, scale - 0.2 * expected), abs=1e-3)
    assert row.mean_excess == pytest.approx(excess.mean())
    standard_error = (1 + expected) / np.sqrt(len(excess))
    assert np.ptp(row.shape_interval) / 2 == pytest.approx(2 * standard_error, rel=0.5)


def test_repeating_every_row_does_not_narrow_an_interval():
    once, tenfold = (
        calib.tail_diagnostics(pareto_flights(0.2, points=points), thresholds=["1NM"]).thresholds[0]
        for points in (1, 10)
    )
    assert tenfold.points == 10 * once.points
    for name in ("units", "mean_excess_interval", "shape_interval", "modified_scale_interval"):
        assert getattr(tenfold, name) == pytest.approx(getattr(once, name), rel=1e-3)


def test_coarsely_rounded_values_are_fitted_as_intervals():
    distance = stats.genpareto(0.1).rvs(50_000, random_state=1).round()
    distance[:5] = 1.02  # a few rows off the grid must not move the threshold
    found = excesses_over(1.0, distance, np.zeros(len(distance), dtype=int), step=1.0)
    assert found.threshold == 1.5
    assert (found.fit.shape, found.fit.scale) == pytest.approx((0.1, 1.15), abs=0.03)


def test_the_command_leaves_open_what_few_flights_cannot_tell(tmp_path):
    frame = pareto_flights(0.2, 2000).assign(flight=lambda f: f.flight % 3)
    frame.to_csv(tmp_path / "d.csv", index=False)
    outcome = run("tail", tmp_path / "d.csv")
    assert "[open]" in outcome.out
    assert "tail-rests-on-few-flights" in outcome.err
    near, far = run("tail", tmp_path / "d.csv", "--threshold", "1NM", "--threshold", "1e4NM", "--json").json[
        "thresholds"
    ]
    assert (near["units"], near["shape_interval"]) == (3, None)
    assert (far["points"], far["shape"]) == (0, None)
    assert run("tail", tmp_path / "d.csv", "--threshold", "1").status == 2
    assert run("tail", "gauss:sigma=1NM").status == 2
    unheld = run("fit", tmp_path / "d.csv", "--model", "ged-gpd", "--intervals", "none", "--json")
    assert (unheld.status, "threshold" in unheld.json["fit"]["estimated"]) == (0, True)


@pytest.mark.parametrize(
    "arguments",
    [("coincidence", "--separation", "8NM"), ("overlap", "--separation", "8NM", "--size", "0.03NM")],
    ids=lambda arguments: arguments[0],
)
def test_a_splice_that_is_a_laplace_law_has_its_risk(arguments):
    spliced = f"ged-gpd:k=1,sigma={2**0.5}NM,threshold=2NM,alpha={np.exp(-2)},tail_scale=1NM,xi=0"
    metric, *options = arguments
    found, expected = (
        run("risk", metric, model, *options, "--json").json["result"]["log10"]
        for model in (spliced, f"laplace:sigma={2**0.5}NM")
    )
    assert found == pytest.approx(expected, abs=1e-7)
