"""The clusters on which a fit's tail rests."""

import math

import numpy as np

from fitting.uncertainty.local_likelihood import LocalLikelihood
from fitting.uncertainty.quantities import gradient_of, tail_weights
from fitting.uncertainty.resampling import refit

_CLUSTERS_TRIED = 3  # for each way of being influential


def tail_clusters(surface: LocalLikelihood, has_tail: bool) -> int:
    """Count the clusters with a point in the largest 1%, or in a mixture's tail if those are fewer."""
    likelihood, family, values = surface.search.likelihood, surface.search.family, surface.values(surface.point)
    counts = surface.tally.counts[: surface.tally.sample_rows]
    farthest_first, in_cell = np.argsort(-_distances(surface)), counts.sum(axis=0)
    before = np.cumsum(in_cell[farthest_first]) - in_cell[farthest_first]
    sets = [farthest_first[before < 0.01 * in_cell.sum()]]
    if has_tail and family.tail and values["alpha"] > 0:
        distribution, tail = family.build(values), family.tail.build(values)
        log_tail = math.log(values["alpha"]) + likelihood.log_probabilities(tail)
        log_tail += likelihood.log_kept(tail) - likelihood.log_kept(distribution)
        sets.append(np.flatnonzero(log_tail - surface.log_probabilities > math.log(0.5)))
    if surface.tally.assumed_clusters:  # the fewest that can hold those points
        return math.ceil(
            float(min(in_cell[cells].sum() for cells in sets) / in_cell.sum()) * surface.tally.clusters - 1e-9
        )
    return min(int(np.count_nonzero(counts[:, cells].sum(axis=1))) for cells in sets)


def without_each(surface: LocalLikelihood) -> dict[int, dict[str, float]]:
    """Return the fit without each of the clusters that are likeliest to move its far tail."""
    counts = surface.tally.counts[: surface.tally.sample_rows]
    # A cluster that carries the tail alone has a small score, so the clusters that reach farthest are tried too.
    merits = [np.maximum.reduceat(_distances(surface)[counts.indices], counts.indptr[:-1])]
    for quantity in tail_weights(surface, (1e-4, 1e-10)):
        direction = np.linalg.solve(surface.information, gradient_of(quantity, surface))
        merits.append(np.abs(counts @ (surface.scores @ direction)))
    chosen = sorted(
        {int(cluster) for merit in merits for cluster in np.argsort(-merit, kind="stable")[:_CLUSTERS_TRIED]}
    )
    problem = surface.problem
    fits = {
        cluster: refit(problem, surface.point, problem.count - counts[[cluster]].toarray()[0]) for cluster in chosen
    }
    return {cluster: surface.values(point) for cluster, point in fits.items() if point is not None}


def _distances(surface: LocalLikelihood) -> np.typing.NDArray[np.float64]:
    likelihood, centre = surface.search.likelihood, surface.values(surface.point)["mu"]
    lines = centre + np.array(surface.search.family.offsets or [0.0])[:, None]
    return np.asarray(np.maximum(likelihood.lower - lines, lines - likelihood.upper).min(axis=0))
