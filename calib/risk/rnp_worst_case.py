"""The largest overlap probability that RNP allows a ged-de model, after Lewitowicz & Sajda. It needs no data."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np

from calib.core import units
from calib.core.errors import OptionError
from calib.core.messages import option
from calib.core.notice import Notice, warning
from calib.core.quantity import Quantity
from calib.core.records import records_of
from calib.core.versions import versions
from calib.core.warning_table import RISK
from calib.evidence.assumptions import checked
from calib.evidence.result import Result
from calib.evidence.verdict import judge
from calib.parameters import schema
from calib.parameters.calibration import Calibration
from calib.parameters.distributions import rescaled
from calib.parameters.inline import parameter_value, write_inline
from calib.parameters.specifications.rnp import BEYOND, WITHIN, Rnp
from calib.risk.models.overlap import overlap
from fitting.convolution.envelope_overlap import log_most_at
from fitting.distributions.envelope import Envelope, ShareLimit
from fitting.errors import InvalidInputError, NoSolutionError
from fitting.families import family_named

_FAMILY = family_named("ged-de")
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
    assume: Literal["family", "unimodal"] = "family",
) -> Result:
    """Maximise the overlap over the ged-de models that meet both RNP limits exactly.

    Parameters
    ----------
    rnp, separation, size : str
        The RNP value R, the distance between the routes, and the aircraft's wingspan.
    fix : mapping, optional
        It may hold `k`, and `tail_scale` or `alpha`. A length that is a bare number is in NM.
    rnp_within, rnp_beyond : float
        The share that lies within R, and the share that lies beyond 2R.
    tls : float, optional
        A target for the probability.
    assume : {"family", "unimodal"}
        With "unimodal", bound the overlap of every shape that meets the limits and whose density does not rise again.

    Returns
    -------
    Result
        Under "family", its `calibration` can be saved as a parameter file.

    Examples
    --------
    >>> worst = worst_case(rnp="1NM", separation="4NM", size="0.0321NM", fix={"k": 10, "tail_scale": "2NM"})
    >>> worst.calibration.family
    'ged-de'
    """
    shares = units.number(rnp_within, option("rnp_within")), units.number(rnp_beyond, option("rnp_beyond"))
    limits = Rnp(units.length(rnp, "rnp"), *shares)
    gap, extent = units.length(separation, "separation", "not negative"), units.length(size, "size")
    in_words = f"{rnp}: {limits.within:g} within it, {limits.beyond:g} beyond twice it"
    if checked(assume) != "family":
        if checked(assume) == "pareto" or fix:
            raise OptionError(
                "With no data, {option.assume} is family or unimodal, and only family takes {option.fix}."
            )
        return _of_any_unimodal(limits, gap, extent, tls, {"size": size, "rnp": in_words})
    held = _held(fix or {})
    smallest_k = limits.smallest_k()
    if smallest_k is None:
        raise NoSolutionError("No core with k between 0.05 and 100 meets both limits exactly.")
    if held.get("k", math.inf) < smallest_k:
        raise NoSolutionError(
            f"With k = {held['k']:g} the core alone has {Quantity._from_log(limits.log_beyond_for_core(held['k']))} "
            f"beyond 2R, more than {limits.beyond:g}, so alpha would be negative. Both equalities need k >= "
            f"{smallest_k:.5g}."
        )
    from calib.risk.rnp_search import LARGEST_K, RnpSearch  # other risks need not wait for scipy.optimize

    search = RnpSearch(limits, held, gap, extent)
    values, box = search.worst(smallest_k), search.worst_box()
    if values is None:
        raise NoSolutionError(f"No ged-de model with {' and '.join(held)} as given meets both RNP limits exactly.")
    notices, beside = [warning("worst-case-of-one-family")], {}
    if box and search.height(box) > search.height(values) + 1e-2:
        beside["box_core"] = Quantity._from_log(search.height(box))
        model = write_inline(schema.Model(family=_FAMILY.name, parameters=box), "NM")
        message = (
            f"The search ends at k = {LARGEST_K:g}. A core with square shoulders meets RNP too, and has more overlap: "
            f"{beside['box_core']} for {model}."
        )
        notices.append(warning("box-core-is-worse", message))
    if gap < 4 * limits.distance * (1 - 1e-9):
        notices.append(warning("approximations-out-of-range"))
    options: dict[str, object] = {"separation": separation, "size": size, "fix": held}
    calibration = _calibration(values, limits, units.unit_of(rnp) or "NM", notices, options)
    risk = overlap(calibration, separation=separation, size=size, tls=tls)
    figures = {
        **risk.figures,
        **beside,
        **_approximations(values, limits, gap, extent),
        "smallest_k": Quantity._from_value(smallest_k),
        "largest_b": Quantity._from_value(1 / smallest_k),
    }
    return replace(
        risk,
        metric="worst-case",
        title="Worst-case overlap probability",
        figures=figures,
        inputs={**risk.inputs, "rnp": in_words},
        remark="",
        calibration=calibration,
    )


def _of_any_unimodal(limits: Rnp, gap: float, size: float, tls: float | None, inputs: dict[str, str]) -> Result:
    envelope = Envelope(
        limits=(ShareLimit(limits.distance, 1 - limits.within), ShareLimit(2 * limits.distance, limits.beyond))
    )
    most = Quantity._from_log(log_most_at(envelope, envelope, np.array([gap]), size)[0])
    target = None if tls is None else Quantity._from_value(units.probability(tls, "tls"))
    verdict = judge(RISK, (), lower=most.log10, upper=most.log10, limit=target.log10) if target else None
    return Result(
        metric="worst-case",
        title="Worst-case overlap probability of any unimodal shape",
        result=most,
        target=target,
        margin=target and Quantity(target.log10 - most.log10, "1"),
        verdict=verdict,
        figures={"separation": Quantity._from_value(gap, "NM")},
        inputs=inputs,
        assumption="unimodal",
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


def _approximations(values: Values, limits: Rnp, separation: float, size: float) -> dict[str, Quantity]:
    """Return the paper's shortcuts. They assume that the separation is at least 4R."""
    scale, log_density = values["tail_scale"], float(_FAMILY.build(values).logpdf(separation))
    found = {"eq_18": Quantity._from_log(math.log(4 * size) + log_density)}
    if values["alpha"]:
        found["eq_26"] = Quantity._from_log(math.log(2 * size * values["alpha"] / scale) - separation / scale)
    if separation > 2 * limits.distance:
        found["eq_50"] = Quantity._from_value(2 * size * limits.beyond / math.e / (separation - 2 * limits.distance))
    return found


def _calibration(
    values: Values, limits: Rnp, unit: units.LengthUnit, notices: list[Notice], options: dict[str, object]
) -> Calibration:
    factor = units.factor("NM", unit)
    limits = replace(limits, distance=limits.distance * factor)
    method = "largest overlap probability among the ged-de models that meet both RNP limits exactly"
    return Calibration(
        schema.ParameterFile(
            format="calib-parameters",
            version=schema.VERSION,
            unit=unit,
            axis="lateral",
            model=rescaled(schema.Model(family=_FAMILY.name, parameters=values), factor),
            constraints=limits.record("exact", limits.limits("==").values(), cost=None),
            warnings=records_of(notices),
            provenance=schema.Provenance.model_validate({"options": options, "method": method, "versions": versions()}),
        )
    )
