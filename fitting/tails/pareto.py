"""A generalized Pareto distribution fitted to the excesses over a threshold, with a shape of either sign."""

import math
from dataclasses import dataclass

import lmfit
import numpy as np

from fitting.cells.cells import Cells
from fitting.errors import NoSolutionError
from fitting.logspace import Floats, log_complement

# Below -1 the density is infinite at its end point, and the likelihood has no maximum.
LOWEST_SHAPE = -1.0
_IMPOSSIBLE = 1e100
_EXACT_VALUES = 500
_EXACT_WIDTH = 1e-6
_GROWTH = 0.01


@dataclass(frozen=True)
class ParetoFit:
    """P(excess > y) = (1 + shape y / scale)^(-1 / shape). The log-likelihood is of the cells' mean densities."""

    scale: float
    shape: float
    log_likelihood: float


def cell_edges(excess: Floats, step: float) -> tuple[Floats, Floats]:
    """Return each excess's cell: its rounding step, or else a fine one that is finest for the largest."""
    if step:
        return step * np.floor(excess / step), step * (np.floor(excess / step) + 1)
    lower = np.exp(_GROWTH * np.floor(np.log(excess) / _GROWTH))
    exact = excess >= np.unique(excess)[-_EXACT_VALUES:][0]
    return (
        np.where(exact, excess * (1 - _EXACT_WIDTH), lower),
        np.where(exact, excess * (1 + _EXACT_WIDTH), lower * math.exp(_GROWTH)),
    )


def fit_pareto(cells: Cells, start: ParetoFit | None = None) -> ParetoFit:
    """Return the maximum of the likelihood, or raise `NoSolutionError` if the search does not settle."""
    occupied = cells.count > 0
    edges, share = np.stack([cells.lower[occupied], cells.upper[occupied]]), cells.count[occupied] / cells.total
    unit = start.scale if start else float(edges[1][np.searchsorted(np.cumsum(share), 0.5)])
    log_width = np.log(edges[1] - edges[0])

    def loss(parameters: lmfit.Parameters) -> float:
        shape, z = parameters["shape"].value, edges / (unit * math.exp(parameters["log_scale"].value))
        if shape < LOWEST_SHAPE or shape * z[0].max() <= -1:
            return _IMPOSSIBLE
        with np.errstate(divide="ignore"):
            near, far = -np.log1p(np.maximum(shape * z, -1.0)) / shape if shape else -z
        return -float(share @ (near + log_complement(far - near) - log_width))

    parameters = lmfit.Parameters()
    parameters.add_many(("log_scale", 0.0), ("shape", start.shape if start else 0.1))
    # A simplex needs no slopes, which do not exist where a negative shape's end point meets the data.
    simplex = np.array([0.0, parameters["shape"].value]) + np.array([[0.0, 0.0], [0.1, 0.0], [0.0, 0.1]])
    options = {"initial_simplex": simplex, "xatol": 1e-4 if start else 1e-6, "fatol": 1e-6}
    result = lmfit.minimize(loss, parameters, method="nelder", options=options, max_nfev=2000, calc_covar=False)
    lowest = loss(result.params)
    if not result.success or lowest >= _IMPOSSIBLE:
        raise NoSolutionError("The generalized Pareto fit did not converge.")
    scale = unit * math.exp(result.params["log_scale"].value)
    return ParetoFit(scale, float(result.params["shape"].value), -lowest * cells.total)
