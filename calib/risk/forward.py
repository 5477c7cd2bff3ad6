"""Answering a question forwards: the risk at given separations, and the verdict against the target."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from calib.core.notice import Notice, warning
from calib.core.quantity import Quantity
from calib.evidence.bounds import (
    alternative_bound,
    alternative_variants,
    has_bound,
    upper_bound,
    variant_with_noise,
    variants_without_a_flight,
)
from calib.evidence.problem import Figures, RiskProblem, other_arrangements
from calib.evidence.result import Result, Verdict
from calib.evidence.support import BARS_TO_MET, evidence_for, warn_of_evidence, warn_of_unseen_tail
from calib.evidence.variants import ModelVariant, carried_warnings, described, is_estimated
from calib.risk.spacing import tail_spacings, warn_of_spacing
from fitting.errors import NoSolutionError
from fitting.logspace import Floats

_NOTABLY_LARGER = math.log(1.1)
_OTHER_SIDE_NOT_MET = warning("other-side-not-met")
_FAMILIES_DISAGREE = warning("families-disagree")


def assess(metric: str, problem: RiskProblem, variants: Sequence[ModelVariant], points: Floats | None) -> list[Result]:
    """Return a result for each separation. `points` is None for a question that has no separation."""
    at = np.zeros(1) if points is None else points

    def log_risks(named: Mapping[str, ModelVariant]) -> dict[str, Floats]:
        return {name: problem.log_risk(variant.distributions, at) for name, variant in named.items()}

    fits = log_risks({variant.name: variant for variant in variants})
    figures = [problem.figures(variant.distributions, at) for variant in variants]
    worst = np.max(list(fits.values()), axis=0)
    bound = upper_bound(problem, variants, at) if has_bound(problem.models) else None
    alternatives = log_risks(alternative_variants(problem, variants[-1]))  # the last case has every free fit
    without = log_risks(variants_without_a_flight(problem, variants[-1])) if len(at) == 1 else {}
    noisy = log_risks(variant_with_noise(problem, variants[-1]))
    everything = [
        worst,
        *noisy.values(),
        *alternatives.values(),
        *(logs for each in figures for logs, _ in each.values()),
    ]
    if any(np.isnan(logs).any() for logs in [*everything, *([bound.log_risk] if bound else [])]):
        raise NoSolutionError("The risk cannot be computed for these inputs. Check their sizes and units.")
    rearranged = _worst_arrangement(problem, variants, at, worst)
    notices = [
        *carried_warnings(problem.models),
        *problem.notices,
        *_warn_of_arrangement(problem, at, worst, rearranged),
        *warn_of_evidence(problem, float(at.max())),
    ]
    # What could overturn a verdict is looked at in the bounding cases too.
    doubtful = list(figures)
    of_alternatives = np.full(len(at), -np.inf)
    if bound and problem.target and bound.log_risk.min() <= math.log(problem.target):
        of_alternatives = alternative_bound(problem, variants[-1], at)
        doubtful += [problem.figures(variant.distributions, at) for variant in bound.variants]
        rearranged = _worst_arrangement(problem, bound.variants, at, rearranged)
    spacings = tail_spacings(problem, variants)
    is_fitted = is_estimated(problem.models)
    inputs = {**described(problem.models), **problem.inputs}
    target = None if problem.target is None else Quantity._from_value(problem.target, problem.unit)

    def result_at(index: int) -> Result:
        def risk_in(logs: Floats) -> Quantity:
            return _quantity(problem, logs[index], problem.unit)

        def each_of(named: Mapping[str, Floats]) -> dict[str, Quantity]:
            return {name: risk_in(logs) for name, logs in named.items()}

        axis = {} if points is None else _axis(problem, float(at[index]))
        risk, shown = risk_in(worst), _largest_figures(problem, axis, figures, index)
        doubts = problem.doubts(shown)
        if len(doubtful) > len(figures):
            doubts = doubts or problem.doubts(_largest_figures(problem, axis, doubtful, index))
        doubts = [*doubts, *warn_of_spacing(spacings, float(at[index]))]
        if target and risk_in(bound.log_risk if bound else worst).log10 <= target.log10 < risk_in(rearranged).log10:
            doubts = [*doubts, _OTHER_SIDE_NOT_MET]
        if target and bound and risk_in(bound.log_risk).log10 <= target.log10 < risk_in(of_alternatives).log10:
            message = f"Another family that the data cannot reject has an upper bound of {risk_in(of_alternatives)}."
            doubts = [*doubts, warning("other-family-not-met", message)]
        result = Result(
            metric=metric,
            title=problem.title,
            result=risk,
            upper_bound=risk_in(bound.log_risk) if bound else None,
            fits=each_of(fits) if len(fits) > 1 else {},
            families=each_of(alternatives),
            target=target,
            figures=shown | each_of(noisy),
            evidence=evidence_for(problem, risk, each_of(without)) if is_fitted else None,
            inputs=inputs,
            warnings=(*notices, *doubts),
        )
        return _judged(result, target, bool(doubts), is_fitted) if target else result

    results = [result_at(index) for index in range(len(at))]
    met = [float(point) for point, result in zip(at, results, strict=True) if result.verdict == "met"]
    if bound and met and (caveat := warn_of_unseen_tail(problem, variants[-1], met[0])):
        results = [replace(one, warnings=(*one.warnings, *caveat)) if one.verdict == "met" else one for one in results]
    return results


def _judged(result: Result, target: Quantity, in_doubt: bool, is_fitted: bool) -> Result:
    """Add the verdict and the margin. Both go by the upper bound, where there is one."""
    breaks = result.log10 > target.log10
    disagree = any((risk.log10 > target.log10) != breaks for risk in result.families.values())
    bound = result.upper_bound or result.result
    unproven = (is_fitted and not result.upper_bound) or bound.log10 > target.log10
    barred = any(notice.code in BARS_TO_MET for notice in result.warnings)
    verdict: Verdict = "not shown" if disagree or unproven or barred or in_doubt else "met"
    return replace(
        result,
        verdict="not met" if breaks and not disagree else verdict,
        margin=Quantity(target.log10 - bound.log10, "1"),
        warnings=(*result.warnings, *[_FAMILIES_DISAGREE] * disagree),
    )


def _quantity(problem: RiskProblem, log: float, unit: str) -> Quantity:
    is_zero = problem.exact_zeros and log == -math.inf
    return Quantity._from_value(0.0, unit) if is_zero else Quantity._from_log(log, unit)


def _axis(problem: RiskProblem, point: float) -> dict[str, Quantity]:
    name, unit = ("time", "h") if problem.over_time else ("separation", "NM")
    return {name: Quantity._from_value(point, unit)}


def _largest_figures(
    problem: RiskProblem, axis: dict[str, Quantity], figures: Sequence[Figures], index: int
) -> dict[str, Quantity]:
    shown = dict(axis)
    for name, (_, unit) in figures[0].items():
        shown[name] = _quantity(problem, max(each[name][0][index] for each in figures if name in each), unit)
    return shown | problem.derived(shown)


def _worst_arrangement(problem: RiskProblem, variants: Sequence[ModelVariant], at: Floats, worst: Floats) -> Floats:
    """Return the largest log risk of the same aircraft on either side, flying either way."""
    if not problem.one_arrangement:
        return worst
    largest = worst
    for variant in variants:
        for distributions in other_arrangements(variant.distributions):
            largest = np.maximum(largest, problem.log_risk(distributions, at))
    return largest


def _warn_of_arrangement(problem: RiskProblem, at: Floats, worst: Floats, largest: Floats) -> list[Notice]:
    with np.errstate(invalid="ignore"):
        excess = np.nan_to_num(largest - worst)
    index = int(np.argmax(excess))
    if excess[index] < _NOTABLY_LARGER:
        return []
    return [
        warning(
            "side-matters",
            f"A model is not symmetric about zero. With the aircraft on other sides or in other directions, the "
            f"result at {at[index]:.6g} NM rises to {Quantity._from_log(largest[index], problem.unit)}.",
        )
    ]
