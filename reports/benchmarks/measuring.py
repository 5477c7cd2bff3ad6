"""What the benchmarks share: the clock, the machine's description, and the form of a result."""

import os
import platform
import statistics
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# Work, peer, our figure, the peer's, the ratio, the target, and whether it is met.
Row = tuple[str, str, str, str, str, str, bool]
Result = TypeVar("Result")


@dataclass(frozen=True)
class Measured:
    """Rows of the table, and Markdown that says how they were measured."""

    rows: list[Row]
    details: str


@dataclass
class Timing(Generic[Result]):
    result: Result
    runs: list[float] = field(default_factory=list)

    @property
    def seconds(self) -> float:
        return statistics.median(self.runs)


def in_turns(methods: Mapping[str, tuple[Callable[[], Result], int]]) -> dict[str, Timing[Result]]:
    """Take each method's CPU time, as often as it asks. They take turns, so that load hits all alike."""
    found: dict[str, Timing[Result]] = {}
    turns = max(repeats for _, repeats in methods.values())
    for turn in range(turns):
        for name, (method, repeats) in methods.items():
            if turn * repeats % turns < repeats:
                started = time.process_time()
                result = method()
                found.setdefault(name, Timing(result)).runs.append(time.process_time() - started)
    return found


def speed_row(work: str, peer: str, ours: float, theirs: float, times_as_fast: float, agrees: bool = True) -> Row:
    """A target counts as met only if both sides reached the same optimum."""
    ratio = theirs / ours
    target = "no slower" if times_as_fast == 1 else f"{times_as_fast:g} times as fast"
    said = f"{ratio:.{0 if ratio >= 20 else 1}f} times as fast" if ratio >= 1 else f"{1 / ratio:.2f} times as long"
    said += "" if agrees else ", to another optimum"
    return work, peer, f"{ours:#.3g} s", f"{theirs:#.3g} s", said, target, agrees and ratio >= times_as_fast


def table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [header, ["---"] * len(header), *rows])


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    processor = next((line.split(":")[1].strip() for line in lines if "model name" in line), platform.machine())
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "lmfit"))
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}; Python {platform.python_version()}, {libraries}"
