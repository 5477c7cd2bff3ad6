"""Which column of a log of large height deviations holds what."""

from collections.abc import Sequence
from typing import NamedTuple

from calib.tables import names
from calib.tables.durations import SECONDS_IN
from calib.tables.levels import LEVEL_WORDS, UNIT_WORDS
from calib.tables.logs import FORM_WORDS, Vocabulary, call_sign_column, one_column
from calib.tables.table import Column, Table
from fitting.errors import InvalidInputError

_EVENT = {"occurrence", "event", "incident", "lhd", "deviation"}
_FILLERS = {"of", "the", "in", "at", "by", "and", "flight", "atc", "aircraft"}
_OF_A_LEVEL = LEVEL_WORDS | UNIT_WORDS | _FILLERS
_CLEARED = {"cleared", "assigned", "cfl", "clearance", "authorised", "authorized"}
_EXPECTED = {"expected", "coordinated", "planned"}
_OBSERVED = {"observed", "actual", "flown", "afl", "occupied"}
_REPORTED = {"reported", "final", "wrong", "incorrect", "mode", "c", "event"}
_DATE = {"date", "datetime", "timestamp"}
_OF_A_DATE = _DATE | FORM_WORDS | _FILLERS | {"time", "day"}
_DEVIATION = {"deviation", "dev", "difference", "error"}
_CROSSED = {"crossed", "crossings", "crossing", "transited"}
_CAUSE = {"cause", "causes", "causal", "reason"}
_CATEGORY = {"category", "cat", "classification"}
_OF_A_CAUSE = _CAUSE | _CATEGORY | _EVENT | _FILLERS | {"code", "primary", "main", "root", "factor", "for", "error"}

# For each role, from the best kind of name to the worst: words of which it needs one, and others that it may hold.
_NAMES: dict[str, list[tuple[set[str], set[str]]]] = {
    "date": [
        (_DATE, _EVENT | _OF_A_DATE),
        ({"day", "time", "when", "utc"}, _EVENT | _OF_A_DATE),
        (_DATE, _OF_A_DATE | {"report", "reported"}),
    ],
    "cleared level": [(_CLEARED, _OF_A_LEVEL | _EXPECTED), (_EXPECTED, _OF_A_LEVEL)],
    "observed level": [(_OBSERVED, _OF_A_LEVEL | _REPORTED), (_REPORTED - {"event", "c"}, _OF_A_LEVEL | _REPORTED)],
    "deviation": [(_DEVIATION, _OF_A_LEVEL | _OBSERVED | {"vertical", "max", "maximum", "size", "magnitude", "large"})],
    "cause": [(_CAUSE, _OF_A_CAUSE), (_CATEGORY, _OF_A_CAUSE), ({"lhd", "error"}, {"type", "code", "of"})],
}
_VOCABULARY = Vocabulary(
    {word for kinds in _NAMES.values() for kind in kinds for word in set.union(*kind) if len(word) > 1}
    | {"duration", "seconds", "minutes", *_CROSSED}
)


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
    # A duration or a count that went unrecognised would lower the risk, so these names may hold any other word.
    found = {
        "duration": [at for at, words in enumerate(named) if _is_duration(words)],
        "levels crossed": [at for at, words in enumerate(named) if _is_crossed(words)],
    }
    for role, kinds in _NAMES.items():
        free = [at for at in range(len(header)) if not any(at in taken for taken in found.values())]
        fitting = ([at for at in free if named[at] & needs and named[at] <= needs | may] for needs, may in kinds)
        found[role] = next(filter(None, fitting), [])
    return found


def _is_duration(words: set[str]) -> bool:
    is_time_spent = "time" in words and bool(words & {"spent", "wrong", "incorrect", "uncleared", "off", "elapsed"})
    units = words & set(SECONDS_IN) - FORM_WORDS
    has_unit = any(len(unit) > 1 for unit in units) or (bool(units) and "time" in words)
    is_least = "min" in words and bool(words & {"separation", "distance", "sep"})
    return bool(words & {"duration", "dur"}) or is_time_spent or (has_unit and not is_least and not words & _DATE)


def _is_crossed(words: set[str]) -> bool:
    return bool(words & _CROSSED) and bool(words & {*LEVEL_WORDS, "fls"} or words == {"crossed"})
