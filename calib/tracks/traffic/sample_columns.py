"""Which column of a traffic sample holds what, and whether a file is one."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from calib.tables import names
from calib.tables.levels import LEVEL_WORDS, UNIT_WORDS
from calib.tables.logs import FORM_WORDS, Vocabulary, call_sign_column, one_column
from calib.tables.table import Column, Table
from fitting.errors import InvalidInputError

_ENDS = {"entry": {"entry", "entering", "enter", "entrance"}, "exit": {"exit", "exiting", "leaving"}}
# These name an end only if no column has the plainer word: "first fix" may also be the first after the entry.
_OTHER_ENDS = {"entry": {"in", "first", "start", "from", "inbound"}, "exit": {"out", "last", "end", "to", "outbound"}}
_ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4, "fifth": 5, "sixth": 6}
_FIX = {"fix", "point", "waypoint", "wpt", "wp", "position", "pos", "pt"}
_TIME = {"time", "datetime", "timestamp", "eto", "ato", "utc"}
_ROUTE = {"route", "routes", "airway", "airways", "awy", "track"}
_FILLERS = {"at", "of", "the", "into", "within", "over", "rvsm", "airspace", "fir", "sector", "flight", "name", "and"}
_FURTHER = {"further", "next", "intermediate", "additional", "via", "mid", "st", "nd", "rd", "th", "no"}
_KNOWN = {
    *(word for ends in (_ENDS, _OTHER_ENDS) for words in ends.values() for word in words),
    *(*_ORDINALS, *_FIX, *_TIME, *_ROUTE, *_FILLERS, *_FURTHER, *LEVEL_WORDS, *UNIT_WORDS, *FORM_WORDS),
    *("date", "day", "dof", "actual", "cleared", "cruise", "cruising", "cfl", "ats", "after", "id", "designator"),
}
_VOCABULARY = Vocabulary({word for word in _KNOWN if len(word) > 1 and word != "100"})


class Stop(NamedTuple):
    """The columns of one stated fix."""

    fix: Column
    time: Column
    level: Column | None
    date: Column | None


class SampleColumns(NamedTuple):
    # In the order of flight, from the entry to the exit.
    stops: list[Stop]
    routes: list[Column]
    call_sign: Column | None
    # Past the header, and too few for a further fix.
    strays: list[Column]


def is_sample_header(cells: Sequence[str]) -> bool:
    """Position reports may carry their flight's entry and exit too."""
    found = _by_role(cells)
    has_ends = all((end, "fix") in found or {(end, "time"), (end, "level")} <= set(found) for end in _ENDS)
    # The search for the delimiter also tries wrong ones.
    has_positions = any(one.strip().lower() in ("lat", "latitude") for one in re.split("[,;|\t]", ",".join(cells)))
    return has_ends and any((end, "time") in found for end in _ENDS) and not has_positions


def sample_columns(table: Table) -> SampleColumns:
    found = _by_role(table.header)

    def column(stop: str, part: str) -> Column | None:
        return one_column(table, found.get((stop, part), []), f"{stop} {part}".strip())

    def needed(stop: str, part: str, otherwise: Column | None = None) -> Column:
        if one := column(stop, part) or otherwise:
            return one
        has = f"Its columns are {names.listed(table.header)}." if any(table.header) else "It has no header."
        raise InvalidInputError(
            f"{table.source} has no column for the {stop} {part}. A traffic sample needs a fix, a time and a level "
            f'for the entry, the exit and any further fix, named like "entry fix", "exit time" and "level 1". {has}'
        )

    level = None if column("entry", "level") else column("", "level")  # one for the whole flight
    date = column("entry", "date") or column("", "date")
    first = Stop(needed("entry", "fix"), needed("entry", "time"), needed("entry", "level", level), date)
    last = Stop(needed("exit", "fix"), needed("exit", "time"), needed("exit", "level", level), column("exit", "date"))
    # A lone "position" or "point" is about something else.
    numbered = {
        stop
        for (stop, part), places in found.items()
        if stop.startswith("further") and (part != "fix" or re.search("[0-9]", table.header[places[0]]))
    }
    further = [
        Stop(needed(stop, "fix"), needed(stop, "time"), column(stop, "level"), column(stop, "date"))
        for stop in sorted(numbered, key=lambda one: (len(one), one))
    ]
    # The names may stop before the fixes do.
    last_named = max(at for at, name in enumerate(table.header) if name and not name.startswith("Unnamed: "))
    unnamed = table.columns[last_named + 1 :]
    further += [Stop(*three, None) for three in zip(unnamed[::3], unnamed[1::3], unnamed[2::3], strict=False)]
    routes = [table.columns[at] for at in found.get(("", "route"), [])]
    return SampleColumns([first, *further, last], routes, call_sign_column(table), unnamed[len(unnamed) // 3 * 3 :])


def _by_role(header: Sequence[str]) -> dict[tuple[str, str], list[int]]:
    """Return the columns by stop and part, such as ("entry", "time"). The stop of the whole flight is ""."""
    known = {
        at: words
        for at, words in enumerate(map(_VOCABULARY.words, header))
        if words and all(word in _KNOWN or word.isdigit() for word in words)
    }
    ends = {
        end: one if any(one & words for words in known.values()) else _OTHER_ENDS[end] for end, one in _ENDS.items()
    }
    found: dict[tuple[str, str], list[int]] = defaultdict(list)
    stop, further = "", 0
    for at, words in known.items():
        part, own = _part(words), [end for end, one in ends.items() if words & one]
        number = _number(header[at], words)
        if part == "route" or len(own) > 1:
            found["", part or ""].append(at)
        elif own:
            stop = own[0]
            found[stop, part or ""].append(at)
        elif part == "fix":
            further = further + 1 if number is None else number
            stop = f"further {further}"
            found[stop, part].append(at)
        elif part and number is not None:
            found[f"further {number}", part].append(at)
        elif part:  # a bare "time" or "level" belongs to the fix before it
            follows = part != "date" and stop and (stop, part) not in found and _is_beside(found, stop, at)
            found[stop if follows else "", part].append(at)
    # A bare "entry" or "from" is the fix only if no other column is.
    return {(end, "fix"): found[end, ""] for end in _ENDS if (end, "") in found} | found


def _number(name: str, words: set[str]) -> int | None:
    if re.search(r"\.[0-9]+$", name):  # pandas numbers repeated names so
        return None
    numbers = (_ORDINALS.get(word) or int(word) for word in words - {"100"} if word in _ORDINALS or word.isdecimal())
    return min(numbers, default=None)


def _is_beside(found: dict[tuple[str, str], list[int]], stop: str, at: int) -> bool:
    """A lone level after the exit is the whole flight's, unless the entry has its own."""
    is_next = any(at - 1 in found.get((stop, part), ()) for part in ("", "fix", "time", "level"))
    return is_next and (stop != "exit" or ("exit", "time") not in found or ("entry", "level") in found)


def _part(words: set[str]) -> str | None:
    if words & (_TIME - {"utc"}):
        return "time"
    kinds = (("date", {"date", "day", "dof"}), ("level", {*LEVEL_WORDS, "cfl"}), ("time", {"utc", "hh"}), ("fix", _FIX))
    if words & _ROUTE and not ("or" in words and words & _FIX):
        return "route"
    return next((part for part, known in kinds if words & known), "level" if words & UNIT_WORDS else None)
