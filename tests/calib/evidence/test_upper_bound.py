"""The bound under family comes from the file alone, and the verdict goes by it."""

import json
import math
from functools import partial
from itertools import product

import numpy as np
import pytest
from commands import run
from scipy import stats

import calib

overlap = partial(calib.risk.overlap, size="0.03NM", assume="family")

SIZE = ["--size", "0.03NM"]
TRAFFIC = ["--same-occupancy", 0.1, "--opposite-occupancy", 0.02, "--window", "80NM"]
AIRWAYS = ["--length-k", "100NM", "--length-l", "100NM", "--speed-k", "480kt", "--speed-l", "480kt", "--flow", 6]
ENCOUNTER = ["--rcp", "1s", "--rsp", "1s", "--speed", "480kt", "--headings", "60,120", "--start-distance", "60NM"]
RISK_MODELS = {
    "overlap": [*SIZE, "--tls", 1e-9],
    "coincidence": [],
    "corridor": [],
    "reich-lateral": ["--pz0", 0.5, *TRAFFIC],
    "reich-vertical": ["--py0", 0.5, *TRAFFIC],
    "airways": [*AIRWAYS, "--speed-error", "1kt"],
    "free-flight": [*ENCOUNTER, *SIZE],
}


@pytest.fixture(scope="module")
def frame():
    return calib.simulate("gauss:sigma=0.3NM", flights=400, points=25, correlation=0.9, seed=5)


@pytest.fixture(scope="module")
def file(frame, tmp_path_factory):
    path = tmp_path_factory.mktemp("fit") / "route.json"
    content = calib.fit(frame, model="gauss", fix={"mu": 0}, compare=False).to_dict()
    # As if every other family had been rejected, and the axis were not known.
    as_if = {"warnings": [], "axis": None, "data": {**content["data"], "column": "deviation_nm"}}
    path.write_text(json.dumps({**content, **as_if}))
    return path


def gaussian_overlap(sigma, separation):
    gap = stats.norm(separation, math.sqrt(2) * sigma)
    return gap.cdf(0.03) - gap.cdf(-0.03)


def test_the_bound_is_the_risk_at_the_bound_of_sigma(frame, file):
    squares = (frame.xtk_nm**2).groupby(frame.flight).mean()
    lowest, highest = np.sqrt(squares.mean() + np.array([1.645, 2.0]) * stats.sem(squares))
    upper = overlap(file, separation="3NM").upper
    assert gaussian_overlap(lowest, 3) < upper < gaussian_overlap(highest, 3)


def test_with_no_separation_the_bound_is_that_of_the_smaller_error(file):
    risk = overlap(file, separation="0NM")
    assert risk.value < risk.upper < gaussian_overlap(calib.load(file).intervals["sigma"][0], 0)


@pytest.mark.parametrize(
    ("metric", "assume"), [*product(RISK_MODELS, ["family"]), *product(list(RISK_MODELS)[:-1], ["pareto"])]
)
def test_every_command_gives_a_bound_and_the_inverses_agree_with_it(metric, assume, file):
    options = [metric, file, *RISK_MODELS[metric], "--assume", assume, "--json"]
    solved = run("solve", "separation", *options).json
    assert solved["upper"]["value"] > solved["result"]["value"]
    there = run("risk", *options, "--separation", f"{solved['upper']['value']!r}NM").json
    assert there["result"]["log10"] < there["upper"]["log10"] == pytest.approx(there["target"]["log10"], abs=1e-4)
    accuracy = run("solve", "accuracy", *options, "--separation", f"{solved['upper']['value']!r}NM").json
    sigma = calib.load(file).parameters["sigma"]
    assert accuracy["result"]["value"] > accuracy["upper"]["value"] == pytest.approx(sigma, rel=1e-3)


def test_the_three_verdicts(file):
    risk = overlap(file, separation="3NM")
    targets = {"met": 2 * risk.upper, "not shown": math.sqrt(risk.value * risk.upper), "not met": risk.value / 2}
    for verdict, target in targets.items():
        options = ["--separation", "3NM", *SIZE, "--assume", "family", "--tls", target]
        outcome = run("risk", "overlap", file, *options, "--strict", "--json")
        assert (outcome.json["verdict"], outcome.status) == (verdict, 0 if verdict == "met" else 3)


def changed(file, tmp_path, change, tls=1e-12):
    content = json.loads(file.read_text())
    change(content)
    (tmp_path / "changed.json").write_text(json.dumps(content))
    return overlap(tmp_path / "changed.json", separation="4NM", tls=tls)


@pytest.mark.parametrize(("plausible", "verdict"), [(False, "met"), (True, "not shown")])
def test_a_family_that_the_data_cannot_reject_can_block_the_verdict(plausible, verdict, file, tmp_path):
    alternative = {"family": "laplace", "parameters": {"sigma": 0.3}, "plausible": plausible}
    risk = changed(file, tmp_path, lambda content: content["fit"]["candidates"].append(alternative))
    assert (risk.verdict, list(risk.families)) == (verdict, ["laplace"] * plausible)


@pytest.mark.parametrize(
    ("code", "under_others"),
    [
        ("bound-not-trusted", "met"),
        ("family-rejected", "met"),
        ("tail-underfit", "met"),
        ("power-tail", "met"),
        ("families-not-compared", "met"),
        ("listed-twice", "not shown"),
        ("overbound-range", "not shown"),
        ("unlisted-flights", "not shown"),
        ("many-jumps", "not shown"),
    ],
)
def test_a_warning_about_the_family_blocks_it_alone(code, under_others, file, tmp_path):
    risk = changed(file, tmp_path, lambda content: content["warnings"].append({"code": code, "message": ""}), 0.01)
    assert [one.verdict for one in risk.bounds.values()] == ["not shown", under_others, under_others]
    assert (risk.verdict, risk.blocked_by) == ("not shown", (code,))


def test_a_point_estimate_shows_nothing(file, tmp_path):
    risk = changed(file, tmp_path, lambda content: content.pop("uncertainty"))
    assert (risk.upper, risk.verdict) == (None, "not shown")


def test_an_uncertain_bias_counts_between_unlike_aircraft(frame):
    calibration = calib.fit(frame, model="gauss", fix={"sigma": 0.3}, compare=False)
    risk = overlap(calibration, "gauss:sigma=0.3NM", separation="2NM")
    assert risk.upper == pytest.approx(gaussian_overlap(0.3, 2 + calibration.intervals["mu"][0]), rel=1e-6)


def test_the_evidence_names_the_flight_that_carries_the_tail(frame):
    wild = frame.assign(xtk_nm=np.where(frame.flight == "SIM007", frame.xtk_nm + 4, frame.xtk_nm))
    risk = overlap(calib.fit(wild, model="gauss", fix={"mu": 0}, compare=False), separation="9NM")
    flight, without = next(iter(risk.evidence.without_flight.items()))
    sigma = np.sqrt((frame.xtk_nm[frame.flight != "SIM007"] ** 2).mean())
    assert flight == "SIM007"
    assert without.log10 == pytest.approx(math.log10(gaussian_overlap(sigma, 9)), rel=1e-3)
    assert risk.evidence.largest_deviation.value == pytest.approx(wild.xtk_nm.abs().max())
    assert "extrapolation" in {notice.code for notice in risk.warnings}


def test_met_needs_the_bound_of_each_plausible_family_and_states_what_was_not_seen(frame):
    calibration, alternative = (calib.fit(frame, model=model, fix={"mu": 0}) for model in ("gauss", "ged"))

    def risk(model, tls):
        return overlap(model, separation="4NM", tls=tls)

    own, other = risk(calibration, 1), risk(alternative, 1)
    estimates = [own.upper, *(value.value for value in own.families.values())]
    assert own.figures["fitted_family_upper"].value < other.figures["fitted_family_upper"].value <= own.upper
    assert "other-family-not-met" in {notice.code for notice in risk(calibration, own.upper / 1.1).warnings}
    met = risk(calibration, 1.1 * max(*estimates, other.upper))
    assert met.verdict == "met"
    # Either aircraft strays, in 3 flights of 400, with a density of exp(-1) / 8 per NM at the other's track.
    stated = float(
        next(n.message for n in met.warnings if n.code == "unseen-tail").split("would be ")[1].split(". ")[0]
    )
    assert stated == pytest.approx(2 * 3 / 400 * math.exp(-1) / 8 * 0.06, rel=0.02)


@pytest.mark.parametrize("cap", [0.25, 1.01], ids=["active", "inside the interval"])
def test_a_users_bound_cannot_buy_a_verdict(cap, frame):
    estimate = np.sqrt((frame.xtk_nm**2).mean())
    calibration = calib.fit(frame, model="gauss", bounds={"sigma": (None, cap * estimate)}, compare=False)
    assert "interval-cut-by-bound" in {notice.code for notice in calibration.warnings}


def test_a_scaled_fit_does_not_become_a_stated_model(file):
    options = {"separation": "3NM", "size": "0.03NM", "tls": 1e-9}
    scaled = calib.risk.overlap.solve_accuracy(file, **options).calibration
    assert calib.risk.overlap(scaled, **options).verdict == "not shown"
