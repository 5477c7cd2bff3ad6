"""Airways in X-Plane's layout and runways in that of OurAirports. The written ones are made up."""

import math

import pytest
from pyproj import Geod
from saved_tables import refused
from shared_data import shared_file

from calib.tracks.routes.reading import read_routes
from fitting.errors import InvalidInputError

# On the equator a geodesic is the equator itself, and a degree has this length.
DEGREE_M = 6_378_137 * math.pi / 180
RUNWAYS = """\
"airport_ident","closed","le_ident","le_latitude_deg","le_longitude_deg","le_heading_degT",\
"le_displaced_threshold_ft","he_ident","he_latitude_deg","he_longitude_deg"
"XAAA",0,"09R",0,10,91,1000,"27L",0,10.03
"XAAA",0,"09L",0.01,10,91,,"27R",0.011,10.03
"XAAA",0,"18",0.02,10,180,,"36",-0.01,10
"XAAA",1,"09C",0.005,10,91,,"27C",0.005,10.03
"XAAA",0,"09H",0.02,10,91,,"27H",0.02,10.003
"XAAA",0,"04",,,,,"22",,
"XX-0001",0,"9",0.03,10,90,,"27",0.03,10.02
"""
SEGMENTS = [
    "CC 3 3 BB 2 2 A1-B2",
    "CC 3 3 DD 4 4 A1",
    "AA 1 1 BB 2 2 A1",
    "AA 1 1 BB 2 2 A1",  # at other levels
    "BB 50 50 ZZ 51 51 B2",  # another fix of the same name
    "AA 1 1 BB 2 2 C3",
    "BB 2 2 DD 4 4 C3",
    "AA 1 1 EE 1 3 C3",
    "EE 1 3 DD 4 4 C3",
    "DD 4 4 FF 5 5 C3",
]


@pytest.fixture
def runways(tmp_path):
    (path := tmp_path / "runways.csv").write_text(RUNWAYS)
    return path


@pytest.fixture
def airways(tmp_path):
    lines = ["{} 2 195 460 {}".format(*segment.rsplit(" ", 1)) for segment in SEGMENTS]
    (path := tmp_path / "awy.dat").write_bytes("\r\n".join(["I", "640 Version ©", "", *lines, "99"]).encode("latin-1"))
    return path


def fixes(route):
    return " ".join(waypoint.name for waypoint in route.waypoints)


@pytest.mark.parametrize("spelling", ["XAAA/09R", "xaaa_9r", "XAAA RWY 09R"])
def test_a_final_follows_the_ends_to_the_displaced_threshold(runways, spelling):
    final, parallel = read_routes(runways, runway=spelling, final_length="8NM").routes
    start, threshold = final.waypoints
    assert (final.name, final.is_final, final.is_bystander, final.two_way) == ("XAAA_09R", True, False, False)
    assert threshold[1:] == pytest.approx((0, 10 + 304.8 / DEGREE_M), abs=1e-9)
    assert start[1:] == pytest.approx((0, 10 + (304.8 - 8 * 1852) / DEGREE_M), abs=1e-9)
    assert (parallel.name, parallel.is_bystander) == ("XAAA_09L", True)


@pytest.mark.parametrize(
    ("old", "new"),
    [(",1000,", ',"1,000",'), (",1000,", ",1.000,"), ('"18"', "18.0"), ("airport_ident", "Airport Ident")],
)
def test_runways_that_a_spreadsheet_saved(runways, old, new):
    expected = read_routes(runways, runway="XAAA").routes
    runways.write_text(RUNWAYS.replace(old, new))
    assert read_routes(runways, runway="XAAA").routes == expected


def test_an_airport_gives_its_open_runways(runways):
    routes = read_routes(runways, runway=["XAAA", "XX-0001"])
    assert [route.name for route in routes.routes if not route.is_bystander] == [
        *(f"XAAA_{end}" for end in ("09R", "27L", "09L", "27R", "18", "36")),
        *("XX-0001_09", "XX-0001_27"),
    ]
    assert any("XAAA_04 is left out" in note for note in routes.notes)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "Choose with --runway"),
        ({"runway": "XAAB/09R"}, 'Did you mean "XAAA"'),
        ({"runway": "XAAA/08"}, 'no runway "08" at XAAA. It has "09R"'),
        ({"runway": "XAAA/04"}, "line 7.*lacks the coordinates"),
        ({"runway": "XAAA", "final_length": "10"}, "no unit"),
        ({"runway": "XAAA", "final_length": "10m"}, "from 0.1 to 100 NM"),
    ],
)
def test_bad_runways(runways, options, cause):
    with refused(cause):
        read_routes(runways, **options)


@pytest.mark.parametrize(
    ("airway", "two_way", "expected"),
    [
        ("a1", None, ("AA BB CC DD", True)),
        ("A1:DD-BB", None, ("DD CC BB", False)),
        ("A1:DD-BB", True, ("DD CC BB", True)),
        ("B2:BB-ZZ", None, ("BB ZZ", False)),
        ("C3:AA-EE-FF", None, ("AA EE DD FF", False)),
    ],
)
def test_segments_are_chained(airways, airway, two_way, expected):
    (route,) = read_routes(airways, airway=airway, two_way=two_way).routes
    assert (fixes(route), route.two_way) == expected


def test_both_directions_and_a_runway_at_once(airways, runways):
    routes = read_routes([airways, runways], airway=["A1:AA-DD", "A1:DD-AA"], runway="XAAA/18")
    assert [route.name for route in routes.routes] == ["A1:AA-DD", "A1:DD-AA", "XAAA_18"]
    assert [name for name, _ in routes.sources] == ["awy.dat", "runways.csv"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "Choose with --airway"),
        ({"airway": "A11"}, 'Did you mean "A1"'),
        ({"airway": "B2"}, '"B2:BB-CC", "B2:BB-ZZ"'),
        ({"airway": "B2:CC-ZZ"}, "does not lead from CC to ZZ"),
        ({"airway": "C3:AA-FF"}, '"C3:AA-BB-FF", "C3:AA-EE-FF"'),
        ({"airway": "A1:AA-QQ"}, 'no fix "QQ"'),
        ({"airway": "A1:AA"}, "two fixes"),
        ({"airway": "A1", "two_way": False}, "--airway A1:AA-DD"),
    ],
)
def test_bad_airways(airways, options, cause):
    with refused(cause):
        read_routes(airways, **options)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"640", b"1100", "segment of an airway has 11"),
        (b"\r\n99", b"", "cut short"),
        (b"CC 3 3 DD", b"CC 3 DD", "line 5 has 9"),
    ],
)
def test_bad_airway_files(airways, old, new, cause):
    airways.write_bytes(airways.read_bytes().replace(old, new))
    with pytest.raises(InvalidInputError, match=cause):
        read_routes(airways, airway="A1")


def test_a_real_airway_agrees_with_another_source():
    (found,) = read_routes(shared_file("navdata/xplane_awy.dat"), airway="UN850:TRA-ODINA").routes
    (drawn,) = read_routes(shared_file("switzerland/airways.geojson"), name="UN850").routes
    for index in (0, 1, 2, -2, -1):  # the two are five years apart, and one fix between was replaced
        one, other = found.waypoints[index], drawn.waypoints[index]
        assert one.name == other.name
        assert Geod(ellps="WGS84").inv(one.longitude, one.latitude, other.longitude, other.latitude)[2] < 15


def test_real_parallel_runways():
    routes = read_routes(shared_file("navdata/ourairports_runways.csv"), runway="KDTW/03R").routes
    assert [route.name for route in routes if route.is_bystander] == ["KDTW_03L", "KDTW_04L", "KDTW_04R"]
