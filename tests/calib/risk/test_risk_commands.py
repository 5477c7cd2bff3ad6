"""calib risk, solve and worst-case, as typed."""

import csv
import subprocess
import sys

import pytest
from commands import run

import calib

GAUSS = "gauss:sigma=1NM"
OVERLAP = f"overlap {GAUSS} --size 0.03NM"
REICH = "reich-lateral --py 1e-8 --pz0 0.5"
PASSINGS = "--same-passings 1 --opposite-passings 0"
AIRWAYS = "airways --length-k 100NM --length-l 100NM --speed-k 480kt --speed-l 480kt --flow 6"
FREE = "free-flight --rnp 4NM --rcp 10s --rsp 10s --speed 480kt --headings 60,120 --size 0.04NM"
WORST = "worst-case --rnp 1NM --separation 4NM --size 0.0321NM"
UNITS = {
    OVERLAP: "1",
    f"coincidence {GAUSS}": "1/NM",
    f"corridor {GAUSS}": "1/NM",
    f"reich-lateral {GAUSS} --pz0 0.5 {PASSINGS}": "1/h",
    f"reich-vertical {GAUSS} --py0 0.5 {PASSINGS}": "1/h",
    AIRWAYS: "1/h",
    f"{FREE} --start-distance 160NM": "1",
}


def typed(line):
    return run(*line.split())


@pytest.mark.parametrize("metric", UNITS)
def test_a_sweep_agrees_in_text_csv_and_json(metric):
    single = typed(f"risk {metric} --separation 80NM --json").json["result"]
    assert set(single) == {"value", "log10", "unit"}
    assert single["unit"] == UNITS[metric]
    sweep = f"risk {metric} --separation 0NM:160NM:80NM"
    assert typed(f"{sweep} --json").json["sweep"][1]["result"]["log10"] == pytest.approx(single["log10"], rel=1e-5)
    rows = list(csv.DictReader(typed(f"{sweep} --csv").out.splitlines()))
    numbers = [{name: float(cell) for name, cell in row.items() if name != "verdict"} for row in rows]
    assert [row["separation_nm"] for row in numbers] == [0, 80, 160]
    assert numbers[1]["result_log10"] == pytest.approx(single["log10"], rel=1e-5)
    text = typed(sweep).out
    assert f"e{single['log10'] // 1:.0f} " in text.replace("\n", " ")
    assert "nan" not in text.lower()
    assert "10^" not in text


@pytest.mark.parametrize("metric", UNITS)
def test_the_printed_separation_meets_the_target(metric):
    printed = typed(f"solve separation {metric} --tls 1e-9").out.splitlines()[0].rpartition(": ")[2]
    margin = typed(f"risk {metric} --tls 1e-9 --separation {printed.replace(' ', '')} --json").json["margin"]
    assert 1 <= margin["value"] < 1.001


def test_a_probability_beyond_even_a_logarithm_is_not_zero():
    line = "risk corridor ged:k=100,sigma=1ft --separation 5000NM"
    assert typed(line).out.startswith("Corridor marginal: 10^(-1e+300)")
    assert next(csv.DictReader(typed(f"{line} --csv").out.splitlines()))["result_per_nm"] == "1e-1000000000"


def test_corridor_keys_stay_strict_when_infinite():
    found = typed("risk corridor gamma-ged:p=-0.6,k=1,sigma=1NM --separation 0NM --json").json
    assert {"result", "peak", "marginal", "volume", "correction"} <= set(found)
    assert (found["peak"]["value"], found["verdict"]) == (None, "not met")


def test_reich_prints_its_defaults():
    text = typed(f"risk {REICH} {PASSINGS}").out
    assert all(default in text for default in ("184ft", "175ft", "50ft", "20kt", "42kt", "1.5kt"))


@pytest.mark.parametrize(("separation", "status"), [("12NM", 0), ("5NM", 3), ("5NM:12NM:1NM", 3), ("11NM:12NM:1NM", 0)])
def test_strict(separation, status):
    assert typed(f"risk coincidence {GAUSS} --separation {separation} --strict").status == status


def test_the_worst_case_file_meets_rnp_and_gives_the_same_overlap(tmp_path):
    path = tmp_path / "worst.json"
    found = run(*WORST.replace("1NM", "1852m", 1).split(), "--fix", "k=10", "-o", path, "--json").json
    assert found["model"]["family"] == "ged-de"
    law = calib.load(path).distribution
    assert [2 * law.sf(1852), 2 * law.sf(3704)] == pytest.approx([0.05, 1e-5], rel=1e-8)
    again = run("risk", "overlap", path, "--separation", "4NM", "--size", "0.0321NM", "--json").json
    assert again["result"] == found["result"]


def test_the_worst_case_over_all_shapes_is_no_lower_than_for_one():
    assert 1.2387e-7 <= typed(f"{WORST} --json").json["result"]["value"] < 1.25e-7


@pytest.mark.parametrize("fix", ["alpha=1e-4", "tail_scale=0.001NM", "tail_scale=1e12NM"])
def test_a_held_parameter_still_meets_both_limits(fix):
    model = typed(f"{WORST} --fix k=10 --fix {fix} --json").json["model"]["parameters"]
    name, value = fix.removesuffix("NM").split("=")
    assert model[name] == pytest.approx(float(value), rel=1e-6)
    law = calib.load(
        "ged-de:k={k},sigma={sigma}NM,alpha={alpha},tail_scale={tail_scale}NM".format(**model)
    ).distribution
    assert [2 * law.sf(1), 2 * law.sf(2)] == pytest.approx([0.05, 1e-5], rel=1e-6)


def test_the_worst_case_on_one_route_keeps_to_the_track():
    """Nearly 95% of the time can be spent on the track itself, so the overlap nears 0.95 squared."""
    found = typed("worst-case --rnp 4NM --separation 0NM --size 0.0321NM --fix k=10 --json").json
    assert found["result"]["value"] > 0.75
    assert "approximations-out-of-range" in {warning["code"] for warning in found["warnings"]}


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        (f"risk {OVERLAP} --separation 8", 2, "no unit"),
        ("risk coincidence gauss:sigma=1 --separation 8NM", 2, "no unit"),
        (f"risk {OVERLAP} --separation 4NM:8:1NM", 2, "no unit"),
        (f"risk {AIRWAYS} --separation 8NM".replace("-k 480kt", "-k 480"), 2, "no unit"),
        (WORST.replace("--rnp 1NM", "--rnp 1"), 2, "no unit"),
        (f"risk {OVERLAP} --separation 8NM".replace("0.03NM", "-0.03NM"), 2, "size is -0.03NM"),
        (f"risk {REICH} {PASSINGS} --wingspan -1ft", 2, "wingspan is -1ft"),
        (f"risk {FREE} --start-distance 160NM".replace("0.04NM", "-1NM"), 2, "size is -1NM"),
        (WORST.replace("0.0321NM", "-1NM"), 2, "size is -1NM"),
        (f"risk {OVERLAP} --separation -8NM", 2, "negative"),
        (f"risk {OVERLAP} --separation nanNM", 2, "must be a number"),
        (f"risk {OVERLAP} --separation 8NM:4NM:1NM", 2, "below its start"),
        (f"risk {OVERLAP} --separation 4NM:8NM:0NM", 2, "step"),
        (f"risk {OVERLAP}", 2, "separation is missing"),
        (f"risk {OVERLAP} --separation 8NM --strict", 2, "needs a target"),
        (f"risk {OVERLAP} --separation 8NM --csv --json", 2, "one of"),
        (f"risk coincidence {GAUSS} --scenario polar", 2, "oceanic"),
        (f"risk coincidence {GAUSS} --scenario rvsm --separation 8NM", 2, "one of"),
        (f"risk coincidence {GAUSS} --separation 8NM --with-size 1NM", 2, "further axis"),
        (f"risk {REICH}", 2, "no default"),
        (f"risk {REICH} --same-passings 1", 2, "no default"),
        (f"risk {REICH} {PASSINGS} --window 80NM", 2, "no default"),
        (f"risk {REICH} {PASSINGS} --separation 8NM", 2, "either"),
        (f"risk {REICH} {PASSINGS} --csv", 2, "row for each separation"),
        (f"risk {REICH} {PASSINGS} --relative-speed 0kt", 2, "divides by it"),
        (f"risk {AIRWAYS} --separation 8NM --relative-speed 0kt", 2, "relative-speed is 0kt"),
        (f"risk {FREE} --start-distance 160NM".replace("60,120", "90,90"), 2, "relative speed is zero"),
        (f"risk {AIRWAYS} --separation 8NM".replace("-l 480kt", "-l 480kt@0.7,600kt@0.2"), 2, "sum to 0.9"),
        (f"risk {AIRWAYS} --separation 8NM --stagger 3NM", 2, "eta"),
        (f"risk {AIRWAYS} --separation 8NM --angle 90", 2, "angle"),
        (f"risk {AIRWAYS} --separation 8NM --least-interval 1h", 2, "least-interval"),
        (f"solve separation {OVERLAP}", 2, "needs a target"),
        ("solve separation coincidence student-t:nu=0.5,scale=1NM", 1, "cannot be reached"),
        (f"solve accuracy {OVERLAP} --separation 0NM --tls 1e-5", 1, "cannot be reached"),
        (f"solve accuracy {OVERLAP} --separation 5NM --tls 0.5", 1, "no largest error"),
        (f"risk {FREE} --positions 0NM,0NM,50NM,150NM", 1, "never reached"),
        (f"risk {FREE} --positions 0NM,0NM,5NM,0NM".replace("60,120", "90,90"), 1, "not closing"),
        (f"{WORST} --strict", 2, "needs a target"),
        (f"{WORST} --fix k=2", 1, "k >= 2.48"),
        (f"{WORST} --fix sigma=1NM", 2, "Fix only"),
    ],
)
def test_bad_input_names_its_cause(line, status, cause):
    outcome = typed(line)
    assert (outcome.status, outcome.out) == (status, "")
    assert cause in outcome.err


def test_risk_commands_import_no_heavy_library():
    lines = [f"risk {metric} --separation 8NM" for metric in UNITS]
    lines += [f"solve separation coincidence {GAUSS}", f"{WORST} --fix k=10 --fix tail_scale=2NM"]
    script = f"""
import sys
from calib.cli import main
for line in {lines!r}:
    try:
        main(line.split())
    except SystemExit as stop:
        assert not stop.code, line
assert not {{"lmfit", "pandas", "matplotlib"}} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


def test_the_worst_case_says_when_a_box_core_is_worse_still():
    found = run(
        "worst-case", "--rnp", "1NM", "--separation", "4NM", "--size", "0.0321NM", "--tls", "2e-7", "--json"
    ).json
    # Two boxes of density 0.025 per NM that end at 2R overlap on a triangle. 1e-5 of each lies 0.0002 NM further.
    assert found["box_core"]["value"] == pytest.approx(0.025**2 * 0.0325**2 / 2, rel=0.02)
    assert found["result"]["value"] == pytest.approx(1.2387e-7, rel=0.01)
    assert found["verdict"] == "not shown"
