"""Times of day that pass midnight."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from calib.tables.dates import DAY_S
from calib.tables.table import Labels
from fitting.logspace import Floats

_HOUR_S = 3600.0
# Reports reach a recorder a little out of order.
_LATEST_S = 600.0


def past_midnight(time_s: Floats, aircraft: NDArray[np.intp]) -> Floats:
    """Add a day at each midnight, so that times count from the midnight before the first report."""
    known = np.isfinite(time_s)
    clock = time_s[known]
    if not _may_pass_midnight(clock):
        return time_s
    days = _in_order(clock)
    if days is None:
        days = _around_longest_silence(clock)
    if days is None:
        days = _by_aircraft(clock, aircraft[known])
    result = time_s.copy()
    result[known] += DAY_S * (days - days.min())
    return result


def _may_pass_midnight(clock: Floats) -> bool:
    return bool(len(clock) and clock.min() >= 0 and clock.max() <= DAY_S + 1 and np.ptp(clock) >= DAY_S / 2)


def _crossings(clock: Floats) -> Floats:
    """Return 1 at a report that follows midnight, and -1 at a late one from before it."""
    steps = np.diff(clock, prepend=clock[0])
    return np.subtract(steps < -DAY_S / 2, steps > DAY_S - _HOUR_S, dtype=float)


def _in_order(clock: Floats) -> Floats | None:
    """A recording in the order of time may last many days, but passes midnight while its clock is running."""
    days = np.cumsum(_crossings(clock))
    steps = np.diff(clock + DAY_S * days)
    return days if (steps > -_LATEST_S).all() else None


def _around_longest_silence(clock: Floats) -> Floats | None:
    """Rows in any order, from less than a day, began after the longest time with no report."""
    ordered = np.unique(clock)
    silences = np.diff(ordered)
    if ordered[0] + DAY_S - ordered[-1] > _HOUR_S:
        return np.zeros(len(clock))
    return (clock <= ordered[np.argmax(silences)]).astype(float) if silences.max() > _HOUR_S else None


def _by_aircraft(clock: Floats, aircraft: NDArray[np.intp]) -> Floats:
    """Round the clock, only the order of each aircraft's own reports can show a midnight."""
    order = np.argsort(aircraft, kind="stable")
    is_first = np.diff(aircraft[order], prepend=-1) != 0
    steps = np.diff(clock[order], prepend=0)
    passed = np.cumsum(-np.sign(steps) * (np.abs(steps) > DAY_S - _HOUR_S))
    days = np.empty(len(clock))
    days[order] = passed - passed[is_first][np.cumsum(is_first) - 1]
    return days


class Clock:
    """`past_midnight` for a file in chunks. Only the whole file shows which rule holds, so it may be read twice."""

    def __init__(self, rule: Literal["order", "aircraft"] | float = "order") -> None:
        # A number is the last time of day that belongs to the second day.
        self._rule = rule
        # The last time of day with its day: of the file, and of each aircraft.
        self._last: tuple[float, float] | None = None
        self._last_of: dict[str, tuple[float, float]] = {}
        self._is_in_order = True
        # The first and the last time in each minute, which keep every long silence.
        self._marks: Floats = np.empty(0)
        self._days: set[float] = set()

    @property
    def first_day(self) -> float:
        return min(self._days, default=0.0)

    def past_midnight(self, time_s: Floats, aircraft: Labels) -> Floats:
        known = np.isfinite(time_s)
        clock = time_s[known]
        if not len(clock):
            return time_s
        if self._rule == "order":
            days = self._in_order(clock)
        elif self._rule == "aircraft":
            days = self._by_aircraft(clock, aircraft.texts, aircraft.codes[known])
        else:
            days = (clock <= self._rule).astype(float)
        self._days |= {days.min(), days.max()}
        result = time_s.copy()
        result[known] += DAY_S * days
        return result

    def corrected(self) -> "Clock | None":
        """Return the clock to read the file again with, if the rule that was tried does not hold."""
        last_of_second_day = -np.inf
        if _may_pass_midnight(self._marks):
            if self._is_in_order:
                return None
            days = _around_longest_silence(self._marks)
            if days is None:
                return Clock("aircraft")
            last_of_second_day = self._marks[days > 0].max(initial=-np.inf)
        return Clock(float(last_of_second_day)) if any(self._days) or last_of_second_day >= 0 else None

    def _in_order(self, clock: Floats) -> Floats:
        before, day = self._last or (clock[0], 0.0)
        clock = np.append(before, clock)
        days = day + np.cumsum(_crossings(clock))
        self._is_in_order &= bool((np.diff(clock + DAY_S * days) > -_LATEST_S).all())
        self._last = clock[-1], days[-1]
        marks = np.unique(np.append(self._marks, np.clip(clock, -1, DAY_S + 2)))
        is_new_minute = np.diff(marks // 60) > 0
        self._marks = marks[np.append(True, is_new_minute) | np.append(is_new_minute, True)]
        return days[1:]

    def _by_aircraft(self, clock: Floats, names: list[str], codes: NDArray[np.intp]) -> Floats:
        known = np.array([code for code, name in enumerate(names) if name in self._last_of], dtype=np.intp)
        before, first_days = np.zeros((2, len(names)))
        for code in known:
            before[code], first_days[code] = self._last_of[names[code]]
        days = _by_aircraft(np.append(before[known], clock), np.append(known, codes))[len(known) :] + first_days[codes]
        present, from_end = np.unique(codes[::-1], return_index=True)
        self._last_of |= {names[code]: (clock[~at], days[~at]) for code, at in zip(present, from_end, strict=True)}
        return days
