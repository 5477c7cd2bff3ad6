import json
import shutil
import signal
from itertools import count
from pathlib import Path

import pytest
from commands import run

import calib
from calib.studies import folder as output

pytestmark = pytest.mark.usefixtures("reported")
SECOND = 'fix = { mu = "0NM" }\n[output]\nfigures = ["svg"]'


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_run_removes_its_own_earlier_files_only(study):
    calib.run(study('[output]\nexports = ["csv", "python"]'))
    mine = {"notes.txt": b"a", "figures/mine.png": b"b", "exports/deviation_model.py": b"edited"}
    for name, content in mine.items():
        (study.results / name).write_bytes(content)
    calib.run(study(SECOND))
    found = contents(study.results)
    assert set(found) == {*mine, "figures/a.svg", "report.html", "parameters.json", "results.json", "study.toml"}
    assert mine.items() <= found.items()


@pytest.mark.parametrize("after_a_run", [False, True])
def test_a_users_file_is_not_replaced(study, after_a_run):
    calib.run(study()) if after_a_run else study.results.mkdir()
    (study.results / "report.html").write_text("signed")
    before, outcome = contents(study.results), run("run", study())
    assert (outcome.status, contents(study.results)) == (2, before)
    assert "report.html" in outcome.err


def test_an_earlier_result_that_is_now_an_input_is_kept(study):
    calib.run(study())
    before = contents(study.results)
    risk = '[[risk]]\nmetric="overlap"\nsize="1m"\nseparation="1NM"\nother="s-results/parameters.json"'
    assert "is an input" in run("run", study(risk)).err
    assert contents(study.results) == before


def test_results_may_lie_beside_the_study_but_not_among_a_folder_of_data(study):
    path = study('[output]\nfolder = "."').rename(study.folder / "study.toml")
    assert [run("run", path).status for _ in range(2)] == [0, 0]
    assert "for data on the next run" in run("run", study('[output]\nfolder = "."', '[data]\nfiles = "."\n')).err


def test_an_edited_list_of_files_cannot_remove_what_is_outside(study):
    results, data = calib.run(study()).to_dict(), study.folder / "keep.txt"
    data.write_text("keep")
    (study.results / "link").symlink_to(study.folder)
    results["files"] |= dict.fromkeys(["../keep.txt", str(data), "link/keep.txt"], output.digest_of(data))
    (study.results / "results.json").write_text(json.dumps(results))
    calib.run(study())
    assert data.read_text() == "keep"


def test_a_failed_fit_leaves_the_earlier_results(study):
    calib.run(study())
    before = contents(study.results)
    (study.folder / "data.csv").write_text("xtk_nm\n1\n1\n1\n")
    assert run("run", study()).status == 2
    assert contents(study.results) == before


def files_of(text):
    files = {"report.html": text, f"figures/{text.decode()}.png": text, "parameters.json": text}
    digests = {name: output.hashlib.sha256(text).hexdigest() for name in files}
    return files | {"results.json": json.dumps({"format": "calib-results", "files": digests}).encode()}


@pytest.mark.parametrize("step", range(10))
def test_a_failure_or_a_kill_at_any_step_never_mixes_two_runs(tmp_path, monkeypatch, step):
    folder, killed, old, new = tmp_path / "out", tmp_path / "killed", files_of(b"old"), files_of(b"new")
    output.publish(folder, old, [])
    calls, replace = count(), Path.replace

    def failing(source, target):
        if next(calls) == step:
            shutil.copytree(folder, killed)
            raise OSError(28, "No space left on device")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(calib.InvalidInputError, match="No space"):
        output.publish(folder, new, [])
    assert contents(folder) == old
    visible = {name: content for name, content in contents(killed).items() if not name.startswith(".")}
    assert visible.items() <= old.items() or visible.items() <= new.items()
    assert "results.json" not in visible or visible in (old, new)
    with output.claimed(killed):
        assert contents(killed) == old | {".calib-lock": (killed / ".calib-lock").read_bytes()}


def test_ctrl_c_waits_until_the_files_have_changed_places(tmp_path, monkeypatch):
    output.publish(tmp_path, files_of(b"old"), [])
    replace = Path.replace
    monkeypatch.setattr(Path, "replace", lambda one, other: (signal.raise_signal(signal.SIGINT), replace(one, other)))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    try:
        with pytest.raises(KeyboardInterrupt):
            output.publish(tmp_path, files_of(b"new"), [])
    finally:
        signal.signal(signal.SIGINT, handler)
    assert contents(tmp_path) == files_of(b"new")


def test_two_runs_do_not_share_a_folder(study):
    with output.claimed(study.results):
        for _ in range(2):  # a run that is refused leaves the lock as it is
            assert "Another run" in run("run", study()).err


def test_the_lock_file_of_a_killed_run_stops_no_other(study):
    study.results.mkdir()
    (study.results / ".calib-lock").touch()
    assert run("run", study()).status == 0
    assert not list(study.results.glob(".*"))
