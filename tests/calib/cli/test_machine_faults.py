"""Interrupts, outputs that cannot be written and a lack of memory. Each signal goes to the test's own process."""

import errno
import io
import os
import signal
import subprocess
import sys
import weakref
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path

import pyarrow as pa
import pytest
from commands import run
from flown import STRAIGHT, follower
from pyarrow import csv

import calib
from calib.cli import main
from calib.core.files import figures
from calib.samples.summaries import tasks
from calib.studies import reports, running
from calib.tracks.result import TrackDeviations

MODEL = "gauss:sigma=1NM"
SIMULATE = ("simulate", MODEL, "--flights", 2, "-o", "out.csv")
MEASURE = ("deviations", "tracks.csv", "--route", "route.csv", "-o", "out.csv", "--dropped", "dropped.csv")
STUDY = """format = "calib-study"
version = 1
data = { files = "data.csv" }
fit = { model = "gauss", intervals = false }
"""
INTERRUPTED = (130, "", "error: Interrupted. No output file was changed.\n")


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("out.csv").write_text("earlier")
    Path("data.csv").write_text(
        "flight,xtk_nm\n" + "".join(f"F{i % 20},{i * 37 % 101 / 97 - 0.5}\n" for i in range(60))
    )
    Path("study.toml").write_text(STUDY)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    yield
    signal.signal(signal.SIGINT, handler)


def files():
    return {path.as_posix(): path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def in_a_finaliser():
    weakref.finalize(io.BytesIO(), ctrl_c)


def caught():
    with suppress(BaseException):
        ctrl_c()


def disguised():
    try:
        ctrl_c()
    except KeyboardInterrupt:
        raise ImportError("initialization failed") from None


def after(monkeypatch, owner, name, action):
    original = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given, **named: (original(*given, **named), action())[0])


def failing(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize("how", [ctrl_c, in_a_finaliser, caught, disguised])
@pytest.mark.parametrize("command", [SIMULATE, ("eval", MODEL, "--at", "1NM")])
def test_an_interrupt_is_never_lost(monkeypatch, how, command):
    after(monkeypatch, *((os, "fsync") if command is SIMULATE else (calib, "evaluate")), how)
    before, outcome = files(), run(*command)
    assert (outcome.status, outcome.out, outcome.err) == INTERRUPTED
    assert files() == before
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_an_interrupt_at_the_last_output_keeps_the_first_ones_too(monkeypatch):
    STRAIGHT.table().to_csv("route.csv", index=False)
    follower("A").drop(columns=["along", "right"]).to_csv("tracks.csv", index=False)
    monkeypatch.setattr(TrackDeviations, "plot", lambda _: caught())
    monkeypatch.setattr(figures, "figure_bytes", lambda *_: b"")
    before, outcome = files(), run(*MEASURE, "--plot", "plot.png")
    assert (outcome.status, files()) == (130, before)


def test_a_study_that_is_run_from_python_loses_no_interrupt(monkeypatch):
    monkeypatch.setattr(reports, "report_files", lambda *_: caught() or {"report.html": b""})
    before = files()
    with pytest.raises(KeyboardInterrupt):
        calib.run("study.toml")
    assert files() == before


def test_a_command_that_has_begun_to_replace_its_files_ends_as_usual(monkeypatch):
    after(monkeypatch, Path, "replace", ctrl_c)
    outcome = run(*SIMULATE)
    assert (outcome.status, outcome.out[:5], Path("out.csv").read_text()[:6]) == (0, "Wrote", "flight")


def test_arrow_loses_no_interrupt_in_a_read_that_fails():
    class Empty(io.BytesIO):
        def read(self, *size):
            if not self.tell():
                os.kill(os.getpid(), signal.SIGINT)
            return super().read(*size)

    calib.read_deviations("data.csv")
    seen = []
    signal.signal(signal.SIGINT, lambda *_: seen.append(None))
    with suppress(pa.ArrowInvalid):
        csv.read_csv(Empty(b""))
    assert seen


_STOPPED_IN_AN_IMPORT = """
import signal, sys
from calib.cli import main
def trace(frame, *_):
    if frame.f_code.co_name == "cb":  # importlib's callback for a module's lock
        sys.settrace(None)
        signal.raise_signal(signal.SIGTERM)
sys.settrace(trace)
main()
"""


def test_a_request_to_stop_in_the_first_import_is_not_lost():
    command = [sys.executable, "-c", _STOPPED_IN_AN_IMPORT, *map(str, SIMULATE)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout, done.stderr) == INTERRUPTED
    assert Path("out.csv").read_text() == "earlier"


@pytest.mark.parametrize("command", [["schema"], ["--version"], ["fit", "--help"], ["export", MODEL, "--to", "r"]])
@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EPIPE, None])
def test_a_full_or_closed_standard_output(command, number):
    class Failing(io.StringIO):
        flush = failing(OSError(number, os.strerror(number or 0)))

    with (
        redirect_stdout(number and Failing()),
        redirect_stderr(err := io.StringIO()),
        pytest.raises(SystemExit) as stop,
    ):
        main(command)
    assert (stop.value.code, err.getvalue().count("\n")) == (2, 1)
    assert err.getvalue().startswith("error: Standard output ")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_python_adds_nothing_about_a_full_standard_output_as_it_exits():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([sys.executable, "-m", "calib", "-h"], stdout=full, stderr=subprocess.PIPE, check=False)
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        pa.ArrowMemoryError("malloc of size 64 failed"),
        OSError(errno.ENOMEM, "Cannot allocate memory"),
        RuntimeError("can't start new thread"),
        ImportError("libarrow.so: failed to map segment from shared object"),
    ],
)
def test_a_lack_of_memory_in_a_worker_is_one_line_and_no_file_is_skipped_for_it(monkeypatch, error):
    Path("more.csv").write_text("flight,xtk_nm\nA,0.1\n")
    monkeypatch.setattr(tasks.CsvLayout, "of", failing(error))
    before, outcome = files(), run("summarize", "data.csv", "more.csv", "--skip-bad-files", "-o", "out.csv")
    assert (outcome.status, outcome.err.count("\n"), files()) == (2, 1, before)
    assert "not enough memory" in outcome.err


# No input exists but the study, so a command that read one first would complain of that.
WRITERS = [
    "demo -o X",
    "init X/study.toml --data absent.csv",
    "run study.toml -o X",
    *(f"deviations absent.csv --level-flight {option} X/a.png" for option in ("-o", "--dropped", "--plot")),
    *(f"fit absent.csv --offsets 0NM {option} X/a.html" for option in ("-o", "--report", "--flight-offsets")),
    "fit absent.csv --by type -o X/groups",
    "summarize absent.csv -o X/a",
    "overbound absent.csv --range 1NM:2NM -o X/a",
    f"height {MODEL} --altimetry {MODEL} -o X/a",
    "worst-case --rnp 1NM --separation 4NM --size 1m -o X/a",
    f"export {MODEL} -o X/a.py",
    f"report {MODEL} -o X/a.html",
    f"report {MODEL} --figures X/figures",
    f"simulate {MODEL} --flights 2 -o X/a",
]


@pytest.mark.parametrize("command", WRITERS)
def test_an_unwritable_output_is_found_before_the_work(monkeypatch, command):
    def open_unless_in_x(path, mode="r", *more, **named):
        if "r" not in mode and "X" in path.parts:
            raise OSError(errno.EROFS, "Read-only file system")
        return path_open(path, mode, *more, **named)

    Path("X").mkdir()
    path_open, work = Path.open, failing(AssertionError("the work began"))
    monkeypatch.setattr(Path, "open", open_unless_in_x)
    monkeypatch.setattr(running, "_work", work)
    monkeypatch.setattr("calib.studies.model_report.report_files", work)
    monkeypatch.setattr("calib.assessment.heights.total_error.with_altimetry", work)
    monkeypatch.setattr(calib.risk, "worst_case", work)
    for name in ("simulate", "export"):
        monkeypatch.setitem(vars(calib), name, work)
    before, outcome = files(), run(*command.split())
    assert (outcome.status, outcome.out, files()) == (2, "", before)
    assert "cannot be written: Read-only file system" in outcome.err


def test_a_read_only_file_and_an_impossible_name_are_refused_before_the_work(monkeypatch):
    assert "cannot be written" in run("fit", "absent.csv", "-o", "a" * 300).err
    monkeypatch.setattr(os, "open", failing(PermissionError(errno.EACCES, "Permission denied")))  # root may write all
    assert "out.csv cannot be written: Permission denied" in run("fit", "absent.csv", "-o", "out.csv").err
