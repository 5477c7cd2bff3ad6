"""An ordinary file, however it was saved, gives the clean file's result."""

import gzip

import numpy as np
import pandas as pd
import pytest

import calib

VALUES = [0.125, -0.5, 1.75, -0.0625]
FLIGHTS = ["3e1234", "3e1234", "000123", "=1+1"]
CLEAN = "flight,xtk_nm\n" + "".join(f"{flight},{value}\n" for flight, value in zip(FLIGHTS, VALUES, strict=True))
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")

FORMS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "code page and title": ("Écarts mesurés à Orly\n\n" + SEMICOLONS).encode("cp1252"),
    "windows lines": CLEAN.replace("\n", "\r\n").encode(),
    "old mac lines": CLEAN.replace("\n", "\r").encode(),
    "decimal commas": SEMICOLONS.encode(),
    "excel hint": ("sep=;\n" + SEMICOLONS).encode(),
    "spaces": CLEAN.replace(",", "   ").encode(),
    "padding": CLEAN.replace(",", " , ").encode(),
    "unicode minus": CLEAN.replace("-", "\N{MINUS SIGN}").encode(),
    "bracketed minus": CLEAN.replace("-0.5", "(0.5)").replace("-0.0625", "0.0625-").encode(),
    "spelt-out header": CLEAN.replace("flight,xtk_nm", "Flight ID,Cross-track error (NM)").encode(),
    "row of units": CLEAN.replace("xtk_nm", "xtk\n,NM").encode(),
    "unit in cells": CLEAN.replace("5\n", "5 NM\n").encode(),
    "padded title": ("Deviations in NM,\nExported,2024\n" + CLEAN).encode(),
    "comments": ("# made by hand, 2024\n" + CLEAN + "# end\n").encode(),
    "totals": (CLEAN + "Total,1.3125\nAverage,0.33\n").encode(),
    "repeated header": CLEAN.replace("000123", "flight,xtk_nm\n000123").encode(),
    "trailing delimiters": CLEAN.replace("\n", ",\n").encode(),
    "gzip": gzip.compress(CLEAN.encode()),
    "parquet": pd.DataFrame({"flight": FLIGHTS, "xtk_nm": VALUES}).to_parquet(),
}


@pytest.mark.parametrize("form", FORMS)
def test_saved_form(form, tmp_path):
    (tmp_path / "data").write_bytes(FORMS[form])
    sample = calib.read_deviations(tmp_path / "data")
    assert (list(sample.values), list(sample.flights), sample.unit) == (VALUES, FLIGHTS, "NM")


@pytest.mark.parametrize("seed", range(40))
def test_random_table_in_a_random_dialect(seed, tmp_path):
    rng = np.random.default_rng(seed)
    values = np.round(rng.laplace(size=30) * 10 ** rng.uniform(-2, 4), 5)
    columns = {"flight": rng.choice(["A1", "B 2", "C,3"], 30), "remark": "a; b, c", "deviation_ft": values, "fl": 350}
    frame = pd.DataFrame(columns)[rng.permutation(list(columns))]
    frame.to_csv(
        tmp_path / "t.csv",
        sep=str(rng.choice([",", ";", "\t", "|"])),
        decimal=str(rng.choice([".", ","])),
        encoding=str(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])),
        quoting=int(rng.choice([0, 1])),
        index=bool(rng.integers(2)),
    )
    sample = calib.read_deviations(tmp_path / "t.csv")
    assert (list(sample.values), list(sample.flights), sample.unit) == (list(values), list(frame.flight), "ft")


@pytest.mark.parametrize(
    ("text", "options", "values", "skipped"),
    [
        ("xtk_nm\n0,5\n-1,25\n", {}, [0.5, -1.25], {}),
        ("xtk_nm\n0.5\n\n1\n", {}, [0.5, 1], {"empty": 1}),
        ("flight,xtk_nm\nA,\nA,NaN\nA,n/a\nA,2\n", {}, [2], {"empty": 3}),
        ("flight,xtk_nm\n#1,0.5\nA,oops\nA,inf\nA,1,2\n", {"skip_bad_rows": True}, [0.5], {"bad": 3}),
        ('dev_ft,n\n"1,234.5",1\n"2,000",1\n', {}, [1234.5, 2000], {}),
        ("dev_ft;n\n1,234;1\n", {"decimal": "comma"}, [1.234], {}),
        ("dev_ft;n\n1,234;1\n", {"decimal": "point"}, [1234], {}),
        ("0.5\n-1\n", {"unit": "m"}, [0.5, -1], {}),
        ("id,a,b\nA,1,2\n", {"column": "B", "unit": "m"}, [2], {}),
        ("speed_error,std_dev,xtk_m\n1,2,3\n", {}, [3], {}),
    ],
)
def test_values_and_what_was_skipped(text, options, values, skipped, tmp_path):
    (tmp_path / "t.csv").write_text(text)
    sample = calib.read_deviations(tmp_path / "t.csv", **options)
    assert (list(sample.values), sample.skipped) == (values, skipped)


def test_frames_series_and_arrays():
    frame = pd.DataFrame({"flight": pd.Categorical([7, 7, 8]), "xtk_nm": pd.array([1.0, None, 3.0], dtype="Float64")})
    for table in (frame, frame.set_index("flight"), frame.set_index("flight").xtk_nm):
        sample = calib.read_deviations(table)
        assert (list(sample.values), list(sample.flights), sample.skipped) == ([1, 3], ["7", "8"], {"empty": 1})
    for array in ([1, None, 3], np.array([1, np.nan, 3]), np.ma.masked_equal([1, 9, 3], 9), pd.Series([1, None, 3])):
        assert list(calib.read_deviations(array, unit="ft").values) == [1, 3]


def test_several_files_take_the_first_unit(tmp_path):
    (tmp_path / "a.csv").write_text("flight,xtk_nm\nA,1\n")
    (tmp_path / "b.csv").write_text("flight,xtk_m\nB,926\n")
    sample = calib.read_deviations([tmp_path / "a.csv", tmp_path / "b.csv"])
    assert (list(sample.values), list(sample.flights)) == ([1, 0.5], ["A", "B"])
    assert [name for name, _ in sample.sources] == ["a.csv", "b.csv"]
