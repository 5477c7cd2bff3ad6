"""A sample whose points come in independent clusters, and what it shows of shares and moments."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitting.limits import Moment
from fitting.logspace import Floats, Indices, Mask
from fitting.nonparametric.shares import ClusterTotals


class Points(ABC):
    """Points in independent clusters. A true value lies within half a `step` of the recorded one."""

    step: float
    unsigned: bool

    @property
    @abstractmethod
    def size(self) -> int: ...

    @property
    @abstractmethod
    def cluster_count(self) -> int: ...

    @property
    @abstractmethod
    def largest(self) -> float: ...

    @abstractmethod
    def distances(self) -> tuple[Floats, Floats, Floats]:
        """Return each row's least, likeliest and greatest recorded distance from zero. A row may be many points."""

    @abstractmethod
    def count(self, chosen: Mask) -> int: ...

    @abstractmethod
    def totals(self, chosen: Mask) -> ClusterTotals:
        """Count the chosen points of each cluster."""

    @abstractmethod
    def clusters_among(self, chosen: Mask) -> int: ...

    @property
    @abstractmethod
    def _values(self) -> Floats: ...

    @property
    def _slack(self) -> float:
        """The most by which the mean and the r.m.s. of `_values` can differ from the true ones."""
        return self.step / 2

    @abstractmethod
    def _mean(self, values: Floats) -> float: ...

    @abstractmethod
    def _totals_of(self, values: Floats) -> ClusterTotals: ...

    def moment(self, moment: Moment) -> float:
        """Return the sample's own value. Unsigned values are taken as if they all lay on one side."""
        return _combined(moment, abs(self._mean(self._values)), math.sqrt(self._mean(self._values**2)))

    def moment_bounds(self, moment: Moment, ceiling: float, error: float) -> tuple[float, float]:
        """Return a lower and an upper bound, each at this error rate, if no |value| can pass `ceiling`."""
        needs_mean, needs_rms = bool(moment.mean or moment.std), bool(moment.rms or moment.std)
        error /= 4 * needs_mean + needs_rms  # shared among the one-sided bounds that each result rests on

        def bounds(values: Floats) -> tuple[float, float]:
            totals = self._totals_of(values)
            return totals.lower(error), totals.upper(error)

        scaled, slack = self._values / ceiling, self._slack / ceiling
        low_square, high_square = bounds(scaled**2)
        low_rms, high_rms = max(math.sqrt(low_square) - slack, 0.0), math.sqrt(high_square) + slack
        low_mean, high_mean = 0.0, high_rms
        if needs_mean:
            above, below = (bounds(np.maximum(side * scaled, 0.0)) for side in (1, -1))
            high_mean = max(above[1] - below[0], below[1] - above[0]) + slack
            if not self.unsigned:
                low_mean = max(above[0] - below[1] - slack, below[0] - above[1] - slack, 0.0)

        # For a given r.m.s. the sum is concave in the mean, up to where the mean takes all of the r.m.s.
        def within(mean: float) -> float:
            return min(max(mean, low_mean), high_mean)

        lower = min(_combined(moment, mean, low_rms) for mean in (low_mean, within(low_rms), high_mean))
        worst_mean = within(high_rms * math.sin(math.atan2(moment.mean, moment.std)) if needs_rms else high_mean)
        return ceiling * lower, ceiling * _combined(moment, worst_mean, high_rms)


@dataclass(frozen=True, eq=False)
class ClusteredSample(Points):
    """`cluster` numbers each value's cluster from 0."""

    values: Floats
    cluster: Indices
    step: float = 0.0
    unsigned: bool = False

    @cached_property
    def sizes(self) -> Floats:
        return np.bincount(self.cluster).astype(float)

    @property
    def size(self) -> int:
        return len(self.values)

    @property
    def cluster_count(self) -> int:
        return len(self.sizes)

    @cached_property
    def largest(self) -> float:
        return float(np.abs(self.values).max())

    @cached_property
    def _is_one_value_a_cluster(self) -> bool:
        """Copies of one point are one observation, so that repeating the rows changes nothing."""
        any_value = np.empty(len(self.sizes))
        any_value[self.cluster] = self.values
        return bool(np.ptp(self.sizes) == 0 and np.array_equal(any_value[self.cluster], self.values))

    def distances(self) -> tuple[Floats, Floats, Floats]:
        distance = np.abs(self.values)
        return distance, distance, distance

    def count(self, chosen: Mask) -> int:
        return int(np.count_nonzero(chosen))

    def totals(self, chosen: Mask) -> ClusterTotals:
        totals = np.bincount(self.cluster[chosen], minlength=len(self.sizes)).astype(float)
        return ClusterTotals.of(totals, self.sizes, binomial=self._is_one_value_a_cluster)

    def clusters_among(self, chosen: Mask) -> int:
        return int(np.count_nonzero(np.bincount(self.cluster[chosen])))

    @property
    def _values(self) -> Floats:
        return self.values

    def _mean(self, values: Floats) -> float:
        return float(values.mean())

    def _totals_of(self, values: Floats) -> ClusterTotals:
        return ClusterTotals.of(np.bincount(self.cluster, weights=values).astype(float), self.sizes)


def _combined(moment: Moment, mean: float, rms: float) -> float:
    return moment.mean * mean + moment.std * math.sqrt(max(rms**2 - mean**2, 0.0)) + moment.rms * rms
