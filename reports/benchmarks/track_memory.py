"""Measure the memory and rate of `calib deviations` on large files, and write track-memory.md beside this script."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq
from measuring import machine
from pyarrow import csv
from track_speed import MILLION, ROUTE, reports

SMALL, LARGE = 3, 30
# Linux's own figure, because the one that `resource` gives for a child starts at the size of its parent.
COMMAND = """
import atexit, sys
from calib.cli import main
atexit.register(lambda: print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0], file=sys.stderr))
main()
"""


class Run(NamedTuple):
    points: int
    kept: int
    seconds: float
    cpu_seconds: float
    peak_mb: float


def write_tracks(folder: Path, millions: int) -> None:
    one = reports(1)
    with ExitStack() as stack:
        schema = pa.Table.from_pandas(one, preserve_index=False).schema
        writers = [
            stack.enter_context(pq.ParquetWriter(folder / "tracks.parquet", schema)),
            stack.enter_context(csv.CSVWriter(str(folder / "tracks.csv"), schema)),
        ]
        for copy in range(millions):
            moved = one.assign(flight=one["flight"] + f"-{copy}", time=one["time"] + 4e5 * copy)
            for writer in writers:
                writer.write_table(pa.Table.from_pandas(moved, schema, preserve_index=False))
    ROUTE.table().to_csv(folder / "route.csv", index=False)


def measured(folder: Path, suffix: str, way: str) -> Run:
    arguments = ["deviations", f"tracks.{suffix}", "--route", "route.csv", way, "-o", f"out.{suffix}", "--json"]
    started, before = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run([sys.executable, "-c", COMMAND, *arguments], cwd=folder, capture_output=True, check=True)
    seconds, cpu = time.perf_counter() - started, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    ledger = json.loads(done.stdout)
    return Run(ledger["points"], ledger["kept"], seconds, cpu, int(done.stderr.split()[-1]) * 1024 / 1e6)


def main() -> None:
    runs: dict[tuple[str, str, int], Run] = {}
    for millions, ways in ((SMALL, ("--no-stream", "--stream")), (LARGE, ("--stream",))):
        with tempfile.TemporaryDirectory() as folder:
            write_tracks(Path(folder), millions)
            for suffix, way in ((suffix, way) for suffix in ("parquet", "csv") for way in ways):
                runs[suffix, way, millions] = run = measured(Path(folder), suffix, way)
                print(suffix, way, run, flush=True)
    write_page(runs)


def write_page(runs: dict[tuple[str, str, int], Run]) -> None:
    assert len({run.kept / run.points for run in runs.values()}) == 1, "every run must keep the same points"
    table = "\n".join(
        f"| `.{suffix}` | `{way}` | {run.points:,} | {run.peak_mb:,.0f} | {run.seconds:.1f} | {run.cpu_seconds:.1f} | "
        f"{run.points / run.cpu_seconds / MILLION:.2f} |"
        for (suffix, way, _), run in sorted(runs.items())
    )
    pairs = [(runs[suffix, "--stream", SMALL], runs[suffix, "--stream", LARGE]) for suffix in ("parquet", "csv")]
    hours = [f"{large.cpu_seconds / large.points * 1e10 / 3600:.1f}" for _, large in pairs]
    text = f"""# Memory from tracks to deviations

Streamed, ten times the points take **{max(large.peak_mb / small.peak_mb for small, large in pairs):.2f} times the \
memory** or less, and at most {max(large.peak_mb for _, large in pairs):,.0f} MB.

    python reports/benchmarks/track_memory.py

Machine: {machine()}.

| In and out | Read with | Points | Peak memory (MB) | Seconds | CPU seconds | Million points a CPU second |
|---|---|--:|--:|--:|--:|--:|
{table}

Each row is one run of the whole command, from one file of tracks to the table and its ledger on disk, with a route of
20 legs. Memory is the peak resident size. The tracks are [simulated](../tracks/README.md), with a report every 10 s and
the flights interleaved as in a feed. The script needs Linux and 8 GB of temporary space.

At these rates, 1e10 points would take {hours[0]} CPU hours as Parquet and {hours[1]} as CSV. That is an extrapolation.
It leaves out the further pass that sorts the intermediate files of more than 256 files or pieces, which is about
30 million points of such CSV or 50 million of Parquet.
"""
    Path(__file__).with_name("track-memory.md").write_text(text)
    print(text)


if __name__ == "__main__":
    main()
