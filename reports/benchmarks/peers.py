"""The same fits as a user of scipy or iminuit would write them. They share no code with navcalib."""

import math
from collections.abc import Mapping

import numpy as np
from iminuit import Minuit
from iminuit.cost import BinnedNLL, Cost, UnbinnedNLL
from measuring import Floats
from scipy import special, stats

Estimate = dict[str, float]

BINS = 500
_FIRST_VALUES = 10_000  # a start needs no more


def _width(k: float, sigma: float) -> float:
    return sigma * math.sqrt(math.gamma(1 / k) / math.gamma(3 / k))


def density(x: Floats, mu: float, k: float, sigma: float, alpha: float, tail_scale: float) -> Floats:
    distance, width = np.abs(x - mu), _width(k, sigma)
    core = np.exp(-((distance / width) ** k)) * ((1 - alpha) / (2 * width * math.gamma(1 + 1 / k)))
    return np.asarray(core + np.exp(distance / -tail_scale) * (alpha / (2 * tail_scale)))


def cdf(x: Floats, mu: float, k: float, sigma: float, alpha: float, tail_scale: float) -> Floats:
    distance = np.abs(x - mu)
    core = special.gammainc(1 / k, (distance / _width(k, sigma)) ** k)
    return np.asarray(0.5 + np.sign(x - mu) / 2 * ((1 - alpha) * core - alpha * np.expm1(distance / -tail_scale)))


def log_likelihood(values: Floats, estimate: Mapping[str, float]) -> float:
    """Return the exact, pointwise log-likelihood of a `ged` or `ged-de` estimate."""
    return float(np.log(density(values, **{"alpha": 0.0, "tail_scale": 1.0, **estimate})).sum())


def gennorm(values: Floats) -> Estimate:
    head = values[:_FIRST_VALUES]
    k, mu, scale = stats.gennorm.fit(values, 1.5, loc=np.median(head), scale=_width(1.5, float(head.std())))
    return {"mu": float(mu), "k": float(k), "sigma": float(scale * stats.gennorm.std(k))}


def unbinned(values: Floats) -> Estimate:
    return _migrad(UnbinnedNLL(values, density), _start(values))


def binned(values: Floats, start: Estimate | None = None) -> Estimate:
    counts, edges = np.histogram(values, BINS)
    return _migrad(BinnedNLL(counts, edges, cdf), start or _start(values))


def _start(values: Floats) -> Estimate:
    head = values[:_FIRST_VALUES]
    spread = float(head.std())
    return {"mu": float(np.median(head)), "k": 1.5, "sigma": 0.8 * spread, "alpha": 0.1, "tail_scale": 2 * spread}


def _migrad(cost: Cost, start: Estimate) -> Estimate:
    minuit = Minuit(cost, **start)
    minuit.limits["k"], minuit.limits["alpha"] = (0.3, 10), (0, 1)
    minuit.limits["sigma", "tail_scale"] = (1e-3, None)
    minuit.migrad()
    return dict(minuit.values.to_dict())
