"""Formats other than plain tables, several files at once, and recordings that are cut short. All data are made up."""

import gzip
import hashlib
import io
import json
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from calib.tracks.readers.reading import read_tracks
from fitting.errors import InvalidInputError

START = 1711893900
POINTS = [(START + i, f"2024-03-31T14:05:0{i}Z", float(f"47.1234{i + 1}"), float(f"18.5432{i + 1}")) for i in range(4)]

CSV = "time,icao24,lat,lon\n" + "".join(f"{s},3e1234,{lat},{lon}\n" for s, _, lat, lon in POINTS)
RECORDS = [{"time": s, "icao24": "3e1234", "lat": lat, "lon": lon} for s, _, lat, lon in POINTS]
GPX = (
    '<?xml version="1.0"?>\n<gpx xmlns="http://www.topografix.com/GPX/1/1"><wpt lat="1" lon="2"><ele>5</ele></wpt>'
    + "<trk><trkseg>"
    + "".join(f'<trkpt lat="{y}" lon="{x}"><ele>304.8</ele><time>{t}</time></trkpt>' for _, t, y, x in POINTS)
    + "</trkseg></trk></gpx>"
)
KML_START = '<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"><Document>'
FLIGHTAWARE = (
    f"{KML_START}<name>FlightAware ✈ ABC1</name><Placemark><Point><coordinates>1,2,0</coordinates></Point></Placemark>"
    + "<Placemark><name>ABC1</name><gx:Track><altitudeMode>absolute</altitudeMode>"
    + "".join(f"<when>{time}</when>" for _, time, _, _ in POINTS)
    + "".join(f"<gx:coord>{lon} {lat} 10676</gx:coord>" for _, _, lat, lon in POINTS)
    + "</gx:Track></Placemark></Document></kml>"
)
FLIGHTRADAR24 = (
    f"{KML_START}<name>AB1/ABC1</name><description>Flightradar24</description><Folder><name>Route</name>"
    + "".join(
        "<Placemark><description><![CDATA[<b>Altitude:</b> <span>35,025 ft</span>]]></description>"
        f"<TimeStamp><when>{time}</when></TimeStamp><Point><coordinates>{lon},{lat},10676</coordinates></Point>"
        "</Placemark>"
        for _, time, lat, lon in POINTS
    )
    + "</Folder></Document></kml>"
)
READSB = json.dumps(
    {
        "icao": "3e1234",
        "timestamp": START,
        "trace": [
            [0, *POINTS[0][2:], "ground", 0, 0, 1, None, None],
            [1, *POINTS[1][2:], 900, 0, 0, 0, 0, {"flight": "ABC1  ", "nav_altitude_mcp": 4992, "alt_geom": 950}],
            [2, *POINTS[2][2:], 1000, 0, 0, 8, 0, None],
            [3, *POINTS[3][2:], 1100, 0, 0, 2, 0, {}, "adsb_icao", 1150],
        ],
    }
)
STATES = json.dumps(
    {
        "time": START,
        "states": [["000123", "ABC1 ", "X", START - 3, START, 8.5, 47.5, 10668, False, 1, 1, 0, None, 10972.8, None]],
    }
)


@pytest.fixture
def read(tmp_path):
    def read(content, **keywords):
        path = tmp_path / "recording"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_tracks(path, **keywords)

    return read


def reports(tracks):
    return list(zip(tracks.time_s, tracks.latitude, tracks.longitude, strict=True))


EXPECTED = [(seconds, lat, lon) for seconds, _, lat, lon in POINTS]
TEXTS = {
    "csv": CSV,
    "json": json.dumps(RECORDS),
    "json lines": "\n".join(map(json.dumps, RECORDS)),
    "gpx": GPX,
    "flightaware": FLIGHTAWARE,
    "flightradar24": FLIGHTRADAR24,
    "readsb": READSB,
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", TEXTS)
def test_formats_are_known_by_content(read, name, encoding):
    tracks = read(TEXTS[name].encode(encoding))
    assert (reports(tracks), tracks.unread, tracks.warnings) == (EXPECTED, {}, ())


@pytest.mark.parametrize("text", [FLIGHTAWARE, FLIGHTRADAR24], ids=["flightaware", "flightradar24"])
def test_the_services_give_pressure_heights(read, text):
    tracks = read(text)
    assert list(tracks.pressure_height_ft) == [35025] * 4
    assert set(tracks.callsign.by_row()) == {"ABC1"}


def test_other_heights_are_geometric(read):
    for text, feet in ((GPX, 1000), (FLIGHTAWARE.replace("FlightAware", "Log"), 10676 / 0.3048)):
        tracks = read(text)
        assert tracks.pressure_height_ft is None
        assert tracks.geometric_height_ft == pytest.approx([feet] * 4)


def test_each_gpx_track_is_a_flight(read):
    tracks = read(GPX.replace("</trkpt>", "</trkpt></trkseg></trk><trk><trkseg>", 1))
    assert list(tracks.aircraft.by_row()) == ["recording", *["recording track 2"] * 3]


def test_readsb_flags_and_details(read):
    tracks = read(READSB)
    assert list(tracks.on_ground) == [True, False, False, False]
    assert_array_equal(tracks.pressure_height_ft, [np.nan, 900, np.nan, 1100])
    assert_array_equal(tracks.geometric_height_ft, [np.nan, 950, 1000, 1150])
    assert_array_equal(tracks.selected_level_ft[:3], [np.nan, 4992, np.nan])
    assert list(tracks.callsign.by_row()) == ["ABC1", "ABC1", "ABC1", ""]


def test_a_short_readsb_point(read):
    text = READSB.replace('"trace": [', '"trace": [[0, 47], ')
    with pytest.raises(InvalidInputError, match="point 1 lacks"):
        read(text)
    assert read(text, skip_bad_rows=True).unread == {"bad": 1}


def test_opensky_rest_api(read):
    tracks = read(STATES)
    assert reports(tracks) == [(START, 47.5, 8.5)]
    assert (tracks.position_time_s, tracks.pressure_height_ft, tracks.geometric_height_ft) == (START - 3, 35000, 36000)
    assert list(tracks.aircraft.by_row()) == ["000123"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FLIGHTAWARE.replace(f"<when>{POINTS[1][1]}</when>", ""), "3 times but 4 positions"),
        (f"{KML_START}<Placemark><LineString/></Placemark></Document></kml>", "no positions with times"),
        ('<gpx><rte><rtept lat="1" lon="2"/></rte></gpx>', "no track points"),
        (GPX.replace("</ele>", "</el>"), "not valid XML.*line 2"),
        (GPX.replace("47.12342", "north"), 'point 2, column "latitude"'),
        (json.dumps(RECORDS).replace("}, {", "} {", 1), "not valid JSON"),
        ('{"time": 1711893900, "states": null}', "holds no position report"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(read, text, message):
    with pytest.raises(InvalidInputError, match=message):
        read(text)


def test_entities_are_never_read(read, tmp_path):
    (tmp_path / "height.txt").write_text("304.8")
    declared = f'<!DOCTYPE gpx [<!ENTITY h SYSTEM "{(tmp_path / "height.txt").as_uri()}">]><gpx '
    with pytest.raises(InvalidInputError, match="entities"):
        read(GPX.replace("<gpx ", declared).replace("304.8", "&h;"))


@pytest.mark.parametrize("name", TEXTS)
def test_a_cut_anywhere_gives_only_whole_reports(read, name):
    text = TEXTS[name].rstrip()
    for end in range(text.index("18.54323"), len(text)):
        tracks = read(text[:end])
        assert len(tracks) >= 2
        assert reports(tracks) == EXPECTED[: len(tracks)]
        ends_a_line = name in ("csv", "json lines") and "\n" in text[end - 1 : end + 1]
        assert [warning.code for warning in tracks.warnings] == ([] if ends_a_line else ["recording-cut-short"])
        if name in ("csv", "json lines"):
            assert len(tracks) + sum(tracks.unread.values()) == len(text[:end].splitlines()) - (name == "csv")


def test_a_cut_height_or_address_is_not_read(read):
    for name, whole, cut in (("alt_ft", "35000", "350"), ("icao24", "3e1234", "3e1")):
        tracks = read(f"time,lat,lon,{name}\n{START},47,8,{whole}\n{START},47,8,{cut}")
        assert (len(tracks), tracks.unread) == (1, {"cut short": 1})


def test_a_gzip_file_cut_short(read):
    longitudes = np.round(np.random.default_rng(1).uniform(10, 20, 3000), 5)
    packed = gzip.compress(("time,lat,lon\n" + "".join(f"{START},47,{lon:.5f}\n" for lon in longitudes)).encode())
    for end in (len(packed) // 2, len(packed) // 2 + 7, len(packed) - 4):
        tracks = read(packed[:end])
        assert len(tracks) > 1000
        assert_array_equal(tracks.longitude, longitudes[: len(tracks)])
        assert [warning.code for warning in tracks.warnings] == ["recording-cut-short"]


def test_a_folder_of_mixed_formats(tmp_path):
    (tmp_path / "a.csv").write_text(CSV)
    (tmp_path / "b.json").write_bytes(gzip.compress(READSB.encode()))
    (tmp_path / "c.gpx").write_text(GPX)
    (tmp_path / "copy.csv").write_text(CSV)
    (tmp_path / "photo.png").write_bytes(b"")
    with zipfile.ZipFile(tmp_path / "d.kmz", "w") as archive:
        archive.writestr("doc.kml", FLIGHTAWARE)
        archive.writestr("icon.png", b"")
    tracks = read_tracks(tmp_path)
    assert reports(tracks) == EXPECTED * 4
    assert list(tracks.aircraft.by_row()) == ["3e1234"] * 8 + ["c.gpx"] * 4 + ["ABC1"] * 4
    assert len(set(tracks.aircraft.codes[:8])) == 1
    assert_array_equal(tracks.pressure_height_ft[:6], [np.nan] * 5 + [900])
    assert tracks.sources[0] == ("a.csv", hashlib.sha256(CSV.encode()).hexdigest())
    assert all(name in tracks.notes[-1] for name in ("photo.png", "icon.png", "a copy of a.csv"))


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(CSV.encode())))
    assert reports(read_tracks("-")) == EXPECTED
