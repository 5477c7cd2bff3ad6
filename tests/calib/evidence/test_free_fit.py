"""A constraint must not hide risk: every result shows both fits, and headlines the less favourable."""

import json

import pytest
from commands import run

TRAFFIC = "--same-passings 1 --opposite-passings 1"
RISK_MODELS = {
    "overlap": "--size 0.03NM --tls 1e-9",
    "coincidence": "",
    "corridor": "",
    "reich-lateral": f"--pz0 0.5 {TRAFFIC}",
    "reich-vertical": f"--py0 0.5 {TRAFFIC}",
    "airways": "--length-k 100NM --length-l 100NM --speed-k 480kt --speed-l 480kt --flow 6",
    "free-flight": "--rcp 10s --rsp 10s --speed 480kt --headings 60,120 --start-distance 160NM --size 0.04NM",
}
NARROW, WIDE = "gauss:sigma=0.5NM", "gauss:sigma=1NM"


def write(path, constrained, free, **more):
    models = {
        key: {"family": "gauss", "parameters": {"sigma": 1852.0 * sigma}}
        for key, sigma in (("model", constrained), ("free_model", free))
    }
    path.write_text(json.dumps({"format": "calib-parameters", "version": 1, "unit": "m", **models, **more}))
    return path


def answer(command, *models, options):
    outcome = run(*command.split(), *models, *options.split(), "--json")
    assert outcome.status == 0, outcome.err
    return outcome.json


@pytest.mark.parametrize("metric", RISK_MODELS)
@pytest.mark.parametrize(("command", "at"), [("risk", "--separation 8NM"), ("solve separation", "")])
def test_the_wider_fit_is_the_headline(tmp_path, metric, command, at):
    command, options = f"{command} {metric}", f"{RISK_MODELS[metric]} {at}"
    narrow, wide = (answer(command, model, options=options)["result"]["log10"] for model in (NARROW, WIDE))
    found = answer(command, write(tmp_path / "fit.json", 0.5, 1), options=options)
    assert narrow < wide
    assert found["result"]["log10"] == pytest.approx(wide)
    assert {name: fit["log10"] for name, fit in found["fits"].items()} == pytest.approx(
        {"constrained": narrow, "free": wide}
    )


@pytest.mark.parametrize("metric", RISK_MODELS)
def test_the_wider_fit_limits_the_accuracy(tmp_path, metric):
    command, options = f"solve accuracy {metric}", f"{RISK_MODELS[metric]} --separation 12NM"
    found = answer(command, write(tmp_path / "fit.json", 0.5, 1), options=options)
    assert found["factor"]["value"] == pytest.approx(answer(command, WIDE, options=options)["factor"]["value"])
    assert set(found["fits"]) == {"constrained", "free"}


def test_the_constrained_fit_leads_where_it_is_the_larger(tmp_path):
    rows = answer("risk coincidence", write(tmp_path / "fit.json", 0.5, 1), options="--separation 0NM:8NM:8NM")["sweep"]
    assert [row["result"] for row in rows] == [rows[0]["fits"]["constrained"], rows[1]["fits"]["free"]]


def test_two_files_give_every_pair_of_fits(tmp_path):
    files = write(tmp_path / "a.json", 0.5, 1), write(tmp_path / "b.json", 1, 0.7)
    found = answer("risk coincidence", *files, options="--separation 8NM")
    assert len(found["fits"]) == 4
    assert found["result"] == answer("risk coincidence", WIDE, options="--separation 8NM")["result"]


def test_the_axis_without_separation_takes_its_narrower_fit(tmp_path):
    def found(model):
        return answer("risk reich-vertical --lateral-model", model, options=f"--pz 1e-8 {TRAFFIC}")["result"]

    assert found(write(tmp_path / "fit.json", 1, 0.5)) == found(NARROW)


def test_text_shows_both_fits_and_the_fits_warnings(tmp_path):
    path = write(tmp_path / "fit.json", 0.5, 1, warnings=[{"code": "rnp-limit-active", "message": "Moved."}])
    outcome = run("risk", "coincidence", path, "--separation", "8NM", "--strict")
    assert outcome.status == 3
    assert "constrained fit" in outcome.out
    assert "free fit" in outcome.out
    assert "rnp-limit-active" in outcome.err


def test_a_point_estimate_does_not_show_a_target_met(tmp_path):
    path = write(tmp_path / "fit.json", 0.5, 1, data={"samples": 100, "largest": 3000.0})
    found = answer("risk coincidence", path, options="--separation 50NM")
    assert found["verdict"] == "not shown"
    assert "extrapolation" in {warning["code"] for warning in found["warnings"]}
