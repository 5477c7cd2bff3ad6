"""calib export, as a user types it."""

import shutil
from pathlib import Path

import pytest
from commands import run

FITTED = Path(__file__).parents[3] / "fixtures" / "parameters-v1-fitted.json"


@pytest.mark.parametrize(("to", "suffix"), [("python", "py"), ("matlab", "m"), ("R", "R"), ("csv", "csv")])
def test_standard_output_is_the_file(tmp_path, to, suffix):
    path = tmp_path / f"deviation_model.{suffix}"
    printed, written = run("export", FITTED, "--to", to), run("export", FITTED, "-o", path)
    assert printed.out == path.read_text() == run("export", FITTED, "--to", to, "--json").json["content"]
    assert "rnp-limit-active" in printed.err
    assert "free fit" in written.out


def test_json_describes_a_written_file(tmp_path):
    found = run("export", FITTED, "-o", tmp_path / "a.xlsx", "--json").json
    assert (found["format"], found["fits"], found["content"]) == ("xlsx", ["free", "constrained"], None)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "Pass --to"),
        (["--to", "pyton"], 'Did you mean "python"'),
        (["--to", "xlsx"], "needs a file"),
        (["--to", "csv", "-o", "a.xlsx"], "End it in .csv"),
        (["--to", "matlab", "-o", "a.txt"], "ends in .m"),
        (["-o", "a.txt"], "does not tell the format"),
        (["-o", "missing/a.py"], "there is no folder"),
        (["--to", "csv", "-o", "model.json"], "is an input"),
    ],
)
def test_bad_usage_is_explained_and_writes_nothing(tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    shutil.copy(FITTED, "model.json")
    outcome = run("export", "model.json", *arguments)
    assert outcome.status == 2
    assert words in outcome.err
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [FITTED.read_bytes()]
