"""Risk against separation, for each fit and each plausible family, with the target."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from calib.core import units
from calib.core.quantity import digits
from calib.evidence.answer import Answer
from calib.evidence.assumptions import log_bounds
from calib.evidence.bounds import alternative_variants, family_bound
from calib.evidence.result import Result
from calib.evidence.variants import variants_of
from calib.parameters.distributions import in_nm
from calib.reporting.figures import style
from calib.reporting.figures.observed import mark_end_of_data
from calib.reporting.figures.style import NotApplicableError, drawable

TITLE = "Risk against separation"
_POINTS = 40
_FEW_POINTS = 4
_MOST_DECADES = 14


def caption(answer: Answer) -> str:
    if answer.problem.is_slow:
        return (
            f"This risk model is slow, so the fits are evaluated at {_FEW_POINTS} separations and joined by straight "
            "lines. The tables give the upper bound and the other families."
        )
    return (
        "The estimate at each separation, under each fit and each other family that the data cannot reject. Where "
        "the model has upper bounds (one-sided, 95%), a band reaches up to that under family, and the others are lines."
    )


def draw(answer: Answer, results: Sequence[Result], ax: Axes | None = None) -> Axes:
    """`results` are risks of the same problem at single separations, which are marked."""
    problem = answer.problem
    if problem.over_time or not problem.has_separation:
        raise NotApplicableError("This result is not a risk at a separation, so there is no curve to draw.")
    marked = [result.figures["separation"].value for result in results]
    largest = problem.largest_deviation
    if not (furthest := max(marked, default=0.0) or _other_length(answer) or 3 * (largest or 0.0)):
        raise NotApplicableError("There is no separation around which to draw the risk.")
    ax, unit, slow = style.axes_or_new(ax), problem.models[0].unit if problem.models else "NM", answer.problem.is_slow
    nearest = min(filter(None, marked), default=furthest)
    is_wide = furthest > 10 * nearest  # as when a weak assumption needs far more room than was asked about
    at = (np.geomspace if is_wide else np.linspace)(0.2 * nearest, 1.5 * furthest, _FEW_POINTS if slow else _POINTS)
    if not slow:  # the risk peaks where two offsets line up, and even steps would pass over that
        lines = [line for file in problem.models[:2] for line in in_nm(file.model, file.unit).offsets or ()]
        peaks = np.abs(np.ravel([np.subtract.outer(lines, lines), np.add.outer(lines, lines)])).round(9)
        at = np.union1d(at, [point for point in (*marked, *peaks) if at[0] < point < at[-1]])
    factor, variants = units.factor("NM", unit), variants_of(problem.models)
    x, fits = at * factor, {variant.name: problem.log_risk(variant.distributions, at) for variant in reversed(variants)}
    for name, logs in fits.items():
        label = f"{name} fit" if name else "estimate"
        ax.plot(x, drawable(logs), label=label, marker="." * slow, **style.fit_style(name))
    highest = top = np.max(list(fits.values()), axis=0)
    if not slow:
        if problem.basis.available:
            bounds = log_bounds(problem.worst_side_at(at), family_bound(problem.risk_at(at), variants), problem.basis)
            top = style.draw_bounds(ax, x, highest, bounds)
        for (name, variant), line in zip(alternative_variants(variants[-1]).items(), cycle(style.OTHERS)):
            ax.plot(x, drawable(problem.log_risk(variant.distributions, at)), label=f"if {name}", **line)
    ceiling = float(drawable(top.max()))
    floor = max(float(drawable(highest.min())), ceiling / 10**_MOST_DECADES)
    if problem.target:
        ax.axhline(problem.target, color="black", linewidth=1.2, label=f"target, {digits(np.log10(problem.target))}")
        ceiling, floor = max(ceiling, problem.target), min(max(floor, problem.target / 1e5), problem.target / 10)
    if results:
        heights = drawable([(result.upper_bound or result.result).log10 * np.log(10) for result in results])
        label = "bound in the tables" if results[0].upper_bound else "risk in the tables"
        ax.plot(np.array(marked) * factor, heights, "D", color="black", markerfacecolor="white", label=label, zorder=5)
        floor = min(floor, max(float(heights.min()), floor / 10**_MOST_DECADES))
    if largest:
        mark_end_of_data(ax, largest * factor, x[-1])
    ax.set(xscale="log" if is_wide else "linear", xlim=(x[0] * is_wide, x[-1]))
    ax.set(yscale="log", ylim=(floor / 3, ceiling * 3))
    per = "" if problem.unit == "1" else f" ({problem.unit.replace('1/', 'per ', 1)})"
    return style.finish(ax, f"Separation ({unit})", ("Risk" if per else "Probability") + per)


def _other_length(answer: Answer) -> float:
    """Return the separation of a result that is not marked, or 0."""
    at = answer.result and answer.result.figures.get("separation", answer.result.result)
    return at.value if at and at.unit == "NM" else 0.0
