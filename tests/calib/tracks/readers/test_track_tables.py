"""Tables of positions: their columns, units, numbers and faults."""

import io
import json
from datetime import datetime
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from saved_tables import refused

from calib.tracks.readers import options
from calib.tracks.readers.reading import read_tracks
from fitting.errors import InvalidInputError

CLEAN = """time,icao24,lat,lon,altitude_ft
1711893900,3e1234,47.125,8.125,35000
1711893904,000123,47.251,-8.251,975
1711893908,3e1234,47.375,8.375,35025
"""


@pytest.fixture
def read(tmp_path):
    def read(content, **keywords):
        path = tmp_path / "tracks.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_tracks(path, **keywords)

    return read


def check_clean(tracks):
    assert list(tracks.time_s) == [1711893900, 1711893904, 1711893908]
    assert list(tracks.latitude) == [47.125, 47.251, 47.375]
    assert list(tracks.longitude) == [8.125, -8.251, 8.375]
    assert list(tracks.pressure_height_ft) == [35000, 975, 35025]
    assert list(tracks.aircraft.by_row()) == ["3e1234", "000123", "3e1234"]
    assert tracks.warnings == ()


def frame():
    return pd.read_csv(io.StringIO(CLEAN), dtype={"icao24": str})


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.rstrip(),
        "Radar export\n\n" + CLEAN + "Total,,141.751,8.249,71000\n",
        CLEAN.replace(",3e1234", ', "3e1234"'),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ",").replace("350", "35.0"),
        CLEAN.replace(",", "\t").replace("350", "35,0"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", ", "),
        ("Zürich radar\n\n" + CLEAN + "# end\n").encode("cp1252"),
        CLEAN.replace("975\n", "975\n,,,,\n" + CLEAN.splitlines()[0] + "\n"),
        CLEAN.replace("_ft\n", "\ns,,deg,deg,ft\n"),
        CLEAN.replace("time,icao24,lat,lon,altitude_ft", "Time (UTC),Mode S,Latitude [deg],Long,Alt (feet)"),
        CLEAN.replace("47.125", "47°07'30N").replace("-8.251", "8.251 W"),
        CLEAN.replace("975", "975 ft"),
        frame().to_json(orient="records"),
        frame().to_json(orient="records", lines=True),
        frame().to_json(orient="split"),
        frame().to_json(),
        frame().to_parquet(),
    ],
    ids=lambda _: "",
)
def test_a_table_reads_the_same_however_it_was_saved(read, content):
    check_clean(read(content))


def test_workbook_with_dates(tmp_path):
    table = frame().assign(time=[datetime(2024, 3, 31, 14, 5, second) for second in (0, 4, 8)])
    table.to_excel(tmp_path / "tracks.xlsx", index=False, startrow=2)
    check_clean(read_tracks(tmp_path / "tracks.xlsx"))


def test_traffic_frames_are_in_feet():
    table = frame().set_axis(["timestamp", "icao24", "latitude", "longitude", "altitude"], axis=1)
    table["timestamp"] = pd.to_datetime(table["timestamp"], unit="s", utc=True).dt.tz_convert("Europe/Paris")
    table["last_position"] = table["timestamp"] - pd.Timedelta(seconds=2)
    table["selected_mcp"] = [35008, None, 35008]
    for data in (table, table.set_index("timestamp"), SimpleNamespace(data=table), [table[:1], table[1:]]):
        tracks = read_tracks(data)
        check_clean(tracks)
        assert_array_equal(tracks.position_time_s, tracks.time_s - 2)
        assert_array_equal(tracks.selected_level_ft, [35008, np.nan, 35008])


def test_opensky_is_in_metres(read):
    tracks = read(
        "time,icao24,lat,lon,callsign,onground,baroaltitude,geoaltitude,lastposupdate\n"
        "1711893900,3e1234,47.1,8.1,=1+1  ,False,10668.0,10972.8,1711893899.5\n"
        "1711893901,3e1234,,,,True,,,\n"
    )
    assert_array_equal(tracks.pressure_height_ft, [35000, np.nan])
    assert_array_equal(tracks.geometric_height_ft, [36000, np.nan])
    assert_array_equal(tracks.position_time_s, [1711893899.5, np.nan])
    assert_array_equal(tracks.latitude, [47.1, np.nan])
    assert list(tracks.on_ground) == [False, True]
    assert list(tracks.callsign.by_row()) == ["=1+1", ""]


def test_flightradar24_csv(read):
    tracks = read(
        "Timestamp,UTC,Callsign,Position,Altitude,Speed,Direction\n"
        '1711893900,2024-03-31T14:05:00Z,ABC1,"-33.9,151.2",0,0,73\n'
        '1711893960,2024-03-31T14:06:00Z,ABC1,"-34,151",550,144,172\n'
    )
    assert (list(tracks.latitude), list(tracks.longitude)) == ([-33.9, -34], [151.2, 151])
    assert (list(tracks.pressure_height_ft), list(tracks.on_ground)) == ([0, 550], [True, False])


@pytest.mark.parametrize(
    "columns",
    [
        "time=2+3,aircraft=4,latitude=5,longitude=6,height=7:FL,cleared_level=8:100ft",
        ["date=2, time=3", "aircraft=4,lat=5,lon=6", "height=7:100ft,cleared-level=8:fl"],
        {"time": "2+3", "aircraft": 4, "latitude": 5, "longitude": 6, "height": "7:FL", "cfl": "8:FL"},
    ],
)
def test_mapping_without_a_header(read, columns):
    tracks = read(
        "[R],03/31/2024,14:05:00.5,0012,047.5,351.5,349,FL350\n[R],03/31/2024,14:05:04,0012,47.6,8,,350\n",
        columns=columns,
    )
    assert list(tracks.time_s) == [1711893900.5, 1711893904]
    assert list(tracks.longitude) == [-8.5, 8]
    assert list(tracks.aircraft.by_row()) == ["0012", "0012"]
    assert_array_equal(tracks.pressure_height_ft, [34900, np.nan])
    assert list(tracks.cleared_level_ft) == [35000, 35000]


def test_mapping_by_name_leaves_the_rest_to_be_found(read):
    text = CLEAN.replace("lat,lon,altitude_ft", "Breite,Länge,Höhe")
    check_clean(read(text, columns="latitude=Breite,longitude=länge,height=Höhe:ft"))


@pytest.mark.parametrize(
    ("name", "feet"), [("FL", 97500), ("Alt (100 ft)", 97500), ("flight_level", 97500), ("height_m", 3198.818898)]
)
def test_height_unit_from_the_name(read, name, feet):
    assert read(CLEAN.replace("altitude_ft", name)).pressure_height_ft[1] == feet


def test_heights_can_be_left_out(read):
    assert read(CLEAN.replace("_ft", ""), columns="height=none").pressure_height_ft is None


@pytest.mark.parametrize(
    ("content", "columns", "message"),
    [
        (CLEAN.replace("_ft", ""), None, 'no stated unit.*"height=altitude:ft"'),
        (CLEAN.replace("_ft", "_km"), None, "no stated unit"),
        (CLEAN.replace("975", "975 m"), None, 'line 3, column "altitude_ft": "975 m" is not a height in ft'),
        (CLEAN.replace("\n", "\n\n").replace("47.251", "4x"), None, 'line 5, column "lat".*--skip-bad-rows'),
        (CLEAN.replace("47.251", "inf"), None, "is not a latitude"),
        (CLEAN.replace("47.251", "8.5E"), None, "swapped"),
        (CLEAN.replace("47.", "147."), None, 'swapped.*"latitude=lon,longitude=lat"'),
        (CLEAN.replace("-8.251", "400"), None, "is not a longitude"),
        (CLEAN.replace("975", "975,1"), None, "line 3 has 6 fields"),
        (CLEAN.replace("000123", '"000123'), None, "quotation mark"),
        (CLEAN.partition("\n")[2], None, 'no header.*2="3e1234".*--columns time=1'),
        (CLEAN.splitlines()[0], None, "holds no position report"),
        (CLEAN.replace("icao24", "LAT"), None, "several columns for the latitude"),
        (CLEAN.replace("time", "when"), None, "no column named like the time"),
        (CLEAN, "latitud=lat", "not a role"),
        (CLEAN, "latitude", "a role and its column"),
        (CLEAN, "latitude=9", 'no column "9"'),
        (CLEAN, "lat=3,latitude=4", "twice"),
        (CLEAN, "latitude=3,longitude=3", "one column"),
        (CLEAN, "height=5:yards", "not a unit"),
        ("flight,time,xtk_nm\nA,1711893900,0.1\n", None, "holds deviations.*calib fit"),
        (json.dumps({"type": "FeatureCollection", "features": []}), None, "--route"),
        ("<html><body>Log in</body></html>", None, "not KML or GPX"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), None, "not a track file"),
        ("", None, "is empty"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(read, content, columns, message):
    with refused(message):
        read(content, columns=columns)


def test_every_row_is_a_report_or_is_counted(read):
    extra = ["1711893912,a,95,120,0", "soon,a,47,8,0", "1711893912,a", "1711893912,a,47,8,high", ",a,n/a,,"]
    tracks = read(CLEAN + "\n".join(extra) + "\n", skip_bad_rows=True)
    assert (len(tracks), tracks.unread) == (6, {"bad": 2})
    assert list(tracks.latitude[3:5]) == [47, 47]
    assert np.isnan([tracks.time_s[3], tracks.pressure_height_ft[4], tracks.time_s[5], tracks.latitude[5]]).all()


def test_radar_site_and_editions():
    assert options.site("45.74, 343.5, 1000ft") == pytest.approx((45.74, -16.5, 304.8))
    assert options.editions("CAT021=0.26,48=1.23") == {21: "0.26", 48: "1.23"}


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"radar_site": "45.74,16.07"}, "45.74,16.07,120m"),
        ({"radar_site": "45.74,16.07,120"}, "no unit"),
        ({"radar_site": "145,16,120m"}, "swapped"),
        ({"radar_site": "45,16,120km"}, "must be from"),
        ({"edition": "2.1"}, "21=2.1"),
        ({"edition": ["21=2.1", "21=2.4"]}, "two editions"),
    ],
)
def test_bad_options(keywords, message):
    with pytest.raises(InvalidInputError, match=message):
        read_tracks(frame(), **keywords)


@pytest.mark.parametrize("data", [None, 5, [], np.zeros(3)])
def test_what_is_not_tracks(data):
    with pytest.raises(InvalidInputError, match="DataFrame"):
        read_tracks(data)


def test_a_label_written_once_names_its_whole_flight(tmp_path):
    rows = "AFR1,1711893600,0,10\n,1711893660,0,10.1\nBAW2,1711893600,1,10\n,1711893660,1,10.1\n"
    (tmp_path / "t.csv").write_text("callsign,time,latitude,longitude\n" + rows)
    assert list(read_tracks(tmp_path / "t.csv").aircraft.by_row()) == ["AFR1", "AFR1", "BAW2", "BAW2"]
