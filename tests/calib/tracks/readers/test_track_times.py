"""Times in tables. 2024-03-31T14:05:00Z is 1711893900, as `date -u +%s` gives it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from calib.tracks.readers.reading import read_tracks
from fitting.errors import InvalidInputError

MOMENT = 1711893900


def table(times, aircraft="a", **others):
    return pd.DataFrame({"time": times, "aircraft": aircraft, "lat": 47.0, "lon": 8.0, **others})


@pytest.mark.parametrize(
    "time",
    [
        *(MOMENT * 10**power for power in (0, 3, 6, 9)),
        *("1711893900,0", "1,711,893,900", "1.7118939e9", 20240331140500, "20240331T140500Z"),
        *("2024-03-31T14:05:00Z", "2024-03-31 14:05", "2024-03-31T16:05:00+02:00", "2024-03-31 09:35:00.000-0430"),
        *("2024-03-31 14:05:00 UTC", "2024-03-31T14:05:00.000000000Z", "2024/3/31 14:05", "31.03.2024 14:05:00,0"),
        *("31/03/24 14:05", "3/31/2024 2:05:00 PM", "31-Mar-2024 14:05", "March 31, 2024, 2:05 pm"),
        *("Sun, 31 Mar 2024 14:05:00 GMT", pd.Timestamp("2024-03-31 14:05")),
    ],
)
def test_spellings_of_one_moment(time):
    tracks = read_tracks(table([time, None]))
    assert tracks.has_date
    assert_allclose(tracks.time_s, [MOMENT, np.nan], rtol=0, atol=1e-6)


def test_spreadsheet_dates_are_told_from_seconds_by_their_steps():
    days = 45382 + (14 * 3600 + 300 + np.arange(3) * 4) / 86400
    assert list(read_tracks(table(days)).time_s) == [MOMENT, MOMENT + 4, MOMENT + 8]
    seconds = table([45382.5, 45386.5])
    with pytest.raises(InvalidInputError, match=r"no stated unit.*time=time:s"):
        read_tracks(seconds)
    for tracks in (read_tracks(seconds, columns="time=time:s"), read_tracks(seconds.rename(columns={"time": "t_s"}))):
        assert (list(tracks.time_s), tracks.has_date) == ([45382.5, 45386.5], False)


@pytest.mark.parametrize("date", ["2024-03-31", 20240331, 45382, "31 March 2024", pd.Timestamp("2024-03-31")])
def test_date_beside_a_time_of_day(date):
    assert list(read_tracks(table(["14:05:00"], date=date)).time_s) == [MOMENT]
    assert list(read_tracks(table([140500], date=date), columns="time=date+time:hhmmss").time_s) == [MOMENT]


def test_order_of_day_and_month():
    assert np.diff(read_tracks(table(["12/03/2024 10:00", "13/03/2024 10:00"])).time_s) == 86400
    ambiguous = table(["03/04/2024 10:00", "03/05/2024 10:00"])
    with pytest.raises(InvalidInputError, match=r"day or the month first.*time:dmy"):
        read_tracks(ambiguous)
    assert np.diff(read_tracks(ambiguous, columns="time=time:mdy").time_s) == 86400
    assert np.diff(read_tracks(ambiguous, columns="time=time:dmy").time_s) == 30 * 86400
    assert "day first" in read_tracks(ambiguous[:1]).notes[-1]


@pytest.mark.parametrize(
    "odd", ["2024-03-31", "2024-02-30 10:00", "2024-03-31 25:00", "2024-03-31 14:05 CET", "14:05", "soon"]
)
def test_what_is_not_a_time(odd):
    with pytest.raises(InvalidInputError, match=r"row 3.*is not a time"):
        read_tracks(table(["2024-03-31 14:05", "2024-03-31 14:06", odd]))


def test_an_epoch_in_another_unit_is_not_taken_for_a_time():
    with pytest.raises(InvalidInputError, match=r"row 3.*not a time from"):
        read_tracks(table([MOMENT, MOMENT, MOMENT * 1000]))


def clock(seconds):
    return [f"{s // 3600 % 24:02}:{s // 60 % 60:02}:{s % 60:02}" for s in seconds]


@pytest.mark.parametrize(
    "seconds",
    [
        [86398, 86401, 86399, 86405],
        list(range(80000, 300000, 1000)),
        np.random.default_rng(1).permutation(np.arange(60000, 120000, 100)),
        np.random.default_rng(1).permutation(np.arange(20000, 80000, 100)),
        [20000, 20004, 80000, 80004],
        [86405, 86401, 86398],
    ],
    ids=["late report", "days", "shuffled night", "shuffled day", "long silence", "newest first"],
)
def test_times_of_day_pass_midnight(seconds):
    tracks = read_tracks(table(clock(seconds)))
    assert not tracks.has_date
    assert list(tracks.time_s) == list(seconds)


def test_a_whole_day_in_the_order_of_aircraft():
    starts = np.random.default_rng(2).permutation(np.arange(300, 86400, 1200))
    seconds = (starts[:, None] + np.arange(0, 1500, 100)).ravel()
    assert list(read_tracks(table(clock(seconds), np.repeat(starts, 15))).time_s) == list(seconds)


def test_undated_tables_follow_each_other():
    parts = [[86000, 86390], [86410, 90000], [90010, 130000], [130010, 172000], [172900]]
    tracks = read_tracks([table(clock(part)) for part in parts])
    assert list(tracks.time_s) == [second for part in parts for second in part]
    assert tracks.warnings == ()


def test_undated_tables_of_the_same_hours_are_warned_of():
    hours = table(clock([30000, 40000]))
    assert [warning.code for warning in read_tracks([hours, hours]).warnings] == ["undated-files-overlap"]


def test_dated_and_undated_do_not_mix():
    with pytest.raises(InvalidInputError, match="Table 2 has dates, but Table 1 has only times of day"):
        read_tracks([table(["14:05"]), table([MOMENT])])
