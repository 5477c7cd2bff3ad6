"""Log probabilities of the cells and their exact slopes, at many points of a search at once.

It gives what the likelihood itself gives, for the families that list their terms.
"""

import math
from copy import copy

import numpy as np
from scipy import special

from fitting.cells.observation import LEAST_LOG_KEPT
from fitting.estimation.likelihood import CellLikelihood
from fitting.estimation.space import SearchSpace
from fitting.estimation.term_masses import gauss_masses, laplace_masses, power_masses
from fitting.families.family import Term
from fitting.families.offsets import SPLIT
from fitting.logspace import IMPOSSIBLE, Floats, log_add, share_of

ROWS_AT_ONCE = 12  # keeps the intermediate arrays in the processor's cache
_FAR = 1e100  # stands for an infinite edge
_LOG_NEGLIGIBLE_SHARE = math.log(1e-13)

# Log masses as (point, cell), and their slopes as (point, coordinate, cell).
Masses = tuple[Floats, Floats]
Columns = dict[str, Floats]


def has_scores(space: SearchSpace) -> bool:
    return bool(space.family.terms and space.free)


class Scores:
    """For rows of points, returns log probabilities as (point, cell) and slopes as (point, coordinate, cell)."""

    def __init__(self, likelihood: CellLikelihood, space: SearchSpace) -> None:
        self._space, self._axis = space, {name: axis for axis, name in enumerate(space.names)}
        sample = likelihood.observed[0]
        edges = np.hstack([observed.edges for observed in likelihood.observed])
        # The sample's cells end with one for all that a cut kept. The folded cells come last, and then their mirrors.
        self._blur, self._steps = sample.blur, len(sample.edges[0])
        self._kept = len(likelihood.count) - (edges.shape[1] - self._steps) if likelihood.observation.is_cut else None
        self._folded = slice(0 if likelihood.folded else self._steps, edges.shape[1])
        edges = np.hstack([edges, -edges[::-1, self._folded]]).clip(-_FAR, _FAR)
        offsets = space.family.offsets or (0.0,)
        self._lower, self._upper = np.hstack([edges - offset for offset in offsets])
        self._width = np.tile(edges[1] - edges[0], len(offsets))

    def log_probabilities(self, points: Floats) -> Floats:
        """Return them without the slopes, for any number of points."""
        flat = copy(self)
        flat._axis = {}
        return np.vstack(
            [flat(points[first : first + ROWS_AT_ONCE])[0] for first in range(0, len(points), ROWS_AT_ONCE)]
        )

    @np.errstate(all="ignore")
    def __call__(self, points: Floats) -> Masses:
        values = self._space.columns(points)
        log_p, slopes = self._of_member(values, len(points))
        if len(self._space.family.offsets) > 1:
            log_p, slopes = self._on_offsets(values, log_p, slopes)
        own, cells = self._folded, self._folded.stop
        if own.start < cells:
            mirrors = log_p[:, cells:], slopes[..., cells:]
            log_p[:, own], slopes[..., own], _ = _either((log_p[:, own], slopes[..., own]), mirrors)
            log_p, slopes = log_p[:, :cells], slopes[..., :cells]
        if self._blur:
            blurred, moved = self._blur.with_slopes(log_p[:, : self._steps], slopes[..., : self._steps])
            log_p = np.hstack([np.maximum(blurred, IMPOSSIBLE), log_p[:, self._steps :]])
            slopes = np.dstack([moved, slopes[..., self._steps :]])
        if (kept := self._kept) is None:
            return log_p, slopes
        log_kept = log_p[:, kept, None]
        log_p[:, :kept] = np.where(log_kept > LEAST_LOG_KEPT, log_p[:, :kept] - log_kept, IMPOSSIBLE)
        slopes[..., :kept] -= slopes[..., kept, None]
        return np.delete(log_p, kept, axis=-1), np.delete(slopes, kept, axis=-1)

    def _of_member(self, values: Columns, rows: int) -> Masses:
        slopes, terms = np.zeros((rows, len(self._axis), len(self._lower))), self._space.family.terms
        if len(terms) == 1:
            log_p, by_name = self._of_term(terms[0], values, None)
            for name, slope in by_name.items():
                slopes[:, self._axis[name]] = slope
            return log_p, slopes
        alpha = values["alpha"]
        log_tail, of_tail = self._of_term(terms[1], values, None)
        log_tail += np.log(alpha)
        log_core, of_core = self._of_term(terms[0], values, log_tail + _LOG_NEGLIGIBLE_SHARE)
        log_core += np.log1p(-alpha)
        log_p = log_add(log_core, log_tail)
        for log_part, by_name in (log_core, of_core), (log_tail, of_tail):
            share = share_of(log_part, log_p)
            for name, slope in by_name.items():
                slopes[:, self._axis[name]] += share * slope
        if "alpha" in self._axis:
            slopes[:, self._axis["alpha"]] = share - alpha
        return log_p, slopes

    def _of_term(self, term: Term, values: Columns, negligible: Floats | None) -> tuple[Floats, Columns]:
        """Return a term's log masses, and their slopes by each coordinate that it has."""
        k, p = term.shape(values)
        shrink = np.exp(-term.log_width(values))
        cells = (self._lower - values["mu"]) * shrink, (self._upper - values["mu"]) * shrink, self._width * shrink
        if isinstance(term.k, str):
            shapes = 2 if term.p in self._axis else int(term.k in self._axis)
            found = power_masses(*cells, negligible, k, p, shapes)
        else:
            found = laplace_masses(*cells) if term.k == 1 else gauss_masses(*cells, negligible)
        log_mass, by_location, by_scale, *by_shapes = found
        slopes = {"mu": by_location * (shrink * self._space.spread), term.scale: by_scale}
        if by_shapes:  # a shape also moves the width b that a scale gives
            if term.scale_is_rms:
                orders = (p + 1) / k, (p + 3) / k
                low, high = special.digamma(orders)
                widening = (orders[1] * high - orders[0] * low) / 2, orders[0] * (low - high) / 2
            else:
                widening = (1 - np.log(k)) / k, 0.0
            for name, by_shape, more in zip((term.k, term.p), by_shapes, widening, strict=False):
                slopes[str(name)] = by_shape + more * by_scale
        return log_mass, {name: slope for name, slope in slopes.items() if name in self._axis}

    def _on_offsets(self, values: Columns, log_p: Floats, slopes: Floats) -> Masses:
        """Each offset takes its split of all that the ones before it leave."""
        count = len(self._space.family.offsets)
        *others, (log_p, slopes) = zip(np.split(log_p, count, axis=-1), np.split(slopes, count, axis=-1), strict=True)
        for number, (log_own, own_slopes) in reversed(list(enumerate(others, start=1))):
            split = values[name := f"{SPLIT}{number}"]
            log_p, slopes, share = _either((log_own + np.log(split), own_slopes), (log_p + np.log1p(-split), slopes))
            if name in self._axis:
                slopes[:, self._axis[name]] = share - split
        return log_p, slopes


def _either(first: Masses, second: Masses) -> tuple[Floats, Floats, Floats]:
    """Return the masses of the two together, and the first's share of them."""
    log_p = log_add(first[0], second[0])
    shares = [share_of(log_part, log_p) for log_part, _ in (first, second)]
    return log_p, shares[0][:, None] * first[1] + shares[1][:, None] * second[1], shares[0]
