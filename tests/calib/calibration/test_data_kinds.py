"""Histograms, censored, weighted, truncated and noisy samples, drawn with scipy.stats."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from commands import run
from scipy import stats

import calib

K, SIGMA = 1.3, 0.3
TRUTH = stats.gennorm(K, scale=SIGMA / stats.gennorm.std(K))
VALUES = TRUTH.rvs(20_000, random_state=1)
EDGES = np.arange(-10, 11) / 10


def fit(values, **options):
    table = values if isinstance(values, pd.DataFrame) else pd.DataFrame({"xtk_nm": values})
    return calib.fit(table, **{"model": "ged", "compare": False, **options})


def holds(calibration, **values):
    return all(calibration.intervals[name][0] <= x <= calibration.intervals[name][1] for name, x in values.items())


def codes(result):
    return {notice.code for notice in result.warnings}


def histogram(values=VALUES, edges=EDGES):
    classes = [f"<{edges[0]}", *(f"{low} to {high}" for low, high in pairwise(edges)), f">{edges[-1]}"]
    table = pd.DataFrame({"xtk_nm": classes, "count": np.histogram(values, np.r_[-np.inf, edges, np.inf])[0]})
    return table.iloc[1:] if edges[0] == 0 else table


def width(calibration, name="sigma"):
    return np.ptp(calibration.intervals[name])


def test_a_sample_and_its_histogram_give_the_same_fit():
    of_points, of_classes = fit(VALUES), fit(histogram())
    assert holds(of_points, **of_classes.parameters)
    assert holds(of_classes, **of_points.parameters)
    assert width(of_classes) == pytest.approx(width(of_points), rel=0.2)
    data = of_classes.to_dict()["data"]
    assert (data["samples"], data["classes"]) == (20_000, 22)
    assert data["exceedances"][-1] == {"distance": 1.0, "points": np.sum(np.abs(VALUES) > 1)}


def test_an_absolute_histogram_is_fitted_folded():
    found = fit(histogram(np.abs(VALUES), EDGES[10:]))
    assert holds(found, k=K, sigma=SIGMA)
    assert "unsigned-data" in codes(found)


def test_a_histogram_is_worth_no_more_than_its_flights():
    unknown, stated = fit(histogram(), compare=True), fit(histogram(), flights=200)
    assert width(stated) == pytest.approx(10 * width(unknown), rel=0.15)
    assert "histogram-flights-unknown" not in codes(stated)
    risk = calib.risk.overlap(unknown, separation="8NM", size="0.03NM", tls=1e-3)
    assert (risk.verdict, "histogram-flights-unknown" in codes(risk)) == ("not shown", True)


def test_a_histogram_that_just_stops_is_queried():
    closed = histogram().iloc[1:-1]
    assert "histogram-ends" in codes(fit(closed, intervals=False))
    assert "histogram-ends" not in codes(fit(histogram(), intervals=False))
    assert holds(fit(closed, truncation="1NM"), k=K, sigma=SIGMA)


def test_a_class_that_starts_on_a_limit_lies_beyond_it():
    found = fit(histogram(), rnp="0.5NM", constraint="none", intervals=False)
    assert "rnp-broken-by-data" in codes(found)
    assert "limit-inside-class" not in codes(found)
    wider = fit(histogram(), rnp="2NM", intervals=False)
    assert "limit-inside-class" in codes(wider)
    assert f"0 to {np.sum(np.abs(VALUES) > 1)}" in str(wider)
    assert "none" not in str(wider)


def test_censored_values_keep_their_weight_in_the_tail():
    cells = [">0.5" if x > 0.5 else "<-0.5" if x < -0.5 else f"{x:.6f}" for x in VALUES]
    found = fit(cells)
    assert holds(found, k=K, sigma=SIGMA)
    assert found.to_dict()["data"]["censored"] == np.sum(np.abs(VALUES) > 0.5)


def test_weights_act_as_repeats_and_their_scale_adds_no_evidence():
    values = VALUES[:3000]
    seconds = np.where(np.abs(values) > 0.3, 3, 1)
    table = pd.DataFrame({"xtk_nm": values, "flight": np.arange(3000) // 10, "seconds": seconds})
    weighted, scaled = fit(table, weight="seconds"), fit(table.assign(seconds=1000 * seconds), weight="seconds")
    k, _, scale = stats.gennorm.fit(np.repeat(values, seconds))
    assert weighted.parameters["k"] == pytest.approx(k, rel=5e-3)
    assert weighted.parameters["sigma"] == pytest.approx(scale * stats.gennorm.std(k), rel=2e-3)
    assert width(scaled) == pytest.approx(width(weighted), rel=1e-3)


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (VALUES[np.abs(VALUES) <= 0.6], {"truncation": "0.6NM"}),
        (VALUES[(VALUES >= -0.3) & (VALUES <= 0.8)], {"truncation": "-0.3NM:0.8NM"}),
        (np.abs(VALUES)[np.abs(VALUES) >= 0.1], {"truncation": "0.1NM:", "unsigned": True}),
        (VALUES + stats.norm.rvs(0, 0.2, len(VALUES), random_state=2), {"noise": "0.2NM"}),
    ],
    ids=["cut", "uneven cut", "reported from a size", "noise"],
)
def test_a_stated_cut_or_noise_recovers_the_truth_where_a_plain_fit_does_not(values, options):
    found = fit(values, **options)
    assert holds(found, k=K, sigma=SIGMA)
    assert not codes(found) & {"family-rejected", "tail-underfit"}
    assert not holds(fit(values, unsigned=options.get("unsigned")), sigma=SIGMA)


def test_a_truncated_sample_cannot_show_a_target_met():
    found = fit(VALUES[np.abs(VALUES) <= 1], truncation="1NM", compare=True)
    risk = calib.risk.overlap(found, separation="8NM", size="0.03NM", tls=1e-3)
    assert (risk.verdict, "truncated-data" in codes(risk)) == ("not shown", True)


def test_the_risk_is_shown_with_the_noise_and_without(tmp_path):
    values = stats.norm.rvs(0, 0.5, 20_000, random_state=3)  # 0.4 NM of the aircraft's, and 0.3 NM of noise
    fit(values, model="gauss", noise="0.3NM", fix={"mu": 0}).save(tmp_path / "own.json")
    answer = run("risk", "overlap", tmp_path / "own.json", "--separation", "2NM", "--size", "0.03NM", "--json").json
    measured = np.mean(values**2)
    for key, variance in (("result", measured - 0.09), ("with_sensor_noise", measured)):
        gap = stats.norm(scale=np.sqrt(2 * variance))
        assert answer[key]["value"] == pytest.approx(gap.sf(1.97) - gap.sf(2.03), rel=5e-3)
    assert "with the noise left in" in str(calib.load(tmp_path / "own.json"))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (VALUES, {"truncation": "0.5NM"}, "rows outside it"),
        (VALUES, {"truncation": "3NM:1NM"}, "rising range"),
        (VALUES, {"truncation": "3"}, "no unit"),
        (VALUES, {"noise": "0.4NM"}, f"own spread is only {VALUES.std():.3g}"),
        (VALUES, {"flights": 10}, "behind a histogram"),
        (histogram(), {"flights": 30_000}, "from 1 to the 20,000 points"),
        (histogram(), {"flights": 100, "intervals": "bootstrap"}, "cannot be resampled"),
        (histogram(), {"resolution": "0.1NM"}, "classes are its resolution"),
    ],
)
def test_statements_that_contradict_the_data_are_refused(data, options, message):
    with pytest.raises(calib.InvalidInputError, match=message):
        fit(data, **options)


def test_methods_for_points_refuse_a_histogram():
    for method in (lambda t: calib.check(t, rnp="1NM"), calib.tail_diagnostics):
        with pytest.raises(calib.InvalidInputError, match="not a histogram"):
            method(histogram())


def core_and_tail(sigma, tail_scale):
    rng = np.random.default_rng(0)
    return np.abs(np.where(rng.random(3000) < 0.02, rng.laplace(0, tail_scale, 3000), rng.normal(0, sigma, 3000)))


@pytest.mark.parametrize(("last_edge", "scale"), [(0.3, 5), (2, 10)])
def test_an_open_class_leaves_room_for_the_worst_width_of_tail(last_edge, scale):
    edges = np.r_[0, 0.02, 0.04, 0.06, 0.1, 0.15, 0.2, last_edge]
    found = fit(histogram(core_and_tail(0.05, scale), edges), model="gauss-de", flights=3000)
    risk = calib.risk.overlap(found, separation=f"{scale}NM", size="0.03NM", assume="family")
    assert risk.upper > 2 * 0.02 * 0.06 * stats.laplace(scale=scale).pdf(scale)
    assert risk.value > risk.upper / 10
    is_open = found.intervals["tail_scale"][1] is None
    assert is_open == ("bound-not-trusted" in codes(found))


def test_coarse_classes_do_not_bound_the_overlap_on_one_route():
    found = fit(histogram(core_and_tail(0.03, 2), np.arange(7.0)), model="gauss-de", flights=3000)
    truth = 0.98**2 * (2 * stats.norm(scale=0.03 * np.sqrt(2)).cdf(0.03) - 1)
    assert calib.risk.overlap(found, separation="0NM", size="0.03NM").upper > truth


def test_a_sample_without_its_core_cannot_show_a_target_met():
    values = 5 + stats.expon.rvs(0, 0.3, 1000, random_state=0)
    assert "truncated-data" in codes(fit(values, model="laplace", truncation="5NM:", unsigned=True, intervals=False))
