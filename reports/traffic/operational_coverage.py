"""How often the bound on the operational risk holds the truth, when the times at a wrong level are skewed."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from simulated_airspace import HOUR, Floats

import calib

Draw = Callable[[np.random.Generator, int], Floats]

LOGS = 150
EXPECTED_REPORTS = (3, 10, 30, 100)
# A log refuses more than a day. The shorter limit is the one that the analyst states, and it is true.
LONGEST_S, STATED_S = 24 * HOUR, HOUR
TRAFFIC: dict[str, Any] = {"flight_hours": "200000h", "same_passings": 0.02, "opposite_passings": 0.3}


class Coverage(NamedTuple):
    is_open: float
    # Of the bounds that are not open.
    covered: float
    median_ratio: float


def _lognormal(sigma: float) -> Draw:
    return lambda rng, count: rng.lognormal(math.log(60), sigma, count)


DURATIONS: dict[str, Draw] = {
    **{f"Lognormal, median 60 s, sigma {sigma:g}": _lognormal(sigma) for sigma in (1, 1.5, 2)},
    "Pareto from 30 s, index 1.5": lambda rng, count: 30 * (1 + rng.pareto(1.5, count)),
    "Mean 60 s, but 30 min for 1 in 20": lambda rng, count: rng.exponential(
        np.where(rng.random(count) < 0.05, 1800, 60)
    ),
}


def _risk(seconds: Floats, longest: str | None) -> Any:
    log = pd.DataFrame({"date": "2025-03-01", "cleared level": 350, "observed level": 360, "seconds": seconds})
    return calib.risk.operational(reports=log, pz0=0.55, py0=0.1, longest_duration=longest, **TRAFFIC)


def coverage(draw: Draw, expected: int, is_stated: bool) -> Coverage:
    """The risk is in proportion to the time at a wrong level, so the truth is that of the expected time."""
    rng, longest = np.random.default_rng(expected), f"{STATED_S}s" if is_stated else None

    def seconds(count: int) -> Floats:
        return np.minimum(draw(rng, count), STATED_S if is_stated else LONGEST_S)

    truth = _risk(np.full(expected, seconds(2_000_000).mean()), longest).value
    uppers = [_risk(seconds(rng.poisson(expected)), longest).upper for _ in range(LOGS)]
    ratios = np.array([upper / truth for upper in uppers if upper is not None and math.isfinite(upper)])
    if not len(ratios):
        return Coverage(1, math.nan, math.nan)
    return Coverage(1 - len(ratios) / LOGS, float(np.mean(ratios >= 1)), float(np.median(ratios)))
