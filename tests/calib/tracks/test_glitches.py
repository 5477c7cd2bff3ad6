"""No excursion is lost in silence: either the track outweighs a fault in the data, or a warning names the flight."""

import importlib
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from flown import STRAIGHT, flight, follower, together

import calib
from calib.tracks.streaming import sizes

CASES = Path(__file__).parents[2] / "cases"
with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(Path(__file__).parents[3] / "reports/tracks")
    glitches = importlib.import_module("glitches")
PEAK = [(-20.3, 0), (80, 0), (100, 3), (120, 0), (220, 0)]
LOSSES = {"excursion-dropped", "height-excursion-dropped", "many-points-lost"}


def codes(result):
    return {warning.code for warning in result.warnings}


def measured(survey, **options):
    return calib.deviations(survey.reports, route=glitches.ROUTE.table(), flight_routes=survey.flight_routes, **options)


def shows(result, survey):
    return result.table["xtk_nm"].max() >= 0.98 * survey.largest_nm - 0.01


@pytest.mark.parametrize("name", glitches.OF_FIELDS)
def test_a_label_a_flag_or_a_height_costs_no_position(name):
    for seed in range(5):
        survey = glitches.survey([seed, len(name)], glitches.OF_FIELDS[name], flights=2)
        result = measured(survey)
        assert result.table["xtk_nm"].max() == pytest.approx(survey.largest_nm, abs=1e-5)
        assert set(result.table["flight"]) == {"abc000_SIM0", "abc001_SIM1"}
        assert codes(result) <= {"routes-inferred", "nearest-level"}


@pytest.mark.parametrize("name", glitches.OF_TIMES)
def test_an_excursion_that_a_wrong_time_cuts_is_named_and_can_be_restored(name):
    cut = 0
    for seed in range(8):
        survey = glitches.survey([seed, len(name)], glitches.OF_TIMES[name], flights=2)
        if not shows(result := measured(survey), survey):
            (lost,) = result.to_dict()["lost_excursions"]
            assert (lost["flight"], "excursion-dropped" in codes(result)) == ("abc000_SIM0", True)
            restored = measured(survey, restore="all")
            assert shows(restored, survey)
            assert "excursion-dropped" not in codes(restored)
            cut += 1
    assert cut


@pytest.mark.parametrize("name", ["garbled addresses", "no labels", "a repeated time", "no time"])
def test_a_streamed_run_mends_and_names_the_same(name, monkeypatch):
    monkeypatch.setattr(sizes, "SIZES", sizes.Sizes(chunk_rows=150, part_rows=100))
    survey = glitches.survey(29, (glitches.OF_FIELDS | glitches.OF_TIMES)[name])
    whole, streamed = (measured(survey, stream=stream).to_dict() for stream in (False, True))
    assert whole.keys() & {"relabelled_points", "lost_excursions"}
    assert streamed == whole


def test_a_call_sign_that_flickers():
    folder = CASES / "callsign-flicker"
    table = calib.deviations(
        folder / "tracks.csv", route=folder / "route.csv", flight_routes=folder / "flights.csv"
    ).table
    assert (len(table), table["xtk_nm"].abs().max()) == (200, pytest.approx(2.030, abs=5e-4))


def test_two_aircraft_that_share_an_address_keep_their_call_signs():
    one, other = follower("AB1"), flight([(-60.3, 1), (220, 1)], "AB2", start_s=1.7e9 + 3)
    reports = together(one, other).rename(columns={"flight": "callsign"}).assign(icao24="000000")
    means = calib.deviations(reports, route=STRAIGHT.table()).table.groupby("flight", observed=True)["xtk_nm"].mean()
    assert means.round(2).to_dict() == {"000000_AB1": 0, "000000_AB2": 1}


def test_an_aircraft_that_passes_through_a_hole_keeps_its_label():
    reports = follower()
    passer = flight([(40, -6), (80, 0.3), (100, 3.5)], "passer", start_s=1.7e9 + 60.3 * 8)
    result = calib.deviations(together(reports[~reports["along"].between(78, 95)], passer), route=STRAIGHT.table())
    assert "relabelled_points" not in result.to_dict()
    assert result.table["xtk_nm"].abs().max() < 0.02


def test_a_landing_roll_is_on_the_ground_and_a_flagged_final_is_not():
    seconds = np.arange(400.0)
    along = np.cumsum(np.interp(seconds, [300, 330], [140, 15])) / 3600
    longitude, latitude, _ = STRAIGHT.at(along + 10)
    reports = pd.DataFrame({"flight": "A1", "time": 1.7e9 + seconds, "latitude": latitude, "longitude": longitude})
    result = calib.deviations(reports.assign(onground=(seconds >= 300) | (seconds // 50 == 2)), route=STRAIGHT.table())
    assert (len(result.table), result.to_dict()["dropped"]) == (300, {"on the ground": 100})


def test_times_with_no_seconds_block_until_the_positions_are_restored():
    folder = CASES / "times-without-seconds"
    full, coarse, restored = (
        calib.deviations(folder / name, route=folder / "route.csv", restore=restore)
        for name, restore in (("full.csv", None), ("excel.csv", None), ("excel.csv", "all"))
    )
    assert codes(coarse) & LOSSES == {"excursion-dropped", "many-points-lost"}
    for result in (full, restored):
        assert not codes(result) & LOSSES
        assert result.table["xtk_nm"].abs().max() == pytest.approx(0.41, abs=0.005)


@pytest.mark.parametrize("noise_nm", [0.003, 0.03])
def test_two_reports_a_second_are_no_loss(noise_nm):
    reports = flight(PEAK, step_s=0.5, noise_nm=noise_nm)
    assert not codes(calib.deviations(reports.assign(time=reports["time"] // 1), route=STRAIGHT.table())) & LOSSES


@pytest.fixture
def cut_peak():
    reports = flight(PEAK)
    reports.loc[reports["right"] > 2, "time"] = np.nan
    return together(reports, *(follower(f"F{number}") for number in range(3)))


def test_the_ledger_measures_what_is_left_out(cut_peak):
    cut_peak.loc[20, "latitude"] -= 30 / 60
    result = calib.deviations(cut_peak, route=STRAIGHT.table())
    largest = result.to_dict()["largest_dropped_nm"]
    assert largest["no time or position"] == pytest.approx(cut_peak["right"].max(), abs=1e-3)
    assert largest["impossible jump"] == pytest.approx(30, abs=0.1)
    (warning,) = (one for one in result.warnings if one.code == "excursion-dropped")
    assert '"A1"' in warning.message
    assert f"{cut_peak['right'].max():.2f} NM off" in warning.message


@pytest.mark.parametrize(
    ("review", "blocked", "largest"),
    [({}, True, 2), ({"dismiss": "F1"}, True, 2), ({"dismiss": "a1"}, False, 2), ({"restore": ["A1"]}, False, 3)],
)
def test_a_review_settles_a_lost_excursion(cut_peak, review, blocked, largest):
    result = calib.deviations(cut_peak, route=STRAIGHT.table(), **review)
    check = calib.check(result, rnp="10NM", model="none").to_dict()
    assert ("excursion-dropped" in json.dumps(check["blocked_by"])) == blocked
    assert result.table["xtk_nm"].max() == pytest.approx(largest, abs=0.2)
    assert len(result.table) + len(result.dropped) == len(cut_peak)
    assert ("excursion-dismissed" in codes(result)) == (review == {"dismiss": "a1"})


@pytest.mark.parametrize("review", [{"dismiss": "all"}, {"dismiss": "A1", "restore": "a1"}, {"restore": "A2"}])
def test_a_review_that_decides_nothing_is_refused(cut_peak, review):
    with pytest.raises(calib.InvalidInputError, match="dismiss"):
        calib.deviations(cut_peak, route=STRAIGHT.table(), **review)


def test_a_bust_under_a_frozen_position_is_named():
    reports = follower(cleared_level_ft=35_000)
    reports["altitude_ft"] = np.interp(reports["along"], [90, 100, 110], [35_000, 35_800, 35_000]).round()
    frozen = reports.index[reports["along"].between(92, 108)]
    reports.loc[frozen, ["latitude", "longitude"]] = reports.loc[frozen[0], ["latitude", "longitude"]].to_numpy(float)
    assert "height-excursion-dropped" in codes(calib.deviations(reports, level_flight=True))
    restored = calib.deviations(reports, level_flight=True, restore="F1")
    assert restored.table["height_dev_ft"].max() == reports["altitude_ft"].max() - 35_000


def test_many_unreadable_rows_block():
    reports = follower().astype({"latitude": object})
    reports.loc[::10, "latitude"] = "#VALUE"
    assert "many-points-lost" in codes(calib.deviations(reports, route=STRAIGHT.table(), skip_bad_rows=True))


def test_suspect_positions_are_kept_and_told_of():
    pytest.importorskip("asterix")
    folder = CASES / "cat021-suspect-positions"
    result = calib.deviations(folder / "in.ast", route=folder / "route.geojson")
    assert result.to_dict()["largest_suspect_nm"] == pytest.approx(4, abs=0.1)
    assert "suspect-positions" in codes(result)


def test_strays_are_found_across_missed_reports_and_with_a_garbled_height():
    reports = flight(PEAK, step_s=4, altitude_ft=35_000)
    reports.loc[reports["right"] > 2.3, ["flight", "altitude_ft"]] = "XX", 0
    table = calib.deviations(reports[~reports["right"].between(2, 2.3)], route=STRAIGHT.table()).table
    assert (set(table["flight"]), table["xtk_nm"].max()) == ({"A1"}, pytest.approx(reports["right"].max(), abs=1e-5))


def test_each_lost_excursion_is_listed_under_its_own_flight():
    twice = flight([(-20.3, 0), (30, 0), (40, 2), (50, 0), (130, 0), (140, 1.5), (150, 0), (220, 0)])
    next_day = twice.assign(time=twice["time"] + 86_400)
    twice.loc[twice["right"] > 0.8, "time"] = np.nan
    reports = together(twice, next_day, *(follower(f"F{number}") for number in range(3)))
    lost = calib.deviations(reports, route=STRAIGHT.table()).to_dict()["lost_excursions"]
    assert [(one["flight"], round(2 * one["xtk_nm"]) / 2) for one in lost] == [("A1", 2), ("A1", 1.5)]


def test_of_two_flights_with_no_label_neither_is_lost_in_silence():
    others = [follower(f"F{number}", step_s=5, start_s=1.7e9 + 3600 * number) for number in range(1, 4)]
    unnamed = together(follower(step_s=5), flight(PEAK, start_s=1.7e9 + 200)).assign(flight="")
    result = calib.deviations(together(unnamed, *others), route=STRAIGHT.table())
    named = [one["xtk_nm"] for one in result.to_dict()["lost_excursions"]]
    assert max(*named, result.table["xtk_nm"].max()) == pytest.approx(3, abs=0.1)


def test_reports_that_lack_the_address_make_no_second_flight():
    reports = flight(PEAK, step_s=4).rename(columns={"flight": "callsign"})
    reports["icao24"] = np.where(np.random.default_rng(0).random(len(reports)) < 0.3, "", "abc123")
    assert set(calib.deviations(reports, route=STRAIGHT.table()).table["flight"]) == {"abc123_A1"}
