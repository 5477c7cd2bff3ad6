"""Required navigation performance: an accuracy limit at R and a containment limit at 2R."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from calib.core.messages import option
from calib.core.units import refused
from calib.parameters.schema import Constraints, LimitRecord
from fitting.families import distribution
from fitting.limits import Beyond, Limit

WITHIN = 0.95
# The rules state this per flight hour. Like eq. 10 of Lewitowicz & Sajda, we take it as a share of time.
BEYOND = 1e-5


@dataclass(frozen=True)
class Rnp:
    """At least `within` inside `distance`, and at most `beyond` outside twice that. Both are from zero."""

    distance: float
    within: float = WITHIN
    beyond: float = BEYOND

    def __post_init__(self) -> None:
        if not 0 < self.within < 1:
            raise refused(option("rnp_within"), f"{self.within:g}; it must be between 0 and 1, such as 0.95.")
        if not 0 < self.beyond < 1 - self.within:
            raise refused(
                option("rnp_beyond"),
                f"{self.beyond:g}; it must be above 0 and below the {1 - self.within:g} that may lie outside R.",
            )

    def limits(self, relation: Literal["<=", "=="]) -> dict[str, Limit]:
        """Return both limits, each on the probability beyond its distance."""
        return {
            "accuracy": Limit(Beyond(self.distance), relation, round(1 - self.within, 15)),
            "containment": Limit(Beyond(2 * self.distance), relation, self.beyond),
        }

    def record(
        self, mode: Literal["bound", "exact", "none"], active: Collection[Limit], cost: float | None
    ) -> Constraints:
        """Return the limits as a parameter file holds them."""
        limits = self.limits("==" if mode == "exact" else "<=")
        records = [
            LimitRecord(name=name, distance=times * self.distance, probability=limit.value, active=limit in active)
            for times, (name, limit) in enumerate(limits.items(), start=1)
        ]
        return Constraints(mode=mode, rnp=self.distance, limits=records, log_likelihood_cost=cost)

    def log_beyond_for_core(self, k: float) -> float:
        """Return the log probability beyond 2R of a generalized error law that just meets the accuracy limit."""
        core = distribution("ged", k=k, sigma=1.0)
        return float(core.log_beyond(2 * core.isf((1 - self.within) / 2)))

    def smallest_k(self) -> float | None:
        """Return the shape below which the core alone breaks containment when accuracy is an equality."""
        from scipy.optimize import brentq

        def excess(k: float) -> float:
            return self.log_beyond_for_core(k) - math.log(self.beyond)

        return float(brentq(excess, 0.05, 100.0)) if excess(0.05) > 0 > excess(100.0) else None
