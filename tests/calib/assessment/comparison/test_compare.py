"""calib compare, on files whose intervals are written by hand and on simulated surveys."""

import gc
import json
import math
from pathlib import Path

import pytest
from commands import run
from scipy import stats

import calib

FIXTURES = Path(__file__).parents[3] / "fixtures"
FITTED, HEIGHT = FIXTURES / "parameters-v1-fitted.json", FIXTURES / "parameters-v1-height.json"
OFFSETS = FIXTURES / "parameters-v1-events-offsets-noise.json"


@pytest.fixture(autouse=True, scope="module")
def _quick_collections():
    """statsmodels collects all garbage at each correction, which is slow on a test run's heap."""
    gc.freeze()
    yield
    gc.unfreeze()


@pytest.fixture
def gauss(tmp_path):
    """Write a Gaussian fit whose log sigma has these standard errors below and above."""

    def write(sigma, below=0.02, above=0.02, unit="NM", flights=300, warning=None, column="xtk", mu_end=0.0):
        def model(scale):
            return {"family": "gauss", "parameters": {"mu": 0.0, "sigma": scale}}

        z, bound = stats.norm.isf(0.025), sigma * math.exp(stats.norm.isf(0.05) * (above or 1))
        counts = {"units": flights, "tail_units": 30, "attempts": 1, "failures": 0}
        content = {
            "format": "calib-parameters",
            "version": 1,
            "unit": unit,
            "model": model(sigma),
            "intervals": {"sigma": [sigma * math.exp(-z * below), above and sigma * math.exp(z * above)]}
            | ({"mu": [-mu_end, mu_end]} if mu_end else {}),
            "uncertainty": {"method": "profile", "unit_of_evidence": "flight", "bounding_models": [model(bound)]}
            | counts,
            "data": {"samples": 6000, "flights": flights, "column": column, "largest": 4 * sigma},
            "warnings": [{"code": warning, "message": "Mind."}] if warning else [],
        }
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.json"
        path.write_text(json.dumps(content))
        return path

    return write


def changes(comparison):
    return {change.name: change for change in comparison.changes}


def codes(comparison):
    return {notice.code for notice in comparison.warnings}


def test_two_sided_intervals_and_one_sided_bounds_give_the_same_z_test(gauss):
    found = changes(calib.compare(gauss(1.0, 0.03, 0.03), gauss(math.exp(0.1), 0.04, 0.04)))
    for name in ("sigma", "r.m.s.", "95% distance"):
        assert found[name].p_value == pytest.approx(2 * stats.norm.sf(2))
        assert (found[name].verdict, found[name].direction) == ("beyond uncertainty", "up")
    assert found["95% distance"].old.value == pytest.approx(stats.norm.isf(0.025))
    assert found["beyond 3.9 NM"].old.value == pytest.approx(2 * stats.norm.sf(3.9))
    assert found["beyond 3.9 NM"].p_value == pytest.approx(2 * stats.norm.sf(2), rel=0.1)


def test_the_verdict_allows_for_the_number_of_comparisons(gauss):
    comparison = calib.compare(gauss(1.0, 0.03, 0.03), gauss(math.exp(0.1), 0.04, 0.04))
    smallest = min(change.p_value or 1 for change in comparison.changes)
    assert changes(comparison)["sigma"].adjusted_p_value == pytest.approx(4 * smallest)
    assert comparison.verdict == "within uncertainty"
    assert "only when taken alone: r.m.s. up" in comparison.statement
    assert "no change" not in str(comparison).lower()


def test_only_the_ends_that_face_each_other_count(gauss):
    low, high = gauss(1.0, below=5, above=0.03), gauss(math.exp(0.1), below=0.04, above=None)
    for pair in ((low, high), (high, low)):
        assert changes(calib.compare(*pair))["sigma"].p_value == pytest.approx(2 * stats.norm.sf(2))
    past_the_open_end = changes(calib.compare(high, gauss(9.0)))["sigma"]
    assert (past_the_open_end.verdict, past_the_open_end.remark) == ("cannot tell", "an open end")


def test_units_are_converted(gauss):
    comparison = calib.compare(gauss(0.5, mu_end=0.01), gauss(926.0, unit="m", mu_end=18.52), at=["1NM", "1852m"])
    assert [change.p_value for change in comparison.changes] == pytest.approx([1] * 5)
    assert comparison.differences == {"unit": ("NM", "m")}
    assert changes(comparison)["sigma"].new.value == pytest.approx(0.5)
    assert "beyond 1852 m" in str(comparison)


def test_a_probability_that_underflows_is_still_compared(gauss):
    far = changes(calib.compare(gauss(1.0), gauss(0.8), at="60NM"))["beyond 60 NM"]
    assert far.old.log10 == pytest.approx((stats.norm.logsf(60) + math.log(2)) / math.log(10))
    assert (far.verdict, far.direction, far.remark) == ("beyond uncertainty", "down", "past the data")


@pytest.mark.parametrize(
    "warning", ["bound-not-trusted", "family-rejected", "tail-underfit", "power-tail", "interval-cut-by-bound"]
)
def test_an_untrusted_bound_is_never_within_uncertainty(gauss, warning):
    comparison = calib.compare(gauss(1.0), gauss(1.0, warning=warning))
    assert comparison.verdict == "cannot tell"
    assert f"new: {warning}" in comparison.statement
    assert comparison.differences == {f"warning {warning}": ("none", "given")}


def test_a_thin_tail_does_not_hide_a_change_in_the_core(gauss):
    comparison = calib.compare(gauss(1.0), gauss(1.5, warning="bound-not-trusted"))
    assert "95% distance up, sigma up" in comparison.statement
    assert changes(comparison)["r.m.s."].verdict == "cannot tell"


def test_nothing_is_judged_without_intervals_or_on_few_flights(gauss):
    for new in ("gauss:sigma=2NM", "student-t:nu=1,scale=1NM", gauss(2.0, flights=20)):
        outcome = run("compare", gauss(1.0), new, "--json")
        assert {outcome.json["verdict"], *(change["verdict"] for change in outcome.json["changes"])} == {"cannot tell"}


def test_the_free_fit_is_compared_at_the_limits():
    comparison = calib.compare(FITTED, FITTED)
    saved, found = json.loads(FITTED.read_text()), changes(comparison)
    assert found["alpha"].old.value == saved["free_model"]["parameters"]["alpha"]
    assert found["alpha"].old.upper == saved["free_intervals"]["alpha"][1]
    evaluated = calib.evaluate(FITTED, at="2NM")
    assert (found["beyond 2 NM"].new.value, found["beyond 2 NM"].new.upper) == pytest.approx(
        (evaluated.value, evaluated.figures["fitted_family_upper"].value),
        rel=1e-4,  # eval also tries the ends of the constrained fit's mu
    )
    assert {"free-fits-compared", "shared-inputs", "rnp-limit-active"} <= codes(comparison)


def test_heights_against_cross_track_are_pointed_out(gauss):
    assert "different-axes" in codes(calib.compare(HEIGHT, gauss(1.0)))
    assert "different-axes" in codes(calib.compare(gauss(1.0), gauss(40.0, unit="ft", column="height_dev_ft")))
    assert not codes(calib.compare(gauss(1.0), gauss(1.0)))


def test_offsets_are_matched_by_place_and_limits_hold_about_them():
    found = changes(calib.compare(FITTED, OFFSETS, at="1NM"))
    assert found["share on 1 NM"].remark == "different offsets"
    assert found["beyond 1 NM of the offset"].new.value < 0.001 < 0.1 < found["beyond 1 NM"].new.value


def test_fits_of_different_families_to_simulated_surveys():
    def fit(sigma, family, seed):
        data = calib.simulate(f"gauss:sigma={sigma}NM", flights=300, points=10, correlation=0, seed=seed)
        return calib.fit(data, model=family, compare=False)

    comparison = calib.compare(fit(0.3, "gauss", 1), fit(0.45, "ged", 2))
    assert comparison.verdict == "beyond uncertainty"
    assert "r.m.s. up" in comparison.statement
    assert changes(comparison)["sigma"].remark == "different families"
    assert comparison.differences["family"] == ("gauss", "ged")
    assert "different-families" in codes(comparison)


def test_users_text_cannot_steer_the_terminal(gauss):
    outcome = run("compare", gauss(1.0), gauss(1.0, column="\x1b[2J\n[bold]=1+1"))
    assert "\\x1b[2J\\n[bold]=1+1" in outcome.out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.json"], "missing.json"),
        ([FITTED, "--at", "2"], "with no unit"),
        ([FITTED, "--at", "0NM"], "greater than 0"),
        ([FITTED, *["--at", "1NM"] * 51], "at most 50"),
    ],
)
def test_bad_input_is_explained(arguments, words):
    outcome = run("compare", FITTED, *arguments)
    assert outcome.status == 2
    assert words in outcome.err
