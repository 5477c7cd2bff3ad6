"""One simulated survey, or one split of real flights, through `calib` with its defaults."""

import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from truths import OVERLAP, SIZE_NM, TRUTHS

import calib
from calib.evidence.assumptions import ASSUMPTIONS

_DATASETS = Path(__file__).parents[2] / "datasets"
REAL_DATA = ("Paris finals", "Swiss heights")


class Survey(NamedTuple):
    family: str
    # By assumption: the bound over the truth in powers of ten, and whether a target just under the truth is met.
    excess: list[float]
    false_met: list[bool]
    # With the target at twice the default bound: the warnings that keep it from being met.
    blocked_by: list[str]


def survey(name: str, flights: int, seed: int) -> Survey:
    truth = TRUTHS[name]
    fitted = calib.fit(truth.survey(flights, seed))

    def risk(target: float) -> calib.risk.Result:
        return calib.risk.overlap(fitted, separation=f"{truth.separation}NM", size=f"{SIZE_NM}NM", tls=target)

    loose = risk(1.0)
    excess = [log - math.log10(OVERLAP) for log in _logs(loose)]
    assert loose.upper
    # No verdict is met above its bound, so most surveys need no second look.
    strict = risk(0.99 * OVERLAP) if min(excess) < 0 else None
    false_met = [bool(strict and strict.bounds[name].verdict == "met") for name in ASSUMPTIONS]
    reached = risk(min(2 * loose.upper, 1.0))
    blocked_by = [] if reached.verdict == "met" else list(reached.blocked_by) or ["no warning"]
    return Survey(fitted.family, excess, false_met, blocked_by)


def _logs(result: calib.risk.Result) -> list[float]:
    """With no bound under family, its estimate is counted. With no Pareto bound, the default is the unimodal one."""
    family, *weaker = (result.bounds[name].upper for name in ASSUMPTIONS)
    uppers = [family or result.result, *(upper or result.upper_bound for upper in weaker)]
    return [upper.log10 for upper in uppers if upper]


class Split(NamedTuple):
    # The share of the other flights' points beyond the fitted flights' largest, and its three bounds.
    seen: float
    bounds: list[float]
    has_pareto: bool


def split(name: str, seed: int) -> Split:
    table, unit = _real(name)
    flights = table["flight"].unique()
    is_fitted = table["flight"].isin(np.random.default_rng(seed).choice(flights, len(flights) // 5, replace=False))
    distances = table[f"deviation_{unit}"].abs()
    largest = float(distances[is_fitted].max())
    # A height that was rounded to more than the largest lay at least half a step past it.
    at = largest + 12.5 * (unit == "ft")
    result = calib.evaluate(calib.fit(table[is_fitted]), at=f"{at!r}{unit}")
    seen = float((distances[~is_fitted] > largest).mean())
    return Split(seen, [10**log for log in _logs(result)], result.assumption == "pareto")


@cache
def _real(name: str) -> tuple[pd.DataFrame, str]:
    if name == "Paris finals":
        found = calib.deviations(_DATASETS / "downloads/paris-tracks.json.gz", route=_DATASETS / "paris-finals.csv")
        column, unit = "xtk_nm", "NM"
    else:
        found = calib.deviations(_DATASETS / "downloads/switzerland-tracks.json.gz", level_flight=True)
        column, unit = "height_dev_ft", "ft"
    return pd.DataFrame({"flight": found.table["flight"].astype(str), f"deviation_{unit}": found.table[column]}), unit
