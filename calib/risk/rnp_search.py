"""Searching the ged-de models that meet both RNP limits exactly for the one with the most overlap."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from calib.parameters.specifications.members import member
from calib.parameters.specifications.rnp import Rnp
from calib.risk.inverse import highest
from fitting.convolution.overlap import log_overlap
from fitting.families import family_named
from fitting.logspace import Floats

Values = dict[str, float]

_FAMILY = family_named("ged-de")
LARGEST_K = _FAMILY.parameter("k").searched[1]
_BOX_K = _FAMILY.parameter("k").allowed[1]
_NONE = -1e30


@dataclass(frozen=True)
class RnpSearch:
    """`held` may have `k`, and `tail_scale` or `alpha`."""

    limits: Rnp
    held: Values
    separation: float
    size: float

    def height(self, values: Values | None) -> float:
        """Return the log overlap probability."""
        distribution = values and _FAMILY.build(values)
        return (
            max(float(log_overlap(distribution, distribution, self.separation, self.size)), _NONE)
            if distribution
            else _NONE
        )

    def worst(self, smallest_k: float) -> Values | None:
        """Search the shapes that a fit would try."""
        # From a spike inside the core to a tail that is flat across both routes.
        scales = np.log(np.geomspace(self._narrowest, 30 * max(self.separation, self.limits.distance), 41))
        if "k" in self.held:
            return self._best_for(self.held["k"], scales)
        shapes = np.geomspace(smallest_k * (1 + 1e-9), LARGEST_K, 6)
        trials = [self._best_for(float(k), scales) for k in shapes]
        index = int(np.argmax([self.height(values) for values in trials]))
        if (best := trials[index]) is None:
            return None
        nearby = math.log(best["tail_scale"]) + np.linspace(-0.6, 0.6, 5)
        low, high = np.log(shapes[[max(index - 1, 0), min(index + 1, len(shapes) - 1)]])
        log_k = highest(lambda x: self.height(self._best_for(math.exp(x), nearby)), low, high, 1e-2)
        return max(best, self._best_for(math.exp(log_k), nearby), key=self.height)

    def worst_box(self) -> Values | None:
        """Search the limit of a huge k. With the "tail" as a spike inside it, a box can reach right out to 2R."""
        if "k" in self.held or self.separation > 5 * self.limits.distance + self.size:
            return None
        return self._best_for(_BOX_K, np.log(np.geomspace(self._narrowest, self.limits.distance / 2, 14)))

    @property
    def _narrowest(self) -> float:
        # Aircraft with no room between them overlap most when they keep to the track.
        return min(self.limits.distance / 100, self.size / 30 if self.separation < self.size else math.inf)

    def _member(self, k: float, scale: float) -> Values | None:
        solved = member(self.limits, k, scale)
        if solved is None or solved[1] < 0:
            return None
        return {"mu": 0.0, "k": k, "sigma": solved[0], "alpha": solved[1], "tail_scale": scale}

    def _best_for(self, k: float, log_scales: Floats) -> Values | None:
        if "tail_scale" in self.held:
            return self._member(k, self.held["tail_scale"])
        if "alpha" not in self.held:
            return self._member(k, math.exp(_summit(lambda x: self.height(self._member(k, math.exp(x))), log_scales)))

        def excess(x: float) -> float:
            return (member(self.limits, k, math.exp(x)) or (0.0, 0.0))[1] - self.held["alpha"]

        trials = np.log(self.limits.distance * np.geomspace(1e-2, 1e6, 61))
        signs = np.sign([excess(x) for x in trials])
        roots = [brentq(excess, trials[i], trials[i + 1]) for i in np.flatnonzero(signs[:-1] != signs[1:])]
        return max((self._member(k, math.exp(x)) for x in roots), key=self.height, default=None)


def _summit(function: Callable[[float], float], trials: Floats) -> float:
    """Return the highest of the trials, and of the tops of the two highest humps among them."""
    heights = np.array([function(x) for x in trials])
    padded = np.r_[-np.inf, heights, -np.inf]
    humps = np.flatnonzero((heights >= padded[:-2]) & (heights > padded[2:]) & (heights > heights.max() - 1))
    found = [(heights.max(), float(trials[heights.argmax()]))]
    for index in humps[np.argsort(-heights[humps])[:2]].tolist():
        top = highest(function, trials[max(index - 1, 0)], trials[min(index + 1, len(trials) - 1)], 1e-4)
        found.append((function(top), top))
    return max(found)[1]
