"""Answering a problem forwards: the risk at given separations, and the verdict against the target."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from calib.core.notice import Notice, warning
from calib.core.quantity import Quantity
from calib.evidence.assumptions import (
    ASSUMPTIONS,
    ENVELOPES,
    Assumption,
    containment_envelope,
    enveloped,
    log_bounds,
    log_most,
    subject_of,
)
from calib.evidence.bounds import (
    Highest,
    Measure,
    alternative_variants,
    fitted_bound,
    moved_to_worst,
    variant_with_noise,
    variants_without_a_flight,
    with_alternatives,
)
from calib.evidence.problem import Figures, RiskProblem, on_either_side, other_arrangements
from calib.evidence.result import FITTED_UPPER, Bound, Result
from calib.evidence.support import evidence_for, warn_of_evidence, warn_of_unseen_tail
from calib.evidence.variants import ModelVariant, described
from calib.evidence.verdict import judge
from calib.risk.spacing import tail_spacings, warn_of_spacing
from fitting.distributions.envelope import ShapeUnknownError
from fitting.errors import NoSolutionError
from fitting.logspace import Floats

_NOTABLY_LARGER = math.log(1.1)
_NO_BOUNDS = dict.fromkeys(ASSUMPTIONS, Bound(None))


def assess(metric: str, problem: RiskProblem, variants: Sequence[ModelVariant], points: Floats | None) -> list[Result]:
    """Return a result for each separation. `points` is None for a problem that has no separation."""
    at = np.zeros(1) if points is None else points
    measure = problem.risk_at(at)

    def log_risks(named: Mapping[str, ModelVariant]) -> dict[str, Floats]:
        return {name: problem.log_risk(variant.distributions, at) for name, variant in named.items()}

    fits = log_risks({variant.name: variant for variant in variants})
    figures = [problem.figures(variant.distributions, at) for variant in variants]
    worst = np.max(list(fits.values()), axis=0)
    basis, fitted = problem.basis, fitted_bound(measure, variants) if problem.basis.available else None
    family = fitted and with_alternatives(measure, fitted)
    bounds = log_bounds(problem.worst_side_at(at), family, basis) if family else {}
    alternatives = log_risks(alternative_variants(variants[-1]))
    without = log_risks(variants_without_a_flight(variants[-1])) if len(at) == 1 else {}
    noisy = log_risks(variant_with_noise(variants[-1]))
    everything = [worst, *noisy.values(), *alternatives.values(), *bounds.values()]
    if any(np.isnan(logs).any() for logs in [*everything, *(logs for each in figures for logs, _ in each.values())]):
        raise NoSolutionError("The risk cannot be computed for these inputs. Check their sizes and units.")
    rearranged = _worst_arrangement(problem, variants, at, worst)
    notices = [
        *problem.standing_warnings,
        *_warn_of_arrangement(problem, at, worst, rearranged),
        *warn_of_evidence(problem, float(at.max())),
    ]
    overturning = _bounding_figures(problem, family, bounds, at) if family else {}
    if family and overturning:
        rearranged = np.maximum(rearranged, on_worst_side(problem, family, at).log_risk)
    contained = (
        _if_contained(problem, problem.worst_side_at(at), family.variants) if family and basis.envelopes else None
    )
    remark = basis.remark
    if any(np.isposinf(bounds[name]).all() for name in basis.envelopes) and family and family.log_risk.min() < np.inf:
        remark = "This risk model needs more than the tail's share and density, so only family bounds it."
    further = noisy | ({FITTED_UPPER: fitted.log_risk} if fitted and alternatives and "family" in bounds else {})
    fitted_family = next(((file.free_model or file.model).family for file in problem.models), "")
    spacings = tail_spacings(problem, variants)
    highest = variants[int(np.argmax([logs[0] for logs in fits.values()]))]
    parts = problem.parts(highest.distributions, at) if len(at) == 1 else {}
    inputs = {**described(problem.models), **problem.inputs}
    target = None if problem.target is None else Quantity._from_value(problem.target, problem.unit)

    def result_at(index: int) -> Result:
        def risk_in(logs: Floats) -> Quantity:
            return _quantity(problem, logs[index], problem.unit)

        def each_of(named: Mapping[str, Floats]) -> dict[str, Quantity]:
            return {name: risk_in(logs) for name, logs in named.items()}

        axis = {} if points is None else _axis(problem, float(at[index]))
        risk, shown = risk_in(worst), _largest_figures(problem, axis, figures, index)
        own = dict.fromkeys(ASSUMPTIONS, problem.warnings_at(shown))
        for name, more in overturning.items():
            own[name] = own[name] or problem.warnings_at(_largest_figures(problem, axis, [*figures, *more], index))
        found = warn_of_spacing(spacings, float(at[index]))
        of_family = risk_in(bounds["family"]) if "family" in bounds else risk
        if target and of_family.log10 <= target.log10 < risk_in(rearranged).log10:
            found = [*found, warning("other-side-not-met")]
        if target and fitted and risk_in(fitted.log_risk).log10 <= target.log10 < of_family.log10:
            message = f"Another family that the data cannot reject has an upper bound of {of_family}."
            found = [*found, warning("other-family-not-met", message)]
        uppers = _NO_BOUNDS | {name: Bound(risk_in(logs)) for name, logs in bounds.items()}
        result = Result(
            metric=metric,
            title=problem.title,
            result=risk,
            upper_bound=uppers[basis.in_force].upper,
            fits=each_of(fits) if len(fits) > 1 else {},
            families=each_of(alternatives),
            target=target,
            figures=shown | each_of(further),
            evidence=evidence_for(problem, risk, each_of(without)),
            inputs=inputs,
            warnings=(*notices, *found, *(() if target else own[basis.in_force])),
            assumption=basis.in_force,
            bounds=uppers,
            remark=remark,
            if_contained=None if contained is None else risk_in(contained),
            parts={
                heading: {name: _quantity(problem, log, problem.unit) for name, log in own.items()}
                for heading, own in parts.items()
                if own
            },
            _family=fitted_family,
        )
        return _judged(result, target, own) if target else result

    results = [result_at(index) for index in range(len(at))]
    met = [float(point) for point, result in zip(at, results, strict=True) if result.verdict == "met"]
    if (
        family
        and met
        and basis.in_force != "unimodal"
        and (caveat := warn_of_unseen_tail(problem, variants[-1], met[0]))
    ):
        results = [one._warned(*caveat) if one.verdict == "met" else one for one in results]
    return results


def _bounding_figures(
    problem: RiskProblem, family: Highest, bounds: Mapping[Assumption, Floats], at: Floats
) -> dict[Assumption, list[Figures]]:
    """A risk model's other figures can overturn met, so they are looked at under each bound that meets the target."""
    found: dict[Assumption, list[Figures]] = {}
    so_far: list[Figures] = []
    for name, logs in {"family": family.log_risk, **bounds}.items():
        if problem.target and logs.min() <= math.log(problem.target):
            envelope_of = ENVELOPES.get(name)
            variants = enveloped(family.variants, problem.separated, envelope_of) if envelope_of else family.variants
            with suppress(ShapeUnknownError):
                so_far = so_far + [problem.figures(variant.distributions, at) for variant in variants]
        if so_far:
            found[name] = so_far
    return found


def on_worst_side(problem: RiskProblem, family: Highest, at: Floats) -> Highest:
    """Return the bound under family for the same aircraft on either side, flying either way."""
    return moved_to_worst(on_either_side(problem).risk_at(at), family.variants) if problem.one_arrangement else family


def _if_contained(problem: RiskProblem, measure: Measure, variants: Sequence[ModelVariant]) -> Floats | None:
    if not all(containment_envelope(file) for file in problem.models[: problem.separated] if file.tail):
        return None
    logs = log_most(measure, enveloped(variants, problem.separated, containment_envelope))
    return None if np.isposinf(logs).all() else logs


def _judged(result: Result, target: Quantity, own: Mapping[Assumption, Sequence[Notice]]) -> Result:
    """Not met takes the estimate of every plausible family. Met and the margin go by the bound, where there is one.

    `own` has the warnings that arise under one assumption.
    """
    estimates = [one.log10 for one in (result.result, *result.families.values())]
    warnings = (*result.warnings, *[warning("families-disagree")] * (min(estimates) <= target.log10 < max(estimates)))

    def judged(name: Assumption, bound: Bound) -> Bound:
        is_own_bound = name == "family" and not result.evidence  # as a stated model is
        upper = bound.upper.log10 if bound.upper else result.log10 if is_own_bound else math.inf
        verdict = judge(
            subject_of(name), (*warnings, *own[name]), lower=min(estimates), upper=upper, limit=target.log10
        )
        return replace(bound, verdict=verdict)

    bounds = {name: judged(name, bound) for name, bound in result.bounds.items()}
    margin = Quantity(target.log10 - (result.upper_bound or result.result).log10, "1")
    shown = (*warnings, *own[result.assumption])
    return replace(result, verdict=bounds[result.assumption].verdict, bounds=bounds, margin=margin, warnings=shown)


def _quantity(problem: RiskProblem, log: float, unit: str) -> Quantity:
    log = min(log, 0.0) if unit == problem.unit == "1" and log == math.inf else log  # no probability is above 1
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
