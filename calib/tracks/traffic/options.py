"""What the user said about how to count traffic."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from calib.core import units
from calib.core.errors import OptionError
from calib.core.messages import option
from calib.tracks.heights.levels import level_ft
from calib.tracks.routes.reading import RouteData
from calib.tracks.traffic.segments import Band

_WIDEST_NM = 200.0


@dataclass(frozen=True, kw_only=True, eq=False)
class TrafficOptions:
    """The keywords of `traffic`, as they were written."""

    route: "RouteData | None" = None
    route_name: str | Sequence[str] | None = None
    airway: str | Sequence[str] | None = None
    levels: str | None = None
    level_spacing: str = "1000ft"
    window: str = "20NM"
    gap: str = "30min"
    max_speed: str = "1000kt"
    columns: Mapping[str, str] | str | Sequence[str] | None = None
    radar_site: str | Sequence[str] | None = None
    edition: str | Sequence[str] | None = None
    skip_bad_rows: bool = False

    def __post_init__(self) -> None:
        if self.route is None and (self.route_name or self.airway):
            raise OptionError("{option.route_name} and {option.airway} choose among the routes of {option.route}.")

    @property
    def window_nm(self) -> float:
        if (length := units.length(self.window, option("window"))) > _WIDEST_NM:
            raise units.refused(option("window"), f"{self.window}; it must be at most {_WIDEST_NM:g} NM.")
        return length

    @property
    def band(self) -> Band:
        spacing = units.length(self.level_spacing, option("level_spacing"), to="ft")
        if not any(math.isclose(spacing, one) for one in (500, 1000, 2000)):
            raise units.refused(option("level_spacing"), f"{self.level_spacing}; it must be 500ft, 1000ft or 2000ft.")
        if self.levels is None:
            return Band(-math.inf, math.inf, round(spacing))
        ends = [level_ft(end, option("levels")) for end in str(self.levels).split(":")]
        if len(ends) != 2 or ends[0] > ends[1]:
            raise OptionError(
                "Give the lowest and the highest level, as in {option.levels:{band}}.", band="FL290:FL410"
            )
        return Band(ends[0], ends[1], round(spacing))
