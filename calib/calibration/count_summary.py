"""The counts of a fit, where they come from a summary."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from calib.calibration.counting import Binning, Counted
from calib.calibration.independence import Clusters
from calib.parameters.schema import DataRecord, Exceedance
from calib.samples.summaries.streamed_sample import StreamedSample
from fitting import InvalidInputError
from fitting.cells.cluster_counts import with_events
from fitting.cells.digests.binning import bin_digest
from fitting.cells.digests.digest import buckets_of
from fitting.cells.events import Events
from fitting.cells.observation import ObservationModel
from fitting.nonparametric.from_digest import DigestedSample, clusters_beyond

_ON_EDGE = 1 + 1e-12  # a value on a limit stays there after a change of unit


def count_summary(
    sample: StreamedSample, binning: Binning, view: ObservationModel, events: Events | None, flights: int | None
) -> Counted:
    if flights is not None:
        raise InvalidInputError("--flights gives the flights behind a histogram. A summary knows its own.")
    digest = sample.digest
    tally, ties, pools = bin_digest(digest, sample.atoms, binning.step, binning.centre, binning.folded, binning.modes)
    tally = replace(tally, cells=replace(tally.cells, _observation=view))
    index = np.unique(sample.keys, return_inverse=True)[1]
    if sample.flights is None:
        groups = Clusters(index, digest.cluster_count, "block", sample.notices)
    else:
        # A pool goes by the name of its flight with the largest deviation. To leave that out, all of it is left out.
        known = np.argsort(np.abs(digest.ends.values), kind="stable")
        names = dict(zip(buckets_of(digest.ends.keys[known]).tolist(), sample.flights[known], strict=True))
        labels = tuple(names.get(pool, "(flights with no large deviation)") for pool in pools.tolist())
        groups = Clusters(index, digest.cluster_count, "flight", sample.notices, labels)
    whole = with_events(tally, events, digest.clusters.sizes.astype(float)) if events else tally
    return Counted(whole.cells, tally.cells, ties, whole, groups)


def with_true_counts(record: DataRecord, sample: StreamedSample, offsets: Sequence[float]) -> DataRecord:
    """Replace what was counted among the stand-in's values."""
    atoms, has_flights = sample.atoms, sample.flights is not None
    nearest, _, furthest = DigestedSample(sample.digest, atoms, step=record.resolution or 0.0).distances()

    def beyond(row: Exceedance, lines: Sequence[float] = ()) -> Exceedance:
        near, far = nearest, furthest
        if lines:
            near = reduce(np.minimum, (np.maximum(atoms.lower - line, line - atoms.upper) for line in lines))
            far = near + atoms.upper - atoms.lower
        surely, possibly = (round(atoms.count[end > row.distance * _ON_EDGE].sum()) for end in (near, far))
        flights = clusters_beyond(sample.digest, row.distance * _ON_EDGE) if has_flights and not lines else None
        return Exceedance(distance=row.distance, points=surely, flights=flights, unplaced=possibly - surely or None)

    from_offset = record.exceedances_from_offset
    return record.model_copy(
        update={
            "flights": sample.digest.cluster_count if has_flights else None,
            "exceedances": list(map(beyond, record.exceedances)),
            "exceedances_from_offset": from_offset and [beyond(row, offsets) for row in from_offset],
        }
    )
