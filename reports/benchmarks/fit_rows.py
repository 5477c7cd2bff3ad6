"""Fits of simulated samples in memory, beside scipy and iminuit."""

import statistics
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
import peers
from measuring import Floats, Measured, Timing, in_turns, speed_row, table
from peers import Estimate
from scipy import stats

import calib

MILLION = 1_000_000
SHAPES = (0.7, 1.4, 2.5)
MIXTURE = {"mu": 0.05, "k": 1.6, "sigma": 0.2, "alpha": 0.05, "tail_scale": 0.6}
REPEATS, SLOW_REPEATS = 9, 3
SAME_OPTIMUM = 0.1  # in log-likelihood. A move of one standard error costs 0.5.
_GENNORM = "`scipy.stats.gennorm.fit`"
# What `calib.fit` calls, by the name that it has there.
_STAGES = {
    "loaded": "Check every value",
    "count_sample": "Find the median and the largest points, choose the cells, and count into them",
    "rank": "Climb from every start, fit the core alone, and finish with lmfit",
    "describe": "Count the exceedances for the parameter file",
}


def ours(values: Floats, model: str) -> Estimate:
    return dict(calib.fit(values, unit="NM", model=model, intervals=False).parameters)


def ged_sample(k: float, size: int, rng: np.random.Generator, mu: float = 0.05, sigma: float = 0.3) -> Floats:
    return np.asarray(stats.gennorm.rvs(k, mu, sigma / stats.gennorm.std(k), size=size, random_state=rng))


def mixture_sample() -> Floats:
    rng = np.random.default_rng(1)
    values = ged_sample(MIXTURE["k"], 10 * MILLION, rng, MIXTURE["mu"], MIXTURE["sigma"])
    in_tail = rng.random(len(values)) < MIXTURE["alpha"]
    values[in_tail] = rng.laplace(MIXTURE["mu"], MIXTURE["tail_scale"], int(in_tail.sum()))
    return values


def _race(values: Floats, model: str, peer: Callable[[Floats], Estimate], repeats: int) -> dict[str, Timing[Estimate]]:
    ours(values[:1000], model)  # the first fit imports lmfit
    return in_turns({"navcalib": (partial(ours, values, model), REPEATS), "peer": (partial(peer, values), repeats)})


def _optima(values: Floats, timings: Mapping[str, Timing[Estimate]]) -> tuple[list[list[str]], bool]:
    """Return a line for each side's estimate, and whether the two are the same optimum."""
    heights = {name: peers.log_likelihood(values, timing.result) for name, timing in timings.items()}
    lines = [
        [name, ", ".join(f"{key} {value:.6f}" for key, value in timing.result.items()), f"{heights[name]:.3f}"]
        for name, timing in timings.items()
    ]
    return lines, max(heights.values()) - min(heights.values()) < SAME_OPTIMUM


def _compared(
    values: Floats, model: str, work: str, name: str, peer: Callable[[Floats], Estimate], repeats: int, target: float
) -> Measured:
    timings = _race(values, model, peer, repeats)
    lines, agrees = _optima(values, timings)
    row = speed_row(work, name, timings["navcalib"].seconds, timings["peer"].seconds, target, agrees)
    runs = f"Medians of {REPEATS} runs of ours and {repeats} of the peer."
    return Measured([row], f"{runs}\n\n{table(['Fit by', 'Estimate', 'Exact ln L'], lines)}")


def ged_million() -> Measured:
    rng = np.random.default_rng(1)
    parts = [
        _compared(
            ged_sample(k, MILLION, rng), "ged", f"`ged` fit, 1e6 samples, k = {k}", _GENNORM, peers.gennorm, 5, 30
        )
        for k in SHAPES
    ]
    details = (f"With k = {k}. {part.details}" for k, part in zip(SHAPES, parts, strict=True))
    return Measured([part.rows[0] for part in parts], "\n\n".join(details))


def ged() -> Measured:
    values = ged_sample(1.4, 10 * MILLION, np.random.default_rng(1))
    return _compared(values, "ged", "`ged` fit, 1e7 samples in memory", _GENNORM, peers.gennorm, SLOW_REPEATS, 100)


def ged_de_unbinned() -> Measured:
    work, name = "`ged-de` fit, 1e7 samples, all starts", "iminuit, unbinned, one start"
    return _compared(mixture_sample(), "ged-de", work, name, peers.unbinned, SLOW_REPEATS, 100)


def ged_de_binned() -> Measured:
    values, name = mixture_sample(), "`numpy.histogram` with iminuit's `BinnedNLL`, one start"
    found = _compared(values, "ged-de", "`ged-de` fit, 1e7 samples, all starts", name, peers.binned, REPEATS, 1)
    counting = in_turns({"peer": (partial(np.histogram, values, peers.BINS), REPEATS)})["peer"].seconds
    profile = table(["Stage of ours", "Seconds"], [[name, f"{s:.3f}"] for name, s in _stages(values).items()])
    return Measured(
        found.rows,
        f"The peer has {peers.BINS} equal bins, and `numpy.histogram` takes {counting:.3f} s of its time. "
        f"{found.details}\n\nThe peer reads the sample to find its range and to count. Ours also checks it, "
        "finds its exact median and largest points, and counts its exceedances. Only the climbs take the same time at "
        f"any sample size.\n\n{profile}",
    )


def _stages(values: Floats) -> dict[str, float]:
    """Return the median CPU time of each stage within the public call."""
    from calib.calibration import calibrate

    runs: dict[str, list[float]] = {words: [] for words in _STAGES.values()}

    def timed(function: Callable[..., object], words: str, *given: Any, **named: Any) -> object:
        started = time.process_time()
        result = function(*given, **named)
        runs[words].append(time.process_time() - started)
        return result

    with ExitStack() as patches:
        for name, words in _STAGES.items():
            patches.enter_context(patch.object(calibrate, name, partial(timed, getattr(calibrate, name), words)))
        whole = in_turns({"ours": (partial(ours, values, "ged-de"), REPEATS)})["ours"].seconds
    medians = {words: statistics.median(seconds) for words, seconds in runs.items()}
    return {**medians, "Warnings and the rest": whole - sum(medians.values())}
