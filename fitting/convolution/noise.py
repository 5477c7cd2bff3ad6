"""The chance of each cell after Gaussian noise is added to a variable.

The variable's distribution is taken on a fine grid, as even within each step. What the noise carries from each step to
each cell does not depend on the distribution, so it is computed once, and a trial in a fit costs one matrix product.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from fitting.logspace import Floats, log_sum

_STEPS_A_SIGMA = 8
_GROWTH = 0.0075  # away from a centre, a step is this share of its distance
_MARGIN_IN_SIGMAS = 12
_OUTERMOST = 10
# Subnormal products are very slow. So smaller terms are left out, and a sum that might miss them is done in logs.
_LEAST_SHARE, _LEAST_LOG_STEP, _SAFE_SUM = 1e-100, -460.0, 1e-180


class Blur:
    """Takes the log probabilities between `grid`'s edges to those of the cells from `lower` to `upper`."""

    def __init__(self, lower: Floats, upper: Floats, sigma: float, centres: Sequence[float]) -> None:
        edges = _grid(np.r_[lower, upper], sigma, centres)
        self.grid = np.r_[-np.inf, edges, np.inf]
        # Spreading the distribution evenly over each step adds step^2 / 6 to its variance, which the noise gives back.
        sigma *= math.sqrt(1 - 1 / (6 * _STEPS_A_SIGMA**2))
        reach = [np.clip(end, edges[0] - 40 * sigma, edges[-1] + 40 * sigma)[:, None] for end in (lower, upper)]
        # The share of a step that lies in the cell, and then what the noise moves across the cell's edges.
        shared = np.maximum(np.minimum(reach[1], edges[1:]) - np.maximum(reach[0], edges[:-1]), 0.0)
        moved = sigma * np.diff(_loss((reach[0] - edges) / sigma) - _loss((reach[1] - edges) / sigma), axis=1)
        inner = np.maximum(shared + moved, 0.0) / np.diff(edges)
        self._matrix = np.column_stack([lower == -np.inf, inner, upper == np.inf])
        self._matrix[self._matrix < _LEAST_SHARE] = 0.0

    def __call__(self, log_steps: Floats) -> Floats:
        probabilities = self._matrix @ np.where(log_steps > _LEAST_LOG_STEP, np.exp(log_steps), 0.0)
        with np.errstate(divide="ignore"):
            result = np.log(probabilities)
            if (lost := probabilities < _SAFE_SUM).any():
                result[lost] = log_sum(np.log(self._matrix[lost]) + log_steps)
        return np.asarray(result)

    def with_slopes(self, log_steps: Floats, slopes: Floats) -> tuple[Floats, Floats]:
        """Take rows as (row, step), and their slopes as (row, coordinate, step). A lost cell's slopes are NaN."""
        steps = np.where(log_steps > _LEAST_LOG_STEP, np.exp(log_steps), 0.0)[:, None]
        both = np.concatenate([steps, steps * slopes], axis=1)
        cells = (both.reshape(-1, both.shape[2]) @ self._matrix.T).reshape(*both.shape[:2], -1)
        result = np.log(cells[:, 0])
        for row in np.flatnonzero(cells[:, 0].min(axis=1) < _SAFE_SUM):
            result[row], cells[row, 0, cells[row, 0] < _SAFE_SUM] = self(log_steps[row]), np.nan
        return result, cells[:, 1:] / cells[:, :1]


def _loss(z: Floats) -> Floats:
    """Return E max(Z - |z|, 0) for a standard Gaussian: its twice integrated density, less the straight part."""
    z = np.minimum(np.abs(z), 40.0)
    return np.asarray(np.exp(-(z**2) / 2) * (1 / math.sqrt(2 * math.pi) - z / 2 * special.erfcx(z / math.sqrt(2))))


def _grid(cell_edges: Floats, sigma: float, centres: Sequence[float]) -> Floats:
    """Return edges that are fine around the centres, and that follow the cells where the noise is narrow."""
    step, finite = sigma / _STEPS_A_SIGMA, np.r_[cell_edges[np.isfinite(cell_edges)], centres]
    low, high = finite.min() - _MARGIN_IN_SIGMAS * sigma, finite.max() + _MARGIN_IN_SIGMAS * sigma
    stretch = step / _GROWTH
    rises = stretch * np.sinh(_GROWTH * np.arange(math.ceil(math.asinh((high - low) / stretch) / _GROWTH) + 1))
    around = [centre + side * rises for centre in centres for side in (-1, 1)]
    # The outermost cells can lie where the distribution is steep, and a wide step beside one would lend it too much.
    ends = np.unique(finite)
    beside = np.r_[ends[:_OUTERMOST], ends[-_OUTERMOST:]][:, None] + sigma * np.array([-6, -3, -1.5, 1.5, 3, 6])
    points = np.clip(np.concatenate([finite, beside.ravel(), [low, high], *around]), low, high)
    return np.asarray(np.unique(np.round(points / step)) * step)
