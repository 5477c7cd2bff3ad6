"""Parameters written as text, such as ged:k=1.4,sigma=0.3NM."""

import math
from collections.abc import Iterable

from calib.core import units
from calib.core.plain_text import counted, quoted
from calib.parameters.schema import MOST_OFFSETS, VERSION, Model, ParameterFile
from fitting.errors import InvalidInputError
from fitting.families import family_named
from fitting.families.family import Parameter


def read_inline(text: str) -> ParameterFile:
    """Return the model, in the unit of its first length."""
    name, _, listed = text.partition(":")
    family = family_named(name.strip().lower())
    written = assignments(item for item in listed.split(",") if item.strip())
    lines = written.pop("offsets", None)
    unit: units.LengthUnit = next(filter(None, map(units.unit_of, written.values())), "NM")
    values = {key: parameter_value(family.parameter(key), value, unit) for key, value in written.items()}
    offsets, shares = (None, None) if lines is None else _offsets_with_shares(lines, unit)
    model = Model(family=family.name, parameters=family.complete(values), offsets=offsets, offset_weights=shares)
    return ParameterFile(format="calib-parameters", version=VERSION, unit=unit, model=model)


def read_offsets(items: Iterable[object], unit: units.LengthUnit) -> list[float]:
    offsets = [units.length(item, "An offset", "any", to=unit) for item in items]
    if not 0 < len(offsets) <= MOST_OFFSETS or len(set(offsets)) < len(offsets):
        raise InvalidInputError(f"Give from 1 to {MOST_OFFSETS} offsets, each once.")
    return offsets


def _offsets_with_shares(text: str, unit: units.LengthUnit) -> tuple[list[float], list[float]]:
    items = [item.partition("@") for item in text.split("/")]
    if not all(at for _, at, _ in items):
        raise InvalidInputError(f"offsets is {quoted(text)}; each needs its share, as in offsets=0NM@0.6/1NM@0.4.")
    shares = [units.number(share, "An offset's share", "not negative") for _, _, share in items]
    if max(shares) > 1 or not math.isclose(sum(shares), 1, abs_tol=1e-5):
        raise InvalidInputError(f"The offsets' shares sum to {sum(shares):g}; they must sum to 1.")
    return read_offsets((offset for offset, _, _ in items), unit), shares


def write_inline(model: Model, unit: units.LengthUnit) -> str:
    """Return the model to six digits. Unless it has an altimetry error, `read_inline` takes that text."""
    family = family_named(model.family)
    written = [
        f"{name}={value:.6g}{unit if family.parameter(name).is_length else ''}"
        for name, value in model.parameters.items()
        if value or name != "mu"
    ]
    if model.offsets and model.offset_weights:
        shares = zip(model.offsets, model.offset_weights, strict=True)
        written.append("offsets=" + "/".join(f"{offset:.6g}{unit}@{share:.6g}" for offset, share in shares))
    added = f" plus the altimetry error of {counted(len(model.altimetry), 'group')}" if model.altimetry else ""
    return f"{model.family}:{','.join(written)}{added}"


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
