"""What would settle a risk that is not shown: a wider separation, more flights, or an input that lifts a warning."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from calib.core.messages import Message
from calib.core.notice import Notice, rule_of
from calib.core.quantity import Quantity
from calib.evidence.assumptions import ASSUMPTIONS, ENVELOPES, Assumption, enveloped, log_most, pareto_tails
from calib.evidence.bounds import family_bound
from calib.evidence.problem import RiskProblem
from calib.evidence.result import Result, Settle
from calib.evidence.variants import variants_of
from calib.parameters.schema import TRUSTED_CLUSTERS, TRUSTED_TAIL_CLUSTERS, ParameterFile
from calib.risk.forward import assess
from calib.risk.solutions import shown_separation
from fitting.distributions.envelope import Envelope, with_more_clusters
from fitting.errors import NoSolutionError
from fitting.logspace import Floats
from fitting.nonparametric.rates import times_the_exposure

# Of the warnings that block, only these give way to more flights.
_LIFTED_BY_FLIGHTS = {"bound-not-trusted", "families-disagree", "other-family-not-met"}
_MOST_FLIGHTS = 1e12


def settled(problem: RiskProblem, result: Result, at: Floats | None) -> Result:
    if result.verdict != "not shown":
        return result
    length, there = _shown(problem, result.metric)
    standing = [code for code in result.blocked_by if code not in _LIFTED_BY_FLIGHTS]
    codes = there.blocked_by if there else standing
    flights_help = _LIFTED_BY_FLIGHTS.issuperset([*result.blocked_by, *codes])
    by_hours = problem.flight_hours and not (result.evidence and problem.has_separation)
    settle = Settle(
        separation=None if codes else length,
        separation_if_lifted=length if codes else None,
        flights=_flights_needed(problem, result, np.zeros(1) if at is None else at)
        if flights_help and not by_hours
        else None,
        flight_hours=_hours_needed(problem, result) if by_hours else None,
        lift=tuple(Notice(code, Message(rule_of(code).remedy or rule_of(code).meaning)) for code in codes),
    )
    return replace(result, settle=settle)


def _shown(problem: RiskProblem, metric: str) -> tuple[Quantity | None, Result | None]:
    """Return the separation from which the bound meets the target, and the result there."""
    if problem.over_time or not problem.has_separation:
        return None, None
    try:
        if (length := shown_separation(problem)) == math.inf:
            return None, None
        there = assess(metric, problem, variants_of(problem.models), np.array([length]))[0]
    except NoSolutionError:
        return None, None
    return (Quantity._from_value(length, "NM"), there) if there.verdict == "met" or there.blocked_by else (None, None)


def _flights_needed(problem: RiskProblem, result: Result, at: Floats) -> int | None:
    """Each bound up to the one in force must come down to the target, as its sampling error shrinks."""
    files = [file for file in problem.models if file.uncertainty and file.data]
    evidence, target, family = result.evidence, result.target, result.bounds["family"].upper or result.result
    # More flights leave the traffic's uncertainty as it is.
    least = (
        float(log_most(problem.risk_at(at), variants_of(problem.models))[0]) / math.log(10)
        if problem.log_upper
        else result.log10
    )
    if not (evidence and evidence.units and target and result.upper_bound) or least >= target.log10:
        return None
    if result.assumption != "pareto" and any(file.data and file.data.events for file in files):  # exposure counts
        return None
    times = [((family.log10 - least) / (target.log10 - least)) ** 2]
    if any(one.code == "tail-not-identified" for one in result.warnings):  # a tail in 3/n of the flights is allowed for
        times = [10 ** min(family.log10 - target.log10, 20)]
    if "bound-not-trusted" in result.blocked_by:
        times += [TRUSTED_CLUSTERS / evidence.units, TRUSTED_TAIL_CLUSTERS / max(evidence.tail_units or 0, 1)]
    weaker = [one for one in problem.basis.envelopes if ASSUMPTIONS.index(one) <= ASSUMPTIONS.index(result.assumption)]
    variants = family_bound(problem.risk_at(at), variants_of(problem.models)).variants if weaker else []

    def meets(assumption: Assumption, more: float) -> bool:
        trials = enveloped(variants, problem.separated, lambda file: _with_more(file, assumption, more))
        return bool(log_most(problem.worst_side_at(at), trials)[0] / math.log(10) <= target.log10)

    times += [_fewest_times(partial(meets, assumption)) for assumption in weaker]
    return _two_digits(max(*times, 1.1) * evidence.units)


def _hours_needed(problem: RiskProblem, result: Result) -> int | None:
    target, upper = result.target, result.upper
    if not (problem.flight_hours and target and upper and result.value < target.value < upper < math.inf):
        return None
    return _two_digits(max(times_the_exposure(result.value, upper, target.value), 1.1) * problem.flight_hours)


def _two_digits(needed: float) -> int | None:
    if needed > _MOST_FLIGHTS:
        return None
    step = 10 ** max(math.floor(math.log10(needed)) - 1, 0)
    return int(math.ceil(needed / step) * step)


def _with_more(file: ParameterFile, assumption: Assumption, times: float) -> Envelope | None:
    """Return the envelope that so many times the flights would give, if the rest looked like these."""
    if not (envelope := ENVELOPES[assumption](file)):
        return None
    if assumption == "pareto":
        estimate, *bounding = pareto_tails(file)
        return replace(envelope, tails=tuple(with_more_clusters(estimate, bounding, times)))
    # What was seen beyond a distance stays, and the rest of its limit is sampling error.
    seen = [one.observed for one in file.tail.limits] if file.tail else []
    limits = (
        one._replace(share=own + (one.share - own) / times) for one, own in zip(envelope.limits, seen, strict=True)
    )
    return replace(envelope, limits=tuple(limits))


def _fewest_times(meets: Callable[[float], bool]) -> float:
    """Search upwards: with very many flights the threshold passes the separation, and the tails say nothing there."""
    enough = 1.0
    while not meets(enough):
        if (enough := enough * 4) > _MOST_FLIGHTS:
            return math.inf
    too_few = max(enough / 4, 1.0)
    while enough > 1.02 * too_few:
        middle = math.sqrt(too_few * enough)
        too_few, enough = (too_few, middle) if meets(middle) else (middle, enough)
    return enough
