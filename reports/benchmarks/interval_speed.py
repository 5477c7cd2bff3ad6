"""Time a default `ged-de` fit with intervals beside the fit alone, and write interval-speed.md beside this script."""

import statistics
import time
from collections.abc import Callable
from pathlib import Path

from measuring import machine

import calib

MODEL = "ged-de:k=1.6,sigma=0.2NM,alpha=0.05,tail_scale=0.6NM"
FLIGHTS, POINTS = 10_000, 100
REPEATS = 3
TARGET = 25


def main() -> None:
    sample = calib.read_deviations(calib.simulate(MODEL, flights=FLIGHTS, points=POINTS, correlation=0.95))
    calib.fit(sample, model="gauss", compare=False)  # the first fit imports lmfit
    runs: dict[str, Callable[[], object]] = {
        "The fit alone": lambda: calib.fit(sample, model="ged-de", intervals=False),
        "With intervals, bounds and the test of fit": lambda: calib.fit(sample, model="ged-de", compare=False),
        "The default, which also fits and tests the other families": lambda: calib.fit(sample, model="ged-de"),
    }
    times: dict[str, list[float]] = {name: [] for name in runs}
    for _ in range(REPEATS):
        for name, run in runs.items():
            started = time.process_time()
            run()
            times[name].append(time.process_time() - started)
    seconds = [statistics.median(each) for each in times.values()]
    ratio = seconds[-1] / seconds[0]
    rows = "\n".join(f"| {name} | {s:.2f} | {s / seconds[0]:.1f} |" for name, s in zip(runs, seconds, strict=True))
    text = f"""# Cost of intervals

On {FLIGHTS * POINTS:,} simulated samples, a default `ged-de` fit with intervals takes
**{ratio:.1f} times as long** as the fit alone.
The target of at most {TARGET} times is {"met" if ratio <= TARGET else "not met"}.

    OPENBLAS_NUM_THREADS=1 python reports/benchmarks/interval_speed.py

Machine: {machine()}.

| `calib.fit` | Seconds | Ratio |
|---|--:|--:|
{rows}

Each time is the median CPU time of {REPEATS} runs in one process. The sample is {FLIGHTS:,} flights of `{MODEL}`.
"""
    Path(__file__).with_name("interval-speed.md").write_text(text)
    print(text)


if __name__ == "__main__":
    main()
