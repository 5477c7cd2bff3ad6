"""The order of day, month and year, over all the files of a run. All data are made up."""

import io
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import calib
from calib.tracks.readers.reading import read_tracks
from calib.tracks.streaming import sizes
from fitting.errors import InvalidInputError

CASES = Path(__file__).parents[3] / "cases"


def text(*dates):
    rows = (f"{date} 10:{at:02}:00,a,0,{10 + at / 8},350\n" for date in dates for at in range(8))
    return "time,aircraft,lat,lon,FL\n" + "".join(rows)


def days(tracks):
    return list(pd.to_datetime(tracks.time_s, unit="s").strftime("%Y-%m-%d").unique())


@pytest.fixture
def files(tmp_path):
    def files(*dates):
        for at, date in enumerate(dates):
            (tmp_path / f"{at}.csv").write_text(text(date))
        return tmp_path

    return files


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (["03/04/2024", "03/13/2024"], ["2024-03-04", "2024-03-13"]),
        (["13/03/2024", "03/04/2024"], ["2024-03-13", "2024-04-03"]),
        (["31/12/23", "01/01/24"], ["2023-12-31", "2024-01-01"]),
        (["03/04/24", "03/13/24"], ["2024-03-04", "2024-03-13"]),
        (["03/30/2024", "31/03/2024"], ["2024-03-30", "2024-03-31"]),
        (["03/03/2024", "2024-03-04"], ["2024-03-03", "2024-03-04"]),
    ],
)
def test_one_file_settles_the_others(files, written, meant):
    assert days(read_tracks(files(*written))) == meant


@pytest.mark.parametrize(
    ("written", "doubt"),
    [
        (["03/04/2024", "03/05/2024"], "the day or the month"),
        (["03/04/2024", "2024-03-05"], "the day or the month"),
        (["03/30/2024", "31/03/2024", "04/01/2024"], "the day or the month"),
        (["24/03/15", "24/03/16"], "the year"),
        (["24.03.15", "24.04.15"], "the year"),
        (["99/03/15"], "the year"),
    ],
)
def test_what_stays_ambiguous_is_refused(files, written, doubt):
    with pytest.raises(InvalidInputError, match=f"can have {doubt} first.*time:ymd"):
        read_tracks(files(*written))


@pytest.mark.parametrize("date", ["24/03/30", "24-03-30", "24.3.30", "240330", "24-Mar-30", "2024-03-30"])
def test_the_year_may_be_first(files, date):
    assert days(read_tracks(files(date), columns="time=time:ymd")) == ["2024-03-30"]


def test_a_flight_across_midnight_with_the_year_first():
    path, others = CASES / "year-first-date/cpr.txt", "aircraft=2,latitude=5,longitude=6"
    with pytest.raises(InvalidInputError, match='"3:ymd"'):
        read_tracks(path, columns=f"time=3,{others}")
    times = read_tracks(path, columns=f"time=3:ymd,{others}").time_s
    assert list(times) == [pd.Timestamp("2024-03-30 23:55Z").timestamp() + 30 * row for row in range(20)]


@pytest.mark.parametrize("stream", [False, True])
def test_every_kind_of_input_is_read_again_in_the_settled_order(files, monkeypatch, stream):
    monkeypatch.setattr(sizes, "SIZES", sizes.Sizes(chunk_bytes=150, chunk_rows=300, part_rows=900))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text("03/02/2024").encode())))
    folder = files("03/01/2024", "03/13/2024")
    with zipfile.ZipFile(folder / "more.zip", "w") as archive:
        archive.writestr("day.csv", text("03/04/2024"))
    inputs = [folder, "-", pd.read_csv(io.StringIO(text("03/05/2024")))]
    result = calib.deviations(inputs, level_flight=True, stream=stream)
    assert set(result.table["time"].dt.strftime("%m-%d")) == {"03-01", "03-02", "03-04", "03-05", "03-13"}
    assert result.to_dict()["points"] == 40
