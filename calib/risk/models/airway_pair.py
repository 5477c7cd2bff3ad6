"""The time that a pair of aircraft on parallel airways spends in horizontal overlap, summed over entry intervals.

The first aircraft has flown u hours and the second t hours. Their speed errors give a position error of
s = speed_error * sqrt(t^2 + u^2) on each axis. In polar coordinates of (t, u), s depends on the radius alone.
So the along-track part is integrated round each arc once, and then serves every lateral separation.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fitting.convolution.blur import Blurred
from fitting.convolution.quadrature import Rows, log_integral
from fitting.errors import NoSolutionError
from fitting.logspace import Floats, log_sum

_TOLERANCE = 2e-4  # on doubling the nodes, after which the error is far smaller
_LEVELS = range(2, 9)


@dataclass(frozen=True)
class Pair:
    """Times are in hours, speeds in kt and lengths in NM. `second_speed` is below 0 for the opposite direction."""

    first_time: float
    second_time: float
    first_speed: float
    second_speed: float
    head_start: float  # the nominal along-track distance at t = u = 0
    least_interval: float
    speed_error: float

    def in_other_order(self) -> "Pair":
        """Return the pair in which the second aircraft enters first, seen along that aircraft's track."""
        direction = math.copysign(1.0, self.second_speed)
        return replace(
            self,
            first_time=self.second_time,
            second_time=self.first_time,
            first_speed=abs(self.second_speed),
            second_speed=direction * self.first_speed,
            head_start=-direction * self.head_start,
        )


class TimeInOverlap:
    """The integral of Px Py over 0 <= t <= second_time and t + least_interval <= u <= first_time."""

    def __init__(self, pair: Pair, along: Blurred) -> None:
        self._pair, self._along = pair, along
        self._levels: dict[int, tuple[Floats, Floats]] = {}

    def log(self, across: Blurred, separation: Floats) -> Floats:
        """Return the log integral, in square hours, at each lateral separation."""
        total: Floats = np.full(len(separation), -np.inf)
        for level in _LEVELS:
            sigma, log_weight = self._nodes(level)
            added = log_sum(across(separation[:, None], sigma[None, :]) + log_weight)
            before, total = total, np.logaddexp(total - math.log(2), added)
            if np.all(np.abs(total - before) <= _TOLERANCE * np.maximum(1.0, np.abs(total) / 100)):
                return np.asarray(total)
        raise NoSolutionError("The airway integral did not reach its accuracy for these inputs.")

    def _nodes(self, level: int) -> tuple[Floats, Floats]:
        """Return the error and the log weight at each radius that this level of the tanh-sinh rule adds."""
        if level not in self._levels:
            step = 2.0**-level
            index = np.arange(-round(2.75 / step), round(2.75 / step) + 1)
            x = step * (index if level == _LEVELS[0] else index[index % 2 == 1])
            share = 1 / (1 + np.exp(-np.pi * np.sinh(x)))
            slope = step * np.pi * np.cosh(x) * share * (1 - share)
            pieces = list(pairwise(self._radii()))
            radius = np.concatenate([low + (high - low) * share for low, high in pieces])
            weight = np.concatenate([(high - low) * slope for low, high in pieces]) * radius
            self._levels[level] = self._pair.speed_error * radius, np.log(weight) + self._log_arc(radius)
        return self._levels[level]

    def _corners(self) -> list[tuple[float, float]]:
        pair = self._pair
        last = min(pair.second_time, pair.first_time - pair.least_interval)
        return [
            (0, pair.least_interval),
            (last, last + pair.least_interval),
            (last, pair.first_time),
            (0, pair.first_time),
        ]

    def _radii(self) -> list[float]:
        """Return the radii of the corners, and of the points at which the aircraft are abreast on an edge."""
        pair, corners = self._pair, self._corners()
        points = list(corners)
        for start, end in pairwise([*corners, corners[0]]):
            gaps = [pair.first_speed * u - pair.second_speed * t + pair.head_start for t, u in (start, end)]
            if gaps[0] * gaps[1] < 0:
                share = gaps[0] / (gaps[0] - gaps[1])
                points.append((start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])))
        radii = sorted(math.hypot(*point) for point in points)
        # One circle touches the line on which they are abreast, and the integrand has a spike there.
        touching = abs(pair.head_start) / math.hypot(pair.first_speed, pair.second_speed)
        if pair.second_speed < 0 and radii[0] < touching < radii[-1]:
            radii = sorted([*radii, touching])
        return [r for r, before in zip(radii, [-1.0, *radii], strict=False) if r - before > 1e-9 * radii[-1]]

    def _log_arc(self, radius: Floats) -> Floats:
        """Integrate Px over the angle from the u axis, along the part of each circle that is in the region."""
        pair = self._pair
        first = np.arccos(np.minimum(pair.first_time / radius, 1.0))
        last = np.minimum(
            np.arcsin(np.minimum(pair.second_time / radius, 1.0)),
            np.arccos(np.minimum(pair.least_interval / (math.sqrt(2) * radius), 1.0)) - math.pi / 4,
        )
        # The nominal distance is speed * radius * cos(angle + phase) + head_start.
        speed, phase = math.hypot(pair.first_speed, pair.second_speed), math.atan2(pair.second_speed, pair.first_speed)
        abreast = np.arccos(np.clip(-pair.head_start / (speed * radius), -1.0, 1.0))

        def log_overlap(rows: Rows, anchor: Floats, offset: Floats) -> Floats:
            distance = speed * radius[rows, None] * np.cos(anchor + offset + phase) + pair.head_start
            return self._along(distance, pair.speed_error * radius[rows, None])

        breaks = np.column_stack([abreast - phase, -abreast - phase])
        return log_integral(log_overlap, breaks, ends=(first, np.maximum(last, first)), tolerance=1e-3)
