"""From any kind of sample, and any events, to the cells of the one likelihood and their counts by flight."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from calib.calibration.independence import Clusters, clusters_of, histogram_clusters
from calib.calibration.rows import row_edges, row_points
from calib.core.errors import OptionError
from calib.samples.deviations import Deviations
from fitting import Cells, InvalidInputError
from fitting.cells.binning import Tie, bin_sample
from fitting.cells.cluster_counts import (
    ClusterCounts,
    cell_of_each,
    cluster_counts_of,
    random_cluster_counts,
    with_events,
)
from fitting.cells.events import Events
from fitting.cells.observation import ObservationModel
from fitting.logspace import Floats


@dataclass(frozen=True)
class Binning:
    """How to put points into cells: their rounding step if it is known, and where the cells must be fine."""

    step: float | None
    folded: bool
    centre: float | None
    modes: Sequence[float]
    observation: ObservationModel


@dataclass(frozen=True)
class Counted:
    """`cells` are fitted. `sample_cells` lack any events. `counts` and `clusters` are there if they were asked for."""

    cells: Cells
    sample_cells: Cells
    ties: list[Tie]
    counts: ClusterCounts | None
    clusters: Clusters | None


def count_sample(
    sample: Deviations, binning: Binning, events: Events | None, flights: int | None, by_cluster: bool, seed: int
) -> Counted:
    if flights is not None and sample.counts is None:
        raise OptionError(
            "{option.flights} gives the flights behind a histogram. A sample has a column: {option.flight}."
        )
    counts = clusters = None
    if sample.counts is not None:
        if binning.step is not None:
            raise OptionError("A histogram's classes are its resolution. Leave {option.resolution} out.")
        cells, ties = _classes(sample, sample.counts, binning), list[Tie]()
        clusters = histogram_clusters(round(cells.total), flights)
        counts = random_cluster_counts(cells, clusters.count, seed) if by_cluster else None
    else:
        cells, ties, cell = _points(sample, binning, by_cluster)
        cells = replace(cells, _observation=binning.observation)
        if by_cluster and cell is not None:
            clusters, weights = clusters_of(sample), row_points(sample)
            counts = cluster_counts_of(cell, clusters.index, cells, np.ones(len(cell)) if weights is None else weights)
    if events and counts:
        counts = with_events(counts, events)
    return Counted(counts.cells if counts else cells, cells, ties, counts, clusters)


def _classes(sample: Deviations, counts: Floats, binning: Binning) -> Cells:
    if not counts.any():
        raise InvalidInputError("Every class of the histogram has a count of 0.")
    lower, upper = row_edges(sample, binning.folded)
    widths = (upper - lower)[np.isfinite(upper - lower)]
    cells = Cells(lower, upper, counts, binning.folded, float(widths.min()) if len(widths) else None)
    merged = cells + replace(cells, count=0 * counts)  # the like classes of several tables become one
    return replace(merged, _observation=binning.observation)


def _points(sample: Deviations, binning: Binning, placed: bool) -> tuple[Cells, list[Tie], NDArray[np.intp] | None]:
    """Return the cells, and each row's cell if that is asked for or had to be found."""
    exact = None if sample.lower is None else sample.lower == sample.upper
    values = sample.values if exact is None else sample.values[exact]
    if exact is not None and len(values) < 2:
        raise InvalidInputError("Nearly every value is censored. Give such data as a histogram, with counts.")
    cells, ties = bin_sample(values, binning.step, binning.centre, binning.folded, binning.modes)
    weights = row_points(sample)
    if exact is None and weights is None:
        return cells, ties, cell_of_each(values, cells, ties) if placed else None
    cell, lower, upper = cell_of_each(values, cells, ties), cells.lower, cells.upper
    if exact is not None:
        ranges, which = np.unique(np.transpose(row_edges(sample, binning.folded))[~exact], axis=0, return_inverse=True)
        of_points, cell = cell, np.empty(len(exact), dtype=np.intp)
        cell[exact], cell[~exact] = of_points, len(lower) + which.ravel()
        lower, upper = np.r_[lower, ranges[:, 0]], np.r_[upper, ranges[:, 1]]
    count = np.bincount(cell, weights, len(lower)).astype(float)
    return replace(cells, lower=lower, upper=upper, count=count), ties, cell
