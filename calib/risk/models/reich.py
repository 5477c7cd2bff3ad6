"""Reich's model of accidents per flight hour: by occupancy, or by passing frequency (Lewitowicz & Sajda, eq. 5)."""

import math
from collections.abc import Callable
from typing import Annotated

import numpy as np

from calib.core import units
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
from calib.parameters.calibration import ModelSource
from calib.parameters.traffic import TrafficSource
from calib.risk.flows import RELATIVE_SPEED, SPEED, Aircraft, StatedTraffic, flows_of
from calib.risk.reich_options import (
    GroundSpeed,
    LateralSpeed,
    MeasuredTraffic,
    Occupancy,
    OptionalModel,
    Passings,
    RelativeSpeed,
    Size,
    VerticalSpeed,
    Window,
    both_ways,
    model_or_overlap,
    require_model_or_overlap,
)
from calib.risk.risk_model import RiskModel
from fitting.errors import InvalidInputError
from fitting.logspace import Floats


@RiskModel
def reich_lateral(
    model: OptionalModel = None,
    other: Other = None,
    *,
    separation: Separation = None,
    py: Annotated[float | None, "Py(Sy), in place of a model and a separation."] = None,
    pz0: Annotated[float | None, "Pz(0): the probability of vertical overlap at one level."] = None,
    vertical_model: Annotated[ModelSource | None, "A height model from which Pz(0) is computed."] = None,
    traffic: MeasuredTraffic = None,
    same_occupancy: Occupancy = None,
    opposite_occupancy: Occupancy = None,
    window: Window = None,
    same_passings: Passings = None,
    opposite_passings: Passings = None,
    length: Size = "184ft",
    wingspan: Size = "175ft",
    height: Size = "50ft",
    speed: GroundSpeed = SPEED,
    relative_speed: RelativeSpeed = RELATIVE_SPEED,
    lateral_speed: LateralSpeed = "42kt",
    vertical_speed: VerticalSpeed = "1.5kt",
    tls: TargetPerHour = TARGET_PER_HOUR,
    assume: Assume = "pareto",
) -> RiskProblem:
    r"""Reich's risk from loss of lateral separation. It is in accidents per flight hour.

    A passing counts once for each of its two aircraft.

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
    stated = StatedTraffic(
        same_occupancy, opposite_occupancy, window, same_passings, opposite_passings, speed, relative_speed
    )
    aircraft = Aircraft(length, wingspan, height, lateral_speed, vertical_speed)
    return _pose(
        "lateral", (traffic, stated), aircraft, (model, other, separation, py), (vertical_model, pz0), tls, assume
    )


@RiskModel
def reich_vertical(
    model: OptionalModel = None,
    other: Other = None,
    *,
    separation: Separation = None,
    pz: Annotated[float | None, "Pz(Sz), in place of a model and a separation."] = None,
    py0: Annotated[float | None, "Py(0): the probability of lateral overlap on one route."] = None,
    lateral_model: Annotated[ModelSource | None, "A cross-track model from which Py(0) is computed."] = None,
    traffic: MeasuredTraffic = None,
    same_occupancy: Occupancy = None,
    opposite_occupancy: Occupancy = None,
    window: Window = None,
    same_passings: Passings = None,
    opposite_passings: Passings = None,
    length: Size = "184ft",
    wingspan: Size = "175ft",
    height: Size = "50ft",
    speed: GroundSpeed = SPEED,
    relative_speed: RelativeSpeed = RELATIVE_SPEED,
    lateral_speed: LateralSpeed = "42kt",
    vertical_speed: VerticalSpeed = "1.5kt",
    tls: Annotated[float, "Target per flight hour. The default is that of RVSM's technical risk."] = 2.5e-9,
    assume: Assume = "pareto",
) -> RiskProblem:
    r"""Reich's risk from loss of vertical separation. It is in accidents per flight hour.

    A passing counts once for each of its two aircraft.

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
    stated = StatedTraffic(
        same_occupancy, opposite_occupancy, window, same_passings, opposite_passings, speed, relative_speed
    )
    aircraft = Aircraft(length, wingspan, height, lateral_speed, vertical_speed)
    return _pose(
        "vertical", (traffic, stated), aircraft, (model, other, separation, pz), (lateral_model, py0), tls, assume
    )


def _pose(
    axis: Axis,
    traffic: tuple[TrafficSource | None, StatedTraffic],
    aircraft: Aircraft,
    separated: tuple[ModelSource | None, ModelSource | None, str | None, float | None],
    shared: tuple[ModelSource | None, float | None],
    tls: float,
    assume: Assumption,
) -> RiskProblem:
    """`separated` describes the axis with the separation, and `shared` the one on which there is none."""
    (model, other, separation, p_separated), (shared_model, p_shared) = separated, shared
    shared_axis: Axis = "vertical" if axis == "lateral" else "lateral"
    name, shared_name = ("py", "pz0") if axis == "lateral" else ("pz", "py0")
    require_model_or_overlap(model, other, separation, name, p_separated)
    others = model_or_overlap(shared_axis, shared_model, shared_name, p_shared)
    sizes = {"lateral": aircraft.wingspan_nm, "vertical": aircraft.height_nm}
    flows = flows_of(*traffic, axis)
    with np.errstate(divide="ignore"):
        log_rates, log_upper_rates = (
            np.log(aircraft.parallel_rates(one))[:, None] for one in (flows.estimate, flows.upper)
        )
    if np.isneginf(log_upper_rates).all():
        raise InvalidInputError("With no traffic, or no relative motion, Reich's model counts no collision at all.")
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
            else both_ways(axis, distributions[0], distributions[1], at, sizes[axis])
        )
        if shared_name in given:
            return across, np.full((2, 1), given[shared_name])
        return across, both_ways(shared_axis, distributions[-1], distributions[-1], np.zeros(1), sizes[shared_axis])

    def figures(distributions: Distributions, at: Floats) -> Figures:
        across, level = log_overlaps(distributions, at)
        flown, is_seen = np.isfinite(log_upper_rates[:, 0]), np.isfinite(log_rates[:, 0])
        found = {name: (across[flown].max(axis=0), "1"), shared_name: (np.full(len(at), level[flown].max()), "1")}
        ways = zip(("same_direction", "opposite_direction"), across + level + log_rates, is_seen, strict=True)
        return found | {way: (risk, "1/h") for way, risk, is_own in ways if is_own}

    def with_rates(rates: Floats) -> Callable[[Distributions, Floats], Floats]:
        return lambda distributions, at: np.logaddexp(*(np.add(*log_overlaps(distributions, at)) + rates))

    return RiskProblem(
        title=f"Reich {axis} risk in accidents, two a collision",
        unit="1/h",
        models=[*(both_aircraft(model, other) if model else []), *others],
        log_risk=with_rates(log_rates),
        log_upper=with_rates(log_upper_rates) if flows.file else None,
        flight_hours=flows.file.flight_hours.value if flows.file else None,
        exact_zeros=bool(np.isneginf(log_rates).all()),
        warnings=flows.warnings,
        assume=assume,
        separation=separation,
        target=units.number(tls, "tls", "positive"),
        inputs=flows.inputs | aircraft.inputs,
        figures=figures,
        axis=axis,
        has_separation=model is not None,
    )
