import numpy as np
import pytest
from commands import run
from scipy import stats

import calib


def test_points_follow_the_model_and_are_correlated_only_within_a_flight():
    model, truth = "laplace:mu=1NM,sigma=2NM", stats.laplace(1, 2 / np.sqrt(2))
    values = calib.simulate(model, flights=100_000, points=5, correlation=0.8, seed=1).xtk_nm.to_numpy().reshape(-1, 5)
    assert all(stats.kstest(values[:, point], truth.cdf).pvalue > 0.01 for point in (0, 4))
    scores = stats.norm.ppf(truth.cdf(values))
    assert np.corrcoef(scores[:, 2], scores[:, 3])[0, 1] == pytest.approx(0.8, abs=0.02)
    assert np.corrcoef(scores[:-1, 4], scores[1:, 0])[0, 1] == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize("name", ["f.csv", "f.csv.gz", "f.parquet"])
def test_the_command_writes_what_fit_reads_and_a_seed_repeats_it(name, tmp_path):
    outcome = run("simulate", "gauss:sigma=40ft", "--flights", 12, "--seed", 3, "-o", tmp_path / name)
    assert "simulated" in outcome.out
    sample = calib.read_deviations(tmp_path / name)
    assert (sample.unit, len(set(sample.flights))) == ("ft", 12)
    assert list(sample.values) == list(calib.simulate("gauss:sigma=40ft", flights=12, seed=3).deviation_ft)
    assert list(sample.values) != list(calib.simulate("gauss:sigma=40ft", flights=12, seed=4).deviation_ft)


def test_a_flight_keeps_one_offset():
    table = calib.simulate("gauss:sigma=0.01NM,offsets=0NM@0.7/2NM@0.3", flights=2000, points=5, correlation=0)
    flown = table.xtk_nm.round().to_numpy().reshape(-1, 5)
    assert np.all(flown == flown[:, :1])
    assert np.mean(flown == 2) == pytest.approx(0.3, abs=0.03)
