"""Qu, Chen & Zhong, "Collision risk estimation on parallel airways", eq. 3. The defaults are its section 4.1."""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import Annotated

import numpy as np

from calib.core import units
from calib.core.errors import OptionError
from calib.core.messages import Message, option
from calib.core.notice import Notice, warning
from calib.core.plain_text import quoted
from calib.core.quantity import Quantity
from calib.evidence.assumptions import Assume
from calib.evidence.problem import (
    TARGET_PER_HOUR,
    Distributions,
    Figures,
    Other,
    RiskProblem,
    Separation,
    TargetPerHour,
    both_aircraft,
    gaussian_from_rnp,
)
from calib.parameters.calibration import ModelSource
from calib.risk.models.airway_pair import Pair, TimeInOverlap
from calib.risk.risk_model import RiskModel
from fitting.convolution.blur import blurred_overlap
from fitting.distributions.envelope import Enveloped
from fitting.distributions.mixture import Distribution, mixture, single, weighted_components
from fitting.errors import InvalidInputError
from fitting.logspace import Floats, log_sum

Types = Annotated[str, "A speed, or speeds with their shares, such as 480kt@0.7,600kt@0.3."]
_MOST_TYPES = 10
_FIGURE_OF = {"paper": "eq_3", "entry-rate": "entry_rate"}


@RiskModel
def airways(
    model: Annotated[ModelSource | None, "A navigation error model, in place of the RNP type's Gaussian."] = None,
    other: Other = None,
    *,
    separation: Separation = None,
    length_k: Annotated[str, "The length of airway K."],
    length_l: Annotated[str, "The length of airway L."],
    speed_k: Types,
    speed_l: Types,
    flow: Annotated[float, "Aircraft per hour on airway L."],
    stagger: Annotated[str, "The along-track distance between the airways' starting points."] = "0NM",
    eta: Annotated[int | None, "1 if L starts ahead of K's start, -1 if behind. Needed with a stagger."] = None,
    angle: Annotated[float, "0 for the same direction, 180 for opposite."] = 0,
    rnp: Annotated[str | None, "The RNP type. Beside a model it gives the along-track error. 4NM if neither."] = None,
    least_interval: Annotated[str, "The shortest time between entries into K and L."] = "0s",
    speed_error: Annotated[str, "Its standard deviation, on each horizontal axis."] = "5.82kt",
    height_error: Annotated[str, "Its standard deviation."] = "35m",
    length: Annotated[str, "Of a typical aircraft."] = "0.0417NM",
    wingspan: Annotated[str, "Of a typical aircraft."] = "0.0417NM",
    height: Annotated[str, "Of a typical aircraft."] = "0.0114NM",
    relative_speed: Annotated[str, "Horizontal, during an overlap."] = "35kt",
    vertical_speed: Annotated[str, "Relative, during an overlap."] = "1.5kt",
    measure: Annotated[str, "The figure that is the result: paper (eq. 3) or entry-rate."] = "paper",
    tls: TargetPerHour = TARGET_PER_HOUR,
    assume: Assume = "pareto",
) -> RiskProblem:
    r"""Collisions per flight hour on parallel airways. The rate of entries into overlap is given too.

    Examples
    --------
    >>> layout = {"length_k": "300NM", "length_l": "280NM", "speed_k": "480kt", "speed_l": "480kt"}
    >>> airways(rnp="4NM", separation="50NM", flow=6, **layout).verdict
    'met'

    On the command line::

      calib risk airways --rnp 4NM --separation 12NM \
          --length-k 300NM --length-l 280NM --speed-k 480kt --speed-l 480kt --flow 6
      calib solve separation airways --rnp 4NM \
          --length-k 300NM --length-l 280NM --speed-k 480kt --speed-l 480kt --flow 6
      calib solve accuracy airways --rnp 4NM --separation 20NM \
          --length-k 300NM --length-l 280NM --speed-k 480kt --speed-l 480kt --flow 6
    """
    rnp = "4NM" if rnp is None and model is None else rnp
    if measure not in _FIGURE_OF:
        raise InvalidInputError(f"measure is {quoted(measure)}; it must be paper or entry-rate.")
    direction = {0.0: 1, 180.0: -1}.get(units.number(angle, "angle"))
    if direction is None:
        raise InvalidInputError(f"angle is {angle}; parallel airways have 0 (same direction) or 180 (opposite).")
    size_x, size_y, size_z = map(units.length, (length, wingspan, height), ("length", "wingspan", "height"))
    horizontal, vertical = (
        units.speed(relative_speed, option("relative_speed")),
        units.speed(vertical_speed, option("vertical_speed"), "not negative"),
    )
    p_z = math.erf(size_z / (2 * units.length(height_error, option("height_error"))))
    level_flow = units.number(flow, "flow", "positive") * p_z
    head_start, interval = (
        _head_start(stagger, eta),
        units.duration(least_interval, option("least_interval"), "not negative"),
    )
    lengths = units.length(length_k, option("length_k")), units.length(length_l, option("length_l"))
    error, target = (
        units.speed(speed_error, option("speed_error"), "not negative"),
        units.number(tls, "tls", "positive"),
    )

    # Each figure is a weighted sum of the times that pairs spend in overlap.
    terms: dict[str, list[tuple[float, Pair]]] = {"eq_3": [], "entry_rate": []}
    for (on_k, share_k), (on_l, share_l) in product(
        _types(speed_k, option("speed_k")), _types(speed_l, option("speed_l"))
    ):
        pair = Pair(lengths[0] / on_k, lengths[1] / on_l, on_k, direction * on_l, head_start, interval, error)
        if interval >= pair.first_time:
            raise OptionError(
                "{option.least_interval} is {time}; it must be under the time to fly airway K.", time=least_interval
            )
        common = level_flow * share_k * share_l / pair.first_time
        eq_3 = 2 * (1 + math.pi * size_x * vertical / (4 * size_z * horizontal)) / (pair.first_time - interval)
        terms["eq_3"].append((common * eq_3, pair))
        # Reich's rate of leaving the box. A speed in any direction has a mean of 2 / pi of itself on each axis.
        on_axis = 2 * horizontal / math.pi
        entries = (max(abs(on_k - pair.second_speed), on_axis) / size_x + on_axis / size_y + vertical / size_z) / 2
        # Eq. 3 doubles the pairs in which K's aircraft enters first. With a stagger, those may be the harmless half.
        orders = [order for order in (pair, pair.in_other_order()) if order.first_time > interval]
        terms["entry_rate"] += [(common * entries, order) for order in orders]
    blurred = lru_cache(maxsize=16)(blurred_overlap)

    @lru_cache(maxsize=8 * _MOST_TYPES**2)
    def time_in_overlap(pair: Pair, first: Distribution, second: Distribution) -> TimeInOverlap:
        return TimeInOverlap(pair, blurred(first, second, size_x))

    def log_figure(name: str, distributions: Distributions, at: Floats) -> Floats:
        first, second = distributions[0], distributions[1] if direction > 0 else distributions[1].mirrored()
        along = (
            (distributions[2], distributions[2])
            if len(distributions) > 2
            else (_without_side(first), _without_side(second))
        )
        across = blurred(first, second, size_y)

        def on_side(side: int) -> Floats:
            parts = [math.log(w) + time_in_overlap(pair, *along).log(across, side * at) for w, pair in terms[name]]
            return log_sum(np.array(parts), axis=0)

        # The paper does not say on which side L lies, so a biased model takes the worse.
        is_even = (first, second) == (first.mirrored(), second.mirrored())
        return on_side(1) if is_even else np.maximum(on_side(1), on_side(-1))

    def figures(distributions: Distributions, at: Floats) -> Figures:
        return {name: (log_figure(name, distributions, at), "1/h") for name in terms}

    ends_of_l = -head_start, direction * lengths[1] - head_start
    layout = [] if max(ends_of_l) > 0 and min(ends_of_l) < lengths[0] else [warning("airways-not-abreast")]

    def warnings_at(found: dict[str, Quantity]) -> list[Notice]:
        if not found["entry_rate"].log10 > math.log10(target) >= found["eq_3"].log10 or measure != "paper":
            return layout
        message = (
            f"Eq. 3 meets the target, but the rate of entries into overlap, {found['entry_rate']}, does not. Eq. 3 "
            "averages a probability, and a target per hour counts events."
        )
        return [*layout, warning("entry-rate-not-met", message)]

    if model is None and other is not None:
        raise InvalidInputError("A second model needs a first.")
    from_rnp = [gaussian_from_rnp(rnp)] if rnp else []
    models = from_rnp * 2 if model is None else [*both_aircraft(model, other), *from_rnp]
    return RiskProblem(
        title="Airway collision risk by " + ("eq. 3" if measure == "paper" else "entries into overlap"),
        unit="1/h",
        models=models,
        log_risk=lambda distributions, at: log_figure(_FIGURE_OF[measure], distributions, at),
        assume=assume,
        axis="lateral",
        separation=separation,
        target=target,
        inputs=({"rnp": rnp} if rnp else {})
        | {"along-track error": "the Gaussian of the RNP type" if rnp else "as across the track, without its bias"},
        lists_options=True,
        is_slow=not all(file.model.family == "gauss" and not file.data for file in models),
        figures=figures,
        warnings_at=warnings_at,
    )


def _without_side(distribution: Distribution) -> Distribution:
    """Drop the bias and the skew. They are to the left or right, and must not hold aircraft apart along the track."""
    if isinstance(distribution, Enveloped):  # nothing keeps them apart along the track, so the tail hardly counts there
        distribution = distribution.fitted
    centred = mixture((weight, single(replace(part, mu=0.0))) for weight, part in weighted_components(distribution))
    return centred if centred == centred.mirrored() else mixture([(0.5, centred), (0.5, centred.mirrored())])


def _head_start(stagger: str, eta: int | None) -> float:
    distance = units.length(stagger, "stagger", "not negative")
    if eta is None and distance == 0:
        return 0.0
    if eta is None or units.number(eta, "eta") not in (1, -1):
        raise InvalidInputError("eta must be 1 if airway L starts ahead of K's start, or -1 if it starts behind.")
    return -units.number(eta, "eta") * distance


def _types(text: str, name: str) -> list[tuple[float, float]]:
    """Read "480kt@0.7,600kt@0.3" as speeds and shares."""
    items = [item.partition("@") for item in str(text).split(",")]
    if len(items) > _MOST_TYPES:
        raise OptionError("{name} has more types than the limit of {most}. Merge some.", name=name, most=_MOST_TYPES)
    if len(items) > 1 and not all(at for _, at, _ in items):
        raise units.refused(name, f"{quoted(text)}; each type needs its share, as in 480kt@0.7,600kt@0.3.")
    types = [
        (
            units.speed(speed, name),
            units.number(share, Message("A share of {name}", name=name), "not negative") if at else 1.0,
        )
        for speed, at, share in items
    ]
    total = sum(share for _, share in types)
    if not math.isclose(total, 1.0, abs_tol=1e-6):
        raise OptionError("The shares of {name} sum to {total:g}; they must sum to 1.", name=name, total=total)
    return [(speed, share) for speed, share in types if share]
