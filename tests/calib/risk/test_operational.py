"""The risks that rest on measured traffic and on reports, against their formulas worked by hand."""

import json
import math
from pathlib import Path

import pandas as pd
import pytest
from commands import run
from flown import START_S, flight, together
from scipy import stats

import calib
from calib.risk.answers import answered, posed
from calib.risk.total import totals

DATASETS = Path(__file__).parents[3] / "datasets"
STATED = {"flight_hours": "200000h", "same_passings": 0.0, "opposite_passings": 0.3, "py0": 0.1}
# What a passing at 940 kt adds for the aircraft's lateral and vertical speeds.
K, K_CLIMBING = (1 + (42 * 184 / 175 + climb * 184 / 50) / 940 for climb in (1.5, 10))
AN_HOUR = 0.5 * 0.1 * 0.3 * K / 200_000
DAY = "2023-11-14"


def close(expected, rel=1e-6):
    return pytest.approx(expected, rel=rel, abs=0)


def log(*rows):
    return pd.DataFrame(rows, columns=["date", "cleared level", "observed level", "seconds", "cause"])


def operational(*rows, model=None, **options):
    return calib.risk.operational(model, reports=log(*rows), **STATED | ({} if model else {"pz0": 0.5}) | options)


def codes(result):
    return {one.code for one in result.warnings}


@pytest.fixture(scope="module")
def traffic():
    """Four flights at FL350, which each pass one at FL360 head-on, and another that crosses."""
    ways = {"E": ([(0, 0), (200, 0)], 350), "W": ([(200, 0), (0, 0)], 360), "X": ([(53, -50), (53, 150)], 360)}
    flights = [
        flight(corners, f"{name}{n}", start_s=START_S - 3600 * n, altitude_ft=100 * level)
        for name, (corners, level) in ways.items()
        for n in range(4)
    ]
    return calib.traffic(together(*flights))


def test_time_at_a_wrong_level_and_levels_crossed():
    assert operational((DAY, 350, 360, 90, "a")).value == close(AN_HOUR * 90 / 3600)
    crossed = 2 * (100 / 6076.115 / 10) * 0.1 * 0.3 * K_CLIMBING / 200_000
    assert operational((DAY, 350, 320, 90, "a")).value == close(AN_HOUR * 90 / 3600 + crossed, rel=1e-6)


def test_part_of_a_level_takes_the_overlap_at_its_distance():
    def overlap(feet):
        return stats.norm.cdf(50 - feet, scale=200) - stats.norm.cdf(-50 - feet, scale=200)

    model = f"gauss:sigma={200 / math.sqrt(2)}ft"
    for observed, expected in ((353, overlap(700)), (363, overlap(300) + overlap(700)), (360, overlap(0))):
        frame = log((DAY, 350, observed, 3600, "a")).assign(**{"levels crossed": 0})
        assert calib.risk.operational(model, reports=frame, **STATED).value == close(AN_HOUR * expected / 0.5)
    alone = operational((DAY, 350, 353, 3600, "a"))
    assert (alone.value, "part-level-as-whole" in codes(alone)) == (close(AN_HOUR), True)


def test_the_risk_is_split_by_cause_and_month_and_its_largest_reports_are_named():
    found = operational(
        ("2024-01-05", 350, 360, 10, "=a"), ("2024-03-05", 350, 340, 80, "b"), ("2024-03-09", 350, 360, 10, "=a")
    )
    shares = {
        head: {name: round(one.value / found.value, 9) for name, one in own.items()}
        for head, own in found.parts.items()
    }
    assert shares["by_cause"] == {"b": 0.8, "=a": 0.2}
    assert shares["by_month"] == {"2024-01": 0.1, "2024-03": 0.9}
    assert "2024-03-05" in next(iter(shares["largest_reports"]))


@pytest.mark.parametrize("reports", [0, 9])
def test_a_short_log_is_bounded_only_by_a_stated_duration(reports):
    rows = [(DAY, 350, 360, 60, "a")] * reports
    unbounded, bounded = operational(*rows, tls=1), operational(*rows, tls=1, longest_duration="1min")
    assert (unbounded.upper, unbounded.verdict, unbounded.blocked_by) == (math.inf, "not shown", ("log-too-short",))
    assert json.dumps(unbounded.to_dict(), allow_nan=False)
    assert bounded.upper == close(stats.chi2.ppf(0.95, 2 * reports + 2) / 2 * AN_HOUR / 60)
    assert bounded.verdict == "met"


def test_many_small_deviations_do_not_rule_out_a_whole_level():
    found = operational(*[(DAY, 350, 353, 60, "a")] * 30, model="gauss:sigma=50ft", longest_duration="1min")
    assert found.value < 1e-6 * AN_HOUR / 60 < AN_HOUR / 60 < found.upper < math.inf


def test_settle_gives_the_hours_that_show_the_target():
    rows, options = [(DAY, 350, 360, 60, "a")] * 10, {"longest_duration": "1min", "tls": 13 * AN_HOUR / 60}
    hours = operational(*rows, **options).settle.flight_hours
    for times, verdict in ((math.ceil(hours / 2e5), "met"), (math.floor(hours / 2e5) - 1, "not shown")):
        assert operational(*rows * times, **options, flight_hours=f"{200_000 * times}h").verdict == verdict


def test_a_row_with_no_duration_needs_a_default():
    with pytest.raises(calib.InvalidInputError, match="default_duration"):
        operational((DAY, 350, 360, None, "a"))
    assert operational((DAY, 350, 360, None, "a"), default_duration="1h").value == close(AN_HOUR)


def test_crossing_risk_and_its_bound(traffic):
    diameter = 184 / 6076.115
    expected = (
        1e-8 * 2 * 4 / traffic.flight_hours * diameter / 5 * (1 + math.pi * 184 * 1.5 / (4 * 50 * 450 * math.sqrt(2)))
    )
    found = calib.risk.crossing(pz=1e-8, traffic=traffic)
    assert found.value == close(expected, rel=1e-3)
    assert found.upper >= expected * stats.chi2.ppf(0.95, 10) / 2 / 4


def test_the_traffics_uncertainty_enters_the_bound_and_the_solved_separation(traffic):
    options = {"py0": 0.5, "traffic": traffic}
    solved = calib.risk.reich_vertical.solve_separation("laplace:sigma=80ft", **options)
    there = calib.risk.reich_vertical("laplace:sigma=80ft", separation=f"{solved.value * 1.001}NM", **options)
    at_bound = calib.risk.reich_vertical("laplace:sigma=80ft", separation=f"{solved.upper}NM", **options)
    sigma = calib.risk.crossing.solve_accuracy("laplace:sigma=80ft", separation="1000ft", traffic=traffic).upper
    at_sigma = calib.risk.crossing(f"laplace:sigma={sigma}NM", separation="1000ft", traffic=traffic)
    assert (at_bound.upper, at_sigma.upper) == close((2.5e-9, 2.5e-9), rel=1e-3)
    assert (there.value < 2.5e-9 < there.upper, there.verdict) == (True, "not shown")
    with pytest.raises(calib.InvalidInputError, match="Leave out"):
        calib.risk.reich_vertical(pz=1e-8, speed="400kt", **options)


def test_a_wrong_level_meets_the_traffic_that_it_holds(traffic):
    def risk(observed, **options):
        reports = log((DAY, 350, observed, 36, "a"))
        return calib.risk.operational(
            reports=reports, traffic=traffic, pz0=0.5, py0=0.1, longest_duration="1min", **options
        )

    passings = 4 / (4 * 1590 / 3600)  # an hour of a flight at FL350
    expected = 2 * 0.01 * passings * 0.5 * 0.1 * (1 + (42 * 184 / 175 + 1.5 * 184 / 50) / 900) / traffic.flight_hours
    assert risk(360).figures["parallel"].value == close(expected, rel=1e-3)
    assert risk(360).figures["crossing"].value > 0
    assert risk(360, flight_hours=f"{10 * traffic.flight_hours}h").value == close(risk(360).value / 10)
    assert risk(340).value == 0 < risk(340).upper


def test_a_log_of_another_period_needs_its_own_hours(traffic):
    options = {"reports": log(("2021-05-05", 350, 360, 36, "a")), "traffic": traffic, "pz0": 0.5, "py0": 0.1}
    with pytest.raises(calib.InvalidInputError, match=r"2021-05-05.*2023-11-14.*flight_hours"):
        calib.risk.operational(**options)
    assert "log-of-other-period" in codes(calib.risk.operational(**options, flight_hours="1000h"))


PARTS = {
    "parallel": 'metric = "reich-vertical"\nmodel = "none"\npz = {pz}\npy0 = 0.1',
    "crossing": 'metric = "crossing"\nmodel = "none"\npz = {pz}',
    "operational": 'metric = "operational"\nreports = "log.csv"\nflight_hours = "5e7h"\npz0 = 0.5\npy0 = 0.1',
}


@pytest.mark.usefixtures("unsaved_figures")
@pytest.mark.parametrize(
    ("parts", "pz", "verdicts"),
    [
        (PARTS, 1e-9, ["met", "met"]),
        (PARTS, 3e-8, ["not shown", "not met"]),
        (["parallel", "operational"], 1e-9, ["not shown"] * 2),
    ],
)
def test_a_study_adds_the_parts(tmp_path, parts, pz, verdicts):
    (tmp_path / "log.csv").write_bytes((DATASETS / "simulated-height-reports.csv").read_bytes())
    calib.simulate("gauss:sigma=50ft", flights=20, points=2).to_csv(tmp_path / "heights.csv")
    text = 'format = "calib-study"\nversion = 1\ndata = { files = "heights.csv" }\ntotal = {}\n'
    text += 'fit = { model = "gauss", intervals = false }\n'
    text += f'traffic.file = "{DATASETS.as_posix()}/simulated-traffic.json"\n'
    (tmp_path / "study.toml").write_text(text + "".join(f"[[risk]]\n{PARTS[one].format(pz=pz)}\n" for one in parts))
    total, technical, *each = json.loads(run("run", tmp_path / "study.toml", "--json").out)["risks"]
    assert [total["verdict"], technical["verdict"]] == verdicts
    assert total["result"]["value"] == close(sum(one["result"]["value"] for one in each))
    assert (total["target"]["value"], technical["target"]["value"]) == (5e-9, 2.5e-9)
    assert list(total["by_part"]) == list(parts)
    page = (tmp_path / "study-results/report.html").read_text()
    assert "The parts of the risk" in page
    if "crossing" in parts:
        assert total["upper"]["value"] == close(sum(one["upper"]["value"] for one in each))
    else:
        assert (total["upper"]["value"], total["blocked_by"]) == (None, ["part-not-assessed"])
        assert "The crossing risk was not assessed." in page


def test_brief_bumps_do_not_show_how_long_a_wrong_level_lasts():
    risk = operational(*[(DAY, 350, 353, 2, "turbulence")] * 10, model="gauss:sigma=40ft")
    assert "log-too-short" in codes(risk)
    assert risk.verdict == "not shown"


def test_a_longest_duration_that_the_log_exceeds_is_refused():
    with pytest.raises(calib.InvalidInputError, match="has a report of 600 s"):
        operational((DAY, 350, 360, 600, "pilot"), longest_duration="1min")


def test_a_level_that_was_not_counted_is_not_taken_as_empty():
    ways = {"E": ([(0, 0), (900, 0)], 35000), "W": ([(900, 0), (0, 0)], 36000)}
    tracks = together(*(flight(corners, name, altitude_ft=feet) for name, (corners, feet) in ways.items()))
    counted = calib.traffic(tracks, levels="FL350:FL360")
    risk = calib.risk.operational(reports=log((DAY, 350, 340, 90, "pilot")), traffic=counted, pz0=0.5, py0=0.1)
    assert risk.value > 0
    assert "wrong-level-not-measured" in codes(risk)


def test_a_log_that_cannot_bound_a_wrong_level_is_not_met():
    bumps = operational(*[(DAY, 350, 353, 2, "a")] * 10, model="gauss:sigma=50ft")
    assert bumps.blocked_by == ("log-too-short",)
    with pytest.raises(calib.InvalidInputError, match="longest_duration"):
        operational((DAY, 350, 360, 600, "a"), longest_duration="1min")


def test_metric_levels_are_whole_levels():
    frame = log((DAY, 8900, 9200, 90, "a")).rename(columns=lambda name: name.replace("level", "level (m)"))
    metric = calib.risk.operational("gauss:sigma=20ft", reports=frame, **STATED)
    assert metric.value == close(operational((DAY, 290, 300, 90, "a"), model="gauss:sigma=20ft").value)


def test_no_pass_at_all_is_no_proof():
    alone = calib.traffic(flight([(0, 0), (200, 0)], altitude_ft=35_000))
    model = calib.fit(calib.simulate("laplace:sigma=90ft", flights=60, points=2), model="laplace", compare=False)
    found = calib.risk.crossing(model, separation="1000ft", traffic=alone)
    assert (found.value, found.verdict) == (0, "not shown")
    solved = calib.risk.crossing.solve_separation("laplace:sigma=90ft", traffic=alone)
    assert (solved.value > 0, "met-everywhere" in codes(solved)) == (True, False)


@pytest.mark.parametrize(
    ("changed", "difference"),
    [({}, None), ({"separation": "2000ft"}, "pz, the separation"), ({"height": "20ft"}, "height")],
)
def test_parts_of_unlike_airspaces_make_no_total(traffic, changed, difference):
    shared = {"model": "gauss:sigma=50ft", "separation": "1000ft", "traffic": traffic}
    parts = {calib.risk.reich_vertical: shared | {"py0": 0.1}, calib.risk.crossing: shared | changed}
    _, technical = totals([answered(posed("", "risk", model, options, "ft")) for model, options in parts.items()])
    assert technical.verdict == ("not shown" if difference else "met")
    assert all(difference in one.message for one in technical.warnings)


def test_a_wrong_level_that_was_not_counted_is_not_empty():
    ways = {350: [(0, 0), (200, 0)], 360: [(200, 0), (0, 0)]}
    flights = [
        flight(corners, f"F{level}{n}", start_s=START_S - 3600 * n, altitude_ft=100 * level)
        for level, corners in ways.items()
        for n in range(4)
    ]
    band = calib.traffic(together(*flights), levels="FL350:FL360")
    inside, outside = (
        calib.risk.operational(reports=log((DAY, 350, observed, 36, "a")), traffic=band, pz0=0.5, py0=0.1)
        for observed in (360, 340)
    )
    assert outside.value == close(inside.value)
    assert codes(outside) - codes(inside) == {"wrong-level-not-measured"}


def test_levels_that_may_be_metres_need_their_unit():
    with pytest.raises(calib.InvalidInputError, match="feet or metres"):
        operational((DAY, 8900, 9200, 90, "a"))
    assert operational((DAY, 35_000, 36_000, 3600, "a"), (DAY, 9000, 10_000, 3600, "a")).value == close(2 * AN_HOUR)
