"""The distances that the data reach, against those that the model expects at the same shares."""

import numpy as np
from matplotlib.axes import Axes

from calib.parameters.schema import DataRecord, Model, ParameterFile
from calib.reporting.figures import observed
from calib.reporting.figures.style import GREY, NotApplicableError, axes_or_new, finish, fit_style
from fitting.logspace import Floats

TITLE = "Tail Q-Q plot"
_MOST_UNPLACED = 1.15  # a distance is used if the count beyond it is known this well
_STEPS = 1500


def caption(file: ParameterFile) -> str:
    differ = observed.how_data_differ(file)
    return (
        "Each mark is a distance from zero in the data, against the distance beyond which the model puts the same "
        "share. Marks above the diagonal are data that reach further than the model expects, which is the unsafe "
        "side. The last few marks scatter widely by chance, and may all come from one flight."
    ) + f" The model is taken {differ}." * bool(differ)


def draw(file: ParameterFile, ax: Axes | None = None) -> Axes:
    if not (data := file.data):
        raise NotApplicableError("A Q-Q plot needs data, and this model was not fitted to any.")
    seen = observed.shares_beyond(data)
    usable = (seen.most <= _MOST_UNPLACED * seen.least) & (seen.most < 1)
    if np.count_nonzero(usable) < 2:
        raise NotApplicableError("A Q-Q plot needs the count beyond two distances or more, and the data give fewer.")
    distance, share = seen.distance[usable], (seen.least + seen.most)[usable] / 2
    if data.sketch and not (data.resolution or data.classes):  # the distance is a point's own: Hazen's position
        share = np.maximum(share - 0.5 / data.samples, share / 2)
    ax, shown = axes_or_new(ax), [distance]
    for (name, model), marker in zip(observed.named_fits(file).items(), "o^", strict=False):
        shown.append(expected := _quantiles(model, data, share, distance))
        ax.plot(expected, distance, marker, color=fit_style(name)["color"], fillstyle="none", markersize=5, label=name)
    low, high = float(np.nanmin(shown)), float(np.nanmax(shown))
    ends = (max(low - 0.05 * (high - low), 0.0), high + 0.05 * (high - low))
    ax.plot(ends, ends, color=GREY, linewidth=1, label="perfect agreement", zorder=1)
    ax.set(xlim=ends, ylim=ends)
    return finish(ax, f"Distance that the model expects ({file.unit})", f"Distance in the data ({file.unit})")


def _quantiles(model: Model, data: DataRecord, share: Floats, distance: Floats) -> Floats:
    """Invert the exceedance on a grid, since noise, a cut and folding leave no closed form."""
    distribution, view = observed.sampled_distribution(model), observed.observation_of(data)
    far = (
        max(float(distribution.isf(share.min() / 4)), -float(distribution.ppf(share.min() / 4)), distance.max())
        + 8 * view.noise
    )
    grids = (
        np.linspace(0, far, _STEPS),
        np.geomspace(distance[0] / 100, far, 300),
        distribution.ppf(np.linspace(0.01, 0.99, 99)),
    )
    x = np.unique(np.abs(np.concatenate([*grids, distance])))[1:]
    rarity = np.maximum.accumulate(np.minimum(-view.log_beyond(distribution, x, data.unsigned), 700.0))
    return np.asarray(np.interp(-np.log(share), rarity, x, right=np.nan))
