"""The terminal, results.json and the report give the same verdicts, and the same warnings that block them."""

import html
import json
import re

import pytest
from commands import run
from flown import STRAIGHT, flight, follower, together

from calib.reporting import render

OVERLAP = 'metric = "overlap", size = "0.03NM", tls = 1e-6'
AIRWAYS = 'metric = "airways", length_k = "99NM", length_l = "99NM", speed_k = "480kt", speed_l = "480kt", flow = 6'
PAIR = 'metric = "free-flight", rcp = "1s", rsp = "1s", speed = "480kt", headings = "60,120", size = "0.03NM"'
STUDY = f"""format = "calib-study"
version = 1
assume = "family"
tracks = {{ files = "tracks.csv", route = "route.csv" }}
fit = {{ model = "gauss", fix = {{ mu = "0NM" }}, compare = false }}
check = [{{ rnp = "1NM", rnp_beyond = 0.04 }}, {{ of = "model", rnp = "2NM" }}, {{ rnp = "0.01NM" }}]
risk = [
  {{ name = "fitted", {OVERLAP}, separation = "5NM" }},
  {{ name = "any tail", {OVERLAP}, separation = "9000NM", assume = "unimodal" }},
  {{ name = "close", {OVERLAP}, separation = "0.1NM" }},
  {{ name = "stated", {OVERLAP}, separation = "5NM", model = "gauss:sigma=0.1NM" }},
  {{ name = "apart", {AIRWAYS}, separation = "30NM", model = "none", stagger = "500NM", eta = 1 }},
  {{ name = "heavy", {PAIR}, start_distance = "60NM", separation = "50NM", model = "laplace:sigma=0.1NM" }},
]
solve = [
  {{ name = "spacing", for = "separation", {OVERLAP} }},
  {{ name = "stated spacing", for = "separation", {OVERLAP}, model = "gauss:sigma=0.1NM" }},
  {{ name = "accuracy", for = "accuracy", {OVERLAP}, separation = "5NM" }},
  {{ name = "vain", for = "separation", metric = "overlap", size = "1NM", tls = 1e-9, model = "gauss:sigma=9e3NM" }},
]
"""
VERDICT = "(met|not met|not shown)"


@pytest.fixture(scope="module", params=["all stay", "one leaves"])
def views(request, tmp_path_factory):
    """The flights have heights and no cleared level, which raises a warning about heights in the ledger."""
    folder = tmp_path_factory.mktemp("agreement")
    flights = [follower(f"F{n}", step_s=120, noise_nm=0.05, altitude_ft=35000) for n in range(100)]
    flights += [flight([(-20, 0), (100, 0), (200, 40)], altitude_ft=35000)] * (request.param == "one leaves")
    together(*flights).to_csv(folder / "tracks.csv", index=False)
    STRAIGHT.table().to_csv(folder / "route.csv", index=False)
    (folder / "s.toml").write_text(STUDY)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(render, "draw_all", lambda *_: {})
        terminal = run("run", folder / "s.toml")
    assert terminal.status == 0, terminal.err
    assert "nearest-level" in (folder / "s-results/deviations.csv.ledger.json").read_text()
    results = json.loads((folder / "s-results/results.json").read_text())
    return terminal, results, html.unescape((folder / "s-results/report.html").read_text()), request.param


def in_results(results):
    answers = [one["conclusion"] for one in (*results["risks"], *results["solutions"])]
    return [(one["verdict"], one["blocked_by"]) for one in (*answers, *results["checks"])]


def test_the_results_are_those_that_the_study_was_made_to_give(views):
    _, results, _, case = views
    left = ["flights-left-out"] * (case == "one leaves")
    fitted = [*left, "bound-not-trusted", "families-not-compared"]  # the largest 1% are 14 points, of under 20 flights
    assert in_results(results) == [
        ("not shown", fitted),
        ("not shown" if left else "met", left),
        ("not met", fitted),
        ("met", []),
        ("not shown", ["airways-not-abreast"]),
        ("not shown", ["tail-ignored"]),
        ("not shown", fitted),
        ("met", []),
        ("not shown", fitted),
        ("not shown", []),
        ("not shown" if left else "met", left),
        ("not shown", ["model-is-not-evidence"]),
        ("not met", left),
    ]


def test_the_report_agrees(views):
    _, results, page, _ = views
    cards = re.findall(r'<article class="card.*?</article>', page, re.S)
    shown = [(re.search(r'class="verdict">([^<]*)', one)[1].lower(), re.findall(r"<code>(.*?)<", one)) for one in cards]
    assert shown == in_results(results)
    marked = set(re.findall(r'<li class="blocks">.*?<code>([a-z-]+)</code></li>', page))
    assert marked == {code for _, codes in shown for code in codes}


def test_the_terminal_agrees(views):
    terminal, results, _, _ = views
    blocked = r"(?:\n +Met is blocked by: (.*))?"
    checks = re.findall(rf"^  {VERDICT} +RNP.*\n  {VERDICT} +RNP.*{blocked}", terminal.out, re.M)
    answers = re.findall(rf"^  {VERDICT} +[a-z ]+\n.*{blocked}", terminal.out, re.M)
    assert [list(one[:2]) for one in checks] == [[one["verdict"] for one in c["limits"]] for c in results["checks"]]
    assert [one[0] for one in answers] == [verdict for verdict, _ in in_results(results)[: -len(checks)]]
    assert [one[-1] for one in (*answers, *checks)] == [", ".join(codes) for _, codes in in_results(results)]
    assert f"Verdict: {results['verdict']}\n" in terminal.out
    marked = set(re.findall(r"^warning \[([a-z-]+)\].* Blocks met for ", terminal.err, re.M))
    assert marked == {code for _, codes in in_results(results) for code in codes}


def test_a_lateral_study_shows_no_height_warning_and_advises_only_keys(views):
    terminal, results, page, case = views
    for text in (terminal.out + terminal.err, json.dumps(results), page.partition("<body>")[2]):
        assert "nearest-level" not in text
        assert not re.search(r"(?<![\w-])--[a-z]", text)
        assert ("`flight_routes`" in text) == (case == "one leaves")
