"""The likelihood around a fit, and how much the clusters' correlation overstates its sharpness."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import linalg

from fitting.cells.cluster_counts import ClusterCounts
from fitting.estimation.maximize import jacobian
from fitting.estimation.search import Search
from fitting.families.family import Values
from fitting.logspace import Floats
from fitting.uncertainty.influence import Influence

_STEP = 1e-3
_ACTIVE_SLACK = 1e-5


class LocalLikelihood:
    """A fit in the coordinates of its search, with the scores of each cluster."""

    def __init__(self, search: Search, values: Values, counted: ClusterCounts) -> None:
        self.search, self.counted = search, counted
        self.likelihood, self.family, self.space = search.likelihood, search.family, search.space()
        self.problem = search.problem(self.space)
        self.point = self.space.point(values)
        self.fitted = self.values(self.point)
        self.log_probabilities = self.problem.log_probabilities(self.point)
        self.scores = self.problem.scores(self.point)
        self._outer = self.scores.T @ (self.scores * self.problem.count[:, None])
        self.sizes = counted.bucketed.sum(axis=1)
        self.cluster_scores = self.centred(counted.bucketed @ self.scores, self.sizes)

    @staticmethod
    def centred(sums: Floats, sizes: Floats) -> Floats:
        """Take from each cluster's sum its share of the total, which is not 0 for a fit that rests on a limit."""
        return np.asarray(sums - np.outer(sizes / sizes.sum(), sums.sum(axis=0)))

    def values(self, point: Floats) -> dict[str, float]:
        return self.space.final_values(point)

    def drop(self, point: Floats) -> float:
        """Return twice the log-likelihood lost by moving to a point."""
        return 2 * float(self.problem.count @ (self.log_probabilities - self.problem.log_probabilities(point)))

    def drops(self, points: Floats) -> Floats:
        return 2 * (self.log_probabilities - self.problem.log_probabilities_at(points)) @ self.problem.count

    @cached_property
    def information(self) -> Floats:
        """The observed information, made positive where the data leave a direction flat."""
        return self._positive(self._curvature(self.drops) / 2) if len(self.point) else self._outer

    @cached_property
    def _variances(self) -> list[tuple[Floats, Floats]]:
        """Return the inverse information and the clusters' moves: in all directions, and along any active limits."""
        variances = [self._along(np.eye(len(self.point)), self.information)]
        active = self.problem.equality | (self.problem.slacks(self.point) < _ACTIVE_SLACK)
        if active.any():
            normals = jacobian(self.problem.slacks, self.point)[active]
            pull = np.linalg.lstsq(normals.T, -self.problem.count @ self.scores)[0]
            bent = self._curvature(
                lambda points: (
                    self.drops(points) / 2 - np.array([self.problem.slacks(p)[active] for p in points]) @ pull
                )
            )
            if (tangents := linalg.null_space(normals)).size:
                variances.append(self._along(tangents, bent))
        return variances

    def _along(self, basis: Floats, information: Floats) -> tuple[Floats, Floats]:
        inverse = np.linalg.inv(self._positive(basis.T @ information @ basis, basis.T @ self._outer @ basis))
        # A fit bends towards the clusters that carry it, which hides their scores. Leaving each out undoes that.
        scores, size = self.scores @ basis, basis.shape[1]
        products = (scores[:, :, None] * scores[:, None, :]).reshape(len(scores), -1)
        own = (self.counted.bucketed @ products).reshape(-1, size, size)
        total = own.sum(axis=0) + np.eye(size) * 1e-2
        restored = np.linalg.solve(total - own, (self.cluster_scores @ basis)[:, :, None])[:, :, 0] @ total
        return basis @ inverse @ basis.T, restored @ inverse @ basis.T

    def influence(self, gradient: Floats) -> Influence:
        """Return the clusters' influence on a quantity. Beside a limit, it takes the less sure of the two variances."""
        found: list[Influence] = []
        for inverse, moves in self._variances:
            naive = float(gradient @ inverse @ gradient)
            if not found or naive > 1e-9 * found[0].naive_variance:  # a limit can hold the quantity still
                by_cluster, plain = moves @ gradient, self.cluster_scores @ inverse @ gradient
                # At worst a cluster's points are all copies of one. At best they are independent.
                ceiling = max(float(plain @ plain) / naive, float(self.sizes.max()))
                inflation = max(min(float(by_cluster @ by_cluster) / naive, ceiling), self.counted.copies)
                found.append(Influence(by_cluster, naive, inflation))
        return max(found, key=lambda influence: influence.design_effect)

    @cached_property
    def effective_parameters(self) -> float:
        """The trace of H^-1 J: the number of parameters, each counted as many times as its variance is inflated."""
        if len(self.point) == 0:
            return 0.0
        inflations = linalg.eigvalsh(self.cluster_scores.T @ self.cluster_scores, self.information)
        return float(np.maximum(inflations, self.counted.copies).sum())

    @property
    def mean_inflation(self) -> float:
        """How many times a parameter's variance is inflated, on average."""
        return self.effective_parameters / len(self.point) if len(self.point) else 1.0

    def _curvature(self, function: Callable[[Floats], Floats]) -> Floats:
        """Return second differences of a function of rows of points.

        The location takes a step of a standard error, which smooths over a cusp.
        """
        errors = np.sqrt(np.sum(self.cluster_scores**2, axis=0) + np.diag(self._outer) + 1) / (np.diag(self._outer) + 1)
        sizes = np.where([parameter.kind == "location" for parameter in self.space.free], errors, _STEP)
        axes, (i, j) = np.diag(sizes), np.triu_indices(len(sizes), 1)
        steps = np.vstack([axes, axes[i] + axes[j], axes[i] - axes[j]])
        heights = function(self.point + np.vstack([np.zeros(len(sizes)), steps, -steps]))
        bends = heights[1:].reshape(2, -1).sum(axis=0) - 2 * heights[0]
        result = np.diag(bends[: len(sizes)])
        result[i, j] = result[j, i] = np.subtract(*bends[len(sizes) :].reshape(2, -1)) / 4
        return np.asarray(result / np.outer(sizes, sizes))

    def _positive(self, information: Floats, outer: Floats | None = None) -> Floats:
        """Keep each direction at a hundredth or more of what the scores say, and its standard error under 10."""
        scale = (self._outer if outer is None else outer) + np.eye(len(information))
        ratios, directions = linalg.eigh(information, scale)
        back = scale @ directions
        return np.asarray((back * np.maximum(ratios, 1e-2)) @ back.T)
