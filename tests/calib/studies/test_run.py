import json
import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import run
from scipy import stats

import calib
from calib.studies.study_file import read_study

FIXTURES = Path(__file__).parents[2] / "fixtures"
RISK = '[[risk]]\nmetric = "overlap"\nseparation = "3NM"\nsize = "0.03NM"\n'
BY_TYPE = '[data]\nfiles = "data.csv"\nby = "type"\n[fit]\nmodel = "gauss"\nintervals = false\n'


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_version_1_study_gives_the_same_bytes_from_anywhere(tmp_path, monkeypatch):
    for name in ("one", "two"):
        (tmp_path / name).mkdir()
        for path in FIXTURES.glob("study-v1*"):
            shutil.copy(path, tmp_path / name)
    calib.run(tmp_path / "one" / "study-v1.toml")
    monkeypatch.chdir(tmp_path / "two")
    outcome = run("run", "study-v1.toml", "-o", "other", "--json")
    files = contents(tmp_path / "one" / "results")
    assert files == contents(tmp_path / "two" / "other")
    assert outcome.json == json.loads(files["results.json"])
    assert {*outcome.json["files"], "results.json"} == set(files)
    assert {"parameters.json", "exports/deviation_model.py", "exports/deviation_model.csv"} < set(files)
    assert any(name.endswith(".svg") for name in files)
    assert "Fixture für Version 1" in files["report.html"].decode()
    assert files["study.toml"] == (FIXTURES / "study-v1.toml").read_bytes()
    assert not [name for name in files if tmp_path.name.encode() in files[name]]
    assert [one["for"] for one in outcome.json["solutions"]] == ["separation", "accuracy"]


def test_the_numbers_are_those_of_the_single_commands_and_of_theory(study, reported):
    results = run("run", study(RISK), "--json").json
    run("fit", study.folder / "data.csv", "--model", "gauss", "--intervals", "none", "-o", study.folder / "one.json")
    assert (study.results / "parameters.json").read_bytes() == (study.folder / "one.json").read_bytes()
    difference = stats.norm(0, math.sqrt(2) * pd.read_csv(study.folder / "data.csv").xtk_nm.std(ddof=0))
    expected = difference.sf(2.97) - difference.sf(3.03)
    assert results["risks"][0]["result"]["value"] == pytest.approx(expected, rel=0.01)
    assert results["verdict"] is None


def test_paths_lead_from_the_study_and_never_from_the_working_folder(study, reported, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder, sigma in ((tmp_path, 9), (study.folder, 0.2)):
        calib.load(f"gauss:sigma={sigma}NM").save(folder / "other.json")
        (folder / "spec.toml").write_text(f'name = "S{sigma}"\n[[limit]]\nmeasure = "rms"\nat_most = "1NM"')
    more = RISK + 'other = "other.json"\n[[check]]\nspec = "spec.toml"'
    results = calib.run(study(more, '[data]\nfiles = "d*.csv"\n[fit]\nmodel = "gauss"\nintervals = false\n')).to_dict()
    assert "sigma=0.2NM" in results["risks"][0]["inputs"]["model 2"]
    assert results["checks"][0]["specification"] == "S0.2"
    assert {one["name"] for one in results["inputs"]} == {"s.toml", "spec.toml", "other.json", "data.csv"}


def test_a_check_is_of_the_data_although_the_fit_was_made_to_meet_it(study, reported):
    outcome = run("run", study('rnp = "0.2NM"\n[[check]]\nrnp = "0.2NM"'), "--strict", "--json")
    [check], values = outcome.json["checks"], pd.read_csv(study.folder / "data.csv").xtk_nm
    assert (outcome.status, check["of"], check["verdict"]) == (3, "data", "not met")
    assert check["limits"][1]["points"] == (values.abs() > 0.4).sum()


def test_strict_passes_a_study_that_is_met(study, reported):
    assert run("run", study(RISK + 'model = "gauss:sigma=0.1NM"\ntls = 1e-9'), "--strict").status == 0


def test_an_inverse_with_no_solution_is_a_result(study, reported):
    outcome = run("run", study(RISK.replace("[[risk]]", '[[solve]]\nfor = "accuracy"') + "tls = 0.9"), "--json")
    [solution] = outcome.json["solutions"]
    assert (outcome.status, solution["result"], outcome.json["verdict"]) == (0, None, "not shown")
    assert reported[0].answers[0].failure == solution["failure"]
    assert "no largest error" in outcome.err


def test_pooling_does_not_hide_a_bad_group(study, reported):
    results = calib.run(study(RISK + "tls = 1e-7", BY_TYPE)).to_dict()
    assert results["risks"][0]["verdict"] != "not met"
    assert results["verdict"] == results["groups"]["B"]["verdict"] == "not met"
    assert [one.result.verdict for one in reported[0].answers if '"B"' in one.name] == ["not met"]
    saved = calib.load(study.results / results["groups"]["B"]["parameter_file"])
    assert saved.parameters["sigma"] == pytest.approx(0.5, rel=0.15)


def test_a_group_name_is_no_path_and_a_small_group_is_not_dropped(study, tmp_path, unsaved_figures):
    frame = pd.read_csv(study.folder / "data.csv")
    frame.assign(type=np.repeat(["../../../<b>x", "few"], [380, 20])).to_csv(study.folder / "data.csv")
    path, before = study(RISK + "[output]\nfigures = []", BY_TYPE), set(contents(tmp_path))
    groups = calib.run(path).to_dict()["groups"]
    assert all((tmp_path / name).is_relative_to(study.results) for name in set(contents(tmp_path)) - before)
    assert len(list((study.results / "groups").glob("*.json"))) == 1
    page = (study.results / "report.html").read_text(encoding="utf-8")
    assert "The group has no fit" in page
    assert "<b>x" not in next((study.results / "groups").glob("*/report.html")).read_text(encoding="utf-8")
    assert (groups["few"]["verdict"], groups["few"]["parameter_file"]) == ("not shown", None)


def test_heights_take_the_altimetry_error(study, reported):
    values = np.random.default_rng(2).normal(0, 30, 300)
    pd.DataFrame({"deviation_ft": values}).to_csv(study.folder / "data.csv", index=False)
    (study.folder / "fleet.toml").write_text('[[group]]\nname="a"\nflight_time="1h"\naltimetry="gauss:sigma=40ft"')
    path = study('[height]\nfleet = "fleet.toml"\n[[check]]\nof = "data"\nspec = "rvsm"')
    results = calib.run(path)
    assert results.calibration.distribution.std() == pytest.approx(math.hypot(values.std(), 40), rel=1e-3)
    assert "no-altimetry-error" in {notice.code for notice in results.checks[0].warnings}
    for name in ("parameters.json", "parameters-without-altimetry.json"):
        assert calib.verify(study.results / name, study=path).matches


def test_tracks_leave_a_table_whose_ledger_leads_back_to_them(study, reported):
    rng, steps = np.random.default_rng(3), np.arange(60)
    flights = [
        pd.DataFrame(
            {
                "icao24": f"a{number:05}",
                "timestamp": 1_700_000_000 + 10 * steps,
                "latitude": rng.normal(0, 0.001, 60),
                "longitude": 0.1 + 0.02 * steps,
            }
        )
        for number in range(12)
    ]
    pd.concat(flights).to_csv(study.folder / "t.csv", index=False)
    (study.folder / "r.csv").write_text("route,name,latitude,longitude\nR,A,0,0\nR,B,0,2\n")
    results = calib.run(
        study(start='[tracks]\nfiles = "t.csv"\nroute = "r.csv"\n[fit]\nmodel="gauss"\nintervals=false')
    )
    assert results.calibration.parameters["sigma"] == pytest.approx(0.06, rel=0.1)  # a degree is 60 NM
    assert reported[0].tracks is not None
    calib.fit(study.results / "deviations.csv", model="gauss", intervals=False).save(study.results / "again.json")
    found = {one.name: one.status for one in calib.verify(study.results / "again.json").inputs}
    assert found == {"deviations.csv": "matches", "t.csv": "missing", "r.csv": "missing"}
    assert calib.verify(study.results / "again.json", study.folder).matches


def test_the_starter_runs_as_it_is_and_never_overwrites(tmp_path, reported):
    path = tmp_path / "new" / "my study.toml"
    assert "simulated, not real" in run("init", path).out
    results = run("run", path, "--json").json
    assert results["simulated"]
    assert results["risks"][0]["upper"]
    before = contents(tmp_path)
    assert "never overwrites" in run("init", path).err
    assert contents(tmp_path) == before


def test_the_starter_finds_named_data_from_its_own_folder(study, tmp_path):
    data = (study.folder / "data.csv").rename(study.folder / "it's $x.csv")
    assert run("init", tmp_path / "new" / "s.toml", "--data", data, "--where", "type=A").status == 0
    read = read_study(tmp_path / "new" / "s.toml")
    assert read.source.paths[0].samefile(data)
    assert (read.source.options["where"], read.is_simulated) == (["type=A"], False)


EVENTS = 'event_threshold = "500ft"\nexposure = "100000points"\nevents = '


@pytest.mark.parametrize(
    ("more", "verdict"),
    [('[height]\naltimetry = "gauss:sigma=300ft"', "not shown"), (EVENTS + "3", "not shown"), (EVENTS + "0", "met")],
)
def test_a_check_of_data_that_lack_part_of_the_error_is_never_met(study, reported, more, verdict):
    """None of 200 flights a group passes 150 ft, which bounds the share at 1.5%. A third pass 30 ft, twice 15 ft."""
    values = np.random.default_rng(2).normal(0, 30, 400)
    table = pd.DataFrame({"flight": range(400), "height_dev_ft": values, "type": ["A", "B"] * 200})
    table.to_csv(study.folder / "data.csv", index=False)
    for feet in (150, 15):
        limit = '[[limit]]\nmeasure = "beyond"\ndistance = "{}ft"\nat_most = {}\n'.format
        (study.folder / f"{feet}.toml").write_text(f'name = "{feet} ft"\n{limit(feet, 0.05)}{limit(2 * feet, 0.03)}')
    checks = "".join(f'\n[[check]]\nof = "data"\nspec = "{feet}.toml"' for feet in (150, 15))
    by = 'by = "type"' * ("height" in more)  # events are of all the groups together
    family = "gauss" if by else "gauss-gauss"
    start = f'[data]\nfiles = "data.csv"\n{by}\n[fit]\nmodel = "{family}"\nintervals = false\n'
    results = calib.run(study(more + checks, start=start)).to_dict()
    for part in (results, *(results["groups"][name] for name in "AB" if by)):
        verdicts = [[check["verdict"], *(limit["verdict"] for limit in check["limits"])] for check in part["checks"]]
        assert verdicts == [[verdict] * 3, ["not met"] * 3]
