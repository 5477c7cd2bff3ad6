"""Zhang & Liu, "Research on Minimum Safety Distance in Free Flight Based on CNS Performances"."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Annotated

import numpy as np

from calib.core import units
from calib.core.errors import OptionError
from calib.core.messages import option
from calib.core.notice import Notice, warning
from calib.core.plain_text import quoted
from calib.core.quantity import Quantity
from calib.evidence.assumptions import Assume
from calib.evidence.problem import Distributions, Figures, Other, RiskProblem, both_aircraft, gaussian_from_rnp
from calib.parameters.calibration import ModelSource
from calib.parameters.schema import ParameterFile
from calib.risk.models.encounter import Encounter
from calib.risk.risk_model import RiskModel
from fitting.distributions.mixture import Distribution
from fitting.errors import InvalidInputError, NoSolutionError
from fitting.logspace import Floats

_Z95 = 1.96  # the paper's rounding


@RiskModel
def free_flight(
    model: Annotated[ModelSource | None, "A navigation error model, in place of the RNP type."] = None,
    other: Other = None,
    *,
    speed: Annotated[str, "One speed, or one for each aircraft: 480kt,420kt."],
    headings: Annotated[str, "Degrees from north, one for each aircraft: 60,120."],
    size: Annotated[str, "The distance that is a collision: the mean of the two aircraft's lengths."],
    start_distance: Annotated[str | None, "Start this far apart on a collision course."] = None,
    positions: Annotated[str | None, "Or start here, east and north of each: 0NM,0NM,20NM,150NM."] = None,
    rnp: Annotated[str | None, "The RNP type, such as 4NM. One, or one for each aircraft."] = None,
    rcp: Annotated[str, "The communication time, such as 10s. One or two."],
    rsp: Annotated[str, "The surveillance refresh time, such as 10s. One or two."],
    reaction: Annotated[str, "The surveillance reaction time."] = "2s",
    along_sigma: Annotated[str | None, "A navigation sigma along the track, for unequal variances. One or two."] = None,
    time_unit: Annotated[str, "The time in which each variance is reached. The paper does not give it."] = "1h",
    separation: Annotated[str | None, "Give the highest probability until the pair is this close. A range too."] = None,
    times: Annotated[str | None, "Give the probability at these times, such as 0min:20min:1min."] = None,
    tls: Annotated[float, "The target for the collision probability."] = 5e-9,
    assume: Assume = "pareto",
) -> RiskProblem:
    r"""Minimum safe distance of two aircraft in free flight. It also gives their collision probability.

    Examples
    --------
    >>> pair = {"speed": "480kt", "headings": "60,120", "start_distance": "160NM", "size": "0.0417NM"}
    >>> free_flight(rnp="4NM", rcp="10s", rsp="10s", **pair).unit
    'NM'

    On the command line::

      calib risk free-flight --rnp 4NM \
          --rcp 10s --rsp 10s --speed 480kt --headings 60,120 --start-distance 160NM --size 0.0417NM
      calib solve separation free-flight --rnp 4NM \
          --rcp 10s --rsp 10s --speed 480kt --headings 60,120 --start-distance 160NM --size 0.0417NM
      calib solve accuracy free-flight --rnp 4NM --separation 20NM \
          --rcp 10s --rsp 10s --speed 480kt --headings 60,120 --start-distance 160NM --size 0.0417NM
    """
    if separation is not None and times is not None:
        raise OptionError("Give one of {option.separation} and {option.times}.")
    speeds = _each(speed, "speed", partial(units.speed, sign="not negative"))
    if str(headings).count(",") != 1:
        raise InvalidInputError(f"headings is {quoted(headings)}; give one for each aircraft, such as 60,120.")
    bearings = np.radians(_each(headings, "headings", units.number) % 360)
    forward = np.column_stack([np.sin(bearings), np.cos(bearings)])
    velocity = speeds[1] * forward[1] - speeds[0] * forward[0]
    start, radius = _start(start_distance, positions, velocity), units.length(size, "size")
    if math.hypot(*start) <= radius:
        raise InvalidInputError(f"The aircraft start within the size of {size}: they have collided already.")
    delay = partial(units.duration, sign="not negative")
    communication = _each(rcp, "rcp", delay) * speeds / _Z95
    surveillance = (_each(rsp, "rsp", delay) + _each(reaction, "reaction", delay)) * speeds / _Z95
    along = None if along_sigma is None else _each(along_sigma, option("along_sigma"), units.length)
    hours, target = units.duration(time_unit, option("time_unit")), units.probability(tls, "tls")
    models = _models(model, other, rnp)

    @lru_cache(maxsize=8)
    def encounter(first: Distribution, second: Distribution) -> Encounter:
        across = np.array([_sigma(first), _sigma(second)])
        extra = (across if along is None else along) ** 2 - across**2
        covariance = (across**2 + communication**2 + surveillance**2).sum() * np.eye(2) + (forward.T * extra) @ forward
        return Encounter(start, velocity, covariance / hours, radius)

    def log_risk(distributions: Distributions, at: Floats) -> Floats:
        pair = encounter(*distributions)
        return pair.log_probability(at if times else np.minimum(_left_alone_until(pair, at), pair.peak_time))

    def figures(distributions: Distributions, at: Floats) -> Figures:
        pair = encounter(*distributions)
        values = {
            "distance" if times else "time": ([round(pair.distance(t), 9) for t in at], "NM")
            if times
            else (pair.time_at(at), "h"),
            "closest_approach": (round(pair.distance(pair.closest_time), 9), "NM"),
            "peak_time": (pair.peak_time, "h"),
            "sigma_navigation": (max(map(_sigma, distributions)), "NM"),
            "sigma_communication": (communication.max(), "NM"),
            "sigma_surveillance": (surveillance.max(), "NM"),
        }
        with np.errstate(divide="ignore"):
            found = {name: (np.log(np.broadcast_to(v, at.shape)), unit) for name, (v, unit) in values.items()}
        return found | {"peak_probability": (pair.log_probability(np.full(1, pair.peak_time)).repeat(len(at)), "1")}

    is_gaussian = all(_is_centred_gaussian(one) for one in models)

    def warnings_at(found: dict[str, Quantity]) -> list[Notice]:
        is_past = bool(times) and found["time"].log10 > found["peak_time"].log10
        was_broken = is_past and found["peak_probability"].log10 > math.log10(target)
        return [warning("tail-ignored")] * (not is_gaussian) + [warning("not-met-earlier")] * was_broken

    return RiskProblem(
        title="Collision probability in free flight",
        unit="1",
        models=models,
        log_risk=log_risk,
        assume=assume,
        axis="lateral",
        separation=separation if times is None else times,
        target=target,
        lists_options=True,
        figures=figures,
        warnings_at=warnings_at,
        safe_separation=lambda distributions: _safe_distance(encounter(*distributions), target),
        over_time=times is not None,
        exact_zeros=True,
    )


def _is_centred_gaussian(file: ParameterFile) -> bool:
    extras = (file.model.parameters.get("mu"), file.free_model, file.model.offsets, file.model.altimetry)
    return file.model.family == "gauss" and not any(extras)


def _each(text: str, name: str, read: Callable[[object, str], float]) -> Floats:
    items = str(text).split(",")
    if len(items) > 2:
        raise units.refused(name, f"{quoted(text)}; give one value, or one for each of the two aircraft.")
    return np.resize(np.array([read(item, name) for item in items], dtype=float), 2)


def _models(model: ModelSource | None, other: ModelSource | None, rnp: str | None) -> list[ParameterFile]:
    if (model is None) == (rnp is None) or (model is None and other is not None):
        raise OptionError("Give the navigation error either as a model or with {option.rnp}.")
    if model is not None:
        return both_aircraft(model, other)
    return [gaussian_from_rnp(f"{value:.17g}NM") for value in _each(str(rnp), "rnp", units.length)]


def _sigma(distribution: Distribution) -> float:
    """Return the r.m.s., or the sigma that the paper would take from the model's 95% distance if that is larger."""
    from scipy.optimize import brentq

    far = 2 * max(abs(float(distribution.isf(0.01))), abs(float(distribution.ppf(0.01))))
    from_rnp = brentq(lambda x: math.exp(distribution.log_beyond(x)) - 0.05, 0.0, far, xtol=1e-12 * far) / _Z95
    if math.isinf(distribution.rms()):
        raise InvalidInputError("The model has no finite variance, so it gives free flight no sigma.")
    return max(distribution.rms(), float(from_rnp))


def _start(distance: str | None, positions: str | None, velocity: Floats) -> Floats:
    if (distance is None) == (positions is None):
        raise OptionError("Give either {option.start_distance}, for a collision course, or {option.positions}.")
    if positions is not None:
        if str(positions).count(",") != 3:
            raise InvalidInputError(f"positions is {quoted(positions)}; give east and north of each aircraft.")
        places = np.array([units.length(item, "positions", "any") for item in positions.split(",")])
        return np.asarray(places[2:] - places[:2])
    if math.hypot(*velocity) < 1e-9:
        raise OptionError(
            "The relative speed is zero, so there is no collision course. Change a heading or a speed, or give "
            "{option.positions}."
        )
    return -velocity * units.length(distance, option("start_distance")) / math.hypot(*velocity)


def _left_alone_until(pair: Encounter, separation: Floats) -> Floats:
    """Return when the nominal distance falls to each separation: never, for one below the closest approach."""
    if np.any(separation > pair.start_distance * (1 + 1e-9)):
        raise InvalidInputError(f"The separation must not exceed the start distance of {pair.start_distance:g} NM.")
    return np.where(separation <= pair.distance(pair.closest_time) + 1e-9, np.inf, pair.time_at(separation))


def _safe_distance(pair: Encounter, target: float) -> tuple[float, list[Notice]]:
    hours = pair.first_reaching(target)
    if hours is None:
        peak = Quantity._from_log(pair.log_probability(np.array([pair.peak_time]))[0])
        message = (
            f"The target of {target:g} is never reached, so there is no minimum safe distance: the collision "
            f"probability peaks at {peak} after {60 * pair.peak_time:.4g} min."
        )
        return 0.0, [warning("target-never-reached", message)]
    if hours <= pair.closest_time:
        return pair.distance(hours), []
    raise NoSolutionError(
        f"There is no minimum safe distance: the target is reached after {60 * hours:.4g} min at "
        f"{pair.distance(hours):.4g} NM, when the aircraft are not closing. The errors' growth causes that."
    )
