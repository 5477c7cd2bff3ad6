"""Bounds by profile likelihood, with the likelihood scaled down by each quantity's design effect."""

import math
from collections.abc import Callable

import numpy as np
from scipy import optimize

from fitting.estimation.maximize import Function, Steps, jacobian, remembered
from fitting.logspace import Floats, Mask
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
    strengths, directions = np.linalg.eigh(local.information / drop)
    basis = directions / np.sqrt(np.maximum(strengths, 0.25))
    start = local.point

    @remembered
    def others(point: Floats) -> Floats:
        return np.array([quantity(point), *problem.slacks(point).tolist()])

    @remembered
    def measures(point: Floats) -> Floats:
        own, *slacks = others(point).tolist()
        # The logarithm tames a trial far outside, where a light tail can lose 1e100.
        return np.array([own, math.log(2) - math.log1p(max(local.drop(point) / drop, -0.5)), *slacks])

    def slopes(point: Floats) -> Floats:
        lost, found = local.drop(point), jacobian(others, point, coarse=True)
        of_room = (
            2 * (problem.count @ problem.scores(point, coarse=True)) / (drop + lost) if lost > -drop / 2 else 0 * point
        )
        return np.array([found[0], of_room, *found[1:]])

    equality = np.r_[False, problem.equality]
    for attempt in range(_ATTEMPTS):
        steps = Steps(start, basis / 2**attempt, problem.lower, problem.upper)
        uphill = jacobian(others, start, coarse=True)[0] @ steps.basis
        point, finished = _push(steps, measures, slopes, equality, uphill, leap=attempt == 0)
        left = measures(point)[1:]
        if finished and np.all(np.where(equality, np.abs(left), -left) < 2 * _TOLERANCE):
            return point
        start = _last_inside(local, point, drop)
    return None


def _push(
    steps: Steps, measures: Function, measure_slopes: Function, equality: Mask, uphill: Floats, leap: bool
) -> tuple[Floats, bool]:
    """Raise the quantity by SLSQP. `measures` gives it at a point, and then the room under each constraint."""
    at_step = remembered(lambda step: measures(steps.point_at(step)))
    slopes = remembered(lambda step: measure_slopes(steps.point_at(step)) @ steps.basis)
    steepness = float(np.linalg.norm(uphill))
    if steepness == 0:
        return steps.point_at(uphill), True
    first = uphill / steepness * (1.0 if leap else 0.01)
    while leap and at_step(first)[1] < -0.5 and np.linalg.norm(first) > 1e-4:
        first /= 2
    result = optimize.minimize(  # type: ignore[call-overload]
        lambda step: -at_step(step)[0] / steepness,
        first,
        jac=lambda step: -slopes(step)[0] / steepness,
        method="SLSQP",
        constraints=steps.constraints(lambda step: at_step(step)[1:], lambda step: slopes(step)[1:], equality),
        options={"maxiter": 60, "ftol": _TOLERANCE / 10},
    )
    return steps.point_at(result.x), bool(result.success)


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
