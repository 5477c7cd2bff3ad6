"""What the figures share. Every series has a line style or marker of its own, so colour is never the only clue."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from calib.core.files.figures import figure_bytes
from calib.evidence.assumptions import Assumption
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

Style = dict[str, Any]

# Okabe and Ito's colours.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
GREY = "#555555"

FIT: Style = {"color": BLUE, "linewidth": 1.8}
CONSTRAINED: Style = {"color": VERMILION, "linewidth": 1.6, "linestyle": "--"}
BAND: Style = {"facecolor": SKY, "alpha": 0.3, "linewidth": 0}
DATA: Style = {"color": "black", "marker": "o", "markersize": 3, "linestyle": "none", "zorder": 4}
OTHERS: list[Style] = [
    {"color": colour, "linestyle": dashes, "linewidth": 1.4}
    for colour, dashes in (
        (GREEN, "-."),
        (PURPLE, ":"),
        (ORANGE, (0, (7, 2))),
        (GREY, (0, (4, 1.5, 1, 1.5, 1, 1.5))),
        (SKY, (0, (2, 2))),
        ("black", (0, (1, 3))),
    )
]
_WEAKER_BOUNDS: dict[str, Style] = {
    "pareto": {"color": "#002B45", "linewidth": 2.2, "linestyle": (0, (5, 1.2))},
    "unimodal": {"color": "#002B45", "linewidth": 2.2, "linestyle": (0, (1, 1.2))},
}
WIDTH_INCHES = 7.6


class NotApplicableError(InvalidInputError):
    """A figure has nothing to show. The report prints the reason in its place."""


class _NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        """Without pyplot, a notebook does not know how to show a figure."""
        return figure_bytes(self, "png")


def new_figure(height_inches: float = 3.9) -> Figure:
    return _NotebookFigure(figsize=(WIDTH_INCHES, height_inches), layout="constrained")


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None and not isinstance(ax, Axes):
        raise InvalidInputError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}.")
    return new_figure().add_subplot() if ax is None else ax


def fit_style(name: str) -> Style:
    return CONSTRAINED if name.startswith("constrained") else FIT


def drawable(natural_logs: ArrayLike) -> Floats:
    """Return values that a log axis can hold. What is clipped lies far outside any axis."""
    return np.asarray(np.exp(np.clip(natural_logs, -650.0, 650.0)))


def draw_bounds(ax: Axes, x: Floats, log_fit: Floats, bounds: Mapping[Assumption, Floats]) -> Floats:
    """Draw a band up to the bound under family, and a line for each weaker one. Return the highest."""
    finite = {name: logs for name, logs in bounds.items() if not np.isposinf(logs).any()}
    for name, logs in finite.items():
        if name == "family":
            ax.fill_between(x, drawable(log_fit), drawable(logs), label="up to the 95%\nupper bound, family", **BAND)
        else:
            ax.plot(x, drawable(logs), label=f"bound, {name}", **_WEAKER_BOUNDS[name])
    return np.asarray(np.max([log_fit, *finite.values()], axis=0))


def finish(ax: Axes, xlabel: str, ylabel: str) -> Axes:
    ax.set_xlabel(xlabel)
    ax.set_ylabel(ylabel)
    ax.grid(color="#E4E4E4", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    if isinstance(ax.figure, _NotebookFigure):  # there is room beside it, where the legend hides nothing
        ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), fontsize=9, frameon=False, handlelength=2.6)
    else:
        ax.legend(fontsize=8)
    return ax
