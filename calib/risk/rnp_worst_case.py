"""The largest overlap probability that RNP allows a ged-de model, after Lewitowicz & Sajda. It needs no data."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from calib import units
from calib.notice import Notice
from calib.parameters import schema
from calib.parameters.calibration import Calibration, rescaled
from calib.parameters.inline import parameter_value
from calib.parameters.provenance import versions
from calib.quantity import Quantity
from calib.risk.inverse import highest
from calib.risk.models.overlap import overlap
from calib.risk.result import Result
from calib.specifications.rnp import BEYOND, WITHIN, Rnp
from fitting.convolution.overlap import log_overlap
from fitting.errors import InvalidInputError, NoSolutionError
from fitting.families import family_named
from fitting.logspace import Floats

_FAMILY = family_named("ged-de")
_LARGEST_K = 100.0
Values = dict[str, float]


def worst_case(
    *,
    rnp: str,
    separation: str,
    size: str,
    fix: Mapping[str, float | str] | None = None,
    rnp_within: float = WITHIN,
    rnp_beyond: float = BEYOND,
    tls: float | None = None,
) -> Result:
    """Maximise the overlap over the ged-de models that meet both RNP limits exactly.

    `fix` may hold `k`, and `tail_scale` or `alpha`; a length that is a bare number is in NM.
    The result's `calibration` can be saved as a parameter file.
    """
    shares = units.number(rnp_within, "rnp-within"), units.number(rnp_beyond, "rnp-beyond")
    limits = Rnp(units.length(rnp, "rnp"), *shares)
    gap, extent = units.length(separation, "separation", "not negative"), units.length(size, "size")
    held = _held(fix or {})
    smallest_k = limits.smallest_k()
    if smallest_k is None:
        raise NoSolutionError(f"No core with k between 0.05 and {_LARGEST_K:g} meets both limits exactly.")
    if held.get("k", math.inf) < smallest_k:
        raise NoSolutionError(
            f"With k = {held['k']:g} the core alone has {Quantity._from_log(limits.log_beyond_for_core(held['k']))} "
            f"beyond 2R, more than {limits.beyond:g}, so alpha would be negative. Both equalities need k >= "
            f"{smallest_k:.5g}."
        )
    values = _search(limits, held, smallest_k, gap, extent)
    notices = _notices(values, held)
    if gap < 4 * limits.distance * (1 - 1e-9):
        message = "The paper's eqs. 18, 26 and 50 assume a separation of at least 4R. Here they can be far too low."
        notices.append(Notice("approximations-out-of-range", message))
    options: dict[str, object] = {"separation": separation, "size": size, "fix": held}
    calibration = _calibration(values, limits, units.unit_of(rnp) or "NM", notices, options)
    risk = overlap(calibration, separation=separation, size=size, tls=tls)
    figures = {
        **risk.figures,
        **_approximations(values, limits, gap, extent),
        "smallest_k": Quantity._from_value(smallest_k),
        "largest_b": Quantity._from_value(1 / smallest_k),
    }
    return replace(
        risk,
        metric="worst-case",
        title="Worst-case overlap probability",
        figures=figures,
        inputs={**risk.inputs, "rnp": f"{rnp}: {limits.within:g} within it, {limits.beyond:g} beyond twice it"},
        calibration=calibration,
    )


def _held(fix: Mapping[str, float | str]) -> Values:
    held = {name: parameter_value(_FAMILY.parameter(name), value, "NM") for name, value in fix.items()}
    for name, value in held.items():
        _FAMILY.parameter(name).check(value)
    if held.pop("mu", 0.0) or "sigma" in held or {"alpha", "tail_scale"} <= set(held):
        raise InvalidInputError(
            "The two equalities set sigma and one of alpha and tail_scale, with mu at 0. Fix only k, and alpha or "
            "tail_scale."
        )
    return held


def _search(limits: Rnp, held: Values, smallest_k: float, separation: float, size: float) -> Values:
    from scipy.optimize import brentq

    from calib.specifications.members import member

    # From a spike inside the core to a tail that is flat across both routes.
    narrowest = size / 30 if separation < size else math.inf  # such aircraft overlap most when they keep to the track
    scales = np.log(np.geomspace(min(limits.distance / 100, narrowest), 30 * max(separation, limits.distance), 41))

    def values_at(k: float, scale: float) -> Values | None:
        solved = member(limits, k, scale)
        if solved is None or solved[1] < 0:
            return None
        return {"mu": 0.0, "k": k, "sigma": solved[0], "alpha": solved[1], "tail_scale": scale}

    def height(values: Values | None) -> float:
        law = values and _FAMILY.build(values)
        return max(float(log_overlap(law, law, separation, size)), -1e30) if law else -1e30

    def best_for(k: float, scales: Floats = scales) -> Values | None:
        if "tail_scale" in held:
            return values_at(k, held["tail_scale"])
        if "alpha" not in held:
            return values_at(k, math.exp(_summit(lambda x: height(values_at(k, math.exp(x))), scales)))

        def excess(x: float) -> float:
            return (member(limits, k, math.exp(x)) or (0.0, 0.0))[1] - held["alpha"]

        trials = np.append(scales, scales[-1] + 10)
        signs = np.sign([excess(x) for x in trials])
        roots = [brentq(excess, trials[i], trials[i + 1]) for i in np.flatnonzero(signs[:-1] != signs[1:])]
        return max((values_at(k, math.exp(x)) for x in roots), key=height, default=None)

    if "k" in held:
        best = best_for(held["k"])
    else:
        shapes = np.geomspace(smallest_k * (1 + 1e-9), _LARGEST_K, 6)
        trials = [best_for(float(k)) for k in shapes]
        index = int(np.argmax([height(values) for values in trials]))
        if best := trials[index]:
            nearby = scales if "alpha" in held else math.log(best["tail_scale"]) + np.linspace(-0.6, 0.6, 5)
            between = np.log(shapes[[max(index - 1, 0), min(index + 1, len(shapes) - 1)]])
            log_k = highest(lambda x: height(best_for(math.exp(x), nearby)), between[0], between[1], 1e-2)
            best = max(best, best_for(math.exp(log_k), nearby), key=height)
    if best is None:
        raise NoSolutionError(f"No ged-de model with {' and '.join(held)} as given meets both RNP limits exactly.")
    return best


def _summit(function: Callable[[float], float], trials: Floats) -> float:
    """Return the highest of the trials, and of the tops of the two highest humps among them."""
    heights = np.array([function(x) for x in trials])
    padded = np.r_[-np.inf, heights, -np.inf]
    humps = np.flatnonzero((heights >= padded[:-2]) & (heights > padded[2:]) & (heights > heights.max() - 1))
    found = [(heights.max(), float(trials[heights.argmax()]))]
    for index in humps[np.argsort(-heights[humps])[:2]].tolist():
        top = highest(function, trials[max(index - 1, 0)], trials[min(index + 1, len(trials) - 1)], 1e-4)
        found.append((function(top), top))
    return max(found)[1]


def _approximations(values: Values, limits: Rnp, separation: float, size: float) -> dict[str, Quantity]:
    """Return the paper's shortcuts. They assume that the separation is at least 4R."""
    scale, log_density = values["tail_scale"], float(_FAMILY.build(values).logpdf(separation))
    found = {"eq_18": Quantity._from_log(math.log(4 * size) + log_density)}
    if values["alpha"]:
        found["eq_26"] = Quantity._from_log(math.log(2 * size * values["alpha"] / scale) - separation / scale)
    if separation > 2 * limits.distance:
        found["eq_50"] = Quantity._from_value(2 * size * limits.beyond / math.e / (separation - 2 * limits.distance))
    return found


def _notices(values: Values, held: Values) -> list[Notice]:
    message = (
        "This is the worst of the ged-de models that meet RNP exactly, not a fit to data. Other shapes, such as a "
        "tail around the next route, meet RNP and have more risk."
    )
    notices = [Notice("worst-case-of-one-family", message)]
    if "k" not in held and values["k"] > 0.99 * _LARGEST_K:
        message = f"The overlap still rises at k = {_LARGEST_K:g}, where the search ends. To go further, fix k."
        notices.append(Notice("parameter-at-bound", message))
    return notices


def _calibration(
    values: Values, limits: Rnp, unit: units.LengthUnit, notices: list[Notice], options: dict[str, object]
) -> Calibration:
    factor = units.factor("NM", unit)
    limits = replace(limits, distance=limits.distance * factor)
    method = "largest overlap probability among the ged-de models that meet both RNP limits exactly"
    return Calibration(
        schema.ParameterFile(
            format="calib-parameters",
            version=1,
            unit=unit,
            model=rescaled(schema.Model(family=_FAMILY.name, parameters=values), factor),
            constraints=limits.record("exact", limits.limits("==").values(), cost=None),
            warnings=[schema.WarningRecord(code=notice.code, message=notice.message) for notice in notices],
            provenance=schema.Provenance.model_validate({"options": options, "method": method, "versions": versions()}),
        )
    )
