"""The groups on which a fit's tail rests."""

import math

import numpy as np

from fitting.uncertainty.bounds import gradient_of, tail_weights
from fitting.uncertainty.resampling import refit
from fitting.uncertainty.surface import Surface

_GROUPS_TRIED = 3  # for each way of being influential


def tail_groups(surface: Surface, has_tail: bool) -> int:
    """Count the groups with a point in the largest 1%, or in a mixture's tail if those are fewer."""
    likelihood, family, values = surface.search.likelihood, surface.search.family, surface.values(surface.point)
    farthest_first = np.argsort(-_distances(surface))
    before = np.cumsum(likelihood.count[farthest_first]) - likelihood.count[farthest_first]
    sets = [farthest_first[before < 0.01 * likelihood.count.sum()]]
    if has_tail and family.tail and values["alpha"] > 0:
        log_tail = math.log(values["alpha"]) + likelihood.log_probabilities(family.tail.build(values))
        sets.append(np.flatnonzero(log_tail - surface.log_probabilities > math.log(0.5)))
    return min(int(np.count_nonzero(surface.tally.counts[:, cells].sum(axis=1))) for cells in sets)


def without_each(surface: Surface) -> dict[int, dict[str, float]]:
    """Return the fit without each of the groups that are likeliest to move its far tail."""
    counts = surface.tally.counts
    # A group that carries the tail alone has a small score, so the groups that reach farthest are tried too.
    merits = [np.maximum.reduceat(_distances(surface)[counts.indices], counts.indptr[:-1])]
    for quantity in tail_weights(surface, (1e-4, 1e-10)):
        direction = np.linalg.solve(surface.information, gradient_of(quantity, surface))
        merits.append(np.abs(counts @ (surface.scores @ direction)))
    chosen = sorted({int(group) for merit in merits for group in np.argsort(-merit, kind="stable")[:_GROUPS_TRIED]})
    fits = {group: refit(surface, surface.problem.count - counts[[group]].toarray()[0]) for group in chosen}
    return {group: surface.values(point) for group, point in fits.items() if point is not None}


def _distances(surface: Surface) -> np.typing.NDArray[np.float64]:
    likelihood, centre = surface.search.likelihood, surface.values(surface.point)["mu"]
    return np.asarray(np.maximum(likelihood.lower - centre, centre - likelihood.upper))
