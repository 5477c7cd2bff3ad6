"""A global search of a mixture's likelihood that shares no code with the fits it checks.

Every function takes a whole population: each parameter is an array with one value for each member.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from fitting import Cells

Floats = NDArray[np.float64]
Population = Mapping[str, Floats]

# The shapes that each family holds. It searches the rest.
HELD: dict[str, dict[str, float]] = {
    "gauss-de": {"p": 0, "k": 2, "tail_p": 0, "tail_k": 1},
    "de-de": {"p": 0, "k": 1, "tail_p": 0, "tail_k": 1},
    "gauss-gauss": {"p": 0, "k": 2, "tail_p": 0, "tail_k": 2},
    "ged-de": {"p": 0, "tail_p": 0, "tail_k": 1},
    "ged-ged": {"p": 0, "tail_p": 0},
    "gamma-ged-sum": {},
}
# For each point in a cell whose probability underflows: too much for such a model to win.
_UNDERFLOW_PENALTY = 1e4


def _rms_over_width(p: Floats, k: Floats) -> Floats:
    return np.asarray(np.exp((special.gammaln((p + 3) / k) - special.gammaln((p + 1) / k)) / 2))


def _tail_width(v: Population) -> Floats:
    return np.asarray(v["tail_scale"] * v["tail_k"] ** (1 / v["tail_k"]))


def _beyond(r: Floats, p: Floats, k: Floats) -> Floats:
    """Return P(|Z| > r) for a density proportional to |z|^p exp(-|z|^k)."""
    if np.all(p == 0) and np.all(k == 1):
        return np.exp(-r)
    if np.all(p == 0) and np.all(k == 2):
        return np.asarray(special.erfc(r))
    a, t = np.broadcast_arrays((p + 1) / k, r**k)
    result = 1 - r ** (p + 1) / special.gamma(a + 1)  # right where t is too small to hold
    near, far = (t > 1e-20) & (t <= np.maximum(a, 1.1)), t > np.maximum(a, 1.1)
    result[near] = 1 - special.gammainc(a[near], t[near])
    result[far] = special.gammaincc(a[far], t[far])
    return np.asarray(result)


def _outer_tail(v: Population, x: Floats) -> Floats:
    """Return the probability farther out than each x on its own side of mu, one row for each x."""
    distance = np.abs(x[:, None] - v["mu"])
    core = _beyond(distance * _rms_over_width(v["p"], v["k"]) / v["sigma"], v["p"], v["k"])
    tail = _beyond(distance / _tail_width(v), v["tail_p"], v["tail_k"])
    return np.asarray(((1 - v["alpha"]) * core + v["alpha"] * tail) / 2)


def _log_likelihood(v: Population, cells: Cells) -> Floats:
    used = cells.count > 0
    lower, upper = cells.lower[used], cells.upper[used]
    edges, where = np.unique([lower, upper], return_inverse=True)
    at_lower, at_upper = _outer_tail(v, edges)[where.reshape(2, -1)]
    across = (lower[:, None] < v["mu"]) & (v["mu"] < upper[:, None])
    inside = np.where(across, 1 - at_lower - at_upper, np.abs(at_lower - at_upper))
    log_density = np.where(inside > 0, np.log(inside / (upper - lower)[:, None]), -_UNDERFLOW_PENALTY)
    return np.asarray(cells.count[used] @ log_density)


def _room(v: Population, limits: Sequence[tuple[float, float]]) -> Floats:
    """Return rows that must be at least 0: the tail no narrower than the core, then each limit."""
    rows = [np.log(_tail_width(v) * _rms_over_width(v["tail_p"], v["tail_k"]) / v["sigma"])]
    for distance, probability in limits:
        beyond = _outer_tail(v, np.array([-distance, distance])).sum(axis=0)
        rows.append(np.minimum(np.log(probability / beyond), 1.0))
    return np.array(rows)


def score(cells: Cells, family: str, parameters: Mapping[str, float]) -> float:
    """Return the log-likelihood of one model."""
    values = {name: np.array([value], dtype=float) for name, value in {**HELD[family], **parameters}.items()}
    with np.errstate(all="ignore"):
        return float(_log_likelihood(values, cells)[0])


def evolve(
    cells: Cells, sample: Floats, family: str, limits: Sequence[tuple[float, float]], seed: int
) -> dict[str, float]:
    """Return the best model found that has at most `probability` beyond each (distance, probability).

    Seed 0 breeds towards the best member, which converges sooner. Other seeds breed at random, and miss less.
    """
    median = float(np.median(sample))
    width = float(np.median(np.abs(sample - median)))
    scales = (math.log(width / 10), math.log(3 * np.abs(sample - median).max()))
    decays, powers = (math.log(0.1), math.log(100)), (math.log(0.1), math.log(21))
    box = {"mu": (-0.5, 0.5), "sigma": scales, "alpha": (-16.0, 6.0), "tail_scale": scales}
    box |= {"k": decays, "tail_k": decays, "p": powers, "tail_p": powers}
    if "tail_k" not in HELD[family]:  # a heavy tail has a scale far below its r.m.s.
        box["tail_scale"] = (math.log(width / 100), scales[1])
    names = [name for name in box if name not in HELD[family]]

    def decoded(points: Floats) -> Population:
        raw = dict(zip(names, points.reshape(len(names), -1), strict=True))
        v = {name: np.exp(row) - (name in ("p", "tail_p")) for name, row in raw.items()}
        v |= {"mu": median + width * raw["mu"], "alpha": special.expit(raw["alpha"])}
        return v | {name: np.array([value], dtype=float) for name, value in HELD[family].items()}

    def loss(points: Floats, /) -> Any:  # scipy's annotations do not cover a vectorised objective
        return -_log_likelihood(decoded(points), cells)

    with np.errstate(all="ignore"):
        found = optimize.differential_evolution(
            loss,
            optimize.Bounds([box[name][0] for name in names], [box[name][1] for name in names]),
            constraints=optimize.NonlinearConstraint(lambda x: _room(decoded(x), limits), 0, np.inf),
            strategy="randtobest1bin" if seed == 0 else "rand1bin",
            popsize=10,
            recombination=0.9,
            maxiter=400,
            tol=0,
            atol=0.01,
            polish=False,
            updating="deferred",
            vectorized=True,
            rng=seed,
        )
    if not found.success and found.get("maxcv", 0) > 0:
        raise RuntimeError(f"Differential evolution found no {family} model that meets the limits.")
    return {name: float(decoded(found.x)[name][0]) for name in names}
