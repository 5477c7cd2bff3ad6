"""Files of 1e8 rows to a parameter file, beside pyarrow alone: the rows of the speed table that are about streaming."""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

MILLION, POINTS, REPEATS = 1_000_000, 200, 3
LARGE, SMALL = 100, 10  # millions of rows
_PEERS = {
    "parquet": "import pyarrow.parquet as pq\nfor _ in pq.ParquetFile({!r}).iter_batches(): pass",
    "csv": "import pyarrow.csv as csv\nfor _ in csv.open_csv({!r}): pass",
}
METHOD = f"""The streamed files hold simulated flights of {POINTS} points. Their two \
columns are a flight's name and a deviation to six decimals, and they \
are read from the page cache. Both sides are timed by the clock as whole processes, imports included, and may use \
every core. \
The peer iterates over `ParquetFile.iter_batches` or `csv.open_csv`. Ours is `calib fit FILE --model ged -o FILE`, \
which also \
takes the file's SHA-256. Memory is the peak resident size of the default fit."""

Row = tuple[str, str, str, str, str, str, bool]


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def write_files(folder: Path, millions: int) -> dict[str, Path]:
    paths = {kind: folder / f"{millions}.{kind}" for kind in _PEERS}
    schema, rng = pa.schema({"flight": pa.string(), "xtk_nm": pa.float64()}), np.random.default_rng(0)
    flights = MILLION // POINTS
    plain = pyarrow.csv.WriteOptions(quoting_style="none")
    with (
        pq.ParquetWriter(paths["parquet"], schema) as parquet,
        pyarrow.csv.CSVWriter(paths["csv"], schema, write_options=plain) as text,
    ):
        for part in range(millions):
            names = pa.array([f"SIM{part * flights + number:07}" for number in range(flights)])
            values = (rng.laplace(0, 0.1, (flights, 1)) + rng.normal(0, 0.1, (flights, POINTS))).round(6)
            table = pa.table([names.take(np.arange(flights).repeat(POINTS)), values.ravel()], schema=schema)
            parquet.write_table(table)
            text.write_table(table)
    return paths


# A child's peak memory starts from its parent's, so a small process does the launching.
_LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def cost_of(arguments: list[str]) -> Cost:
    printed = subprocess.check_output([sys.executable, "-c", _LAUNCHER, sys.executable, *arguments])
    return Cost(*map(float, printed.split()))


def medians(commands: list[list[str]]) -> list[Cost]:
    """The commands take turns, so that a change in the machine's load falls on all alike."""
    runs = [[cost_of(command) for command in commands] for _ in range(REPEATS)]
    return [Cost(*map(statistics.median, zip(*each, strict=True))) for each in zip(*runs, strict=True)]


def fit_command(path: Path, *options: str) -> list[str]:
    return ["-m", "calib", "fit", str(path), "--model", "ged", "-o", str(path.with_name("fit.json")), *options]


def rows() -> list[Row]:
    found: list[Row] = []
    with tempfile.TemporaryDirectory() as scratch:
        # A child inherits its parent's peak memory, so the files are written by a process of their own.
        subprocess.run([sys.executable, __file__, scratch], check=True)
        for kind, title in (("parquet", "Parquet"), ("csv", "CSV")):
            large, small = (Path(scratch) / f"{millions}.{kind}" for millions in (LARGE, SMALL))
            commands = [["-c", _PEERS[kind].format(str(large))], fit_command(large, "--intervals", "none")]
            peer, bare, full, tenth = medians([*commands, fit_command(large), fit_command(small)])
            for words, ours in (("without intervals", bare), ("with intervals and rival families", full)):
                ratio = ours.seconds / peer.seconds
                work = f"{title} to a `ged` parameter file, 1e8 rows, {words}"
                times = f"{ours.seconds:.1f} s", f"{peer.seconds:.1f} s"
                found.append((work, "pyarrow alone", *times, f"{ratio:.2f} times as long", "at most 2.5", ratio <= 2.5))
            ratio, sizes = full.megabytes / tenth.megabytes, (f"{full.megabytes:.0f} MB", f"{tenth.megabytes:.0f} MB")
            is_met, target = ratio <= 1.3 and full.megabytes < 1000, "at most 1.3, and under 1 GB"
            found.append(
                (f"Peak memory at 1e8 rows of {title}", "at 1e7 rows", *sizes, f"{ratio:.2f} times", target, is_met)
            )
    return found


if __name__ == "__main__":
    for size in (SMALL, LARGE):
        write_files(Path(sys.argv[1]), size)
