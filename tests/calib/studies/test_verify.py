import json
import shutil

import pytest
from commands import run

import calib


@pytest.fixture
def made(study, reported):
    calib.run(path := study())
    return study.results / "parameters.json", path, study.folder / "data.csv"


def statuses(*arguments):
    outcome = run("verify", *arguments, "--json")
    return outcome.status, [one["status"] for one in outcome.json["inputs"]]


def test_an_input_is_found_beside_the_file_through_the_study_or_where_the_user_says(made, tmp_path):
    file, study, data = made
    assert statuses(file) == (3, ["missing"])
    for where in (["--study", study], [data], [data.parent], [shutil.copy(data, tmp_path / "renamed.csv")]):
        assert statuses(file, *where) == (0, ["matches"])
    shutil.copy(data, file.parent)
    assert statuses(file) == (0, ["matches"])


def test_a_good_copy_elsewhere_does_not_hide_a_changed_or_missing_input(made):
    file, study, data = made
    shutil.copy(data, file.parent)
    data.write_text(data.read_text() + "41,0.1,A\n")
    assert statuses(file, "--study", study) == statuses(file, data) == (3, ["changed"])
    data.unlink()
    assert statuses(file, "--study", study) == (3, ["missing"])


def test_a_new_file_among_the_data_is_a_mismatch(study, made):
    (study.folder / "data2.csv").write_text("xtk_nm\n1\n")
    assert statuses(made[0], "--study", study(start='[data]\nfiles = "*.csv"')) == (3, ["matches", "not recorded"])


def test_only_a_refit_finds_an_edited_number_and_the_output_says_so(made):
    file, study, data = made
    content = json.loads(file.read_text())
    content["model"]["parameters"]["sigma"] *= 0.9999
    file.write_text(json.dumps(content))
    for options in ([data], ["--study", study, "--no-refit"]):
        assert "may have been edited" in run("verify", file, *options).out
    outcome = run("verify", file, "--study", study, "--json")
    assert outcome.status == 3
    assert [one["place"] for one in outcome.json["differences"]] == ["model.parameters.sigma"]


def test_a_changed_study_is_a_mismatch(study, made):
    assert not calib.verify(made[0], study=study('fix = { mu = "0NM" }')).matches


def test_a_group_is_compared_with_its_own_fit(study, reported):
    path = study(start='[data]\nfiles = "data.csv"\nby = "type"\n[fit]\nmodel = "gauss"\nintervals = false')
    groups = calib.run(path).folder / "groups"
    assert calib.verify(groups / "type-B.json", study=path).matches
    shutil.copy(groups / "type-A.json", groups / "type-B.json")
    assert not calib.verify(groups / "type-B.json", study=path).matches


def test_a_file_with_no_inputs_is_not_verified(tmp_path):
    calib.load("gauss:sigma=1NM").save(tmp_path / "m.json")
    outcome = run("verify", tmp_path / "m.json")
    assert (outcome.status, "NOT verified" in outcome.out) == (3, True)
    assert run("verify", tmp_path / "m.json", tmp_path / "gone.csv").status == 2
