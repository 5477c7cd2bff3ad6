"""The three assumptions under which a risk is bounded, and which of them some files can support."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal, get_args

import numpy as np

from calib.core import units
from calib.core.errors import OptionError
from calib.core.plain_text import quoted
from calib.core.warning_table import FAMILY, RISK, Blocks
from calib.evidence.bounds import Highest, Measure, family_bound, has_bound, is_located
from calib.evidence.variants import ModelVariant, variants_of
from calib.parameters.schema import ParameterFile
from fitting.distributions.envelope import Envelope, ParetoTail, ShapeUnknownError, ShareLimit
from fitting.logspace import Floats

# From the strongest to the weakest. Each bound is at least the one before.
Assumption = Literal["family", "pareto", "unimodal"]
ASSUMPTIONS: tuple[Assumption, ...] = get_args(Assumption)
Assume = Annotated[Assumption, "What the bound and the verdict assume of the tail: family, pareto or unimodal."]

EnvelopeOf = Callable[[ParameterFile], Envelope | None]


def checked(assume: object) -> Assumption:
    for one in ASSUMPTIONS:
        if one == str(assume).strip().lower():
            return one
    raise OptionError("{option.assume} is {given}; it must be family, pareto or unimodal.", given=quoted(assume))


def subject_of(assumption: Assumption) -> Blocks:
    """Return what a warning must block, to block met under an assumption."""
    return RISK | FAMILY if assumption == "family" else RISK


@dataclass(frozen=True)
class Basis:
    """The assumptions that have a bound, the one in force, and why some have none. Only `separated` files get one."""

    available: tuple[Assumption, ...]
    in_force: Assumption
    separated: int
    remark: str = ""

    @property
    def envelopes(self) -> tuple[Assumption, ...]:
        return tuple(one for one in self.available if one != "family")

    @property
    def is_bounded(self) -> bool:
        return self.in_force in self.available


def basis_of(files: Sequence[ParameterFile], separated: int, asked: object) -> Basis:
    """The first `separated` files are those of aircraft that are kept apart, for which the tail decides."""
    assumption, fitted = checked(asked), [file for file in files[:separated] if file.data or file.uncertainty]
    tails = [file.tail for file in fitted if file.tail and is_located(file)]
    # A family's search can fail, which takes nothing from the bounds that assume none.
    family: tuple[Assumption, ...] = ("family",) if has_bound(files) else ()
    if not fitted:
        remark = "The model is taken as it was stated, so it is judged under family."
    elif any(file.version == 1 for file in fitted):
        remark = "A version 1 file holds no other bound, so it is judged under family. Fit again to get all three."
    elif len(tails) < len(fitted) or not all(has_bound([file]) for file in files[separated:] if file.data):
        remark = "A fit has no bound, so it is judged under family."
    elif reason := next((tail.no_pareto for tail in tails if not tail.pareto), None):
        remark = f"There is no Pareto bound: {reason}." + " It is judged under unimodal." * (assumption == "pareto")
        return Basis((*family, "unimodal"), "family" if assumption == "family" else "unimodal", separated, remark)
    else:
        return Basis((*family, "pareto", "unimodal"), assumption, separated)
    return Basis(family, "family", separated, remark)


def unimodal_envelope(file: ParameterFile) -> Envelope | None:
    """Return it in NM. A stated model has none, and stays as it is."""
    if not (tail := file.tail):
        return None
    to_nm, cut = units.factor(file.unit, "NM"), math.inf if tail.seen_up_to is None else tail.seen_up_to
    limits = (ShareLimit(one.distance * to_nm, one.share, cut * to_nm) for one in tail.limits)
    return Envelope(tail.centre * to_nm, tuple(limits))


def pareto_envelope(file: ParameterFile) -> Envelope | None:
    if not (envelope := unimodal_envelope(file)):
        return None
    return replace(envelope, tails=tuple(pareto_tails(file)[1:]))


def pareto_tails(file: ParameterFile) -> list[ParetoTail]:
    """Return the estimate and then the bounding tails, in NM."""
    to_nm, record = units.factor(file.unit, "NM"), file.tail and file.tail.pareto
    assert record
    tails = (record.estimate, *record.bounding_tails)
    return [ParetoTail(record.threshold * to_nm, one.share, one.scale * to_nm, one.xi) for one in tails]


def containment_envelope(file: ParameterFile) -> Envelope | None:
    """Return that of aircraft that keep the RNP limits of a fit, unless its data break them."""
    if not (file.tail and file.constraints) or any(one.code == "rnp-broken-by-data" for one in file.warnings):
        return None
    to_nm, offset = units.factor(file.unit, "NM"), max(map(abs, file.model.offsets or [0.0]))
    limits = (ShareLimit((offset + one.distance) * to_nm, one.probability) for one in file.constraints.limits)
    return Envelope(file.tail.centre * to_nm, tuple(limits))


ENVELOPES: dict[Assumption, EnvelopeOf] = {"pareto": pareto_envelope, "unimodal": unimodal_envelope}


def enveloped(variants: Sequence[ModelVariant], separated: int, envelope_of: EnvelopeOf) -> list[ModelVariant]:
    """Put envelopes in the place of the separated fits. What remains of the variants is their other axis."""
    envelopes = tuple(map(envelope_of, variants[0].files[:separated]))
    kept = [
        one
        for at, one in enumerate(variants)
        if all(one.models[separated:] != o.models[separated:] for o in variants[:at])
    ]
    return [replace(variant, envelopes=envelopes) for variant in kept]


def log_most(measure: Measure, variants: Sequence[ModelVariant]) -> Floats:
    """It is infinite where a risk model needs more of the distribution than an envelope bounds."""
    try:
        return np.asarray(np.max([measure(variant) for variant in variants], axis=0))
    except ShapeUnknownError:
        return np.array([np.inf])


def log_bounds(measure: Measure, family: Highest, basis: Basis) -> dict[Assumption, Floats]:
    """Return the one-sided 95% bound under each assumption that has one. `measure` is for the envelopes."""
    bounds, before = dict.fromkeys(basis.available, family.log_risk), family.log_risk
    for assumption in basis.envelopes:
        own = log_most(measure, enveloped(family.variants, basis.separated, ENVELOPES[assumption]))
        bounds[assumption] = before = np.maximum(before, own)
    return bounds


def log_bounds_beyond(file: ParameterFile, distances_nm: Floats) -> dict[Assumption, Floats]:
    """Return the bounds on log P(|X| > distance). They cover both fits."""

    def measure(variant: ModelVariant) -> Floats:
        return variant.distributions[0].log_beyond(distances_nm)

    basis = basis_of([file], 1, "pareto")
    return log_bounds(measure, family_bound(measure, variants_of([file])), basis) if basis.available else {}
