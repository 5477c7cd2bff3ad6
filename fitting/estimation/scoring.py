"""Scoring steps from many starts, or for many sets of counts, all at once.

The curvature is the scores' outer product, corrected along the last step by one BFGS update. That keeps convergence
quick where the model is wrong. Each row goes its own way, and says whether it arrived.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from fitting.logspace import Floats, Mask

_TRUST_RADIUS = 2.0  # as in a round of `maximize`
_MAX_STEPS = 60
_ACTIVE_SLACK = 1e-6
_SAME_PLACE = 0.05
_ROWS_AT_ONCE = 12  # keeps the intermediate arrays in the processor's cache


@dataclass(frozen=True)
class Region:
    """The points with normals @ point >= offsets."""

    normals: Floats
    offsets: Floats

    def room(self, points: Floats) -> Floats:
        return np.asarray(points @ self.normals.T - self.offsets)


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
    points, rows = starts.copy(), np.arange(len(starts))
    log_likelihoods, gradients, outers = _survey(scores, counts, points)
    curvatures, radius = outers.copy(), np.full(len(points), _TRUST_RADIUS)
    arrived, leader = np.zeros(len(points), dtype=bool), rows.copy()
    rows = rows[np.isfinite(log_likelihoods)]
    for _ in range(_MAX_STEPS):
        room = region.room(points[rows])
        steps = _steps(curvatures[rows], gradients[rows], region.normals, room < _ACTIVE_SLACK)
        arrived[rows] = np.einsum("ij,ij->i", steps, gradients[rows]) / 2 < tolerance
        if is_shared:
            is_near = np.abs(points[rows, None] - points).max(axis=2) < _SAME_PLACE
            highest = np.where(is_near & np.isfinite(log_likelihoods), log_likelihoods, -np.inf).argmax(axis=1)
            leader[rows] = np.where(leader[highest] == highest, highest, rows)
        going = ~arrived[rows] & (leader[rows] == rows) & (radius[rows] > 1e-7)
        rows, steps, room = rows[going], steps[going], room[going]
        if len(rows) == 0:
            break
        steps = _shortened(steps, radius[rows], region.normals, room)
        log_likelihood, gradient, outer = _survey(scores, counts[rows], points[rows] + steps)
        rose = log_likelihood > log_likelihoods[rows] - 1e-14 * np.abs(log_likelihoods[rows])
        radius[rows] = np.where(rose, np.minimum(2 * radius[rows], _TRUST_RADIUS), np.abs(steps).max(axis=1) / 4)
        moved = rows[rose]
        curvatures[moved] = _corrected(outer[rose], steps[rose], gradients[moved] - gradient[rose])
        points[moved] += steps[rose]
        log_likelihoods[moved], gradients[moved], outers[moved] = log_likelihood[rose], gradient[rose], outer[rose]
    while not np.array_equal(leader, leader[leader]):
        leader = leader[leader]
    errors = np.sqrt(np.abs(np.diagonal(np.linalg.inv(outers), axis1=1, axis2=2)))
    inside = region.room(points).min(axis=1) > 100 * _ACTIVE_SLACK
    return Ends(points[leader], log_likelihoods[leader], arrived[leader], inside[leader], errors[leader])


def _survey(
    scores: Callable[[Floats], tuple[Floats, Floats]], counts: Floats, points: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return each row's log-likelihood, gradient and curvature. The first is NaN where any could not be had."""
    size = points.shape[1]
    log_likelihoods, gradients, outers = np.empty(len(points)), np.empty(points.shape), np.empty((*points.shape, size))
    with np.errstate(all="ignore"):
        for first in range(0, len(points), _ROWS_AT_ONCE):
            part = slice(first, first + _ROWS_AT_ONCE)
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


def _steps(curvatures: Floats, gradients: Floats, normals: Floats, touching: Mask) -> Floats:
    """Return Newton's steps, turned along any active constraint that they touch and would cross."""
    steps = np.linalg.solve(curvatures, gradients[:, :, None])[:, :, 0]
    for row in np.flatnonzero((touching & (steps @ normals.T < 0)).any(axis=1)):
        root = np.linalg.cholesky(np.linalg.inv(curvatures[row]))
        active, uphill = (normals[touching[row]] @ root).T, gradients[row] @ root
        steps[row] = root @ (uphill + active @ nnls(active, -uphill, maxiter=1000)[0])
    return np.asarray(steps)


def _shortened(steps: Floats, radius: Floats, normals: Floats, room: Floats) -> Floats:
    """Cut each step at its trust radius, or at the first constraint that is not active yet."""
    closing = np.maximum(-steps @ normals.T, 1e-200)
    to_constraint = np.where(room < _ACTIVE_SLACK, np.inf, room / closing).min(axis=1)
    return np.asarray(steps * np.minimum(np.minimum(radius / np.abs(steps).max(axis=1), to_constraint), 1.0)[:, None])
