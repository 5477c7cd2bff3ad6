"""What the sample itself shows about the tail, with no model."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
import pandas as pd

from calib.calibration.counting import Counted
from calib.calibration.rows import is_bare_column, row_edges, row_points
from calib.calibration.sketch import sketch_of
from calib.parameters.schema import DataRecord, EventsRecord, Exceedance, TailFlight
from calib.samples.deviations import Deviations
from calib.samples.extremes import count_beyond
from fitting.cells.cells import Cells
from fitting.logspace import Floats

_CLASS_MARKS = 8
_TAIL_FLIGHTS = 10
_FIRST_ROWS = 5000
PAST = 1 + 1e-12  # a value on the limit stays there after a change of unit


def describe(
    sample: Deviations,
    counted: Counted,
    limit_distances: list[float],
    offsets: Sequence[float],
    events: EventsRecord | None,
) -> DataRecord:
    """Count the points and flights beyond each limit, and beyond distances that span the tail."""
    cells, is_bare = counted.sample_cells, is_bare_column(sample)
    distance = np.abs(sample._outermost) if is_bare else reach(sample)
    largest, is_histogram = float(distance.max()), sample.counts is not None
    marks = _class_marks(distance) if is_histogram else _marks(cells, largest)
    apart = [m for m in marks if all(not math.isclose(m, limit, rel_tol=0.1) for limit in limit_distances)]
    marked = sorted({*apart, *limit_distances})
    rows = _of_bare_column(sample, marked) if is_bare else [_exceedance(sample, distance, mark) for mark in marked]
    from_offset = reach(sample, offsets) if offsets and limit_distances else None
    stated = counted.clusters.count if is_histogram and counted.clusters and counted.clusters.noun == "flight" else None
    kept = [
        float(f"{end:.5g}") if math.isfinite(end) else None
        for end in (cells._observation.lowest, cells._observation.highest)
    ]
    return DataRecord(
        samples=round(cells.total),
        flights=stated or flights_among(sample, slice(None)),
        column=sample.column or None,
        flight_column=sample.flight_column,
        skipped=sample.skipped,
        resolution=None if is_histogram else cells.resolution,
        unsigned=cells.folded,
        largest=max([largest, *([events.threshold, *events.sizes] if events and events.count else ())]) or None,
        exceedances=rows,
        exceedances_from_offset=None
        if from_offset is None
        else [_exceedance(sample, from_offset, mark) for mark in limit_distances],
        classes=len(cells.count) if is_histogram else None,
        censored=None if is_histogram or sample.lower is None else int(np.sum(sample.lower != sample.upper)),
        weight_column=sample.weight_column,
        truncation=kept if cells._observation.is_cut else None,
        noise=cells._observation.noise or None,
        events=events,
        notes=list(sample.notes) or None,
        ledger=sample.ledger,
        sketch=sketch_of(cells, offsets),
        tail_flights=_tail_flights(sample, distance),
    )


def _tail_flights(sample: Deviations, distance: Floats) -> list[TailFlight] | None:
    if sample.flights is None:
        return None
    rows = _FIRST_ROWS
    while True:  # the furthest rows nearly always hold enough flights, which spares grouping them all
        cut = max(len(distance) - rows, 0)
        chosen = (distance >= np.partition(distance, cut)[cut]) & (distance > 0)
        codes, flights = pd.factorize(sample.flights[chosen], use_na_sentinel=False)
        np.maximum.at(largest := np.zeros(len(flights)), codes, distance[chosen])
        if len(largest) >= _TAIL_FLIGHTS or not cut:
            break
        rows *= 30
    ranked = sorted(zip((-largest).tolist(), map(str, flights), strict=True))
    return [TailFlight(flight=flight, largest=-value) for value, flight in ranked[:_TAIL_FLIGHTS]]


def reach(sample: Deviations, lines: Sequence[float] = (0.0,)) -> Floats:
    """Return the distance from the nearest line that each row is known to reach. An empty class reaches none."""
    if sample.lower is None or sample.upper is None:
        return reduce(np.minimum, (np.abs(sample.values - line if line else sample.values) for line in lines))
    nearest = reduce(np.minimum, (np.maximum(sample.lower - line, line - sample.upper) for line in lines))
    return np.asarray(np.maximum(nearest, 0.0) * (sample.counts is None or sample.counts > 0))


def flights_among(sample: Deviations, chosen: np.typing.NDArray[np.bool_] | slice) -> int | None:
    return None if sample.flights is None else len(pd.unique(sample.flights[chosen]))


def _of_bare_column(sample: Deviations, marks: list[float]) -> list[Exceedance]:
    counts = count_beyond(sample.values, np.array(marks) * PAST).tolist()
    return [Exceedance(distance=mark, points=n, flights=None) for mark, n in zip(marks, counts, strict=True)]


def _exceedance(sample: Deviations, distance: Floats, mark: float) -> Exceedance:
    beyond = distance > mark * PAST
    unplaced = None
    if sample.lower is not None:  # but a class that starts on it lies beyond
        beyond |= (sample.lower != sample.upper) & (distance > mark * (1 - 1e-9))
        unplaced = _points(sample, ~beyond & (row_edges(sample, folded=True)[1] > mark * (1 + 1e-9))) or None
    flights = flights_among(sample, beyond)
    return Exceedance(distance=mark, points=_points(sample, beyond), flights=flights, unplaced=unplaced)


def _points(sample: Deviations, chosen: np.typing.NDArray[np.bool_]) -> int:
    weights = row_points(sample)
    return int(np.count_nonzero(chosen)) if weights is None else math.ceil(weights[chosen].sum() * (1 - 1e-12))


def _class_marks(distance: Floats) -> set[float]:
    """Return the edges of a histogram, thinned to the outermost and an even choice of the others."""
    edges = np.unique([float(f"{edge:.12g}") for edge in distance[distance > 0]])
    return set(edges[:: -math.ceil(len(edges) / _CLASS_MARKS) or 1].tolist())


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
