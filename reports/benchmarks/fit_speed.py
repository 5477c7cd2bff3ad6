"""Time a `ged` fit of a million simulated samples beside scipy's, and write fit-speed.md beside this script."""

import math
import os
import platform
import statistics
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import stats

import calib

SIZE = 1_000_000
SHAPES = (0.7, 1.4, 2.5)
REPEATS = 5
TARGET = 30

Floats = NDArray[np.float64]
Estimate = tuple[float, float, float]  # k, mu, sigma


def ours(values: Floats) -> Estimate:
    found = calib.fit(values, unit="NM", model="ged", intervals=False).parameters
    return found["k"], found["mu"], found["sigma"]


def scipys(values: Floats) -> Estimate:
    k, mu, scale = stats.gennorm.fit(values)
    return float(k), float(mu), float(scale * stats.gennorm.std(k))


METHODS: dict[str, Callable[[Floats], Estimate]] = {"navcalib": ours, "scipy": scipys}


def exact_log_likelihood(values: Floats, estimate: Estimate) -> float:
    k, mu, sigma = estimate
    return math.fsum(stats.gennorm.logpdf(values, k, mu, sigma / stats.gennorm.std(k)))


def measure(values: Floats) -> tuple[dict[str, float], dict[str, Estimate]]:
    """Return each method's median time and its estimate. They take turns, so that load hits both alike."""
    times: dict[str, list[float]] = {name: [] for name in METHODS}
    estimates = {}
    for _ in range(REPEATS):
        for name, method in METHODS.items():
            started = time.process_time()
            estimates[name] = method(values)
            times[name].append(time.process_time() - started)
    return {name: statistics.median(runs) for name, runs in times.items()}, estimates


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    processor = next((line.split(":")[1].strip() for line in lines if "model name" in line), platform.machine())
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "lmfit"))
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}; Python {platform.python_version()}, {libraries}"


def page(ratios: list[float], speed_rows: list[str], optimum_rows: list[str]) -> str:
    speeds, optima = "\n".join(speed_rows), "\n".join(optimum_rows)
    verdict = "met" if min(ratios) >= TARGET else "not met"
    return f"""# Speed of a fit

On {SIZE:,} simulated samples in memory, a `ged` fit is **{min(ratios):.0f} to {max(ratios):.0f} times as fast** as
`scipy.stats.gennorm.fit`. The target of {TARGET} times is {verdict}.

    OPENBLAS_NUM_THREADS=1 python reports/benchmarks/fit_speed.py

Machine: {machine()}.

## Time

Each time is the median CPU time of {REPEATS} runs in one process, with `k`, `mu` and `sigma` free. Ours is the whole
of `calib.fit(x, unit="NM", model="ged", intervals=False)`, with its checks and binning. Imports are not timed.
The samples have `mu` = 0.05 and `sigma` = 0.3.

| True k | navcalib (s) | scipy (s) | Ratio |
|--:|--:|--:|--:|
{speeds}

A sample whose values repeat, as rounded ones do, is sorted in full, which can double our time.

## Optimum

ln L is the exact pointwise log-likelihood at each estimate, computed with `scipy.stats`.
A difference of 0.5 is what a move of one standard error costs.

| True k | Method | k | mu | sigma | ln L |
|--:|---|--:|--:|--:|--:|
{optima}
"""


def main() -> None:
    rng = np.random.default_rng(1)
    ours(rng.normal(size=100))  # the first fit imports lmfit
    ratios, speed_rows, optimum_rows = [], [], []
    for shape in SHAPES:
        values = stats.gennorm.rvs(shape, 0.05, 0.3 / stats.gennorm.std(shape), size=SIZE, random_state=rng)
        seconds, estimates = measure(values)
        ratios.append(seconds["scipy"] / seconds["navcalib"])
        speed_rows.append(f"| {shape} | {seconds['navcalib']:.3f} | {seconds['scipy']:.2f} | {ratios[-1]:.0f} |")
        for name, (k, mu, sigma) in estimates.items():
            height = exact_log_likelihood(values, (k, mu, sigma))
            optimum_rows.append(f"| {shape} | {name} | {k:.5f} | {mu:.6f} | {sigma:.6f} | {height:.3f} |")
    text = page(ratios, speed_rows, optimum_rows)
    Path(__file__).with_name("fit-speed.md").write_text(text)
    print(text)


if __name__ == "__main__":
    main()
