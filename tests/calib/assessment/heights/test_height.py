"""Total vertical error, from the models that go in to the vertical risk that comes out."""

import json
import math
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from commands import run
from scipy import integrate, stats
from shared_data import shared_file

import calib
from calib.parameters.altimetry_text import altimetry_lines

ROOT = Path(__file__).parents[4]
FLEET = ROOT / "datasets" / "heights" / "fleet.toml"
SAVED = ROOT / "tests" / "fixtures" / "parameters-v1-height.json"
TRAFFIC = {"py0": 0.5, "same_passings": 0.02, "opposite_passings": 0.3}
OPTIONS = ["--separation", "1000ft", "--py0", 0.5, "--same-passings", 0.02, "--opposite-passings", 0.3]
FOOT = 0.3048 / 1852
GROUP = '[[group]]\nname = "A"\nflight_time = "10h"\naltimetry = "gauss:sigma=40ft"\n'


def close(value, rel=1e-6):
    return pytest.approx(value, rel=rel, abs=0)


def codes(result):
    return {notice.code for notice in result.warnings}


def window(gap, sigma, size=50):
    return stats.norm.sf(abs(gap) - size, scale=sigma) - stats.norm.sf(abs(gap) + size, scale=sigma)


def vertical(model, other=None):
    return calib.risk.reich_vertical(model, other, separation="1000ft", **TRAFFIC)


def gaussian(sigma):
    return {"family": "gauss", "parameters": {"mu": 0.0, "sigma": sigma}}


def fitted(path, column="deviation_ft", **changes):
    """Write a Gaussian fit by hand, so that every figure that follows from it has a formula."""
    evidence = {"method": "profile", "unit_of_evidence": "flight", "units": 900, "tail_units": 90}
    alternative = {**gaussian(31.0), "family": "ged", "plausible": True, "bounding_models": [gaussian(36.0)]}
    alternative["parameters"]["k"] = 2.0
    content = {
        "format": "calib-parameters",
        "version": 1,
        "unit": "ft",
        "model": gaussian(20.0),
        "free_model": gaussian(30.0),
        "fit": {"log_likelihood": 0.0, "aic": 0.0, "bic": 0.0, "estimated": ["sigma"], "candidates": [alternative]},
        "uncertainty": {
            **evidence,
            "attempts": 2,
            "failures": 0,
            "bounding_models": [gaussian(28.0), gaussian(34.0)],
            "left_out": [{"flight": "F7", "model": gaussian(29.0)}],
        },
        "data": {"samples": 9000, "flights": 900, "column": column, "largest": 120.0},
        "warnings": [{"code": "tied-values", "message": "One value repeats."}],
    }
    path.write_text(json.dumps(content | changes))
    return path


def test_every_model_of_a_fit_gets_the_altimetry(tmp_path):
    calib.total_vertical_error(fitted(tmp_path / "a.json"), altimetry="gauss:mu=9m,sigma=24.384m").save(tmp_path / "t")
    risk = vertical(tmp_path / "t")

    def expected(sigma):
        return close(window(1000, math.sqrt(2) * math.hypot(sigma, 80)) * risk.value / risk.figures["pz"].value)

    assert risk.value == risk.fits["free"].value == expected(30)
    assert risk.fits["constrained"].value == expected(20)
    assert risk.figures["fitted_family_upper"].value == expected(34) != risk.upper
    assert risk.families["ged"].value == expected(31)
    assert risk.evidence.without_flight["F7"].value == expected(29)
    assert risk.verdict == "met"
    assert codes(risk) == {"tied-values", "altimetry-assumed", "extrapolation", "unseen-tail"}
    # Between the fit's own bound and its rival's, which would meet any target without the altimetry.
    target = 1.01 * risk.figures["fitted_family_upper"].value
    barely = calib.risk.reich_vertical(tmp_path / "t", separation="1000ft", tls=target, **TRAFFIC)
    assert "other-family-not-met" in codes(barely)


def test_a_fleet_is_weighted_by_flight_time(tmp_path):
    (tmp_path / "models").mkdir()
    calib.load("gauss:mu=30.48m,sigma=13.716m").save(tmp_path / "models" / "old.json")
    old = '[[group]]\nname =\xa0"[b]Old e\u0301"\nflight_time = "150min"\naltimetry = "models/old.json"\n'
    (tmp_path / "f.toml").write_text(GROUP + old + 'spec = "altimetry-older"\n', encoding="utf-16")
    asked = ["height", "gauss:mu=-5ft,sigma=30ft", "--fleet", tmp_path / "f.toml", "--height", "60ft"]
    found = run(*asked, "--json", "-o", tmp_path / "t.json").json
    groups = [(0.8, 0, 40), (0.2, 100, 45)]

    def pz(gap):
        return sum(
            a * b * window(gap + m - n, math.hypot(30, 30, s, t), 60) for a, m, s in groups for b, n, t in groups
        )

    assert (found["pz"]["value"], found["pz0"]["value"]) == (close(pz(1000)), close(pz(0)))
    assert "upper" not in found
    assert found["total"]["mean"]["value"] == close(15 * FOOT)
    assert found["total"]["rms"]["value"] == close(math.sqrt(900 + 0.8 * (25 + 1600) + 0.2 * (95**2 + 45**2)) * FOOT)
    shown = [(group["name"], group["share"], group["check"]["verdict"]) for group in found["groups"]]
    assert shown == [("A", close(0.8), "met"), ("[b]Old é", close(0.2), "met")]
    assert (
        found["groups"][1]["check"] == calib.check(tmp_path / "models" / "old.json", spec="altimetry-older").to_dict()
    )
    stored = calib.load(tmp_path / "t.json").to_dict()
    assert [one["name"] for one in stored["provenance"]["inputs"]] == ["f.toml", "old.json"]
    (tmp_path / "f.toml").write_text(GROUP + old, encoding="utf-8")
    text = " ".join(run(*asked).out.split())
    assert "[b]Old é altimetry not met 100 of 80 235 of 200" in text
    assert "aircraft height of 60ft" in text


def test_against_a_simulation():
    rng, size = np.random.default_rng(5), 2_000_000

    def heights():
        group = rng.choice(3, size, p=[0.62, 0.3, 0.08])
        core, tail = rng.normal(0, np.array([40, 42, 55])[group]), rng.laplace(0, np.array([1, 35, 40])[group])
        error = np.where(rng.random(size) < np.array([0, 0.05, 0.1])[group], tail, core)
        return np.array([10, -20, 55])[group] + error + 15 * rng.standard_t(4, size)

    gaps, total = heights() - heights(), calib.total_vertical_error("student-t:nu=4,scale=15ft", fleet=FLEET)
    for separation in (1, 150, 300):
        count = np.sum(np.abs(separation + gaps) <= 50)
        found = calib.risk.overlap(total, separation=f"{separation}ft", size="50ft")
        assert found.value * size == pytest.approx(count, abs=4 * math.sqrt(count))


def test_a_fitted_altimetry_gives_its_free_fit_and_no_met(tmp_path):
    total = calib.total_vertical_error("gauss:sigma=40ft", altimetry=fitted(tmp_path / "ase.json", "ase_ft"))
    assert total.distribution.std() == close(50)
    assert codes(total) == {"altimetry-estimated", "tied-values"}
    assert vertical(total).verdict == "not shown"
    assert vertical(calib.total_vertical_error("gauss:sigma=40ft", altimetry="gauss:sigma=30ft")).verdict == "met"


def test_an_overbound_of_the_altimetry_keeps_its_warning():
    bound = calib.overbound("gauss:mu=10ft,sigma=30ft", range=("50ft", "200ft"))
    assert vertical(calib.total_vertical_error("gauss:sigma=20ft", altimetry=bound)).verdict == "not shown"


@pytest.mark.parametrize(
    ("column", "is_total"),
    [("deviation_ft", False), ("ase", False), (None, False), ("TVE (ft)", True), ("totalVerticalError", True)],
)
def test_reported_heights_alone_show_no_target_met(column, is_total, tmp_path):
    model = fitted(tmp_path / "a.json", column)
    for risk in (vertical(model), vertical("gauss:sigma=50ft", model)):
        assert (risk.verdict, "no-altimetry-error" in codes(risk)) == ("met" if is_total else "not shown", not is_total)
    # There the missing error raises Pz(0), which is the safe side.
    traffic = {"same_passings": 1, "opposite_passings": 0}
    lateral = calib.risk.reich_lateral("gauss:sigma=1NM", separation="12NM", vertical_model=model, **traffic)
    assert "no-altimetry-error" not in codes(lateral)


def test_solving_sees_a_small_group_with_a_large_bias(tmp_path):
    far = '[[group]]\nname = "B"\nflight_time = "1s"\naltimetry = "gauss:mu=3000ft,sigma=10ft"\n'
    (tmp_path / "f.toml").write_text(GROUP + far)
    # With k a hair from 2 the sum is tabulated, and the exact Gaussian must give the same answers.
    table, exact = (
        calib.total_vertical_error(model, fleet=tmp_path / "f.toml")
        for model in ("ged:k=2.000000001,sigma=20ft", "gauss:sigma=20ft")
    )
    solved = calib.risk.reich_vertical.solve_separation(table, **TRAFFIC).value
    assert solved > 3000 * FOOT
    assert solved == close(calib.risk.reich_vertical.solve_separation(exact, **TRAFFIC).value)
    found, expected = (
        calib.risk.reich_vertical.solve_accuracy(model, separation="1000ft", **TRAFFIC).value
        for model in (table, exact)
    )
    assert found == close(expected)


@pytest.mark.usefixtures("unsettled")
def test_a_saved_file_opens_whole_and_gives_its_bound():
    stored = json.loads(SAVED.read_text())
    assert calib.load(SAVED).to_dict() == stored
    assert "Older types" in altimetry_lines(calib.load(SAVED)._file)
    risk = run("risk", "reich-vertical", SAVED, *OPTIONS, "--json").json
    assert risk["upper"]["value"] > risk["result"]["value"] > 0


def test_a_tail_with_no_moments_is_printed_in_words():
    asked = ["height", "laplace:sigma=20ft", "--altimetry", "student-t:nu=1,scale=5ft"]
    assert "nan" not in run(*asked).out
    found = run(*asked, "--json").json
    assert found["total"]["mean"]["value"] is None
    assert found["groups"][0]["check"]["verdict"] == "not met"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GROUP.replace("flight_time", "flighttime"), 'group 1, "flighttime": .* Did you mean "flight_time"'),
        (GROUP.replace("[[group]]", "[[groups]]"), 'Did you mean "group"'),
        (GROUP.replace("[[group]]", "[group]"), r"begin each group with \[\[group\]\]"),
        (GROUP.replace('"10h"', "10"), r'group 1 \("A"\): flight_time is "10", with no unit'),
        (GROUP.replace("10h", "-1h"), "greater than 0"),
        (GROUP.replace("40ft", "40"), "with no unit"),
        (GROUP.replace("gauss:sigma=40ft", "lost.json"), "lost.json: there is no such file"),
        (GROUP.replace("40ft", "40ft,offsets=0ft@0.5/9ft@0.5"), "lateral offsets"),
        (GROUP.replace('"A"', "737"), "text in quotation marks"),
        (GROUP + 'spec = "rvsm"', "altimetry-older"),
        (GROUP * 2, "group 2 .* an earlier group has this name"),
        (GROUP * 201, "at most 200"),
        ("", '"group": this key is needed'),
        ("name;hours", "not valid TOML"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_bad_fleet_file_is_refused(text, message, tmp_path):
    (tmp_path / "f.toml").write_text(text)
    with pytest.raises(calib.InvalidInputError, match=message):
        calib.total_vertical_error("gauss:sigma=20ft", fleet=tmp_path / "f.toml")


def test_bad_requests_are_refused(tmp_path):
    plain, fleet = "gauss:sigma=40ft", shutil.copy(FLEET, tmp_path)
    for arguments, message in [
        ([plain], "one of --altimetry MODEL and --fleet FILE"),
        ([plain, "--altimetry", plain, "--fleet", fleet], "one of --altimetry MODEL and --fleet FILE"),
        ([SAVED, "--altimetry", plain], "has an altimetry error already"),
        ([fitted(tmp_path / "a.json", "tve_ft"), "--altimetry", plain], "holds the altimetry error already"),
        ([plain, "--altimetry", SAVED], "total vertical error already"),
        ([plain + ",offsets=0NM@0.5/1NM@0.5", "--altimetry", plain], "lateral offsets"),
        ([plain, "--altimetry", plain, "--height", "50"], "with no unit"),
        ([plain, "--fleet", fleet, "-o", fleet], "is an input"),
    ]:
        outcome = run("height", *arguments)
        assert (outcome.status, outcome.out) == (2, "")
        assert message in outcome.err


def test_the_command_waits_for_neither_pandas_nor_lmfit():
    script = (
        "import sys, calib.assessment.heights.report, calib.assessment.heights.total_error, calib.cli, calib.risk;"
        "sys.exit(bool({'pandas', 'lmfit'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=False).returncode == 0


@pytest.mark.usefixtures("unsettled")
def test_swiss_heights_give_a_vertical_risk(tmp_path):
    heights, total = tmp_path / "heights.json", tmp_path / "tve.json"
    data = shared_file("switzerland/heights.csv.gz")
    assert run("fit", data, "--model", "laplace", "--no-compare", "-o", heights).status == 0
    assert run("height", heights, "--altimetry", "gauss:sigma=45ft", "-o", total).status == 0
    risk = run("risk", "reich-vertical", total, *OPTIONS, "--json").json
    scale = calib.load(heights).parameters["sigma"] / math.sqrt(2)

    def integrand(y):
        return (1 + y / scale) * math.exp(-y / scale) / (4 * scale) * window(1000 - y, 45 * math.sqrt(2))

    assert risk["pz"]["value"] == close(integrate.quad(integrand, 0, 2000, points=[600, 900], epsabs=0)[0])
    assert risk["upper"]["value"] > risk["result"]["value"]
    assert "no-altimetry-error" in run("risk", "reich-vertical", heights, *OPTIONS).err
