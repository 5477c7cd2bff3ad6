"""Intervals for a fit's parameters, and the models that bound whatever is computed from its tail."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fitting.estimation.estimate import CHANCE_GAIN
from fitting.estimation.likelihood import CellLikelihood
from fitting.estimation.space import Range
from fitting.families.family import Values
from fitting.families.offsets import SPLIT, share_name, shares_of
from fitting.logspace import Floats
from fitting.uncertainty.local_likelihood import LocalLikelihood
from fitting.uncertainty.profile import Quantity, farthest
from fitting.uncertainty.quantities import concentration, gradient_of, humps, insides, share_odds, tail_weights
from fitting.uncertainty.resampling import Bootstrap, Mapper
from fitting.uncertainty.unseen import WIDEST_TAIL, tails_beside_events, tails_of_each_width, unseen_tails

Method = Literal["profile", "bootstrap"]
FEWEST_CLUSTERS = 3

# Tail probabilities of the fit, at whose distances a bound is made. Between two, the nearer bound loses little.
_RUNGS = (0.1, 5e-3, 5e-4, 5e-5, 1e-6, 1e-10, 1e-20)


@dataclass(frozen=True)
class Bounds:
    """95% intervals, with None for an open end, and one-sided 95% bounding models.

    Each bounding model makes the tail as heavy at one distance, or the centre as dense, as the data allow.
    The largest risk among them is the upper bound. There are none if a search for one failed.
    """

    intervals: dict[str, Range]
    models: list[dict[str, float]]
    not_identified: tuple[str, ...]
    # Of the bootstrap's replicates, or of the profile's searches.
    attempts: int
    failures: int


def bounds_of(
    local: LocalLikelihood,
    method: Method = "profile",
    replicates: int = 0,
    seed: int = 0,
    mapper: Mapper = map,
    *,
    intervals: bool = True,
) -> Bounds:
    """Without `intervals`, only the bounding models are sought, and none if the tail is not identified."""
    names = local.space.names
    if local.counted.clusters < FEWEST_CLUSTERS or not names:
        return Bounds({name: (None, None) for name in names if not name.startswith(SPLIT)}, [], (), 0, 0)
    bootstrap = Bootstrap(local, replicates, seed, mapper) if method == "bootstrap" else None
    found: list[Floats | None] = []

    def push(quantity: Quantity, level: float, skew_share: float, least_inflation: float = 0.0) -> Floats | None:
        influence = local.influence(gradient_of(quantity, local))
        inflation = influence.design_effect
        if events:  # the floor on it is the events' own limit, below
            inflation = min(inflation, float(influence.by_cluster @ influence.by_cluster) / influence.naive_variance)
        drop = max(inflation, least_inflation) * influence.standard_errors(level, 1, skew_share) ** 2
        drop = max(drop, events.drop(level)) if events else drop
        found.append(bootstrap.farthest(quantity, influence, level) if bootstrap else farthest(local, quantity, drop))
        return found[-1]

    def push_share(index: int, side: int, level: float) -> Floats | None:
        # An offset is flown by whole clusters, which the scores cannot show for one that nobody flew.
        cluster_size = local.counted.cells.total / local.counted.clusters
        return push(share_odds(local, index, side), level, 0.5, cluster_size)

    events, offsets = local.likelihood.events, local.family.offsets
    shared = range(len(offsets) if len(offsets) > 1 else 0)
    core = _core_alone(local)
    is_unseen = bool(core or (events and not events.count and _core_alone(_of_sample(local))))
    unknown = tuple(name for name in names if name.startswith("tail_")) if is_unseen else ()
    if unknown and not (intervals or events):
        return Bounds({}, [], unknown, 0, 0)
    ends: dict[str, Range] = {}
    for index, name in enumerate(names if intervals else ()):
        if name in unknown or (name == "alpha" and (unknown if events else core)):
            # With no distinct tail, any weight fits: the two components are then alike.
            low, high = local.search.bounds.get(name, (None, None))
            ends[name] = (low or 0.0, high or 1.0) if name == "alpha" else (low, high)
        elif not name.startswith(SPLIT):
            low, high = (_end(local, index, side, push(_coordinate(index, side), 0.975, 0.5)) for side in (-1, 1))
            ends[name] = (low, high)
    for index in shared if intervals else ():
        low, high = (_share_end(local, index, side, push_share(index, side, 0.975)) for side in (-1, 1))
        ends[share_name(index)] = (low, high)
    # A bound on risk errs on the safe side, so it takes the whole skewness term.
    densest = push(concentration(local), 0.95, 1.0)
    quantities = [*tail_weights(local, _RUNGS), *humps(local), *([] if is_unseen or events else insides(local))]
    points = [*(push(quantity, 0.95, 1.0) for quantity in quantities), densest]
    points += [push_share(index, 1, 0.95) for index in shared]
    models = [local.values(point) for point in points if point is not None]
    if densest is not None:
        models += _past_the_floor(local, densest)
    if local.family.tail and not local.search.limits:
        edge = local.likelihood.open_from
        if events:
            models += tails_beside_events(local, events)
        elif core:
            models += unseen_tails(local, core)
        if edge and not events:
            far = local.influence(gradient_of(tail_weights(local, (1e-6,))[0], local))
            cutoff = far.design_effect * far.standard_errors(0.95, 1, 1.0) ** 2
            models += tails_of_each_width(local, WIDEST_TAIL * edge, cutoff)
    tried = (replicates, bootstrap.failures) if bootstrap else (len(found), sum(point is None for point in found))
    return Bounds(ends, [] if any(point is None for point in points) else models, unknown, *tried)


def _coordinate(index: int, side: int) -> Quantity:
    return lambda point: side * float(point[index])


def _end(local: LocalLikelihood, index: int, side: int, point: Floats | None) -> float | None:
    """Return an interval's end. Where the search failed or met the edge of its range, the data set none."""
    parameter = local.space.free[index]
    edge = (local.problem.upper if side > 0 else local.problem.lower)[index]
    if point is not None and abs(point[index] - edge) > 1e-2:
        return side * max(side * local.values(point)[parameter.name], side * local.fitted[parameter.name])
    stated = local.search.bounds.get(parameter.name, (None, None))[side > 0]
    return float(side > 0) if stated is None and parameter.kind == "weight" else stated


def _past_the_floor(local: LocalLikelihood, densest: Floats) -> list[dict[str, float]]:
    """A core is searched no narrower than the cells, but where it stops there it may be far narrower."""
    if not (local.likelihood.resolution and local.family.core) or "sigma" in local.search.bounds:
        return []
    names = local.space.names
    if "sigma" not in names or (densest - local.problem.lower)[names.index("sigma")] > 1e-2:
        return []
    values = local.values(densest)
    return [{**values, "sigma": values["sigma"] / 1000}]


def _of_sample(local: LocalLikelihood) -> LocalLikelihood:
    """Return the local likelihood without the events."""
    sample = local.counted.sample or local.counted
    likelihood = CellLikelihood(sample.cells, local.family.offsets)
    return LocalLikelihood(replace(local.search, likelihood=likelihood), local.fitted, sample)


def _share_end(local: LocalLikelihood, index: int, side: int, point: Floats | None) -> float:
    if point is None:
        return float(side > 0)
    share = shares_of(local.values(point))[index]
    missed = -math.expm1(math.log(0.025) / local.counted.clusters)  # the exact limit for a share that no cluster has
    return (share if share > 1e-6 else 0.0) if side < 0 else 1.0 if share > 1 - 1e-6 else max(share, missed)


def _core_alone(local: LocalLikelihood) -> Values | None:
    """Return the fit of a mixture's core, if the tail adds no more than chance gives correlated points."""
    names = local.space.names
    core = local.search.attempt(local.family.core) if local.family.core and "alpha" in names else None
    if core is None:
        return None
    gain = local.likelihood(local.family.build(local.fitted)) - core.log_likelihood
    inflation = local.influence(np.eye(len(names))[names.index("alpha")]).design_effect
    return core.values if gain < CHANCE_GAIN * inflation else None
