"""Cells that a report can do without. All data are made up."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from calib.tracks.readers.reading import read_tracks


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
