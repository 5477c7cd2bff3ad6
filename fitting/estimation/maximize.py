"""From one start to the nearest constrained maximum of the likelihood, with lmfit.

One method serves with and without limits: SLSQP, the lmfit solver that honours constraints. It gets
unbounded lmfit parameters, so that lmfit's internal coordinates are the ones that the constraints see.
Each round is rescaled by the information matrix. A unit step is then one standard error at any sample
size, and the solver's first step is a scoring step.
"""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import lmfit
import numpy as np
from scipy.optimize import nnls

from fitting.logspace import Floats, Mask

Function = Callable[[Floats], Floats]

_REMEMBERED = 32  # points: those of a central difference, and a few more
_CENTRAL_STEP = 1e-5
_FORWARD_STEP = 1e-6
TRUST_RADIUS = 2.0  # a round moves no coordinate further, which keeps trials where the model is finite
_MAX_ROUNDS = 30
_MAX_ITERATIONS = 40
_NEGLIGIBLE_GAIN = 1e-3  # in log-likelihood; it is what a move of 0.045 standard errors is worth
# Inequalities are aimed this far inside, so that the solver's tolerance never leaves one broken.
_MARGIN = 2e-8
_EQUALITY_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Problem:
    """Maximise count @ log_probabilities(point) in a box, with slacks(point) >= 0, or 0 where `equality`."""

    count: Floats
    log_probabilities: Function
    lower: Floats
    upper: Floats
    slacks: Function
    equality: Mask
    # The slopes of `log_probabilities` in closed form. Where it is None or gives NaN, differences are taken.
    exact_scores: Function | None = None
    # `log_probabilities` for rows of points, where that is quicker than one by one.
    of_rows: Function | None = None

    def scores(self, point: Floats, coarse: bool = False) -> Floats:
        if self.exact_scores and np.isfinite(found := self.exact_scores(point)).all():
            return found
        return jacobian(self.log_probabilities, point, coarse)

    def log_likelihood(self, point: Floats) -> float:
        return float(self.count @ self.log_probabilities(point))

    def log_probabilities_at(self, points: Floats) -> Floats:
        return self.of_rows(points) if self.of_rows else np.array([self.log_probabilities(point) for point in points])

    def aims(self, point: Floats) -> Floats:
        return self.slacks(point) - np.where(self.equality, 0.0, _MARGIN)

    def is_feasible(self, point: Floats) -> bool:
        slacks = self.slacks(point)
        return bool(np.all(np.where(self.equality, np.abs(slacks) <= _EQUALITY_TOLERANCE, slacks >= 0)))


@dataclass(frozen=True)
class LocalMaximum:
    """A feasible point. `converged` is checked here, not taken from the solver."""

    point: Floats
    log_likelihood: float
    converged: bool


def maximize(problem: Problem, start: Floats, *, coarse: bool = False) -> LocalMaximum | None:
    """Return the maximum reached from a start, or None if no feasible point was found.

    A `coarse` search stops early. It serves to compare starts.
    """
    point = _make_feasible(problem, start)
    if point is None:
        return None
    log_likelihood = problem.log_likelihood(point)
    if len(point) <= np.count_nonzero(problem.equality):  # nothing is left to choose
        return LocalMaximum(point, log_likelihood, converged=True)
    radius = TRUST_RADIUS
    for _ in range(_MAX_ROUNDS):
        end, finished = _round(problem, point, radius, coarse)
        trial = _make_feasible(problem, end)
        gain = -math.inf if trial is None else problem.log_likelihood(trial) - log_likelihood
        moved = float(np.abs(end - point).max())
        if trial is not None and gain >= 0:
            point, log_likelihood = trial, log_likelihood + gain
        if coarse and gain >= 0 and (gain < 0.1 or (finished and moved < 0.99 * radius)):
            break
        if not coarse and (finished or gain < _NEGLIGIBLE_GAIN) and _is_local_maximum(problem, point):
            return LocalMaximum(point, log_likelihood, converged=True)
        radius = radius / 4 if gain <= 0 else min(2 * radius, TRUST_RADIUS)
        if radius < 1e-6:
            break
    return LocalMaximum(point, log_likelihood, converged=False)


def jacobian(function: Function, point: Floats, coarse: bool = False) -> Floats:
    """Return slopes, one column for each coordinate. Coarse ones are one-sided, and cost half as much."""
    if len(point) == 0:
        return np.empty((len(function(point)), 0))
    size = _FORWARD_STEP if coarse else _CENTRAL_STEP
    steps = size * np.eye(len(point))
    behind = function(point) if coarse else np.array([function(moved) for moved in point - steps])
    rises = np.array([function(moved) for moved in point + steps]) - behind
    return np.ascontiguousarray(rises.T / (size if coarse else 2 * size))


def _gradient_and_basis(problem: Problem, point: Floats, coarse: bool = False) -> tuple[Floats, Floats]:
    """Return the gradient, and steps (as columns) of one standard error that are uncorrelated."""
    scores = problem.scores(point, coarse)
    _, spread, directions = np.linalg.svd(np.linalg.qr(scores * np.sqrt(problem.count)[:, None], mode="r"))
    spread = np.concatenate([spread, np.zeros(len(point) - len(spread))])
    # The 1 caps the step along a direction that the data do not determine.
    return problem.count @ scores, directions.T / np.hypot(spread, 1.0)


def remembered(function: Function) -> Function:
    """Keep a function's last few results, since a solver's steps and slopes ask for the same points again."""

    @lru_cache(maxsize=_REMEMBERED)
    def by_bytes(point: bytes) -> Floats:
        result = function(np.frombuffer(point))
        result.flags.writeable = False
        return result

    return lambda point: by_bytes(point.tobytes())


class Steps:
    """What SLSQP searches: steps from an origin along the columns of a basis, within a box."""

    def __init__(self, origin: Floats, basis: Floats, lower: Floats, upper: Floats) -> None:
        def point_at(step: Floats) -> Floats:
            return (origin + basis @ (step if np.isfinite(step).all() else np.nan_to_num(step))).clip(lower, upper)

        def room(step: Floats) -> Floats:
            return np.concatenate([origin + basis @ step - lower, upper - origin - basis @ step])

        self.point_at, self.basis, normals = remembered(point_at), basis, np.vstack([basis, -basis])
        self._box = {"type": "ineq", "fun": room, "jac": lambda _: normals}

    def constraints(self, slacks: Function, slopes: Function, equality: Mask) -> list[dict[str, Any]]:
        """Return the box and the limits in scipy's form. `slacks` and `slopes` are functions of the step."""

        def constraint(kind: str, rows: Mask) -> dict[str, Any]:
            return {"type": kind, "fun": lambda step: slacks(step)[rows], "jac": lambda step: slopes(step)[rows]}

        kinds = (("eq", equality), ("ineq", ~equality))
        return [self._box, *(constraint(kind, rows) for kind, rows in kinds if rows.any())]


class _Reused(lmfit.Parameters):  # type: ignore[misc]
    """lmfit copies its parameters, and makes an interpreter for the copy. That costs as much as several steps."""

    def __deepcopy__(self, memo: object) -> "_Reused":
        for parameter in self.values():
            parameter.value = 0.0
        return self


@lru_cache(maxsize=64)
def _steps_from_zero(size: int, thread: int) -> lmfit.Parameters:
    parameters = _Reused()
    parameters.add_many(*((f"u{index}", 0.0) for index in range(size)))
    return parameters


def _vector(parameters: lmfit.Parameters) -> Floats:
    return np.array([parameter.value for parameter in parameters.values()])


def _round(problem: Problem, origin: Floats, radius: float, coarse: bool) -> tuple[Floats, bool]:
    """Run SLSQP within the trust radius of a point. Return where it ended, and whether it reports success."""
    _, basis = _gradient_and_basis(problem, origin, coarse)
    steps = Steps(origin, basis, np.maximum(problem.lower, origin - radius), np.minimum(problem.upper, origin + radius))
    point_at, at_origin = steps.point_at, problem.log_probabilities(origin)

    def loss(parameters: lmfit.Parameters) -> float:
        # Differences cell by cell keep the digits that a sum of 1e9 terms would lose.
        return float(problem.count @ (at_origin - problem.log_probabilities(point_at(_vector(parameters)))))

    def gradient(parameters: lmfit.Parameters) -> Floats:
        return -(problem.count @ problem.scores(point_at(_vector(parameters)), coarse)) @ basis

    aim_slopes = remembered(lambda step: jacobian(problem.slacks, point_at(step), coarse) @ basis)
    result = lmfit.minimize(
        loss,
        _steps_from_zero(len(origin), threading.get_ident()),
        method="slsqp",
        jac=gradient,
        constraints=steps.constraints(lambda step: problem.aims(point_at(step)), aim_slopes, problem.equality),
        options={"maxiter": _MAX_ITERATIONS, "ftol": 1e-2 if coarse else 1e-8},
        calc_covar=False,
        nan_policy="propagate",
    )
    return point_at(_vector(result.params)), bool(result.success)


def _make_feasible(problem: Problem, start: Floats) -> Floats | None:
    """Return a point near `start` that meets the limits, or None."""
    if problem.is_feasible(start):
        return start
    if len(start) == 0:
        return None

    def violations(parameters: lmfit.Parameters) -> Floats:
        aims = problem.aims(_vector(parameters))
        return np.where(problem.equality, aims, np.minimum(aims, 0.0))

    def slopes(parameters: lmfit.Parameters) -> Floats:
        point = _vector(parameters)
        return jacobian(problem.slacks, point) * (problem.equality | (problem.aims(point) < 0))[:, None]

    point = _newton_onto_limits(problem, start)
    if not problem.is_feasible(point):
        boxed = lmfit.Parameters()
        for index, (value, low, high) in enumerate(zip(start, problem.lower, problem.upper, strict=True)):
            boxed.add(f"u{index}", value, min=low, max=high)
        with np.errstate(all="ignore"):  # lmfit's error estimate, unused here, divides by a singular matrix
            result = lmfit.minimize(
                violations,
                boxed,
                method="least_squares",
                jac=slopes,
                max_nfev=100,
                ftol=1e-4,
                xtol=1e-14,
                gtol=1e-14,
            )
        point = _newton_onto_limits(problem, _vector(result.params))
    return point if problem.is_feasible(point) else None


def _newton_onto_limits(problem: Problem, point: Floats) -> Floats:
    """Close the gap to the limits by the shortest moves, leaving coordinates that are on a bound."""
    held = problem.equality.copy()
    for _ in range(20):
        aims = problem.aims(point)
        held |= aims < 0
        if problem.is_feasible(point):
            break
        movable = np.minimum(point - problem.lower, problem.upper - point) > 1e-9
        slopes = jacobian(problem.slacks, point, coarse=True)[held] * movable
        step = np.linalg.lstsq(slopes, -aims[held])[0]
        point = np.clip(point + step / max(1.0, 2 * np.abs(step).max()), problem.lower, problem.upper)
    return point


def _is_local_maximum(problem: Problem, point: Floats) -> bool:
    """Say whether nothing is to be gained along the steepest direction that the limits leave open."""
    gradient, basis = _gradient_and_basis(problem, point)
    axes = np.eye(len(point))
    on_limit = problem.equality | (problem.slacks(point) < 1e-6)
    slopes = jacobian(problem.slacks, point) if on_limit.any() else np.zeros((len(on_limit), len(point)))
    bounds = axes[point - problem.lower < 1e-6], -axes[problem.upper - point < 1e-6]
    limits = slopes[on_limit], -slopes[problem.equality]
    active = np.vstack([*bounds, *limits])
    uphill = gradient @ basis
    if len(active):
        normals = (active @ basis).T
        uphill = uphill + normals @ nnls(normals, -uphill, maxiter=1000)[0]
    if uphill @ uphill / 2 < _NEGLIGIBLE_GAIN / 100:  # the Karush-Kuhn-Tucker conditions hold
        return True
    # A slope is no proof at a cusp, so the likelihood itself decides.
    log_likelihood, step = problem.log_likelihood(point), basis @ uphill
    step /= max(1.0, np.abs(step).max())
    for length in 4.0 ** -np.arange(8):
        trial = _make_feasible(problem, np.clip(point + length * step, problem.lower, problem.upper))
        if trial is not None and problem.log_likelihood(trial) > log_likelihood + _NEGLIGIBLE_GAIN:
            return False
    return True
