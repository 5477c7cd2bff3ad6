"""Real files, against values that are taken from their raw text."""

import csv
import gzip
import json
import re
from datetime import UTC, datetime

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from saved_tables import refused
from shared_data import shared_file

from calib.tracks.readers.reading import read_tracks


def epochs(texts):
    return [datetime.fromisoformat(text).timestamp() for text in texts]


def check(tracks, times, latitudes, longitudes):
    assert (tracks.unread, tracks.warnings, tracks.has_date) == ({}, (), True)
    assert_allclose(tracks.time_s, np.array(times, dtype=float), rtol=0, atol=1e-5)
    assert_array_equal(tracks.latitude, list(map(float, latitudes)))
    assert_array_equal(tracks.longitude, list(map(float, longitudes)))


def test_traffic_json(swiss_tracks):
    text = gzip.decompress(swiss_tracks.read_bytes()).decode()
    time, latitude, longitude, height, address = (
        re.findall(rf'"{key}":"?([^,"]+)', text) for key in ("timestamp", "latitude", "longitude", "altitude", "icao24")
    )
    tracks = read_tracks(swiss_tracks)
    check(tracks, [int(ms) / 1000 for ms in time], latitude, longitude)
    assert_array_equal(tracks.pressure_height_ft, list(map(float, height)))
    assert list(tracks.aircraft.by_row()) == address


def test_radar_file_without_a_header():
    path = shared_file("detroit/radar.txt.gz")
    rows = [line.split(",") for line in gzip.decompress(path.read_bytes()).decode().splitlines()]
    times = [datetime.strptime(row[3] + row[4], "%m/%d/%Y%H:%M:%S.%f").replace(tzinfo=UTC).timestamp() for row in rows]
    tracks = read_tracks(path, columns="time=4+5,callsign=6,height=10:100ft,latitude=13,longitude=14,aircraft=15")
    check(tracks, times, [row[12] for row in rows], [row[13] for row in rows])
    assert_array_equal(tracks.pressure_height_ft, [100 * float(row[9] or "nan") for row in rows])
    assert list(tracks.aircraft.by_row()) == [row[14] for row in rows]
    with refused(r'no header.*13="042.36550".*--columns time='):
        read_tracks(path)


def test_opensky_layout():
    path = shared_file("formats/opensky_layout.csv")
    rows = list(csv.DictReader(path.read_text().splitlines()))
    tracks = read_tracks(path)
    check(tracks, *([row[key] for row in rows] for key in ("time", "lat", "lon")))
    assert_allclose(tracks.pressure_height_ft * 0.3048, [float(row["baroaltitude"]) for row in rows])
    assert_array_equal(tracks.position_time_s, [float(row["lastposupdate"]) for row in rows])
    assert {"3e1234", "000123"} < set(tracks.aircraft.by_row())


def test_flightradar24_csv():
    path = shared_file("formats/flightradar24.csv")
    rows = [line.replace('"', "").split(",") for line in path.read_text().splitlines()[1:]]
    _, times, callsigns, latitudes, longitudes, heights, *_ = zip(*rows, strict=True)
    tracks = read_tracks(path)
    check(tracks, epochs(times), latitudes, longitudes)
    assert_array_equal(tracks.pressure_height_ft, list(map(float, heights)))
    assert list(tracks.on_ground) == [height == "0" for height in heights]
    assert tuple(tracks.callsign.by_row()) == callsigns


def test_flightradar24_kml():
    path = shared_file("formats/flightradar24.kml")
    text = path.read_text("utf-8")
    longitudes, latitudes = zip(*re.findall(r"<coordinates>([\d.]+),([\d.]+),0</", text), strict=True)
    tracks = read_tracks(path)
    check(tracks, epochs(re.findall("<when>(.*)</when>", text)), latitudes, longitudes)
    assert tracks.on_ground.all()
    assert not tracks.pressure_height_ft.any()
    assert set(tracks.callsign.by_row()) == {"FDB981"}


def test_flightaware_kml():
    path = shared_file("formats/flightaware.kml")
    text = path.read_text("utf-8")
    longitudes, latitudes, metres = zip(*re.findall(r"<gx:coord>(\S+) (\S+) (\d+)<", text), strict=True)
    tracks = read_tracks(path)
    check(tracks, epochs(re.findall("<when>(.*)</when>", text)), latitudes, longitudes)
    assert_allclose(tracks.pressure_height_ft * 0.3048, list(map(float, metres)), atol=0.501)
    assert not (tracks.pressure_height_ft % 25).any()
    assert set(tracks.callsign.by_row()) == {"DLH1534"}


def test_gpx():
    path = shared_file("formats/track.gpx")
    points = re.findall(r'<trkpt lat="(.*)" lon="(.*)">\s*<ele>(.*)</ele>\s*<time>(.*)</time>', path.read_text())
    latitudes, longitudes, metres, times = zip(*points, strict=True)
    tracks = read_tracks(path)
    check(tracks, epochs(times), latitudes, longitudes)
    assert tracks.pressure_height_ft is None
    assert_allclose(tracks.geometric_height_ft * 0.3048, list(map(float, metres)))


def test_readsb_trace():
    path = shared_file("formats/readsb_trace.json")
    offsets, latitudes, longitudes, heights, *_ = zip(*json.loads(path.read_text())["trace"], strict=True)
    tracks = read_tracks(path)
    check(tracks, 1738703622.619 + np.array(offsets), latitudes, longitudes)
    assert_array_equal(tracks.pressure_height_ft, [np.nan if one in ("ground", None) else one for one in heights])
    assert list(tracks.on_ground) == [height == "ground" for height in heights]
    assert list(dict.fromkeys(tracks.callsign.by_row())) == ["DAL1812", "DAL2418", "DAL1615", "DAL2927"]
    assert tracks.selected_level_ft[np.isfinite(tracks.selected_level_ft)][-1] == 8992
    assert np.isfinite(tracks.qnh_hpa).sum() == 530  # as often as "nav_qnh" is in the file
