"""A model against a specification."""

import math

from calib.assessment.compliance.result import Check, LimitCheck
from calib.core import units
from calib.core.axes import require_axis
from calib.core.notice import Notice, blocking, warning
from calib.core.quantity import Quantity
from calib.core.records import notices_of
from calib.core.warning_table import MODEL_CHECK
from calib.evidence.variants import described
from calib.evidence.verdict import judge
from calib.parameters.distributions import distribution_of, models_in_nm
from calib.parameters.schema import ParameterFile
from calib.parameters.specifications.specification import Requirement, Specification
from fitting.limits import Band, Beyond, Limit, Moment

# In log10. A fit that was made to lie on a limit does so only to the solver's tolerance.
_ON_LIMIT, _ROUNDING = 1e-6, 1e-12


def check_model(file: ParameterFile, specification: Specification) -> Check:
    require_axis(specification.axis, file.known_axis, specification.name)
    warnings = (
        *notices_of(file.warnings),
        *_warn_of_origin(file),
        *[warning("offsets-counted")] * bool(file.model.offsets),
    )
    limits, slack = [], _ON_LIMIT if blocking(warnings, MODEL_CHECK) else _ROUNDING
    for requirement in specification.requirements:
        fits, allowed = model_figures(file, requirement.limit), allowance(requirement.limit)
        worst = max(fits.values(), key=lambda figure: figure.log10)
        limits.append(
            LimitCheck(
                name=label(requirement),
                limit=allowed,
                verdict=judge(MODEL_CHECK, warnings, lower=worst.log10, upper=worst.log10, limit=allowed.log10 + slack),
                model=worst,
                fits=fits if len(fits) > 1 else {},
                _written_in=requirement.unit,
            )
        )
    return Check(
        specification=specification.name,
        applies_to=specification.applies_to,
        limits=tuple(limits),
        models=described([file]),
        warnings=warnings,
    )


def model_figures(file: ParameterFile, limit: Limit) -> dict[str, Quantity]:
    """Return what each fit has of the thing that is limited."""
    figures = {}
    for name, model in models_in_nm(file).items():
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


def _warn_of_origin(file: ParameterFile) -> list[Notice]:
    if file.data:
        finding = (
            "The figures are estimates from a fit, and rest on its shape where they lie past the data, so they "
            "cannot show a limit met. Check the data themselves."
        )
    elif file.free_model or (file.constraints and file.constraints.mode != "none"):
        finding = "The model was made to meet limits, so it cannot show that aircraft meet them."
    elif blocking(notices_of(file.warnings), MODEL_CHECK):
        finding = "The model is derived from another, so it cannot show a limit met. Check what it was made from."
    else:
        return []
    return [warning("model-is-not-evidence", finding)]
