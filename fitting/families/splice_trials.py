"""Thresholds at which a Pareto tail might be spliced to a core, each with the other values that suit it.

At a given centre and threshold the likelihood falls into three parts: the share beyond, the core and the tail. Each
is quick to maximize roughly, so thresholds can be compared without a fit at each.
"""

import numpy as np
from scipy import special

from fitting.families.spread import Spread
from fitting.logspace import Floats

FEWEST_EXCEEDANCES = 10
FEWEST_DISTANCES = 3
_SHARES = (0.2, 0.1, 0.05, 0.02, 0.01, 0.005)
_TRIAL_K = np.geomspace(0.25, 8, 60)[:, None]
# Of xi / tail_scale, times the mean excess. The first gives an exponential tail.
_TRIAL_RATIOS = np.r_[1e-9, np.geomspace(0.02, 100, 50)]


def has_tail(spread: Spread, threshold: float) -> bool:
    beyond = spread.count[spread.distance > threshold]
    return bool(beyond.sum() >= FEWEST_EXCEEDANCES and len(beyond) >= FEWEST_DISTANCES)


def splice_trials(spread: Spread, lowest: float, highest: float) -> list[dict[str, float]]:
    """Return a member for each usable threshold in this range. There may be none."""
    distance = spread.distance
    last_inside = distance[np.searchsorted(np.cumsum(spread.count), spread.total * (1 - np.array(_SHARES)))]
    first_outside = np.r_[distance, np.inf][np.searchsorted(distance, last_inside * (1 + 1e-9))]
    thresholds = np.unique(np.clip((last_inside + first_outside) / 2, lowest, highest)).tolist()
    return [
        {"threshold": threshold, **_core(spread, threshold), **_tail(spread, threshold)}
        for threshold in thresholds
        if threshold > distance[0] and has_tail(spread, threshold)
    ]


def _core(spread: Spread, threshold: float) -> dict[str, float]:
    """Fit a density proportional to exp(-t (r / threshold)^k) to the distances inside the threshold."""
    inside = spread.distance <= threshold
    weights, a = spread.count[inside] / spread.count[inside].sum(), 1 / _TRIAL_K[:, 0]
    mean: Floats = (spread.distance[inside] / threshold) ** _TRIAL_K @ weights
    t = a / mean
    for _ in range(12):  # at the maximum, the cut density has that mean
        t = a / mean * special.gammainc(a + 1, t) / special.gammainc(a, t)
    best = np.argmax(a * np.log(t) - t * mean - special.gammaln(1 + a) - np.log(special.gammainc(a, t)))
    log_rms = (special.gammaln(3 * a) - special.gammaln(a)) / 2 - a * np.log(t)
    return {"k": float(1 / a[best]), "sigma": threshold * float(np.exp(log_rms[best]))}


def _tail(spread: Spread, threshold: float) -> dict[str, float]:
    """Fit the excesses by Grimshaw's reduction: given xi / tail_scale, the best xi is a mean."""
    beyond = spread.distance > threshold
    excess, count = spread.distance[beyond] - threshold, spread.count[beyond]
    ratios = _TRIAL_RATIOS / np.average(excess, weights=count)
    xi = np.log1p(ratios[:, None] * excess) @ count / count.sum()
    best = np.argmin(np.log(xi / ratios) + xi)
    alpha = float(count.sum()) / spread.total
    return {"alpha": alpha, "tail_scale": float(xi[best] / ratios[best]), "xi": float(xi[best])}
