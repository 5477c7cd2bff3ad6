"""Formats that need no `columns`. All data are made up. 2024-03-31T14:00:00Z is 1711893600, as `date -u` gives it."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import calib
from calib.tracks.readers.reading import read_tracks
from calib.tracks.streaming import sizes
from fitting.errors import InvalidInputError

CASES = Path(__file__).parents[3] / "cases"
START = 1711893600


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="recording"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return saved


def test_eurocontrol_archive():
    folder = CASES / "eurocontrol-archive"
    table = calib.deviations(folder / "points.csv", route=folder / "route.csv").table
    assert (table["flight"].nunique(), len(table)) == (3, 27)
    assert table["xtk_nm"].abs().max() == pytest.approx(1.208, abs=5e-4)


def test_the_archive_has_the_day_first_and_its_plans_are_refused(saved):
    text = (CASES / "eurocontrol-archive/points.csv").read_text().replace("31-03", "01-03").replace('"350"', '"0"', 1)
    tracks = read_tracks([saved(text), saved(text.replace("01-03", "02-03"), "next")])
    assert list(tracks.time_s[[0, 27]]) == [START - 30 * 86400, START - 29 * 86400]
    assert list(tracks.on_ground[:2]) == [True, False]
    with pytest.raises(InvalidInputError, match="holds flight plans"):
        read_tracks(saved(text, "Flight_Points_Filed_20240301_20240331.csv"))


def test_pyopensky_has_metres():
    table = calib.deviations(CASES / "pyopensky-metres/states.csv", level_flight=True).table
    assert set(table["level_ft"]) == {35_000}
    assert table["height_dev_ft"].abs().max() == pytest.approx(295, abs=0.5)


@pytest.mark.parametrize("heights", [[3048.0, 3055.62], [10_000.0, 10_025.0]], ids=["pyopensky", "through traffic"])
@pytest.mark.parametrize("kept", [None, "timestamp latitude longitude altitude track onground icao24 callsign"])
def test_the_steps_of_the_heights_tell_pyopensky_from_traffic(heights, kept):
    states = pd.read_csv(CASES / "pyopensky-metres/states.csv", nrows=2).assign(altitude=heights, geoaltitude=heights)
    tracks = read_tracks(states[kept.split()] if kept else states)
    assert_allclose(tracks.pressure_height_ft, [10_000, 10_025])
    assert kept or np.allclose(tracks.geometric_height_ft, [10_000, 10_025])


def test_flightradar24_granular(saved):
    path = CASES / "fr24-granular/granular.csv"
    assert list(read_tracks(path).time_s) == [START + 0.75 + 60 * row for row in range(10)]
    text = path.read_text().replace("2024-03-31 14:01:00Z.750", "").replace("35000,A", "0,G", 1)
    tracks = read_tracks(saved(text))
    assert list(tracks.time_s[:2]) == [START + 0.75, START + 61.25]
    assert list(tracks.on_ground[:2]) == [True, False]
    assert read_tracks(path, columns="time=network_time").time_s[0] == START + 1.25
    one_time = pd.read_csv(path).drop(columns="receiver_time")
    for name in ("time", "network_time"):
        assert read_tracks(one_time.rename(columns={"network_time": name})).time_s[0] == START + 1.25


def test_positions_with_hemispheres_in_one_cell():
    assert_allclose(read_tracks(CASES / "packed-position/tracks.csv").longitude, 8 + np.arange(10) / 12)
    cells = ["4730S00815W", "N47°30' E008°15'", "47.5, 8.25", "47.5N/8.25E", None]
    tracks = read_tracks(pd.DataFrame({"time": START, "position": cells}))
    assert_allclose([tracks.latitude, tracks.longitude], np.outer([47.5, 8.25], [-1, 1, 1, 1, np.nan]))
    with pytest.raises(InvalidInputError, match=r"row 1.*is not a latitude"):
        read_tracks(pd.DataFrame({"time": [START], "position": "476100N 0080000E"}))


STATE = {"hex": "abc123", "flight": "TST1    ", "alt_baro": 35000, "lat": 47.0, "lon": 8.0, "seen_pos": 0.5}
SNAPSHOTS = [
    {"now": START + 0.5, "aircraft": [{"hex": "3e1234", "seen": 3}, STATE | {"nav_qnh": 1013.6, "alt_geom": 35500}]},
    {"now": START + 5.5, "aircraft": []},
    {"ac": [STATE | {"alt_baro": "ground", "seen_pos": 2.2, "nav_altitude_mcp": 4992}], "now": (START + 12.2) * 1000},
]


@pytest.mark.parametrize("kept_as", ["folder", "lines", "list"])
def test_readsb_snapshots(saved, tmp_path, kept_as):
    texts = list(map(json.dumps, SNAPSHOTS))
    for at, text in enumerate({"folder": texts, "lines": ["\n".join(texts)], "list": [json.dumps(SNAPSHOTS)]}[kept_as]):
        saved(text, f"{at}.json")
    tracks = read_tracks(tmp_path)
    assert (list(tracks.time_s), tracks.unread) == ([START, START + 10], {"no position": 1})
    assert (list(tracks.on_ground), set(tracks.callsign.by_row())) == ([False, True], {"TST1"})
    heights = [tracks.pressure_height_ft, tracks.geometric_height_ft, tracks.qnh_hpa, tracks.selected_level_ft[::-1]]
    assert_array_equal(heights, [[first, np.nan] for first in (35000, 35500, 1013.6, 4992)])


def test_a_snapshot_needs_its_time(saved):
    with pytest.raises(InvalidInputError, match='a time since 1970 in "now"'):
        read_tracks(saved(json.dumps({"now": None, "aircraft": [STATE]})))


def test_an_sbs_height_that_ends_in_h_is_geometric():
    tracks = read_tracks(CASES / "sbs-height/sbs.txt")
    assert list(tracks.time_s) == [START + 60 * row for row in range(10)]
    assert_array_equal(tracks.pressure_height_ft[4:6], [35000, np.nan])
    assert_array_equal(tracks.geometric_height_ft[4:6], [np.nan, 35500])


def message(kind, clock, rest, address="4E1234"):
    return f"{kind},1,1,{address},1,2024/03/31,{clock},2024/03/31,15:00:00.000{rest}\r\n"


LOG = "".join(
    [
        "Connected to localhost.\n",
        message("AIR,", "13:00:00.000", ""),
        message("MSG,1", "13:00:00.000", ",OLD1,,,,,,,,,,,"),
        message("MSG,2", "13:59:00.000", ",,,12,90,47.0,8.0,,,,,,-1"),
        message("MSG,1", "13:59:59.000", ",TST1    ,,,,,,,,,,,0"),
        message("STA,", "13:59:59.500", ",SL"),
        message("MSG,4", "13:59:59.600", ",,,408,90"),
        message("MLAT,3", "14:00:00.000", ",,900,,,48.0,9.0,,,,,,,3,,", "000123"),
        message("MSG,3", "14:00:00.250", ",,1000,,,47.1,8.1,,,0,,0,0"),
    ]
)


@pytest.mark.parametrize("text", [LOG, LOG.replace(",", ";"), LOG.replace(",", ", "), LOG + 100 * "\0"], ids=range(4))
def test_an_sbs_log_has_messages_of_many_kinds(saved, text):
    tracks = read_tracks(saved(text))
    assert list(tracks.time_s) == [START - 60, START, START + 0.25]
    assert list(tracks.aircraft.by_row()) == ["4E1234", "000123", "4E1234"]
    assert list(tracks.callsign.by_row()) == ["", "", "TST1"]
    assert list(tracks.on_ground) == [True, False, False]
    assert tracks.unread == {"above the table": 1, "no position": 5}


@pytest.mark.parametrize("line", ["MSG,3,1,1,4E1234,1,2024/03/31,14:00:01,,,,1000,,,47.1,8.\n", "MSG,3,1,1", "?\n"])
def test_a_broken_sbs_message_is_never_a_position(saved, line):
    path = saved(LOG + line + LOG.splitlines(keepends=True)[-1])
    with pytest.raises(InvalidInputError, match="line 10 is not one whole SBS message"):
        read_tracks(path)
    assert read_tracks(path, skip_bad_rows=True).unread["bad"] == 1
    cut = read_tracks(saved(LOG + line.rstrip()))
    assert (len(cut), [warning.code for warning in cut.warnings]) == (3, ["recording-cut-short"])


def test_a_damaged_first_message_is_no_title(saved):
    with pytest.raises(InvalidInputError, match="line 1 is not"):
        read_tracks(saved((CASES / "sbs-height/sbs.txt").read_text()[1:]))


def test_an_sbs_log_is_streamed_in_chunks(saved, monkeypatch):
    monkeypatch.setattr(sizes, "SIZES", sizes.Sizes(chunk_bytes=700, chunk_rows=300, part_rows=900))
    path = saved(
        "".join(
            message("MSG,1", f"14:{row:02}:00", ",TST1,,,,,,,,,,,")
            + message("MSG,3", f"14:{row:02}:01", f",,{'35025' if row % 9 else '3?'},,,0,{10 + row / 8},,,0,,0,0")
            for row in range(20)
        )
    )
    whole, streamed = (
        calib.deviations(path, level_flight=True, skip_bad_rows=True, stream=way) for way in (False, True)
    )
    assert streamed.to_dict() == whole.to_dict()
    assert set(streamed.table["flight"]) == {"4E1234_TST1"}
    assert '3 bad cells of "height_ft"' in str(streamed)


@pytest.mark.parametrize(
    ("name", "advice"),
    [("igc/log.igc", "IGC.*gpsbabel"), ("nmea/log.nmea", "NMEA.*gpsbabel"), ("so6/m3.so6", "SO6.*divide by 60")],
)
def test_formats_that_are_only_named(name, advice):
    with pytest.raises(InvalidInputError, match=advice):
        read_tracks(CASES / name)


def test_a_table_may_hold_a_sentence_of_nmea(saved):
    sentence = (CASES / "nmea/log.nmea").read_text().splitlines()[0]
    assert len(read_tracks(saved(f"time;lat;lon;raw\n{START};47;8;{sentence}\n"))) == 1
