"""What a column's name says about it."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

from calib.core.axes import axis_in
from calib.core.plain_text import quoted, words
from calib.core.units import LENGTH_UNITS, LengthUnit
from calib.tables.notation import SIDES
from fitting.errors import InvalidInputError
from fitting.families.family import suggestion

_DEVIATION = {"xtk", "xte", "xtd", "crosstrack", "deviation", "deviations", "dev", "error", "tve", "ase", "aad"}
_ABSOLUTE = {"unsigned", "abs", "absolute", "magnitude"}
# A name may hold no other word, so that "speed_error" and "std_dev" are not taken for the deviation.
_COMPANIONS = {
    *("lateral", "vertical", "height", "altitude", "alt", "track", "distance", "dist", "err"),
    *("signed", "total", "in", "of", *_ABSOLUTE, *LENGTH_UNITS),
}
# The first that a table has is used. An address is last, because one aircraft makes many flights.
_FLIGHTS = ("flight", "flightid", "flightnumber", "flightno", "callsign", "acid", "icao24")

_CLASS = {"class", "classes", "bin", "bins", "band", "interval", "range", "bucket"}
_CENTRE = {"centre", "center", "centres", "centers", "mid", "middle", "midpoint"}
_EDGE = {"edge", "bound", "boundary", "limit"}
_ENDS = {
    **dict.fromkeys(("lower", "low", "lo", "from", "min", "minimum", "start", "left"), "lower"),
    **dict.fromkeys(("upper", "high", "hi", "to", "max", "maximum", "end", "right"), "upper"),
}
_OF_A_CLASS = _DEVIATION | _COMPANIONS | _CLASS | _CENTRE | _EDGE | {"point", "value"}

_COUNT = {"count", "counts", "frequency", "frequencies", "freq", "n", "occurrences", "tally", "anzahl", "effectif"}
_COUNTED = {"flights", "observations", "obs", "samples", "points", "cases", "reports", "events", "measurements"}
_OF_A_COUNT = {"number", "no", "num", "nb", "of", "total", "observed", "absolute", "aircraft", "deviations", *_CLASS}
_SHARE = {"percent", "percentage", "pct", "share", "proportion", "fraction", "probability", "density"}
_NOT_A_COUNT = {*_SHARE, "relative", "rel", "cumulative", "cum", "cumul"}
# A name of deviations, of their classes or of their counts has one of these words.
_TELLING = _DEVIATION | _CLASS | _CENTRE | _COUNT | _COUNTED | {"number", "no", "num", *SIDES, *_ENDS}


@lru_cache(maxsize=4096)  # the search for a header asks it of each cell, under several delimiters
def may_name_lengths(name: str) -> bool:
    return name.lower() != name.upper() and not _TELLING.isdisjoint(words(name))


def _is_made_of(name: str, core: set[str], others: set[str]) -> bool:
    found = set(words(name))
    return bool(found & core) and found <= core | others


def is_deviation(name: str) -> bool:
    return _is_made_of(name, _DEVIATION, _COMPANIONS)


def side_in(name: str) -> int:
    """Return -1 or 1 for the name of the deviations to the left or to the right, and otherwise 0."""
    sides, rest = [SIDES[word] for word in words(name) if word in SIDES], set(words(name)) - set(SIDES)
    is_length = rest <= _DEVIATION | _COMPANIONS and not rest.isdisjoint({*_DEVIATION, *LENGTH_UNITS})
    return sides[0] if len(sides) == 1 and is_length else 0


def is_height(name: str) -> bool:
    return axis_in(name) == "vertical"


def is_unsigned(name: str) -> bool | None:
    if _ABSOLUTE.intersection(words(name)) or re.search(r"\|.+\||±|\+/?-", name):
        return True
    return False if "signed" in words(name) else None


def is_class(name: str) -> bool:
    return _is_made_of(name, _CLASS, _OF_A_CLASS) and not edge_in(name)


def is_centre(name: str) -> bool:
    return _is_made_of(name, _CENTRE, _OF_A_CLASS)


def edge_in(name: str) -> Literal["lower", "upper"] | None:
    found = set(words(name))
    ends = {_ENDS[word] for word in found - _OF_A_CLASS if word in _ENDS}
    if len(ends) != 1 or not found <= _OF_A_CLASS | set(_ENDS):
        return None
    if found & {"left", "right"} and not found & (_CLASS | _EDGE):  # these may be the counts on each side
        return None
    return "lower" if "lower" in ends else "upper"


def is_count(name: str) -> bool:
    if is_share(name):
        return False
    counts_things = _is_made_of(name, {"number", "no", "num"}, _OF_A_COUNT) and len(words(name)) > 1
    return _is_made_of(name, _COUNT | _COUNTED, _OF_A_COUNT) or (counts_things and not _CLASS & set(words(name)))


def may_be_count(name: str) -> bool:
    """True also for `count_2024` and `n_satellites`, which only the values can tell apart."""
    return is_count(name) or (not is_share(name) and not _COUNT.isdisjoint(words(name)))


def is_vague_count(name: str) -> bool:
    """`No.`, `Total` and `Aircraft` head counts in a histogram, and other things in a sample."""
    return _is_made_of(name, {"number", "no", "num", "nb", "total", "observed", "aircraft"}, _OF_A_COUNT)


def is_share(name: str) -> bool:
    return "%" in name or not _NOT_A_COUNT.isdisjoint(words(name))


def unit_in(name: str) -> LengthUnit | None:
    """Return the unit with which a name ends, unless it is scaled or part of a rate, as in "(100 ft)"."""
    *before, last = ["", *(word for word in words(name) if word not in {*_ABSOLUTE, "signed", *_ENDS})]
    is_scaled = any(word in ("per", "hundreds", "thousands") or re.fullmatch(r"x?10+", word) for word in before)
    return None if is_scaled or "/" in name.replace("+/-", "") else LENGTH_UNITS.get(last)


def best_named(keys: Sequence[str], choices: Sequence[str]) -> list[int]:
    """Return the columns whose key is the first of the choices that any has."""
    best = next(filter(keys.__contains__, choices), None)
    return [index for index, key in enumerate(keys) if key == best]


def flight_column(header: Sequence[str]) -> int | None:
    return next(iter(best_named(["".join(words(name)) for name in header], _FLIGHTS)), None)


def find(header: Sequence[str], wanted: str) -> list[int]:
    """Return the columns of this name, in any case and punctuation, or else the one at this position from 1."""
    found = [index for index, name in enumerate(header) if name == wanted] or [
        index for index, name in enumerate(header) if words(name) == words(wanted) != []
    ]
    return found or [index for index in range(len(header)) if str(index + 1) == wanted]


def named(header: Sequence[str], wanted: str, source: str) -> int:
    found = find(header, wanted)
    if len(found) > 1:
        raise InvalidInputError(f"{source} has {len(found)} columns named {quoted(wanted)}. Rename all but one.")
    if not found and not any(header):
        raise InvalidInputError(f"{source} has no header, so name a column by its position, 1 to {len(header)}.")
    if not found:
        raise InvalidInputError(
            f"{source} has no column {quoted(wanted)}.{suggestion(wanted, header)} Its columns are {listed(header)}."
        )
    return found[0]


def listed(texts: Sequence[str]) -> str:
    return ", ".join(map(quoted, texts[:20])) + (", ..." if len(texts) > 20 else "")
