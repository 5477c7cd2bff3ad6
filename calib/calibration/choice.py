"""Choosing among families, and putting the limits on the best that can meet them."""

import math
from dataclasses import dataclass, replace

import fitting
from calib.calibration.settings import Settings
from calib.core.messages import Message, message_of
from calib.core.progress import tracked
from calib.parameters.specifications.rnp import Rnp
from fitting import Cells, Fit, InfeasibleError, InvalidInputError, Limit, NoSolutionError
from fitting.cells.cluster_counts import ClusterCounts
from fitting.estimation.estimate import constrain, estimate

REJECTED_BELOW = 0.05
_POWER_TAILED = frozenset({"student-t", "ged-gpd"})


@dataclass(frozen=True)
class Candidate:
    """A free fit. `criterion` is AIC with each parameter's penalty inflated for correlation, where that is known."""

    fit: Fit
    criterion: float | None = None
    p_value: float | None = None

    @property
    def score(self) -> float:
        """Lower is better."""
        return self.fit.aic if self.criterion is None else self.criterion

    @property
    def is_rejected(self) -> bool:
        return self.p_value is not None and self.p_value < REJECTED_BELOW


@dataclass(frozen=True)
class Ranking:
    """The free fits, best first; those of them that may be chosen; and why each other family has none."""

    candidates: list[Candidate]
    eligible: list[Candidate]
    failures: dict[str, str]

    def is_plausible(self, candidate: Candidate) -> bool:
        """A family that ranks above the chosen one stays in the comparison, whatever the test says."""
        return not candidate.is_rejected or self.candidates.index(candidate) < self.candidates.index(self.eligible[0])

    def is_alternative(self, candidate: Candidate) -> bool:
        return candidate is not self.eligible[0] and self.is_plausible(candidate)


def rank(cells: Cells, settings: Settings, counts: ClusterCounts | None, seed: int) -> Ranking:
    """Rank by the free fits: the data choose the family, not the limits."""
    candidates, errors = [], {}
    for family in tracked([*settings.families, *settings.alternatives], "Fitting families"):
        try:
            fit = estimate(settings.search(cells, family))
        except (InvalidInputError, NoSolutionError) as error:
            if settings.families == (family,):
                raise
            errors[family] = error
        else:
            candidates.append(_tested(fit, counts, settings, seed) if counts else Candidate(fit))
    candidates.sort(key=lambda one: one.score)
    if candidates and candidates[0].is_rejected:
        # One far flight inflates the penalty of the very family that allows for it, which favours a lighter tail.
        better = [one for one in candidates if not one.is_rejected and one.fit.aic < candidates[0].fit.aic]
        candidates.sort(key=lambda one: one not in better[:1])
    eligible = [one for one in candidates if one.fit.family in settings.families]
    if not eligible:
        raise next(iter(errors.values()))
    return Ranking(candidates, eligible, {name: message_of(error) for name, error in errors.items()})


def better_power_tail(
    cells: Cells, ranking: Ranking, settings: Settings, counts: ClusterCounts | None, seed: int
) -> Fit | None:
    """Return Student's t if it would rank first.

    Every standard tail falls at least exponentially, so neither their spread nor their bounds allow for a power law.
    The test of fit seldom rejects such a tail, but the criterion tells it apart: see reports/power-tail.
    """
    # Events need a family with a tail of its own, and bound that tail themselves.
    if not counts or counts.sample or len(ranking.candidates) < 2 or set(settings.families) & _POWER_TAILED:
        return None
    try:
        student = _tested(estimate(settings.search(cells, "student-t")), counts, settings, seed)
    except (InvalidInputError, NoSolutionError):
        return None
    return student.fit if student.score < min(one.score for one in ranking.candidates) else None


def _tested(fit: Fit, counts: ClusterCounts, settings: Settings, seed: int) -> Candidate:
    from fitting.uncertainty.bounds import FEWEST_CLUSTERS
    from fitting.uncertainty.goodness import p_value
    from fitting.uncertainty.local_likelihood import LocalLikelihood

    if counts.clusters < FEWEST_CLUSTERS:
        return Candidate(fit)
    of_sample = counts.sample or counts
    likelihood = LocalLikelihood(settings.search(of_sample.cells, fit.family), fit.parameters, of_sample)
    # Beside events, the likelihood counts each flight as one point already.
    criterion = fit.aic if counts.sample else 2 * likelihood.effective_parameters - 2 * fit.log_likelihood
    return Candidate(fit, criterion, p_value(likelihood, seed))


def under_limits(cells: Cells, ranking: Ranking, settings: Settings, rnp: Rnp, limits: list[Limit]) -> Fit:
    """Constrain the best family that can meet the limits. The free fit beside it is the best of all."""
    best = ranking.eligible[0].fit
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
