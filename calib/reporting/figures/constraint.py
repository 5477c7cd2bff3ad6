"""The free fit against the constrained one, and what the constraint takes off the tail."""

import numpy as np
from matplotlib.axes import Axes

from calib.core.quantity import digits
from calib.parameters.distributions import member_distribution
from calib.parameters.schema import ParameterFile
from calib.reporting.figures import observed
from calib.reporting.figures.style import ORANGE, NotApplicableError, axes_or_new, drawable, finish, fit_style

TITLE = "Free against constrained fit"


def caption(file: ParameterFile) -> str:
    return (
        "The limits moved the fit. Shading is the probability that they take away, and each number at the top is the "
        "free fit's probability over the constrained fit's at a limit. The constrained fit meets the limits because it "
        "was made to, not because the aircraft do."
    ) + " The data are left out, since they do not measure quite what the limits apply to." * _is_indirect(file)


def draw(file: ParameterFile, ax: Axes | None = None) -> Axes:
    if not (file.free_model and file.constraints and file.constraints.limits):
        raise NotApplicableError("No constraint moved this model, so there are not two fits to compare.")
    ax, limits = axes_or_new(ax), file.constraints.limits
    right = 1.5 * max(limit.distance for limit in limits)
    x = np.linspace(0.0, right, 300)
    distributions = {name: member_distribution(model) for name, model in observed.named_fits(file).items()}
    free, held = (drawable(distribution.log_beyond(x)) for distribution in distributions.values())
    for name, curve in zip(distributions, (free, held), strict=True):
        ax.plot(x, curve, label=name, **fit_style(name))
    ax.fill_between(x, held, np.maximum(free, held), facecolor=ORANGE, alpha=0.2, label="taken away by\nthe limits")
    if file.data and not _is_indirect(file):
        observed.draw_shares(ax, observed.shares_beyond(file.data))
    observed.draw_limits(ax, file)
    bottom = min(limit.probability for limit in limits) / 100
    for limit in limits:
        logs = [float(distribution.log_beyond(limit.distance)) for distribution in distributions.values()]
        ax.axvline(limit.distance, color="black", linewidth=0.6, linestyle=":")
        ratio = "\N{MULTIPLICATION SIGN}" + digits((logs[0] - logs[1]) / np.log(10), 3)
        ax.annotate(ratio, (limit.distance, 1), (4, -3), textcoords="offset points", va="top", fontsize=9)
    if file.data and file.data.largest and not file.model.offsets:
        observed.mark_end_of_data(ax, file.data.largest, right)
    ax.set(yscale="log", xlim=(0, right), ylim=(bottom, 1.5))
    origin = "the aircraft's own offset" if file.model.offsets else "zero"
    return finish(ax, f"Distance from {origin} ({file.unit})", "Probability of lying beyond it")


def _is_indirect(file: ParameterFile) -> bool:
    return bool(file.data and (file.model.offsets or file.data.noise or file.data.truncation))
