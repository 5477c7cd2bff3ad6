"""Distances from a centre, summarised to give starting values."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fitting.logspace import Floats

_TRIAL_K = np.geomspace(0.15, 20, 80)
# mean|x| / r.m.s. of the generalized error distribution, which rises with k
_MEAN_TO_RMS = np.exp(
    special.gammaln(2 / _TRIAL_K) - (special.gammaln(1 / _TRIAL_K) + special.gammaln(3 / _TRIAL_K)) / 2
)


@dataclass(frozen=True)
class Spread:
    """Positive distances in rising order, each with the number of points at it."""

    distance: Floats
    count: Floats

    @property
    def total(self) -> float:
        return float(self.count.sum())

    @property
    def mean(self) -> float:
        return float(np.average(self.distance, weights=self.count))

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.average(self.distance**2, weights=self.count)))

    @property
    def median(self) -> float:
        return float(self.distance[np.searchsorted(np.cumsum(self.count), self.total / 2)])

    @property
    def k(self) -> float:
        """Return the generalized error shape that has this ratio of mean to r.m.s."""
        return float(np.interp(self.mean / self.rms, _MEAN_TO_RMS, _TRIAL_K))

    def split(self, outer_share: float) -> tuple["Spread", "Spread"]:
        """Return the inner points, and the outermost `outer_share` of them (strictly between 0 and 1)."""
        inner = np.diff(np.minimum(np.cumsum(self.count), self.total * (1 - outer_share)), prepend=0.0)
        return Spread(self.distance, inner), Spread(self.distance, np.maximum(self.count - inner, 0.0))
