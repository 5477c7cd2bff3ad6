"""A generalized error core within `threshold` of `mu`, and a generalized Pareto tail beyond.

`alpha` is the probability beyond the threshold, and `sigma` the r.m.s. that the core would have uncut.
The tail has its own weight, so the core's many points have no say in it.
"""

import math

from fitting.distributions.mixture import Distribution, symmetric
from fitting.distributions.pareto_splice import ParetoSplice
from fitting.distributions.power_exponential import PowerExponential
from fitting.errors import InvalidInputError
from fitting.families.family import ALPHA, MU, Family, Parameter, Values, decay_parameter, scale_parameter
from fitting.families.splice_trials import FEWEST_DISTANCES, FEWEST_EXCEEDANCES, has_tail, splice_trials
from fitting.families.spread import Spread

# A weight of 0 or a negative shape would make large deviations impossible, and their risk zero.
_ALPHA = Parameter("alpha", "weight", allowed=(1e-100, ALPHA.searched[1]), searched=ALPHA.searched)
_XI = Parameter("xi", "shape", allowed=(0.0, 10.0), searched=(0.0, 5.0), pole=-1.0)


def _build(values: Values) -> Distribution:
    threshold, core = values["threshold"], PowerExponential(values["k"])
    core_scale = values["sigma"] / math.sqrt(core.absolute_moment(2))
    xi = max(values["xi"], 0.0)  # a slope is measured from a hair outside the range
    shape = ParetoSplice(core, core_scale / threshold, values["alpha"], values["tail_scale"] / threshold, xi)
    return symmetric(shape, values["mu"], threshold)


def _starts(spread: Spread) -> list[dict[str, float]]:
    starts = []
    for share in (0.3, 0.03):
        inner, outer = spread.split(share)
        core = {"k": min(inner.k, 2.0), "sigma": inner.rms}
        starts.append({**core, "alpha": share, "tail_scale": outer.median / 2, "xi": 0.2})
    return starts


def check_threshold(spread: Spread, fixed: Values) -> None:
    """Refuse a held threshold that leaves too few points to estimate the tail from."""
    if "threshold" not in fixed or {"alpha", "tail_scale", "xi"} <= set(fixed):
        return
    if not has_tail(spread, fixed["threshold"]):
        beyond = spread.count[spread.distance > fixed["threshold"]]
        raise InvalidInputError(
            f"The threshold of {fixed['threshold']:g} leaves too little for a tail: it needs {FEWEST_EXCEEDANCES} "
            f"points at {FEWEST_DISTANCES} or more distances, and has {beyond.sum():g} at {len(beyond)}. Choose a "
            "lower one from the tail diagnostics."
        )


GED_GPD = Family(
    "ged-gpd",
    (
        MU,
        decay_parameter("k"),
        scale_parameter("sigma"),
        scale_parameter("threshold"),
        _ALPHA,
        scale_parameter("tail_scale"),
        _XI,
    ),
    _build,
    _starts,
    check_sample=check_threshold,
    threshold_trials=splice_trials,
)
