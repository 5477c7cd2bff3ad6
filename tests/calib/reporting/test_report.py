import html
import json
import re
from dataclasses import replace
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from commands import run

import calib
from calib.reporting.findings import Findings
from calib.reporting.render import report_files
from calib.risk.answers import answered, posed

ROOT = Path(__file__).parents[3]
FIXTURES = sorted((ROOT / "tests" / "fixtures").glob("parameters-v1-*.json"))
HISTOGRAM = ROOT / "datasets" / "examples" / "histogram-classes.csv"
SAMPLE = ROOT / "datasets" / "examples" / "sample.csv"
GAUSS = "gauss:sigma=1NM"
quick = pytest.mark.usefixtures("unsaved_figures")


def words(page, section=None):
    if section:
        page = re.search(rf'<section id="{section}".*?</section>', page, re.S)[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def page_of(model, folder, **options):
    calib.report(model, folder / "report.html", **options)
    return (folder / "report.html").read_text(encoding="utf-8")


def risk_at_the_smallest_separation(model, **options):
    return answered(posed("", "separation", calib.risk.overlap, {"model": model, **options}, model.unit)).at_separation


@quick
@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.stem)
def test_every_older_file_gives_a_report_with_its_warnings_once(path, tmp_path):
    page, content = page_of(path, tmp_path), json.loads(path.read_text())
    for warning in content["warnings"]:
        assert words(page).count(warning["message"]) == words(page, "summary").count(warning["message"]) == 1
    assert "No risk was asked" in words(page, "summary")
    assert 'id="figure-exceedance"' in page
    assert ('id="no-figure-qq"' in page) == ("data" not in content)
    assert str(ROOT) not in page


@quick
def test_the_smallest_separation_is_rounded_up(tmp_path):
    summary = words(page_of(GAUSS, tmp_path, size="0.01NM", tls=1e-9), "summary")
    exact = 2 * np.sqrt(np.log(0.02 / np.sqrt(4 * np.pi) / 1e-9))  # where 2 size N(s; 0, 2) is the target
    assert 0 <= float(re.search(r"By the model ([\d.]+) NM", summary)[1]) - exact < 0.0015
    assert "a fact about the model, not about aircraft" in summary


@quick
def test_a_separation_called_met_is_met_and_no_less_than_the_bound(tmp_path):
    model = calib.fit(np.random.default_rng(0).laplace(0.1, 1, 4000), unit="NM", model="laplace")
    options = {"size": "0.03NM", "tls": 1e-6}
    given = re.search(r"Met At ([\d.]+) NM", words(page_of(model, tmp_path, **options), "summary"))[1]
    assert float(given) > calib.risk.overlap.solve_separation(model, **options).upper
    assert calib.risk.overlap(model, separation=f"{given}NM", **options).verdict == "met"


@pytest.mark.parametrize(
    ("offsets", "how", "verdict"),
    [([1], {"unsigned": False}, "met"), ([0, 1, 2], {"offsets": "0NM,1NM,2NM", "intervals": False}, "not shown")],
)
def test_the_smallest_separation_lies_beyond_the_offsets_of_opposite_traffic(offsets, how, verdict):
    rng = np.random.default_rng(1)
    values = rng.choice(offsets, 6000) + rng.normal(0, 0.02, 6000)
    model = calib.fit(values, unit="NM", model="gauss", **how)
    there = risk_at_the_smallest_separation(model, size="0.03NM", tls=1e-6, assume="family")
    # Past the size, the target takes 4 to 6 standard deviations of the difference, which is 0.028 NM.
    assert 0.14 < there.figures["separation"].value - 2 * max(offsets) < 0.2
    assert there.verdict == verdict


def test_a_smallest_separation_is_not_shown_if_a_wider_one_is_not():
    """A tail around the next track says nothing of 60 NM, where two aircraft that both stray would meet."""
    model = calib.load("de-sde:sigma=1NM,alpha=1e-5,spacing=30NM,tail_scale=1NM")
    options = {"size": "0.03NM", "tls": calib.risk.overlap(model, separation="30.015NM", size="0.03NM").value}
    verdicts = [calib.risk.overlap(model, separation=at, **options).verdict for at in ("30.02NM", "60NM")]
    assert verdicts == ["met", "not shown"]
    there = risk_at_the_smallest_separation(model, **options)
    assert (there.figures["separation"].value, there.verdict) == (pytest.approx(30.02), "not shown")
    assert [notice.code for notice in there.warnings] == ["wider-not-met"]


@quick
def test_a_small_risk_that_is_not_shown_never_reads_as_safe(constrained, tmp_path):
    page = page_of(constrained, tmp_path, separation="30NM", size="0.03NM", tls=1e-6, assume="family")
    summary = words(page, "summary")
    assert summary.count("Do not read this as safe") == 2
    assert 'class="card met"' not in page
    assert summary.index("families-not-compared") < summary.index("rnp-broken-by-data") < summary.index("extrapolation")
    assert summary.count("less than the separation") == 1


@quick
def test_a_question_without_an_answer_says_why():
    options = {"model": GAUSS, "size": "0.03NM", "tls": 1e-6}
    failed = replace(posed("Gap", "separation", calib.risk.overlap, options, "NM"), failure="No.")
    page = report_files(Findings(title="T", calibration=calib.load(GAUSS), answers=(failed,)))["report.html"].decode()
    assert "Gap Not shown No result. No. Do not read this as safe." in words(page, "summary")


@quick
def test_users_text_stays_text():
    name = "<b>$x^$\x1b[2J\u202e" + "w" * 5000
    values = np.random.default_rng(0).normal(size=200)
    frame = pd.DataFrame({"flight": [name + str(n % 20) for n in range(200)], "<i>\ncolumn": values})
    model = calib.fit(frame, column="<i>\ncolumn", unit="NM", model="gauss", compare=False)
    findings = Findings(title=name, calibration=model, description="<script>", assumptions=("{{ 7 * 7 }} <u>",))
    files = report_files(findings, ["png"])
    page = files.pop("report.html").decode()
    assert not re.search("<b>[$]|<i>.{,2}column|<script|<u>|\x1b|\u202e|w{300}", page + model._repr_html_())
    assert r"<b>$x^$\x1b[2J\u202ewww" in words(page, "flights")
    assert "{{ 7 * 7 }} <u>" in words(page, "assumptions")
    assert set(files) == {f"figures/{figure}.png" for figure in ("density", "exceedance", "qq")}


def test_the_same_input_gives_the_same_bytes_whatever_the_style():
    findings = Findings(title="T", calibration=calib.load(GAUSS))
    first = report_files(findings, ["pdf"])
    with matplotlib.rc_context({"font.size": 30}):
        assert report_files(findings, ["pdf"]) == first
        assert matplotlib.rcParams["font.size"] == 30
    assert first["figures/density.pdf"].startswith(b"%PDF")


@quick
@pytest.mark.parametrize(
    ("name", "flags", "is_marked"),
    [
        ("simulated", [], True),
        ("non-simulated", [], False),
        ("a", ["--simulated"], True),
        ("simulated", ["--real"], False),
    ],
)
def test_the_command_writes_figures_and_marks_simulated_data(tmp_path, name, flags, is_marked):
    calib.load(GAUSS).save(model := tmp_path / f"{name}.json")
    page, folder = tmp_path / "a.html", tmp_path / "figures"
    outcome = run("report", model, "-o", page, "--figures", folder, "--figure-format", "svg", "--json", *flags)
    assert outcome.json["figures"] == sorted(map(str, folder.glob("*.svg"))) != []
    assert ("Simulated data" in page.read_text(encoding="utf-8")) == is_marked


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["report", GAUSS, "-o", "model.json"], "must end in .html"),
        (["report", GAUSS, "-o", "missing/a.html"], "there is no folder"),
        (["report", GAUSS, "--separation", "4NM"], "--size"),
        (["report", GAUSS, "--size", "0.03NM"], "asks nothing alone"),
        (["report", GAUSS, "--size", "0.03NM", "--separation", "4"], "no unit"),
        (["report", GAUSS, "--figures", "f", "--figure-format", "gif"], "png, svg or pdf"),
        (["report", GAUSS, "--figure-format", "svg"], "needs --figures"),
        (["fit", SAMPLE, "--by", "flight", "--report", "a.html"], "calib report on each"),
        (["fit", SAMPLE, "-o", "a.html", "--report", "a.html"], "name one file"),
        (["fit", SAMPLE, "-o", "a.json", "--report", "missing/a.html"], "there is no folder"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    outcome = run(*arguments)
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [])
    assert cause in outcome.err


@quick
@pytest.mark.parametrize(("data", "basis"), [(SAMPLE, "data"), (HISTOGRAM, "model")])
def test_fit_judges_the_data_where_it_can(tmp_path, data, basis):
    page = tmp_path / "a.html"
    assert run("fit", data, "--model", "laplace", "--no-compare", "--rnp", "5NM", "--report", page).status == 0
    assert f"RNP 5 NM, judged on the {basis}" in words(page.read_text(encoding="utf-8"), "summary")


@quick
def test_fit_draws_the_tracks_that_it_was_given(tmp_path):
    tracks, route, page = tmp_path / "tracks.csv", tmp_path / "route.csv", tmp_path / "a.html"
    route.write_text("route,waypoint,latitude,longitude\n$<b>$,A,0,0\n$<b>$,B,0,2\n")
    steps = np.tile(np.arange(80), 5)
    points = {"flight": np.repeat(list("ABCDE"), 80), "time": 1_700_000_000 + 10 * steps, "longitude": 0.1 + steps / 50}
    pd.DataFrame(points | {"latitude": np.random.default_rng(0).normal(0, 2e-4, 400)}).to_csv(tracks, index=False)
    assert run("fit", tracks, "--route", route, "--model", "gauss", "--intervals", "none", "--report", page).status == 0
    text = page.read_text(encoding="utf-8")
    assert 'id="figure-tracks"' in text
    assert 'id="figure-along-route"' in text
    assert "Ledger of 400 track points" in words(text, "data")


def test_a_failure_leaves_the_earlier_report_and_parameter_file(tmp_path, monkeypatch):
    def interrupted(*_):
        raise calib.NoSolutionError("stopped")

    monkeypatch.setattr("calib.studies.model_report.report_files", interrupted)
    page, model = tmp_path / "a.html", tmp_path / "a.json"
    for path in (page, model):
        path.write_text("earlier")
    assert run("fit", SAMPLE, "--model", "gauss", "--intervals", "none", "-o", model, "--report", page).status == 1
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"] * 2
