"""Reading lengths, speeds and times that carry their unit. Inside the package they are NM, kt and hours."""

import decimal
import math
import re
from collections.abc import Mapping
from typing import Literal

from calib.core.errors import OptionError
from fitting.errors import InvalidInputError

LengthUnit = Literal["NM", "ft", "m", "km"]

# Exact by definition.
_METRES: dict[LengthUnit, float] = {"NM": 1852.0, "ft": 0.3048, "m": 1.0, "km": 1000.0}
_SPELLINGS: dict[LengthUnit, tuple[str, ...]] = {
    "NM": ("nm", "nmi", "nautical mile", "nautical miles"),
    "ft": ("ft", "feet", "foot"),
    "m": ("m", "metre", "metres", "meter", "meters"),
    "km": ("km", "kilometre", "kilometres", "kilometer", "kilometers"),
}
LENGTH_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings}

_KNOTS = {
    **dict.fromkeys(("kt", "kts", "kn", "knot", "knots"), 1.0),
    "km/h": 1000 / 1852,
    "m/s": 3600 / 1852,
    "ft/min": 60 * 0.3048 / 1852,
}
_HOURS = {"s": 1 / 3600, "min": 1 / 60, "h": 1.0}

_NUMBER_THEN_UNIT = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*([^\d.,]*)")
# Far beyond anything that flies, and small enough that products of several do not overflow.
_LARGEST = 1e30

Sign = Literal["positive", "not negative", "any"]


def length_unit(text: str) -> LengthUnit:
    """Return the standard spelling of a length unit."""
    unit = LENGTH_UNITS.get(str(text).strip().lower())
    if unit is None:
        raise InvalidInputError(f'"{text}" is not a known length unit. Use NM, ft, m or km.')
    return unit


def factor(source: LengthUnit, target: LengthUnit) -> float:
    """Return the number of `target` units in one `source` unit."""
    return _METRES[source] / _METRES[target]


def rounded(length_nm: float, unit: LengthUnit, digits: int, rounding: str) -> float:
    """Return a length in a unit, to so many significant digits. `rounding` is a mode of `decimal`."""
    exact = f"{length_nm * factor('NM', unit):.12g}"
    return float(decimal.Context(prec=digits, rounding=rounding).create_decimal(exact))


def length(text: object, name: str, sign: Sign = "positive", to: LengthUnit = "NM") -> float:
    """Read a length such as "0.3NM". `name` says in an error what it is the length of.

    >>> length("926 m", "size")
    0.5
    """
    sizes = {spelling: factor(unit, to) for spelling, unit in LENGTH_UNITS.items()}
    return _measure(text, name, sign, sizes, ("NM", "ft", "m", "km"))


def speed(text: object, name: str, sign: Sign = "positive") -> float:
    """Read a speed, and return it in knots."""
    return _measure(text, name, sign, _KNOTS, ("kt", "km/h", "m/s", "ft/min"))


def duration(text: object, name: str, sign: Sign = "positive") -> float:
    """Read a time, and return it in hours."""
    return _measure(text, name, sign, _HOURS, ("s", "min", "h"))


def number(text: object, name: str, sign: Sign = "any") -> float:
    """Read a number that has no unit."""
    value, unit = _split(text)
    if value is None or unit:
        raise refused(name, f'"{text}"; it must be a plain number, such as 0.5 or 1e-5.')
    return _checked(value, text, name, sign)


def probability(text: object, name: str) -> float:
    """Read a probability above 0 and at most 1."""
    value = number(text, name, "positive")
    if value > 1:
        raise refused(name, f"{text}; it is a probability, so it must be at most 1.")
    return value


def unit_of(text: object) -> LengthUnit | None:
    """Return the length unit in which something is written, if it has one."""
    return LENGTH_UNITS.get(_split(text)[1].lower())


def _split(text: object) -> tuple[float | None, str]:
    found = _NUMBER_THEN_UNIT.fullmatch(str(text).strip().replace("\N{MINUS SIGN}", "-"))
    return (float(found[1]), found[2].strip()) if found else (None, "")


def _measure(text: object, name: str, sign: Sign, sizes: Mapping[str, float], shown: tuple[str, ...]) -> float:
    value, unit = _split(text)
    units = f"{', '.join(shown[:-1])} or {shown[-1]}"
    if value is None:
        raise refused(name, f'"{text}"; it must be a number and a unit ({units}), such as 1.5{shown[0]}.')
    if not unit and value != 0:  # zero is the same in every unit
        raise refused(name, f'"{text}", with no unit. Add {units}, as in {value:g}{shown[0]}.')
    if unit and unit.lower() not in sizes:
        raise refused(name, f'"{text}", and "{unit}" is not a unit for it. Use {units}.')
    return _checked(value, text, name, sign) * sizes.get(unit.lower(), 1.0)


def _checked(value: float, text: object, name: str, sign: Sign) -> float:
    if not math.isfinite(value) or abs(value) > _LARGEST:
        raise refused(name, f"{text}; its size must be at most {_LARGEST:g}.")
    if 0 < abs(value) < 1 / _LARGEST:
        raise refused(name, f"{text}; unless it is 0, its size must be at least {1 / _LARGEST:g}.")
    if sign == "positive" and value <= 0:
        raise refused(name, f"{text}; it must be greater than 0.")
    if sign == "not negative" and value < 0:
        raise refused(name, f"{text}; it cannot be negative.")
    return value


def refused(name: str, fault: str) -> OptionError:
    """The name may be that of an option, which each interface words in its own way."""
    return OptionError("{name} is {fault}", name=name, fault=fault)
