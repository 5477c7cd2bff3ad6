"""One member of each family, and the same distributions built on scipy.stats and mpmath alone."""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import mpmath
import numpy as np
from scipy import special, stats

MEMBERS = {
    "gauss": {"mu": 0.3, "sigma": 1.5},
    "laplace": {"mu": -0.2, "sigma": 0.8},
    "ged": {"mu": 0.1, "k": 1.4, "sigma": 1.2},
    "gauss-de": {"mu": 0.1, "sigma": 1.0, "alpha": 0.05, "tail_scale": 4.0},
    "de-de": {"mu": -0.1, "sigma": 1.0, "alpha": 0.05, "tail_scale": 5.0},
    "gauss-gauss": {"mu": 0.2, "sigma": 1.0, "alpha": 0.1, "tail_scale": 4.0},
    "ged-de": {"mu": 0.1, "k": 2.8, "sigma": 1.0, "alpha": 0.04, "tail_scale": 4.0},
    "ged-ged": {"mu": 0.1, "k": 1.7, "sigma": 1.0, "alpha": 0.1, "tail_k": 1.4, "tail_scale": 6.0},
    "gamma-ged": {"mu": 0.2, "p": 0.7, "k": 1.3, "sigma": 1.5},
    "gamma-ged-sum": {
        "mu": 0.1,
        "p": 0.5,
        "k": 2.0,
        "sigma": 1.0,
        "alpha": 0.2,
        "tail_p": 2.0,
        "tail_k": 1.5,
        "tail_scale": 4.0,
    },
    "student-t": {"mu": -0.3, "nu": 5.5, "scale": 1.1},
    "johnson-su": {"mu": 0.2, "delta": 1.4, "scale": 1.3},
    "two-piece-ged": {"mu": 0.4, "k": 1.5, "sigma_below": 0.7, "sigma_above": 1.6},
}
# This family's threshold is held or chosen, not searched, so its fits have tests of their own.
SPLICED = {
    "ged-gpd": {"mu": 0.1, "k": 1.6, "sigma": 1.0, "threshold": 2.0, "alpha": 0.08, "tail_scale": 0.9, "xi": 0.15}
}
# These have three centres, which `Reference` has not. They are in test_separated_tail.py.
SEPARATED = {
    "de-sde": {"mu": 0.1, "sigma": 1.0, "alpha": 0.01, "spacing": 30.0, "tail_scale": 1.5},
    "ged-sde": {"mu": 0.1, "k": 1.6, "sigma": 1.0, "alpha": 0.01, "spacing": 30.0, "tail_scale": 1.5},
}
# The widest mixtures take seconds a fit with every shape free. Tests that fit many times hold these.
_HELD = {"ged-ged": ("k",), "gamma-ged-sum": ("p", "k", "tail_k")}
LENGTHS = {"mu", "sigma", "tail_scale", "scale", "sigma_below", "sigma_above"}


def held_shapes(family):
    return {name: MEMBERS[family][name] for name in _HELD.get(family, ())}


@dataclass(frozen=True)
class _PowerHalf:
    """A distance with density proportional to r^p exp(-(r / width)^k)."""

    k: float
    p: float
    width: float

    @classmethod
    def with_rms(cls, k, p, rms):
        log_ratio = special.gammaln((p + 1) / k) - special.gammaln((p + 3) / k)
        return cls(k, p, rms * math.exp(log_ratio / 2))

    @cached_property
    def scipy(self):
        return stats.gengamma((self.p + 1) / self.k, self.k, scale=self.width)

    def beyond(self, r):
        t = (r / self.width) ** self.k
        return mpmath.gammainc(mpmath.mpf(self.p + 1) / self.k, t, mpmath.inf, regularized=True)


@dataclass(frozen=True)
class _StudentHalf:
    nu: float
    width: float

    @cached_property
    def scipy(self):
        return _FoldedT(a=0)(self.nu, scale=self.width)

    def beyond(self, r):
        x = self.nu / (self.nu + (r / self.width) ** 2)
        return mpmath.betainc(self.nu / 2, 0.5, 0, x, regularized=True)


@dataclass(frozen=True)
class _JohnsonHalf:
    delta: float
    width: float

    @cached_property
    def scipy(self):
        return _FoldedJohnson(a=0)(self.delta, scale=self.width)

    def beyond(self, r):
        return mpmath.erfc(self.delta * mpmath.asinh(r / self.width) / mpmath.sqrt(2))


@dataclass(frozen=True)
class _SplicedHalf:
    core: _PowerHalf
    threshold: float
    alpha: float
    scale: float
    xi: float

    @cached_property
    def scipy(self):
        core, tail = self.core.scipy, stats.genpareto(self.xi, self.threshold, self.scale)
        threshold, alpha, weight = self.threshold, self.alpha, (1 - self.alpha) / core.cdf(self.threshold)

        class Spliced(stats.rv_continuous):
            def _logpdf(self, x):
                return np.where(x < threshold, math.log(weight) + core.logpdf(x), math.log(alpha) + tail.logpdf(x))

            def _sf(self, x):
                return np.where(x < threshold, alpha + weight * (core.sf(x) - core.sf(threshold)), alpha * tail.sf(x))

            def _ppf(self, q):
                return np.where(q < 1 - alpha, core.ppf(q / weight), tail.isf((1 - q) / alpha))

            def _munp(self, n):
                return weight * core.expect(lambda x: x**n, ub=threshold) + alpha * tail.moment(n)

        return Spliced(a=0)()

    def beyond(self, r):
        if r < self.threshold:
            cut = self.core.beyond(mpmath.mpf(self.threshold))
            return 1 - (1 - mpmath.mpf(self.alpha)) * (1 - self.core.beyond(r)) / (1 - cut)
        z = (r - self.threshold) / self.scale
        return self.alpha * ((1 + self.xi * z) ** (-1 / mpmath.mpf(self.xi)) if self.xi else mpmath.exp(-z))


class _FoldedT(stats.rv_continuous):
    def _pdf(self, x, nu):
        return 2 * stats.t.pdf(x, nu)

    def _sf(self, x, nu):
        return 2 * stats.t.sf(x, nu)

    def _ppf(self, q, nu):
        return stats.t.isf((1 - q) / 2, nu)


class _FoldedJohnson(stats.rv_continuous):
    def _pdf(self, x, delta):
        return 2 * stats.johnsonsu.pdf(x, 0, delta)

    def _sf(self, x, delta):
        return 2 * stats.johnsonsu.sf(x, 0, delta)

    def _ppf(self, q, delta):
        return stats.johnsonsu.isf((1 - q) / 2, 0, delta)


@cache  # some are integrated numerically
def _moment(half, order):
    return half.scipy.moment(order)


@cache  # the two sides of a symmetric distribution ask for the same
def _beyond(half, r):
    return half.beyond(r)


class Reference:
    """A family's member as a list of (weight, side, distribution of the distance) about `mu`."""

    def __init__(self, family, v):
        self.mu = v.get("mu", 0.0)
        k = v.get("k", 2.0 if family.startswith("gauss") else 1.0)
        if family == "two-piece-ged":
            total = v["sigma_below"] + v["sigma_above"]
            sides = ((-1, v["sigma_below"]), (1, v["sigma_above"]))
            self.halves = [(rms / total, side, _PowerHalf.with_rms(k, 0.0, rms)) for side, rms in sides]
            return
        if family == "ged-gpd":
            tail = (v[name] for name in ("threshold", "alpha", "tail_scale", "xi"))
            half = _SplicedHalf(_PowerHalf.with_rms(k, 0.0, v["sigma"]), *tail)
            self.halves = [(0.5, side, half) for side in (-1, 1)]
            return
        if family == "student-t":
            parts = [(1.0, _StudentHalf(v["nu"], v["scale"]))]
        elif family == "johnson-su":
            parts = [(1.0, _JohnsonHalf(v["delta"], v["scale"]))]
        else:
            parts = [(1 - v.get("alpha", 0.0), _PowerHalf.with_rms(k, v.get("p", 0.0), v["sigma"]))]
        if "alpha" in v:
            tail_k = v.get("tail_k", 2.0 if family == "gauss-gauss" else 1.0)
            width = v["tail_scale"] * tail_k ** (1 / tail_k)
            parts.append((v["alpha"], _PowerHalf(tail_k, v.get("tail_p", 0.0), width)))
        self.halves = [(weight / 2, side, half) for weight, half in parts for side in (-1, 1)]

    def logpdf(self, x):
        offset = np.asarray(x) - self.mu
        # scipy's gengamma leaves 0 out of its support
        distance, sides = np.maximum(np.abs(offset), 1e-300), np.where(offset < 0, -1, 1)
        with np.errstate(over="ignore"):
            terms = [
                np.where(sides == side, math.log(weight) + half.scipy.logpdf(distance), -np.inf)
                for weight, side, half in self.halves
            ]
        return np.logaddexp.reduce(terms)

    def sf(self, x):
        return self._tail(np.asarray(x), 1)

    def cdf(self, x):
        return self._tail(np.asarray(x), -1)

    def beyond(self, distance):
        return self.sf(distance) + self.cdf(-distance)

    def _tail(self, x, direction):
        total = 0.0
        for weight, side, half in self.halves:
            with np.errstate(over="ignore"):
                outside = half.scipy.sf(side * (x - self.mu))
            total = total + weight * (outside if side == direction else 1 - outside)
        return total

    def exact_log_tail(self, x, direction=1):
        """Return log P(X > x), or log P(X < x) for direction -1, however small it is."""
        with mpmath.workdps(60):
            total = 0
            for weight, side, half in self.halves:
                outside = _beyond(half, max(side * (mpmath.mpf(float(x)) - self.mu), mpmath.mpf(0)))
                total += weight * (outside if side == direction else 1 - outside)
            return float(mpmath.log(total))

    def moment(self, order):
        return sum(
            weight * math.comb(order, j) * self.mu ** (order - j) * side**j * _moment(half, j)
            for weight, side, half in self.halves
            for j in range(order + 1)
        )

    def std(self):
        return math.sqrt(self.moment(2) - self.moment(1) ** 2)

    def sample(self, size, seed):
        rng = np.random.default_rng(seed)
        counts = rng.multinomial(size, [weight for weight, _, _ in self.halves])
        draws = [
            side * half.scipy.rvs(count, random_state=rng)
            for count, (_, side, half) in zip(counts, self.halves, strict=True)
        ]
        return self.mu + np.concatenate(draws)


def cell_log_likelihood(result, cells):
    """Return the log-likelihood of the closed cells' mean densities at a fit's parameters."""
    reference, used = Reference(result.family, result.parameters), cells.count > 0
    lower, upper = cells.lower[used], cells.upper[used]
    inside = np.where(
        lower > reference.mu, reference.sf(lower) - reference.sf(upper), reference.cdf(upper) - reference.cdf(lower)
    )
    return float(cells.count[used] @ np.log(inside / (upper - lower)))


def exact_log_likelihood(result, values):
    """Return the pointwise log-likelihood at a fit's parameters."""
    return float(Reference(result.family, result.parameters).logpdf(values).sum())
