"""A sample made ready for bounds that assume no family: its units, its rounding and its signs."""

from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from calib.calibration.independence import clusters_of
from calib.calibration.rows import is_folded, refuse_corridor, require_points
from calib.core import units
from calib.core.notice import Notice, warning
from calib.core.plain_text import counted
from calib.samples.deviations import Deviations
from calib.samples.summaries.streamed_sample import StreamedSample
from fitting.cells.rounding import detect_step, distinct_values
from fitting.errors import InvalidInputError
from fitting.logspace import Floats
from fitting.nonparametric.clustered import ClusteredSample, Points
from fitting.nonparametric.from_digest import DigestedSample

_LARGEST = 1e30

Kind = TypeVar("Kind", bound=Points)


@dataclass(frozen=True)
class Grouping(Generic[Kind]):
    """`noun` says what a unit is: a flight, a block or a point."""

    points: Kind
    noun: str
    notices: tuple[Notice, ...]


def grouping(sample: Deviations, resolution: str | None) -> Grouping[ClusteredSample]:
    require_points(sample)
    step, notices = _step(sample, sample.values, resolution)
    independent = clusters_of(sample)
    points = ClusteredSample(sample.values, independent.index, step, is_folded(sample, None))
    return Grouping(points, independent.noun, (*independent.notices, *notices))


def grouping_in_nm(sample: Deviations, resolution: str | None) -> Grouping[Points]:
    to_nm = units.factor(sample.unit, "NM")
    if not isinstance(sample, StreamedSample):
        own = grouping(sample, resolution)
        return Grouping(
            replace(own.points, values=sample.values * to_nm, step=own.points.step * to_nm), own.noun, own.notices
        )
    refuse_corridor(sample)
    step, notices = _step(sample, sample.digest.thinned, resolution)
    points = DigestedSample(sample.digest, sample.atoms, to_nm, step * to_nm, is_folded(sample, None))
    return Grouping(points, "flight" if sample.flight_column else "block", (*sample.notices, *notices))


def _step(sample: Deviations, typical: Floats, resolution: str | None) -> tuple[float, list[Notice]]:
    """Return the rounding step, and the warnings about the values."""
    if (largest := np.abs(sample.values).max()) > _LARGEST:
        raise InvalidInputError(f"The values include {largest:g}; each must be of a real size.")
    notices = []
    if resolution is None:
        step = _detected_step(typical)
    else:
        step = units.length(resolution, "resolution", "not negative", sample.unit)
    if resolution is None and step > 1e-3 * largest:
        message = f"The values are taken as rounded to {step:g} {sample.unit}, so each may be off by half of that."
        notices.append(warning("rounded-data", message))
    if bad := sample.skipped.get("bad"):
        message = f"{counted(bad, 'bad row')} left out. A large deviation may be in one."
        notices.append(warning("bad-rows-skipped", message))
    return step, notices


def _detected_step(values: Floats) -> float:
    distinct, counts = distinct_values(np.sort(values))
    if len(distinct) < 3:  # any two values lie on a grid
        return 0.0
    # Rows that were all repeated are no sign of rounding.
    return detect_step(distinct, counts / np.gcd.reduce(counts.astype(int))) or 0.0
