"""One table says what every warning blocks, and which axis it concerns."""

import json
import re
from pathlib import Path

import pytest
from commands import run

import calib
from calib.core.notice import warning
from calib.core.records import records_of
from calib.core.warning_table import RISK, WARNINGS, Rule

PACKAGE = Path(calib.__file__).parent
TRAFFIC = {"same_passings": 0.02, "opposite_passings": 0.3}
OVERLAP = {"separation": "20NM", "size": "0.03NM", "tls": 1e-6}
# What blocked a risk in the first release, whether a fit or a risk model raised it.
RELEASED_BLOCKS = """
    airways-not-abreast altimetry-estimated bound-not-trusted box-core-is-worse entry-rate-not-met families-disagree
    families-not-compared family-rejected flights-left-out histogram-flights-unknown interval-cut-by-bound
    ledger-missing listed-twice marginal-not-met nearest-level no-altimetry-error not-met-earlier other-family-not-met
    other-side-not-met overbound-range paper-split point-estimate power-tail scaled-from-fit selected-level
    streamed-without-flights tail-at-other-spacing tail-ignored tail-underfit truncated-data wider-not-met
"""


def stored(folder, model, *warnings):
    content = calib.load(model).to_dict() | {"warnings": [{"code": code, "message": text} for code, text in warnings]}
    (path := folder / f"{model.partition(':')[0]}.json").write_text(json.dumps(content))
    return path


def test_the_codes_that_are_raised_are_those_of_the_table():
    sources = {path: path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
    raised = {code for text in sources.values() for code in re.findall(r'\bwarning\(\s*"([a-z-]+)"', text)}
    assert raised == WARNINGS.keys()
    assert [name for name, text in sources.items() if re.search(r'(Notice|WarningRecord)\(\s*(code=)?"', text)] == []
    with pytest.raises(KeyError):
        warning("not-in-the-table")


@pytest.mark.parametrize("code", RELEASED_BLOCKS.split())
def test_what_blocked_a_risk_still_does(code, tmp_path):
    risk = calib.risk.overlap(stored(tmp_path, "gauss:sigma=1NM", (code, "Found.")), **OVERLAP)
    assert (risk.verdict, risk.blocked_by) == ("not shown", (code,))


def test_a_stored_code_of_its_own_opens_is_shown_and_blocks_nothing(tmp_path):
    model = stored(tmp_path, "gauss:sigma=1NM", ("agency-note", "Use {care} --here."))
    risk = calib.risk.overlap(model, **OVERLAP)
    assert (risk.verdict, risk.warnings) == ("met", (calib.Notice("agency-note", "Use {care} --here."),))
    assert run("eval", model, "--at", "1NM").err == "warning [agency-note]: Use {care} --here.\n"
    assert "Use {care} --here." in calib.load(model)._repr_html_()


def test_a_new_blocking_warning_takes_one_line_and_the_place_that_raises_it(monkeypatch, tmp_path):
    monkeypatch.setitem(WARNINGS, "new-fault", Rule(RISK, "Something is wrong.", "Give {option.flight_routes}."))
    model = stored(
        tmp_path, "gauss:sigma=1NM", *((one.code, one.message) for one in records_of([warning("new-fault")]))
    )
    outcome = run("risk", "overlap", model, "--separation", "20NM", "--size", "0.03NM", "--tls", 1e-6, "--json")
    assert (outcome.json["verdict"], outcome.json["blocked_by"]) == ("not shown", ["new-fault"])
    assert outcome.err == "warning [new-fault]: Something is wrong. Give --flight-routes. Blocks met for a risk.\n"
    assert calib.load(model).warnings[0].message == "Something is wrong. Give `flight_routes`."
    assert "<b>Blocks met for a risk.</b> Something is wrong." in calib.load(model)._repr_html_()
    assert calib.check(model, rnp="10NM").verdict == "met"


def test_a_warning_of_one_axis_bears_only_on_that_axis(tmp_path):
    heights = stored(tmp_path, "laplace:sigma=40ft", ("nearest-level", "Found."))
    across = stored(tmp_path, "gauss:sigma=0.1NM", ("flights-left-out", "Found."))
    lateral = calib.risk.reich_lateral(across, separation="10NM", vertical_model=heights, **TRAFFIC)
    vertical = calib.risk.reich_vertical(heights, separation="1000ft", lateral_model=across, **TRAFFIC)
    assert [one.code for one in lateral.warnings] == list(lateral.blocked_by) == ["flights-left-out"]
    assert [one.code for one in vertical.warnings] == list(vertical.blocked_by) == ["nearest-level"]
    clean = calib.risk.reich_lateral("gauss:sigma=0.1NM", separation="10NM", vertical_model=heights, **TRAFFIC)
    assert (clean.verdict, clean.warnings) == ("met", ())


def test_a_model_on_the_wrong_axis_keeps_its_warnings(tmp_path):
    heights = stored(tmp_path, "laplace:sigma=40ft", ("nearest-level", "Found."))
    risk = calib.risk.reich_lateral(heights, separation="10NM", vertical_model=heights, **TRAFFIC)
    assert risk.blocked_by == ("nearest-level",)
