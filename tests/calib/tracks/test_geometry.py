import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from flown import route_of
from pyproj import Geod
from shared_data import shared_file

from calib.tracks.geodesy import line_of, positions
from calib.tracks.routes.reading import read_routes
from calib.tracks.routes.route import Route, Waypoint

CASES = json.loads((Path(__file__).parents[2] / "reference/geodesy.json").read_text())["cases"]
TENTH_OF_A_METRE = 0.1 / 1852


def measured(corners, longitude, latitude):
    line = line_of(Route(name="R", waypoints=tuple(Waypoint("W", lat, lon) for lon, lat in corners)))
    longitude, latitude = np.atleast_1d(longitude).astype(float), np.atleast_1d(latitude).astype(float)
    return line.measure(positions(latitude, longitude), latitude, longitude)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["case"])
def test_reference_values(case):
    places = measured([case["start_lon_lat"], case["end_lon_lat"]], *case["point_lon_lat"])
    assert places.xtk_nm[0] == pytest.approx(case["cross_track_NM"], abs=TENTH_OF_A_METRE)
    assert places.along_nm[0] == pytest.approx(case["along_track_NM"], abs=TENTH_OF_A_METRE)


@pytest.mark.parametrize("length_nm", [2, 300, 3000])
@pytest.mark.parametrize("reach_nm", [1, 49, 1000])
def test_points_that_pyproj_placed_are_found_again(length_nm, reach_nm):
    rng = np.random.default_rng(length_nm + reach_nm)
    for _ in range(10):
        leg = route_of([rng.uniform(0, 360)], length_nm, (rng.uniform(-180, 180), rng.uniform(-89, 89)))
        along, right = rng.uniform(0, length_nm, 100), rng.uniform(-reach_nm, reach_nm, 100)
        places = measured(zip(leg.lon, leg.lat, strict=True), *leg.at(along, right)[:2])
        assert np.abs(places.xtk_nm - right).max() < TENTH_OF_A_METRE
        assert np.abs(places.along_nm - along).max() < TENTH_OF_A_METRE


def test_outside_a_bend_the_distance_is_from_the_waypoint():
    bend = route_of([90, 60])  # a right turn, so the outside is on the left
    lon, lat, _ = Geod(ellps="WGS84").fwd(bend.lon[1], bend.lat[1], 30, 3 * 1852)
    places = measured(zip(bend.lon, bend.lat, strict=True), lon, lat)
    assert (places.xtk_nm[0], places.along_nm[0]) == pytest.approx((-3, 50), abs=1e-4)


def test_paris_reference_deviations():
    reference = pd.read_csv(shared_file("paris/deviations.csv"))
    for route in read_routes(shared_file("paris/finals.geojson")).routes:
        own, line = reference[reference["runway"] == route.name], line_of(route)
        latitude, longitude = own["latitude"].to_numpy(), own["longitude"].to_numpy()
        places = line.measure(positions(latitude, longitude), latitude, longitude)
        assert np.abs(places.xtk_nm - own["xtk_nm"]).max() < TENTH_OF_A_METRE
        assert np.abs(line.length_nm - places.along_nm - own["to_runway_nm"]).max() < TENTH_OF_A_METRE
