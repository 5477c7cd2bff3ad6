"""Small airspaces whose passes can be counted by hand."""

import json
from pathlib import Path

import jsonschema
import numpy as np
import pandas as pd
import pytest
from commands import run
from flown import SIMULATOR, START_S, STRAIGHT, flight, route_of, together
from shared_data import shared_file

import calib
from calib.tracks.streaming import sizes
from calib.tracks.traffic import counting

ROOT = Path(__file__).parents[4]
EAST, WEST = [(0, 0), (200, 0)], [(200, 0), (0, 0)]


def at(level, corners, name, minute=0.0, **options):
    return flight(corners, name, start_s=START_S + 60 * minute, altitude_ft=100 * level, **options)


def pairs(result, part, figure):
    return round(result.to_dict()[part][figure]["value"] * result.flight_hours / 2, 6)


def counted(result):
    kinds = ("vertical", "same_passings"), ("vertical", "opposite_passings"), ("crossing", "passes")
    return tuple(pairs(result, *kind) for kind in kinds)


def beside(right_nm, name):
    return SIMULATOR["Path"](*STRAIGHT.at(STRAIGHT.marks, right_nm)[:2]).table(name)


@pytest.mark.parametrize("route", [None, STRAIGHT.table()], ids=["no route", "a route"])
@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (at(360, WEST, "B"), (0, 1, 0)),
        (at(370, WEST, "B"), (0, 0, 0)),
        (at(360, WEST, "B", 28), (0, 0, 0)),
        (at(340, EAST, "B", 0.5, speed_kt=470, noise_nm=0.03), (1, 0, 0)),
        (at(340, EAST, "B", 0.3), (0, 0, 0)),
        (at(360, [(103, -100), (103, 100)], "B"), (0, 0, 1)),
        (at(360, [(108, -100), (108, 100)], "B"), (0, 0, 0)),
        (at(360, [(200, 18), (0, -18)], "B"), (0, 0, 1)),
        (at(360, [(200, 7), (0, -7)], "B"), (0, 1, 0)),
        (at(360, [(100, -100), (100, -3)], "B"), (0, 0, 0)),
    ],
    ids=["head-on", "two levels", "too late", "overtakes", "in trail", "crosses", "misses", "at 10", "at 4", "ends"],
)
def test_each_pass_counts_once(other, expected, route):
    assert counted(calib.traffic(together(at(350, EAST, "A"), other), route=route)) == expected


def test_hours_occupancy_and_speeds():
    result = calib.traffic(together(at(350, EAST, "A"), at(360, WEST, "B"), at(360, EAST, "C", 1)), window="10NM")
    found = result.to_dict()
    assert found["flight_hours"]["value"] == pytest.approx(3 * 1590 / 3600)
    assert found["speed"]["value"] == pytest.approx(450, rel=0.005)
    assert found["vertical"]["closing_speed"]["value"] == pytest.approx(900, rel=0.005)
    assert pairs(result, "vertical", "opposite_occupancy") == pytest.approx(20 / 900, rel=0.01)
    assert pairs(result, "vertical", "same_occupancy") == pytest.approx(1530 / 3600, rel=0.01)
    assert found["vertical"]["same_passings"]["upper"] * result.flight_hours / 2 == pytest.approx(3.689, abs=1e-3)


def test_a_passing_at_a_bend_is_a_passing():
    bent = route_of([90, 50], leg_nm=100)
    flights = [at(350, EAST, "A", route=bent), *(at(360, WEST, f"B{n}", n / 5, route=bent) for n in range(-5, 6))]
    assert counted(calib.traffic(together(*flights), route=bent.table())) == (0, 11, 0)


def test_lateral_passings_are_of_adjacent_routes_at_one_level():
    routes = pd.concat([beside(right, f"R{right}") for right in (0, 12, 24)])
    others = [(350, 12), (360, 12), (350, 24)]
    flights = [at(level, [(200, right), (0, right)], f"B{n}", n) for n, (level, right) in enumerate(others)]
    result = calib.traffic(together(at(350, EAST, "A"), *flights), route=routes)
    assert (pairs(result, "lateral", "opposite_passings"), counted(result)) == (1, (0, 0, 0))
    assert [(one["routes"], round(one["spacing_nm"])) for one in result.to_dict()["parallel_routes"]] == [
        (["R0", "R12"], 12),
        (["R12", "R24"], 12),
    ]


def test_with_no_parallel_routes_there_is_no_lateral_risk():
    result = calib.traffic(at(350, EAST, "A"), route=STRAIGHT.table())
    assert result.to_dict()["lateral"]["opposite_passings"] is None
    with pytest.raises(calib.InvalidInputError, match="not applicable"):
        calib.risk.reich_lateral(py=1e-9, pz0=0.5, traffic=result)


@pytest.mark.parametrize(("gap_nm", "code"), [(15, "traffic-missed"), (70, "traffic-much-missed")])
def test_a_gap_is_reported_and_hides_no_passing(gap_nm, code):
    reports = together(at(350, EAST, "A"), at(360, WEST, "B"))
    result = calib.traffic(reports[(reports["along"] - 100).abs() > gap_nm])
    assert result.to_dict()["missed_hours"] == pytest.approx(4 * gap_nm / 450, abs=0.015)
    assert (counted(result), [one.code for one in result.warnings]) == ((0, 1, 0), [code, "traffic-part-of-day"])


def test_levels_between_the_thousands_are_adjacent_too():
    reports = together(at(155, EAST, "A"), at(165, WEST, "B"), at(175, EAST, "C", 1))
    assert counted(calib.traffic(reports)) == (0, 2, 0)


def test_levels_outside_the_band_do_not_dilute_it():
    reports = together(at(350, EAST, "A"), at(370, WEST, "B"), at(100, EAST, "C"))
    result = calib.traffic(reports, levels="FL290:FL410", level_spacing="2000ft")
    assert (result.flight_hours, counted(result)) == (pytest.approx(2 * 1590 / 3600), (0, 1, 0))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"levels": "FL410"}, "lowest and the highest"),
        ({"levels": "FL100:FL200"}, "No flight time"),
        ({"level_spacing": "300m"}, "must be 500ft"),
        ({"window": "20"}, "unit"),
        ({"airway": "UN850"}, "choose among"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(calib.InvalidInputError, match=cause):
        calib.traffic(at(350, EAST, "A"), **options)


def test_streaming_and_stretches_of_time_change_no_count(monkeypatch):
    rng = np.random.default_rng(0)
    ways = EAST, WEST, [(90, -100), (110, 100)]
    reports = together(
        *(
            at(
                350 + 10 * rng.integers(3),
                ways[n % 3],
                f"F{n}",
                rng.uniform(0, 200),
                step_s=30,
                speed_kt=rng.normal(450, 30),
            )
            for n in range(90)
        )
    )
    whole = calib.traffic(reports, route=STRAIGHT.table())
    monkeypatch.setattr(sizes, "SIZES", sizes.Sizes(chunk_rows=2000, part_rows=1500))
    assert calib.traffic(reports, route=STRAIGHT.table(), stream=True).to_dict() == whole.to_dict()
    monkeypatch.setattr(counting, "_SEGMENTS_AT_A_TIME", 1)
    assert counted(calib.traffic(reports, route=STRAIGHT.table())) == pytest.approx(counted(whole))
    assert min(counted(whole)) > 0


def test_the_command_writes_what_it_prints_and_what_the_schema_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    together(at(350, EAST, "A"), at(360, WEST, "B")).to_csv("tracks.csv", index=False)
    STRAIGHT.table("$x^ <b>").to_csv("route.csv", index=False)
    printed = run("traffic", "tracks.csv", "--route", "route.csv", "-o", "t.json", "--plot", "map.svg", "--json").out
    assert json.loads(printed) == json.loads(Path("t.json").read_text())
    schema = json.loads(run("schema", "traffic").out)
    assert schema == json.loads((ROOT / "docs/traffic-file.schema.json").read_text())
    jsonschema.validate(json.loads(printed), schema)
    assert Path("map.svg").stat().st_size > 1000


def test_a_version_1_traffic_file_opens():
    path = ROOT / "tests/fixtures/traffic-v1.json"
    assert json.loads(path.read_text())["version"] == 1
    # One passing in 0.883 hours, and lx zdot / lz at 900 kt.
    expected = 1e-8 * 0.5 * 2 / (2 * 1590 / 3600) * (1 + (42 * 184 / 175 + 1.5 * 184 / 50) / 900)
    assert calib.risk.reich_vertical(pz=1e-8, py0=0.5, traffic=path).value == pytest.approx(expected, rel=1e-3, abs=0)


def test_swiss_passes_are_mostly_crossings_and_its_airways_are_not_parallel(swiss_tracks):
    result = calib.traffic(swiss_tracks, route=shared_file("switzerland/airways.geojson"))
    same, opposite, crossing = counted(result)
    assert same + opposite + crossing == pytest.approx(498, rel=0.05)  # a rough count, made apart from navcalib
    assert crossing / (same + opposite + crossing) == pytest.approx(0.91, abs=0.02)
    assert result.to_dict()["lateral"]["not_applicable"]
