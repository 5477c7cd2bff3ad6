"""How each cluster moves one quantity, and how many standard errors a bound on it therefore needs."""

from dataclasses import dataclass

from scipy import special

from fitting.logspace import Floats


@dataclass(frozen=True, eq=False)
class Influence:
    """`design_effect` is the quantity's variance over `naive_variance`, which is that for independent points."""

    by_cluster: Floats
    naive_variance: float
    design_effect: float

    @property
    def skewness(self) -> float:
        squares = self.by_cluster**2
        return float(squares @ self.by_cluster / max(squares.sum() ** 1.5, 1e-300))

    @property
    def degrees_of_freedom(self) -> float:
        """Satterthwaite's, for the variance: few where a few clusters make most of it."""
        shares = self.by_cluster**2 / max(float(self.by_cluster @ self.by_cluster), 1e-300)
        clusters = len(shares)
        return min(2 / max(float(shares @ shares) - 1 / clusters, 1e-300), clusters - 1)

    def standard_errors(self, level: float, side: int, skew_share: float) -> float:
        """Return how far a one-sided bound must reach: Student's t, and more on the side of the skew.

        A sample that lacks the rare large clusters has both a low estimate and a low variance. The Cornish-Fisher
        term for that is skewness * z^2 / 3. A likelihood's own shape supplies a part of it, hence `skew_share`.
        """
        skew = max(side * self.skewness, 0.0) * special.ndtri(level) ** 2 / 3
        return float(special.stdtrit(self.degrees_of_freedom, level) + skew_share * skew)
