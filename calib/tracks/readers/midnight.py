"""Times of day that pass midnight."""

import numpy as np
from numpy.typing import NDArray

from fitting.logspace import Floats

DAY_S = 86_400.0
_HOUR_S = 3600.0
# Reports reach a recorder a little out of order.
_LATEST_S = 600.0


def past_midnight(time_s: Floats, aircraft: NDArray[np.intp]) -> Floats:
    """Add a day at each midnight, so that times count from the midnight before the first report."""
    known = np.isfinite(time_s)
    clock = time_s[known]
    if not len(clock) or clock.min() < 0 or clock.max() > DAY_S + 1 or np.ptp(clock) < DAY_S / 2:
        return time_s
    days = _in_order(clock)
    if days is None:
        days = _around_longest_silence(clock)
    if days is None:
        days = _by_aircraft(clock, aircraft[known])
    result = time_s.copy()
    result[known] += DAY_S * (days - days.min())
    return result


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
