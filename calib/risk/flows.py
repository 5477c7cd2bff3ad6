"""From traffic to how often two aircraft come into overlap, given that they overlap on the separated axes."""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Literal, NamedTuple

from calib.core import units
from calib.core.errors import OptionError
from calib.core.messages import option
from calib.core.notice import Notice, warning
from calib.core.records import notices_of
from calib.core.warning_table import Axis
from calib.parameters.traffic import Estimate, LevelPair, TrafficFile, TrafficSource, traffic_file_of

SPEED, RELATIVE_SPEED = "470kt", "20kt"
_MOST_OF_THE_TRAFFIC = 0.8

End = Literal["value", "upper"]


class Flow(NamedTuple):
    """The traffic that one aircraft meets."""

    # Neighbours a NM along the track, and how fast they pass, in the same and the opposite direction.
    densities: tuple[float, float]
    speeds_kt: tuple[float, float]
    # Crossing passes an hour and NM of miss distance, and their relative speed.
    crossing: float = 0.0
    crossing_kt: float = math.inf

    def times(self, factor: float) -> "Flow":
        return self._replace(
            densities=(factor * self.densities[0], factor * self.densities[1]), crossing=factor * self.crossing
        )


def _as_inputs(options: "Aircraft | StatedTraffic") -> dict[str, str]:
    values = {field.name: getattr(options, field.name) for field in fields(options)}
    return {name.replace("_", " "): str(value) for name, value in values.items() if value is not None}


@dataclass(frozen=True)
class Aircraft:
    """Its sizes and speeds, as the user gave them."""

    length: str
    wingspan: str
    height: str
    lateral_speed: str | None
    vertical_speed: str

    @cached_property
    def length_nm(self) -> float:
        return units.length(self.length, "length")

    @cached_property
    def wingspan_nm(self) -> float:
        return units.length(self.wingspan, "wingspan")

    @cached_property
    def height_nm(self) -> float:
        return units.length(self.height, "height")

    @property
    def inputs(self) -> dict[str, str]:
        return _as_inputs(self)

    def _upwards(self) -> float:
        return units.speed(self.vertical_speed, option("vertical_speed"), "not negative") / self.height_nm

    def parallel_rates(self, flow: Flow) -> list[float]:
        """Return what multiplies Py Pz, per hour, for the same and for the opposite direction."""
        across = units.speed(self.lateral_speed, option("lateral_speed"), "not negative") / self.wingspan_nm
        pairs = zip(flow.densities, flow.speeds_kt, strict=True)
        return [density * (speed + self.length_nm * (across + self._upwards())) for density, speed in pairs]

    def crossing_rate(self, flow: Flow) -> float:
        """Return what multiplies Pz, per hour. The aircraft is a cylinder around its length and its span."""
        diameter = max(self.length_nm, self.wingspan_nm)
        return flow.crossing * diameter * (1 + math.pi * diameter * self._upwards() / (4 * flow.crossing_kt))


@dataclass(frozen=True)
class StatedTraffic:
    same_occupancy: float | None
    opposite_occupancy: float | None
    window: str | None
    same_passings: float | None
    opposite_passings: float | None
    speed: str
    relative_speed: str

    def flow(self) -> Flow:
        speeds = (
            units.speed(self.relative_speed, option("relative_speed"), "not negative"),
            2 * units.speed(self.speed, "speed"),
        )
        forms = {
            "occupancy": (self.same_occupancy, self.opposite_occupancy),
            "passings": (self.same_passings, self.opposite_passings),
        }
        given = [form for form, pair in forms.items() if pair != (None, None)]
        if len(given) != 1 or None in forms[given[0]] or (self.window is None) == (given == ["occupancy"]):
            raise OptionError(
                "The traffic has no default. Give {option.traffic}; or {option.same_occupancy}, "
                "{option.opposite_occupancy} and {option.window}; or {option.same_passings} and "
                "{option.opposite_passings}. Give 0 for a direction that has no traffic."
            )
        ways = zip(("same", "opposite"), forms[given[0]], strict=True)
        same, opposite = (units.number(amount, option(f"{way}_{given[0]}"), "not negative") for way, amount in ways)
        if given == ["occupancy"]:
            span_nm = 2 * units.length(self.window, "window")
            return Flow((same / span_nm, opposite / span_nm), speeds)
        if same and not speeds[0]:
            raise OptionError(
                "{option.relative_speed} is 0, and the form by passing frequency divides by it: aircraft at one speed "
                "never pass. Give a speed above 0, or use occupancy."
            )
        return Flow((same / (speeds[0] or 1), opposite / speeds[1]), speeds)


NOTHING_STATED = StatedTraffic(None, None, None, None, None, SPEED, RELATIVE_SPEED)


class Flows(NamedTuple):
    estimate: Flow
    # With each measured figure at its upper limit.
    upper: Flow
    inputs: dict[str, str]
    file: TrafficFile | None = None
    warnings: tuple[Notice, ...] = ()


def flows_of(measured: TrafficSource | None, stated: StatedTraffic, axis: Axis) -> Flows:
    if measured is None:
        return Flows(stated.flow(), stated.flow(), _as_inputs(stated))
    if clash := [name for name, value in vars(stated).items() if value != getattr(NOTHING_STATED, name)]:
        raise OptionError("{option.traffic} holds the traffic and its speeds. Leave out {name}.", name=option(clash[0]))
    file = traffic_file_of(measured)
    own = file.vertical if axis == "vertical" else file.lateral
    if own.not_applicable:
        raise OptionError(
            "Lateral passings are not applicable to this traffic: {cause}. That is no risk of zero. To assess a "
            "spacing that is not flown yet, give the passings that you expect in place of {option.traffic}.",
            cause=own.not_applicable,
        )
    figures = {name: getattr(own, name) for name in ("same_occupancy", "same_passings", "opposite_passings")}
    figures |= {"relative_speed": own.relative_speed, "closing_speed": own.closing_speed}
    figures |= {"crossing_passes": file.crossing.passes} if axis == "vertical" else {}
    inputs = {"traffic": f"measured in {file.flight_hours.value:,.0f} flight hours, {file.period}"}
    inputs |= {"adjacent levels": f"{file.level_spacing_ft:,.0f} ft apart"} if axis == "vertical" else {}
    inputs |= {name.replace("_", " "): _written(one) for name, one in figures.items() if one}
    notices = (*notices_of(file.warnings), *(_warn_of_other_traffic(file) if axis == "lateral" else ()))
    return Flows(measured_flow(file, axis, "value"), measured_flow(file, axis, "upper"), inputs, file, notices)


def _warn_of_other_traffic(file: TrafficFile) -> list[Notice]:
    names = {name for pair in file.parallel_routes for name in pair.routes}
    hours = sum(one.flight_hours for one in file.by_route if one.name in names)
    if not 0 < hours < _MOST_OF_THE_TRAFFIC * file.flight_hours.value:
        return []
    times = file.flight_hours.value / hours
    return [
        warning("lateral-risk-diluted", f"Per hour flown on the parallel routes, the risk is {times:.3g} times this.")
    ]


def _written(figure: Estimate) -> str:
    unit = {"1": "", "1/h": " per h"}.get(figure.unit, f" {figure.unit}")
    return f"{figure.value:.4g}{unit}, at most {figure.upper:.4g}"


def measured_flow(file: TrafficFile, axis: Axis, end: End, levels: LevelPair | None = None) -> Flow:
    """Return what all aircraft meet next to them, or what those on one level meet on another.

    Overtaking is rare, so the same direction goes by occupancy; or by its passings, if those clearly show more.
    """
    whole = file.vertical if axis == "vertical" else file.lateral
    own = levels or whole
    assert own.same_occupancy
    assert own.same_passings
    assert own.opposite_passings
    overtaking = getattr(whole.relative_speed, end) if whole.relative_speed else units.speed(RELATIVE_SPEED, "speed")
    closing = whole.closing_speed.value if whole.closing_speed else 2 * file.speed.value
    same = getattr(own.same_occupancy, end) / (2 * file.window_nm * file.window_seen)
    if whole.relative_speed:
        passings = own.same_passings.lower if end == "value" else own.same_passings.value
        same = max(same, passings / whole.relative_speed.value)
    crossing = getattr(levels.crossing_density if levels else file.crossing.density, end)
    densities = same, getattr(own.opposite_passings, end) / closing
    return Flow(densities, (overtaking, closing), crossing, file.crossing.relative_speed_kt)
