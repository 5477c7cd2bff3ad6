"""The independent clusters of a sample: its flights, or else blocks of rows."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from calib.core.notice import Notice, warning
from calib.samples.deviations import Deviations
from fitting.cells.blocks import blocks_of
from fitting.errors import InvalidInputError


@dataclass(frozen=True, eq=False)
class Clusters:
    """`index` gives each point's cluster, from 0 to `count` - 1. `labels` names the clusters that are flights."""

    index: NDArray[np.intp]
    count: int
    noun: Literal["flight", "block", "point"]
    notices: tuple[Notice, ...] = ()
    labels: tuple[str, ...] = ()


def clusters_of(sample: Deviations) -> Clusters:
    if sample.flights is not None:
        index, labels = pd.factorize(sample.flights, sort=True)  # sorted, so that the rows' order has no effect
        return Clusters(index, len(labels), "flight", labels=tuple(map(str, labels)))
    blocks = blocks_of(sample.values)
    count = int(blocks.index.max()) + 1
    if blocks.length > 1:
        message = (
            f"There is no flight column, and neighbouring rows are correlated ({blocks.lag_one:.2f} at lag one). "
            f"{count:,} blocks of about {blocks.length:,} rows stand in for flights."
        )
        return Clusters(blocks.index, count, "block", (warning("blocks-for-flights", message),))
    message = (
        f"There is no flight column, and the rows show no correlation ({blocks.lag_one:.2f} at lag one), so they "
        "are taken as independent. If they are points of flights in shuffled order, the result is far too certain."
    )
    return Clusters(blocks.index, count, "point", (warning("points-taken-as-independent", message),))


def histogram_clusters(points: int, flights: int | None) -> Clusters:
    """A histogram does not say which points belong together, so its clusters have no index."""
    nowhere = np.empty(0, dtype=np.intp)
    if flights is None:
        return Clusters(nowhere, points, "point", (warning("histogram-flights-unknown"),))
    if not (hasattr(flights, "__index__") and 1 <= flights <= points):
        raise InvalidInputError(f"flights is {flights}; it must be a whole number from 1 to the {points:,} points.")
    return Clusters(nowhere, int(flights), "flight")
