"""An ordinary file, however it was saved, gives the clean file's result."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
from saved_tables import read, refusal, zipped

import calib

VALUES = [0.125, -0.5, 1.75, -0.0625]
FLIGHTS = ["3e1234", "3e1234", "000123", "=1+1"]
CLEAN = "flight,xtk_nm\n" + "".join(f"{flight},{value}\n" for flight, value in zip(FLIGHTS, VALUES, strict=True))
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
FRAME = pd.DataFrame({"flight": FLIGHTS, "xtk_nm": VALUES})
RECORDS = FRAME.to_dict("records")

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
    "title with a number": ("Deviation report,2024\n\n" + CLEAN).encode(),
    "not in A1": (",,\n" + "".join(f",,{line}\n" for line in CLEAN.splitlines())).encode(),
    "upper case": CLEAN.replace("flight,xtk_nm", " FLIGHT , XTK_NM ").encode(),
    "unit only in cells": CLEAN.replace("xtk_nm", "xtk").replace("5\n", "5nm\n").encode(),
    "column of units": CLEAN.replace("xtk_nm", "xtk,unit").replace("5\n", "5,NM\n").encode(),
    "sides after": b"flight,xtk_nm\n3e1234,0.125R\n3e1234,0.5 L\n000123,1.75 NM right\n=1+1,0.0625l\n",
    "sides before": b"flight;xtk_nm\n3e1234;R0,125\n3e1234;L 0,5\n000123;R 1,75\n=1+1;Left 0,0625\n",
    "column of sides": b"flight,xtk_nm,L/R\n3e1234,0.125,R\n3e1234,0.5,L\n000123,1.75,R\n=1+1,0.0625,L\n",
    "aligned": CLEAN.replace("flight,xtk_nm", "Flight ID,Cross-track error (NM)\n----,---").replace(",", "  ").encode(),
    "one space": CLEAN.replace("xtk_nm", "xtk (NM)").replace(",", " ").encode(),
    "header as a comment": ("# " + CLEAN.replace(",", " ")).encode(),
    "comment with a number": (CLEAN + '# checked,"J, 2024\n# again, 2025\n').encode(),
    "markdown": ("| " + CLEAN.replace("_nm", "_nm\n---,---").replace(",", " | ").replace("\n", " |\n| ")).encode(),
    "footnote": (CLEAN + "\nSource: radar survey\n").encode(),
    "copied from a terminal": ("```csv\n" + CLEAN.replace("000123", "\x1b[32m000123\x1b[0m") + "```\n").encode(),
    "full-width digits": CLEAN.replace("-0.5", "\uff0d\uff10\uff0e\uff15").encode(),
    "json after a comment": ("// exported\n" + json.dumps(RECORDS)).encode(),
    "zip": zipped({"data.csv": CLEAN, "README.txt": "About", "__MACOSX/._data.csv": "x"}),
    "json records": json.dumps(RECORDS, indent=1).encode(),
    "json in utf-16": json.dumps(RECORDS).encode("utf-16"),
    "json lines": "\n".join(map(json.dumps, RECORDS)).encode(),
    "json columns": json.dumps({"unit": "NM", "flight": FLIGHTS, "xtk": VALUES}).encode(),
    "json nested": json.dumps({"data": [{"flight": f, "at": {"xtk_nm": x}} for f, x in FRAME.values]}).encode(),
    "json rows": json.dumps([list(FRAME), *FRAME.values.tolist()]).encode(),
    **{f"json by {how}": FRAME.to_json(orient=how).encode() for how in ("columns", "index", "split", "table")},
    "gzip": gzip.compress(CLEAN.encode()),
    "parquet": FRAME.to_parquet(),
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
        ('dev_ft,leg\n"1,234.5",1\n"2,000",1\n', {}, [1234.5, 2000], {}),
        ("dev_ft;leg\n1,234;1\n", {"decimal": "comma"}, [1.234], {}),
        ("dev_ft;leg\n1,234;1\n", {"decimal": "point"}, [1234], {}),
        ("0.5\n-1\n", {"unit": "m"}, [0.5, -1], {}),
        ("id,a,b\nA,1,2\n", {"column": "B", "unit": "m"}, [2], {}),
        ("A,0.5,7\nB,-1,8\n", {"column": 2, "unit": "m"}, [0.5, -1], {}),
        ("A;0,5\nB;-1,25\n", {"column": "2", "unit": "m"}, [0.5, -1.25], {}),
        ("Survey\n1 0.5\n2 -1\n", {"column": 2, "unit": "m"}, [0.5, -1], {"above the table": 1}),
        ("# metres\n0.5\n-1\n", {"unit": "m"}, [0.5, -1], {}),
        ("0,5\n-1,25\n", {"unit": "m", "decimal": "comma"}, [0.5, -1.25], {}),
        ("0,5\n-1\n", {"unit": "m"}, [0.5, -1], {}),
        ("0.5 NM\n-1 NM\n", {}, [0.5, -1], {}),
        ("lateral deviation\n0.5 NM\n-1 NM\n", {}, [0.5, -1], {}),
        (",,value\n,,0.5\n,,-1\n", {"unit": "m"}, [0.5, -1], {}),
        ("dev_ft\n1\u202f234,5\n-2 000\n", {}, [1234.5, -2000], {}),
        ("deviation (ft)\n1 234\n2 000\n", {}, [1234, 2000], {}),
        ("deviation ft\n1 234\n20\n", {}, [1234, 20], {}),
        ("dev_ft\n1'234.5\n", {}, [1234.5], {}),
        ("flight,xtk_nm,\nA,0.5,error\nB,1,\n", {}, [0.5, 1], {}),
        ("xtk_nm,side\n0.5,L\n-1,R\n", {}, [0.5, -1], {}),
        (",xtk_nm\n0,0.5\n1,-1\n", {}, [0.5, -1], {}),
        ('{"xtk_m": 1, "legs": [7, 8]}', {}, [1], {}),
        ("[0.5, null, -1e1]", {"unit": "m"}, [0.5, -10], {"empty": 1}),
        ('[{"xtk_m": 1.234}, {"xtk_m": "0,5"}, {}]', {}, [1.234, 0.5], {"empty": 1}),
        ('{"xtk_m": 1}\n{"xtk_m": \n{"xtk_m": true}\n', {"skip_bad_rows": True}, [1], {"bad": 2}),
        ("speed_error,std_dev,xtk_m\n1,2,3\n", {}, [3], {}),
    ],
)
def test_values_and_what_was_skipped(text, options, values, skipped, tmp_path):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    sample = calib.read_deviations(tmp_path / "t.csv", **options)
    assert (list(sample.values), sample.skipped) == (values, skipped)


def test_frames_series_and_arrays():
    frame = pd.DataFrame({"flight": pd.Categorical([7, 7, 8]), "xtk_nm": pd.array([1.0, None, 3.0], dtype="Float64")})
    for table in (frame, frame.set_index("flight"), frame.set_index("flight").xtk_nm):
        sample = calib.read_deviations(table)
        assert (list(sample.values), list(sample.flights), sample.skipped) == ([1, 3], ["7", "8"], {"empty": 1})
    for array in ([1, None, 3], np.array([1, np.nan, 3]), np.ma.masked_equal([1, 9, 3], 9), pd.Series([1, None, 3])):
        assert list(calib.read_deviations(array, unit="ft").values) == [1, 3]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("0,5\n1,25\n", {"unit": "m"}, "can be one number or two columns. Pass --decimal"),
        ("A,0.5\nB,1\n", {"unit": "m"}, "2 columns and no header. Give the position"),
        ("A,0.5\nB,1\n", {"column": 3}, "by its position, 1 to 2"),
        ("xtk\n0.5 NM\n3\n", {}, "the unit is not stated"),
        ("xtk\n0.5 NM\n1 NM\n300 m\n", {}, 'line 4, column "xtk": "300 m" is not in NM'),
        ("xtk,unit\n1,NM\n300,m\n", {}, 'column "unit" mixes "NM", "m"'),
        ("xtk,unit\n1,ft\n", {"unit": "m"}, "--unit says m but the column of units says ft"),
        ("xtk_nm\n1L\n2R\n3\n", {}, 'line 4, column "xtk_nm": "3" has no side'),
        ("xtk_nm\n1L\n-2R\n", {}, "has both a sign and a side"),
        ("xtk_nm\n1\n2\n26L\n", {}, '"26L" has a side'),
        ("abs_xtk_nm\n1\n-2\n", {}, '"-2" is negative, in a column of absolute values'),
        ("xtk_nm\n1\n#DIV/0!\n", {}, 'line 3, column "xtk_nm": "#DIV/0!" is not a number'),
        ("xtk_nm\n1\n2024-05-10\n", {}, '"2024-05-10" is not a number'),
        ("xtk_nm\n1\nxtk_ft\n300\n", {"skip_bad_rows": True}, "starts another table"),
        ("12.5x\n1\n", {"unit": "m"}, 'line 1: "12.5x" is not a number'),
        ("xtk_nm\n1\n2\n3\nflight,xtk_nm\nA,4\nB,5\n", {}, "line 5"),
        ("Deviations (NM),\n1,5\n2,6\n", {}, "--column"),
        ("Deviations (NM),,\nid,when,value\n1,3,0.5\n2,4,0.6\n", {"skip_bad_rows": True}, 'from "id", "when", "value"'),
        ("flight,xtk\n,(100 ft)\nA,1\n", {"unit": "ft"}, '"(100 ft)" is a scaled unit'),
        ("flight\tdev_ft\nA\t1.250\nB\t-300\n", {}, '"1.250" can have a decimal mark or a thousands separator'),
        ("<html><table>", {}, "is HTML or XML"),
        ('[{"xtk_m": 1},\n{"xtk_m": }]', {}, "line 2, column 11: this is not valid JSON"),
        ('{"xtk_m": 1}\n\n{"xtk_m": "x"}', {}, 'line 3, column "xtk_m": "x" is not a number'),
        ('[{"xtk_m": 1}, {"xtk_m": [1]}]', {}, 'record 2, column "xtk_m"'),
        ('[{"xtk_m": 1, "xtk_m": 2}]', {}, 'the key "xtk_m" appears twice'),
        ('{"xtk_m": [1, 2], "flight": ["A"]}', {}, "differ in length"),
        ("xtk_nm\n1\n", {"sheet": "2024"}, "--sheet applies to a workbook"),
    ],
)
def test_what_is_unclear_is_refused(text, options, message, tmp_path):
    assert message in refusal(tmp_path, text, **options)


@pytest.mark.parametrize(
    ("text", "unsigned"),
    [("xtk_nm\n1\n2", None), ("|xtk| (NM)\n1\n2", True), ("abs deviation ft\n1\n2", True), ("xtk_nm\n1R\n2R", False)],
)
def test_what_the_table_says_about_signs(text, unsigned, tmp_path):
    sample = read(tmp_path, text)
    assert (list(sample.values), sample.unsigned) == ([1, 2], unsigned)


def test_one_row_in_another_encoding_is_still_the_same_flight(tmp_path):
    sample = read(tmp_path, "flight,xtk_nm\nZoë,1\n".encode() + "Zoë,2\n".encode("cp1252"))
    assert list(sample.flights) == ["Zoë", "Zoë"]


def test_an_array_is_not_shared_with_its_sample():
    array = np.array([1.0, 2.0])
    sample = calib.read_deviations(array, unit="m")
    array[0] = 9
    assert list(sample.values) == [1, 2]
