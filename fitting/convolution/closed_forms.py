"""Differences of Gaussian and Laplace components, in forms that neither cancel nor underflow."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from fitting.distributions.component import Component
from fitting.distributions.power_exponential import GAUSS, LAPLACE
from fitting.logspace import Floats, log_complement


@dataclass(frozen=True)
class GaussPair:
    sigma: float

    def log_density(self, r: Floats) -> Floats:
        return GAUSS.log_density(r / self.sigma) - math.log(self.sigma)

    def log_beyond(self, r: Floats) -> Floats:
        return GAUSS.log_beyond(r / self.sigma)


@dataclass(frozen=True)
class LaplacePair:
    """The textbook form divides by wide^2 - narrow^2. This one holds for equal scales too."""

    wide: float
    narrow: float

    def _excess(self, r: Floats) -> Floats:
        return np.asarray(r / self.wide * special.exprel(-r * (1 / self.narrow - 1 / self.wide)))

    def log_density(self, r: Floats) -> Floats:
        return np.log1p(self._excess(r)) - r / self.wide - math.log(2 * (self.wide + self.narrow))

    def log_beyond(self, r: Floats) -> Floats:
        return np.log1p(self._excess(r) * self.narrow / (self.wide + self.narrow)) - r / self.wide


@dataclass(frozen=True)
class GaussLaplacePair:
    sigma: float
    scale: float

    def _log_term(self, x: Floats) -> Floats:
        """Return the log of exp(c^2 / 2 - c z) Phi(z - c), with z = x / sigma and c = sigma / scale."""
        z, c = x / self.sigma, self.sigma / self.scale
        scaled = np.log(special.erfcx(np.maximum(c - z, 0.0) / math.sqrt(2)) / 2) - z**2 / 2
        return np.where(z < c, scaled, c * (c / 2 - z) + special.log_ndtr(z - c))

    def log_density(self, r: Floats) -> Floats:
        return np.asarray(np.logaddexp(self._log_term(r), self._log_term(-r)) - math.log(2 * self.scale))

    def log_beyond(self, r: Floats) -> Floats:
        towards, away = self._log_term(r), self._log_term(-r)
        log_difference = towards + log_complement(away - towards)
        return np.asarray(np.logaddexp(GAUSS.log_beyond(r / self.sigma), log_difference))


ClosedForm = GaussPair | LaplacePair | GaussLaplacePair


def closed_form(first: Component, second: Component) -> ClosedForm | None:
    """Return the symmetric distribution of the difference about its centre, where there is a formula for it."""
    if not (first.is_symmetric and second.is_symmetric):
        return None
    gauss = [part.scale_above for part in (first, second) if part.shape == GAUSS]
    laplace = [part.scale_above for part in (first, second) if part.shape == LAPLACE]
    if len(gauss) == 2:
        return GaussPair(math.hypot(*gauss))
    if len(laplace) == 2:
        return LaplacePair(max(laplace), min(laplace))
    if gauss and laplace:
        return GaussLaplacePair(gauss[0], laplace[0])
    return None
