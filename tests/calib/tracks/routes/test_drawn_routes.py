"""Routes in GeoJSON and in tables of waypoints."""

import gzip
import json

import pandas as pd
import pytest
from saved_tables import refused
from shared_data import shared_file

from calib.tracks.routes.coordinates import degrees
from calib.tracks.routes.reading import read_routes

LINE = [[8.5, 47.25], [8.75, 47.0], [9.0, 46.5]]
WAYPOINTS = (("AAA", 47.25, 8.5), ("BBB", 47.0, 8.75), ("CCC", 46.5, 9.0))
TABLE = "name,latitude,longitude\nAAA,47.25,8.5\nBBB,47,8.75\nCCC,46.5,9\n"


def feature(coordinates=LINE, kind="LineString", **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def collection(*features, **members):
    return {"type": "FeatureCollection", "features": features, **members}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "mine.txt"
        text = content if isinstance(content, str | bytes) else json.dumps(content)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_routes(path, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        feature(fixes=["AAA", "BBB", "CCC"]),
        feature([LINE[:2], LINE[1:]], "MultiLineString", fixes="AAA BBB CCC"),
        collection(feature(fixes=["AAA", "BBB", "CCC"]), feature(LINE[0], "Point", name="AAA")),
        collection(
            *(feature(LINE[i], "Point", Name=WAYPOINTS[i][0], order=5 * i) for i in (2, 0, 1)),
            crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}},
        ),
        TABLE,
        f"```csv\n{TABLE}```\n",
        TABLE.encode("utf-16"),
        gzip.compress(TABLE.encode(), mtime=0),
        "Route survey\n\nFix;Lon (deg);Lat (deg);Seq\nCCC;9;46,5;30\nAAA;8,5;47,25;4\nBBB;8,75;47;20\n",
        "ident lat lon\nAAA 471500N 0083000E\nBBB 4700N 00845E\nCCC N4630.0 E00900.0\n",
        "name,lat,lon\nAAA,N47°15'00\",E8°30'00\"\nBBB,N47°,E8°45'\nCCC,46 30 N,9 E\n".encode("cp1252"),
        "Waypoint,Coordinates\nAAA,471500N 0083000E\nBBB,4700N00845E\nCCC,N46°30' E009°00'\n",
        [{"name": name, "lat": latitude, "lon": longitude} for name, latitude, longitude in WAYPOINTS],
    ],
)
def test_every_form_gives_the_same_route(read, content):
    (route,) = read(content).routes
    assert (route.name, route.waypoints, route.two_way, route.is_final) == ("mine", WAYPOINTS, False, False)


def test_frames_workbooks_and_parquet(tmp_path):
    frame = pd.DataFrame(WAYPOINTS, columns=["name", "lat", "lon"])
    frame.to_parquet(tmp_path / "a.parquet")
    frame.assign(lat=["4715N", "4700N", "4630N"], lon=["00830E", "00845E", "00900E"]).to_excel(
        tmp_path / "b.xlsx", index=False, startrow=2
    )
    routes = read_routes(frame).routes + read_routes([tmp_path / "a.parquet", tmp_path / "b.xlsx"]).routes
    assert {route.name: route.waypoints for route in routes} == dict.fromkeys(["route", "a", "b"], WAYPOINTS)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((text, 47.2602778) for text in ("471537N", "N471537", "47 15 37 N", "47:15:37", "47-15-37N", "47d15m37s")),
        ("47°15\u203237\u2033N", 47.2602778),
        ("47d15m37sS", -47.2602778),
        ("471537.50S", -47.2604167),
        ("4715.6N", 47.26),
        ("-0 30", -0.5),
        ("47.26 S", -47.26),
        ("1e-05", 0.00001),
    ],
)
def test_spellings_of_a_latitude(text, expected):
    assert degrees(text, "latitude", "") == pytest.approx(expected, abs=1e-7)


def test_a_line_that_is_cut_at_the_antimeridian_is_one_route(read):
    (route,) = read(
        {"type": "MultiLineString", "coordinates": [[[175, 40], [180, 41]], [[-180, 41], [185, 42]]]}
    ).routes
    assert route.waypoints == (("1", 40, 175), ("2", 42, -175))


def test_parts_that_do_not_meet_are_not_joined(read):
    routes = read(feature([LINE, [[1, 2], [3, 4]]], "MultiLineString", name="A1")).routes
    assert [(route.name, len(route.waypoints)) for route in routes] == [("A1_1", 3), ("A1_2", 2)]


def test_a_table_of_several_routes(read):
    text = "route,name,lat,lon,two_way\nA1,000123,1,1,yes\n,3e12,2,2,\nB2,,3,3,\nB2,,4,4,\n"
    first, second = read(text).routes
    assert (first.name, first.two_way, first.waypoints) == ("A1", True, (("000123", 1, 1), ("3e12", 2, 2)))
    assert (second.name, second.two_way, second.waypoints) == ("B2", False, (("1", 3, 3), ("2", 4, 4)))
    assert [route.two_way for route in read(text, two_way=False).routes] == [False, False]
    assert [route.name for route in read(text, name="b2").routes] == ["B2"]


@pytest.mark.parametrize(
    ("name", "is_final"),
    [
        *((name, True) for name in ("LFPG_26L", "RWY 27", "EGLL RWY 09L", "runway 9")),
        *((name, False) for name in ("UL27", "line_12", "LINE 12", "LFPG_37", "27")),
    ],
)
def test_a_name_can_tell_a_final(read, name, is_final):
    routes = read(feature(name=name))
    assert routes.routes[0].is_final == is_final == any(name in note for note in routes.notes)


def test_the_file_overrules_the_name_and_finals_stay_one_way(read):
    routes = read(collection(feature(name="RWY 27", final=False), feature(name="ILS", final=True)), two_way=True).routes
    assert [(route.is_final, route.two_way) for route in routes] == [(False, True), (True, False)]


def test_a_parallel_final_that_is_not_chosen_stands_by(read):
    north, south = [[2.3, 49.02], [2.5, 49.02]], [[2.3, 49], [2.5, 49]]
    finals = feature(north, name="RWY 09L"), feature(south, name="RWY 09R"), feature(south[::-1], name="RWY 27L")
    routes = read(collection(*finals), name="RWY 09R").routes
    assert [(route.name, route.is_bystander) for route in routes] == [("RWY 09R", False), ("RWY 09L", True)]


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (feature([LINE[0], LINE[0]]), {}, "leg 1.*zero length"),
        (feature([[10, 20], [-170, -20]]), {}, "antipodal"),
        (feature([[0, 0], [100, 0]]), {}, "6,011 NM long"),
        (feature(LINE[:1]), {}, "has 1 waypoint"),
        (feature([[35, 139], [36, 140]]), {}, "position 1.*swapped"),
        (feature([[2_600_000, 1_200_000], [2_601_000, 1_200_000]]), {}, "projected"),
        (collection(feature(), crs={"properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}), {}, "3857.*projected"),
        (feature([[1, float("nan")], [2, 2]]), {}, "not two numbers"),
        (feature([LINE], "Polygon"), {}, "Polygon"),
        (feature(None), {}, "no list of coordinates"),
        (collection({"type": "Feature", "geometry": None}), {}, "feature 1 has no geometry"),
        (collection(), {}, "no line"),
        (json.dumps(feature())[:-5], {}, "not valid JSON"),
        (feature(fixes=["A"]), {}, "3 positions.*1 name"),
        (feature(two_way="perhaps"), {}, "true or false"),
        (feature(name="RWY 27", two_way=True), {}, "cannot be two-way"),
        (collection(feature(name="A"), feature(name="A")), {}, "two routes are named"),
        (feature([[i / 1000, 0] for i in range(10_001)]), {}, "limit of 10,000"),
        (feature(name="UN850"), {"name": "UN805"}, 'Did you mean "UN850"'),
        (feature(), {"airway": "UN850"}, "--airway applies to"),
        (feature(), {"runway": "KDTW"}, "--runway applies to"),
        (feature(), {"final_length": "5NM"}, "--final-length applies"),
        (feature(final=True), {"two_way": True}, "--two-way applies to none"),
        ("", {}, "is empty"),
        ("name,lat,lon\nA,1,1\nB,2,2\nTotal,3,3\n", {}, "line 4 seems to sum up"),
        ("a,b\n1,2\n", {}, "no columns named latitude"),
        ("lat,lon\n", {}, "no waypoints"),
        ("lat,lon\n476037N,0083000E\n", {}, "line 2.*60 minutes"),
        ("lat,lon\n471560N,0083000E\n", {}, "60 seconds"),
        ("lat,lon\n471537N,083000E\n", {}, "3 digits of degrees"),
        ("lat,lon\n0083000E,471537N\n", {}, "swapped"),
        ("lat,lon\n139,35\n", {}, "swapped"),
        ("lat,lon\n-47S,8\n", {}, "not a latitude"),
        ("lat,lon\n47.5 30,8\n", {}, "not a latitude"),
        ("name,lat,lon\nA,1,1\nB,,2\n", {}, "line 3.*not a latitude"),
        ("name,lat,lon\nA,1,1\nB,2\n", {}, r"line 3 has 2 fields.*Mend it\.$"),
        ("name,lat,lon\nA,1,1\nMAX,2\nC,3,3\n", {}, "too few fields"),
        ("name,lat,lon\nKM,1N,1E\nB,2N,2E\nC,3N,3E\n", {}, "looks like units"),
        ("name,position\nA,47 8\n", {}, "not a latitude and a longitude"),
        ("lat,lon,order\n1,1,1\n2,2,1\n", {}, "appears twice"),
        ("lat,lon,lat\n1,1,1\n", {}, "several columns"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_bad_input_names_its_cause(read, content, options, cause):
    with refused(cause):
        read(content, **options)


def test_the_paris_finals():
    routes = read_routes(shared_file("paris/finals.geojson")).routes
    assert [route.is_final and not route.is_bystander for route in routes] == [True] * 7
