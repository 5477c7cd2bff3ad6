"""Intervals for a fit's parameters, and the models that bound whatever is computed from its tail."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fitting.estimation.climb import jacobian
from fitting.estimation.estimate import CHANCE_GAIN
from fitting.estimation.space import Range
from fitting.families.family import Values
from fitting.logspace import Floats
from fitting.uncertainty.profile import Quantity, farthest
from fitting.uncertainty.resampling import Bootstrap, Progress
from fitting.uncertainty.surface import Surface

Method = Literal["profile", "bootstrap"]
FEWEST_GROUPS = 3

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
    surface: Surface,
    method: Method = "profile",
    replicates: int = 0,
    seed: int = 0,
    progress: Progress = iter,
    *,
    intervals: bool = True,
) -> Bounds:
    """Without `intervals`, only the bounding models are sought, and none if the tail is not identified."""
    names = [parameter.name for parameter in surface.space.free]
    if surface.tally.groups < FEWEST_GROUPS or not names:
        return Bounds(dict.fromkeys(names, (None, None)), [], (), 0, 0)
    bootstrap = Bootstrap(surface, replicates, seed, progress) if method == "bootstrap" else None
    found: list[Floats | None] = []

    def push(quantity: Quantity, level: float, skew_share: float) -> Floats | None:
        influence = surface.influence(gradient_of(quantity, surface))
        drop = influence.design_effect * influence.standard_errors(level, 1, skew_share) ** 2
        found.append(bootstrap.farthest(quantity, influence, level) if bootstrap else farthest(surface, quantity, drop))
        return found[-1]

    core = _core_alone(surface)
    unknown = tuple(name for name in names if name.startswith("tail_")) if core else ()
    if unknown and not intervals:
        return Bounds({}, [], unknown, 0, 0)
    ends: dict[str, Range] = {}
    for index, name in enumerate(names if intervals else ()):
        if core and name in (*unknown, "alpha"):
            # With no distinct tail, any weight fits: the two components are then alike.
            low, high = surface.search.bounds.get(name, (None, None))
            ends[name] = (low or 0.0, high or 1.0) if name == "alpha" else (low, high)
        else:
            low, high = (_end(surface, index, side, push(_coordinate(index, side), 0.975, 0.5)) for side in (-1, 1))
            ends[name] = (low, high)
    # A bound on risk errs on the safe side, so it takes the whole skewness term.
    points = [push(quantity, 0.95, 1.0) for quantity in [*tail_weights(surface, _RUNGS), _concentration(surface)]]
    models = [surface.values(point) for point in points if point is not None]
    if core and not surface.search.limits:
        models += _unseen_tails(surface, core)
    attempts, failures = len(found), sum(point is None for point in found)
    return Bounds(
        ends,
        [] if any(point is None for point in points) else models,
        unknown,
        *((replicates, bootstrap.failures) if bootstrap else (attempts, failures)),
    )


def gradient_of(quantity: Quantity, surface: Surface) -> Floats:
    gradient = jacobian(lambda point: np.array([quantity(point)]), surface.point)[0]
    return gradient if gradient.any() else np.ones(len(gradient))  # it depends on fixed parameters alone


def _coordinate(index: int, side: int) -> Quantity:
    return lambda point: side * float(point[index])


def _end(surface: Surface, index: int, side: int, point: Floats | None) -> float | None:
    """Return an interval's end. Where the search failed or met the edge of its range, the data set none."""
    parameter = surface.space.free[index]
    edge = (surface.problem.upper if side > 0 else surface.problem.lower)[index]
    if point is not None and abs(point[index] - edge) > 1e-2:
        estimate = surface.values(surface.point)[parameter.name]
        return side * max(side * surface.values(point)[parameter.name], side * estimate)
    stated = surface.search.bounds.get(parameter.name, (None, None))[side > 0]
    return float(side > 0) if stated is None and parameter.kind == "weight" else stated


def _about_centre(surface: Surface, measure: Callable[..., float]) -> Quantity:
    return lambda point: measure(surface.search.family.build({**surface.space.values(point), "mu": 0.0}))


def tail_weights(surface: Surface, probabilities: tuple[float, ...]) -> list[Quantity]:
    """Return quantities that rise with the tail at each probability's distance from the centre, on each side."""
    law = surface.search.family.build({**surface.values(surface.point), "mu": 0.0})

    def weight(distance: float, mirrored: bool) -> Quantity:
        # The second logarithm makes it nearly linear in the logarithm of a scale.
        return _about_centre(
            surface, lambda d: -math.log(-max((d.mirrored() if mirrored else d).logsf(distance), -1e300))
        )

    sides = [(law, False)] if surface.search.family.symmetric else [(law, False), (law.mirrored(), True)]
    return [
        weight(max(float(distance), 0.0), mirrored)
        for side, mirrored in sides
        for distance in side.isf(np.array(probabilities))
    ]


def _concentration(surface: Surface) -> Quantity:
    """Two aircraft with no separation overlap most when their errors are smallest."""
    law = surface.search.family.build({**surface.values(surface.point), "mu": 0.0})
    half_width = float(law.isf(0.25) - law.ppf(0.25)) / 2
    return _about_centre(surface, lambda d: float(d.log_between(-half_width, half_width)))


def _core_alone(surface: Surface) -> Values | None:
    """Return the fit of a mixture's core, if the tail adds no more than chance gives correlated points."""
    search = surface.search
    names = [parameter.name for parameter in surface.space.free]
    if not (search.family.core and "alpha" in names):
        return None
    core = search.attempt(search.family.core)
    if core is None:
        return None
    gain = search.likelihood(search.family.build(surface.values(surface.point))) - core.log_likelihood
    inflation = surface.influence(np.eye(len(names))[names.index("alpha")]).design_effect
    return core.values if gain < CHANCE_GAIN * inflation else None


def _unseen_tails(surface: Surface, core: Values) -> list[dict[str, float]]:
    """Return tails of every width, each carried by as many whole groups as a sample can miss one time in 20."""
    fitted = surface.values(surface.point)
    alpha = -math.expm1(math.log(0.05) / surface.tally.groups)
    scales = core["sigma"] * 2.0 ** np.arange(1, 13)
    trials = ({**fitted, **core, "alpha": alpha, "tail_scale": float(scale)} for scale in scales)
    return [surface.values(surface.space.point(trial)) for trial in trials]
