"""Bounds by profile likelihood, with the likelihood scaled down by each quantity's design effect."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import linalg, optimize

from fitting.estimation.maximize import jacobian
from fitting.logspace import Floats
from fitting.uncertainty.local_likelihood import LocalLikelihood

Quantity = Callable[[Floats], float]

_ATTEMPTS = 4
_TOLERANCE = 2e-3  # of the distance to the bound


def farthest(local: LocalLikelihood, quantity: Quantity, drop: float) -> Floats | None:
    """Return the point with the highest quantity among those that lose at most `drop`, or None on failure.

    This is the end of the profile interval, found in one search in place of a fit at each trial value.
    """
    problem = local.problem
    # In these steps the region is about the unit ball, unless that would be many e-folds of a parameter.
    strengths, directions = linalg.eigh(local.information / drop)
    basis = directions / np.sqrt(np.maximum(strengths, 0.25))
    start = local.point

    def room(point: Floats) -> Floats:
        # The logarithm tames a trial far outside, where a light tail can lose 1e100.
        own = math.log(2) - math.log1p(max(local.drop(point) / drop, -0.5))
        return np.append(own, problem.slacks(point))

    equality = np.r_[False, problem.equality]
    for attempt in range(_ATTEMPTS):
        point, finished = _push(local, quantity, room, equality, start, basis / 2**attempt, leap=attempt == 0)
        left = room(point)
        if finished and np.all(np.where(equality, np.abs(left), -left) < 2 * _TOLERANCE):
            return point
        start = _last_inside(local, point, drop)
    return None


def _push(
    local: LocalLikelihood,
    quantity: Quantity,
    room: Callable[[Floats], Floats],
    equality: np.typing.NDArray[np.bool_],
    origin: Floats,
    basis: Floats,
    leap: bool,
) -> tuple[Floats, bool]:
    lower, upper = local.problem.lower, local.problem.upper

    def point_at(step: Floats) -> Floats:
        return np.clip(origin + basis @ np.nan_to_num(step), lower, upper)

    def both(point: Floats) -> Floats:
        return np.append(quantity(point), room(point))

    @lru_cache(maxsize=2)
    def measures(step: tuple[float, ...]) -> Floats:
        return both(point_at(np.array(step)))

    @lru_cache(maxsize=1)
    def slopes(step: tuple[float, ...]) -> Floats:
        return jacobian(both, point_at(np.array(step)), coarse=True) @ basis

    uphill = jacobian(lambda point: np.array([quantity(point)]), origin)[0] @ basis
    steepness = float(np.linalg.norm(uphill))
    if steepness == 0:
        return origin, True

    def constraint(kind: str, rows: np.typing.NDArray[np.bool_]) -> dict[str, object]:
        return {
            "type": kind,
            "fun": lambda step: measures(tuple(step))[1:][rows],
            "jac": lambda step: slopes(tuple(step))[1:][rows],
        }

    box = {
        "type": "ineq",
        "fun": lambda step: np.r_[origin + basis @ step - lower, upper - origin - basis @ step],
        "jac": lambda step: np.vstack([basis, -basis]),
    }
    kinds = (("eq", equality), ("ineq", ~equality))
    first = uphill / steepness * (1.0 if leap else 0.01)
    while leap and measures(tuple(first))[1] < -0.5 and np.linalg.norm(first) > 1e-4:
        first /= 2
    result = optimize.minimize(  # type: ignore[call-overload]
        lambda step: -measures(tuple(step))[0] / steepness,
        first,
        jac=lambda step: -slopes(tuple(step))[0] / steepness,
        method="SLSQP",
        constraints=[box, *(constraint(kind, rows) for kind, rows in kinds if rows.any())],
        options={"maxiter": 60, "ftol": _TOLERANCE / 10},
    )
    return point_at(result.x), bool(result.success)


def _last_inside(local: LocalLikelihood, point: Floats, drop: float) -> Floats:
    """Return a point near where the line from the fit to this point leaves the region."""
    inside, outside = 0.0, 1.0
    for _ in range(12):
        share = (inside + outside) / 2
        if local.drop(local.point + share * (point - local.point)) <= drop:
            inside = share
        else:
            outside = share
    return local.point + inside * (point - local.point)
