"""A sample made ready for bounds that assume no family: its clusters, its rounding and its signs."""

from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from calib.calibration.independence import clusters_of
from calib.calibration.rows import is_folded, refuse_corridor, require_points, stated_step, warn_of_bad_rows
from calib.core import units
from calib.core.notice import Notice, warning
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
class Clustered(Generic[Kind]):
    """`noun` says what a cluster is: a flight, a block or a point."""

    points: Kind
    noun: str
    notices: tuple[Notice, ...]


def clustered(sample: Deviations, resolution: str | None) -> Clustered[ClusteredSample]:
    require_points(sample)
    step, notices = _step(sample, sample.values, resolution)
    independent = clusters_of(sample)
    points = ClusteredSample(sample.values, independent.index, step, is_folded(sample, None))
    return Clustered(points, independent.noun, (*independent.notices, *notices))


def clustered_in_nm(sample: Deviations, resolution: str | None) -> Clustered[Points]:
    to_nm = units.factor(sample.unit, "NM")
    if not isinstance(sample, StreamedSample):
        own = clustered(sample, resolution)
        points: Points = replace(own.points, values=sample.values * to_nm, step=own.points.step * to_nm)
        return Clustered(points, own.noun, own.notices)
    refuse_corridor(sample)
    step, notices = _step(sample, sample.digest.thinned, resolution)
    points = DigestedSample(sample.digest, sample.bins, to_nm, step * to_nm, is_folded(sample, None))
    return Clustered(points, "flight" if sample.flight_column else "block", (*sample.notices, *notices))


def _step(sample: Deviations, typical: Floats, resolution: str | None) -> tuple[float, list[Notice]]:
    """Return the rounding step, and the warnings about the values."""
    if (largest := np.abs(sample.values).max()) > _LARGEST:
        raise InvalidInputError(f"The values include {largest:g}; each must be of a real size.")
    step, notices = stated_step(resolution, sample.unit), []
    step = _detected_step(typical) if step is None else step
    if resolution is None and step > 1e-3 * largest:
        message = f"The values are taken as rounded to {step:g} {sample.unit}, so each may be off by half of that."
        notices.append(warning("rounded-data", message))
    return step, [*notices, *warn_of_bad_rows(sample)]


def _detected_step(values: Floats) -> float:
    distinct, counts = distinct_values(np.sort(values))
    if len(distinct) < 3:  # any two values lie on a grid
        return 0.0
    # Rows that were all repeated are no sign of rounding.
    return detect_step(distinct, counts / np.gcd.reduce(counts.astype(int))) or 0.0
