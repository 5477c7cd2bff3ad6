"""The global maximum of one family on one set of cells: many starts, of which the best are finished."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fitting.errors import InfeasibleError, NoSolutionError
from fitting.estimation.likelihood import CellLikelihood
from fitting.estimation.maximize import LocalMaximum, Problem, maximize, remembered
from fitting.estimation.scores import Scores, has_scores
from fitting.estimation.scoring import Ends, Region, take_scoring_steps
from fitting.estimation.space import Range, SearchSpace
from fitting.families.family import Family, Values
from fitting.limits import Limit, slack
from fitting.logspace import Floats, Mask

_FINISHED_STARTS = 3
_CONTENDER_GAP = 5.0  # a coarse maximum this far below the best in log-likelihood is given up
# Cells over which `mu` is scanned. A standard error spans about two, and a hole's ripples are the deeper.
_CUSP_CELLS, _HOLE_CELLS = 16, 120
_RIPPLE_DEPTH = 10.0  # what the other parameters may win back once they adapt to a new `mu`
_COARSE_GAIN = 1e-2
_PLAIN_ERROR = 0.5  # in a coordinate. A maximum that is vaguer than this often has neighbours.


@dataclass(frozen=True)
class Optimum:
    values: dict[str, float]
    log_likelihood: float
    at_bound: tuple[str, ...]


@dataclass(frozen=True)
class Search:
    """What is to be maximised. A mixture's tail is kept at least `tail_ratio` times its core in r.m.s."""

    likelihood: CellLikelihood
    family: Family
    fixed: Values
    bounds: Mapping[str, Range]
    limits: Sequence[Limit] = ()
    tail_ratio: float = 1.0
    largest_alpha: float = 1.0
    # Where the data chose the threshold in `fixed`, the member that won it.
    trial: Values | None = None

    @property
    def estimated(self) -> tuple[str, ...]:
        """The parameters that the data set, whether or not they are searched."""
        chosen = ("threshold",) if self.trial else ()
        return tuple(name for name in self.family.names if name not in self.fixed or name in chosen)

    def data_starts(self) -> list[dict[str, float]]:
        """Return the family's own starts about each trial centre, and the best fit of its special case."""
        if self.trial:
            return [dict(self.trial)]
        # A special case tries every centre, and passes on its best.
        centres = self._centres()[:1] if self.family.special_case else self._centres()
        starts = [
            {"mu": centre, **start}
            for centre in centres
            for start in self.family.starts(self.likelihood.spread(centre))
        ]
        if (events := self.likelihood.events) and self.family.core:
            # A tail too rare for the sample, in widths on each side of the events' threshold.
            rate = events.fitted_count / events.trials
            tails = [
                {"alpha": min(rate * math.exp(1 / w), 0.5), "tail_scale": w * events.threshold} for w in (0.3, 1, 3)
            ]
            starts += [{**starts[-1], **tail} for tail in tails]
        if self.family.special_case:
            simpler, placing = self.family.special_case
            if inner := self.attempt(simpler):
                starts += [{**inner.values, **placing, **change} for change in ({}, *self.family.departures)]
        return starts

    def attempt(self, family: Family) -> Optimum | None:
        """Fit another family in the same way, or return None if that fails."""
        other = replace(self, family=family)
        try:
            return other.best(other.data_starts())
        except NoSolutionError:
            return None

    def best(self, starts: Sequence[Values]) -> Optimum:
        """Return the highest maximum that the starts lead to, if it is a converged one."""
        space = self.space()
        problem = self.problem(space)
        points = np.unique([space.point(start) for start in starts], axis=0)
        if len(points) > 1:
            points = np.array(_contenders(self._coarse_maxima(space, problem, points)))
        maxima = [maximum for point in points if (maximum := maximize(problem, point))]
        if not maxima:
            raise InfeasibleError(f"No {self.family.name} model was found that meets the limits and bounds.")
        maxima += self._higher_neighbour(space, problem, max(maxima, key=lambda maximum: maximum.log_likelihood))
        highest = max(maximum.log_likelihood for maximum in maxima)
        # A lower maximum that did converge is not the answer, so it cannot stand in for the highest.
        finished = [maximum for maximum in maxima if maximum.converged and maximum.log_likelihood > highest - 0.01]
        if not finished and self.family.threshold_trials and "mu" not in self.fixed:
            # A step at the threshold puts kinks in the likelihood of `mu`, on which a climb stalls. Finish the rest.
            stalled = space.final_values(max(maxima, key=lambda maximum: maximum.log_likelihood).point)
            return replace(self, fixed={**self.fixed, "mu": stalled["mu"]}).best([stalled])
        if not finished or highest < -1e90:
            raise NoSolutionError(
                f"The {self.family.name} fit did not converge. Try a simpler family, or fix or bound a parameter."
            )
        point = max(finished, key=lambda maximum: maximum.log_likelihood).point
        values = space.final_values(point)
        at_bound = space.at_bound(point)
        if self._is_ordered(space) and self._order_slack(values) < 1e-4:
            at_bound.append("tail_scale" if "tail_scale" not in self.fixed else "sigma")
        return Optimum(values, self.likelihood(self.family.build(values)), tuple(dict.fromkeys(at_bound)))

    def _coarse_maxima(self, space: SearchSpace, problem: Problem, starts: Floats) -> list[LocalMaximum | None]:
        """Return a point near the maximum that each start leads to. SLSQP goes on where scoring steps stall."""
        ends = self.scoring_ends(space, self.likelihood.count, starts, _COARSE_GAIN)
        if ends is None:
            return [maximize(problem, start, coarse=True) for start in starts]
        return [
            LocalMaximum(ends.points[row], ends.log_likelihoods[row], converged=False)
            if ends.arrived[row]
            else maximize(problem, ends.points[row], coarse=True)
            for row in np.unique(ends.points, axis=0, return_index=True)[1]
        ]

    def are_plain(self, space: SearchSpace, ends: Ends) -> Mask:
        """Say which ends are sharp, smooth maxima away from every bound. Any method that nears one ends on it."""
        is_smooth = "mu" in self.fixed or space.columns(ends.points).get("k", np.ones((1, 1)))[:, 0] >= 1
        return np.asarray(ends.arrived & ends.inside & (ends.errors.max(axis=1) < _PLAIN_ERROR) & is_smooth)

    def scoring_ends(self, space: SearchSpace, counts: Floats, starts: Floats, tolerance: float) -> Ends | None:
        """Take scoring steps from all the starts at once, or return None if only lmfit can maximize this likelihood."""
        if self.limits or not has_scores(space):
            return None
        region = Region(space.lower, space.upper)
        if self._is_ordered(space):  # the order of core and tail is linear in the logarithms of their scales
            order = np.array([(name == "tail_scale") - (name == "sigma") for name in space.names], dtype=float)
            region = replace(
                region, slack=lambda rows: self._order_slack(space.columns(rows)), lift=order / (order @ order)
            )
        return take_scoring_steps(Scores(self.likelihood, space), counts, starts, region, tolerance)

    def _higher_neighbour(self, space: SearchSpace, problem: Problem, maximum: LocalMaximum) -> list[LocalMaximum]:
        """Return a higher maximum at a nearby `mu`, if one is found.

        A density with a cusp or a hole at `mu` gives the likelihood a ripple for every cell that `mu` crosses.
        """
        values = space.values(maximum.point)
        has_cusp = any(values.get(name, 1.0) < 1 for name in ("k", "tail_k"))
        has_hole = any(values.get(name, 0.0) != 0 for name in ("p", "tail_p"))  # or a pole, below 0
        if "mu" in self.fixed or not (has_cusp or has_hole):
            return []
        places = self.likelihood.places_near(values["mu"], _HOLE_CELLS if has_hole else _CUSP_CELLS)
        points = np.array([space.point({**values, "mu": place}) for place in places])
        log_likelihoods = problem.log_probabilities_at(points) @ problem.count
        padded = np.r_[-np.inf, log_likelihoods, -np.inf]
        peaks = np.flatnonzero((log_likelihoods > padded[:-2]) & (log_likelihoods >= padded[2:]))
        own = np.abs(places - values["mu"]).argmin()
        others = [i for i in peaks if abs(i - own) > 1 or log_likelihoods[i] > maximum.log_likelihood]
        contenders = [i for i in others if log_likelihoods[i] > maximum.log_likelihood - _RIPPLE_DEPTH]
        best_first = sorted(contenders, key=lambda i: -log_likelihoods[i])[:_FINISHED_STARTS]
        coarse = [maximize(problem, points[i], coarse=True) for i in best_first]
        higher = [found for found in coarse if found and found.log_likelihood > maximum.log_likelihood]
        finished = [maximize(problem, point) for point in _contenders([*higher])]
        return [found for found in finished if found]

    def _centres(self) -> list[float]:
        if "mu" in self.fixed:
            return [self.fixed["mu"]]
        if self.family.offsets:
            return [0.0]
        median, mode = self.likelihood.quantile(0.5), self.likelihood.mode()
        # Skewed or many-peaked data have a second place worth starting from.
        return [median, mode] if abs(mode - median) > self.likelihood.spread(median).median / 2 else [median]

    def space(self) -> SearchSpace:
        centre = self._centres()[0]
        spread = self.likelihood.spread(centre)
        widest = max([spread.distance[-1], *(getattr(limit.measure, "distance", 0.0) for limit in self.limits)])
        widest = max(widest, self.likelihood.events.largest) if self.likelihood.events else widest
        ranges = {p.name: p.searched for p in self.family.parameters}
        for parameter in self.family.parameters:
            if parameter.kind == "scale":
                narrowest = parameter.searched[0] * spread.median
                if self.family.core and self.likelihood.resolution:
                    # A component narrower than the rounding error is a spike on the commonest value.
                    narrowest = self.likelihood.resolution / math.sqrt(12)
                ranges[parameter.name] = (narrowest, parameter.searched[1] * widest)
            elif parameter.name == "alpha":
                ranges[parameter.name] = (parameter.searched[0], min(parameter.searched[1], self.largest_alpha))
        return SearchSpace(self.family, self.fixed, self.bounds, ranges, centre, spread.median)

    def _is_ordered(self, space: SearchSpace) -> bool:
        return self.family.core is not None and any(parameter.kind == "scale" for parameter in space.free)

    def _order_slack(self, values: Mapping[str, Any]) -> Any:
        """For a family with terms, the values may be columns."""
        if terms := self.family.terms:
            return terms[1].log_rms(values) - terms[0].log_rms(values) - math.log(self.tail_ratio)
        parts = self.family.unshifted.core, self.family.unshifted.tail
        core, tail = (part.build(values).moment(2, values["mu"]) for part in parts if part)
        return math.log(tail / core) / 2 - math.log(self.tail_ratio)

    def problem(self, space: SearchSpace) -> Problem:
        ordered = self._is_ordered(space)

        def slacks(point: Floats) -> Floats:
            values = space.values(point)
            order = [self._order_slack(values)] if ordered else []
            if not self.limits:
                return np.array(order)
            model = self.family.unshifted.build(values)
            return np.array([slack(limit, model) for limit in self.limits] + order)

        problem = Problem(
            self.likelihood.count,
            remembered(lambda point: self.likelihood.log_probabilities(self.family.build(space.values(point)))),
            space.lower,
            space.upper,
            remembered(slacks),
            np.array([limit.relation == "==" for limit in self.limits] + [False] * ordered, dtype=bool),
        )
        if not has_scores(space):
            return problem
        scores = Scores(self.likelihood, space)
        both = remembered(
            lambda point: np.concatenate([part.reshape(-1, len(problem.count)) for part in scores(point[None])])
        )
        return replace(
            problem,
            log_probabilities=lambda point: both(point)[0],
            exact_scores=lambda point: both(point)[1:].T,
            of_rows=scores.log_probabilities,
        )


def _contenders(found: list[LocalMaximum | None]) -> list[Floats]:
    """Return the ends of the highest coarse searches, leaving out those that reached the same place."""
    maxima = sorted((maximum for maximum in found if maximum), key=lambda maximum: -maximum.log_likelihood)
    chosen: list[Floats] = []
    for maximum in maxima:
        is_new = all(np.abs(maximum.point - point).max(initial=0.0) > 0.1 for point in chosen)
        if is_new and maximum.log_likelihood >= maxima[0].log_likelihood - _CONTENDER_GAP:
            chosen.append(maximum.point)
    return chosen[:_FINISHED_STARTS]
