import hashlib
import json
from pathlib import Path

import pytest
from commands import run
from shared_data import shared_file

import calib

ROOT = Path(__file__).parents[3]
TAILS = json.loads((ROOT / "tests" / "reference" / "tails.json").read_text())["cases"]


def test_the_paris_landings_break_containment_and_the_output_says_so(tmp_path):
    file, options = tmp_path / "paris.json", ("--model", "ged-de", "--rnp", "0.3NM", "--no-compare")
    fit = run("fit", shared_file("paris/deviations.csv"), *options, "-o", file)
    assert fit.status == 0
    assert "16,191 points, 86 flights" in fit.out
    assert "BROKEN by the data" in fit.out
    assert "The data break the RNP 0.3 NM containment limit: 33 points of 2 flights" in fit.err
    risk = run("risk", "overlap", file, "--separation", "2NM", "--size", "0.03NM", "--json")
    assert "[rnp-limit-active]" in risk.err
    assert risk.json["result"] == risk.json["fits"]["free"]
    assert risk.json["result"]["value"] > 1e5 * risk.json["fits"]["constrained"]["value"]


def test_the_swiss_heights_are_seen_to_be_rounded():
    data = run(
        "fit", shared_file("switzerland/heights.csv.gz"), "--model", "laplace", "--intervals", "none", "--json"
    ).json
    assert (data["unit"], data["data"]["resolution"], data["data"]["samples"]) == ("ft", 25, 115_718)


def test_the_same_input_gives_the_same_file_with_no_path_in_it(tmp_path):
    data = tmp_path / "flights.csv"
    run("simulate", "laplace:sigma=0.3NM", "--flights", 40, "-o", data)
    printed = run("fit", data, "--model", "ged", "--no-compare", "--json", "-o", tmp_path / "a.json").json
    calib.fit(data, model="ged", compare=False).save(tmp_path / "b.json")
    text = (tmp_path / "a.json").read_text()
    assert text == (tmp_path / "b.json").read_text()
    assert json.loads(text) == printed
    assert tmp_path.name not in text
    digest = hashlib.sha256(data.read_bytes()).hexdigest()
    assert printed["provenance"]["inputs"] == [{"name": "flights.csv", "sha256": digest}]


@pytest.mark.parametrize("case", TAILS, ids=lambda case: f"{case['model']} at {case['at']}")
def test_eval_gives_the_reference_tails(case):
    found = run("eval", case["model"], "--at", case["at"], "--json").json
    for ours, reference in (("beyond", "beyond"), ("density", "density_per_NM")):
        assert found[ours]["log10"] == pytest.approx(case[reference]["log10"], abs=4e-7, rel=1e-12)
        assert found[ours]["value"] == pytest.approx(case[reference]["value"], rel=1e-6, abs=0)


def test_eval_prints_a_probability_that_a_double_cannot_hold():
    assert "2.161e-545" in run("eval", "gauss:sigma=1NM", "--at", "50NM").out


def test_the_demo_says_that_it_is_simulated_and_ends_in_a_report(tmp_path, monkeypatch, unsaved_figures):
    monkeypatch.chdir(tmp_path)
    outcome = run("demo")
    assert outcome.status == 0
    assert "simulated, not real" in outcome.out
    assert "Overlap probability" in outcome.out
    assert calib.load(tmp_path / "calib-demo" / "simulated-route.json").family == "ged-de"
    assert "report.html" in outcome.out.splitlines()[-1]
    assert "simulated flights" in (tmp_path / "calib-demo" / "report.html").read_text(encoding="utf-8")


def test_progress_shows_on_a_terminal_only(tmp_path, monkeypatch):
    run("simulate", "gauss:sigma=1NM", "--flights", 20, "-o", tmp_path / "f.csv")
    arguments = ["fit", tmp_path / "f.csv", "--model", "gauss", "--no-compare", "--intervals", "bootstrap"]
    assert "Resampling" not in run(*arguments, "--replicates", 100).err
    monkeypatch.setenv("TERM", "xterm")
    assert "Resampling" in run(*arguments, "--replicates", 100, terminal=True).err
