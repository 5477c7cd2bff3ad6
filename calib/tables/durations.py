"""Durations as people write them: 90 under "seconds", 1.5 min, 1m30s, 00:01:30."""

import re

import numpy as np

from calib.core.plain_text import words
from calib.tables.logs import is_blank, stored_seconds
from calib.tables.numbers import plain, signed
from calib.tables.screen import Screen
from calib.tables.table import Column
from fitting.logspace import Floats

_SECONDS_IN = {
    **dict.fromkeys(("s", "ss", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("mm", "min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hh", "hr", "hrs", "hour", "hours"), 3600.0),
}
_IN_A_CELL = {**_SECONDS_IN, "m": 60.0, "d": 86_400.0, "day": 86_400.0, "days": 86_400.0}
_UNIT_NAMES = {1.0: "seconds", 60.0: "minutes", 3600.0: "hours"}
_NUMBER = r"[0-9]+(?:[.,][0-9]+)?(?:e[-+]?[0-9]+)?|\.[0-9]+"
_MAY_BE_GROUPED = re.compile(r"(?<![0-9])[1-9][0-9]?([.,])[0-9]{3}(?![0-9])")
_PART = re.compile(rf"({_NUMBER}) *([a-z]+)[., ]*")
_CLOCK = re.compile(r"(?:([0-9]+) days?,? )?([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
_LONGEST_S = 86_400.0


def durations_s(column: Column, screen: Screen) -> Floats:
    """Read a column of durations, with NaN for an empty cell."""
    seconds = stored_seconds(column)
    if seconds is None:
        units, found = _units_of(column), column.labels
        texts = [signed(plain(text)) for text in found.texts]
        marks = _marks(texts, column.table.point_may_group)
        read = [_seconds(text, units, marks) for text in texts]
        seconds = np.array(read)[found.codes]
        screen.refuse(np.isnan(seconds) & ~is_blank(column), column, lambda row: _fault(plain(column.text(row)), units))
    screen.refuse(seconds < 0, column, "is a negative duration")
    screen.refuse(seconds > _LONGEST_S, column, "is more than a day, which is longer than any flight")
    return seconds


def described(column: Column) -> str:
    units = _units_of(column)
    return f"in {_UNIT_NAMES[units[0]]}" if len(units) == 1 else "in the units of its cells"


def _units_of(column: Column) -> list[float]:
    """Return the units that the name gives, the largest first."""
    found = words(re.sub(r"(?i)level\(s\)", "", column.name))
    return sorted({_SECONDS_IN[word] for word in found if word in _SECONDS_IN}, reverse=True)


def _marks(texts: list[str], point_may_group: bool) -> dict[str, str]:
    """Return what the mark in 1,200 or 1.200 stands for, a decimal point or nothing, where that is clear."""
    shown = re.findall(r"[0-9]([.,])[0-9]", _MAY_BE_GROUPED.sub("", " ".join(texts)))
    return ({} if point_may_group else {".": ".", ",": ""}) | dict.fromkeys(shown, ".")


def _seconds(text: str, units: list[float], marks: dict[str, str]) -> float:
    sign, text = -1 if text.startswith("-") else 1, re.sub(r"^[-+]?(pt)?", "", text)
    text = re.sub(r"^([1-9][0-9]?)[ ']([0-9]{3})\b", r"\1\2", text)
    if re.fullmatch(_NUMBER, text):
        unit = units[0] if len(units) == 1 else np.nan
        return sign * _number(text, marks) * unit if text.strip("0.,") else 0.0
    if clock := _CLOCK.fullmatch(text):
        days, *parts = clock.groups()
        sizes = [3600.0, 60.0, 1.0] if parts[-1] else units
        if parts[-1] or sizes in ([3600, 60], [60, 1]):
            return sign * (
                int(days or 0) * 86_400 + sum(float(one) * size for one, size in zip(parts, sizes, strict=False))
            )
    if text and not _PART.sub("", text):
        found = _PART.findall(text)
        return sign * sum(_number(number, marks) * _IN_A_CELL.get(unit, np.nan) for number, unit in found)
    return np.nan


def _number(text: str, marks: dict[str, str]) -> float:
    if grouped := _MAY_BE_GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], marks[grouped[1]])) if grouped[1] in marks else np.nan
    return float(text.replace(",", "."))


def _fault(text: str, units: list[float]) -> str:
    if re.fullmatch(_NUMBER, text.lstrip("+-")) and len(units) != 1:
        return 'has no unit. Write it like 90 s, or name the column "seconds" or "minutes"'
    if _MAY_BE_GROUPED.match(text):
        return "can have a decimal mark or a thousands separator"
    if _CLOCK.fullmatch(text):
        return 'can be hours and minutes, or minutes and seconds. Write it like 00:01:30, or add "(mm:ss)" to the name'
    return "is not a duration such as 90 s, 1.5 min or 00:01:30"
