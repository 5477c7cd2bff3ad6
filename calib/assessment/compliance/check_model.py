"""A model against a specification."""

import math

from calib.assessment.compliance.result import Check, LimitCheck, Verdict
from calib.core import units
from calib.core.notice import warning
from calib.core.quantity import Quantity
from calib.evidence.variants import described
from calib.parameters.calibration import Calibration, models_in_nm
from calib.parameters.distributions import distribution_of
from calib.parameters.specifications.specification import Requirement, Specification
from fitting.limits import Band, Beyond, Limit, Moment

# In log10. A fit that was made to lie on a limit does so only to the solver's tolerance.
_ON_LIMIT, _ROUNDING = 1e-6, 1e-12
_OFFSETS_COUNTED = warning("offsets-counted")


def check_model(calibration: Calibration, specification: Specification) -> Check:
    doubt = _why_it_cannot_show(calibration)
    limits = []
    for requirement in specification.requirements:
        fits, allowed = model_figures(calibration, requirement.limit), allowance(requirement.limit)
        worst = max(fits.values(), key=lambda figure: figure.log10)
        is_broken = worst.log10 > allowed.log10 + (_ON_LIMIT if doubt else _ROUNDING)
        verdict: Verdict = "not met" if is_broken else "not shown" if doubt else "met"
        limits.append(
            LimitCheck(
                name=label(requirement),
                limit=allowed,
                verdict=verdict,
                model=worst,
                fits=fits if len(fits) > 1 else {},
                _written_in=requirement.unit,
            )
        )
    return Check(
        specification=specification.name,
        applies_to=specification.applies_to,
        limits=tuple(limits),
        models=described([calibration]),
        warnings=(
            *calibration.warnings,
            *([warning("model-is-not-evidence", doubt)] if doubt else []),
            *[_OFFSETS_COUNTED] * bool(calibration.offsets),
        ),
    )


def model_figures(calibration: Calibration, limit: Limit) -> dict[str, Quantity]:
    """Return what each fit has of the thing that is limited."""
    figures = {}
    for name, model in models_in_nm(calibration).items():
        distribution = distribution_of(model)
        if isinstance(limit.measure, Moment):
            figures[name] = Quantity._from_value(limit.achieved(distribution), "NM")
        else:
            figures[name] = Quantity._from_log(limit.measure._log_probability(distribution))
    return figures


def allowance(limit: Limit) -> Quantity:
    return Quantity(math.log10(limit.value), "NM" if isinstance(limit.measure, Moment) else "1")


def label(requirement: Requirement) -> str:
    measure, unit = requirement.limit.measure, requirement.unit
    factor = units.factor("NM", unit)
    if isinstance(measure, Beyond):
        what = f"beyond {measure.distance * factor:g} {unit}"
    elif isinstance(measure, Band):
        what = f"between {measure.lower * factor:g} and {measure.upper * factor:g} {unit}"
    else:
        what = "r.m.s." if measure.rms else "|mean|" + f" + {measure.std:g} sd" * bool(measure.std)
    return f"{requirement.name} ({what})" if requirement.name else what


def _why_it_cannot_show(calibration: Calibration) -> str | None:
    file = calibration._file
    if file.data:
        return (
            "The figures are estimates from a fit, and extrapolations where they lie past the data, so they "
            "cannot show a limit met. Check the data themselves: calib check DATA --model FILE."
        )
    if file.free_model or (file.constraints and file.constraints.mode != "none"):
        return "The model was made to meet limits, so it cannot show that aircraft meet them."
    if any(notice.code in ("altimetry-estimated", "scaled-from-fit") for notice in calibration.warnings):
        return "The model comes from a fit, without that fit's uncertainty, so it cannot show a limit met."
    if any(notice.code == "overbound-range" for notice in calibration.warnings):
        return "An overbound holds only over its range, so it cannot show a limit met. Check what it was made from."
    return None
