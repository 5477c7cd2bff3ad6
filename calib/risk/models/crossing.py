"""The vertical risk of aircraft that cross on adjacent levels."""

import math
from collections.abc import Callable
from typing import Annotated

import numpy as np

from calib.core import units
from calib.evidence.assumptions import Assume
from calib.evidence.problem import Distributions, Other, Parts, RiskProblem, Separation, both_aircraft
from calib.parameters.traffic import TrafficSource
from calib.risk.flows import NOTHING_STATED, Aircraft, Flow, flows_of
from calib.risk.reich_options import OptionalModel, Size, VerticalSpeed, both_ways, require_model_or_overlap
from calib.risk.risk_model import RiskModel
from fitting.logspace import Floats


@RiskModel
def crossing(
    model: OptionalModel = None,
    other: Other = None,
    *,
    traffic: Annotated[TrafficSource, "A file from calib traffic."],
    separation: Separation = None,
    pz: Annotated[float | None, "Pz(Sz), in place of a model and a separation."] = None,
    length: Size = "184ft",
    wingspan: Size = "175ft",
    height: Size = "50ft",
    vertical_speed: VerticalSpeed = "1.5kt",
    tls: Annotated[float, "Target per flight hour. RVSM's is for this and the parallel risk together."] = 2.5e-9,
    assume: Assume = "pareto",
) -> RiskProblem:
    r"""Vertical risk of crossing on adjacent levels. It is in accidents per flight hour.

    It takes every pass that reich-vertical does not, also off the routes.

    Examples
    --------
    >>> import calib, numpy as np, pandas as pd
    >>> step = np.arange(-30, 31)
    >>> east = pd.DataFrame({"flight": "E1", "time": 1.7e9 + 60 * step, "latitude": 0.0, "longitude": step / 8})
    >>> north = east.assign(flight="N1", latitude=step / 8, longitude=0.01)
    >>> counted = calib.traffic(pd.concat([east.assign(altitude_ft=35000), north.assign(altitude_ft=36000)]))
    >>> crossing("laplace:sigma=60ft", separation="1000ft", traffic=counted).verdict
    'met'

    On the command line::

      calib risk crossing laplace:sigma=60ft --separation 1000ft --traffic datasets/simulated-traffic.json
      calib solve separation crossing laplace:sigma=60ft --traffic datasets/simulated-traffic.json
      calib solve accuracy crossing laplace:sigma=60ft --separation 1000ft \
          --traffic datasets/simulated-traffic.json
    """
    require_model_or_overlap(model, other, separation, "pz", pz)
    aircraft, flows = (
        Aircraft(length, wingspan, height, None, vertical_speed),
        flows_of(traffic, NOTHING_STATED, "vertical"),
    )
    assert flows.file
    passes, given = flows.file.crossing, None if pz is None else math.log(units.probability(pz, "pz"))

    def log_pz(distributions: Distributions, at: Floats) -> Floats:
        if given is not None:
            return np.full(len(at), given)
        return np.asarray(both_ways("vertical", distributions[0], distributions[1], at, aircraft.height_nm)[0])

    def log_risk(flow: Flow) -> Callable[[Distributions, Floats], Floats]:
        with np.errstate(divide="ignore"):
            log_rate = np.log(aircraft.crossing_rate(flow))
        return lambda distributions, at: np.asarray(log_pz(distributions, at) + log_rate)

    def parts(distributions: Distributions, at: Floats) -> Parts:
        flown = {f"{one.from_deg:g} to {one.to_deg:g} degrees": one.density for one in passes.by_angle if one.density}
        each = {name: log_risk(flows.estimate._replace(crossing=density)) for name, density in flown.items()}
        return {"by_angle": {name: float(own(distributions, at)[0]) for name, own in each.items()}}

    inputs = {name: flows.inputs[name] for name in ("traffic", "adjacent levels", "crossing passes")}
    inputs["miss distances"] = f"taken as evenly spread within {passes.density_within_nm:g} NM"
    return RiskProblem(
        title="Crossing risk in accidents, two a collision",
        unit="1/h",
        models=both_aircraft(model, other) if model else [],
        log_risk=log_risk(flows.estimate),
        log_upper=log_risk(flows.upper),
        flight_hours=flows.file.flight_hours.value,
        exact_zeros=not flows.estimate.crossing,
        warnings=flows.warnings,
        assume=assume,
        separation=separation,
        target=units.number(tls, "tls", "positive"),
        inputs=inputs | aircraft.inputs,
        figures=lambda distributions, at: {"pz": (log_pz(distributions, at), "1")},
        parts=parts,
        axis="vertical",
        has_separation=model is not None,
    )
