"""What is known of each report once it has been measured."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from calib.tracks.reasons import Reason
from calib.tracks.runs import Indices, Mask
from fitting.logspace import Floats


class Measured(NamedTuple):
    """Every report, flight by flight and in order of time. Those with no time or position come last, in flight -1."""

    row: Indices
    flight: NDArray[np.int32]
    reason: NDArray[np.uint8]
    line: NDArray[np.int32]
    leg: NDArray[np.int32]
    along_nm: Floats
    xtk_nm: Floats
    level_ft: Floats
    level_source: NDArray[np.int8]
    height_dev_ft: Floats
    # Why the point has no height deviation, or 0.
    height_reason: NDArray[np.uint8]
    is_height_spike: Mask

    @classmethod
    def of_nothing(cls, size: int) -> Self:
        flight, line, leg = (np.full(size, -1, np.int32) for _ in range(3))
        along, across, level, height = (np.full(size, np.nan) for _ in range(4))
        reason, no_height = (np.full(size, why, np.uint8) for why in (Reason.NO_POSITION, Reason.NOT_LEVEL))
        row, source, spike = np.empty(size, np.intp), np.full(size, -1, np.int8), np.zeros(size, bool)
        return cls(row, flight, reason, line, leg, along, across, level, source, height, no_height, spike)
