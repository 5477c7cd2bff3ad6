"""The CSV table, the workbook, the DataFrame and the scipy distribution."""

import csv
import io
import json
import math
import pickle
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import calib
from calib.reporting.export import export_bytes
from calib.reporting.export.frames import parameter_frame
from calib.reporting.export.scipy_distribution import as_scipy

FIXTURES = Path(__file__).parents[3] / "fixtures"
FITTED = FIXTURES / "parameters-v1-fitted.json"


def rows(model, record):
    table = pd.read_csv(io.BytesIO(export_bytes(calib.load(model), "csv")))
    return table[table.record == record]


def edited(source, folder, change):
    content = json.loads(source.read_text())
    change(content)
    (folder / "edited.json").write_text(json.dumps(content))
    return calib.load(folder / "edited.json")


def test_curves_are_the_gaussians():
    curves = rows("gauss:mu=10ft,sigma=40ft", "curve")
    law, x = stats.norm(10, 40), curves.distance
    np.testing.assert_allclose(curves.density, law.pdf(x), rtol=1e-11)
    np.testing.assert_allclose(curves.density_negative, law.pdf(-x), rtol=1e-11)
    np.testing.assert_allclose(10**curves.log10_beyond, law.sf(x) + law.cdf(-x), rtol=1e-11)
    assert set(curves.unit) == {"ft"}
    assert curves.beyond.min() < 1e-15
    assert "beyond_upper" not in curves


def test_an_underflow_is_blank_beside_its_logarithm():
    curves = rows("gauss:mu=50NM,sigma=0.1NM", "curve").set_index("distance")
    assert math.isnan(curves.density[0])
    assert curves.log10_density[0] == pytest.approx(stats.norm.logpdf(0, 50, 0.1) / math.log(10))
    assert curves.beyond[50.1] == pytest.approx(stats.norm.sf(1))


def test_both_fits_are_there_with_the_bound_of_eval():
    at_limit = rows(FITTED, "curve").query("distance == 2").set_index("fit")
    evaluated = calib.evaluate(FITTED, at="2NM")
    assert list(at_limit.index) == ["free", "constrained"]
    assert list(at_limit.beyond) == pytest.approx([evaluated.value, 1e-5], rel=1e-4)
    assert list(at_limit.beyond_upper) == pytest.approx([evaluated.upper] * 2)
    saved, parameters = json.loads(FITTED.read_text()), rows(FITTED, "parameter").set_index(["fit", "parameter"])
    for fit, prefix in (("free", "free_"), ("constrained", "")):
        for name, value in saved[f"{prefix}model"]["parameters"].items():
            row = parameters.loc[fit, name]
            assert [row.value, row.lower, row.upper] == pytest.approx(
                [value, *saved[f"{prefix}intervals"][name]], rel=1e-12
            )


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("parameters-v1-*.json")), ids=lambda path: path.stem)
def test_the_workbook_holds_what_the_csv_does(path):
    content = export_bytes(calib.load(path), "xlsx")
    sheets = pd.read_excel(io.BytesIO(content), sheet_name=None, engine="openpyxl")
    assert list(sheets) == ["Notes", "Parameters", "Curves"]
    np.testing.assert_allclose(sheets["Curves"].log10_beyond, rows(path, "curve").log10_beyond, rtol=1e-14)
    notes = " ".join(sheets["Notes"].text)
    assert "point estimate" in notes
    assert all(warning["message"] in notes for warning in json.loads(path.read_text())["warnings"])


def test_a_workbook_holds_no_clock():
    first, second = (export_bytes(calib.load(FITTED), "xlsx") for _ in range(2))
    archive = zipfile.ZipFile(io.BytesIO(first))
    assert first == second
    assert {member.date_time[0] for member in archive.infolist()} == {1980}
    assert archive.read("docProps/core.xml").count(b"2000-01-01T00:00:00Z") == 2


def test_users_text_is_never_a_formula(tmp_path):
    text = '=1+1\n=2+2;=3+3\r@x,"+4",\t-5 \x00 <r>https://example.org</r>'

    def change(content):
        content["data"]["column"] = content["model"]["altimetry"][0]["name"] = text
        content["provenance"]["inputs"][0]["name"] = text
        content["warnings"] = [{"code": text, "message": text}]

    calibration = edited(FIXTURES / "parameters-v1-height.json", tmp_path, change)
    book = openpyxl.load_workbook(io.BytesIO(export_bytes(calibration, "xlsx")))
    cells = [cell for sheet in book for row in sheet for cell in row if "1+1" in str(cell.value)]
    assert len(cells) > 3
    assert all(cell.data_type == "s" and not cell.hyperlink for cell in cells)
    lines = export_bytes(calibration, "csv").decode().splitlines()
    for delimiter in ",;\t":
        found = [cell for row in csv.reader(lines, delimiter=delimiter) for cell in row]
        assert any("1+1" in cell for cell in found)
        assert not any(cell.startswith(("=", "@", "+")) for cell in found)


def test_an_open_end_differs_from_no_interval(tmp_path):
    def change(content):
        content["intervals"]["tail_scale"][1] = None
        del content["intervals"]["mu"]

    calibration = edited(FIXTURES / "parameters-v1-events-offsets-noise.json", tmp_path, change)
    frame = parameter_frame(calibration).set_index("parameter")
    assert frame.upper["tail_scale"] == math.inf
    assert math.isnan(frame.upper["mu"])
    assert (frame.value["offset_2"], frame.unit["offset_2"], frame.unit["offset_weight_2"]) == (1, "NM", "1")
    sheet = openpyxl.load_workbook(io.BytesIO(export_bytes(calibration, "xlsx")))["Parameters"]
    uppers = {row[2]: row[5] for row in sheet.values}
    assert (uppers["tail_scale"], uppers["mu"]) == ("open", None)


def test_scipy_law_is_the_laplace():
    law, expected = as_scipy(calib.load("laplace:mu=1NM,sigma=2NM")), stats.laplace(1, math.sqrt(2))
    for name in ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf"):
        np.testing.assert_allclose(*(getattr(one, name)([-300, 0, 1, 4, 300]) for one in (law, expected)), atol=1e-300)
    for name in ("ppf", "isf"):
        np.testing.assert_allclose(*(getattr(one, name)([0, 1e-200, 0.3, 0.9, 1]) for one in (law, expected)))
    np.testing.assert_allclose(law.stats("mvsk"), [1, 4, 0, 3], atol=1e-12)
    assert (law.mean(), law.std()) == pytest.approx((1, 2))
    assert law.logsf(1 + 800 * math.sqrt(2)) == pytest.approx(-800 - math.log(2))
    assert stats.kstest(law.rvs(5000, random_state=1), expected.cdf).pvalue > 0.001
    assert law.rvs((2, 3), random_state=np.random.default_rng(1)).shape == (2, 3)
    assert law.rvs(random_state=3) == pickle.loads(pickle.dumps(law)).rvs(random_state=3)


def test_scipy_law_warns_of_a_free_fit():
    with pytest.warns(UserWarning, match="constrained fit"):
        law = as_scipy(calib.load(FITTED))
    assert law.sf(2) + law.cdf(-2) == pytest.approx(1e-5, rel=1e-4)
