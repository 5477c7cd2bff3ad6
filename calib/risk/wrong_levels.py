"""What the aircraft in reports of large height deviations were exposed to."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from calib.core import units
from calib.core.errors import OptionError
from calib.core.notice import Notice, warning
from calib.core.plain_text import counted
from calib.parameters.traffic import LevelPair, TrafficFile
from calib.risk.flows import Aircraft, Flow, Flows, measured_flow
from fitting.logspace import Floats

if TYPE_CHECKING:
    from calib.samples.height_reports import HeightReports

FEWEST_REPORTS = 10
_ON_LEVEL_FT, _METRIC_SHARE = 1.0, 0.02


class Exposure(NamedTuple):
    """Time near one level. At `distance_nm` from it, or passing through it if that is None."""

    report: int
    hours: float
    distance_nm: float | None
    # Accidents an hour of vertical overlap, of the estimate and then the upper limits: same, opposite and crossing.
    rates: Floats


@dataclass(frozen=True)
class WrongLevels:
    log: "HeightReports"
    flows: Flows
    aircraft: Aircraft
    climb_rate: str
    has_height_model: bool

    @cached_property
    def _pairs(self) -> dict[tuple[float, float], LevelPair]:
        return {(one.level_ft, one.other_ft): one for one in (self.flows.file.level_pairs if self.flows.file else ())}

    @cached_property
    def _spacing_ft(self) -> float:
        return min(self.flows.file.level_spacing_ft, 1000.0) if self.flows.file else 1000.0

    def rates(self, levels: tuple[float, float] | None = None, is_climbing: bool = False) -> Floats:
        """Between levels that were not measured, an aircraft meets all of the traffic next to it; half, if stated."""
        aircraft = replace(self.aircraft, vertical_speed=self.climb_rate) if is_climbing else self.aircraft
        flows: list[Flow] = [one.times(1.0 if self.flows.file else 0.5) for one in self.flows[:2]]
        if self.flows.file and levels in self._pairs:
            flows = [measured_flow(self.flows.file, "vertical", end, self._pairs[levels]) for end in ("value", "upper")]
        # The rates count accidents, and the aircraft at the wrong level is only one of the two in each.
        return np.asarray(2 * np.array([[*aircraft.parallel_rates(one), aircraft.crossing_rate(one)] for one in flows]))

    def _near_levels(self, report: int) -> Iterator[tuple[tuple[float, float], float | None]]:
        """Yield each level that a report came near, with its own, and how far from it the aircraft stayed."""
        step, cleared = self._spacing_ft, float(self.log.cleared_ft[report])
        # Other traffic is whole levels from the cleared one, which may be metric: 300 m is a level too.
        own, deviation = step * round(cleared / step), float(self.log.observed_ft[report]) - cleared
        whole = step * round(deviation / step)
        observed, way = (
            own + (whole if abs(deviation - whole) <= _METRIC_SHARE * abs(whole) else deviation),
            1 if deviation >= 0 else -1,
        )
        around = {step * math.floor(observed / step), step * math.ceil(observed / step)} - {own} or {own + way * step}
        near = sorted(around, key=lambda level: (abs(level - observed), way * level))
        is_off_level = abs(deviation) > _ON_LEVEL_FT
        for level in (near if self.has_height_model else near[:1]) * is_off_level:
            yield (own, level), abs(level - observed)
        stated = float(self.log.levels_crossed[report])
        passed = max(math.ceil(abs(observed - own) / step - 1e-6) - 1, 0) if math.isnan(stated) else round(stated)
        for number in range(passed):
            yield (own, own + way * step * (number + 1)), None

    @cached_property
    def exposures(self) -> list[Exposure]:
        through_h, to_nm = (
            2 * self.aircraft.height_nm / units.speed(self.climb_rate, "climb rate"),
            units.factor("ft", "NM"),
        )
        return [
            Exposure(report, through_h, None, self.rates(levels, is_climbing=True))
            if feet is None
            else Exposure(report, seconds / 3600, feet * to_nm * (feet > _ON_LEVEL_FT), self.rates(levels))
            for report, seconds in enumerate(self.log.seconds.tolist())
            for levels, feet in self._near_levels(report)
        ]

    @property
    def stays(self) -> int:
        """The reports that show how long a wrong level is kept. A brief bump of 300 ft does not."""
        near_nm = self._spacing_ft / 2 * units.factor("ft", "NM") if self.has_height_model else math.inf
        timed = (one for one in self.exposures if one.distance_nm is not None and one.hours)
        return len({one.report for one in timed if (one.distance_nm or 0) < near_nm})

    def warnings(self) -> Iterator[Notice]:
        yield warning("reports-taken-as-complete")
        if not self.flows.file:
            yield warning("wrong-level-traffic-assumed")
        elif any(levels not in self._pairs for at in range(len(self.log.names)) for levels, _ in self._near_levels(at)):
            yield warning("wrong-level-not-measured")
        if not self.has_height_model and any(one.distance_nm for one in self.exposures):
            yield warning("part-level-as-whole")


def days_of(log: "HeightReports") -> list[str]:
    return [datetime.fromtimestamp(time, UTC).date().isoformat() for time in log.time_s.tolist()]


def check_period(log: "HeightReports", traffic: TrafficFile, are_hours_stated: bool) -> list[Notice]:
    """The traffic's flight hours are the log's only if both cover the same days."""
    if not (days := days_of(log)):
        return []
    first, last = traffic.first_day or "", traffic.last_day or ""
    periods = f"The reports are from {min(days)} to {max(days)}, and the traffic is of {traffic.period}."
    if are_hours_stated:
        return [warning("log-of-other-period", periods)] * bool(first and (max(days) < first or min(days) > last))
    if outside := sum(not first <= day <= last for day in days):
        raise OptionError(
            "{periods} Its flight hours are not those of {outside} from another period. State the hours that the log "
            "covers with {option.flight_hours}, and the traffic then gives only the passings.",
            periods=periods,
            outside=counted(outside, "report"),
        )
    span, whole = (np.ptp(np.array(ends, "datetime64[D]")).astype(int) + 1 for ends in (days, [first, last]))
    return [warning("log-covers-less", periods)] * bool(len(days) >= FEWEST_REPORTS and 2 * span < whole)
