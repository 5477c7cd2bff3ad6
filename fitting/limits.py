"""Limits that a fitted distribution must meet: on a probability, or on a moment."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from fitting.distributions.component import Component
from fitting.distributions.mixture import Distribution, log_mixed
from fitting.errors import InvalidInputError

# The solver varies one parameter at a time, so most components come round again unchanged.
_log_beyond = lru_cache(maxsize=128)(Component.log_beyond)


@dataclass(frozen=True)
class Beyond:
    """The probability that |X| exceeds a distance.

    Parameters
    ----------
    distance : float
        From zero, not from the location. Finite and above 0.

    Examples
    --------
    >>> from fitting import distribution
    >>> round(Limit(Beyond(1.96), "<=", 0.05).achieved(distribution("gauss", sigma=1)), 4)
    0.05
    """

    distance: float

    def __post_init__(self) -> None:
        if not 0 < self.distance < math.inf:
            raise InvalidInputError(f"The distance is {self.distance:g}; it must be finite and above 0.")

    def _log_probability(self, distribution: Distribution) -> float:
        return log_mixed(distribution, lambda part: _log_beyond(part, self.distance))


@dataclass(frozen=True)
class Band:
    """The probability that |X| lies between two distances.

    Parameters
    ----------
    lower, upper : float
        The ends of the band, in rising order. `upper` may be infinite.
    signed : bool
        Take X itself in place of |X|. `lower` may then be below 0.

    Examples
    --------
    >>> from fitting import distribution
    >>> round(Limit(Band(1, 2), "<=", 0.3).achieved(distribution("gauss", sigma=1)), 4)
    0.2718
    """

    lower: float
    upper: float
    signed: bool = False

    def __post_init__(self) -> None:
        if not self.lower < self.upper or (self.lower < 0 and not self.signed):
            raise InvalidInputError(
                f"The band is {self.lower:g} to {self.upper:g}; it must rise, and from 0 or more unless signed."
            )

    def _log_probability(self, distribution: Distribution) -> float:
        return log_mixed(distribution, lambda part: _log_in_band(part, self))


@lru_cache(maxsize=128)
def _log_in_band(component: Component, band: Band) -> float:
    sides = [(band.lower, band.upper)] + ([] if band.signed else [(-band.upper, -band.lower)])
    return float(np.logaddexp.reduce(component.log_between(*np.array(sides, dtype=float).T)))


@dataclass(frozen=True)
class Moment:
    """A weighted sum of the size of the mean, the standard deviation and the r.m.s.

    Parameters
    ----------
    mean, std, rms : float
        The weights of |E X|, sd(X) and sqrt(E X^2). None is below 0, and one at least is above.

    Examples
    --------
    |mean| + 3 sd:

    >>> from fitting import distribution
    >>> round(Limit(Moment(mean=1, std=3), "<=", 10).achieved(distribution("gauss", mu=-1, sigma=2)), 6)
    7.0
    """

    mean: float = 0.0
    std: float = 0.0
    rms: float = 0.0

    def __post_init__(self) -> None:
        if min(self.mean, self.std, self.rms) < 0 or not 0 < self.mean + self.std + self.rms < math.inf:
            raise InvalidInputError("A moment needs a weight above 0 on mean, std or rms, and none below 0.")

    def _value(self, distribution: Distribution) -> float:
        terms = (self.mean, distribution.mean), (self.std, distribution.std), (self.rms, distribution.rms)
        total = sum(weight * abs(moment()) for weight, moment in terms if weight)
        return math.inf if math.isnan(total) else total


@dataclass(frozen=True)
class Limit:
    """A requirement on a distribution, which `fit` can impose.

    Parameters
    ----------
    measure : Beyond, Band or Moment
        What is limited.
    relation : {"<=", ">=", "=="}
        How the measure must compare with `value`.
    value : float
        Above 0, and below 1 for a probability.

    Examples
    --------
    >>> from fitting import distribution
    >>> limit = Limit(Beyond(2.0), "<=", 1e-5)
    >>> limit.achieved(distribution("laplace", sigma=0.5)) <= limit.value
    False
    """

    measure: Beyond | Band | Moment
    relation: Literal["<=", ">=", "=="]
    value: float

    def __post_init__(self) -> None:
        if self.relation not in ("<=", ">=", "=="):
            raise InvalidInputError(f'The relation is "{self.relation}"; it must be <=, >= or ==.')
        highest = math.inf if isinstance(self.measure, Moment) else 1.0
        if not 0 < self.value < highest:
            raise InvalidInputError(f"The limit is {self.value:g}; it must be above 0 and below {highest:g}.")

    def achieved(self, distribution: Distribution) -> float:
        """Return the distribution's own value of what is limited."""
        if isinstance(self.measure, Moment):
            return self.measure._value(distribution)
        return math.exp(self.measure._log_probability(distribution))


def _log_odds(log_p: float) -> float:
    return log_p - math.log(-math.expm1(log_p)) if log_p < 0 else math.inf


def slack(limit: Limit, distribution: Distribution) -> float:
    """Return the room left under a limit: 0 on it, below 0 past it, and relative when it is small.

    Probabilities are compared as log odds, which is as well scaled at 1e-9 as at 0.95.
    """
    if isinstance(limit.measure, Moment):
        excess = limit.achieved(distribution) / limit.value - 1
    else:
        excess = _log_odds(limit.measure._log_probability(distribution)) - _log_odds(math.log(limit.value))
    # A light tail can be 1e100 inside a limit; asinh keeps such a slope from swamping the solver.
    return math.asinh(min(max(excess, -1e300), 1e300)) * (1 if limit.relation == ">=" else -1)
