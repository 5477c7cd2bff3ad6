"""A generalized Pareto distribution fitted to the excesses over a threshold, with a shape of either sign."""

import math
from dataclasses import dataclass, replace

import lmfit
import numpy as np

from fitting.cells.cells import Cells
from fitting.errors import NoSolutionError
from fitting.logspace import Floats

# Below -1 the density is infinite at its end point, and the likelihood has no maximum.
LOWEST_SHAPE = -1.0
_IMPOSSIBLE = 1e100
_EXACT_VALUES = 500
_EXACT_WIDTH = 1e-6
_GROWTH = 0.01
_STEP, _SETTLED, _NEWTON_STEPS = 3e-4, 1e-4, 6
_STENCIL = _STEP * np.array([[0, 1, -1, 0, 0, 1], [0, 0, 0, 1, -1, 1]])[:, :, None]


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
        return -float(share @ (_log_masses(z, shape) - log_width))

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


def refit_pareto(cells: Cells, counts: Floats, fit: ParetoFit) -> Floats:
    """Return a scale and a shape for each row of counts, as two rows. `fit` is that of the cells' own counts.

    Newton's steps take all rows at once. One that they do not settle near the fit goes to `fit_pareto`.
    """
    edges, here = np.stack([cells.lower, cells.upper])[:, None, None] / fit.scale, np.array([[0.0], [fit.shape]])
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            log_scale, shape = (here[:, None] + _STENCIL)[..., None]
            logs = _log_masses(edges / np.exp(log_scale), shape)
            wider, narrower, heavier, lighter, both = ((logs[1:] - logs[0]) * counts).sum(axis=-1)
            a, b, c = wider + narrower, both - wider - heavier, heavier + lighter
            by_scale, by_shape, determinant = (wider - narrower) / 2, (heavier - lighter) / 2, a * c - b * b
            step = _STEP * np.array([b * by_shape - c * by_scale, b * by_scale - a * by_shape]) / determinant
            here = here + step
            if (settled := (np.abs(step).max(axis=0) < _SETTLED) & (a < 0) & (determinant > 0)).all():
                break
        found = np.array([fit.scale * np.exp(here[0]), here[1]])
    for row in np.flatnonzero(~(settled & (np.abs(here[1] - fit.shape) < 0.3))):
        alone = fit_pareto(replace(cells, count=counts[row]), fit)
        found[:, row] = alone.scale, alone.shape
    return found


@np.errstate(divide="ignore")
def _log_masses(z: Floats, shape: Floats | float) -> Floats:
    """The cells' lower and upper edges, in scales, are along the first axis."""
    shape = shape + 1e-100 * (shape == 0)
    near, far = np.log1p(np.maximum(shape * z, -1.0)) / -shape
    return np.asarray(near + np.log(-np.expm1(far - near)))
