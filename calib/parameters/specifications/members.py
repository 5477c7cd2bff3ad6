"""The ged-de models that meet both RNP limits exactly: Lewitowicz & Sajda, eqs. 29 to 41."""

import math

import numpy as np
from scipy.optimize import brentq

from calib.parameters.specifications.rnp import Rnp
from fitting.distributions.power_exponential import PowerExponential


def member(rnp: Rnp, k: float, tail_scale: float) -> tuple[float, float] | None:
    """Return the (sigma, alpha) that solve both equalities. An alpha below 0 says that k is too small.

    The paper solves for the core's scale, which has a second root with alpha above 1. Solving for alpha has none.
    """
    tail_1, tail_2 = (math.exp(-times * rnp.distance / tail_scale) for times in (1, 2))
    outside, core = 1 - rnp.within, PowerExponential(k)

    def reach(alpha: float) -> float:
        """Return R, in scales of the core."""
        return float(core.distance_beyond(np.array((outside - alpha * tail_1) / (1 - alpha))))

    def excess(alpha: float) -> float:
        core_2 = math.exp(core.log_beyond_one(2 * reach(alpha)))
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
    return rnp.distance / reach(alpha) * math.sqrt(core.absolute_moment(2)), alpha
