"""What is known of a distribution whose shape is not: upper bounds on its tail, and on its density there."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fitting.distributions.component import Component
from fitting.distributions.mixture import Distribution
from fitting.errors import NoSolutionError
from fitting.logspace import Floats, log_complement, log_sum


class ShareLimit(NamedTuple):
    """At most `share` lies beyond `distance` from zero. Of a sample that was cut, that holds only `up_to` the cut."""

    distance: float
    share: float
    up_to: float = math.inf


class ParetoTail(NamedTuple):
    """P(|X| > x) = share (1 + xi (x - threshold) / scale)^(-1 / xi) beyond the threshold, with xi >= 0."""

    threshold: float
    share: float
    scale: float
    xi: float


def pareto_hazard(excess: Floats, scale: Floats | float, xi: Floats | float) -> Floats:
    """Return minus the logarithm of a generalized Pareto tail."""
    shape = xi + 1e-12 * (xi < 1e-12)  # which is the exponential, to double precision
    return np.asarray(np.log1p(excess * (shape / scale)) * (1 / shape))


def with_more_clusters(estimate: ParetoTail, bounding: list[ParetoTail], times: float) -> list[ParetoTail]:
    """Return about the bounding tails of a sample so many times as large, with the same estimate.

    The clusters beyond its threshold grow by the root of that, so the errors shrink by the fourth root.
    """
    shrink, rise = times**-0.25, math.log(times) / 2
    excess = estimate.scale * rise * float(special.exprel(estimate.xi * rise))
    return [
        ParetoTail(
            estimate.threshold + excess,
            estimate.share * math.exp(-rise) * (tail.share / estimate.share) ** shrink,
            (estimate.scale + estimate.xi * excess) * (tail.scale / estimate.scale) ** shrink,
            estimate.xi + (tail.xi - estimate.xi) * shrink,
        )
        for tail in bounding
    ]


@dataclass(frozen=True)
class Envelope:
    """Every distribution that meets `limits`, and whose density does not rise again beyond `centre` from zero.

    With `tails`, it also lies under the highest of them. The methods take an excess over `start`, on either side, and
    all of the mass may be on that side. With no `limits`, there is no excess. `factor` scales the errors about modes
    that lie within `centre`.
    """

    centre: float = 0.0
    limits: tuple[ShareLimit, ...] = ()
    tails: tuple[ParetoTail, ...] = ()
    factor: float = 1.0

    @property
    def start(self) -> float:
        """An error may already cross the centre from its far side, and then leaves it when it is made larger."""
        return self.centre * max(2 * self.factor - 1, 1.0)

    @cached_property
    def _limits(self) -> Floats:
        """Return rows of excess, share and cut. A limit within the centre holds at the centre too."""
        rows = np.array([(self.centre, 1.0, math.inf), *self.limits]).T
        rows[[0, 2]] = np.maximum(rows[[0, 2]] - self.centre, 0.0)
        return rows

    @cached_property
    def _chords(self) -> tuple[Floats, Floats]:
        """A falling density has a convex tail, which lies under the lower convex hull of the limits."""
        at_threshold = [(max(tail.threshold - self.centre, 0.0), tail.share) for tail in self.tails]
        uncut = self._limits[:2, np.isinf(self._limits[2])].T.tolist()
        hull: list[tuple[float, float]] = []
        for x, share in sorted([*map(tuple, uncut), *([max(at_threshold)] if self.tails else ())]):
            if hull and share >= hull[-1][1]:
                continue
            while len(hull) > 1 and _is_above(hull[-1], hull[-2], (x, share)):
                hull.pop()
            hull.append((x, share))
        excess, shares = np.array(hull).T
        return excess, shares

    def log_beyond(self, excess: Floats) -> Floats:
        """Bound the log probability beyond an excess of 0 or more."""
        if not self.limits:
            return np.full(np.shape(excess), -np.inf)
        own = excess / self.factor
        return self._log_beyond(own, self._hazards(own))

    def log_density(self, excess: Floats) -> Floats:
        """Bound the log density at an excess and beyond it: a share p past d leaves at most p / (y - d) at y."""
        if not self.limits:
            return np.full(np.shape(excess), -np.inf)
        own = excess / self.factor
        return self._log_density(own, self._hazards(own))

    def log_within(self, excess: Floats, width: float) -> Floats:
        """Bound the log probability of any stretch of this width that lies beyond an excess."""
        if not self.limits:
            return np.full(np.shape(excess), -np.inf)
        own = excess / self.factor
        hazards = self._hazards(own)
        return np.minimum(self._log_density(own, hazards) + math.log(width), self._log_beyond(own, hazards))

    def _log_beyond(self, own: Floats, hazards: Floats) -> Floats:
        return np.minimum(np.log(np.interp(own, *self._chords)), self._log_pareto(own, hazards, of_density=False))

    def _log_density(self, own: Floats, hazards: Floats) -> Floats:
        start, share, cut = _columns(self._limits, own)
        with np.errstate(divide="ignore"):
            flat = -np.log(np.maximum(((np.minimum(own, cut) - start) / share).max(axis=0), 0.0))
        return np.asarray(np.minimum(flat, self._log_pareto(own, hazards, of_density=True)) - math.log(self.factor))

    @cached_property
    def _tails(self) -> Floats:
        return np.array(self.tails).reshape(-1, len(ParetoTail._fields)).T

    def _hazards(self, own: Floats) -> Floats:
        threshold, _, scale, xi = _columns(self._tails, own)
        return pareto_hazard(np.maximum(own + self.centre, threshold.max(initial=-np.inf)) - threshold, scale, xi)

    def _log_pareto(self, own: Floats, hazards: Floats, *, of_density: bool) -> Floats:
        if not self.tails:
            return np.full(np.shape(own), np.inf)
        threshold, share, scale, xi = _columns(self._tails, own)
        # Within one scale of the threshold, a narrower tail than these has the higher density.
        start = threshold.max() + (scale.max() if of_density else 0.0)
        logs = hazards * (1 + xi) - np.log(share / scale) if of_density else hazards - np.log(share)
        return np.where(own + self.centre >= start, -logs.min(axis=0), np.inf)


def _columns(table: Floats, beside: Floats) -> Floats:
    """Shape each row of a table so that its entries lie along a new first axis of an array."""
    return table.reshape(*table.shape, *[1] * np.ndim(beside))


def _is_above(point: tuple[float, float], left: tuple[float, float], right: tuple[float, float]) -> bool:
    return (point[1] - left[1]) * (right[0] - left[0]) >= (right[1] - left[1]) * (point[0] - left[0])


class ShapeUnknownError(NoSolutionError):
    """A calculation needs more of a distribution than its envelope bounds."""


class Enveloped(Distribution):
    """Anything within an envelope, plus an independent error that is known, if one is `added`.

    It stands for a distribution in `log_beyond` and in overlaps, which then give upper bounds. Any other use raises
    `ShapeUnknownError`, so that no result passes for a bound that is not one. `fitted` serves other axes.
    """

    def __init__(self, envelope: Envelope, added: Distribution | None, fitted: Distribution) -> None:
        self.envelope, self.added, self.fitted = envelope, added, fitted

    @property
    def _parts(self) -> tuple[tuple[float, Component], ...]:
        raise ShapeUnknownError("It depends on more than the tail's share and density.")

    def mirrored(self) -> "Enveloped":
        return Enveloped(self.envelope, self.added and self.added.mirrored(), self.fitted.mirrored())

    def log_beyond(self, distance: ArrayLike) -> Floats:
        distances, envelope = np.maximum(np.asarray(distance, dtype=float), 0.0), self.envelope
        if not self.added:
            excess = distances - envelope.start
            return np.where(excess < 0, 0.0, envelope.log_beyond(np.maximum(excess, 0.0)))[()]
        # |E + A| is at most |E| + |A|. Each step of |A| counts at its far end.
        room = np.maximum(distances - envelope.start, 0.0)[..., None]
        steps = room * np.linspace(0.0, 1.0, 201)
        log_rest = np.concatenate([envelope.log_beyond(room - steps[..., 1:]), np.zeros_like(room)], axis=-1)
        return np.minimum(log_expectation(self.added.log_beyond(steps), log_rest), 0.0)[()]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Enveloped) and (self.envelope, self.added) == (other.envelope, other.added)

    def __hash__(self) -> int:
        return hash((self.envelope, self.added))

    def __repr__(self) -> str:
        return f"Enveloped({self.envelope}, {self.added})"


def log_expectation(log_beyond: Floats, log_values: Floats) -> Floats:
    """Bound the log mean of a rising function of R, from bounds on P(R > r) at rising r from 0, along the last axis.

    `log_values[i]` is the function's most for R up to the next r, and the last is its most for any R.
    """
    with np.errstate(invalid="ignore"):
        rises = log_values[..., 1:] + log_complement(log_values[..., :-1] - log_values[..., 1:])
    terms = np.where(log_values[..., 1:] == -np.inf, -np.inf, rises + log_beyond[..., 1:])
    return np.asarray(np.logaddexp(log_values[..., 0], log_sum(terms)))
