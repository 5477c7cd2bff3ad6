"""Reich's model of accidents per flight hour: by occupancy, or by passing frequency (Lewitowicz & Sajda, eq. 5)."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from calib.core import units
from calib.core.axes import require_axis
from calib.core.errors import OptionError
from calib.core.messages import option
from calib.core.warning_table import Axis
from calib.evidence.assumptions import Assume, Assumption
from calib.evidence.problem import (
    TARGET_PER_HOUR,
    Distributions,
    Figures,
    Other,
    RiskProblem,
    Separation,
    TargetPerHour,
    both_aircraft,
)
from calib.parameters.calibration import ModelSource, file_of
from calib.risk.risk_model import RiskModel
from fitting.convolution.overlap import log_overlap
from fitting.distributions.mixture import Distribution
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

OptionalModel = Annotated[ModelSource | None, "The model on the separated axis: a parameter file or inline text."]
Occupancy = Annotated[float | None, "Mean number of aircraft within the window, in the named direction."]
Passings = Annotated[float | None, "Passings per flight hour in the named direction."]
Window = Annotated[str | None, "Sx: half the length of the window in which occupancy was counted."]
Size = Annotated[str, "Of a typical aircraft."]
GroundSpeed = Annotated[str, "V. Aircraft in opposite directions pass at twice this."]
RelativeSpeed = Annotated[str, "Mean along-track speed difference in the same direction."]
LateralSpeed = Annotated[str, "Mean cross-track speed difference during an overlap."]
VerticalSpeed = Annotated[str, "Mean vertical speed difference during an overlap."]


@dataclass(frozen=True)
class _Traffic:
    """The traffic figures and the aircraft, as the user gave them."""

    same_occupancy: float | None
    opposite_occupancy: float | None
    window: str | None
    same_passings: float | None
    opposite_passings: float | None
    length: str
    wingspan: str
    height: str
    speed: str
    relative_speed: str
    lateral_speed: str
    vertical_speed: str

    def rates(self) -> tuple[float, float]:
        """Return what multiplies Py Pz, per hour, for the same and for the opposite direction."""
        length = units.length(self.length, "length")
        wingspan, height = units.length(self.wingspan, "wingspan"), units.length(self.height, "height")
        sideways = units.speed(self.lateral_speed, option("lateral_speed"), "not negative") / wingspan
        upwards = units.speed(self.vertical_speed, option("vertical_speed"), "not negative") / height
        overtaking = units.speed(self.relative_speed, option("relative_speed"), "not negative")
        speeds = overtaking, 2 * units.speed(self.speed, "speed")
        form, amounts = self._amounts()
        if form == "passings" and amounts[0] and not speeds[0]:
            raise OptionError(
                "{option.relative_speed} is 0, and the form by passing frequency divides by it: aircraft at one speed "
                "never pass. Give a speed above 0, or use occupancy."
            )
        rates = []
        for amount, speed in zip(amounts, speeds, strict=True):
            entries = (speed / length + sideways + upwards) / 2  # per hour of overlap
            # The share of time in along-track overlap, from either measure of the traffic.
            hours = length / units.length(self.window, "window") if form == "occupancy" else 2 * length / (speed or 1)
            rates.append(amount * hours * entries)
        if not any(rates):
            raise InvalidInputError("With no traffic, or no relative motion, Reich's model counts no collision at all.")
        return rates[0], rates[1]

    def _amounts(self) -> tuple[str, list[float]]:
        forms = {
            "occupancy": (self.same_occupancy, self.opposite_occupancy),
            "passings": (self.same_passings, self.opposite_passings),
        }
        given = [form for form, pair in forms.items() if pair != (None, None)]
        if len(given) != 1 or None in forms[given[0]] or (self.window is None) == (given == ["occupancy"]):
            raise OptionError(
                "The traffic has no default. Give either {option.same_occupancy}, {option.opposite_occupancy} and "
                "{option.window}, or {option.same_passings} and {option.opposite_passings}. Give 0 for a direction "
                "that has no traffic."
            )
        ways = zip(("same", "opposite"), forms[given[0]], strict=True)
        return given[0], [units.number(amount, option(f"{way}_{given[0]}"), "not negative") for way, amount in ways]


@RiskModel
def reich_lateral(
    model: OptionalModel = None,
    other: Other = None,
    *,
    separation: Separation = None,
    py: Annotated[float | None, "Py(Sy), in place of a model and a separation."] = None,
    pz0: Annotated[float | None, "Pz(0): the probability of vertical overlap at one level."] = None,
    vertical_model: Annotated[ModelSource | None, "A height model from which Pz(0) is computed."] = None,
    same_occupancy: Occupancy = None,
    opposite_occupancy: Occupancy = None,
    window: Window = None,
    same_passings: Passings = None,
    opposite_passings: Passings = None,
    length: Size = "184ft",
    wingspan: Size = "175ft",
    height: Size = "50ft",
    speed: GroundSpeed = "470kt",
    relative_speed: RelativeSpeed = "20kt",
    lateral_speed: LateralSpeed = "42kt",
    vertical_speed: VerticalSpeed = "1.5kt",
    tls: TargetPerHour = TARGET_PER_HOUR,
    assume: Assume = "pareto",
) -> RiskProblem:
    r"""Reich's risk from loss of lateral separation. It is in accidents per flight hour.

    Examples
    --------
    >>> traffic = {"same_passings": 0.02, "opposite_passings": 0.3}
    >>> reich_lateral("laplace:sigma=0.6NM", separation="10NM", pz0=0.55, **traffic).verdict
    'met'

    On the command line::

      calib risk reich-lateral laplace:sigma=0.6NM --separation 8NM \
          --pz0 0.55 --same-passings 0.02 --opposite-passings 0.3
      calib solve separation reich-lateral laplace:sigma=0.6NM \
          --pz0 0.55 --same-passings 0.02 --opposite-passings 0.3
      calib solve accuracy reich-lateral laplace:sigma=0.6NM --separation 8NM \
          --pz0 0.55 --same-passings 0.02 --opposite-passings 0.3
    """
    amounts = same_occupancy, opposite_occupancy, window, same_passings, opposite_passings
    traffic = _Traffic(*amounts, length, wingspan, height, speed, relative_speed, lateral_speed, vertical_speed)
    return _pose("lateral", traffic, (model, other, separation, py), (vertical_model, pz0), tls, assume)


@RiskModel
def reich_vertical(
    model: OptionalModel = None,
    other: Other = None,
    *,
    separation: Separation = None,
    pz: Annotated[float | None, "Pz(Sz), in place of a model and a separation."] = None,
    py0: Annotated[float | None, "Py(0): the probability of lateral overlap on one route."] = None,
    lateral_model: Annotated[ModelSource | None, "A cross-track model from which Py(0) is computed."] = None,
    same_occupancy: Occupancy = None,
    opposite_occupancy: Occupancy = None,
    window: Window = None,
    same_passings: Passings = None,
    opposite_passings: Passings = None,
    length: Size = "184ft",
    wingspan: Size = "175ft",
    height: Size = "50ft",
    speed: GroundSpeed = "470kt",
    relative_speed: RelativeSpeed = "20kt",
    lateral_speed: LateralSpeed = "42kt",
    vertical_speed: VerticalSpeed = "1.5kt",
    tls: Annotated[float, "Target per flight hour. The default is that of RVSM's technical risk."] = 2.5e-9,
    assume: Assume = "pareto",
) -> RiskProblem:
    r"""Reich's risk from loss of vertical separation. It is in accidents per flight hour.

    Examples
    --------
    >>> traffic = {"same_passings": 0.02, "opposite_passings": 0.3}
    >>> reich_vertical("laplace:sigma=60ft", separation="1000ft", py0=0.5, **traffic).verdict
    'met'

    On the command line::

      calib risk reich-vertical laplace:sigma=60ft --separation 1000ft \
          --py0 0.5 --same-passings 0.02 --opposite-passings 0.3
      calib solve separation reich-vertical laplace:sigma=60ft \
          --py0 0.5 --same-passings 0.02 --opposite-passings 0.3
      calib solve accuracy reich-vertical laplace:sigma=60ft --separation 1000ft \
          --py0 0.5 --same-passings 0.02 --opposite-passings 0.3
    """
    amounts = same_occupancy, opposite_occupancy, window, same_passings, opposite_passings
    traffic = _Traffic(*amounts, length, wingspan, height, speed, relative_speed, lateral_speed, vertical_speed)
    return _pose("vertical", traffic, (model, other, separation, pz), (lateral_model, py0), tls, assume)


def _pose(
    axis: Axis,
    traffic: _Traffic,
    separated: tuple[ModelSource | None, ModelSource | None, str | None, float | None],
    shared: tuple[ModelSource | None, float | None],
    tls: float,
    assume: Assumption,
) -> RiskProblem:
    """`separated` describes the axis with the separation, and `shared` the one on which there is none."""
    (model, other, separation, p_separated), (shared_model, p_shared) = separated, shared
    shared_axis: Axis = "vertical" if axis == "lateral" else "lateral"
    name, shared_name = ("py", "pz0") if axis == "lateral" else ("pz", "py0")
    if (model is None) == (p_separated is None) or (model is None and (other or separation)):
        raise OptionError(
            "Give either a model and {option.separation}, or the overlap probability {p}.", p=option(name)
        )
    if (shared_model is None) == (p_shared is None):
        either = {"p": option(shared_name), "model": option(f"{shared_axis}_model")}
        raise OptionError("Give either {p} or a {model} to compute it from.", **either)
    sizes = {"lateral": units.length(traffic.wingspan, "wingspan"), "vertical": units.length(traffic.height, "height")}
    with np.errstate(divide="ignore"):
        log_rates = np.log(traffic.rates())[:, None]
    given = {
        key: math.log(units.probability(value, key))
        for key, value in ((name, p_separated), (shared_name, p_shared))
        if value is not None
    }

    def log_overlaps(distributions: Distributions, at: Floats) -> tuple[Floats, Floats]:
        """Return the log overlap on each axis, with a row for each direction."""
        across = (
            np.full((2, len(at)), given[name])
            if name in given
            else _both_ways(axis, distributions[0], distributions[1], at, sizes[axis])
        )
        if shared_name in given:
            return across, np.full((2, 1), given[shared_name])
        return across, _both_ways(shared_axis, distributions[-1], distributions[-1], np.zeros(1), sizes[shared_axis])

    def figures(distributions: Distributions, at: Floats) -> Figures:
        across, level = log_overlaps(distributions, at)
        flown = np.isfinite(log_rates[:, 0])
        found = {name: (across[flown].max(axis=0), "1"), shared_name: (np.full(len(at), level[flown].max()), "1")}
        ways = zip(("same_direction", "opposite_direction"), across + level + log_rates, flown, strict=True)
        return found | {way: (risk, "1/h") for way, risk, is_flown in ways if is_flown}

    aircraft = both_aircraft(model, other) if model else []
    others = [file_of(shared_model)] if shared_model else []
    for file in others:
        require_axis(shared_axis, file.known_axis, f"The {shared_axis} model")
    return RiskProblem(
        title=f"Reich {axis} risk in accidents, two a collision",
        unit="1/h",
        models=[*aircraft, *others],
        log_risk=lambda distributions, at: np.logaddexp(*(np.add(*log_overlaps(distributions, at)) + log_rates)),
        assume=assume,
        separation=separation,
        target=units.number(tls, "tls", "positive"),
        inputs={key.replace("_", " "): str(value) for key, value in vars(traffic).items() if value is not None},
        figures=figures,
        axis=axis,
        has_separation=model is not None,
    )


def _both_ways(axis: Axis, first: Distribution, second: Distribution, separation: Floats, size: float) -> Floats:
    """Return the log overlap in the same and the opposite direction, each on the worse side of the other aircraft."""
    # Right and left change places for an aircraft that flies the other way. Up and down do not.
    seconds = (second, second.mirrored() if axis == "lateral" else second)
    is_even = (first, second) == (first.mirrored(), second.mirrored())

    def worse_side(distribution: Distribution) -> Floats:
        sides = (1,) if is_even or distribution == first else (1, -1)  # the difference of like errors is symmetric too
        return np.asarray(np.max([log_overlap(first, distribution, side * separation, size) for side in sides], axis=0))

    found = {distribution: worse_side(distribution) for distribution in set(seconds)}
    return np.array([found[distribution] for distribution in seconds])
