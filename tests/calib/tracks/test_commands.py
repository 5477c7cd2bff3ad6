import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import run
from flown import SIMULATOR, STRAIGHT, flight, follower, together
from shared_data import shared_file

import calib

QUICK = ("--model", "laplace", "--intervals", "none")


@cache
def steady_flights():
    """Sixty flights at steady Laplace offsets, as CSV."""
    offsets = np.random.default_rng(0).laplace(0, 1, 60)
    reports = together(*(flight([(-20, y), (220, y)], f"F{n}", step_s=60) for n, y in enumerate(offsets)))
    return reports.drop(columns=["along", "right"]).to_csv(index=False).encode()


@cache
def followers(**options):
    return together(*(follower(f"F{n}", **options) for n in range(100)))


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tracks.csv").write_bytes(steady_flights())
    STRAIGHT.table().to_csv("route.csv", index=False)
    return "tracks.csv", "--route", "route.csv"


@pytest.mark.parametrize("name", ["out.csv", "out.csv.gz", "out.parquet"])
def test_one_step_gives_the_fit_of_two(files, name):
    made = run("deviations", *files, "-o", name, "--json")
    two, one = run("fit", name, *QUICK, "--json").json, run("fit", *files, *QUICK, "--json").json
    assert two["model"]["parameters"] == pytest.approx(one["model"]["parameters"], rel=1e-9)
    assert two["data"]["ledger"] == one["data"]["ledger"] == made.json
    assert [row["name"] for row in one["provenance"]["inputs"]] == ["tracks.csv", "route.csv"]
    assert calib.fit("tracks.csv", route="route.csv", model="laplace", intervals=False).to_dict() == one


def test_the_table_has_the_published_columns_and_the_ledger_is_printed(files, tmp_path):
    outcome = run("deviations", *files, "-o", "out.csv", "--dropped", "dropped.csv", "--plot", "plot.png")
    table, dropped = pd.read_csv("out.csv"), pd.read_csv("dropped.csv")
    assert {"flight", "time", "route", "leg", "along_nm", "xtk_nm"} <= set(table)
    assert table["time"][0] == "2023-11-14T22:16:20Z"
    assert len(table) + len(dropped) == len(pd.read_csv("tracks.csv"))
    assert f"{len(dropped):,}" in next(line for line in outcome.out.splitlines() if "before or after" in line)
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("lost", [None, "ledger", "column"])
def test_a_corridor_becomes_a_truncation(files, tmp_path, lost):
    run("deviations", *files, "--corridor", "1.5NM", "-o", "cut.csv")
    if lost == "ledger":
        (tmp_path / "cut.csv.ledger.json").unlink()
    elif lost == "column":
        pd.read_csv("cut.csv").drop(columns="corridor_nm").to_csv("cut.csv", index=False)
    fitted = run("fit", "cut.csv", *QUICK, "--json").json
    assert fitted["data"]["truncation"] == [-1.5, 1.5]
    assert "truncated-data" in {warning["code"] for warning in fitted["warnings"]}
    assert "without --corridor" in run("check", "cut.csv", "--rnp", "2NM").err


def test_a_folder_of_tables_adds_up_their_ledgers(files, tmp_path):
    (tmp_path / "days").mkdir()
    reports = pd.read_csv("tracks.csv")
    for day, part in reports.groupby(reports["flight"] < "F3"):
        calib.deviations(part, route="route.csv").save(f"days/{day}.csv")
    ledger = run("fit", "days", *QUICK, "--json").json["data"]["ledger"]
    assert (ledger["points"], ledger["flights"], ledger["routes"][0]["flights"]) == (len(reports), 60, 60)
    calib.deviations(reports[:99], route="route.csv", corridor="9NM").save("days/cut.csv")
    assert "different corridors" in run("fit", "days", *QUICK).err


def test_no_limit_is_met_when_flights_that_left_are_missing():
    good = followers(step_s=120)
    left = together(good, flight([(-20, 0), (100, 0), (200, 40)]))
    checks = [
        calib.check(calib.deviations(one, route=STRAIGHT.table()), rnp="1NM", model="none") for one in (good, left)
    ]
    assert [check.limits[0].verdict for check in checks] == ["met", "not shown"]
    assert "flights-left-out" in {warning.code for warning in checks[1].warnings}


@pytest.mark.parametrize(
    ("exposure", "raised"),
    [("50flights", {"flights-left-out", "events-cover-too-little"}), ("5000flights", {"blunders-from-events"})],
)
def test_events_make_up_for_flights_that_left_only_if_they_cover_the_traffic(exposure, raised):
    good = followers(step_s=120, noise_nm=0.05)
    sample = calib.deviations(together(good, flight([(-20, 0), (100, 0), (200, 40)])), route=STRAIGHT.table())
    events = {"events": 0, "event_threshold": "10NM", "exposure": exposure, "event_duration": "flight"}
    warnings = {
        one.code: one.message for one in calib.fit(sample, model="gauss-de", intervals=False, **events).warnings
    }
    assert warnings.keys() & {"flights-left-out", "events-cover-too-little", "blunders-from-events"} == raised
    assert any(warnings[code].startswith("1 flight left a route.") for code in raised)


@pytest.mark.parametrize("stream", [False, True])
def test_a_table_without_its_ledger_shows_nothing_met(tmp_path, stream):
    calib.deviations(followers(step_s=20), route=STRAIGHT.table()).save(table := tmp_path / "out.csv")
    assert calib.check(table, rnp="1NM", model="none", stream=stream).limits[0].verdict == "met"
    (tmp_path / "out.csv.ledger.json").unlink()
    bare = calib.check(table, rnp="1NM", model="none", stream=stream)
    assert (bare.limits[0].verdict, "a warning blocks met" in str(bare)) == ("not shown", True)


@pytest.mark.parametrize(("shift_nm", "warns"), [(0, False), (0.3, True)])
def test_a_shifted_route_is_noticed_in_both_directions(shift_nm, warns):
    offsets = shift_nm + np.random.default_rng(1).normal(0, 0.05, 20)
    ways = [[(-20, y), (220, y)][:: 1 if n % 2 else -1] for n, y in enumerate(offsets)]
    reports = together(*(flight(corners, f"F{n}", step_s=30) for n, corners in enumerate(ways)))
    result = calib.deviations(reports, route=STRAIGHT.table(), two_way=True)
    assert ("route-offset" in {warning.code for warning in result.warnings}) == warns


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda route: route.rename(columns={"latitude": "longitude", "longitude": "latitude"}), "swapped"),
        (lambda route: route.assign(latitude=route["latitude"] + 5), "far from all tracks"),
        (lambda route: route.assign(longitude=-route["longitude"]), "west and south are negative"),
        (lambda route: route[::-1], "--two-way"),
        (lambda route: route.iloc[[0, 1, 1, 2]], "length"),
    ],
)
def test_a_wrong_route_is_refused_with_its_cause(files, tmp_path, change, cause):
    change(STRAIGHT.table()).to_csv("route.csv", index=False)
    outcome = run("deviations", *files, "-o", "out.csv")
    assert (outcome.status, cause in outcome.err, (tmp_path / "out.csv").exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("deviations tracks.csv", "--route"),
        ("fit tracks.csv", "--route"),
        ("deviations tracks.csv --route route.csv -o route.csv", "is an input"),
        ("deviations tracks.csv --route route.csv -o a.csv --dropped a.csv", "different files"),
        ("deviations tracks.csv --route route.csv --plot a.bmp", ".png"),
        ("deviations tracks.csv --route route.csv --corridor 2", "no unit"),
        ("deviations tracks.csv --route route.csv --level-flight", "takes no route"),
    ],
)
def test_bad_usage(files, arguments, cause):
    outcome = run(*arguments.split())
    assert (outcome.status, cause in outcome.err) == (2, True)


def test_names_stay_text(tmp_path):
    result = calib.deviations(follower("=1+1"), route=STRAIGHT.table("$\\bad{ <b>$\x1b[2J"))
    result.save(tmp_path / "out.csv")
    assert set(pd.read_csv(tmp_path / "out.csv")["flight"]) == {"'=1+1"}
    result.plot().savefig(tmp_path / "plot.svg")
    assert "<b>" not in (tmp_path / "plot.svg").read_text()


def test_a_ledger_that_does_not_add_up_is_refused(files, tmp_path):
    run("deviations", *files, "-o", "out.csv")
    content = json.loads((path := tmp_path / "out.csv.ledger.json").read_text())
    content["ledger"]["kept"] += 1
    path.write_text(json.dumps(content))
    assert "do not add up" in run("fit", "out.csv", *QUICK).err


def test_the_fit_recovers_the_true_tail():
    reports = SIMULATOR["traffic"](1500, seed=12)[["flight", "time", "latitude", "longitude"]]
    fitted = calib.fit(reports, route=SIMULATOR["ROUTE"].table(), model="gauss-de", compare=False)
    for name in ("alpha", "tail_scale"):
        low, high = fitted.intervals[name]
        assert low < SIMULATOR[name.upper()] < high


def test_paris_landings():
    kept = calib.deviations(shared_file("paris/tracks.json.gz"), route=shared_file("paris/finals.geojson")).table
    reference = pd.read_csv(shared_file("paris/deviations.csv"))
    found, known = (
        set(kept[["flight", "route"]].drop_duplicates().itertuples(index=False, name=None)),
        set(zip(*reference.iloc[:, :2].T.values, strict=True)),
    )
    assert known <= found
    assert len(found - known) <= 3


def test_detroit_landings():
    kept = calib.deviations(
        shared_file("detroit/radar.txt.gz"),
        columns="time=4+5,callsign=6,height=10:100ft,latitude=13,longitude=14,aircraft=15",
        route=shared_file("navdata/ourairports_runways.csv"),
        runway="KDTW",
    ).table
    assert kept.query("1 <= to_go_nm <= 6")["flight"].nunique() == pytest.approx(28, abs=2)


def test_swiss_directs_are_left_out(swiss_tracks):
    kept = calib.deviations(swiss_tracks, route=shared_file("switzerland/airways.geojson")).table
    assert kept["flight"].nunique() == pytest.approx(74, abs=10)
    assert kept.groupby("flight", observed=True)["xtk_nm"].median().abs().max() < 0.5


def test_a_version_1_deviation_table_opens_with_its_ledger():
    """It is of six simulated flights of 8 points each. One lies outside the corridor."""
    stored = Path(__file__).parents[2] / "fixtures/deviations-v1.csv"
    data = run("fit", stored, *QUICK, "--json").json["data"]
    assert (data["samples"], data["flights"], data["truncation"], data["ledger"]["points"]) == (35, 5, [-1, 1], 48)
    assert calib.read_deviations(stored, column="height_dev_ft").values.max() == 100
