"""The counts of a fit, where they come from a summary."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from calib.calibration.counting import Binning, Counted
from calib.calibration.data_record import PAST
from calib.calibration.independence import Clusters
from calib.core.errors import OptionError
from calib.parameters.schema import DataRecord, Exceedance
from calib.samples.summaries.streamed_sample import StreamedSample
from fitting.cells.cluster_counts import with_events
from fitting.cells.digests.binning import bin_digest
from fitting.cells.digests.digest import buckets_of
from fitting.cells.events import Events
from fitting.nonparametric.from_digest import DigestedSample, clusters_beyond


def count_summary(sample: StreamedSample, binning: Binning, events: Events | None, flights: int | None) -> Counted:
    if flights is not None:
        raise OptionError("{option.flights} gives the flights behind a histogram. A summary knows its own.")
    digest = sample.digest
    counts, ties, buckets = bin_digest(digest, sample.bins, binning.step, binning.centre, binning.folded, binning.modes)
    counts = replace(counts, cells=replace(counts.cells, _observation=binning.observation))
    index = np.unique(sample.keys, return_inverse=True)[1]
    if sample.flights is None:
        clusters = Clusters(index, digest.cluster_count, "block", sample.notices)
    else:
        # A hash bucket is named after its flight with the largest deviation, and is left out whole in its place.
        known = np.argsort(np.abs(digest.ends.values), kind="stable")
        names = dict(zip(buckets_of(digest.ends.keys[known]).tolist(), sample.flights[known], strict=True))
        labels = tuple(names.get(bucket, "(flights with no large deviation)") for bucket in buckets.tolist())
        clusters = Clusters(index, digest.cluster_count, "flight", sample.notices, labels)
    whole = with_events(counts, events, digest.clusters.sizes.astype(float)) if events else counts
    return Counted(whole.cells, counts.cells, ties, whole, clusters)


def with_true_counts(record: DataRecord, sample: StreamedSample, offsets: Sequence[float]) -> DataRecord:
    """Replace what was counted among the few values that a streamed sample holds."""
    bins, has_flights = sample.bins, sample.flights is not None
    nearest, _, furthest = DigestedSample(sample.digest, bins, step=record.resolution or 0.0).distances()

    def beyond(row: Exceedance, lines: Sequence[float] = ()) -> Exceedance:
        near, far = nearest, furthest
        if lines:
            near = reduce(np.minimum, (np.maximum(bins.lower - line, line - bins.upper) for line in lines))
            far = near + bins.upper - bins.lower
        surely, possibly = (round(bins.count[end > row.distance * PAST].sum()) for end in (near, far))
        flights = clusters_beyond(sample.digest, row.distance * PAST) if has_flights and not lines else None
        return Exceedance(distance=row.distance, points=surely, flights=flights, unplaced=possibly - surely or None)

    from_offset = record.exceedances_from_offset
    return record.model_copy(
        update={
            "flights": sample.digest.cluster_count if has_flights else None,
            "exceedances": list(map(beyond, record.exceedances)),
            "exceedances_from_offset": from_offset and [beyond(row, offsets) for row in from_offset],
        }
    )
