"""A sample made ready for bounds that assume no family: its units, its rounding and its signs."""

from dataclasses import dataclass

import numpy as np

from calib import units
from calib.calibration.independence import independent_units
from calib.calibration.rows import is_folded, require_points
from calib.loaders.deviations import Deviations
from calib.notice import Notice
from calib.plain_text import counted
from fitting.bounds.grouped import GroupedSample
from fitting.cells.rounding import detect_step, distinct_values
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

_LARGEST = 1e30


@dataclass(frozen=True)
class Grouping:
    """`noun` says what a unit is: a flight, a block or a point."""

    points: GroupedSample
    noun: str
    notices: tuple[Notice, ...]


def grouping(sample: Deviations, resolution: str | None) -> Grouping:
    require_points(sample)
    if (largest := np.abs(sample.values).max()) > _LARGEST:
        raise InvalidInputError(f"The values include {largest:g}; each must be of a real size.")
    independent = independent_units(sample)
    notices = list(independent.notices)
    if resolution is None:
        step = _detected_step(sample.values)
    else:
        step = units.length(resolution, "resolution", "not negative", sample.unit)
    if resolution is None and step > 1e-3 * largest:
        message = (
            f"The values are taken as rounded to {step:g} {sample.unit}, so each may be off by half of that. "
            "If they are exact, pass --resolution 0."
        )
        notices.append(Notice("rounded-data", message))
    if bad := sample.skipped.get("bad"):
        message = f"{counted(bad, 'bad row')} left out. A large deviation may be in one."
        notices.append(Notice("bad-rows-skipped", message))
    points = GroupedSample(sample.values, independent.index, step, is_folded(sample, None))
    return Grouping(points, independent.noun, tuple(notices))


def _detected_step(values: Floats) -> float:
    distinct, counts = distinct_values(np.sort(values))
    if len(distinct) < 3:  # any two values lie on a grid
        return 0.0
    # Rows that were all repeated are no sign of rounding.
    return detect_step(distinct, counts / np.gcd.reduce(counts.astype(int))) or 0.0
