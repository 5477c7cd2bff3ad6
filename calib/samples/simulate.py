"""Simulated flights whose points follow a model and are correlated, as those of real flights are."""

import math

import numpy as np
import pandas as pd
from scipy import special

from calib.parameters.calibration import ModelSource, load
from calib.parameters.distributions import member_distribution
from fitting.distributions.mixture import Distribution
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

_MOST_ROWS = 20_000_000
_BLOCK = 200_000  # bounds the memory of the search for a mixture's quantiles


def simulate(
    model: ModelSource, *, flights: int, points: int = 100, correlation: float = 0.9, seed: int = 0
) -> pd.DataFrame:
    """Return `points` deviations for each of `flights` independent flights, in the model's unit.

    Each point has exactly the model's distribution. Along a flight their normal scores are a first-order
    autoregression with this lag-one `correlation`. Of a constrained calibration, the constrained fit is
    simulated; pass its `free` for the other. A flight keeps one offset throughout.

    Parameters
    ----------
    model : Calibration, path or str
        A calibration, a parameter file, or an inline model such as "laplace:sigma=0.3NM".
    flights, points : int
        The number of flights, and of points in each.
    correlation : float
        From 0 to below 1.
    seed : int
        The same seed gives the same table.

    Returns
    -------
    DataFrame
        The columns `flight`, and `xtk_nm` or another that names the model's unit.

    Examples
    --------
    >>> import calib
    >>> table = calib.simulate("laplace:sigma=0.3NM", flights=3, points=4)
    >>> table.shape, list(table.columns)
    ((12, 2), ['flight', 'xtk_nm'])
    """
    calibration = load(model)
    for name, value, lowest in (("flights", flights, 1), ("points", points, 1), ("seed", seed, 0)):
        if not isinstance(value, int | np.integer) or value < lowest:
            raise InvalidInputError(f"{name} is {value}; it must be a whole number from {lowest}.")
    if flights * points > _MOST_ROWS:
        raise InvalidInputError(f"{flights:,} flights of {points:,} points pass the limit of {_MOST_ROWS:,} rows.")
    if not 0 <= correlation < 1:
        raise InvalidInputError(f"correlation is {correlation}; it must be at least 0 and below 1.")
    rng, stored = np.random.default_rng(seed), calibration._file.model
    scores = normal_scores(flights, points, correlation, rng).ravel()
    blocks = np.array_split(scores, len(scores) // _BLOCK + 1)
    labels = np.array([f"SIM{number:0{len(str(flights))}}" for number in range(1, flights + 1)], dtype=object)
    column = "xtk_nm" if calibration.unit == "NM" else f"deviation_{calibration.unit}"
    distribution = member_distribution(stored) if stored.offsets else calibration.distribution
    values = np.concatenate([_with_scores(distribution, block) for block in blocks])
    if stored.offsets:
        shares = np.array(stored.offset_weights)
        values += rng.choice(stored.offsets, flights, p=shares / shares.sum()).repeat(points)
    return pd.DataFrame({"flight": np.repeat(labels, points), column: values})


def normal_scores(flights: int, points: int, correlation: float, rng: np.random.Generator) -> Floats:
    from scipy.signal import lfilter

    shocks = rng.standard_normal((flights, points))
    shocks[:, 1:] *= math.sqrt(1 - correlation**2)
    return np.asarray(lfilter([1.0], [1.0, -correlation], shocks, axis=1), dtype=float)


def _with_scores(distribution: Distribution, scores: Floats) -> Floats:
    values, tail, above = np.empty_like(scores), special.ndtr(-np.abs(scores)), scores > 0
    values[above], values[~above] = distribution.isf(tail[above]), distribution.ppf(tail[~above])
    return values
