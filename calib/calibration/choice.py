"""Choosing among families, and putting the limits on the best that can meet them."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import fitting
from calib.calibration.settings import Settings
from calib.core.messages import Message, message_of
from calib.core.progress import tracked
from calib.parameters.specifications.rnp import Rnp
from calib.parameters.standing import HEAVY, REJECTED_BELOW
from fitting import Cells, Fit, InfeasibleError, InvalidInputError, Limit, NoSolutionError
from fitting.cells.cluster_counts import ClusterCounts
from fitting.estimation.estimate import constrain, estimate

if TYPE_CHECKING:
    from fitting.estimation.search import Search

# A difference in deviance that is clear, for independent points: a likelihood ratio of e^2.
_CLEAR = 4.0


@dataclass(frozen=True, eq=False)
class Candidate:
    """A free fit. `criterion` is AIC with each parameter's penalty inflated for correlation, where that is known."""

    fit: Fit
    criterion: float | None = None
    p_value: float | None = None
    # How many times correlation inflates a parameter's variance, and so any difference in deviance.
    inflation: float = 1.0
    far_tail_deviance: float = 0.0

    @property
    def score(self) -> float:
        """Lower is better."""
        return self.fit.aic if self.criterion is None else self.criterion

    @property
    def is_rejected(self) -> bool:
        return self.p_value is not None and self.p_value < REJECTED_BELOW

    @property
    def is_heavy(self) -> bool:
        return self.fit.family in HEAVY

    @property
    def handicap(self) -> float:
        """The margin by which it must win."""
        return _CLEAR * self.inflation if self.is_heavy else 0.0


@dataclass(frozen=True)
class Ranking:
    """The free fits, best first; the chosen one and those that may stand in for it; and why each other has none."""

    candidates: list[Candidate]
    eligible: list[Candidate]
    failures: dict[str, str]

    @property
    def chosen(self) -> Candidate:
        return self.eligible[0]

    def is_plausible(self, candidate: Candidate) -> bool:
        """A standard family that ranks above the chosen one stays in the comparison, whatever the test says."""
        if candidate.is_heavy and candidate is not self.chosen:
            return False  # data seldom reject one, so it would set the bound of every risk
        return not candidate.is_rejected or self.candidates.index(candidate) < self.candidates.index(self.chosen)

    def is_alternative(self, candidate: Candidate) -> bool:
        return candidate is not self.chosen and self.is_plausible(candidate)


def rank(cells: Cells, settings: Settings, counts: ClusterCounts | None, seed: int) -> Ranking:
    """Rank by the free fits: the data choose the family, not the limits."""
    candidates, errors = [], {}
    for family in tracked([*settings.families, *settings.alternatives], "Fitting families"):
        try:
            search = settings.search(cells, family)
            fit = estimate(search)
        except (InvalidInputError, NoSolutionError) as error:
            if settings.families == (family,):
                raise
            errors[family] = error
        else:
            candidates.append(_tested(fit, search, counts, settings, seed) if counts else Candidate(fit))
    candidates.sort(key=lambda one: one.score)
    allowed = [one for one in candidates if one.fit.family in settings.families]
    if not allowed:
        raise next(iter(errors.values()))
    chosen = _choose(allowed)
    candidates.insert(candidates.index(allowed[0]), candidates.pop(candidates.index(chosen)))
    stand_ins = [one for one in allowed if one is not chosen and not one.is_heavy]
    return Ranking(candidates, [chosen, *stand_ins], {name: message_of(error) for name, error in errors.items()})


def _choose(candidates: list[Candidate]) -> Candidate:
    """Return the best by the criterion, unless the data reject it."""
    ranked = sorted(candidates, key=lambda one: one.score + one.handicap)
    first = ranked[0]
    if not first.is_rejected:
        return first
    # One far flight inflates the penalty of the very family that allows for it, which favours a lighter tail.
    if passed := [one for one in ranked if not one.is_rejected and one.fit.aic + one.handicap < first.fit.aic]:
        return passed[0]
    # The core's many points rule the criterion, but the far tail rules a risk.
    least = min(one.far_tail_deviance for one in ranked)
    return next(one for one in ranked if one.far_tail_deviance <= least + _CLEAR)


def _tested(fit: Fit, search: "Search", counts: ClusterCounts, settings: Settings, seed: int) -> Candidate:
    from fitting.uncertainty.bounds import FEWEST_CLUSTERS
    from fitting.uncertainty.far_tail import far_tail_score
    from fitting.uncertainty.goodness import p_value
    from fitting.uncertainty.local_likelihood import LocalLikelihood

    if counts.clusters < FEWEST_CLUSTERS:
        return Candidate(fit, inflation=fit.samples / counts.clusters)
    if sample := counts.sample:
        # Beside events, the likelihood counts each flight as one point already, and the far tail is theirs.
        local = LocalLikelihood(settings.search(sample.cells, fit.family), fit.parameters, sample)
        return Candidate(fit, fit.aic, p_value(local, seed))
    local = LocalLikelihood(search, fit.parameters, counts)
    # A threshold that the data chose is not searched, so it counts as an average parameter.
    penalty = local.effective_parameters + local.mean_inflation * (len(fit.estimated) - len(local.point))
    criterion = 2 * penalty - 2 * fit.log_likelihood
    return Candidate(fit, criterion, p_value(local, seed), local.mean_inflation, -2 * far_tail_score(local))


def under_limits(cells: Cells, ranking: Ranking, settings: Settings, rnp: Rnp, limits: list[Limit]) -> Fit:
    """Constrain the best family that can meet the limits. The free fit beside it is the best of all."""
    best = ranking.chosen.fit
    for candidate in ranking.eligible:
        try:
            fit = constrain(cells, candidate.fit, settings.fixed_under(limits), settings.bounds, limits)
        except InfeasibleError:
            continue
        return fit if candidate.fit is best else replace(fit, free=best)
    raise InfeasibleError(_why_infeasible(cells, settings, rnp, limits))


def _why_infeasible(cells: Cells, settings: Settings, rnp: Rnp, limits: list[Limit]) -> str:
    exact = limits[0].relation == "=="
    who = f"No {settings.families[0]} model" if len(settings.families) == 1 else "No candidate model"
    held = ", ".join([*settings.fix, *settings.bounds])
    parts = [f"{who}{f' with {held} as given' if held else ''} meets the RNP limits{' exactly' * exact}."]
    smallest_k = rnp.smallest_k()
    if exact and smallest_k:
        gauss = math.exp(rnp.log_beyond_for_core(2.0))
        parts.append(
            f"With {rnp.within:.6g} within R, a Gaussian already has {gauss:.2g} beyond 2R against the limit "
            f"of {rnp.beyond:g}. A heavier core or a wider tail only adds to that: the core needs k >= "
            f"{smallest_k:.4g}."
            if smallest_k > 2
            else f"The two equalities need a core with k >= {smallest_k:.4g}, and two parameters to set."
        )
    try:
        fitting.fit(cells, "ged", fix={"mu": 0.0}, limits=limits)
    except (InvalidInputError, NoSolutionError):
        return " ".join([*parts, "Check the limits."])
    remedy = "The families ged and ged-de can meet them, with mu at 0 and no other parameter held"
    ending = "; or use {option.constraint:bound}." if exact else "."
    return Message("{cause} " + remedy + ending, cause=" ".join(parts))
