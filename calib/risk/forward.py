"""Answering a problem forwards: the risk at given separations, and the verdict against the target."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from calib.core.notice import Notice, warning
from calib.core.quantity import Quantity
from calib.core.warning_table import RISK
from calib.evidence.bounds import (
    alternative_bounding_variants,
    alternative_variants,
    has_bound,
    highest_of,
    upper_bound,
    variant_with_noise,
    variants_without_a_flight,
)
from calib.evidence.problem import Figures, RiskProblem, other_arrangements
from calib.evidence.result import Result
from calib.evidence.support import evidence_for, warn_of_evidence, warn_of_unseen_tail
from calib.evidence.variants import ModelVariant, described
from calib.evidence.verdict import judge
from calib.risk.spacing import tail_spacings, warn_of_spacing
from fitting.errors import NoSolutionError
from fitting.logspace import Floats

_NOTABLY_LARGER = math.log(1.1)


def assess(metric: str, problem: RiskProblem, variants: Sequence[ModelVariant], points: Floats | None) -> list[Result]:
    """Return a result for each separation. `points` is None for a problem that has no separation."""
    at = np.zeros(1) if points is None else points
    measure = problem.risk_at(at)

    def log_risks(named: Mapping[str, ModelVariant]) -> dict[str, Floats]:
        return {name: measure(variant) for name, variant in named.items()}

    fits = log_risks({variant.name: variant for variant in variants})
    figures = [problem.figures(variant.distributions, at) for variant in variants]
    worst = np.max(list(fits.values()), axis=0)
    bound = upper_bound(measure, variants) if has_bound(problem.models) else None
    alternatives = log_risks(alternative_variants(variants[-1]))
    without = log_risks(variants_without_a_flight(variants[-1])) if len(at) == 1 else {}
    noisy = log_risks(variant_with_noise(variants[-1]))
    everything = [worst, *noisy.values(), *alternatives.values(), *([bound.log_risk] if bound else [])]
    if any(np.isnan(logs).any() for logs in [*everything, *(logs for each in figures for logs, _ in each.values())]):
        raise NoSolutionError("The risk cannot be computed for these inputs. Check their sizes and units.")
    rearranged = _worst_arrangement(problem, variants, at, worst)
    notices = [
        *problem.standing_warnings,
        *_warn_of_arrangement(problem, at, worst, rearranged),
        *warn_of_evidence(problem, float(at.max())),
    ]
    # What could overturn a verdict is looked at in the bounding models too.
    with_bounding = list(figures)
    of_alternatives = np.full(len(at), -np.inf)
    if bound and problem.target and bound.log_risk.min() <= math.log(problem.target):
        if trials := alternative_bounding_variants(variants[-1]):
            of_alternatives = highest_of(measure, trials).log_risk
        with_bounding += [problem.figures(variant.distributions, at) for variant in bound.variants]
        rearranged = _worst_arrangement(problem, bound.variants, at, rearranged)
    spacings = tail_spacings(problem, variants)
    inputs = {**described(problem.models), **problem.inputs}
    target = None if problem.target is None else Quantity._from_value(problem.target, problem.unit)

    def result_at(index: int) -> Result:
        def risk_in(logs: Floats) -> Quantity:
            return _quantity(problem, logs[index], problem.unit)

        def each_of(named: Mapping[str, Floats]) -> dict[str, Quantity]:
            return {name: risk_in(logs) for name, logs in named.items()}

        axis = {} if points is None else _axis(problem, float(at[index]))
        risk, shown = risk_in(worst), _largest_figures(problem, axis, figures, index)
        found = problem.warnings_at(shown)
        if len(with_bounding) > len(figures):
            found = found or problem.warnings_at(_largest_figures(problem, axis, with_bounding, index))
        found = [*found, *warn_of_spacing(spacings, float(at[index]))]
        if target and risk_in(bound.log_risk if bound else worst).log10 <= target.log10 < risk_in(rearranged).log10:
            found = [*found, warning("other-side-not-met")]
        if target and bound and risk_in(bound.log_risk).log10 <= target.log10 < risk_in(of_alternatives).log10:
            message = f"Another family that the data cannot reject has an upper bound of {risk_in(of_alternatives)}."
            found = [*found, warning("other-family-not-met", message)]
        result = Result(
            metric=metric,
            title=problem.title,
            result=risk,
            upper_bound=risk_in(bound.log_risk) if bound else None,
            fits=each_of(fits) if len(fits) > 1 else {},
            families=each_of(alternatives),
            target=target,
            figures=shown | each_of(noisy),
            evidence=evidence_for(problem, risk, each_of(without)),
            inputs=inputs,
            warnings=(*notices, *found),
        )
        return _judged(result, target) if target else result

    results = [result_at(index) for index in range(len(at))]
    met = [float(point) for point, result in zip(at, results, strict=True) if result.verdict == "met"]
    if bound and met and (caveat := warn_of_unseen_tail(problem, variants[-1], met[0])):
        results = [one._warned(*caveat) if one.verdict == "met" else one for one in results]
    return results


def _judged(result: Result, target: Quantity) -> Result:
    """Not met takes the estimate of every plausible family. Met and the margin go by the bound, where there is one."""
    estimates, bound = (
        [one.log10 for one in (result.result, *result.families.values())],
        result.upper_bound or result.result,
    )
    warnings = (*result.warnings, *[warning("families-disagree")] * (min(estimates) <= target.log10 < max(estimates)))
    verdict = judge(RISK, warnings, lower=min(estimates), upper=bound.log10, limit=target.log10)
    return replace(result, verdict=verdict, margin=Quantity(target.log10 - bound.log10, "1"), warnings=warnings)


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
    others = [
        one for variant in variants if problem.one_arrangement for one in other_arrangements(variant.distributions)
    ]
    return np.asarray(np.max([worst, *(problem.log_risk(one, at) for one in others)], axis=0))


def _warn_of_arrangement(problem: RiskProblem, at: Floats, worst: Floats, largest: Floats) -> list[Notice]:
    with np.errstate(invalid="ignore"):
        excess = np.nan_to_num(largest - worst)
    index = int(np.argmax(excess))
    if excess[index] < _NOTABLY_LARGER:
        return []
    finding = (
        f"A model is not symmetric about zero. With the aircraft on other sides or in other directions, the "
        f"result at {at[index]:.6g} NM rises to {Quantity._from_log(largest[index], problem.unit)}."
    )
    return [warning("side-matters", finding)]
