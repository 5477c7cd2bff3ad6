"""How one cell writes a length or a range of lengths: `0.3 NM`, `L 0.3`, `>25`, `0-5`, `[0,5)`."""

import re
from functools import lru_cache
from typing import NamedTuple

from calib.core.units import LENGTH_UNITS, LengthUnit
from calib.tables.numbers import is_number, plain, signed

SIDES = {"l": -1, "left": -1, "r": 1, "right": 1}

_LONGEST = 100  # keeps the patterns quick on a cell of prose
_UNIT = re.compile(rf"(?<=[0-9.)\[\]+ ])({'|'.join(sorted(LENGTH_UNITS, key=len, reverse=True))})\b\.?")
_SIDE = re.compile(r"^(left|right|l|r)(?![a-z])|(?<![a-z])(left|right|l|r)$")
_EITHER_SIDE = re.compile(r"(±|\+/?-) *")
_TOLERANCE = re.compile(r"[0-9.] *(±|\+/?-)")
_EDGE = r"[+-]? ?(?:[0-9.,](?:[0-9.,' ]*[0-9.])?(?:e[+-]?[0-9]+)?|inf(?:inity)?)"
_VARIABLE = r"(?:\|[a-z]+\||[xyzd])"
_ABOVE = re.compile(
    rf"(?:{_VARIABLE}? *>=?|over|above|beyond|more than|greater than|at least) *({_EDGE})"
    rf"|({_EDGE}) *(?:\+|(?:or|and|&) (?:more|over|above|greater|up))"
)
_BELOW = re.compile(
    rf"(?:{_VARIABLE}? *<=?|under|below|less than|up to|at most) *({_EDGE})"
    rf"|({_EDGE}) *(?:or|and|&) (?:less|under|below)"
)
_RANGES = (
    re.compile(rf"[\[\](] *({_EDGE}) *; *({_EDGE}) *[\[\])]"),
    re.compile(rf"[\[\](] *({_EDGE}), +({_EDGE}) *[\[\])]"),
    re.compile(r"[\[\](] *([^,]+?) *, *([^,]+?) *[\[\])]"),
    re.compile(rf"({_EDGE}) *<=? *{_VARIABLE} *<=? *({_EDGE})"),
    re.compile(rf"(?:>=? *)?({_EDGE}) *(?:to|\.\.\.?|…|~|-) *(?:<=? *)?({_EDGE})"),
)


class Notation(NamedTuple):
    """The ends are text, because only the whole column can tell the decimal mark. They are equal for one value."""

    lower: str
    upper: str
    unit: LengthUnit | None = None
    side: int = 0
    is_absolute: bool = False
    is_half_open: bool = False

    @property
    def is_range(self) -> bool:
        return self.lower not in (self.upper, "-inf") and self.upper != "inf"


def notation(cell: str, classes: bool = False) -> Notation | None:
    """Split a cell into its parts, or return None. `(0,5)` is a range among `classes`, and otherwise -0,5."""
    text = plain(cell)
    if len(text) > _LONGEST or _TOLERANCE.search(text):
        return None
    if is_number(text):
        return Notation(text, text)
    units = {LENGTH_UNITS[spelling] for spelling in _UNIT.findall(text)}
    text = _UNIT.sub("", text).strip()
    sides = [SIDES[before or after] for before, after in _SIDE.findall(text)]
    text, either_side = _EITHER_SIDE.subn("", _SIDE.sub("", text).strip())
    ends = _ends(text.strip("()") if either_side and "," not in text else text, classes)
    if ends is None or len(units) > 1 or len(sides) > 1:
        return None
    lower, upper = ends
    return Notation(
        "0" if either_side and lower == upper else lower,
        upper,
        next(iter(units), None),
        sum(sides),
        is_absolute=bool(either_side) or "|" in text,
        is_half_open=lower != upper and bool(re.search(r"[<>()]|^\]|\[$", text)),
    )


def _ends(text: str, classes: bool) -> tuple[str, str] | None:
    single = signed(text)
    is_single = _is_edge(single)
    if is_single and not (classes and text.startswith("(")):
        return single, single
    if found := _ABOVE.fullmatch(text):
        ends = (found[1] or found[2], "inf")
    elif found := _BELOW.fullmatch(text):
        ends = ("-inf", found[1] or found[2])
    elif found := next(filter(None, (pattern.fullmatch(text) for pattern in _RANGES)), None):
        ends = (found[1], found[2])
    else:
        return (single, single) if is_single else None
    lower, upper = map(signed, ends)
    return (lower, upper) if _is_edge(lower) and _is_edge(upper) else None


def _is_edge(text: str) -> bool:
    return is_number(text) or text.lstrip("+-") in ("inf", "infinity")


@lru_cache(maxsize=4096)  # the search for a header meets each cell under several delimiters
def is_measure(cell: str) -> bool:
    """Tell whether a cell could be data."""
    return notation(cell) is not None
