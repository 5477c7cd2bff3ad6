"""Scoring steps from many starts, or for many sets of counts, all at once.

The curvature is the scores' outer product, corrected along the last step by one BFGS update. That keeps convergence
quick where the model is wrong. Each row goes its own way, and says whether it arrived.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from fitting.estimation.maximize import TRUST_RADIUS
from fitting.estimation.scores import ROWS_AT_ONCE
from fitting.logspace import Floats, Mask

_MAX_STEPS = 60
_SAME_PLACE = 0.05
_INSIDE = 1e-4
_MARGIN = 1e-7  # so that rounding never leaves the constraint broken
_FORWARD_STEP = 1e-6


@dataclass(frozen=True)
class Region:
    """A box, or the part of it where `slack` is 0 or more. That gives a column, which a step of `lift` raises by 1."""

    lower: Floats
    upper: Floats
    slack: Callable[[Floats], Floats] | None = None
    lift: Floats | float = 0.0

    def linearized(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the slack at each point, and its slopes."""
        count, size = points.shape
        if not self.slack:
            return np.ones(count), np.zeros(points.shape)
        moved = points[:, None] + _FORWARD_STEP * np.eye(size + 1, size)
        slacks = self.slack(moved.reshape(-1, size)).reshape(count, -1)
        return slacks[:, -1], (slacks[:, :-1] - slacks[:, -1:]) / _FORWARD_STEP

    def entered(self, points: Floats) -> tuple[Floats, Mask]:
        """Return the points moved into the region, and say which of them got there."""
        points = points.clip(self.lower, self.upper)
        if not self.slack or (slack := self.slack(points)).min() >= 0:
            return points, np.ones(len(points), dtype=bool)
        points = (points + np.maximum(_MARGIN - slack, 0.0) * self.lift).clip(self.lower, self.upper)
        return points, self.slack(points)[:, 0] >= 0


@dataclass(frozen=True)
class Ends:
    """Where each row stopped. `arrived` rows have nothing left to gain. `errors` are for independent points."""

    points: Floats
    log_likelihoods: Floats
    arrived: Mask
    inside: Mask
    errors: Floats


def take_scoring_steps(
    scores: Callable[[Floats], tuple[Floats, Floats]], counts: Floats, starts: Floats, region: Region, tolerance: float
) -> Ends:
    """Go on until a step promises less than `tolerance`. `counts` has one row for all starts, or a row for each.

    Rows that share their counts stop where they meet a higher row, and take its end.
    """
    is_shared = counts.ndim == 1
    counts = np.broadcast_to(counts, (len(starts), counts.shape[-1]))
    (points, is_in), rows = region.entered(starts), np.arange(len(starts))
    log_likelihoods, gradients, outers = _survey(scores, counts, points)
    log_likelihoods[~is_in] = np.nan
    curvatures, radius = outers.copy(), np.full(len(points), TRUST_RADIUS)
    arrived, leader = np.zeros(len(points), dtype=bool), rows.copy()
    rows = rows[np.isfinite(log_likelihoods)]
    for _ in range(_MAX_STEPS if len(rows) else 0):
        steps = _steps(curvatures[rows], gradients[rows], region, points[rows], radius[rows])
        promise, length = (steps * gradients[rows]).sum(axis=1) / 2, np.abs(steps).max(axis=1)
        is_cut_short = length > 0.99 * radius[rows]
        arrived[rows] = (promise < tolerance) & ~is_cut_short
        if is_shared:
            is_near = np.abs(points[rows, None] - points).max(axis=2) < _SAME_PLACE
            highest = np.where(is_near & np.isfinite(log_likelihoods), log_likelihoods, -np.inf).argmax(axis=1)
            leader[rows] = np.where(leader[highest] == highest, highest, rows)
        going = (promise >= np.where(is_cut_short, tolerance / 100, tolerance)) & (leader[rows] == rows)
        if len(rows := rows[going]) == 0:
            break
        trials, is_in = region.entered(points[rows] + steps[going])
        steps = trials - points[rows]
        log_likelihood, gradient, outer = _survey(scores, counts[rows], trials)
        rose = is_in & (log_likelihood > log_likelihoods[rows] - 1e-14 * np.abs(log_likelihoods[rows]))
        radius[rows] = np.where(rose, np.minimum(2 * radius[rows], TRUST_RADIUS), length[going] / 4)
        moved = rows[rose]
        curvatures[moved] = _corrected(outer[rose], steps[rose], gradients[moved] - gradient[rose])
        points[moved] = trials[rose]
        log_likelihoods[moved], gradients[moved], outers[moved] = log_likelihood[rose], gradient[rose], outer[rose]
    while not np.array_equal(leader, leader[leader]):
        leader = leader[leader]
    errors = np.sqrt(np.abs(np.diagonal(np.linalg.inv(outers), axis1=1, axis2=2)))
    room = np.minimum(points - region.lower, region.upper - points).min(axis=1)
    inside = np.minimum(room, region.linearized(points)[0]) > _INSIDE
    return Ends(points[leader], log_likelihoods[leader], arrived[leader], inside[leader], errors[leader])


def _survey(
    scores: Callable[[Floats], tuple[Floats, Floats]], counts: Floats, points: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return each row's log-likelihood, gradient and curvature. The first is NaN where any could not be had."""
    size = points.shape[1]
    log_likelihoods, gradients, outers = np.empty(len(points)), np.empty(points.shape), np.empty((*points.shape, size))
    with np.errstate(all="ignore"):
        for first in range(0, len(points), ROWS_AT_ONCE):
            part = slice(first, first + ROWS_AT_ONCE)
            log_p, slopes = scores(points[part])
            weighted = slopes * counts[part, None]
            log_likelihoods[part], gradients[part] = np.einsum("ij,ij->i", log_p, counts[part]), weighted.sum(axis=2)
            outers[part] = weighted @ slopes.transpose(0, 2, 1)
    lost = ~np.isfinite(outers).all(axis=(1, 2))
    log_likelihoods[lost], outers[lost] = np.nan, 0.0
    # The 1 caps the step along a direction that the data do not determine. The rest outlasts rounding.
    return log_likelihoods, gradients, outers * (1 + 1e-12 * np.eye(size)) + np.eye(size)


def _corrected(curvatures: Floats, steps: Floats, falls: Floats) -> Floats:
    """Make each curvature give the fall in gradient that its last step met. Powell's damping keeps it positive."""
    expected = (curvatures @ steps[:, :, None])[:, :, 0]
    bend, met = np.einsum("ij,ij->i", steps, expected), np.einsum("ij,ij->i", steps, falls)
    bend = np.maximum(bend, 1e-300)
    share = 0.8 * bend / np.maximum(bend - met, 0.8 * bend)
    falls, met = expected + share[:, None] * (falls - expected), bend + share * (met - bend)
    added = falls[:, :, None] * (falls / met[:, None])[:, None]
    return np.asarray(curvatures + added - expected[:, :, None] * (expected / bend[:, None])[:, None])


def _steps(curvatures: Floats, gradients: Floats, region: Region, points: Floats, radius: Floats) -> Floats:
    """Return the best steps by the quadratic model, within the region and the trust radius."""
    steps = np.linalg.solve(curvatures, gradients[:, :, None])[:, :, 0]
    slack, normal = region.linearized(points)
    back, forth = np.minimum([points - region.lower, region.upper - points], radius[:, None])
    excess = np.hstack([-steps - back, steps - forth, -(slack + (normal * steps).sum(axis=1))[:, None]])
    if len(rows := np.flatnonzero(excess.max(axis=1) > 0)):
        # The shortest correction in the curvature's metric, by Lawson and Hanson's least distance programming.
        strengths, directions = np.linalg.eigh(curvatures[rows])
        roots = directions / np.sqrt(np.maximum(strengths, 1e-12 * strengths[:, -1:]))[:, None]
        normals = np.concatenate([roots, -roots, normal[rows, None] @ roots], axis=1)
        lengths = np.maximum(np.linalg.norm(normals, axis=2), 1e-100)
        distances = excess[rows] / lengths
        unit = distances.max(axis=1, keepdims=True)
        systems = np.dstack([normals / lengths[..., None], np.maximum(distances / unit, -1e6)]).transpose(0, 2, 1)
        wanted = np.eye(systems.shape[1])[-1]
        misses = np.array([system @ nnls(system, wanted, maxiter=1000)[0] for system in systems]) - wanted
        steps[rows] += (roots @ misses[:, :-1, None])[:, :, 0] * unit / np.maximum(-misses[:, -1:], 1e-30)
    return np.asarray(steps.clip(-back, forth))
