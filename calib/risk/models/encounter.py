"""Two aircraft on straight lines, whose position errors grow as Brownian motions."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitting.convolution.disc import log_within_disc
from fitting.convolution.quadrature import Rows, highest_point
from fitting.logspace import Floats


@dataclass(frozen=True, eq=False)
class Encounter:
    """The second aircraft relative to the first, as (east, north) in NM and kt. `covariance` is per hour."""

    start: Floats
    velocity: Floats
    covariance: Floats
    radius: float

    @property
    def start_distance(self) -> float:
        return math.hypot(*self.start)

    @property
    def closest_time(self) -> float:
        closing = -float(self.start @ self.velocity)
        return closing / float(self.velocity @ self.velocity) if closing > 0 else 0.0

    def distance(self, hours: float) -> float:
        return math.hypot(*(self.start + self.velocity * hours))

    def time_at(self, distance: Floats) -> Floats:
        """Return when the nominal distance first falls to each of these. The closest approach must reach them."""
        ahead = np.sqrt(np.maximum(distance**2 - self.distance(self.closest_time) ** 2, 0.0))
        return np.maximum(self.closest_time - ahead / (math.hypot(*self.velocity) or 1.0), 0.0)

    def log_probability(self, hours: Floats) -> Floats:
        """Return the log probability that the aircraft are within `radius` at each time."""
        variances, axes = np.linalg.eigh(self.covariance)
        started = hours > 0
        t = hours[started, None]
        result = np.full(len(hours), -np.inf)
        if started.any():
            result[started] = log_within_disc(
                (self.start + self.velocity * t) @ axes, np.sqrt(variances * t), self.radius
            )
        return result

    @cached_property
    def peak_time(self) -> float:
        """The time of the highest probability, to which it rises and after which it falls."""
        # For a point-like disc the log probability is c - log t - a / t - b t, which has one maximum.
        a, b = (float(v @ np.linalg.solve(self.covariance, v)) / 2 for v in (self.start, self.velocity))
        guess = np.array([math.log(2 * a / (1 + math.sqrt(1 + 4 * a * b)))])

        def height(_: Rows, anchor: Floats, offset: Floats) -> Floats:
            return self.log_probability(np.exp(anchor + offset).ravel()).reshape(anchor.shape)

        return math.exp(highest_point(height, guess - 8, guess + 8, within=1e-10, is_dear=True)[0])

    def first_reaching(self, probability: float) -> float | None:
        """Return the first time at which the probability is reached, or None if it never is."""
        from scipy.optimize import brentq

        def excess(hours: float) -> float:
            return math.asinh(max(self.log_probability(np.array([hours]))[0] - math.log(probability), -1e300))

        if excess(self.peak_time) <= 0:
            return None
        early = self.peak_time / 2
        while excess(early) > 0:
            early /= 2
        # A hair early, so that the target is still met at the time that is returned.
        return float(brentq(excess, early, self.peak_time, xtol=1e-14 * early, rtol=1e-14)) * (1 - 1e-11)
