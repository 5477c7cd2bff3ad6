"""The units of evidence in a sample: its flights, or else blocks that stand in for them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from calib.loaders.deviations import Deviations
from calib.notice import Notice
from fitting.uncertainty.blocks import blocks_of


@dataclass(frozen=True, eq=False)
class Units:
    """`index` gives each point's unit, from 0 to `count` - 1. `labels` names the units that are flights."""

    index: NDArray[np.intp]
    count: int
    noun: Literal["flight", "block", "point"]
    notices: tuple[Notice, ...] = ()
    labels: tuple[str, ...] = ()


def independent_units(sample: Deviations) -> Units:
    if sample.flights is not None:
        index, labels = pd.factorize(sample.flights, sort=True)  # sorted, so that the rows' order has no effect
        return Units(index, len(labels), "flight", labels=tuple(map(str, labels)))
    blocks = blocks_of(sample.values)
    count = int(blocks.index.max()) + 1
    if blocks.length > 1:
        message = (
            f"There is no flight column, and neighbouring rows are correlated ({blocks.lag_one:.2f} at lag one). "
            f"{count:,} blocks of about {blocks.length:,} rows stand in for flights. If there is one, name it "
            "with --flight."
        )
        return Units(blocks.index, count, "block", (Notice("blocks-for-flights", message),))
    message = (
        f"There is no flight column, and the rows show no correlation ({blocks.lag_one:.2f} at lag one), so they "
        "are taken as independent. If they are points of flights in shuffled order, the result is far too certain."
    )
    return Units(blocks.index, count, "point", (Notice("points-taken-as-independent", message),))
