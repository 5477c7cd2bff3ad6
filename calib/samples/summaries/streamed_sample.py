"""A summary in the form of a sample, so that a fit and a check treat the two alike."""

from dataclasses import dataclass

import numpy as np

from calib.core.notice import Notice
from calib.samples.sample import Deviations
from calib.samples.summaries.summary import Summary, warn_of_reading
from fitting.cells.digests.digest import END_POINTS, Digest, Keys
from fitting.cells.digests.weighted_bins import WeightedBins, weighted_bins_of
from fitting.cells.signs import looks_unsigned


@dataclass(frozen=True, eq=False, kw_only=True)
class StreamedSample(Deviations):
    """The values are the points at the ends, and a weighted choice of the others. Every count comes from `digest`."""

    digest: Digest
    bins: WeightedBins
    # Of each value's flight or block; 0 where it is not known.
    keys: Keys
    notices: tuple[Notice, ...]


def streamed_sample_of(summary: Summary) -> StreamedSample:
    about, digest, names = summary._about, summary._counts.digest, summary._counts.names
    ends, others = digest.ends, digest.size - len(digest.ends.values)
    middle = np.empty(0)
    if others:
        low, high = ends.values[END_POINTS - 1 : END_POINTS + 1]
        middle = np.append(digest.thinned[(low <= digest.thinned) & (digest.thinned <= high)], low)
    labels = [*(names.get(key, "") for key in ends.keys.tolist()), *[None] * len(middle)]
    is_one_sided = not ends.values[0] < 0 < ends.values[-1]
    notes = list(about.notes)
    if digest.clusters.share < 1:
        notes.append("past a million, the number of flights is estimated, to 0.1%")
    return StreamedSample(
        values=np.append(ends.values, middle),
        weights=np.append(np.ones(len(ends.values)), np.full(len(middle), others / max(len(middle), 1))),
        flights=np.array(labels, dtype=object) if about.flight_column else None,
        unit=about.unit,
        column=about.column,
        flight_column=about.flight_column,
        skipped=dict(about.skipped),
        sources=summary._sources,
        unsigned=is_one_sided and looks_unsigned(digest.thinned) if about.unsigned is None else about.unsigned,
        notes=tuple(notes),
        corridor=about.corridor,
        ledger=about.ledger,
        lacks_ledger=about.lacks_ledger,
        digest=digest,
        bins=weighted_bins_of(digest),
        keys=np.append(ends.keys, np.zeros(len(middle), np.uint64)),
        notices=tuple(warn_of_reading(about)),
    )
