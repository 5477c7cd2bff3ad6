"""The CPU time and peak memory of whole commands, on more days and on denser traffic."""

import resource
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from airspaces import WITH_A_BEND
from simulated_airspace import fly, route_table, track_table

DAYS, MORE_DAYS, DENSER = 3, 30, 5
# Linux's own figure, because the one that `resource` gives for a child starts at the size of its parent.
PEAK = "atexit.register(lambda: print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0], file=sys.stderr))"
COMMAND = f"import atexit, sys; from calib.cli import main; {PEAK}; main()"


class Cost(NamedTuple):
    cpu_seconds: float
    peak_mb: float


class Run(NamedTuple):
    days: int
    airborne: float
    reports: int
    traffic: Cost
    deviations: Cost


def _cost(folder: str, command: str, output: str) -> Cost:
    arguments = [command, "tracks.parquet", "--route", "routes.csv", "--stream", "-o", output]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run([sys.executable, "-c", COMMAND, *arguments], cwd=folder, capture_output=True, check=True)
    cpu_seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return Cost(cpu_seconds, int(done.stderr.split()[-1]) * 1024 / 1e6)


def _run(days: int, times_the_flow: int) -> Run:
    airspace = replace(WITH_A_BEND, flows=tuple(flow * times_the_flow for flow in WITH_A_BEND.flows))
    flights = fly(airspace, 24 * days, seed=1)
    tracks = pd.DataFrame(track_table(flights, 20)).sort_values("time", kind="stable")
    with tempfile.TemporaryDirectory() as folder:
        tracks.to_parquet(Path(folder, "tracks.parquet"), index=False, row_group_size=250_000)
        pd.DataFrame(route_table(airspace)).to_csv(Path(folder, "routes.csv"), index=False)
        costs = _cost(folder, "traffic", "traffic.json"), _cost(folder, "deviations", "deviations.parquet")
    return Run(days, flights.hours / (24 * days), len(tracks), *costs)


def runs() -> list[Run]:
    """Return a few days, ten times as many, and a dense day."""
    return [_run(DAYS, 1), _run(MORE_DAYS, 1), _run(1, DENSER)]
