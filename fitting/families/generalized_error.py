"""Families on the power-exponential shape. Each `sigma` is an r.m.s. about `mu`."""

import math

from fitting.distributions.component import Component
from fitting.distributions.mixture import Distribution, single
from fitting.distributions.power_exponential import PowerExponential
from fitting.families.family import MU, Family, Term, decay_parameter, power_parameter, scale_parameter

_SIGMA = scale_parameter("sigma")
_K = decay_parameter("k")


def _with_rms(mu: float, below: float, above: float, k: float, p: float = 0.0) -> Distribution:
    shape = PowerExponential(k, p)
    unit_rms = math.sqrt(shape.absolute_moment(2))
    return single(Component(shape, mu, below / unit_rms, above / unit_rms))


GAUSS = Family(
    "gauss",
    (MU, _SIGMA),
    build=lambda v: _with_rms(v["mu"], v["sigma"], v["sigma"], k=2.0),
    starts=lambda spread: [{"sigma": spread.rms}],
    terms=(Term(2.0, "sigma", scale_is_rms=True),),
)

LAPLACE = Family(
    "laplace",
    (MU, _SIGMA),
    build=lambda v: _with_rms(v["mu"], v["sigma"], v["sigma"], k=1.0),
    starts=lambda spread: [{"sigma": math.sqrt(2) * spread.mean}],
    terms=(Term(1.0, "sigma", scale_is_rms=True),),
)

GED = Family(
    "ged",
    (MU, _K, _SIGMA),
    build=lambda v: _with_rms(v["mu"], v["sigma"], v["sigma"], v["k"]),
    starts=lambda spread: [{"k": spread.k, "sigma": spread.rms}],
    terms=(Term("k", "sigma", scale_is_rms=True),),
)

GAMMA_GED = Family(
    "gamma-ged",
    (MU, power_parameter("p"), _K, _SIGMA),
    build=lambda v: _with_rms(v["mu"], v["sigma"], v["sigma"], v["k"], v["p"]),
    starts=lambda spread: [
        {"p": 0.0, "k": spread.k, "sigma": spread.rms},
        {"p": 1.0, "k": spread.k / 2, "sigma": spread.rms},
    ],
    special_case=(GED, {"p": 0.0}),
    terms=(Term("k", "sigma", scale_is_rms=True, p="p"),),
)

TWO_PIECE_GED = Family(
    "two-piece-ged",
    (MU, _K, scale_parameter("sigma_below"), scale_parameter("sigma_above")),
    build=lambda v: _with_rms(v["mu"], v["sigma_below"], v["sigma_above"], v["k"]),
    starts=lambda spread: [{"k": spread.k, "sigma_below": spread.rms, "sigma_above": spread.rms}],
    symmetric=False,
)
