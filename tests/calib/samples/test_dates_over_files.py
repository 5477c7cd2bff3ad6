"""The files of one sample settle the order of day and month together."""

import pytest

import calib
from fitting.errors import InvalidInputError


def folder_of(tmp_path, *dates):
    for at, date in enumerate(dates):
        (tmp_path / f"{at}.csv").write_text(f"date,xtk_nm\n{date},{at}.5\n")
    return tmp_path


def test_one_file_settles_the_others(tmp_path):
    folder = folder_of(tmp_path, "03/04/2024", "04/13/2024")
    assert calib.read_deviations(folder, where="month=2024-03").values.tolist() == [0.5]
    assert calib.read_deviations(folder, where="date<2024-04-01").values.tolist() == [0.5]
    assert calib.read_deviations(folder, where="month=2024-04").values.tolist() == [1.5]


@pytest.mark.parametrize("dates", [("03/04/2024", "03/05/2024"), ("24/03/15", "24/03/16")])
def test_what_stays_ambiguous_is_refused(tmp_path, dates):
    with pytest.raises(InvalidInputError, match=r"can have the .* first.*Write dates as"):
        calib.read_deviations(folder_of(tmp_path, *dates), by="month")
