"""The traffic file: how often aircraft meet, as `calib traffic` measured it."""

import math
import os
from pathlib import Path
from typing import Annotated, Any, Final, Literal, Protocol, Self, runtime_checkable

from pydantic import Field, JsonValue, model_validator

from calib.core.plain_text import quoted
from calib.core.records import Count, Input, Positive, Record, WarningRecord
from calib.parameters.storage import read_record
from fitting.errors import InvalidInputError

FORMAT: Final = "calib-traffic"
VERSION: Final = 1

Amount = Annotated[float, Field(ge=0)]
Date = Annotated[str, Field(pattern=r"^\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])$")]


class Estimate(Record):
    """A quantity, with a two-sided 95% interval that allows for traffic coming in waves."""

    value: Amount
    log10: float | None
    """Null for a value of 0."""
    unit: str
    lower: Amount
    upper: Positive

    @classmethod
    def of(cls, value: float, lower: float, upper: float, unit: str) -> Self:
        value, lower, upper = (float(f"{one:.8g}") for one in (value, lower, upper))
        return cls(value=value, log10=math.log10(value) if value else None, unit=unit, lower=lower, upper=upper)

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if not self.lower <= self.value <= self.upper:
            raise ValueError("the value is not between its lower and upper limits")
        return self


class Parallel(Record):
    """Aircraft on parallel tracks. A passing counts once for each of its two aircraft."""

    same_passings: Estimate | None = None
    opposite_passings: Estimate | None = None
    same_occupancy: Estimate | None = None
    opposite_occupancy: Estimate | None = None
    relative_speed: Estimate | None = None
    """The mean difference of speed between neighbours in the same direction, if there are any."""
    closing_speed: Estimate | None = None
    """The same in opposite directions."""
    not_applicable: str | None = None
    """Why there are no figures."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        figures = (self.same_passings, self.opposite_passings, self.same_occupancy, self.opposite_occupancy)
        if not (self.not_applicable or all(figures)):
            raise ValueError("the passings and occupancies in both directions are needed, or not_applicable")
        return self


class CrossingClass(Record):
    """The passes between two angles."""

    from_deg: Amount
    to_deg: Amount
    passes: Estimate
    density: Amount
    """Its part of the density of all."""


class Crossing(Record):
    """Closest approaches on adjacent levels, of aircraft that are not on parallel tracks."""

    passes: Estimate
    """Within 5 NM."""
    density: Estimate
    """Passes per flight hour and NM of miss distance, at no distance."""
    density_within_nm: Positive
    """It is estimated from the passes this close."""
    relative_speed_kt: Positive
    """The harmonic mean."""
    by_angle: list[CrossingClass]


class Share(Record):
    """The traffic of one route or one level. Each count is of its own aircraft, so a pair on it counts twice."""

    name: str
    flight_hours: Amount
    same_passings: Count
    opposite_passings: Count
    crossing_passes: Count
    lateral_passings: Count


class LevelPair(Record):
    """What the aircraft on one level meet on another."""

    level_ft: Amount
    other_ft: Amount
    flight_hours: Positive
    """On the first level."""
    same_passings: Estimate
    opposite_passings: Estimate
    same_occupancy: Estimate
    crossing_density: Estimate


class ParallelRoutes(Record):
    """Two routes side by side, with none between them."""

    routes: Annotated[list[str], Field(min_length=2, max_length=2)]
    spacing_nm: Positive


class TrafficFile(Record):
    """How often aircraft meet. Rates are per flight hour of all the traffic."""

    format: Literal["calib-traffic"]
    version: Literal[1]
    first_day: Date | None
    last_day: Date | None
    """UTC. Both are null if the data have no dates."""
    flights: Count
    flight_hours: Estimate
    missed_hours: Amount
    """Flown in gaps of the surveillance, with no height, or in rows that could not be read."""
    speed: Estimate
    window_nm: Positive
    """Sx: occupancy counts the neighbours this far ahead and behind."""
    window_seen: Annotated[float, Field(gt=0, le=1)]
    """The share of that window that lies within the airspace, on average."""
    level_spacing_ft: Positive
    vertical: Parallel
    """On one route or line, and adjacent levels."""
    lateral: Parallel
    """On adjacent routes, and one level."""
    crossing: Crossing
    parallel_routes: list[ParallelRoutes]
    by_route: list[Share]
    by_level: list[Share]
    level_pairs: list[LevelPair]
    notes: list[str]
    warnings: list[WarningRecord]
    inputs: list[Input]
    options: dict[str, JsonValue]

    @model_validator(mode="after")
    def _has_hours(self) -> Self:
        if not (self.flight_hours.value and self.speed.value) or self.vertical.not_applicable:
            raise ValueError("traffic needs flight hours, a speed and vertical figures")
        return self

    @property
    def period(self) -> str:
        if not self.first_day:
            return "no dates"
        return self.first_day if self.first_day == self.last_day else f"{self.first_day} to {self.last_day}"


@runtime_checkable
class MeasuredTraffic(Protocol):
    """What `calib.traffic` returns."""

    @property
    def _traffic_file(self) -> TrafficFile: ...


TrafficSource = str | os.PathLike[str] | MeasuredTraffic


def traffic_file_of(source: TrafficSource) -> TrafficFile:
    if isinstance(source, MeasuredTraffic):
        return source._traffic_file
    if not isinstance(source, str | os.PathLike):
        raise InvalidInputError(f"The traffic is {quoted(source)}. Give the file or the result of calib traffic.")
    return read_record(Path(source), TrafficFile, FORMAT, "traffic file", VERSION)


def json_schema() -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **TrafficFile.model_json_schema()}
