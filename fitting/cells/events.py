"""Counts of large values among many more trials than a sample has."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from fitting.logspace import Floats


@dataclass(frozen=True, eq=False)
class Events:
    """Of `trials` independent values, `count` had |x| of `threshold` or more.

    `sizes` holds the least and the most that each may have been, where that is known.
    """

    count: int
    threshold: float
    trials: float
    sizes: tuple[tuple[float, float], ...] = ()

    @property
    def fitted_count(self) -> float:
        """No event is fitted as half of one, Jeffreys's estimate, so that the fit keeps a tail."""
        return self.count or 0.5

    @cached_property
    def cells(self) -> tuple[Floats, Floats, Floats]:
        """The lower edges, upper edges and counts of folded cells. The first holds the trials with no event."""
        edges = np.array([(0.0, self.threshold), *(self.sizes or [(self.threshold, math.inf)])])
        counts = [self.trials - self.fitted_count, *([1.0] * len(self.sizes) or [self.fitted_count])]
        return edges[:, 0], edges[:, 1], np.array(counts)

    @property
    def largest(self) -> float:
        """The distance that some event is known to have reached, or else the threshold."""
        return max([self.threshold, *(least for least, _ in self.sizes)])

    def most(self, level: float) -> float:
        """Return the exact one-sided upper limit on the expected count."""
        return float(special.gammaincinv(self.count + 1, level))

    def least(self, level: float) -> float:
        return float(special.gammaincinv(self.count, 1 - level)) if self.count else 0.0

    def drop(self, level: float) -> float:
        """Return twice the log-likelihood that is lost at that upper limit, which is more than chi-square allows."""
        return 2 * float(special.kl_div(self.fitted_count, self.most(level)))
