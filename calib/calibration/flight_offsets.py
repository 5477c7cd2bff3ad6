"""Each flight's probability of having flown each offset."""

import numpy as np
import pandas as pd

from calib.core import units
from calib.core.errors import OptionError
from calib.parameters.calibration import ModelSource, load
from calib.parameters.distributions import member_distribution
from calib.samples.deviations import Data, Deviations, sample_of
from calib.tables.options import TableOptions
from fitting.estimation.assignment import offset_probabilities


def flight_offsets(model: ModelSource, data: "Deviations | Data") -> pd.DataFrame:
    """Return a row for each flight: its label, its points, and its probability of each of the model's offsets.

    A flight is taken to keep one offset throughout. The free fit is used where there is one, and the fit with
    the sensor's noise left in before that, since the points have that noise.

    Parameters
    ----------
    model : Calibration or path
        A model with offsets, as `fit` gives with `offsets`.
    data : Deviations, or anything that `read_deviations` reads
        Uncensored points, with a flight column.

    Returns
    -------
    DataFrame
        The columns `flight` and `points`, and one such as `p_1NM` for each offset.

    Examples
    --------
    >>> import calib
    >>> table = calib.simulate("gauss:sigma=0.1NM", flights=40, points=5)
    >>> table.loc[:49, "xtk_nm"] += 1
    >>> model = calib.fit(table, model="gauss", offsets="0NM,1NM", fix={"mu": 0}, intervals=False)
    >>> int((calib.flight_offsets(model, table).p_1NM > 0.5).sum())
    10
    """
    calibration, sample = load(model), sample_of(data, TableOptions())
    if sample.flights is None or sample.lower is not None:
        raise OptionError("Each flight's offset needs uncensored points with a flight column: {option.flight}.")
    file = calibration._file
    chosen = file.measured_model or file.free_model or file.model
    if not (chosen.offsets and chosen.offset_weights):
        raise OptionError("The model has no offsets. Fit them first, as in {option.offsets:0NM,1NM,2NM}.")
    index, labels = pd.factorize(sample.flights, sort=True)
    values = sample.values * units.factor(sample.unit, file.unit)
    chances = offset_probabilities(values, index, member_distribution(chosen), chosen.offsets, chosen.offset_weights)
    columns = {f"p_{offset:g}{file.unit}": column for offset, column in zip(chosen.offsets, chances.T, strict=True)}
    return pd.DataFrame({"flight": labels, "points": np.bincount(index), **columns})
