"""From the rows of a traffic sample to legs, each between two stated fixes, that an aircraft can have flown."""

from typing import NamedTuple

import numpy as np

from calib.core.plain_text import quoted
from calib.tables import columns, levels, logs
from calib.tables.dates import DAY_S, Order
from calib.tables.numbers import MISSING, plain
from calib.tables.screen import Screen
from calib.tables.table import Column, Labels, Mask, Table
from calib.tracks.runs import Indices
from calib.tracks.traffic.sample_columns import Stop, sample_columns
from calib.tracks.traffic.sample_paths import Fixes, Path, Paths
from fitting.logspace import Floats

# Over the ground, in the strongest jet stream. Only the slowest aircraft fly low.
_FASTEST_KT, _SLOWEST_KT, _SLOWEST_LOW_KT, _LOW_FT = 800.0, 100.0, 40.0, 20_000.0
# Swapped times could otherwise pass for a slow flight into the next day.
_LONGEST_OVERNIGHT_S = DAY_S / 2
_SHORTEST_LEG_S = 2.0  # leaves room for a change of level

# The table and row in which each flight was first found.
Seen = dict[tuple[object, ...], tuple[Table, int]]


class Legs(NamedTuple):
    """At most one leg of each row, all to the same column of fixes."""

    paths: Paths
    row: Indices
    path: Indices
    start_s: Floats
    end_s: Floats
    start_ft: Floats
    end_ft: Floats

    def among(self, rows: Mask) -> "Legs":
        return Legs._make([self.paths, *(one[rows[self.row]] for one in self[1:])])


class _Passed(NamedTuple):
    """For each row, a stated fix."""

    fix: Indices
    time_s: Floats
    level_ft: Floats


class SampleRows:
    """One table of a sample. The order of its dates is decided with the other tables, before `legs`."""

    def __init__(self, table: Table, fixes: Fixes, skip_bad_rows: bool) -> None:
        self.table, self.columns, self._fixes = table, sample_columns(table), fixes
        stops = self.columns.stops
        self.moments = {stop.time: logs.Moments(stop.time, holds_dates=False) for stop in stops}
        self.moments |= {stop.date: logs.Moments(stop.date, holds_dates=True) for stop in stops if stop.date}
        entry, rows = stops[0], len(stops[0].fix.cells)
        self.screen = Screen(rows, table.skipped, skip_bad_rows)
        has_time = ~np.isnan(self.moments[entry.time].clock_s)
        logs.skip_other_rows(table, self.screen, entry.date or entry.time, has_time, entry.level or entry.time)
        self.has_date = bool(entry.date or (self.moments[entry.time].states_date & has_time).any())
        named = columns.merged([_names(stop.fix) for stop in stops])
        self._fix_names, self._fix = named.texts, named.codes.reshape(len(stops), rows)
        self._route, self._routes, self.has_unknown_route = self._named_routes(rows)

    def _named_routes(self, rows: int) -> tuple[Indices, list[tuple[int, ...]], Mask]:
        cells = [_names(column).by_row() for column in self.columns.routes] or [np.full(rows, "", dtype=object)]
        known: dict[tuple[str, ...], int] = {}
        codes = np.array([known.setdefault(texts, len(known)) for texts in zip(*cells, strict=True)], dtype=np.intp)
        routes = [sum(map(self._fixes.routes_in, texts), ()) for texts in known]
        is_unknown = [not found and bool(set(texts) - {"", "DCT"}) for texts, found in zip(known, routes, strict=True)]
        return codes, routes, np.array(is_unknown, dtype=bool)[codes]

    def legs(self, order: Order, seen: Seen) -> list[Legs]:
        """Return the legs of the rows that are kept. `seen` takes their flights."""
        screen, stops, found = self.screen, self.columns.stops, []
        for column in self.columns.strays:
            screen.refuse(~logs.is_blank(column), column, "has no name above it, and is no whole fix, time and level")
        entry = last = self._stated(0, screen.kept, None, order)
        flown_s, length_nm = entry.time_s.copy(), np.zeros(len(screen.kept))
        for at, stop in enumerate(stops[1:], start=1):
            is_left_empty = logs.is_blank(stop.fix) & self.moments[stop.time].is_blank & (stop is not stops[-1])
            is_given = screen.kept & ~is_left_empty
            here = self._stated(at, is_given, last, order)
            paths, path = self._paths(stop, last, here, is_given)
            leg_nm = np.append(paths.length_nm, np.nan)[path]
            self._check_times(stop, last, here, leg_nm)
            # A further fix may repeat the entry or the exit.
            is_repeat = (leg_nm == 0) & (here.level_ft == last.level_ft) & (here.time_s <= flown_s)
            rows = np.flatnonzero((path >= 0) & ~is_repeat)
            # Two fixes may be passed within one minute, and so have one time.
            soonest_s = flown_s + np.maximum(leg_nm / _FASTEST_KT * 3600, _SHORTEST_LEG_S)
            end_s = np.where(here.time_s < flown_s + _SHORTEST_LEG_S, soonest_s, here.time_s)[rows]
            found.append(Legs(paths, rows, path[rows], flown_s[rows], end_s, last.level_ft[rows], here.level_ft[rows]))
            flown_s[rows] = end_s
            length_nm[rows] += leg_nm[rows]
            last = _Passed(*(np.where(is_given, new, old) for new, old in zip(here, last, strict=True)))
        screen.refuse(length_nm == 0, stops[-1].fix, "is where the flight entered, so it flew no distance")
        self._refuse_repeats(entry, last, seen)
        return [legs.among(screen.kept) for legs in found]

    def _stated(self, at: int, is_given: Mask, last: _Passed | None, order: Order) -> _Passed:
        stop, screen, fix = self.columns.stops[at], self.screen, self._fix[at]
        is_known = np.array(list(map(self._fixes.knows, self._fix_names)))[fix]
        screen.refuse(is_given & ~is_known, stop.fix, lambda row: self._fixes.why_unknown(self._fix_names[fix[row]]))
        time = self._times(stop, is_given, last, order)
        level = np.full(len(fix), np.nan)
        if stop.level:
            is_further = 0 < at < len(self.columns.stops) - 1
            level = levels.levels_ft(stop.level, screen, is_given & ~(is_further & logs.is_blank(stop.level)))
        return _Passed(fix, time, np.where(np.isnan(level), last.level_ft, level) if last else level)

    def _times(self, stop: Stop, is_given: Mask, last: _Passed | None, order: Order) -> Floats:
        """A time of day with no date is put within a day after the fix before."""
        time, refuse = self.moments[stop.time], self.screen.refuse
        midnight = time.midnight_s(order)
        is_unreadable = np.isnan(time.clock_s) | (time.states_date & np.isnan(midnight))
        refuse(is_given & is_unreadable, stop.time, "is not a time such as 13:30, 1330 or 2024-05-01T13:30:00Z")
        if stop.date:
            date = self.moments[stop.date]
            midnight = np.where(time.states_date, midnight, date.midnight_s(order))
            is_needed = ~date.is_blank if last else is_given
            refuse(is_given & is_needed & np.isnan(midnight), stop.date, "is not a date such as 2024-03-31")
        if last:
            following = last.time_s + (time.clock_s - last.time_s + 1e-3) % DAY_S - 1e-3
            if not self.has_date:
                refuse(is_given & ~np.isnan(midnight), stop.time, "has a date, and the entry has none")
            return np.where(np.isnan(midnight), following.round(3), midnight + time.clock_s)
        if not self.has_date:
            return time.clock_s
        refuse(np.isnan(midnight), stop.time, "has no date, although other rows have")
        return midnight + time.clock_s

    def _paths(self, stop: Stop, last: _Passed, here: _Passed, is_given: Mask) -> tuple[Paths, Indices]:
        """Return the distinct paths, and each row's own, or -1."""
        rows, size = np.flatnonzero(is_given & self.screen.kept), len(self._fix_names)
        keys, inverse = np.unique((self._route * size + last.fix)[rows] * size + here.fix[rows], return_inverse=True)
        found = [
            self._fixes.path(
                self._routes[key // size**2], self._fix_names[key // size % size], self._fix_names[key % size]
            )
            for key in keys.tolist()
        ]
        path = np.full(len(is_given), -1)
        path[rows] = inverse
        self.screen.refuse(
            np.array([one is None for one in found] + [False])[path],
            stop.fix,
            lambda row: (
                f"or the fix before it, {quoted(self._fix_names[last.fix[row]])}, names different places on different "
                "routes, and the row names none of these"
            ),
        )
        return Paths([one or Path([(0.0, 0.0)] * 2, is_direct=True) for one in found]), path

    def _check_times(self, stop: Stop, last: _Passed, here: _Passed, leg_nm: Floats) -> None:
        taken_s, has_leg = here.time_s - last.time_s, ~np.isnan(leg_nm)
        rounding_s = np.where((here.time_s % 60 == 0) & (last.time_s % 60 == 0), 60, 1)
        slowest_kt = np.where(np.minimum(last.level_ft, here.level_ft) < _LOW_FT, _SLOWEST_LOW_KT, _SLOWEST_KT)
        is_slow = leg_nm * 3600 < slowest_kt * (taken_s - rounding_s)
        is_fast = leg_nm * 3600 > _FASTEST_KT * (taken_s + rounding_s)
        is_dated = self.moments[stop.time].states_date | (self.moments[stop.date].states_date if stop.date else False)
        is_overnight = ~is_dated & (here.time_s % DAY_S < last.time_s % DAY_S)
        is_backwards = (taken_s < 0) | (is_overnight & (is_slow | (taken_s > _LONGEST_OVERNIGHT_S)))

        def before(row: int) -> str:
            return quoted(self._fix_names[last.fix[row]])

        def speed(row: int) -> str:
            kt = f", or {leg_nm[row] * 3600 / taken_s[row]:,.0f} kt" if taken_s[row] else ""
            flown = f"{leg_nm[row]:,.0f} NM from {before(row)} in {taken_s[row] / 60:.4g} min"
            return f"gives an impossible speed: {flown}{kt}"

        self.screen.refuse(
            has_leg & is_backwards, stop.time, lambda row: f"is before the time at {before(row)}: times run backwards"
        )
        self.screen.refuse(has_leg & (is_slow | is_fast), stop.time, speed)

    def _refuse_repeats(self, entry: _Passed, last: _Passed, seen: Seen) -> None:
        """A flight is known by its entry and its call sign, or without one by its levels and exit."""
        column, rows = self.columns.call_sign, np.flatnonzero(self.screen.kept)
        signs = _names(column).by_row()[rows] if column else [""] * len(rows)
        names = np.array(self._fix_names, dtype=object)
        others = zip(entry.level_ft[rows].tolist(), names[last.fix[rows]], last.time_s[rows].tolist(), strict=True)
        keys = zip(names[entry.fix[rows]], entry.time_s[rows].tolist(), signs, others, strict=True)
        originals = {}
        for row, (fix, time, sign, other) in zip(rows.tolist(), keys, strict=True):
            here = (self.table, row)
            if (first := seen.setdefault((fix, time, sign or other), here)) is not here:
                originals[row] = first

        def fault(row: int) -> str:
            table, first = originals[row]
            where = table.place(first) if table is self.table else f"{table.source}, {table.place(first)}"
            return f"is the same flight as {where}, so it would count twice"

        is_repeat = np.isin(np.arange(len(self.screen.kept)), list(originals))
        self.screen.refuse(is_repeat, column or self.columns.stops[0].time, fault)


def _names(column: Column) -> Labels:
    """NIL and NAN are beacons, so only a mark or a blank is no name."""
    found = columns.labels(column)
    texts = ["" if plain(text) in MISSING and not text.isalpha() else text.upper() for text in found.texts]
    return Labels(texts, found.codes)
