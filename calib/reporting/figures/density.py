"""The density on a log scale, with the data, the core and the tail."""

import math

import numpy as np
from matplotlib.axes import Axes

from calib.parameters.distributions import distribution_of, member_distribution
from calib.parameters.schema import Model, ParameterFile
from calib.reporting.figures.observed import how_data_differ, named_fits, observation_of, sampled_distribution
from calib.reporting.figures.style import OTHERS, axes_or_new, drawable, finish, fit_style
from fitting.cells.observation import ObservationModel, ObservedCells
from fitting.distributions.mixture import Distribution, mixture, shifted, single, weighted_components
from fitting.logspace import Floats

TITLE = "Density"
_STEPS = 600


def caption(file: ParameterFile) -> str:
    data, model = file.data, file.free_model or file.model
    sentences = [
        "The density on a logarithmic scale, where an exponential tail is a straight line.",
        data and data.sketch and "Grey steps are the data's mean density in each class.",
        data and not data.sketch and "This parameter file holds no histogram of its data. Fit again to see them here.",
        data and (data.censored or data.classes) and "Points in a class with an open end cannot be drawn.",
        data and data.unsigned and "The data are unsigned, so both sides of the model are added.",
        (data or not model.altimetry) and _parts(model) and "The core and the tail add up to the solid line.",
        how_data_differ(file) and f"To compare like with like, the model is drawn {how_data_differ(file)}.",
    ]
    return " ".join(str(sentence) for sentence in sentences if sentence)


def draw(file: ParameterFile, ax: Axes | None = None) -> Axes:
    ax, data, view = axes_or_new(ax), file.data, observation_of(file.data)
    folded = bool(data and data.unsigned)
    distributions = {
        name: sampled_distribution(model) if data else distribution_of(model)
        for name, model in named_fits(file).items()
    }
    free_model, free = file.free_model or file.model, next(iter(distributions.values()))
    edges = _grid(file, free_model, view)
    x, centres = (edges[:-1] + edges[1:]) / 2, sorted({part.mu for _, part in weighted_components(free)})

    def density(part: Distribution, whole: Distribution) -> Floats:
        if view.noise:
            logs = ObservedCells(edges[:-1], edges[1:], folded, ObservationModel(noise=view.noise), centres)(
                part
            ) - np.log(np.diff(edges))
        else:
            logs = np.logaddexp(part.logpdf(x), part.logpdf(-x)) if folded else part.logpdf(x)
        kept = ObservedCells(edges[:1], edges[-1:], folded, view, centres).log_kept(whole) if view.is_cut else 0.0
        return drawable(logs - kept)

    curves = {name: density(distribution, distribution) for name, distribution in distributions.items()}
    top = float(np.max(list(curves.values())))
    bottom = top * 1e-7
    if data and data.sketch and any(data.sketch.counts):
        heights = np.array(data.sketch.counts) / np.diff(data.sketch.edges) / data.samples
        # A cusp can be far above any class, and would flatten all else.
        top, bottom = float(np.clip(top, heights.max(), 100 * heights.max())), heights[heights > 0].min() / 30
        steps = np.maximum(heights, bottom / 10)
        ax.stairs(steps, data.sketch.edges, baseline=bottom / 10, fill=True, color="#CFCFCF", label="data")
    for name, curve in curves.items():
        ax.plot(x, curve, label=name, **fit_style(name))
    parts = _parts(free_model) if data or not free_model.altimetry else {}
    for (name, (weight, part)), style in zip(parts.items(), OTHERS, strict=False):
        ax.plot(x, weight * density(part, free), label=name + " of the free fit" * bool(file.free_model), **style)
    ax.set(yscale="log", xlim=(edges[0], edges[-1]), ylim=(bottom, 3 * top))
    return finish(ax, f"{'Distance from zero' if folded else 'Deviation'} ({file.unit})", f"Density (per {file.unit})")


def _grid(file: ParameterFile, model: Model, view: ObservationModel) -> Floats:
    """Span the data, with steps that are also fine at each mode."""
    data, own = file.data, member_distribution(model)
    if data and data.sketch and data.sketch.edges:
        low, high = data.sketch.edges[0], data.sketch.edges[-1]
    elif data and data.largest:
        low, high = -data.largest, data.largest
    else:
        low, high = float(distribution_of(model).ppf(1e-6)), float(distribution_of(model).isf(1e-6))
    margin = 0.06 * (high - low)
    low = max(low - margin, view.lowest, 0.0 if data and data.unsigned else -math.inf)
    high = min(high + margin, view.highest)
    core = own.ppf(np.linspace(0.01, 0.99, 100))
    fine = np.concatenate([core + offset for offset in model.offsets or [0.0]])
    return np.unique(np.r_[np.linspace(low, high, _STEPS), fine[(fine > low) & (fine < high)]])


def _parts(model: Model) -> dict[str, tuple[float, Distribution]]:
    """Return the core and the tail of a mixture, each with its weight."""
    components = weighted_components(member_distribution(model))
    if not 0 < model.parameters.get("alpha", 0) < 1 or len(components) < 2:
        return {}
    lines = list(zip(model.offset_weights or [1.0], model.offsets or [0.0], strict=True))
    parts = {}
    for name, own in (("core", components[:1]), ("tail", components[1:])):
        terms = [(weight * share, shifted(single(one), line)) for weight, one in own for share, line in lines]
        total = sum(weight for weight, _ in terms)
        parts[name] = total, mixture((weight / total, distribution) for weight, distribution in terms)
    return parts
