import numpy as np
import pytest
from flown import STRAIGHT, follower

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
