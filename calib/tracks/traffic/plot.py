"""A map of where aircraft pass."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from calib.tracks.geodesy import Line, points_along
from calib.tracks.plot import Chart
from calib.tracks.traffic.tally import CELL_DEG, PASSES, of_kinds
from fitting.errors import InvalidInputError

_SAME, _OPPOSITE, _CROSSING = PASSES
# Each has its own marker, so that colour is not the only clue.
_KINDS = (
    ("crossing", "vertical", [_CROSSING], "#0072B2", "o"),
    ("opposite direction", "vertical", [_OPPOSITE], "#D55E00", "^"),
    ("same direction", "vertical", [_SAME], "#009E73", "s"),
    ("on adjacent routes", "lateral", [_SAME, _OPPOSITE], "#CC79A7", "D"),
)


def map_of_passes(places: pd.DataFrame | None, lines: Sequence[Line]) -> Figure:
    if places is None:
        raise InvalidInputError("A traffic file holds no places. They are drawn where the traffic is counted.")
    cells = [places.index.get_level_values(name).to_numpy() * CELL_DEG for name in ("north", "east")]
    figure = Figure(figsize=(7.6, 5.6), layout="constrained")
    if not (len(places) or lines):
        figure.text(0.5, 0.5, "No two aircraft pass on adjacent levels.", ha="center")
        return figure
    chart = Chart(figure.add_subplot(), *np.hstack([cells, *map(points_along, lines)]))
    counts = [of_kinds(places, kind)[columns].sum(axis=1) / 2 for _, kind, columns, _, _ in _KINDS]
    most = max(1.0, *(float(one.to_numpy().max(initial=0)) for one in counts))
    for (label, _, _, colour, marker), own in zip(_KINDS, counts, strict=True):
        if len(own := own[own > 0]):
            longitude, latitude = (own.index.get_level_values(name).to_numpy() * CELL_DEG for name in ("east", "north"))
            east, north = chart.project(longitude, latitude)
            area, label = np.maximum(min(12, 150 / most) * own, 1), f"{label} ({own.sum():,.0f})"
            chart.ax.scatter(east, north, area, colour, marker=marker, alpha=0.6, lw=0, label=label, rasterized=True)
    for line in lines:
        chart.draw_route(line, is_named=True)
    if len(places):
        legend = chart.ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, fontsize=8, frameon=False)
        for handle in legend.legend_handles:
            handle.set(sizes=[25])  # type: ignore[union-attr]
    return figure
