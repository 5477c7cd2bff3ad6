"""A logarithm as a piecewise polynomial, with a checked error."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from fitting.errors import NoSolutionError
from fitting.logspace import Floats, Indices

# What is interpolated is asinh(log / _KNEE): the logarithm itself in a core, and nearly straight in any far tail.
_KNEE = 20.0
_LOWEST_LOG = -1e30  # a flat-topped distribution's logarithm overflows, and stopping here overstates it
# Below e^-5000 only the leading digits of a logarithm can matter.
_REMOTE_LOG = -5000.0
_REMOTE, _REMOTE_TOLERANCE = float(np.arcsinh(_REMOTE_LOG / _KNEE)), 1e-5
_SHORTEST = 1e-11  # no polynomial follows a cusp, and a panel this short carries no weight
_MOST_PANELS = 50_000
_SMOOTH_JUMPS = (2e-6, 1e-3, 0.1)  # in the first three derivatives

_NODES = np.linspace(-1.0, 1.0, 9)
_TO_POWERS = np.linalg.inv(polynomial.polyvander(_NODES, 8))
_TO_MIDDLES = polynomial.polyvander(_NODES[1::2], 4) @ np.linalg.inv(polynomial.polyvander(_NODES[::2], 4))


@dataclass(frozen=True, eq=False)
class Panels:
    """`powers` has a row for each power of the place in a panel, which runs from -1 to 1."""

    edges: Floats
    powers: Floats

    def __call__(self, x: Floats) -> Floats:
        """Return the logarithm. Past either end, the value at that end stands."""
        x = np.clip(x, self.edges[0], self.edges[-1])
        panel = self.panel_of(x)
        left = self.edges.take(panel)
        place = 2 * (x - left) / (self.edges[1:].take(panel) - left) - 1
        value = self.powers[-1].take(panel)
        for row in self.powers[-2::-1]:
            value *= place
            value += row.take(panel, mode="clip")
        return np.asarray(_KNEE * np.sinh(value))

    def panel_of(self, x: Floats) -> Indices:
        return np.searchsorted(self.edges[1:-1], x, side="right")

    def seams(self) -> Floats:
        """Return the inner edges at which a derivative jumps by more than interpolation alone makes it."""
        halves, is_seam = np.diff(self.edges) / 2, np.zeros(len(self.edges) - 2, dtype=bool)
        for order, allowed in enumerate(_SMOOTH_JUMPS, start=1):
            at_start, at_end = (
                polynomial.polyval(place, polynomial.polyder(self.powers, order)) / halves**order for place in (-1, 1)
            )
            is_seam |= _KNEE * np.abs(at_start[1:] - at_end[:-1]) > allowed
        return self.edges[1:-1][is_seam]

    @property
    def nodes(self) -> Floats:
        """The points at which the function was evaluated, in order."""
        return np.append(_spread(self.edges[:-1], self.edges[1:])[:, :-1], self.edges[-1])


def tabulate(log_function: Callable[[Floats], Floats], edges: Floats, tolerance: float) -> Panels:
    """Halve each panel until five of its nine points predict the other four, then keep the polynomial of all nine.

    That is far more accurate than `tolerance`, which is absolute near 0 and relative below -20. Every peak that
    is much narrower than its panel must lie at one of the `edges`, or it can go unseen.
    """

    def heights_at(x: Floats) -> Floats:
        distinct, places = np.unique(x.ravel(), return_inverse=True)
        found = log_function(distinct)
        if not (found < np.inf).all():
            raise NoSolutionError("The density of this sum of errors is not finite, so it cannot be tabulated.")
        return np.asarray(np.arcsinh(np.maximum(found, _LOWEST_LOG) / _KNEE)[places].reshape(x.shape))

    x = _spread(edges[:-1], edges[1:])
    heights, lefts, kept = heights_at(x), [], []
    while len(x) <= _MOST_PANELS:
        miss = np.abs(heights[:, ::2] @ _TO_MIDDLES.T - heights[:, 1::2]).max(axis=1)
        settled = miss <= np.where(heights.max(axis=1) < _REMOTE, _REMOTE_TOLERANCE, tolerance / _KNEE)
        settled |= x[:, -1] - x[:, 0] < _SHORTEST
        lefts.append(x[settled, 0])
        kept.append(heights[settled])
        if settled.all():
            order = np.argsort(starts := np.concatenate(lefts))
            return Panels(np.append(starts[order], edges[-1]), _TO_POWERS @ np.concatenate(kept)[order].T)
        x, known = x[~settled], heights[~settled]
        x = _spread(np.r_[x[:, 0], x[:, 4]], np.r_[x[:, 4], x[:, 8]])
        heights = np.empty_like(x)
        heights[:, ::2], heights[:, 1::2] = np.vstack([known[:, :5], known[:, 4:]]), heights_at(x[:, 1::2])
    raise NoSolutionError("This sum of errors could not be tabulated to the accuracy needed. Check its scales.")


def attainable(tolerance: float, log_heights: Floats) -> Floats:
    """Return a tolerance for each row's integral over a table, given the heights at its ends and peaks.

    Where the table keeps only the leading digits of a logarithm, an integral can give no more.
    """
    highest = log_heights.max(axis=1)
    return np.where(highest < _REMOTE_LOG, np.minimum(-highest * _REMOTE_TOLERANCE / 10, 10.0), tolerance)


def _spread(left: Floats, right: Floats) -> Floats:
    return np.linspace(left, right, len(_NODES), axis=1)
