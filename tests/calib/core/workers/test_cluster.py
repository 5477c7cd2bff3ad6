"""Real Dask schedulers and workers, all on loopback and started here."""

import importlib
import itertools
import json
import os
import signal
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import dask_programs
import numpy as np
import pandas as pd
import pytest
from commands import run
from flown import STRAIGHT, follower, together

import calib
from calib.core.workers import cluster as connecting, mapped, on_cluster, using
from calib.tracks.streaming import scratch, sizes
from fitting import InvalidInputError, NoSolutionError

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")
executor = importlib.import_module("calib.core.workers.executor")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
FILES, ROWS = 8, 2000


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "the cluster hangs"
        time.sleep(0.02)


class Cluster:
    """No nanny restarts a worker, and a task is given up when it has been on two that died."""

    def __init__(self, folder):
        self.folder, self.scheduler, self.workers, self.client = folder, None, [], None

    def _start(self, program, *arguments):
        settings = {"distributed.scheduler.allowed-failures": 1, "temporary-directory": str(self.folder)}
        return dask_programs.start(program, [*LOOPBACK, *arguments], self.folder, settings)

    def with_workers(self, count):
        if self.scheduler is None:
            (file := self.folder / "scheduler.json").unlink(missing_ok=True)
            self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
            until(lambda: file.exists() and file.read_text().endswith("}"))
            self.address = json.loads(file.read_text())["address"]
            self.client = distributed.Client(self.address, set_as_default=False)
        self.workers = [worker for worker in self.workers if worker.is_alive()]
        while len(self.workers) < count:
            self.workers.append(self._start("worker", self.address, "--no-nanny", "--nthreads", "1"))
        until(lambda: len(self.client.nthreads()) == len(self.workers))
        return self

    def end(self):
        if self.scheduler:
            self.client.close()
            for process in (*self.workers, self.scheduler):
                process.kill()
                process.join()
        self.scheduler, self.workers = None, []


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    cluster.end()


@pytest.fixture
def cluster(shared, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # not the workers' folder, so relative names are put to the test
    return shared.with_workers(2)


@pytest.fixture
def sample():
    random = np.random.default_rng(0)
    flight = random.integers(0, 300, FILES * ROWS)
    return pd.DataFrame({"flight": flight, "fleet": flight % 3, "xtk_nm": random.laplace(0, 0.1, FILES * ROWS)})


@pytest.fixture
def tracks(monkeypatch):
    monkeypatch.setattr(sizes, "SIZES", sizes.Sizes(chunk_bytes=10_000, part_rows=400))
    reports = together(*(follower(f"F{number}") for number in range(12))).drop(columns=["along", "right"])
    Path("tracks").mkdir()
    for number in range(3):
        reports[number::3].to_csv(f"tracks/{number}.csv", index=False)
    return lambda **options: calib.deviations("tracks", route=STRAIGHT.table(), **options)


@contextmanager
def one_worker_ended(cluster, module, name):
    """The first worker to finish a third call hangs before it answers, so the run cannot end until it is killed."""
    marker = Path("victim").absolute()

    def set_trap():
        original, calls = getattr(importlib.import_module(module), name), itertools.count(1)

        def trapped(*arguments):
            result = original(*arguments)
            if next(calls) == 3:
                setattr(sys.modules[module], name, original)
                with suppress(FileExistsError), marker.open("x") as file:
                    print(os.getpid(), file=file, flush=True)
                    time.sleep(600)
            return result

        setattr(sys.modules[module], name, trapped)

    def kill():
        until(lambda: marker.exists() and marker.read_text().endswith("\n"))
        (victim,) = (worker for worker in cluster.workers if worker.pid == int(marker.read_text()))
        victim.kill()
        victim.join()

    cluster.client.run(set_trap)
    with ThreadPoolExecutor(1) as thread:
        killing = thread.submit(kill)
        yield
        killing.result()
    assert sum(worker.is_alive() for worker in cluster.workers) == 1


def test_a_local_cluster_listens_on_loopback_only_says_nothing_and_is_shut_down(capfd):
    def listening(processes):
        sockets = (one for process in processes for one in process.net_connections("inet"))
        return {one.laddr for one in sockets if one.status == psutil.CONN_LISTEN}

    def look_and_fail():
        with using("local"):
            workers.update(map(psutil.Process, mapped(lambda _: os.getpid(), range(20), "")))
            ports.update(listening([own, *(set(own.children(recursive=True)) - others)]) - before)
            for worker in workers:
                worker.send_signal(signal.SIGINT)  # as Ctrl-C does
            list(mapped(int, ["x"], ""))

    own, workers, ports = psutil.Process(), set(), set()
    before, others = listening([own]), set(own.children(recursive=True))
    with pytest.raises(ValueError, match="invalid literal"):
        look_and_fail()
    assert own not in workers
    assert len(ports) >= 5  # the scheduler and its HTTP port; a nanny; a worker and its HTTP port
    assert {port.ip for port in ports} == {"127.0.0.1"}
    assert not any(worker.is_running() for worker in workers)
    assert listening([own]) <= before
    assert not on_cluster()
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("address", ["", "Local", "127.0.0.1", "http://127.0.0.1:1", "127.0.0.1:99999", "tcp://:1"])
def test_a_malformed_address_is_refused_before_any_connection(address, monkeypatch):
    monkeypatch.delattr(connecting, "_client")
    with pytest.raises(InvalidInputError, match="must be local, or a Dask scheduler's address"), using(address):
        pass


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "calib.core.workers.executor")
    with pytest.raises(InvalidInputError, match=r"navcalib\[cluster\]"), using("local"):
        pass


@pytest.mark.parametrize("is_silent", [False, True])
def test_a_closed_or_silent_port(is_silent, monkeypatch, caplog):
    monkeypatch.setattr(connecting, "_CONNECT_S", 0.3)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if is_silent:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        outcome = run("deviations", "tracks.csv", "--level-flight", "--scheduler", address)
    assert outcome.status == 2
    assert outcome.err.startswith(f"error: No Dask scheduler answers at {address}.")
    assert not caplog.records


def test_traffic_is_counted_the_same(cluster):
    datasets = Path(__file__).parents[4] / "datasets"
    options = {"route": datasets / "simulated-network.csv", "scheduler": cluster.address}
    counted = calib.traffic(datasets / "simulated-traffic.csv", **options).to_dict()
    saved = json.loads((datasets / "simulated-traffic.json").read_text())
    assert counted["by_route"] == saved["by_route"]


def test_replicates_and_group_fits_give_the_same_numbers(cluster, sample, monkeypatch):
    submit, sent = executor.ClusterExecutor.submit, []
    monkeypatch.setattr(executor.ClusterExecutor, "submit", lambda *given: sent.append(None) or submit(*given))
    options = {"model": "ged", "intervals": "bootstrap", "replicates": 200, "compare": False}
    assert calib.fit(sample, scheduler=cluster.address, **options).to_dict() == calib.fit(sample, **options).to_dict()
    assert sent
    sent.clear()
    options = {"by": "fleet", "model": "laplace", "compare": False}
    there = calib.fit_groups(sample, scheduler=cluster.address, **options)
    assert there.to_dict() == calib.fit_groups(sample, **options).to_dict()
    assert len(sent) == 3


@pytest.mark.parametrize("error", [InvalidInputError("a.csv: mend it."), NoSolutionError("none"), TimeoutError("own")])
def test_the_errors_of_a_task_cross_unchanged(cluster, error):
    def fail(_):
        raise error

    with pytest.raises(type(error)) as caught, using(cluster.address):
        list(mapped(fail, [1, 2], ""))
    assert (type(caught.value), caught.value.args) == (type(error), error.args)


def test_a_lack_of_memory_on_a_worker_is_known_as_such(cluster):
    with pytest.raises(MemoryError), using(cluster.address):
        list(mapped(np.empty, [2**58], ""))


def test_workers_with_another_navcalib_or_none(cluster, monkeypatch):
    cluster.client.run(lambda: sys.modules.update(hidden=importlib.import_module("calib.core")))
    with using(cluster.address):
        cluster.client.run(lambda: sys.modules.update({"calib.core": None}))
        try:
            with pytest.raises(InvalidInputError, match=r"A worker of .* has no navcalib"):
                list(mapped(abs, [1], ""))
        finally:
            cluster.client.run(lambda: sys.modules.update({"calib.core": sys.modules.pop("hidden")}))
    monkeypatch.setattr(executor, "version_of", lambda _: "99")
    with pytest.raises(InvalidInputError, match=r"has navcalib .* Install navcalib 99"), using(cluster.address):
        list(mapped(abs, [1], ""))


def test_scratch_that_the_workers_cannot_see(cluster, tracks, monkeypatch, tmp_path):
    monkeypatch.setattr(scratch.tempfile, "mkdtemp", lambda prefix: tmp_path / "not-mounted")
    with pytest.raises(InvalidInputError, match=r"A worker cannot write to .* shared file system"):
        tracks(scheduler=cluster.address, skip_bad_files=True)


def test_a_fit_loses_no_row_and_counts_none_twice_when_a_worker_is_ended(cluster, sample):
    Path("days").mkdir()
    for day in range(FILES):
        sample[day::FILES].to_parquet(f"days/{day}.parquet")
    options = {"model": "ged", "stream": True, "compare": False}
    with one_worker_ended(cluster, "calib.samples.summaries.tasks", "perform"):
        there = calib.fit("days", scheduler=cluster.address, **options).to_dict()
    assert (there["data"]["samples"], there["data"]["flights"]) == (FILES * ROWS, 300)
    assert there == calib.fit("days", **options).to_dict()


def test_tracks_give_the_same_table_when_a_worker_is_ended(cluster, tracks):
    with one_worker_ended(cluster, "calib.tracks.streaming.measuring", "store"):
        there = tracks(scheduler=cluster.address)
    assert there.to_dict() == tracks(stream=False).to_dict()
    pd.testing.assert_frame_equal(there.table, tracks(stream=True).table)


def test_a_task_that_kills_every_worker_and_then_a_scheduler_with_none(cluster, monkeypatch):
    with using(cluster.address):
        with pytest.raises(InvalidInputError, match="when they died"):
            list(mapped(os._exit, [1], ""))
        until(lambda: not any(worker.is_alive() for worker in cluster.workers))
        assert [worker.exitcode for worker in cluster.workers] == [1, 1]
        monkeypatch.setattr(executor, "_WORKER_RETURNS_S", 0)
        monkeypatch.setattr(executor, "_LOOK_S", 0.05)
        with pytest.raises(InvalidInputError, match="has no workers"):
            list(mapped(abs, [1], ""))
    monkeypatch.setattr(executor, "_FIRST_WORKER_S", 0)
    with pytest.raises(InvalidInputError, match="has no workers"), using(cluster.address):
        pass


@pytest.mark.parametrize("how", ["suspend", "kill"])
def test_a_scheduler_that_is_lost_during_a_run(shared, how, monkeypatch):
    def lose_it():
        with using(shared.address):
            monkeypatch.setattr(executor, "_ANSWER_S", 0.5)
            monkeypatch.setattr(executor, "_LOOK_S", 0.05)
            monkeypatch.setattr(connecting, "_CLOSE_S", 0.2)
            for _ in mapped(abs, range(50), ""):
                getattr(scheduler, how)()

    scheduler = psutil.Process(shared.with_workers(1).scheduler.pid)
    if how == "kill":
        shared.client.close()
    try:
        with pytest.raises(InvalidInputError, match="was lost during the run"):
            lose_it()
    finally:
        scheduler.resume() if how == "suspend" else shared.end()
