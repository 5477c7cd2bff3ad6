import numpy as np
import pandas as pd
import pytest
from flown import START_S, STRAIGHT, abeam, flight, follower, together

import calib
from calib.tracks.identity import flights


def measure(reports, **options):
    return calib.deviations(reports, route=STRAIGHT.table(), **options)


def dropped(reports, **options):
    counts = measure(reports, **options).to_dict()["dropped"]
    return {reason: count for reason, count in counts.items() if reason != "before or after the route"}


@pytest.mark.parametrize("first", [0, 60, -9])
@pytest.mark.parametrize("count", [1, 2, 8])
def test_jumps_in_a_row_are_all_dropped(first, count):
    reports = follower()
    reports.loc[reports.index[first:][:count], "latitude"] += 2
    assert dropped(reports) == {"impossible jump": count}
    assert measure(reports).table["xtk_nm"].abs().max() < 0.02


def test_a_burst_of_scattered_jumps_is_bridged():
    reports = follower(step_s=1)
    reports.loc[500:599, "latitude"] += np.random.default_rng(0).uniform(1, 9, 100)
    assert dropped(reports) == {"impossible jump": 100}


def test_a_step_aside_and_back_in_a_second_is_a_jump():
    reports = follower(step_s=1)
    reports.loc[500, "latitude"] += 0.8 / 60
    assert dropped(reports) == {"impossible jump": 1}


def test_a_clock_that_is_a_second_or_two_wrong_drops_nothing():
    reports = follower(step_s=5)
    reports["time"] += np.random.default_rng(0).uniform(-1, 1, len(reports))
    assert dropped(reports) == {}


def test_stale_repeated_and_ground_reports_are_counted():
    reports = follower(onground=False)
    reports.loc[50:52, ["latitude", "longitude"]] = reports.loc[49, ["latitude", "longitude"]].to_numpy(float)
    reports = together(reports, reports[-1:].assign(time=reports["time"].max() + 20, onground=True))
    reports.loc[80, "latitude"] = np.nan
    assert dropped(together(reports, reports[100:102])) == {
        "no time or position": 1,
        "on the ground": 1,
        "repeated report": 2,
        "stale position": 3,
    }


@pytest.mark.parametrize("shift", [-0.005, 0.005, 3])
def test_of_two_places_at_one_time_the_one_on_the_track_is_kept(shift):
    reports = follower()
    both = together(reports[90:91].assign(latitude=reports["latitude"][90] + shift), reports)
    assert dropped(both) == {"duplicate time": 1}
    pd.testing.assert_frame_equal(measure(both).table, measure(reports).table)


def test_flights_split_by_address_call_sign_and_gap():
    def leg(address, callsign, hour):
        return follower(start_s=START_S + 3600 * hour, icao24=address, callsign=callsign).drop(columns="flight")

    reports = together(
        leg("3e1234", "AB1", 0), leg("3e1234", "AB1", 5), leg("3e1234", "AB2", 9), leg("000123", "AB1", 0)
    )
    reports.loc[::3, "callsign"] = ""
    sizes = measure(reports).table.groupby("flight", observed=True).size().to_dict()
    assert sizes == dict.fromkeys(["000123_AB1", "3e1234_AB1", "3e1234_AB1#2", "3e1234_AB2"], len(abeam(follower())))


def test_row_order_files_and_blocks_change_nothing(tmp_path, monkeypatch):
    reports = together(*(flight([(-20, n), (90, 0), (110, n), (130, 0), (220, 0)], f"F{n}") for n in range(8)))
    whole = measure(reports)
    shuffled = reports.sample(frac=1, random_state=0)
    shuffled[:700].to_csv(tmp_path / "a.csv", index=False)
    shuffled[700:].to_parquet(tmp_path / "b.parquet")
    monkeypatch.setattr(flights, "_BLOCK", 300)
    split = measure(tmp_path)
    pd.testing.assert_frame_equal(split.table, whole.table)
    assert split.to_dict()["dropped"] == whole.to_dict()["dropped"]


@pytest.mark.parametrize("seed", range(25))
def test_every_point_is_kept_or_dropped_once(seed):
    rng = np.random.default_rng(seed)

    def stray(number):
        corners = rng.uniform((-50, -15), (250, 15), (rng.integers(2, 6), 2))
        reports = flight(corners, f"S{number}", step_s=rng.choice([4, 10, 60, 900]))[: rng.choice([1, 2, 5, 900])]
        return reports.assign(altitude_ft=rng.choice([35_000, np.nan, 90_000], len(reports), p=[0.9, 0.08, 0.02]))

    reports = together(follower(), *map(stray, range(6)))
    result = measure(reports)
    ledger = result.to_dict()
    assert ledger["points"] == len(reports) == ledger["kept"] + sum(ledger["dropped"].values())
    assert result.dropped["reason"].astype(str).value_counts().to_dict() == ledger["dropped"]
    assert sorted([*result.table["latitude"], *result.dropped["latitude"]]) == sorted(reports["latitude"])
