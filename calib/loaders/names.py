"""What a column's name says about it."""

import re
from collections.abc import Sequence

from calib.plain_text import quoted
from calib.units import LENGTH_UNITS, LengthUnit
from fitting.errors import InvalidInputError
from fitting.families.family import suggestion

_DEVIATION_WORDS = {
    "xtk",
    "xte",
    "xtd",
    "crosstrack",
    "deviation",
    "deviations",
    "dev",
    "error",
    "tve",
    "ase",
    "aad",
}
# A name may hold no other word, so that "speed_error" and "std_dev" are not taken for the deviation.
_COMPANION_WORDS = {
    *("lateral", "vertical", "height", "altitude", "alt", "track", "distance", "dist", "err"),
    *("signed", "unsigned", "abs", "absolute", "total", "in", *LENGTH_UNITS),
}
# The first that a table has is used. An address is last, because one aircraft makes many flights.
_FLIGHT_NAMES = ("flight", "flightid", "flightnumber", "flightno", "callsign", "acid", "icao24")


def words(name: str) -> list[str]:
    """Split a name at punctuation and at capitals: "crossTrack (NM)" gives crosstrack, nm."""
    spaced = " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).lower()
    return re.sub(r"\b(cross|x) track\b", "crosstrack", re.sub(r"nautical miles?", "nm", spaced)).split()


def is_deviation(name: str) -> bool:
    found = set(words(name))
    return bool(found & _DEVIATION_WORDS) and found <= _DEVIATION_WORDS | _COMPANION_WORDS


def unit_in(name: str) -> LengthUnit | None:
    """Return the unit with which a name ends, unless it is scaled or part of a rate, as in "(100 ft)"."""
    *before, last = ["", *words(name)]
    is_scaled = any(word in ("per", "hundreds", "thousands") or re.fullmatch(r"x?10+", word) for word in before)
    return None if is_scaled or "/" in name else LENGTH_UNITS.get(last)


def deviation_column(columns: Sequence[str], wanted: str | None, source: str) -> int:
    """Return the position of the column that was asked for, or of the only one that holds deviations."""
    if wanted is not None:
        return _named(columns, wanted, source)
    found = [index for index, name in enumerate(columns) if is_deviation(name) or len(columns) == 1]
    if len(found) == 1:
        return found[0]
    if found:
        names = _listed([columns[index] for index in found])
        raise InvalidInputError(f"{source} has several deviation columns: {names}. Choose one with --column.")
    raise InvalidInputError(
        f"{source} has no column named like a deviation, such as xtk_nm. "
        f"Choose one with --column from {_listed(columns)}."
    )


def flight_column(columns: Sequence[str], wanted: str | None, source: str) -> int | None:
    """Return the position of the column that says which flight a row is from, if there is one."""
    if wanted is not None:
        return _named(columns, wanted, source)
    plain = ["".join(words(name)) for name in columns]
    return next((plain.index(name) for name in _FLIGHT_NAMES if name in plain), None)


def _named(columns: Sequence[str], wanted: str, source: str) -> int:
    found = [index for index, name in enumerate(columns) if name == wanted] or [
        index for index, name in enumerate(columns) if words(name) == words(wanted) != []
    ]
    if len(found) > 1:
        raise InvalidInputError(f"{source} has {len(found)} columns named {quoted(wanted)}. Rename all but one.")
    if not found:
        raise InvalidInputError(
            f"{source} has no column {quoted(wanted)}.{suggestion(wanted, columns)} Its columns are {_listed(columns)}."
        )
    return found[0]


def _listed(columns: Sequence[str]) -> str:
    return ", ".join(map(quoted, columns[:20])) + (", ..." if len(columns) > 20 else "")
