"""The cells beside a position. Where bad rows may be skipped, a bad one is taken as empty, and its row is kept."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calib.tables.dates import DAY_S
from calib.tables.options import Decimal
from calib.tables.screen import Screen
from calib.tables.table import Column, Mask
from calib.tracks.readers.altimeter import read_qnh_hpa
from calib.tracks.readers.column_names import HEIGHT_ROLES
from calib.tracks.readers.conventions import Conventions
from calib.tracks.readers.heights import metres_or_feet, read_ground_flags, read_heights_ft
from calib.tracks.readers.layouts import METRES_OR_FEET
from calib.tracks.readers.options import TrackOptions
from calib.tracks.readers.roles import Role
from calib.tracks.readers.times import TimeReader, Times
from fitting.errors import InvalidInputError
from fitting.logspace import Floats


@dataclass
class OptionalCells:
    # Holds the rows whose positions could be read.
    screen: Screen
    decimal: Decimal
    aircraft: NDArray[np.intp]
    conventions: Conventions
    options: TrackOptions

    def times(self, roles: Mapping[str, Role]) -> tuple[Times, Floats | None]:
        """Return the times of the reports, and when their positions were measured."""
        time, date, measured = roles["time"], roles.get("date"), roles.get("position_time")
        times = self._times(time)
        if "spare_time" in roles:
            spare = self._times(roles["spare_time"])
            if spare.has_date == times.has_date:
                times = times._replace(seconds=np.where(np.isnan(times.seconds), spare.seconds, times.seconds))
        position_times = self._times(Role(measured.column, measured.form or time.form)) if measured else None
        if date and not times.has_date:
            with self._screened(date.column) as own:
                midnights = self._time_reader(own).midnights(date.column, date.form or time.form)
            times = Times(midnights + times.seconds, True, "times of day on the date, UTC where no zone is given")
        if measured is None or position_times is None or np.isnan(position_times.seconds).all():
            return times, None
        if position_times.has_date == times.has_date:
            return times, position_times.seconds
        if position_times.has_date:
            raise InvalidInputError(f"{measured.column.title} has dates, but the times have none. Give both alike.")
        return times, position_times.seconds + DAY_S * np.round((times.seconds - position_times.seconds) / DAY_S)

    def with_unit(self, role: Role, roles: Mapping[str, Role]) -> Role:
        """Settle a unit that the layout leaves open, by the first pressure heights of the file."""
        if role.form != METRES_OR_FEET:
            return role
        known = self.conventions
        if "height" in roles and not known.height_unit:
            known.height_unit = metres_or_feet(roles["height"].column, self.decimal)
        return Role(role.column, known.height_unit or "m")

    def heights(self, roles: Mapping[str, Role], zero_is_ground: bool) -> tuple[dict[str, Floats], Mask | None]:
        """Return the heights and levels in feet by role, and the reports that claim to be on the ground."""
        heights: dict[str, Floats] = {}
        on_ground = None
        if "ground" in roles:
            with self._screened(roles["ground"].column) as own:
                on_ground = read_ground_flags(roles["ground"].column, own)
        for role in filter(roles.__contains__, HEIGHT_ROLES):
            column, unit = roles[role]
            with self._screened(column) as own:
                heights[role], says_ground = read_heights_ft(column, str(unit), self.decimal, own)
            if role == "height" and zero_is_ground:
                says_ground |= heights[role] == 0
            if says_ground.any():
                on_ground = says_ground if on_ground is None else on_ground | says_ground
        return heights, on_ground

    def qnh_hpa(self, role: Role | None) -> Floats | None:
        if role is None:
            return None
        with self._screened(role.column) as own:
            return read_qnh_hpa(role.column, self.decimal, own)

    def _times(self, role: Role) -> Times:
        with self._screened(role.column) as own:
            times = self._time_reader(own).times(role.column, role.form)
        return times._replace(seconds=np.where(own.kept, times.seconds, np.nan))

    def _time_reader(self, screen: Screen) -> TimeReader:
        return TimeReader(screen, self.decimal, self.aircraft, self.conventions, self.options.date_order)

    @contextmanager
    def _screened(self, column: Column) -> Iterator[Screen]:
        """Give a column a screen of its own, so that its faults cost the table no row."""
        own = Screen(len(self.screen.kept), Counter(), self.options.skip_bad_rows)
        own.kept &= self.screen.kept
        yield own
        self.conventions.garbled[column.name] += own.skipped.total()
