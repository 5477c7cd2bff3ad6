"""Cells that a report can do without. All data are made up."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from calib.tracks.readers.reading import read_tracks
from fitting.errors import InvalidInputError


def table(tmp_path, name, cells):
    rows = "".join(f"{1711893900 + row},abc123,47.{row},8.5,{cell},x\n" for row, cell in enumerate(cells))
    path = tmp_path / "tracks.csv"
    path.write_text(f"time,icao24,lat,lon,{name},remark\n{rows}")
    return path


@pytest.mark.parametrize("name", ["QNH", "nav_qnh", "baro_setting", "Altimeter setting (inHg)", "QNH [hPa]"])
def test_the_size_of_an_altimeter_setting_tells_its_unit(tmp_path, name):
    tracks = read_tracks(table(tmp_path, name, ["1035.2", "29.92", "99800", "3012", "", "0", "800", "9999"]))
    assert_allclose(tracks.qnh_hpa, [1035.2, 1013.21, 998, 1019.98, *[np.nan] * 4], atol=0.01)  # 33.8639 hPa an inHg


def test_altimeter_settings_as_pilots_write_them(tmp_path):
    tracks = read_tracks(table(tmp_path, "qnh", ["Q0998", "A2992", "1020 hPa", "STD"]))
    assert_allclose(tracks.qnh_hpa, [998, 1013.21, 1020, 1013.25], atol=0.01)


@pytest.mark.parametrize(
    ("name", "good", "array", "value"),
    [
        ("altitude_ft", "35000", "pressure_height_ft", 35000),
        ("CFL", "350", "cleared_level_ft", 35000),
        ("qnh", "1020", "qnh_hpa", 1020),
        ("position_time", "1711893900", "position_time_s", 1711893900),
        ("on_ground", "true", "on_ground", True),
    ],
)
def test_a_garbled_cell_does_not_cost_its_row_the_position(tmp_path, name, good, array, value):
    path = table(tmp_path, name, [good, "3#0x", good])
    with pytest.raises(InvalidInputError, match=f'line 3, column "{name}"'):
        read_tracks(path)
    tracks = read_tracks(path, skip_bad_rows=True)
    assert (list(tracks.latitude), tracks.unread) == ([47.0, 47.1, 47.2], {})
    assert_allclose(getattr(tracks, array), [value, False if value is True else np.nan, value])
    assert f'1 bad cell of "{name}"' in tracks.notes[-1]


def test_a_position_needs_no_time_and_no_label(tmp_path):
    (tmp_path / "a.csv").write_text("time,icao24,lat,lon\n1711893900,a,47,8\n,a,48,8\n1711893902,,49,8\n,,50,8\n")
    trace = [[0, 51, 8, 900, 0, 0, None], [None, 52, 8, 900, 0, 0, 0, 0, {"nav_qnh": 1035.2}]]
    (tmp_path / "b.json").write_text(json.dumps({"icao": "b", "timestamp": 1711893900, "trace": trace}))
    tracks = read_tracks(tmp_path)
    assert list(tracks.latitude) == [47, 48, 49, 50, 51, 52]
    assert list(np.isnan(tracks.time_s)) == [False, True] * 3
    assert list(tracks.aircraft.by_row()) == ["a", "a", "", "", "b", "b"]
    assert_allclose(tracks.qnh_hpa[-2:], [np.nan, 1035.2])
