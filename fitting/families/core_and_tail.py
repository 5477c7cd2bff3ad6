"""Mixtures of a core and a wider tail about one location: (1 - alpha) core + alpha tail.

Every tail's density is proportional to |z|^tail_p exp(-|z|^tail_k / tail_k), with z = (x - mu) / tail_scale.
So `tail_scale` is a double exponential's scale at tail_k = 1 and a Gaussian's r.m.s. at tail_k = 2.
"""

import math
from dataclasses import replace

import numpy as np

from fitting.distributions.mixture import Distribution, mixture, symmetric
from fitting.distributions.power_exponential import PowerExponential
from fitting.families.family import (
    ALPHA,
    MU,
    Family,
    Parameter,
    Term,
    Values,
    decay_parameter,
    power_parameter,
    scale_parameter,
)
from fitting.families.generalized_error import GAMMA_GED, GAUSS, GED, LAPLACE
from fitting.families.spread import Spread


def _tail(name: str, shape_parameters: tuple[Parameter, ...], k: float = 1.0) -> Family:
    """Return a tail whose shape is held at k and p = 0, except for the parameters that are named."""
    held = {"tail_k": k, "tail_p": 0.0}

    def build(values: Values) -> Distribution:
        v = {**held, **values}
        return symmetric(PowerExponential(v["tail_k"], v["tail_p"]), v["mu"], v["tail_scale"])

    def starts(spread: Spread) -> list[dict[str, float]]:
        scale = spread.mean if k == 1 else spread.rms
        return [{**{p.name: held[p.name] for p in shape_parameters}, "tail_scale": scale}]

    shape = held | {parameter.name: parameter.name for parameter in shape_parameters}
    terms = (Term(shape["tail_k"], "tail_scale", scale_is_rms=False, p=shape["tail_p"]),)
    return Family(name, (MU, *shape_parameters, scale_parameter("tail_scale")), build, starts, terms=terms)


def _tail_shares(total: float) -> list[float]:
    """Return trial weights, from most of the sample down to its one largest point."""
    rare = np.geomspace(0.1, 1 / total, math.ceil(math.log10(total)) if total > 10 else 0)
    return [0.8, 0.35, *map(float, rare)]


def core_and_tail(name: str, core: Family, tail: Family, special_case: tuple[Family, Values] | None = None) -> Family:
    """Return the family of mixtures of these two."""

    def build(values: Values) -> Distribution:
        return mixture([(1 - values["alpha"], core.build(values)), (values["alpha"], tail.build(values))])

    def starts(spread: Spread) -> list[dict[str, float]]:
        found = []
        for share in _tail_shares(spread.total):
            inner, outer = spread.split(share)
            start = {**core.starts(inner)[0], "alpha": share, **tail.starts(outer)[0]}
            if "k" in start:  # the cut makes the inner points look flatter than the core is
                start["k"] = min(start["k"], 2.0)
            found.append(start)
        return found

    parameters = (*core.parameters, ALPHA, *tail.parameters[1:])
    terms = core.terms + tail.terms if core.terms and tail.terms else ()
    return Family(name, parameters, build, starts, special_case, core, tail, terms=terms)


_DE_TAIL = _tail("de", ())
_GAUSS_TAIL = _tail("gauss", (), k=2.0)
_GED_TAIL = _tail("ged", (decay_parameter("tail_k"),))
_GAMMA_GED_TAIL = _tail("gamma-ged", (power_parameter("tail_p"), decay_parameter("tail_k")))

GAUSS_DE = core_and_tail("gauss-de", GAUSS, _DE_TAIL)
DE_DE = core_and_tail("de-de", LAPLACE, _DE_TAIL)
GAUSS_GAUSS = core_and_tail("gauss-gauss", GAUSS, _GAUSS_TAIL)
GED_DE = core_and_tail("ged-de", GED, _DE_TAIL)
GED_GED = core_and_tail("ged-ged", GED, _GED_TAIL, special_case=(GED_DE, {"tail_k": 1.0}))
GAMMA_GED_SUM = replace(
    core_and_tail("gamma-ged-sum", GAMMA_GED, _GAMMA_GED_TAIL, (GED_GED, {"p": 0.0, "tail_p": 0.0})),
    departures=({"tail_p": 2.0}, {"p": 1.0, "tail_p": -0.5}),
)
