import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import calib


def codes(calibration):
    return {notice.code for notice in calibration.warnings}


def fit(values, **options):
    return calib.fit(values, **{"unit": "NM", "intervals": False, **options})


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_a_gaussian_fit_is_the_sample_mean_and_deviation(rng):
    x = rng.normal(0.2, 0.5, 5000)
    assert fit(x, model="gauss").parameters == pytest.approx({"mu": x.mean(), "sigma": x.std()}, rel=1e-3)
    assert fit(x, model="gauss", fix={"mu": 0}).parameters["sigma"] == pytest.approx(np.sqrt(np.mean(x**2)), rel=1e-3)


@pytest.mark.parametrize(("unit", "per_nm"), [("m", 1852), ("ft", 1852 / 0.3048)])
def test_the_unit_changes_neither_the_fit_nor_the_risk(unit, per_nm, rng):
    x = rng.laplace(0, 0.3, 3000)
    options = {"model": "ged", "rnp": "1NM", "fix": {"mu": "10m"}}
    in_nm, other = fit(x, **options), fit(x * per_nm, unit=unit, **options)
    assert other.parameters["sigma"] == pytest.approx(in_nm.parameters["sigma"] * per_nm, rel=1e-3)
    first, second = (calib.risk.overlap(one, separation="3NM", size="60m") for one in (in_nm, other))
    assert first.value == pytest.approx(second.value, rel=1e-2)


def test_a_limit_that_moves_the_fit_keeps_the_free_fit_and_warns(rng):
    x = rng.laplace(0, 0.3, 5000)
    calibration = fit(x, model="laplace", fix={"mu": 0}, rnp="1NM")
    # exp(-2 / scale) = 1e-5 sets the scale; the free fit's is the mean distance.
    assert calibration.parameters["sigma"] == pytest.approx(math.sqrt(2) * 2 / math.log(1e5), rel=1e-6)
    assert calibration.free.parameters["sigma"] == pytest.approx(math.sqrt(2) * np.abs(x).mean(), rel=1e-3)
    assert {"rnp-limit-active", "rnp-broken-by-data"} <= codes(calibration)
    constraints = calibration.to_dict()["constraints"]
    assert [limit["active"] for limit in constraints["limits"]] == [False, True]
    free, held = (stats.laplace.logpdf(x, scale=s).sum() for s in (np.abs(x).mean(), 2 / math.log(1e5)))
    assert constraints["log_likelihood_cost"] == pytest.approx(free - held, rel=1e-3)
    tail = calib.evaluate(calibration, at="2NM")
    assert tail.fits["constrained"].value == pytest.approx(1e-5, rel=1e-6)
    assert tail.value == pytest.approx(math.exp(-2 / np.abs(x).mean()), rel=1e-2)


def test_a_limit_that_is_met_leaves_one_fit_and_is_not_called_shown(rng):
    calibration = fit(rng.normal(0, 0.1, 2000), model="gauss", rnp="1NM")
    assert calibration.free is None
    assert "free_model" not in calibration.to_dict()
    assert codes(calibration) == {"rnp-not-shown"}


def test_both_rnp_figures_can_be_changed(rng):
    calibration = fit(rng.normal(0, 1, 2000), model="gauss", fix={"mu": 0}, rnp="1NM", rnp_within=0.9, rnp_beyond=0.01)
    assert calibration.parameters["sigma"] == pytest.approx(1 / stats.norm.isf(0.05), rel=1e-6)


def test_constraint_none_only_compares(rng):
    calibration = fit(rng.normal(0, 1, 2000), model="gauss", rnp="1NM", constraint="none")
    assert calibration.free is None
    assert {"rnp-broken-by-data", "rnp-broken-by-model"} <= codes(calibration)


def test_exact_limits_give_the_shape_of_lewitowicz_and_sajda(rng):
    calibration = fit(rng.normal(0, 0.4, 2000), model="ged", rnp="1NM", constraint="exact")
    assert 1 / calibration.parameters["k"] == pytest.approx(0.4027566, rel=1e-5)


@pytest.mark.parametrize("family", ["gauss", "gauss-de"])
def test_a_gaussian_core_cannot_meet_exact_limits(family, rng):
    with pytest.raises(calib.NoSolutionError, match=r"8\.9e-05 beyond 2R.*k >= 2\.483.*ged and ged-de can"):
        fit(rng.normal(0, 0.4, 500), model=family, rnp="1NM", constraint="exact")


def test_auto_ranks_the_ten_families_and_finds_the_tail(rng):
    x = np.where(rng.random(20_000) < 0.02, rng.laplace(0, 3, 20_000), rng.normal(0, 0.3, 20_000))
    calibration = fit(x)
    ranked = [candidate["family"] for candidate in calibration.to_dict()["fit"]["candidates"]]
    assert len(ranked) == 10
    assert ranked[0] == calibration.family == "gauss-de"
    assert ranked[-1] == "gauss"
    assert "ranked" in str(calibration)


def test_bounds_hold_and_are_reported(rng):
    calibration = fit(rng.laplace(0, 1, 2000), model="ged", bounds={"k": (1.5, None), "sigma": ("100m", "9NM")})
    assert calibration.parameters["k"] == pytest.approx(1.5)
    assert "parameter-at-bound" in codes(calibration)


def test_pure_gaussian_data_leave_the_tail_open(rng):
    calibration = fit(rng.normal(0, 1, 5000), model="gauss-de")
    assert calibration.parameters["alpha"] < 0.02
    assert "tail-not-identified" in codes(calibration)
    assert calibration.to_dict()["intervals"]["tail_scale"] == [None, None]


def test_one_point_at_1000_sigma_is_kept(rng):
    calibration = fit(np.append(rng.normal(0, 1, 2000), 1000), model="gauss-de")
    assert calibration.to_dict()["data"]["samples"] == 2001
    assert calibration.parameters["tail_scale"] > 100
    assert "tail-rests-on-one-point" in codes(calibration)


def test_unsigned_values_are_folded_and_a_large_bias_is_found(rng):
    folded = fit(np.abs(rng.normal(0, 2, 5000)), model="gauss")
    assert folded.parameters == pytest.approx({"mu": 0, "sigma": 2}, rel=0.03)
    assert "unsigned-data" in codes(folded)
    biased = fit(rng.normal(50, 0.1, 5000), model="gauss")
    assert biased.parameters == pytest.approx({"mu": 50, "sigma": 0.1}, rel=0.03)
    assert "one-sided-data" in codes(biased)


def test_a_family_that_misses_the_tail_is_warned_of(rng):
    assert "tail-underfit" in codes(fit(rng.laplace(0, 1, 5000), model="gauss"))


def test_exceedances_count_points_and_flights():
    frame = pd.DataFrame({"flight": list("AABBCC") * 10, "xtk_nm": np.r_[3.0, -2.5, 1.5, np.linspace(-0.9, 1, 57)]})
    rows = fit(frame, model="laplace", rnp="1NM").to_dict()["data"]["exceedances"]
    assert {"distance": 1, "points": 3, "flights": 2} in rows
    assert {"distance": 2, "points": 2, "flights": 1} in rows


def test_exact_limits_leave_the_free_fit_its_bias(rng):
    calibration = fit(
        rng.laplace(0.1, 0.2, 3000), model="ged", rnp="1NM", constraint="exact", intervals=True, compare=False
    )
    assert calibration.parameters["mu"] == 0
    assert calibration.free.parameters["mu"] == pytest.approx(0.1, abs=0.015)


@pytest.mark.parametrize(
    ("distribution", "is_power"), [(stats.t(4), True), (stats.laplace(), False), (stats.gennorm(1.5), False)]
)
def test_a_tail_that_falls_as_a_power_is_chosen(distribution, is_power, rng):
    found = fit(distribution.rvs(20_000, random_state=rng))
    assert (found.family == "student-t") == is_power
    assert (found.family in ("student-t", "johnson-su", "ged-gpd")) == is_power
    assert "power-tail" not in codes(found)


def test_alternatives_cannot_replace_the_families_asked_for():
    with pytest.raises(calib.InvalidInputError, match="too few"):
        calib.fit(np.repeat([-25.0, 0, 25], [20, 100, 20]), unit="ft", resolution="25ft", fix={"alpha": 0.01})


def test_auto_does_not_choose_a_rejected_family_over_one_that_fits_better(rng):
    x = np.r_[np.round(rng.laplace(0, 11, 30_000) / 25) * 25, 425, 475]
    calibration = calib.fit(pd.DataFrame({"flight": np.arange(len(x)) // 100, "deviation_ft": x}), intervals=False)
    assert calib.evaluate(calibration, at="400ft").value > 1e-6


def test_a_threshold_past_the_data_is_refused(rng):
    with pytest.raises(calib.InvalidInputError, match="too little for a tail"):
        fit(rng.normal(size=500), model="ged-gpd", fix={"threshold": 9})


@pytest.mark.parametrize("odd", [0.5, 40.0, np.nan, np.inf])
def test_a_long_array_is_fitted_in_place_as_its_copy_would_be(odd):
    values = np.random.default_rng(0).laplace(size=150_001)
    values[77_777] = odd
    values.flags.writeable = False
    if odd == np.inf:
        with pytest.raises(calib.InvalidInputError, match="row 77778"):
            calib.fit(values, unit="NM", model="laplace", intervals=False)
        return
    samples = (values, calib.read_deviations(values, unit="NM"))
    ours, copied = (calib.fit(data, unit="NM", model="laplace", intervals=False).to_dict() for data in samples)
    assert ours == copied
    assert ours["data"]["largest"] == np.nanmax(np.abs(values))
