"""What a fit returns."""

import math
from dataclasses import dataclass

from fitting.distributions.mixture import Distribution
from fitting.families import family_named
from fitting.families.offsets import on_offsets
from fitting.limits import Limit


@dataclass(frozen=True, kw_only=True)
class Fit:
    """A converged maximum of the likelihood, as `fit` returns it.

    Attributes
    ----------
    family : str
        The family's name.
    parameters : dict of str to float
        Every parameter, estimated or fixed.
    log_likelihood : float
        Of each cell's mean density, so that it is comparable with a pointwise one.
    samples : float
        The number of points.
    estimated : tuple of str
        The parameters that were not fixed.
    at_bound : tuple of str
        Those that ended on a bound of their range.
    not_identified : tuple of str
        Those of a tail that the data do not tell apart from the core.
    active : tuple of Limit
        The limits on which the fit rests.
    free : Fit or None
        The unconstrained fit, if limits moved this one.

    Examples
    --------
    >>> from fitting import Beyond, Cells, fit
    >>> cells = Cells([0, 1.96], [1.96, math.inf], [950, 50], folded=True)
    >>> result = fit(cells, "gauss", limits=[Limit(Beyond(1.96), "<=", 0.03)])
    >>> round(result.parameters["sigma"], 2), round(result.free.parameters["sigma"], 2)
    (0.9, 1.0)
    """

    family: str
    parameters: dict[str, float]
    log_likelihood: float
    samples: float
    estimated: tuple[str, ...]
    at_bound: tuple[str, ...] = ()
    not_identified: tuple[str, ...] = ()
    active: tuple[Limit, ...] = ()
    free: "Fit | None" = None
    _offsets: tuple[float, ...] = ()

    @property
    def distribution(self) -> Distribution:
        """The fitted distribution."""
        return on_offsets(family_named(self.family), self._offsets).distribution(self.parameters)

    @property
    def _unshifted(self) -> Distribution:
        """The distribution of the deviation from an offset, on which limits act."""
        return family_named(self.family).build(self.parameters)

    @property
    def aic(self) -> float:
        """2p - 2 ln L. It treats the points as independent."""
        return 2 * len(self.estimated) - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """p ln n - 2 ln L. It treats the points as independent."""
        return len(self.estimated) * math.log(self.samples) - 2 * self.log_likelihood

    @property
    def cost(self) -> float:
        """The log-likelihood that the limits cost.

        It is 0 where the free fit is the lower, as one whose tail is not identified can be by choice.
        """
        return max(self.free.log_likelihood - self.log_likelihood, 0.0) if self.free else 0.0
