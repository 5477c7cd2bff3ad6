"""The vertical risk of operational errors, from a log of large height deviations."""

import math
import os
from collections.abc import Sequence
from typing import Annotated, Any, Protocol

import numpy as np
from scipy.special import logsumexp

from calib.core import units
from calib.core.axes import require_axis
from calib.core.errors import OptionError
from calib.core.messages import option
from calib.core.notice import warning
from calib.core.plain_text import counted
from calib.evidence.assumptions import Assume
from calib.evidence.problem import TARGET_PER_HOUR, Distributions, Parts, RiskProblem, TargetPerHour
from calib.parameters.calibration import ModelSource, file_of
from calib.risk.flows import RELATIVE_SPEED, SPEED, Aircraft, StatedTraffic, flows_of
from calib.risk.reich_options import (
    GroundSpeed,
    LateralSpeed,
    MeasuredTraffic,
    Occupancy,
    Passings,
    RelativeSpeed,
    Size,
    VerticalSpeed,
    Window,
    model_or_overlap,
)
from calib.risk.report_risks import ReportRisks
from calib.risk.risk_model import RiskModel
from calib.risk.wrong_levels import FEWEST_REPORTS, WrongLevels, check_period, days_of
from fitting.logspace import Floats

_MOST_OF_THE_RISK, _MOST_NAMED = 0.8, 10


class Frame(Protocol):
    """A DataFrame. To import pandas would slow every risk command."""

    def to_numpy(self) -> Any: ...


@RiskModel
def operational(
    model: Annotated[ModelSource | None, "A height model, for Pz(0) and for deviations of part of a level."] = None,
    *,
    reports: Annotated[str | os.PathLike[str] | Frame, "The log: date, cleared level, observed level, seconds, cause."],
    traffic: MeasuredTraffic = None,
    flight_hours: Annotated[str | None, "That the log covers, such as 200000h. The traffic's, if not given."] = None,
    pz0: Annotated[float | None, "Pz(0), in place of a height model."] = None,
    py0: Annotated[float | None, "Py(0): the probability of lateral overlap on one route."] = None,
    lateral_model: Annotated[ModelSource | None, "A cross-track model from which Py(0) is computed."] = None,
    default_duration: Annotated[str | None, "For a report that gives none, such as 90s."] = None,
    longest_duration: Annotated[
        str | None, "The longest time at a wrong level that is possible, for the bound."
    ] = None,
    climb_rate: Annotated[str, "Through a level that is crossed."] = "10kt",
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
    r"""Vertical risk from reported height deviations. It is in accidents per flight hour.

    It takes the time at a wrong level and the levels crossed. A passing counts once for each of its two aircraft.

    Examples
    --------
    >>> import pandas as pd
    >>> log = pd.DataFrame({"date": ["2024-05-02"], "cleared level": 350, "observed level": 360, "seconds": 90})
    >>> traffic = {"flight_hours": "200000h", "same_passings": 0.02, "opposite_passings": 0.3}
    >>> risk = operational(reports=log, pz0=0.55, py0=0.1, longest_duration="10min", **traffic)
    >>> print(risk.result, risk.verdict)
    2.651e-9 per h not shown

    On the command line::

      calib risk operational --reports datasets/simulated-height-reports.csv --pz0 0.55 --py0 0.1 \
          --traffic datasets/simulated-traffic.json --flight-hours 2000000h
    """
    from calib.samples.height_reports import read_height_reports

    if (model is None) == (pz0 is None):
        raise OptionError("Give either a height model or {option.pz0}.")
    if traffic is None and flight_hours is None:
        raise OptionError(
            "Give {option.traffic}, or the hours that the log covers, as in {option.flight_hours:200000h}."
        )
    heights, lateral = [file_of(model)] if model else [], model_or_overlap("lateral", lateral_model, "py0", py0)
    for file in heights:
        require_axis("vertical", file.known_axis, "The height model")
    stated = StatedTraffic(
        same_occupancy, opposite_occupancy, window, same_passings, opposite_passings, speed, relative_speed
    )
    aircraft, flows = (
        Aircraft(length, wingspan, height, lateral_speed, vertical_speed),
        flows_of(traffic, stated, "vertical"),
    )
    default_h, longest_h, stated_hours = (
        None if text is None else units.duration(text, option(name))
        for name, text in (
            ("default_duration", default_duration),
            ("longest_duration", longest_duration),
            ("flight_hours", flight_hours),
        )
    )
    log = read_height_reports(reports, default_h and 3600 * default_h)  # type: ignore[arg-type]
    notices = check_period(log, flows.file, stated_hours is not None) if flows.file else []
    hours = stated_hours or (flows.file.flight_hours.value if flows.file else math.nan)
    errors = WrongLevels(log, flows, aircraft, climb_rate, has_height_model=bool(heights))
    if not errors.rates()[1].any():
        raise OptionError("With no traffic, or no relative motion, Reich's model counts no collision at all.")
    if longest_h is not None and log.seconds.max(initial=0) > 3600 * longest_h + 1e-6:
        raise OptionError(
            "{option.longest_duration} is {stated}, but the log has a report of {seen} s. State at least that.",
            stated=str(longest_duration),
            seen=f"{log.seconds.max():,.0f}",
        )
    is_open = longest_h is None and errors.stays < FEWEST_REPORTS
    # Pz at a distance depends on the tail, so it is bounded as at a separation.
    distances = np.unique([one.distance_nm for one in errors.exposures if one.distance_nm and heights])
    risks = ReportRisks(errors, hours, distances, _log_given(pz0, "pz0"), _log_given(py0, "py0"), longest_h, is_open)

    def parts(distributions: Distributions, at: Floats) -> Parts:
        each = logsumexp(risks.by_report(distributions)[:, 0], axis=1) if log.names else np.zeros(0)
        by_cause, by_month = _added(each, log.causes), _added(each, [day[:7] for day in days_of(log)])
        largest = list(_added(each, log.names).items())[:_MOST_NAMED]
        shares = np.cumsum([0, *(math.exp(risk - logsumexp(each)) for _, risk in largest if risk > -math.inf)])
        most = dict(largest[: int(np.count_nonzero(shares[:-1] < _MOST_OF_THE_RISK))])
        return {"by_cause": by_cause, "by_month": dict(sorted(by_month.items())), "largest_reports": most}

    inputs = {"reports": f"{counted(len(log.names), 'report')}, {log.seconds.sum():,.0f} s at a wrong level"}
    inputs |= {"log read as": "; ".join(log.notes), "flight hours": f"{hours:,.0f}"}
    given = {"default duration": default_duration, "longest duration": longest_duration, "climb rate": climb_rate}
    return RiskProblem(
        title="Operational risk in accidents, two a collision",
        unit="1/h",
        models=[*heights * (3 if len(distances) else 1), *lateral],
        log_risk=lambda distributions, at: np.full(len(at), risks.log_total(distributions, slice(None))),
        log_upper=lambda distributions, at: np.full(len(at), risks.log_upper(distributions)),
        flight_hours=hours,
        exact_zeros=True,
        warnings=[*[warning("log-too-short")] * is_open, *notices, *errors.warnings(), *flows.warnings],
        assume=assume,
        separation=None,
        target=units.number(tls, "tls", "positive"),
        inputs={name: text for name, text in (inputs | given).items() if text} | flows.inputs | aircraft.inputs,
        figures=lambda distributions, at: risks.figures(distributions, has_crossing=flows.file is not None),
        parts=parts,
        axis="vertical",
        has_separation=False,
        has_own_distances=len(distances) > 0,
    )


def _log_given(probability: float | None, name: str) -> float | None:
    return None if probability is None else math.log(units.probability(probability, name))


def _added(logs: Floats, names: Sequence[str]) -> dict[str, float]:
    """Return the sums by name, the largest first."""
    sums: dict[str, float] = {}
    for name, log in zip(names, logs.tolist(), strict=True):
        sums[name] = float(np.logaddexp(sums.get(name, -math.inf), log))
    return dict(sorted(sums.items(), key=lambda item: -item[1]))
