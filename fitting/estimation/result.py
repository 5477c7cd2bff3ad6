"""What a fit returns."""

import math
from dataclasses import dataclass

from fitting.distributions.mixture import Distribution
from fitting.families import family_named
from fitting.families.offsets import on_offsets
from fitting.limits import Limit


@dataclass(frozen=True, kw_only=True)
class Fit:
    """A converged maximum of the likelihood.

    Where limits moved it, `free` is the fit without them and `active` holds the limits that it rests on.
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
