"""Each gives one message with the place and the remedy, status 2, and leaves the output file as it was."""

import gzip

import pandas as pd
import pytest
from commands import run

import calib

GOOD = "flight,xtk_nm\n" + "".join(f"F{i % 5},{(i * 37 % 101 - 50) / 97:.4f}\n" for i in range(60))
PARQUET = pd.DataFrame({"xtk_nm": [1.0, float("inf")]}).to_parquet()

CASES = {
    "empty file": ("", [], "is empty"),
    "no rows": ("flight,xtk_nm\n", [], "has no rows"),
    "only empty cells": ("flight,xtk_nm\nA,\nB,\n", [], "no rows of data (skipped: 2 empty)"),
    "text": (GOOD + 'F1,"0,3,1"\n', [], 'line 62, column "xtk_nm": "0,3,1" is not a number. Mend it, or pass --skip'),
    "text in the first row": ("flight,xtk_nm\nA,abc\nB,1\n", [], 'line 2, column "xtk_nm": "abc"'),
    "infinity": (GOOD + "F1,-inf\n", [], 'line 62, column "xtk_nm": "-inf" is not a finite number'),
    "overflow": (GOOD + "F1,1e999\n", [], "is not a finite number"),
    "infinity in parquet": (PARQUET, [], 'row 2, column "xtk_nm"'),
    "other unit in a cell": (GOOD + "F1,300ft\n", [], "is not in NM"),
    "unquoted decimal comma": (GOOD + "F1,0,5\n", [], "line 62 has 3 fields, but the header has 2"),
    "unclosed quote": (GOOD.replace("F2,", '"F2,', 1), [], "line 4: a quotation mark is not closed"),
    "ambiguous mark": ("dev_ft;n\n1,234;1\n2,345;1\n", [], "--decimal"),
    "all equal": ("xtk_nm\n" + "0.25\n" * 50, [], "All 50 values equal 0.25"),
    "too few": ("xtk_nm\n0.1\n-0.23\n0.47\n", ["--model", "ged-de"], "too few"),
    "missing column": (GOOD, ["--column", "xtk"], 'no column "xtk". Did you mean "xtk_nm"?'),
    "missing flight column": (GOOD, ["--flight", "tail"], 'no column "tail"'),
    "no deviation column": ("a,b\n1,2\n", [], "Choose one with --column"),
    "two deviation columns": ("xtk_nm,height_dev_ft\n1,2\n", [], "several deviation columns"),
    "no unit": (GOOD.replace("xtk_nm", "xtk"), [], "the unit is not stated. Give it with --unit"),
    "scaled unit": (GOOD.replace("xtk_nm", "h (100 ft)"), ["--column", "h (100 ft)"], "the unit is not stated"),
    "unknown unit": (GOOD, ["--unit", "furlong"], '"furlong" is not a known length unit'),
    "conflicting unit": (GOOD, ["--unit", "ft"], "--unit says ft but its name says NM"),
    "unknown family": (GOOD, ["--model", "gaus"], 'Did you mean "gauss"?'),
    "unknown parameter": (GOOD, ["--fix", "sigm=1NM"], 'Did you mean "sigma"?'),
    "impossible parameter": (GOOD, ["--model", "ged-de", "--fix", "alpha=2"], "alpha is 2; it must be between"),
    "negative scale": (GOOD, ["--fix", "sigma=-1NM"], "sigma is -1; it must be greater than 0"),
    "parameter without unit": (GOOD, ["--fix", "sigma=0.3"], "with no unit"),
    "malformed fix": (GOOD, ["--fix", "mu"], "must be a name and a value"),
    "empty bounds": (GOOD, ["--model", "ged", "--bound", "k=2:1"], "leave no range"),
    "rnp without unit": (GOOD, ["--rnp", "1"], "with no unit"),
    "exact without rnp": (GOOD, ["--constraint", "exact"], "--rnp"),
    "unknown constraint": (GOOD, ["--rnp", "1NM", "--constraint", "soft"], "bound, exact or none"),
    "a percentage": (GOOD, ["--rnp", "1NM", "--rnp-within", "95"], "between 0 and 1"),
    "binary": (bytes(range(256)) * 9, [], "not a text file"),
    "cut workbook": (b"PK\x03\x04rest", [], "damaged workbook"),
    "cut gzip": (gzip.compress(GOOD.encode())[:-20], [], "damaged gzip"),
    "cut parquet": (PARQUET[:-20], [], "damaged Parquet"),
}


@pytest.mark.parametrize("case", CASES)
def test_fit_refuses(case, tmp_path):
    content, options, message = CASES[case]
    data, output = tmp_path / "data.csv", tmp_path / "out.json"
    data.write_bytes(content.encode() if isinstance(content, str) else content)
    output.write_text("earlier result")
    outcome = run("fit", data, *options, "-o", output)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
    assert output.read_text() == "earlier result"
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "absent.csv"], "absent.csv: there is no such file"),
        (["fit", ".", "-o", "data.csv"], "is an input"),
        (["fit", "*.csv", "-o", "data.csv"], "is an input"),
        (["fit", "data.csv", "-o", "data.csv"], "is an input"),
        (["fit", "data.csv", "-o", "no/out.json"], "there is no folder"),
        (["fit", "data.csv", "data.csv"], "would count twice"),
        (["eval", "absent.json", "--at", "1NM"], "no such file"),
        (["eval", "data.csv", "--at", "1NM"], "not valid JSON"),
        (["eval", "ged:sigma=1NM", "--at", "1NM"], "ged needs a value for k"),
        (["eval", "ged:k=0,sigma=1NM", "--at", "1NM"], "k is 0"),
        (["eval", "gauss:sigma=1", "--at", "1NM"], "with no unit"),
        (["eval", "gauss:sigma=1NM,sigma=2NM", "--at", "1NM"], "given twice"),
        (["eval", "gauss:sigma=1NM", "--at", "1"], "with no unit"),
        (["simulate", "gauss:sigma=1NM", "--flights", "0", "-o", "x.csv"], "flights is 0"),
        (["simulate", "gauss:sigma=1NM", "--flights", "1000000000", "-o", "x.csv"], "limit"),
        (["simulate", "gauss:sigma=1NM", "--flights", "2", "--correlation", "1", "-o", "x.csv"], "below 1"),
    ],
)
def test_command_refuses(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.csv").write_text(GOOD)
    outcome = run(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert (tmp_path / "data.csv").read_text() == GOOD


def test_a_fit_that_does_not_converge_writes_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr("fitting.estimation.maximize._is_local_maximum", lambda *_: False)
    (tmp_path / "data.csv").write_text(GOOD)
    outcome = run("fit", tmp_path / "data.csv", "--model", "ged", "-o", tmp_path / "out.json")
    assert outcome.status == 1
    assert "did not converge" in outcome.err
    assert not (tmp_path / "out.json").exists()


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(1001 * 10**6)
    with pytest.raises(calib.InvalidInputError, match="larger than the limit of 1,000 MB"):
        calib.read_deviations(tmp_path / "huge.csv")


def test_a_name_cannot_steer_the_terminal(tmp_path):
    (tmp_path / "data.csv").write_text("a,\x1b[2J[bold]b\n1,2\n")
    outcome = run("fit", tmp_path / "data.csv")
    assert "\x1b" not in outcome.err
    assert "\\x1b[2J[bold]b" in outcome.err
