"""calib check, on data and on models."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from commands import run
from scipy import stats
from shared_data import shared_file

import calib


def flights(count, points, seed=0, sigma=0.1):
    values = np.random.default_rng(seed).normal(0, sigma, count * points)
    return pd.DataFrame({"flight": np.repeat(np.arange(count), points), "xtk_nm": values})


def rnp_1(frame, **options):
    return calib.check(frame, **{"rnp": "1NM", "model": "none", **options}).limits


def test_59_clean_flights_show_accuracy_and_58_do_not():
    assert rnp_1(flights(59, 20))[0].verdict == "met"
    accuracy, containment = rnp_1(flights(58, 2000))
    assert (accuracy.verdict, accuracy.more_units) == ("not shown", 1)
    assert containment.more_units == math.ceil(math.log(0.05) / math.log1p(-1e-5)) - 58


def test_300_000_clean_flights_show_containment():
    assert [limit.verdict for limit in rnp_1(flights(300_000, 1))] == ["met", "met"]


def test_single_points_get_clopper_pearson_limits():
    frame = flights(500, 1)
    frame.loc[:6, "xtk_nm"] += 1.5
    accuracy = rnp_1(frame)[0]
    assert accuracy.lower.value == pytest.approx(stats.beta.ppf(0.05, 7, 494))
    assert accuracy.upper.value == pytest.approx(stats.beta.ppf(0.95, 8, 493))


def test_one_brief_touch_does_not_show_containment_broken():
    frame = flights(100, 100)
    frame.loc[0, "xtk_nm"] = 2.5
    containment = rnp_1(frame)[1]
    assert (containment.verdict, containment.points, containment.units) == ("not shown", 1, 1)
    assert containment.observed.value == pytest.approx(1e-4)


@pytest.mark.parametrize(("every", "verdict"), [(100, "met"), (20, "not shown"), (10, "not met")])
def test_accuracy_when_every_flight_exceeds_briefly(every, verdict):
    frame = flights(150, 100)
    frame.loc[::every, "xtk_nm"] -= 1.5
    assert rnp_1(frame)[0].verdict == verdict


def test_the_share_is_of_time_not_of_flights():
    long = flights(20, 1000).assign(flight=lambda f: f.flight + 1000, xtk_nm=lambda f: f.xtk_nm + 1.5)
    accuracy = rnp_1(pd.concat([flights(980, 10), long]))[0]
    assert accuracy.observed.value == pytest.approx(20_000 / 29_800)
    assert accuracy.verdict == "not met"


@pytest.mark.parametrize("points", [1, 30])
@pytest.mark.parametrize("limits", [{"rnp": "0.2NM"}, {"spec": "mnps"}, {"spec": "altimetry"}])
def test_repeating_every_row_changes_nothing(points, limits):
    frame = flights(120, points).round(5).rename(columns={"xtk_nm": "deviation_nm"})
    once, tenfold = (calib.check(f, model="none", **limits).limits for f in (frame, frame.loc[frame.index.repeat(10)]))
    for one, other in zip(once, tenfold, strict=True):
        assert (one.verdict, one.more_units, one.units) == (other.verdict, other.more_units, other.units)
        assert (one.lower.value, one.upper.value) == pytest.approx((other.lower.value, other.upper.value), rel=1e-9)


def test_without_flights_a_correlated_series_counts_as_few_units():
    series = calib.simulate("gauss:sigma=0.1NM", flights=1, points=3000, correlation=0.98).xtk_nm
    result = calib.check(series, rnp="1NM", model="none")
    assert (result.independent_unit, result.limits[0].verdict) == ("block", "not shown")
    assert "blocks-for-flights" in [notice.code for notice in result.warnings]


def test_a_rounded_value_on_the_limit_supports_neither_verdict():
    frame = flights(200, 10).round(1)
    frame.loc[::2, "xtk_nm"] = 1.0
    assert rnp_1(frame)[0].verdict == "not shown"
    assert rnp_1(frame, resolution="0")[0].verdict == "met"


@pytest.mark.parametrize(("count", "sigma", "verdict"), [(300, 2, "met"), (3, 0.1, "not shown"), (300, 9, "not met")])
def test_a_moment_limit_states_its_assumption(count, sigma, verdict):
    frame = flights(count, 10, sigma=sigma)
    result = calib.check(frame, spec="mnps", model="none")
    assert result.limits[0].verdict == verdict
    assert result.limits[0].observed.value == pytest.approx(np.sqrt(np.mean(frame.xtk_nm**2)))
    assert "moment-assumes-ceiling" in [notice.code for notice in result.warnings]


def test_a_band_counts_both_sides_and_nothing_past_it():
    frame = flights(10, 10)
    frame.loc[[0, 10, 20, 30], "xtk_nm"] = [49.0, 55.0, -69.0, 71.0]
    assert [limit.points for limit in calib.check(frame, spec="mnps", model="none").limits] == [None, 4, 2]


def test_a_model_stands_beside_the_data_and_changes_no_verdict():
    frame = flights(80, 20)
    fitted, given = (rnp_1(frame, model=model)[1] for model in ("gauss", "gauss:sigma=0.2NM"))
    assert fitted.verdict == given.verdict == "not shown"
    assert fitted.model.log10 < -50
    assert given.model.value == pytest.approx(2 * stats.norm.sf(10))


def test_an_inline_model_is_compared_with_each_named_specification():
    def figures(model, spec):
        limits = calib.check(model, spec=spec).limits
        return [limit.model.value for limit in limits], [limit.limit.value for limit in limits]

    law, foot = stats.laplace(scale=6 / math.sqrt(2)), 0.3048 / 1852
    found, allowed = figures("laplace:sigma=6NM", "mnps")
    assert found == pytest.approx([6, 2 * law.sf(30), 2 * (law.sf(50) - law.sf(70))])
    assert allowed == pytest.approx([6.3, 5.3e-4, 1.3e-4])
    found, allowed = figures("gauss:sigma=30m", "rvsm")
    beyond = 2 * stats.norm.sf([90, 150, 200, 290, 320], scale=30)
    assert found == pytest.approx([*beyond[:3], beyond[3] - beyond[4]], rel=1e-6, abs=0)
    assert allowed == pytest.approx([2e-3, 3.5e-6, 1.6e-7, 1.7e-8])
    for spec, feet in (("altimetry", [80, 200]), ("altimetry-older", [120, 245])):
        found, allowed = figures("gauss:mu=-90ft,sigma=40ft", spec)
        assert np.divide([*found, *allowed], foot) == pytest.approx([90, 210, *feet])


def test_a_model_without_a_variance_breaks_a_moment_limit():
    first = run("check", "student-t:nu=1,scale=1ft", "--spec", "altimetry", "--json").json["limits"][0]
    assert (first["verdict"], first["model"]["value"]) == ("not met", None)


def test_a_fitted_file_never_shows_a_limit_met(tmp_path):
    frame = flights(50, 20, sigma=0.6)
    calib.fit(frame, model="gauss", rnp="1NM", intervals=False).save(tmp_path / "route")
    result = calib.check(tmp_path / "route", rnp="1NM")
    containment = result.limits[1]
    assert containment.fits["constrained"].value <= 1e-5 < containment.fits["free"].value == containment.model.value
    assert result.verdict == "not met"
    assert calib.check(tmp_path / "route", rnp="10NM").verdict == "not shown"


def test_the_command_its_json_and_strict(tmp_path):
    flights(100, 10).to_csv(tmp_path / "d.csv", index=False)
    command = ("check", tmp_path / "d.csv", "--rnp", "1NM", "--model", "gauss")
    assert run(*command).status == 0
    assert "299,472 more flights" in run(*command).out
    strict = run(*command, "--strict", "--json")
    assert (strict.status, strict.json["verdict"], strict.json["units"]) == (3, "not shown", 100)
    assert run(*command, "--strict", "--rnp-beyond", "0.04").status == 0
    assert run("check", "gauss:sigma=0.1NM", "--rnp", "1NM", "--strict").status == 0


def test_data_that_no_model_fits_are_still_checked():
    result = calib.check(flights(100, 5, sigma=0.0), rnp="1NM")
    assert result.limits[0].verdict == "met"
    assert "no-model-figure" in [notice.code for notice in result.warnings]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["gauss:sigma=1NM"], "one of --rnp and --spec"),
        (["gauss:sigma=1NM", "--rnp", "1NM", "--spec", "mnps"], "one of --rnp and --spec"),
        (["gauss:sigma=1NM", "--rnp", "1"], "no unit"),
        (["gauss:sigma=1NM", "--spec", "mnsp"], 'Did you mean "mnps"'),
        (["gauss:sigma=1NM", "--spec", "mnps", "--rnp-within", "0.9"], "go with --rnp"),
        (["gauss:sigma=1NM", "--rnp", "1NM", "--unit", "ft"], "--unit applies to data"),
        (["gauss:sigma=1NM", "gauss:sigma=2NM", "--rnp", "1NM"], "one model"),
        (["absent.csv", "--rnp", "1NM"], "no such file"),
    ],
)
def test_bad_usage(arguments, message):
    outcome = run("check", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


OWN = 'name = "Côte"\n[[limit]]\nmeasure = "beyond"\ndistance = "1852m"\nat_most = 0.01\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_users_own_specification(tmp_path, encoding):
    (tmp_path / "own.toml").write_text(OWN, encoding=encoding, newline="\r\n")
    result = calib.check("gauss:sigma=0.5NM", spec=tmp_path / "own.toml")
    assert (result.specification, result.verdict) == ("Côte", "not met")
    assert result.limits[0].model.value == pytest.approx(2 * stats.norm.sf(2))
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("at_most", "atmost", 'limit 1, "atmost": this key is not part'),
        ('"1852m"', "1852", 'limit 1: distance is "1852", with no unit'),
        ("0.01", "5", "below 1"),
        ("0.01", "nan", "plain number"),
        ("0.01", "0,01", "line 5"),
        ('"beyond"', '"rms"', "takes at_most, and no other"),
        ('"beyond"', '"past"', "'beyond', 'between'"),
        ('"beyond"\ndistance', '"between"\nupper = "1m"\nlower', "must be the smaller"),
        ("[[limit]]", "[limit]", "[[limit]]"),
        (OWN, 'name = "empty"\nlimit = []', "at least 1"),
        (OWN, "", "is needed"),
    ],
)
def test_a_faulty_specification_names_its_fault(tmp_path, old, new, message):
    (tmp_path / "own.toml").write_text(OWN.replace(old, new), encoding="utf-8")
    outcome = run("check", "gauss:sigma=1NM", "--spec", tmp_path / "own.toml")
    assert outcome.status == 2
    assert message in outcome.err


def test_the_paris_landings_do_not_show_rnp_containment():
    frame = pd.read_csv(shared_file("paris/deviations.csv"))
    containment = rnp_1(frame, rnp="0.3NM")[1]
    beyond = frame[frame.xtk_nm.abs() > 0.6]
    assert (containment.points, containment.units) == (len(beyond), beyond.flight.nunique())
    assert containment.verdict == "not met"
    assert rnp_1(frame)[1].verdict == "not shown"


def test_a_model_made_from_a_fit_cannot_show_a_limit_met():
    fitted = calib.fit(np.random.default_rng(0).normal(0, 20, 500), unit="ft", model="gauss", intervals=False)
    total = calib.total_vertical_error("gauss:sigma=20ft", altimetry=fitted)
    scaled = calib.risk.overlap.solve_accuracy(fitted, separation="300ft", size="50ft", tls=1e-9).calibration
    assert calib.check("gauss:sigma=30ft", spec="rvsm").verdict == "met"
    assert [calib.check(model, spec="rvsm").verdict for model in (total, scaled)] == ["not shown"] * 2
