"""Johnson's SU, symmetric: mu + scale sinh(G / delta), where G is a standard Gaussian."""

import math

from fitting.distributions.johnson import JohnsonSU
from fitting.distributions.mixture import symmetric
from fitting.families.family import MU, Family, Parameter, scale_parameter

_GAUSS_MEDIAN = 0.6745  # of |G|

JOHNSON_SU = Family(
    "johnson-su",
    (MU, Parameter("delta", "shape", allowed=(0.2, 1e4), searched=(0.2, 100.0)), scale_parameter("scale")),
    build=lambda v: symmetric(JohnsonSU(v["delta"]), v["mu"], v["scale"]),
    starts=lambda spread: [{"delta": 1.5, "scale": spread.median / math.sinh(_GAUSS_MEDIAN / 1.5)}],
)
