"""The clusters on which a fit's tail rests."""

import math

import numpy as np

from fitting.logspace import Floats
from fitting.uncertainty.local_likelihood import LocalLikelihood
from fitting.uncertainty.quantities import gradient_of, tail_weights
from fitting.uncertainty.resampling import refit_each

_CLUSTERS_TRIED = 3  # for each way of being influential


def tail_clusters(local: LocalLikelihood, has_tail: bool) -> int:
    """Count the clusters with a point in the largest 1%, or in a mixture's tail if those are fewer."""
    likelihood, family, values = local.likelihood, local.family, local.fitted
    counts = local.counted.counts[: local.counted.sample_rows]
    farthest_first, in_cell = np.argsort(-_distances(local)), counts.sum(axis=0)
    before = np.cumsum(in_cell[farthest_first]) - in_cell[farthest_first]
    sets = [farthest_first[before < 0.01 * in_cell.sum()]]
    if has_tail and family.tail and values["alpha"] > 0:
        distribution, tail = family.build(values), family.tail.build(values)
        log_tail = math.log(values["alpha"]) + likelihood.log_probabilities(tail)
        log_tail += likelihood.log_kept(tail) - likelihood.log_kept(distribution)
        sets.append(np.flatnonzero(log_tail - local.log_probabilities > math.log(0.5)))
    if local.counted.assumed_clusters:  # the fewest that can hold those points
        share = float(min(in_cell[cells].sum() for cells in sets) / in_cell.sum())
        return math.ceil(share * local.counted.clusters - 1e-9)
    return min(int(np.count_nonzero(counts[:, cells].sum(axis=1))) for cells in sets)


def without_each(local: LocalLikelihood) -> dict[int, dict[str, float]]:
    """Return the fit without each of the clusters that are likeliest to move its far tail."""
    counts = local.counted.counts[: local.counted.sample_rows]
    # A cluster that carries the tail alone has a small score, so the clusters that reach farthest are tried too.
    merits = [np.maximum.reduceat(_distances(local)[counts.indices], counts.indptr[:-1])]
    for quantity in tail_weights(local, (1e-4, 1e-10)):
        direction = np.linalg.solve(local.information, gradient_of(quantity, local))
        merits.append(np.abs(counts @ (local.scores @ direction)))
    chosen = np.unique([np.argsort(-merit, kind="stable")[:_CLUSTERS_TRIED] for merit in merits]).tolist()
    fits = refit_each(local.search, local.point, local.problem.count - counts[chosen].toarray())
    return {cluster: local.values(point) for cluster, point in zip(chosen, fits, strict=True) if point is not None}


def _distances(local: LocalLikelihood) -> Floats:
    likelihood, centre = local.likelihood, local.fitted["mu"]
    lines = centre + np.array(local.family.offsets or [0.0])[:, None]
    return np.asarray(np.maximum(likelihood.lower - lines, lines - likelihood.upper).min(axis=0))
