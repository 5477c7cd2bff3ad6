import pytest
from commands import run

from calib.studies import fitting_stage
from calib.studies.keys import keys_of, table_of
from calib.studies.study_file import read_study

RISK = '[[risk]]\nmetric = "overlap"\n'
SIZED = RISK + 'size = "0.03NM"\n'


@pytest.fixture(autouse=True)
def _no_data_are_read(monkeypatch):
    monkeypatch.setattr(fitting_stage, "read_sample", lambda study: pytest.fail("the fault was not found early"))


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("sed = 1", ['[fit], "sed"', 'Did you mean "seed"']),
        ("rnp-within = 0.9", ['Did you mean "rnp_within"']),
        ('column = "x"', ["belongs in [data]"]),
        ('title = "x"', ["before the first section"]),
        ("[ouput]", ['Did you mean "output"']),
        ("rnp = 1", ['"rnp"', '"1NM"']),
        ('rnp = "1"', ["[fit]", "no unit"]),
        ("rnp = 1NM", ["line 8", "quotation marks"]),
        ("rnp = \u201c1NM\u201d", ["straight quotation marks"]),
        ("fix = { sigma = 0.3 }", ["sigma", "no unit"]),
        ("bounds = { sigma = [1] }", ["a list of 2"]),
        ("seed = true", ["a whole number, not true"]),
        ('constraint = "exat"', ['Did you mean "exact"']),
        ("events = 7", ['event_threshold = "10NM"']),
        ('[tracks]\nfiles = "a"', ["one of [data]"]),
        ('[risk]\nmetric = "overlap"', ["[[risk]]"]),
        ("[[output]]", ["Write [output]"]),
        ('[[risk]]\nmetrc = "overlap"\nsize = "1m"', ['Did you mean "metric"']),
        ('[[risk]]\nmetric = "overlp"\nsize = "1m"', ['Did you mean "overlap"']),
        (RISK, ['[[risk]] 1, "size": this key is needed']),
        (SIZED + 'separation = "1NM"\n' + SIZED + 'seperation = "8NM"', ["[[risk]] 2", 'Did you mean "separation"']),
        (SIZED + 'separation = "8"', ["[[risk]] 1", "no unit"]),
        (SIZED + 'separation = "1NM:3NM:1NM"', ["a range"]),
        (SIZED + 'separation = "1NM"\ntls = nan', ["tls"]),
        (SIZED + 'separation = "1NM"\nother = "gone.json"', ["gone.json", "no such file"]),
        (SIZED, ['separation = "8NM"']),
        ('[[solve]]\nfor = "separation"\nmetric = "overlap"\nsize = "1m"', ["needs a target"]),
        ('[[check]]\nspec = "mnsp"', ["[[check]] 1", "mnps"]),
        ('truncation = "2NM"\n[[check]]\nrnp = "1NM"', ["cut off", 'of = "model"']),
        ('[height]\naltimetry = "gauss:sigma=45ft"\n[[check]]\nspec = "rvsm"', ["say what is checked"]),
        ("[height]", ["[height]", "altimetry"]),
        ('[output]\nexports = ["pyton"]', ['Did you mean "python"']),
        ('[output]\nfolder = ""', ["names nothing"]),
    ],
)
def test_a_fault_is_named_before_the_data_are_read(study, more, words):
    outcome = run("run", study(more))
    assert outcome.status == 2
    assert [word for word in ["s.toml", *words] if word not in outcome.err] == []
    assert not study.results.exists()


@pytest.mark.parametrize(
    ("head", "words"),
    [
        ('format = "calib-study"\nversion = 2\nnew_key = 1\n', "newer navcalib"),
        ('format = "calib-study"\nversion = true\n', "whole number"),
        ("", "not a study file"),
    ],
)
def test_format_and_version(study, head, words):
    assert words in run("run", study(head=head)).err


def test_strict_needs_a_verdict(study):
    assert "needs a verdict" in run("run", study(SIZED + 'separation = "8NM"'), "--strict").err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_saved_on_windows(study, encoding):
    path = study(start="title = 'Zürich'\n[data]\nfiles = 'in\\data.csv'\n")
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    read = read_study(path)
    assert (read.title, read.source.paths) == ("Zürich", [study.folder / "in" / "data.csv"])


def test_a_new_keyword_of_a_function_is_a_key():
    def function(data, *, workers: int | None = None, fast: bool = False): ...

    table = table_of(keys_of(function, without=["data"]))
    assert table.model_validate({"workers": 2}).workers == 2
    with pytest.raises(ValueError, match="true or false"):
        table.model_validate({"fast": 1})
