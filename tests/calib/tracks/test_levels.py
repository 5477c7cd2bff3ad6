from pathlib import Path

import numpy as np
import pytest
from flown import STRAIGHT, follower
from shared_data import shared_file

import calib


def profile(minutes, feet, step_s=5, **columns):
    reports = follower(step_s=step_s)
    elapsed = (reports["time"] - reports["time"].min()) / 60
    levels = {name: np.where(elapsed < at, old, new) for name, (old, at, new) in columns.items()}
    return reports.assign(altitude_ft=np.interp(elapsed, minutes, feet), **levels)


def heights(reports):
    return calib.deviations(reports, level_flight=True)


@pytest.mark.parametrize(
    ("columns", "source", "deviation"),
    [
        ({}, "nearest", 50),
        ({"selected_level_ft": (34_992, 0, 34_992)}, "selected", 50),
        ({"selected_level_ft": (35_000, 0, 35_000), "cleared_level_ft": (36_000, 0, 36_000)}, "cleared", -950),
    ],
)
def test_the_level_is_the_cleared_or_selected_or_nearest_one(columns, source, deviation):
    result = calib.deviations(profile([0], [35_050], **columns), route=STRAIGHT.table())
    assert set(zip(result.table["level_from"], result.table["height_dev_ft"], strict=True)) == {(source, deviation)}
    assert {f"{source}-level"} - {"cleared-level"} <= {warning.code for warning in result.warnings}


@pytest.mark.parametrize("step_s", [1, 10, 60, 120])
@pytest.mark.parametrize("columns", [{}, {"cleared_level_ft": (35_000, 0, 35_000)}])
def test_a_bust_that_returns_is_kept(step_s, columns):
    reports = profile([10, 12, 14], [35_000, 35_900, 35_000], step_s, **columns)
    assert heights(reports).table["height_dev_ft"].max() == 900


@pytest.mark.parametrize("name", [None, "cleared_level_ft", "selected_level_ft"])
def test_a_change_of_level_is_no_deviation(name):
    reports = profile([10, 12], [35_000, 37_000], **({name: (35_000, 9, 37_000)} if name else {}))
    table = heights(reports).table
    assert set(table["level_ft"]) == {35_000, 37_000}
    assert table["height_dev_ft"].abs().max() <= 100


def test_a_clearance_that_is_not_followed_and_an_overshoot_are_deviations():
    stays = profile([0], [35_000], cleared_level_ft=(35_000, 9, 36_000))
    overshoots = profile([10, 12, 13], [35_000, 36_800, 36_000], cleared_level_ft=(35_000, 9, 36_000))
    assert heights(stays).table["height_dev_ft"].min() == -1000
    assert heights(overshoots).table["height_dev_ft"].max() == 800


@pytest.mark.parametrize(
    ("minutes", "feet", "lowest"),
    [([10, 12, 16], [35_000, 33_000, 37_000], -4000), ([10, 30], [35_000, 31_500], -5500)],
    ids=["a dip first", "a drift"],
)
def test_a_move_away_from_a_new_clearance_is_a_deviation(minutes, feet, lowest):
    reports = profile(minutes, feet, cleared_level_ft=(35_000, 9, 37_000))
    assert heights(reports).table["height_dev_ft"].min() == lowest


def test_a_climb_that_runs_on_after_a_lower_clearance_is_no_deviation():
    reports = profile([0, 5.5, 9], [29_000, 34_500, 31_000], cleared_level_ft=(37_000, 5, 31_000))
    assert heights(reports).table["height_dev_ft"].abs().max() <= 100


def test_a_height_spike_loses_its_height_and_keeps_its_position():
    reports = profile([0], [35_000])
    reports.loc[[100, 200, 201], "altitude_ft"] = 123_100
    result = calib.deviations(reports, route=STRAIGHT.table())
    assert result.to_dict()["heights"]["spikes"] == result.table["height_dev_ft"].isna().sum() == 3
    assert result.table["height_dev_ft"].abs().max() == 0


def test_low_altitudes_are_not_taken_for_flight_levels():
    with pytest.raises(calib.InvalidInputError, match="below FL180"):
        heights(profile([0], [4_300]))


@pytest.mark.parametrize(
    ("case", "deviation", "points"), [("qnh", -6, None), ("approach", 0, 21), ("step-climb", 0, None)]
)
def test_heights_are_compared_on_one_datum_in_level_flight(case, deviation, points):
    table = heights(Path(__file__).parents[2] / "cases" / case / "trace.json").table
    assert set(table["height_dev_ft"].round()) == {deviation}
    assert len(table) == (points or len(table))


@pytest.mark.parametrize(
    ("level", "qnh", "transition", "deviation"),
    [(4000, 1035.2, None, 594), (4000, 990, None, -641), (20_000, 1035.2, None, 0), (9000, 1035.2, "FL70", 0)],
)
def test_only_a_level_below_the_transition_is_on_local_pressure(level, qnh, transition, deviation):
    reports = profile([0], [level]).assign(cleared_level_ft=level, qnh=qnh)
    reports.loc[reports.index % 40 > 0, "qnh"] = np.nan
    table = calib.deviations(reports, level_flight=True, transition_level=transition).table
    np.testing.assert_allclose(table["height_dev_ft"], deviation, atol=1)
    assert len(table) == len(reports)


def test_low_levels_with_no_qnh_are_counted_and_make_no_deviation_of_the_climb():
    reports = profile([12, 22], [6_500, 20_000], selected_level_ft=(7_000, 9, 20_000))
    result = heights(reports)
    assert result.to_dict()["dropped"]["on local pressure, with no QNH"] > 100
    assert result.table["height_dev_ft"].abs().max() <= 100


@pytest.mark.parametrize(
    ("minutes", "feet"), [([10, 12], [5_000, 4_000]), ([10, 12, 14], [5_000, 3_500, 5_000]), ([28, 33], [5_000, 3_000])]
)
def test_a_low_bust_is_no_approach(minutes, feet):
    reports = profile(minutes, feet).assign(cleared_level_ft=5_000, qnh=1013.25)
    assert heights(reports).table["height_dev_ft"].min() == pytest.approx(reports["altitude_ft"].min() - 5_000, abs=0.1)


@pytest.mark.parametrize("name", ["cleared_level_ft", "selected_level_ft"])
def test_a_level_that_is_missing_during_a_bust_does_not_hide_it(name):
    reports = profile([10, 14, 18], [9_000, 9_900, 9_000]).assign(qnh=1013.25)
    reports[name] = np.where(reports["altitude_ft"] == 9_000, 9_000, np.nan)
    assert heights(reports).table["height_dev_ft"].max() == 900


def test_a_real_trace_keeps_its_levels():
    table = heights(shared_file("formats/readsb_trace.json")).table
    assert table["height_dev_ft"].std() < 30
    assert (table["level_ft"] < 18_000).any()


@pytest.mark.parametrize(
    ("column", "garbled"), [("cleared_level_ft", 10_000), ("selected_level_ft", 900), ("qnh", 950)]
)
def test_one_garbled_level_or_setting_changes_nothing(column, garbled):
    level = "cleared_level_ft" if column == "qnh" else column
    reports = profile([10, 12, 14], [9_000, 9_800, 9_000]).assign(qnh=1013.25, **{level: 9_000})
    reports.loc[130, column] = garbled
    np.testing.assert_allclose(heights(reports).table["height_dev_ft"], reports["altitude_ft"] - 9_000, atol=0.1)


@pytest.mark.parametrize("later", [np.nan, 37_000], ids=["no longer sent", "the next one preselected"])
def test_a_bust_that_returns_is_measured_from_the_last_selected_level(later):
    reports = profile([10, 11, 12], [35_000, 34_400, 35_000], selected_level_ft=(35_000, 9.4, later))
    assert heights(reports).table["height_dev_ft"].min() == -600


def test_a_dip_near_the_ground_is_no_approach():
    reports = profile([10, 11, 12], [1_500, 900, 1_500]).assign(cleared_level_ft=1_500, qnh=1013.25)
    assert heights(reports).table["height_dev_ft"].min() == -600


@pytest.mark.parametrize("later", [np.nan, 0])
def test_a_clearance_that_is_sent_once_holds_through_a_bust(later):
    reports = profile([20, 22, 24], [2_500, 1_200, 2_500], cleared_level_ft=(2_500, 0.05, later)).assign(qnh=1013.25)
    assert heights(reports).table["height_dev_ft"].min() == -1300
