"""From a histogram's classes as they are written to the edges between them. The classes are in rising order."""

import numpy as np

from fitting.logspace import Floats


class UnclearGapsError(Exception):
    """The gaps between the classes could be rounding, or empty classes that were left out."""


def tolerance(lower: Floats, upper: Floats) -> float:
    """Edges that a program computed may differ by this much and still be the same."""
    ends = np.abs([lower, upper])
    return 1e-9 * float(ends[np.isfinite(ends)].max(initial=0))


def around_centres(centres: Floats) -> tuple[Floats, Floats]:
    """Put the edges half way between two or more centres.

    Where all lie on one grid, a wider space is empty classes that were left out, as a frequency table leaves them out.
    """
    spaces = np.diff(centres)
    step = spaces.min()
    if np.allclose(spaces / step, np.round(spaces / step), rtol=1e-6, atol=0):
        return centres - step / 2, centres + step / 2
    edges = np.concatenate([[centres[0] - spaces[0] / 2], centres[:-1] + spaces / 2, [centres[-1] + spaces[-1] / 2]])
    return edges[:-1], edges[1:]


def without_rounding_gaps(lower: Floats, upper: Floats) -> tuple[Floats, Floats, float]:
    """Widen classes of rounded values, such as 0-4 and 5-9, until they touch. Also return the step, or 0."""
    gaps, widths = lower[1:] - upper[:-1], upper - lower
    is_gap = gaps > tolerance(lower, upper)
    is_inner = np.isfinite(widths[1:] + widths[:-1])
    if not is_gap.any():
        return lower, upper, 0
    if (is_inner & ~is_gap).any():  # classes touch, so a gap is empty unless no class would fit in it
        half = np.where(is_gap & (gaps < np.minimum(widths[1:], widths[:-1]) / 2), gaps / 2, 0)
        return lower - np.append(0, half), upper + np.append(half, 0), 0
    step = float(gaps[is_inner if is_inner.any() else is_gap].min())
    is_last_digit = step < 1.5 and np.isclose(np.log10(step), np.round(np.log10(step)))
    if not is_last_digit and step >= widths[widths > 0].min(initial=np.inf) * (1 - 1e-6):
        raise UnclearGapsError
    is_closed = np.isfinite(widths)
    return lower - is_closed * step / 2, upper + is_closed * step / 2, step


def joined_up(lower: Floats, upper: Floats, step: float) -> tuple[Floats, Floats]:
    """Start an open class where its widened neighbour ends, and make edges that all but touch equal."""
    lower, upper, slack = lower.copy(), upper.copy(), tolerance(lower, upper)
    gaps = lower[1:] - upper[:-1]
    if len(gaps) and np.isinf(lower[0]) and gaps[0] <= step / 2 + slack:
        upper[0] = lower[1]
    if len(gaps) and np.isinf(upper[-1]) and gaps[-1] <= step / 2 + slack:
        lower[-1] = upper[-2]
    lower[1:] = np.where(np.abs(lower[1:] - upper[:-1]) <= slack, upper[:-1], lower[1:])
    return lower, upper
