"""Fitting and checking by group."""

import numpy as np
import pandas as pd
import pytest
from commands import run

import calib
from calib.calibration.groups.differences import p_values
from calib.calibration.groups.splitting import split

QUICK = {"model": "gauss", "intervals": False}


def traffic(groups, seed=0):
    """Each group is (flights, mean, sigma). Nine tenths of the variance lie between flights."""
    rng, frames = np.random.default_rng(seed), []
    for name, (count, mean, sigma) in groups.items():
        values = np.sqrt(0.9) * rng.normal(size=(count, 1)) + np.sqrt(0.1) * rng.normal(size=(count, 20))
        labels = np.repeat([f"{name}{n}" for n in range(count)], 20)
        frames.append(pd.DataFrame({"runway": name, "flight": labels, "xtk_nm": mean + sigma * values.ravel()}))
    return pd.concat(frames, ignore_index=True)


def test_each_group_is_fitted_alone_and_small_ones_are_marked():
    table = traffic({"08L": (150, 0, 0.1), "26R": (150, 0, 0.3), "27": (4, 0, 2.0)})
    found = calib.fit_groups(table, by="runway", **QUICK)
    for name in ("08L", "26R"):
        expected = table.xtk_nm[table.runway == name].std(ddof=0)
        assert found.groups[name].calibration.parameters["sigma"] == pytest.approx(expected, rel=1e-3)
    small = found.groups["27"]
    assert (small.calibration, small.flights) == (None, 4)
    assert small.largest == table.xtk_nm.abs().max()
    assert "too small" in str(found)
    assert "group-not-fitted" in {notice.code for notice in found.warnings}


def test_bias_and_spread_are_told_apart():
    wider = calib.fit_groups(traffic({"a": (150, 0, 0.1), "b": (150, 0, 0.2)}), by="runway", **QUICK).groups["b"]
    biased = calib.fit_groups(traffic({"a": (150, 0, 0.1), "b": (150, 0.1, 0.1)}), by="runway", **QUICK).groups["b"]
    assert wider.p_spread < 1e-3 < 0.05 < wider.p_bias
    assert biased.p_bias < 1e-3 < 0.05 < biased.p_spread


def test_like_groups_of_correlated_flights_seldom_differ():
    def differs(seed):
        sample = calib.read_deviations(traffic(dict.fromkeys("abc", (40, 0, 0.1)), seed), by="runway")
        return min(p for tests in p_values(split(sample)).values() for p in tests.values()) < 0.05

    assert sum(map(differs, range(100))) <= 10


def test_the_command_writes_one_file_for_each_group_inside_the_folder(tmp_path):
    traffic({"../26L": (20, 0, 0.1), "26l": (20, 0, 0.3)}).to_csv(tmp_path / "in.csv", index=False)
    options = ["--by", "runway", "--model", "gauss", "--intervals", "none", "--json"]
    answer = run("fit", tmp_path / "in.csv", *options, "-o", tmp_path / "out").json
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["runway-26L.json", "runway-26l_2.json"]
    assert calib.load(tmp_path / "out" / "runway-26l_2.json").to_dict() == answer["groups"]["26l"]["calibration"]


def test_altimetry_limits_are_checked_for_each_group(tmp_path):
    table = traffic({"good": (3000, 0, 20), "bad": (300, 150, 20)}).rename(columns={"xtk_nm": "ase_ft"}).iloc[::20]
    table.to_csv(tmp_path / "ase.csv", index=False)
    options = ["--column", "ase_ft", "--by", "runway", "--spec", "altimetry", "--model", "none", "--json", "--strict"]
    outcome = run("check", tmp_path / "ase.csv", *options)
    assert {name: check["verdict"] for name, check in outcome.json["groups"].items()} == {
        "bad": "not met",
        "good": "met",
    }
    assert outcome.status == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "flight"}, "Each of the 40 groups has under"),
        ({}, 'by="runway"'),
        ({"by": "runway", "events": 3}, "all groups together"),
        ({"by": "runway", "model": "gaus"}, "no family"),
    ],
)
def test_what_cannot_be_grouped_is_refused(options, message):
    with pytest.raises(calib.InvalidInputError, match=message):
        calib.fit_groups(traffic({"a": (20, 0, 0.1), "b": (20, 0, 0.1)}), **{**QUICK, **options})
