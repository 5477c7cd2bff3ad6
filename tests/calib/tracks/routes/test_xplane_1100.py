"""Airways whose fixes are in other files, as X-Plane 11 and 12 have them. All data are made up."""

from pathlib import Path

import pytest

import calib
from calib.tracks.routes.reading import read_routes
from fitting.errors import InvalidInputError

CASES = Path(__file__).parents[3] / "cases"
FILES = {
    "earth_awy.dat": [
        "ALPHA ZZ 11 VOR ZZ 3 F 1 50 195 UX1-X2",
        "ALPHA ZZ 11 VOR ZZ 3 F 2 195 660 UX1",
        "NB ZZ 2 VOR ZZ 3 B 2 195 660 UX1",
        "NB ZZ 2 DME YY 3 N 2 195 660 UX1",
        "DME YY 3 LOST YY 11 N 2 195 660 UX1",
    ],
    "earth_fix.dat": [
        "50.0 1.0 ALPHA XAAA ZZ 2115159",
        "51.0 1.0 ALPHA ENRT YY 2115159",
        " 1.0 10.0 ALPHA ENRT ZZ 2115159 A SPOKEN NAME",
        "52.0 1.0 VOR ENRT ZZ",
    ],
    "earth_nav.dat": [
        "12 2.001 11.0 0 11680 130 0.0 VOR ENRT ZZ SOME VOR/DME",
        " 3 2.0 11.0 0 11680 130 1.0 VOR ENRT ZZ SOME VOR/DME",
        " 2 53.0 1.0 0 362 25 0.0 VOR ENRT ZZ OTHER NDB",
        " 2 3.0 12.0 0 362 25 0.0 NB ENRT ZZ SOME NDB",
        " 4 54.0 1.0 0 11030 25 180.3 NB XAAA ZZ 16L ILS-cat-I",
        "13 4.0 13.0 0 11300 130 0.0 DME ENRT YY SOME TACAN",
    ],
}


@pytest.fixture
def paths(tmp_path):
    for name, lines in FILES.items():
        (tmp_path / name).write_text("\r\n".join(["I", "1200 Version - made up", "", *lines, "99", ""]))
    return [tmp_path / name for name in FILES]


def test_tracks_on_the_line():
    folder = CASES / "xplane-1100"
    files = [folder / "earth_awy.dat", folder / "earth_fix.dat"]
    across = calib.deviations(folder / "tracks.csv", route=files, airway="UX1").table["xtk_nm"]
    assert list(across) == pytest.approx([0] * 10, abs=1e-6)


def test_a_point_is_known_by_its_name_region_and_kind(paths):
    (route,) = read_routes(paths[::-1], airway="UX1:ALPHA-DME").routes
    assert route.waypoints == (("ALPHA", 1, 10), ("VOR", 2, 11), ("NB", 3, 12), ("DME", 4, 13))


@pytest.mark.parametrize(
    ("given", "airway", "cause"),
    [
        (slice(2), "X2", 'VHF navaid "VOR" in region ZZ.*earth_nav.dat'),
        (slice(3), "UX1", 'fix "LOST" in region YY.*earth_fix.dat'),
        (slice(1, 3), "UX1", "no airway.*earth_awy.dat"),
    ],
)
def test_what_is_missing_is_named(paths, given, airway, cause):
    with pytest.raises(InvalidInputError, match=cause):
        read_routes(paths[given], airway=airway)


def test_a_fix_in_two_places_is_refused(paths):
    paths[1].write_text(paths[1].read_text().replace("ENRT YY", "ENRT ZZ"))
    with pytest.raises(InvalidInputError, match=r"line 5 and .*line 6 give different ones"):
        read_routes(paths, airway="X2")
