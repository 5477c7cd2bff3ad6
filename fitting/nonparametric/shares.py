"""Bounds on the mean over all points of a value in [0, 1], when only whole clusters are independent.

A cluster's total, over the size of the largest cluster, is a variable y in [0, 1]. If the y have means that
average m, then for any stake s in [0, 1] the products of (1 - s y) / (1 - s m) and of 1 - s + s y / m have
an expectation of at most 1, by independence and the inequality of the arithmetic and geometric means. So has
an average over stakes. By Markov's inequality, an m that makes one reach 1 / error is ruled out.
This holds for any number of clusters, given their sizes, whatever happens within each.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from fitting.logspace import Floats, log_sum

# High stakes suit rare or brief events. The few low ones are for thousands of events.
_UPPER_STAKES = np.r_[0.003, 0.006, 0.012, 0.025, np.linspace(0.05, 1.0, 20)][:, None]
_LOWER_STAKES = 12
_MOST_CLUSTERS = 10**15


@dataclass(frozen=True, eq=False)
class ClusterTotals:
    """`repeats[i]` clusters have the total `levels[i]`, and `fill` is the mean size, both over the largest size.

    `binomial` says that each cluster is one observation of 0 or 1, for which exact limits are known.
    """

    levels: Floats
    repeats: Floats
    fill: float
    binomial: bool

    @classmethod
    def of(cls, totals: Floats, sizes: Floats, binomial: bool = False) -> "ClusterTotals":
        largest = sizes.max()
        levels, repeats = np.unique(np.minimum(totals / largest, 1.0), return_counts=True)
        return cls(levels, repeats.astype(float), float(sizes.sum() / (largest * len(sizes))), binomial)

    @classmethod
    def in_fewest(cls, share: float, clusters: int) -> "ClusterTotals":
        """Return equal clusters with a share in as few as can hold it, which is the least that it can show."""
        full, rest = divmod(share * clusters, 1.0)
        repeats = np.array([clusters - full - (rest > 0), rest > 0, full], dtype=float)
        return cls(np.array([0.0, rest, 1.0])[repeats > 0], repeats[repeats > 0], 1.0, False)

    @property
    def clusters(self) -> float:
        return float(self.repeats.sum())

    @property
    def total(self) -> float:
        return float(self.levels @ self.repeats)

    @property
    def share(self) -> float:
        return self.total / self.clusters / self.fill

    def upper(self, error: float) -> float:
        """Return a value that the true share exceeds with a probability of at most `error`."""
        if self.binomial:
            return self._clopper_pearson(error)[1]
        with np.errstate(divide="ignore"):
            log_kept = np.log1p(-_UPPER_STAKES * self.levels) @ self.repeats

        def excess(mean: float) -> float:
            log_products = log_kept - self.clusters * np.log1p(-_UPPER_STAKES[:, 0] * mean)
            # The full stake gets just the weight with which a sample with no event rules this mean out.
            # The weight does not depend on the data, and makes that case as tight as the binomial limit.
            weight = min(math.exp(self.clusters * math.log1p(-mean)) / error, 1.0)
            mixed = math.exp(min(float(log_sum(log_products)) - math.log(len(log_products)), 700.0))
            return math.exp(log_kept[-1]) + (1 - weight) * error * mixed - 1

        with_no_event = -math.expm1(math.log(error) / self.clusters)
        return min(_root(excess, with_no_event, 1 - 1e-12) / self.fill, 1.0)

    def lower(self, error: float) -> float:
        """Return a value that the true share is below with a probability of at most `error`."""
        if self.total == 0:
            return 0.0
        if self.binomial:
            return self._clopper_pearson(error)[0]
        stakes = np.geomspace(1 / self.clusters, 1.0, _LOWER_STAKES)[:, None]  # k events are best met by k / clusters

        def shortfall(mean: float) -> float:
            with np.errstate(divide="ignore"):
                log_products = np.log1p(stakes * (self.levels / mean - 1)) @ self.repeats
            return -float(log_sum(log_products)) - math.log(error / _LOWER_STAKES)

        observed = self.total / self.clusters
        return 0.0 if shortfall(1e-15 * observed) >= 0 else _root(shortfall, 1e-15 * observed, observed) / self.fill

    def clean_clusters_needed(self, limit: float, error: float) -> int | None:
        """Return how many more clusters of like sizes, with no event, bring the upper bound down to a limit."""

        def suffices(more: int) -> bool:
            larger = replace(self, levels=np.r_[0.0, self.levels], repeats=np.r_[more, self.repeats])
            return larger.upper(error) <= limit

        too_few, enough = -1, 1
        while not suffices(enough):
            too_few, enough = enough, 4 * enough
            if enough > _MOST_CLUSTERS:
                return None
        while enough - too_few > 1:
            middle = (too_few + enough) // 2
            too_few, enough = (too_few, middle) if suffices(middle) else (middle, enough)
        return enough

    def _clopper_pearson(self, error: float) -> tuple[float, float]:
        from statsmodels.stats.proportion import proportion_confint

        lower, upper = proportion_confint(round(self.total), round(self.clusters), alpha=2 * error, method="beta")
        return float(lower), float(upper)


def _root(rising: Callable[[float], float], low: float, high: float) -> float:
    """Return where a rising function crosses 0, or the end that is nearer to that."""

    def on_log(log_x: float) -> float:
        return rising(math.exp(log_x))

    if on_log(math.log(low)) >= 0:
        return low
    if on_log(math.log(high)) <= 0:
        return high
    return math.exp(brentq(on_log, math.log(low), math.log(high), xtol=1e-12, maxiter=500))
