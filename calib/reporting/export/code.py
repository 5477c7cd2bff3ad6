"""A model as code. It is written from the components, so a new family of known shapes needs nothing here."""

import re

from jinja2 import Environment, PackageLoader, StrictUndefined

from calib.core.errors import OptionError
from calib.core.plain_text import quoted
from calib.parameters.calibration import Calibration
from calib.reporting.export.literals import matlab_text, python_text, r_text
from calib.reporting.export.statement import fits_of, notes_of, warnings_of
from fitting.distributions.johnson import JohnsonSU
from fitting.distributions.mixture import weighted_components
from fitting.distributions.pareto_splice import ParetoSplice
from fitting.distributions.power_exponential import PowerExponential
from fitting.distributions.shape import Shape
from fitting.distributions.student import Student
from fitting.errors import InvalidInputError

_TEXT = {"python": python_text, "matlab": matlab_text, "r": r_text}
_NO_CODE = "{cause} Export it as a table, with {option.to:csv} or {option.to:xlsx}, or use Calibration.to_scipy()."
_MATLAB_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,62}")
_MATLAB_KEYWORDS = re.compile(
    r"break|case|catch|classdef|continue|do|else|elseif|for|function|global|if|otherwise|parfor|persistent|return|spmd"
    r"|switch|try|until|unwind_protect(_cleanup)?|while|end(_try_catch|_unwind_protect|arguments|classdef|enumeration"
    r"|events|for|function|if|methods|parfor|properties|spmd|switch|while)?"
)
_TEMPLATES = Environment(
    loader=PackageLoader("calib.reporting.export"),
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)


def as_code(calibration: Calibration, language: str, name: str) -> str:
    if calibration._file.model.altimetry:
        added = f"This {calibration.family} model has an altimetry error added to it. The sum has no closed form"
        raise OptionError(_NO_CODE, cause=f"{added}, so it cannot be written as {language} code.")
    fits = {label: _components(fit, language) for label, fit in fits_of(calibration).items()}
    template = _TEMPLATES.get_template(f"{language}.jinja")
    model = {
        "fits": fits,
        "default": next(iter(fits)),
        "shapes": {part["shape"] for parts in fits.values() for part in parts},
        "unit": calibration.unit,
    }
    if language == "matlab":
        _check_function_name(name, template.render(model, name="", notes=[], warnings=[]))
    notes, warnings = (list(map(_TEXT[language], texts(calibration))) for texts in (notes_of, warnings_of))
    return template.render(model, name=name, notes=notes, warnings=warnings)


def _components(fit: Calibration, language: str) -> list[dict[str, str]]:
    found = []
    for weight, part in weighted_components(fit.distribution):
        if (known := _described(part.shape)) is None:
            raise OptionError(_NO_CODE, cause=f"The family {fit.family} cannot be written as {language} code.")
        shape, arguments = known
        place = (weight, part.mu, part.scale_below, part.scale_above)
        found.append({"shape": shape, "arguments": _numbers(arguments), "place": _numbers(place)})
    return found


def _described(shape: Shape) -> tuple[str, tuple[float, ...]] | None:
    """Return the function that makes this shape in each template, and its arguments."""
    match shape:
        case PowerExponential(k, p):
            return "power_exponential", (k, p)
        case Student(nu):
            return "student", (nu,)
        case JohnsonSU(delta):
            return "johnson_su", (delta,)
        case ParetoSplice(core, core_scale, alpha, tail_scale, xi):
            return "pareto_splice", (core.k, core.p, core_scale, alpha, tail_scale, xi)
    return None


def _numbers(values: tuple[float, ...]) -> str:
    return ", ".join(repr(float(value)) for value in values)


def _check_function_name(name: str, code: str) -> None:
    """A file that is named after a function which its code calls would call itself."""
    statements = re.sub(r"%.*", "", code)
    called = {
        *re.findall(r"(?<![.\w])(\w+)\(", statements),
        "exported",
        "pi",
        "eps",
        "Inf",
        "NaN",
        "true",
        "nargin",
        "native2unicode",
        "uint8",
    }
    if not _MATLAB_NAME.fullmatch(name):
        cause = "it must be a letter and then at most 62 letters, digits or underscores"
    elif _MATLAB_KEYWORDS.fullmatch(name) or name in called:
        cause = "that name is taken by the language or by the exported code"
    else:
        return
    near = ("model_" + re.sub(r"[^A-Za-z0-9]+", "_", name))[:63]
    raise InvalidInputError(
        f"MATLAB calls a function by its file's name, and {quoted(name)} cannot be one: {cause}. Try {near}.m."
    )
