"""Log probabilities of the cells and their exact slopes, at many points of a search at once.

This is a shortcut for the families that list their terms. It works with plain probabilities, so it gives NaN wherever
one nears underflow. Callers then use the likelihood itself, which works in logarithms.
"""

import numpy as np
from scipy import special

from fitting.estimation.likelihood import CellLikelihood
from fitting.estimation.space import SearchSpace
from fitting.estimation.term_masses import laplace_masses, power_masses
from fitting.families.family import Term
from fitting.logspace import Floats

_FAR = 1e100  # stands for an infinite edge
_SMALLEST_MASS = 1e-120
_LARGEST_K = 20.0  # beyond it, |z|^k underflows near the centre
_NEGLIGIBLE_SHARE = 1e-10


def has_scores(likelihood: CellLikelihood, space: SearchSpace) -> bool:
    return bool(space.family.terms and space.free and not likelihood.events and not likelihood.observation.noise)


class Scores:
    """For rows of points, returns log probabilities as (point, cell) and slopes as (point, coordinate, cell)."""

    def __init__(self, likelihood: CellLikelihood, space: SearchSpace) -> None:
        self._space, self._folded, self._is_cut = space, likelihood.folded, likelihood.observation.is_cut
        self._axis = {name: axis for axis, name in enumerate(space.names)}
        lower, upper, observation = likelihood.lower, likelihood.upper, likelihood.observation
        if self._is_cut:  # one more cell, for all that was kept
            lower = np.r_[lower, max(observation.lowest, 0.0) if self._folded else observation.lowest]
            upper = np.r_[upper, observation.highest]
        if self._folded:
            lower, upper = np.r_[lower, -upper], np.r_[upper, -lower]
        self._lower, self._upper = np.clip(lower, -_FAR, _FAR), np.clip(upper, -_FAR, _FAR)
        self._width = self._upper - self._lower

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            mass, slopes = self._mixed(points)
            if self._folded:
                mass, slopes = (np.add(*np.split(both, 2, axis=-1)) for both in (mass, slopes))
            mass[~(mass.min(axis=1) > _SMALLEST_MASS)] = np.nan
            log_p = np.log(mass)
            slopes *= (1 / mass)[:, None]
        if self._is_cut:
            return log_p[:, :-1] - log_p[:, -1:], slopes[..., :-1] - slopes[..., -1:]
        return log_p, slopes

    def _mixed(self, points: Floats) -> tuple[Floats, Floats]:
        values, terms = self._space.columns(points), self._space.family.terms
        slopes = np.zeros((*points.shape, len(self._lower)))
        if len(terms) == 1:
            return self._add(terms[0], values, np.ones((len(points), 1)), slopes, None), slopes
        alpha = values["alpha"]
        tail = self._add(terms[1], values, alpha, slopes, None)
        core = self._add(terms[0], values, 1 - alpha, slopes, tail * (_NEGLIGIBLE_SHARE * alpha))
        if "alpha" in self._axis:
            np.multiply(tail - core, alpha * (1 - alpha), out=slopes[:, self._axis["alpha"]])
        return (1 - alpha) * core + alpha * tail, slopes

    def _add(
        self, term: Term, values: dict[str, Floats], weight: Floats, slopes: Floats, negligible: Floats | None
    ) -> Floats:
        """Add a term's part to the slopes of the masses, and return its own masses."""
        k = values[term.k] if isinstance(term.k, str) else np.full_like(weight, term.k)
        k = np.where(k <= _LARGEST_K, k, np.nan)
        if term.scale_is_rms:
            log_ratio = (special.gammaln(1 / k) - special.gammaln(3 / k)) / 2
            ratio_by_k = (3 * special.digamma(3 / k) - special.digamma(1 / k)) / (2 * k)
        else:
            log_ratio, ratio_by_k = np.log(k) / k, (1 - np.log(k)) / k
        shrink = np.exp(-log_ratio) / values[term.scale]
        cells = (self._lower - values["mu"]) * shrink, (self._upper - values["mu"]) * shrink, self._width * shrink
        found = laplace_masses(*cells) if term.k == 1 else power_masses(*cells, k, term.k in self._axis, negligible)
        if "mu" in self._axis:
            slopes[:, self._axis["mu"]] += found.by_location * (weight * shrink * self._space.spread)
        if term.scale in self._axis:
            np.multiply(found.by_scale, weight, out=slopes[:, self._axis[term.scale]])
        if found.by_k is not None:
            np.multiply(found.by_k + ratio_by_k * found.by_scale, weight, out=slopes[:, self._axis[str(term.k)]])
        return found.mass
