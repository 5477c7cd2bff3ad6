"""What a model expects a sample to show, after any sensor noise and truncation."""

import math

from calib.parameters.schema import DataRecord
from fitting.cells.observation import ObservationModel
from fitting.distributions.mixture import Distribution


def log_expected(distribution: Distribution, data: DataRecord, distance: float) -> float:
    """Return the log number of the sample's points beyond a distance."""
    lowest, highest = data.truncation or (None, None)
    view = ObservationModel(
        -math.inf if lowest is None else lowest, math.inf if highest is None else highest, data.noise or 0.0
    )
    return float(view.log_beyond(distribution, distance, data.unsigned)) + math.log(data.samples)


def seen_up_to(data: DataRecord) -> float:
    """Return the distance up to which the sample could hold a deviation on either side."""
    lowest, highest = data.truncation or (None, None)
    below = math.inf if lowest is None or data.unsigned else -lowest
    return min(below, math.inf if highest is None else highest)
