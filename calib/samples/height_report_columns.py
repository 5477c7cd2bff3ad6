"""Which column of a log of large height deviations holds what."""

from collections.abc import Sequence
from typing import NamedTuple

from calib.tables import names
from calib.tables.levels import LEVEL_WORDS, UNIT_WORDS
from calib.tables.logs import FORM_WORDS, Vocabulary, call_sign_column, one_column
from calib.tables.table import Column, Table
from fitting.errors import InvalidInputError

_EVENT = {"occurrence", "event", "incident", "lhd", "deviation"}
_FILLERS = {"of", "the", "in", "at", "by", "and", "flight", "atc", "aircraft"}
_OF_A_LEVEL = LEVEL_WORDS | UNIT_WORDS | _FILLERS
_LEVEL = LEVEL_WORDS | UNIT_WORDS | {"cfl", "afl"}
_CLEARED = {"cleared", "assigned", "cfl", "clearance", "authorised", "authorized"}
_EXPECTED = {"expected", "coordinated", "planned"}
_OBSERVED = {"observed", "actual", "flown", "afl", "occupied"}
_REPORTED = {"reported", "final", "wrong", "incorrect", "mode", "c", "event"}
_DATE = {"date", "datetime", "timestamp"}
_OF_A_DATE = _DATE | FORM_WORDS | _FILLERS | {"time", "day"}
_DEVIATION = {"deviation", "dev", "difference", "error"}
_OF_A_DEVIATION = _OF_A_LEVEL | _OBSERVED | {"vertical", "max", "maximum", "size", "magnitude", "large"}
_CROSSED = {"crossed", "crossings", "crossing", "transited"}
_CAUSE = {"cause", "causes", "causal", "reason"}
_CATEGORY = {"category", "cat", "classification"}
_OF_A_CAUSE = _CAUSE | _CATEGORY | _EVENT | _FILLERS | {"code", "primary", "main", "root", "factor", "for", "error"}

_SPENT = {"spent", "wrong", "incorrect", "uncleared", "off", "elapsed", *LEVEL_WORDS}
_DURATION = {"duration", "dur", "seconds", "secs", "sec", "minutes", "mins"}


class _Name:
    """A kind of name: it has a word of each of the sets `needs`, and no other word but those that it `may` have."""

    def __init__(self, *needs: set[str], may: set[str] | None = None) -> None:
        self._needs, self._is_open = needs, may is None
        self.words = set().union(*needs, may or ())

    def fits(self, words: set[str]) -> bool:
        return all(words & one for one in self._needs) and (self._is_open or words <= self.words)


# For each role, from the best kind of name to the worst. A duration or a count that went unrecognised would lower the
# risk, so their names may hold any other word.
_NAMES = {
    "duration": [
        _Name(_DURATION),
        _Name({"time"}, _SPENT),
        _Name({"s", "min", "hours"}, may={"time", "in", *_EVENT}),
        _Name({"mm"}, {"ss"}, may={"time"}),
    ],
    "levels crossed": [_Name(_CROSSED, {*LEVEL_WORDS, "fls"}), _Name({"crossed"}, may={"n", "no", "number"})],
    "date": [
        _Name(_DATE, _EVENT, may=_OF_A_DATE),
        _Name(_DATE, may=_OF_A_DATE),
        _Name({"day"}, may=_EVENT | _OF_A_DATE),
        _Name({"time", "when", "utc"}, may=_EVENT | _OF_A_DATE),
        _Name(_DATE, may=_OF_A_DATE | {"report", "reported"}),
    ],
    "cleared level": [
        _Name(_CLEARED, _LEVEL, may=_OF_A_LEVEL | _EXPECTED),
        _Name(_CLEARED, may=_OF_A_LEVEL - {"by"}),
        _Name(_EXPECTED, may=_OF_A_LEVEL - {"by"}),
    ],
    "observed level": [
        _Name(_OBSERVED, _LEVEL, may=_OF_A_LEVEL | _REPORTED),
        _Name(_OBSERVED, may=_OF_A_LEVEL - {"by"}),
        _Name(_REPORTED, _LEVEL, may=_OF_A_LEVEL),
    ],
    "deviation": [
        _Name(_DEVIATION, UNIT_WORDS, may=_OF_A_DEVIATION),
        _Name(_DEVIATION - {"error"}, may=_OF_A_DEVIATION),
    ],
    "cause": [
        _Name(_CAUSE, may=_OF_A_CAUSE - {"code"}),
        _Name(_CAUSE, may=_OF_A_CAUSE),
        _Name(_CATEGORY, may=_OF_A_CAUSE - {"aircraft"}),
        _Name(_EVENT | {"error"}, {"type", "code"}, may={"of"}),
    ],
}
_VOCABULARY = Vocabulary({word for kinds in _NAMES.values() for kind in kinds for word in kind.words if len(word) > 1})


class LogColumns(NamedTuple):
    date: Column
    cleared: Column
    observed: Column | None
    deviation: Column | None
    duration: Column | None
    crossed: Column | None
    cause: Column | None
    call_sign: Column | None


def is_log_header(cells: Sequence[str]) -> bool:
    found = _by_role(cells)
    return bool(found["cleared level"]) and sum(map(bool, found.values())) > 1


def log_columns(table: Table) -> LogColumns:
    found = {role: one_column(table, places, role) for role, places in _by_role(table.header).items()}
    date, cleared = found["date"], found["cleared level"]
    if not (date and cleared and (found["observed level"] or found["deviation"])):
        lacks = next(role for role in ("cleared level", "date", "observed level") if not found[role])
        has = f"Its columns are {names.listed(table.header)}." if any(table.header) else "It has no header."
        raise InvalidInputError(
            f'{table.source} has no column for the {lacks}. A log needs "date", "cleared level", '
            f'"observed level" (or "deviation (ft)") and "seconds". {has}'
        )
    others = (found[role] for role in ("observed level", "deviation", "duration", "levels crossed", "cause"))
    observed, deviation, duration, crossed, cause = others
    return LogColumns(date, cleared, observed, deviation, duration, crossed, cause, call_sign_column(table))


def _by_role(header: Sequence[str]) -> dict[str, list[int]]:
    named = list(map(_VOCABULARY.words, header))
    found: dict[str, list[int]] = {}
    for role, kinds in _NAMES.items():
        free = [at for at in range(len(header)) if not any(at in taken for taken in found.values())]
        found[role] = next(filter(None, ([at for at in free if kind.fits(named[at])] for kind in kinds)), [])
    return found
