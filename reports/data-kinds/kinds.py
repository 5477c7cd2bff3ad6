"""Simulated surveys of each kind of data, and whether navcalib's intervals and bound hold their truth."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import calib
from calib.samples.simulate import normal_scores

FLIGHTS, POINTS_A_FLIGHT, CORRELATION = 300, 30, 0.9
EXPOSURE, THRESHOLD_NM = 120_000, 10.0
_SCORES = np.linspace(-6, 6, 2401)

Survey = tuple[pd.DataFrame, dict[str, Any]]


@dataclass(frozen=True)
class Kind:
    """`observe` turns the true deviations into a table and the options that state how it was made."""

    name: str
    truth: str
    separation: str
    observe: Callable[[pd.DataFrame, calib.Calibration, np.random.Generator], Survey]
    # Whether the table can also be fitted with no word about how it was made.
    has_plain_fit: bool = True


def _histogram(frame: pd.DataFrame, truth: calib.Calibration, rng: np.random.Generator) -> Survey:
    edges = np.r_[-np.inf, np.arange(-10, 11) / 10, np.inf]
    classes = ["<-1", *(f"{low:g} to {low + 0.1:.1f}" for low in edges[1:-2]), ">1"]
    return pd.DataFrame({"xtk_nm": classes, "count": np.histogram(frame.xtk_nm, edges)[0]}), {"flights": FLIGHTS}


def _truncated(frame: pd.DataFrame, truth: calib.Calibration, rng: np.random.Generator) -> Survey:
    return frame[frame.xtk_nm.abs() <= 0.6], {"truncation": "0.6NM"}


def _noisy(frame: pd.DataFrame, truth: calib.Calibration, rng: np.random.Generator) -> Survey:
    return frame.assign(xtk_nm=frame.xtk_nm + rng.normal(0, 0.2, len(frame))), {"noise": "0.2NM"}


def _on_offsets(frame: pd.DataFrame, truth: calib.Calibration, rng: np.random.Generator) -> Survey:
    flown = rng.choice(list(truth.offsets), FLIGHTS, p=list(truth.offsets.values()))
    return frame.assign(xtk_nm=frame.xtk_nm + flown[frame.flight]), {"offsets": "0NM,1NM,2NM"}


def _with_events(sized: bool) -> Callable[[pd.DataFrame, calib.Calibration, np.random.Generator], Survey]:
    def observe(frame: pd.DataFrame, truth: calib.Calibration, rng: np.random.Generator) -> Survey:
        count = int(rng.binomial(EXPOSURE, math.exp(truth.distribution.log_beyond(THRESHOLD_NM))))
        sizes = THRESHOLD_NM + rng.exponential(truth.parameters["tail_scale"], count)
        return frame, {
            "events": count,
            "event_threshold": f"{THRESHOLD_NM}NM",
            "exposure": f"{EXPOSURE}flights",
            "event_duration": "flight",
            "event_sizes": [f"{size:.0f}NM" for size in sizes] if sized else None,
        }

    return observe


_GED = "ged:k=1.3,sigma=0.3NM"
_RARE_TAIL = "gauss-de:sigma=0.5NM,alpha=1e-4,tail_scale=20NM"
KINDS = [
    Kind("Histogram, 0.1 NM classes", _GED, "4NM", _histogram, False),
    Kind("Truncated at 0.6 NM", _GED, "4NM", _truncated),
    Kind("Noise of 0.2 NM", _GED, "4NM", _noisy),
    Kind("Offsets", "ged:k=1.6,sigma=0.4NM,offsets=0NM@0.6/1NM@0.25/2NM@0.15", "6NM", _on_offsets),
    Kind("About 7 events, with sizes", _RARE_TAIL, "30NM", _with_events(sized=True), False),
    Kind("About 7 events, no sizes", _RARE_TAIL, "30NM", _with_events(sized=False), False),
    Kind("About 1 event, no sizes", _RARE_TAIL.replace("1e-4", "1.4e-5"), "30NM", _with_events(sized=False), False),
]


def survey(task: tuple[int, int]) -> dict[str, Any]:
    """Fit one survey, given by its kind's number and a seed."""
    kind, rng = KINDS[task[0]], np.random.default_rng(task)
    truth = calib.load(kind.truth)
    own = calib.load(kind.truth.partition(",offsets")[0]).distribution
    values = np.interp(
        normal_scores(FLIGHTS, POINTS_A_FLIGHT, CORRELATION, rng), _SCORES, own.ppf(special.ndtr(_SCORES))
    )
    frame = pd.DataFrame({"flight": np.repeat(np.arange(FLIGHTS), POINTS_A_FLIGHT), "xtk_nm": values.ravel()})
    table, options = kind.observe(frame, truth, rng)
    wanted = truth.parameters | {f"offset_weight_{n}": share for n, share in enumerate(truth.offsets.values(), start=1)}

    def covers(fitted: calib.Calibration) -> dict[str, bool]:
        return {
            name: (low is None or low <= wanted[name]) and (high is None or wanted[name] <= high)
            for name, (low, high) in fitted.intervals.items()
        }

    try:
        fitted = calib.fit(table, model=truth.family, compare=False, **options)
    except calib.NoSolutionError:
        return {"failed": True}
    found, true = (
        calib.risk.overlap(model, separation=kind.separation, size="0.03NM", assume="family")
        for model in (fitted, truth)
    )
    plain = calib.fit(table, model=truth.family, compare=False) if kind.has_plain_fit else None
    return {
        "failed": False,
        "covers": covers(fitted),
        "plain_covers": plain and covers(plain),
        "bound_decades": found.upper_bound.log10 - true.log10 if found.upper_bound else None,
        "rejected": any(notice.code == "family-rejected" for notice in fitted.warnings),
    }
