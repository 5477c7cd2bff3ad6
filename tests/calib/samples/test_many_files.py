"""Several files, folders, patterns and standard input."""

import io
from math import inf

import pytest
from commands import run
from saved_tables import read, zipped

import calib
from calib.samples.sample_or_model import sample_or_model
from calib.tables.options import TableOptions


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "a.csv").write_text("flight,runway,xtk_nm\nA,26L,1\n")
    (tmp_path / "b.JSON").write_text('{"flight": ["B"], "runway": ["08R"], "xtk_m": [926]}')
    (tmp_path / "README.txt").write_text("About")
    (tmp_path / ".hidden.csv").write_text("xtk_nm\n9\n")
    calib.load("gauss:sigma=1NM").save(tmp_path / "fit.json")
    return tmp_path


def test_a_list_a_folder_and_a_pattern_take_the_first_unit(folder):
    for data in ([folder / "a.csv", folder / "b.JSON"], folder, f"{folder}/*"):
        sample = calib.read_deviations(data)
        assert (list(sample.values), list(sample.flights), sample.unit) == ([1, 0.5], ["A", "B"], "NM")
        assert [name for name, _ in sample.sources] == ["a.csv", "b.JSON"]
    assert sample.notes == ('not read: "README.txt", "fit.json"',)


def test_a_selection_may_leave_out_a_whole_file(folder):
    sample = calib.read_deviations(folder, where="runway=08R")
    assert (list(sample.values), sample.skipped) == ([926], {"not selected": 1})
    with pytest.raises(calib.InvalidInputError, match="None of the 2 tables"):
        calib.read_deviations(folder, where="runway=27")


def test_json_data_is_told_from_a_parameter_file(folder):
    assert isinstance(sample_or_model(folder / "b.JSON", TableOptions()), calib.Deviations)
    assert isinstance(sample_or_model(folder / "fit.json", TableOptions()), calib.Calibration)
    with pytest.raises(calib.InvalidInputError, match="is a parameter file, not a table"):
        calib.read_deviations(folder / "fit.json")


def test_nothing_found(tmp_path):
    for data, message in ((tmp_path, "is a folder with no table"), (f"{tmp_path}/*.csv", "matches no table")):
        with pytest.raises(calib.InvalidInputError, match=message):
            calib.read_deviations(data)


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("xtk_nm\n0,5\n-1\n".encode("utf-16"))))
    sample = calib.read_deviations("-")
    assert (list(sample.values), sample.sources[0][0]) == ([0.5, -1], "standard input")


def test_histograms_and_censored_samples_are_joined(tmp_path):
    sample = read(tmp_path, zipped({"a.csv": "xtk_km,n\n0-1,5\n>1,2\n", "b.csv": "xtk_m,n\n0-500,3\n"}))
    assert (list(sample.lower), list(sample.upper), list(sample.counts)) == ([0, 1, 0], [1, inf, 0.5], [5, 2, 3])
    sample = read(tmp_path, zipped({"a.csv": "xtk_km\n1\n", "b.csv": "xtk_m\n500\n>2000\n"}))
    assert (list(sample.lower), list(sample.upper)) == ([1, 0.5, 2], [1, 0.5, inf])


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("xtk_nm\n1\n", "xtk_nm,n\n0-1,5\n", "b.csv is a histogram but a.csv is a sample"),
        ("abs_xtk_nm\n1\n", "xtk_nm\n-2\n", "a.csv holds absolute values but b.csv has signs"),
        ("xtk_nm,n\n0-1,5\n", "xtk_nm,n\n-1 to 0,5\n", "a.csv holds absolute values but b.csv has signs"),
        ("xtk_nm\n1\n", "height_dev_ft\n2\n", "Fit heights and cross-track deviations apart"),
    ],
)
def test_what_cannot_be_joined(first, second, message, tmp_path):
    with pytest.raises(calib.InvalidInputError, match=message):
        read(tmp_path, zipped({"a.csv": first, "b.csv": second}))


def test_the_reading_options_reach_the_reader(folder):
    outcome = run("tail", folder, "--where", "runway=26L", "--where", "flight=B")
    assert (outcome.status, 'no row has "flight=B"' in outcome.err) == (2, True)
