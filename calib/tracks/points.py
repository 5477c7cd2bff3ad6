"""Position reports, as every track reader hands them on."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from calib.core.notice import Notice
from calib.tables.table import Labels
from fitting.logspace import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Tracks:
    """Position reports in the order in which they were read, as `read_tracks` returns them.

    Each array has one value a report, with NaN where a report lacks it. An array that no report has is None.
    """

    # Since 1970 UTC; or, without `has_date`, since the midnight before the first report.
    time_s: Floats
    latitude: Floats
    longitude: Floats
    # The address; else a track number or the user's flight label; else the name of a file that holds one flight.
    aircraft: Labels
    callsign: Labels | None = None
    # When the position was measured, in a format that repeats old positions under new times.
    position_time_s: Floats | None = None
    # Flight levels are pressure heights, so a GNSS height must never be put here.
    pressure_height_ft: Floats | None = None
    geometric_height_ft: Floats | None = None
    cleared_level_ft: Floats | None = None
    selected_level_ft: Floats | None = None
    on_ground: NDArray[np.bool_] | None = None
    # The altimeter setting, for levels that are flown on local pressure. It may be sent less often than the position.
    qnh_hpa: Floats | None = None
    # The sensor or the aircraft flags the position as unreliable. The track decides whether it is kept.
    is_suspect: NDArray[np.bool_] | None = None
    has_date: bool = True
    # Rows and records that gave no report, by reason. With the reports, they add up to the input.
    unread: dict[str, int] = field(default_factory=dict)
    # Each file's name and SHA-256.
    sources: tuple[tuple[str, str], ...] = ()
    # What was understood, in words for the user: the format, its columns and its units.
    notes: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()

    def __len__(self) -> int:
        return len(self.time_s)
