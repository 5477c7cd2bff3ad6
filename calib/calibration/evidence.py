"""What the sample itself shows about the tail, with no model."""

import math

import numpy as np
import pandas as pd

from calib.loaders.deviations import Deviations
from calib.parameters.schema import DataRecord, Exceedance
from fitting.cells.cells import Cells
from fitting.logspace import Floats


def describe(sample: Deviations, cells: Cells, limit_distances: list[float]) -> DataRecord:
    """Count the points and flights beyond each limit, and beyond distances that span the tail."""
    distance = np.abs(sample.values)
    largest = float(distance.max())
    marks = _marks(cells, largest)
    apart = [m for m in marks if all(not math.isclose(m, limit, rel_tol=0.1) for limit in limit_distances)]
    return DataRecord(
        samples=len(distance),
        flights=flights_among(sample, np.ones(len(distance), dtype=bool)),
        column=sample.column or None,
        flight_column=sample.flight_column,
        skipped=sample.skipped,
        resolution=cells.resolution,
        unsigned=cells.folded,
        largest=largest,
        exceedances=[_exceedance(sample, distance, mark) for mark in sorted({*apart, *limit_distances})],
    )


def flights_among(sample: Deviations, chosen: np.typing.NDArray[np.bool_]) -> int | None:
    return None if sample.flights is None else len(pd.unique(sample.flights[chosen]))


def _exceedance(sample: Deviations, distance: Floats, mark: float) -> Exceedance:
    beyond = distance > mark * (1 + 1e-12)  # a value on the limit stays there after a change of unit
    return Exceedance(distance=mark, points=int(np.count_nonzero(beyond)), flights=flights_among(sample, beyond))


def _marks(cells: Cells, largest: float) -> set[float]:
    """Return round distances just under the median, the top 10%, 1% and so on, and the largest point."""
    step, occupied = cells.resolution, cells.count > 0
    nearest = np.maximum(np.maximum(cells.lower, -cells.upper), 0.0)[occupied] + (step or 0.0) / 2
    order = np.argsort(nearest)
    shares = np.array([0.5, *(10.0**-decade for decade in range(1, int(math.log10(cells.total)) + 1))])
    ranks = np.searchsorted(np.cumsum(cells.count[occupied][order]), (1 - shares) * cells.total)
    quantiles = np.append(nearest[order][ranks], largest)
    # A bias of many sigma needs more digits to tell the distances apart.
    span = max(quantiles[-1] - quantiles[0], 1e-9 * quantiles[-1])
    marks = set()
    for quantile in map(float, quantiles[quantiles > 0]):
        grain = 10.0 ** (math.floor(math.log10(min(quantile, span))) - 1)
        if step and step > grain / 10:  # only between two steps is a rounded value's side known
            marks.add((round(quantile / step) - 0.5) * step)
        else:
            marks.add((math.ceil(quantile / grain - 1e-6) - 1) * grain)
    return {float(f"{mark:.12g}") for mark in marks if mark > 0}
