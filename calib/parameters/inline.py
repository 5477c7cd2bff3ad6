"""Parameters written as text, such as ged:k=1.4,sigma=0.3NM."""

from collections.abc import Iterable

from calib import units
from calib.parameters.schema import Model, ParameterFile
from calib.plain_text import quoted
from fitting.errors import InvalidInputError
from fitting.families import family_named
from fitting.families.family import Parameter


def read_inline(text: str) -> ParameterFile:
    """Return the model, in the unit of its first length."""
    name, _, listed = text.partition(":")
    family = family_named(name.strip().lower())
    written = assignments(item for item in listed.split(",") if item.strip())
    unit: units.LengthUnit = next(filter(None, map(units.unit_of, written.values())), "NM")
    values = {key: parameter_value(family.parameter(key), value, unit) for key, value in written.items()}
    model = Model(family=family.name, parameters=family.complete(values))
    return ParameterFile(format="calib-parameters", version=1, unit=unit, model=model)


def write_inline(model: Model, unit: units.LengthUnit) -> str:
    """Return text that `read_inline` takes, to six digits."""
    family = family_named(model.family)
    written = (
        f"{name}={value:.6g}{unit if family.parameter(name).is_length else ''}"
        for name, value in model.parameters.items()
        if value or name != "mu"
    )
    return f"{model.family}:{','.join(written)}"


def assignments(items: Iterable[str]) -> dict[str, str]:
    """Read items of the form name=value."""
    found: dict[str, str] = {}
    for item in items:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals):
            raise InvalidInputError(f"{quoted(item)} must be a name and a value, such as k=1.5 or sigma=0.3NM.")
        if name in found:
            raise InvalidInputError(f"{name} is given twice. Give it once.")
        found[name] = value
    return found


def parameter_value(parameter: Parameter, value: float | str, unit: units.LengthUnit) -> float:
    """Return a parameter's value in `unit`. Text must carry its unit; a Python number is in `unit` already."""
    if parameter.is_length and isinstance(value, str):
        return units.length(value, parameter.name, "any", to=unit)
    return units.number(value, parameter.name)


def ranges(items: Iterable[str]) -> dict[str, tuple[str | None, str | None]]:
    """Read items of the form name=lower:upper, with nothing for an open end."""
    found = {}
    for name, text in assignments(items).items():
        if text.count(":") != 1:
            raise InvalidInputError(f"The bounds of {name} are {quoted(text)}; write {name}=LOWER:UPPER.")
        lower, upper = (end.strip() or None for end in text.split(":"))
        found[name] = (lower, upper)
    return found
