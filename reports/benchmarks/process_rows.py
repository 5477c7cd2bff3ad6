"""Short commands as whole processes, beside a Python that only imports scipy.special."""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import Measured, Row

import calib

MODEL = "ged-de:k=1.6,sigma=0.2NM,alpha=0.05,tail_scale=0.6NM"
FLIGHTS, REPEATS = 1000, 15
_PEER = '`python -c "import scipy.special"`'


def cpu_seconds(arguments: list[str], environment: dict[str, str]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _row(work: str, ours: float, theirs: float, most: float) -> Row:
    target, ratio = "no slower" if most == 1 else f"at most {most:g} times as long", ours / theirs
    return work, _PEER, f"{ours:#.3g} s", f"{theirs:#.3g} s", f"{ratio:.2f} times as long", target, ratio <= most


def commands() -> Measured:
    with tempfile.TemporaryDirectory() as scratch:
        file = str(Path(scratch) / "fit.json")
        calib.fit(calib.simulate(MODEL, flights=FLIGHTS), model="ged-de").save(file)
        runs = {_PEER: ["-c", "import scipy.special"]}
        for words, model in (("an inline model", MODEL), ("a parameter file", file)):
            runs[f"`calib eval`, {words}"] = ["-m", "calib", "eval", model, "--at", "2NM"]
            overlap = ["risk", "overlap", model, "--separation", "8NM", "--size", "0.03NM"]
            runs[f"`calib risk overlap`, {words}"] = ["-m", "calib", *overlap]
        runs["`calib --help`"] = ["-m", "calib", "--help"]
        # An installed package has its bytecode, which the first, untimed turn writes here.
        environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": scratch}
        turns = [[cpu_seconds(arguments, environment) for arguments in runs.values()] for _ in range(REPEATS + 1)][1:]
    seconds = dict(zip(runs, map(statistics.median, zip(*turns, strict=True)), strict=True))
    peer = seconds.pop(_PEER)
    rows = [_row(work, ours, peer, 1 if "--help" in work else 2.5) for work, ours in seconds.items()]
    details = f"""Each time is the median CPU time of {REPEATS} whole processes, with bytecode cached on both sides.
The inline model is `{MODEL}`. The parameter file is a default fit to
{FLIGHTS:,} simulated flights of it, so the commands also work out every bounding model and rival family."""
    return Measured(rows, details)
