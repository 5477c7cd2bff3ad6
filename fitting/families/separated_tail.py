"""A core, and the separated double exponential: a tail that lies around the neighbouring track on either side.

It stands for aircraft that fly the wrong track. `spacing` is the distance to that track, and is never estimated.
"""

from dataclasses import replace

from fitting.distributions.mixture import Distribution, mixture, symmetric
from fitting.distributions.power_exponential import LAPLACE as DE
from fitting.errors import InvalidInputError
from fitting.families.core_and_tail import core_and_tail
from fitting.families.family import LONGEST, MU, Family, Parameter, Values, scale_parameter
from fitting.families.generalized_error import GED, LAPLACE
from fitting.families.spread import Spread

_SPACING = Parameter("spacing", "location", allowed=(0.0, LONGEST), searched=(0.0, LONGEST))


def _build(values: Values) -> Distribution:
    centres = (values["mu"] + side * values["spacing"] for side in (-1, 1))
    return mixture((0.5, symmetric(DE, centre, values["tail_scale"])) for centre in centres)


def _check_spacing(spread: Spread, fixed: Values) -> None:
    if "spacing" not in fixed:
        raise InvalidInputError(
            "A separated tail needs the distance to the neighbouring track. Fix the parameter spacing at it."
        )


_TAIL = Family("sde", (MU, _SPACING, scale_parameter("tail_scale")), _build, lambda far: [{"tail_scale": far.mean / 4}])

DE_SDE = replace(core_and_tail("de-sde", LAPLACE, _TAIL), check_sample=_check_spacing)
GED_SDE = replace(core_and_tail("ged-sde", GED, _TAIL), check_sample=_check_spacing)
