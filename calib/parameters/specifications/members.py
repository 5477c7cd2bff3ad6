"""The ged-de models that meet both RNP limits exactly: Lewitowicz & Sajda, eqs. 29 to 41."""

import math

from scipy.optimize import brentq

from calib.parameters.specifications.rnp import Rnp
from fitting.families import distribution


def member(rnp: Rnp, k: float, tail_scale: float) -> tuple[float, float] | None:
    """Return the (sigma, alpha) that solve both equalities. An alpha below 0 says that k is too small.

    The paper solves for the core's scale, which has a second root with alpha above 1. Solving for alpha has none.
    """
    tail_1, tail_2 = (math.exp(-times * rnp.distance / tail_scale) for times in (1, 2))
    outside, unit_core = 1 - rnp.within, distribution("ged", k=k, sigma=1.0)

    def sigma(alpha: float) -> float:
        return rnp.distance / float(unit_core.isf((outside - alpha * tail_1) / (1 - alpha) / 2))

    def excess(alpha: float) -> float:
        core_2 = math.exp(unit_core.log_beyond(2 * rnp.distance / sigma(alpha)))
        return ((1 - alpha) * core_2 + alpha * tail_2) / rnp.beyond - 1

    # Past the first the tail alone breaks containment; past the others the core would lie all out or all in.
    ceilings = (
        rnp.beyond / max(tail_2, 1e-300) * (1 + 1e-12),
        rnp.within / -math.expm1(-rnp.distance / tail_scale) * (1 - 1e-9),
        outside / max(tail_1, 1e-300) * (1 - 1e-9),
    )
    low, high = (0.0, min(ceilings)) if excess(0.0) <= 0 else (-outside, 0.0)
    if excess(low) * excess(high) > 0:
        return None
    alpha = float(brentq(excess, low, high, xtol=1e-15 * rnp.beyond, rtol=1e-14))
    return sigma(alpha), alpha
