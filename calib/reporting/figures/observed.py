"""The data of a parameter file, and the marks that several figures draw from them."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from calib.parameters.distributions import distribution_of
from calib.parameters.schema import DataRecord, Model, ParameterFile
from calib.reporting.figures.style import DATA, GREY
from fitting.cells.observation import ObservationModel
from fitting.distributions.mixture import Distribution
from fitting.logspace import Floats


class Beyond(NamedTuple):
    """The share of the sample beyond each distance. The two differ where a class reaches across it."""

    distance: Floats
    least: Floats
    most: Floats


def named_fits(file: ParameterFile) -> dict[str, Model]:
    """The free fit comes first."""
    if file.free_model:
        return {"free fit": file.free_model, "constrained fit": file.model}
    return {"fit" if file.data else "model": file.model}


def sampled_distribution(model: Model) -> Distribution:
    """The data hold no altimetry error, so they are compared with the model before it was added."""
    return distribution_of(model.model_copy(update={"altimetry": None}))


def observation_of(data: DataRecord | None) -> ObservationModel:
    lowest, highest = (data and data.truncation) or (None, None)
    noise = (data and data.noise) or 0.0
    return ObservationModel(-math.inf if lowest is None else lowest, math.inf if highest is None else highest, noise)


def how_data_differ(file: ParameterFile) -> str:
    """Say what is done to the model to compare it with the data. It is empty if nothing is."""
    data = file.data
    changes = [
        data and file.model.altimetry and "without the altimetry error",
        data and data.noise and "with the sensor's noise",
        data and data.truncation and "cut off as the sample was",
    ]
    return " and ".join(str(change) for change in changes if change)


def shares_beyond(data: DataRecord) -> Beyond:
    if data.sketch:
        rows = list(zip(data.sketch.distances, data.sketch.at_least, data.sketch.at_most, strict=True))
    else:
        rows = [(row.distance, row.points, row.points + (row.unplaced or 0)) for row in data.exceedances]
    distance, least, most = np.array([row for row in rows if row[1]], dtype=float).reshape(-1, 3).T
    return Beyond(distance, least / data.samples, most / data.samples)


def draw_shares(ax: Axes, seen: Beyond) -> None:
    if len(seen.distance):
        ax.vlines(seen.distance, seen.least, seen.most, color="black", linewidth=0.8, zorder=4)
        ax.plot(seen.distance, seen.most, label="data", **DATA)


def draw_limits(ax: Axes, file: ParameterFile) -> None:
    if file.constraints and file.constraints.limits:
        points = np.transpose([(limit.distance, limit.probability) for limit in file.constraints.limits])
        label = f"RNP {file.constraints.rnp:g} {file.unit} limits"
        ax.plot(*points, "v", color="black", markerfacecolor="#F0E442", markersize=8, label=label, zorder=5)


def mark_end_of_data(ax: Axes, largest: float, right: float) -> None:
    if largest < right:
        ax.axvline(largest, color=GREY, linewidth=1)
        label = "beyond the data:\nextrapolation"
        ax.axvspan(largest, right, facecolor="none", edgecolor="#C8C8C8", hatch="//", lw=0, label=label, zorder=0.6)
