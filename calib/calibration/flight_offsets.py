"""Each flight's probability of having flown each offset."""

import numpy as np
import pandas as pd

from calib.calibration.calibrate import sample_of
from calib.core import units
from calib.parameters.calibration import ModelSource, load
from calib.parameters.distributions import member_distribution
from calib.samples.deviations import Data, Deviations
from fitting import InvalidInputError
from fitting.estimation.assignment import offset_probabilities


def flight_offsets(model: ModelSource, data: "Deviations | Data") -> pd.DataFrame:
    """Return a row for each flight: its label, its points, and its probability of each of the model's offsets.

    A flight is taken to keep one offset throughout. The free fit is used where there is one, and the fit with
    the sensor's noise left in before that, since the points have that noise.
    """
    calibration, sample = load(model), sample_of(data)
    check_flights(sample)
    file = calibration._file
    chosen = file.measured_model or file.free_model or file.model
    if not (chosen.offsets and chosen.offset_weights):
        raise InvalidInputError("The model has no offsets. Fit them first, as in --offsets 0NM,1NM,2NM.")
    assert sample.flights is not None
    index, labels = pd.factorize(sample.flights, sort=True)
    values = sample.values * units.factor(sample.unit, file.unit)
    chances = offset_probabilities(values, index, member_distribution(chosen), chosen.offsets, chosen.offset_weights)
    columns = {f"p_{offset:g}{file.unit}": column for offset, column in zip(chosen.offsets, chances.T, strict=True)}
    return pd.DataFrame({"flight": labels, "points": np.bincount(index), **columns})


def check_flights(sample: Deviations) -> None:
    if sample.flights is None or sample.lower is not None:
        raise InvalidInputError("Each flight's offset needs uncensored points with a flight column: --flight.")
