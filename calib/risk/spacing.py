"""A separated tail stays at the spacing that it was fitted for, while the neighbouring track moves."""

import math
from collections.abc import Sequence

from calib.core.notice import Notice, warning
from calib.evidence.problem import RiskProblem
from calib.evidence.variants import ModelVariant


def tail_spacings(problem: RiskProblem, variants: Sequence[ModelVariant]) -> set[float]:
    if problem.over_time or not problem.has_separation:
        return set()
    return {
        model.parameters["spacing"]
        for variant in variants
        for model in variant.models[:2]
        if "spacing" in model.parameters
    }


def warn_of_spacing(spacings: set[float], separation: float) -> list[Notice]:
    if not (separation and (others := [one for one in spacings if not math.isclose(one, separation, rel_tol=1e-3)])):
        return []
    message = (
        f"The model's tail lies around a track {others[0]:.6g} NM away. Aircraft that fly the wrong track follow it to "
        "any other separation, so the risk there is understated."
    )
    return [warning("tail-at-other-spacing", message)]
