"""GeoJSON lines that are cut at 180 degrees. All data are made up."""

import json
from pathlib import Path

import pytest

import calib
from calib.tracks.routes.reading import read_routes

CASE = Path(__file__).parents[3] / "cases/antimeridian-cut"


def test_a_flight_on_the_geodesic_has_no_deviation():
    table = calib.deviations(CASE / "t.csv", route=CASE / "route.geojson", flight_routes=CASE / "f.csv").table
    assert (len(table), table["xtk_nm"].abs().max()) == (210, pytest.approx(0, abs=1e-4))


# A great circle from 45N 170E to 45N 170W crosses 180 at atan(tan 45 / cos 10), which is 45.4385 degrees.
@pytest.mark.parametrize(
    ("latitude", "fixes", "is_waypoint"),
    [(45, None, False), (45.4385, None, False), (45, "A B", False), (45, "A 45N80 B", True), (46, None, True)],
)
@pytest.mark.parametrize("east", [1, -1])
@pytest.mark.parametrize("kind", ["MultiLineString", "LineString"])
def test_a_cut_is_a_waypoint_only_if_it_is_named_or_bends_the_line(tmp_path, latitude, fixes, is_waypoint, east, kind):
    one, other = [[170 * east, 45], [180 * east, latitude]], [[-180 * east, latitude], [-170 * east, 45]]
    geometry = {"type": kind, "coordinates": one + other if kind == "LineString" else [one, other]}
    path = tmp_path / "route.geojson"
    path.write_text(json.dumps({"type": "Feature", "properties": {"fixes": fixes}, "geometry": geometry}))
    (route,) = read_routes(path).routes
    assert [point.latitude for point in route.waypoints] == ([45, latitude, 45] if is_waypoint else [45, 45])
