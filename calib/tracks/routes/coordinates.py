"""How one cell writes a latitude or a longitude."""

import re
from typing import Literal

from calib.tables.numbers import plain, signed
from fitting.errors import InvalidInputError

Axis = Literal["latitude", "longitude"]

_LONGEST = 60
_HEMISPHERES = {"latitude": "ns", "longitude": "ew"}
_DEGREE_DIGITS = {"latitude": 2, "longitude": 3}
_MARKS = str.maketrans(
    {
        **dict.fromkeys("\u00ba\u02da", "°"),
        **dict.fromkeys("\u2032\u2018\u00b4`", "'"),
        **dict.fromkeys("\u2033\u201c\u201d", '"'),
        ",": ".",
    }
)
_NUMBER = r"([0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_SCIENTIFIC = re.compile(rf"[+-]?{_NUMBER}e[+-]?[0-9]{{1,2}}")
_PARTS = re.compile(
    rf"{_NUMBER}(?:(?: *(?:°|deg|d|:|-) *| +){_NUMBER}"
    rf"(?:(?: *(?:'|min|m|:|-) *| +){_NUMBER} *(?:\"|''|sec)?| *(?:'|min|m))?| *(?:°|deg|d))?"
)
_POSITION = re.compile(r"([0-9].*?[NS])[ ,;/]*([0-9].*[EW])|([NS].*?)[ ,;/]*([EW] *[0-9].*)", re.IGNORECASE)
_EXAMPLES = {"latitude": "47.2603, 471537N or N47°15'37\"", "longitude": "8.5, 0083000E or E008°30'00\""}


def degrees(cell: str, axis: Axis, place: str) -> float:
    """Read decimal degrees, or degrees, minutes and seconds. `place` names the cell and its content.

    >>> degrees("0083000W", "longitude", "")
    -8.5
    """
    text = signed(plain(cell)).translate(_MARKS)
    unreadable = InvalidInputError(f"{place} is not a {axis}. Write it like {_EXAMPLES[axis]}.")
    if len(text) > _LONGEST:
        raise unreadable
    if _SCIENTIFIC.fullmatch(text):
        return float(text)
    text = re.sub(r"(m *[0-9.]+)s", r'\1"', text)  # in 47d15m37s, the s is not south
    written = re.fullmatch(r"([nsew]?) *([+-]?) *(.*?) *([nsew]?)", text, re.DOTALL)
    assert written
    before, sign, body, after = written.groups()
    hemisphere, found = before + after, _PARTS.fullmatch(body)
    if not found or len(hemisphere + sign) > 1:
        raise unreadable
    if hemisphere not in _HEMISPHERES[axis]:
        raise InvalidInputError(f"{place} is not a {axis}. Latitude and longitude seem to be swapped. Swap them.")
    parts = [part for part in found.groups() if part]
    if hemisphere and parts == [body]:
        parts = _unpacked(body, axis, place)
    if any("." in part for part in parts[:-1]):
        raise unreadable
    for part, unit in zip(parts[1:], ("minutes", "seconds"), strict=False):
        if float(part) >= 60:
            raise InvalidInputError(f"{place} has {part} {unit}, and they must be under 60. Mend it.")
    size = sum(float(part) / 60**power for power, part in enumerate(parts))
    return -size if sign == "-" or hemisphere in ("s", "w") else float(size)


def split_position(cell: str, place: str) -> tuple[str, str]:
    """Split a cell that holds both coordinates. Only the letters of the hemispheres can tell which is which.

    >>> split_position("471537N 0083000E", "")
    ('471537N', '0083000E')
    """
    found = _POSITION.fullmatch(cell) if len(cell) <= 2 * _LONGEST else None
    if not found:
        raise InvalidInputError(f"{place} is not a latitude and a longitude. Write them like 471537N 0083000E.")
    return found[1] or found[3], found[2] or found[4]


def _unpacked(number: str, axis: Axis, place: str) -> list[str]:
    """Split the digits of an AIP's 471537 or 4715.6, in which the degrees have a fixed width."""
    digits, width = len(number.partition(".")[0]), _DEGREE_DIGITS[axis]
    if digits <= 3:
        return [number]
    if digits == width + 2:
        return [number[:width], number[width:]]
    if digits == width + 4:
        return [number[:width], number[width : width + 2], number[width + 2 :]]
    raise InvalidInputError(f"{place} does not have {width} digits of degrees. Write it like {_EXAMPLES[axis]}.")
