"""The probability of lying beyond each distance, with its upper bound, the limits and the end of the data."""

import numpy as np
from matplotlib.axes import Axes

from calib.core import units
from calib.evidence.assumptions import log_bounds_beyond
from calib.evidence.bounds import has_bound
from calib.parameters.distributions import distribution_of
from calib.parameters.schema import EventsRecord, ParameterFile
from calib.reporting.figures import observed
from calib.reporting.figures.style import OTHERS, PURPLE, axes_or_new, draw_bounds, drawable, finish, fit_style
from fitting.cells.events import Events
from fitting.logspace import Floats

TITLE = "Exceedance"
_STEPS = 200
_ROOM = 4


def caption(file: ParameterFile) -> str:
    data, differ = file.data, observed.how_data_differ(file)
    band = (
        "The band reaches from the fit up to the one-sided 95% upper bound under family; any lines above it are the "
        "bounds under weaker assumptions. Each holds at one distance alone. No lower bound is drawn."
    )
    sentences = [
        "The probability of lying further from zero than each distance, on either side.",
        band if has_bound([file]) else "The model has no upper bound, so there is no band.",
        data and data.largest and f"The data end at {data.largest:.4g} {file.unit}; hatching marks extrapolation.",
        data and (data.censored or data.classes) and "A bar spans what is possible where a class crosses a distance.",
        differ and f"Compare the data with the dash-dotted line, which is the fit {differ}.",
        data and data.events and "The square is the reported events' share of time, with its exact 95% interval.",
        _limits_apply(file) and "A curve meets an RNP limit if it passes through or under the triangle.",
        file.constraints
        and not _limits_apply(file)
        and "The RNP limits are not drawn, since they apply before any offset or altimetry error is added.",
    ]
    return " ".join(str(sentence) for sentence in sentences if sentence)


def draw(file: ParameterFile, ax: Axes | None = None) -> Axes:
    ax, data, fits = axes_or_new(ax), file.data, observed.named_fits(file)
    x, scale = _distances(file)
    left, right = x[0], x[-1]
    curves = {name: distribution_of(model).log_beyond(x) for name, model in fits.items()}
    highest = np.max(list(curves.values()), axis=0)
    for name, logs in curves.items():
        ax.plot(x, drawable(logs), label=name, **fit_style(name))
    draw_bounds(ax, x, highest, log_bounds_beyond(file, x * units.factor(file.unit, "NM")))
    floors = [max(float(drawable(highest[-1])), 1e-9), 1e-3]
    if data:
        if observed.how_data_differ(file):
            distribution = observed.sampled_distribution(file.free_model or file.model)
            seen = observed.observation_of(data).log_beyond(distribution, x[1:], data.unsigned)
            ax.plot(x[1:], drawable(seen), label="as the data\nwould show it", **OTHERS[0])
        observed.draw_shares(ax, observed.shares_beyond(data))
        floors.append(0.3 / data.samples)
        if data.events:
            floors.append(_draw_events(ax, data.events))
    if file.constraints and _limits_apply(file):
        observed.draw_limits(ax, file)
        floors += [limit.probability for limit in file.constraints.limits]
    if data and data.largest:
        observed.mark_end_of_data(ax, data.largest, right)
    ax.set(xscale=scale, yscale="log", xlim=(left, right), ylim=(min(floors) / 10, 1.5))
    return finish(ax, f"Distance from zero ({file.unit})", "Probability of lying beyond it")


def _distances(file: ParameterFile) -> tuple[Floats, str]:
    """Return where to evaluate the curves, and the scale of the axis."""
    data, right = file.data, _reach(file)
    seen = observed.shares_beyond(data).distance if data else np.empty(0)
    if data and data.largest and right > _ROOM * data.largest:  # far limits would squeeze the data against the axis
        return np.geomspace(data.largest / 30, right, _STEPS), "log"
    left = 0.0
    if data and data.largest and not (file.constraints or data.events or file.model.altimetry):
        mu = abs(file.model.parameters.get("mu", 0.0))
        if 0 < (spread := data.largest - mu) < mu / 2:  # and so would a large bias
            left, right = mu - spread, mu + 1.6 * spread
    # An offset or a cut can make a curve fall within one even step.
    return np.union1d(np.linspace(left, right, _STEPS), seen[(seen > left) & (seen < right)]), "linear"


def _limits_apply(file: ParameterFile) -> bool:
    return bool(file.constraints) and not (file.model.offsets or file.model.altimetry)


def _reach(file: ParameterFile) -> float:
    data = file.data
    ends = [1.15 * limit.distance for limit in file.constraints.limits] if file.constraints else []
    if data and data.events:
        ends.append(1.2 * data.events.threshold)
    if data and data.largest:
        ends.append(1.6 * data.largest)
    if not (data and data.largest) or file.model.altimetry:
        distribution = distribution_of(file.free_model or file.model)
        ends += [float(distribution.isf(1e-7)), -float(distribution.ppf(1e-7))]
    return max(ends)


def _draw_events(ax: Axes, record: EventsRecord) -> float:
    """Return the lowest share that the axis must show."""
    events = Events(record.count, record.threshold, record.trials)
    low, seen, high = np.array([events.least(0.975), events.count, events.most(0.975)]) / events.trials
    ax.vlines(record.threshold, low or high * 1e-12, high, color=PURPLE, linewidth=1.5, zorder=4)
    label = "reported events" if seen else "no events reported:\ntheir upper limit"
    ax.plot(record.threshold, seen or high, "s", color=PURPLE, markeredgecolor="black", label=label, zorder=5)
    return float(low or high)
