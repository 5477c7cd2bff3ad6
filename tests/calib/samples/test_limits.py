"""Past a limit, a file is refused by name."""

import gzip

import pytest
from saved_tables import refusal, zipped

TWO_MB = b"xtk_nm\n" + b"1\n" * 10**6

CASES = {
    "gzip": (gzip.compress(TWO_MB), "unpacked, is larger than the limit of 1 MB"),
    "zip": (zipped({"a.csv": TWO_MB}), "unpacked, is larger than the limit of 1 MB"),
    "gzip in zip": (zipped({"a.csv.gz": gzip.compress(TWO_MB)}), "unpacked, is larger than the limit of 1 MB"),
    "workbook": (zipped({"xl/workbook.xml": "", "xl/a.xml": TWO_MB}), "unpacked, is larger than the limit of 1 MB"),
    "zip in zip": (zipped({"a.zip": zipped({"a.csv": "1"})}), "zip archive within another"),
    "gzip in gzip": (gzip.compress(gzip.compress(b"1")), "gzip file within another"),
    "nested lists": (b"[" * 100_000, "nested more deeply than the limit of 20"),
    "nested objects": (b"[" + b'{"a":' * 21 + b"1" + b"}" * 21 + b"]", "nested more deeply than the limit of 20"),
    "columns": (b"1," * 20_000, "more columns than the limit of 16,384"),
    "cell": (b"xtk_nm,remark\n1," + b"x" * 200_000, "line 2: a quotation mark is not closed, or a cell is too long"),
}


@pytest.mark.parametrize("case", CASES)
def test_limit(case, tmp_path, monkeypatch):
    monkeypatch.setattr("calib.samples.deviations._LIMIT_MB", 1)
    content, message = CASES[case]
    assert message in refusal(tmp_path, content)


def test_a_long_line(tmp_path):
    assert "line 2 is longer than the limit of 1,000,000" in refusal(tmp_path, "xtk_nm\n" + "1," * 600_000)
