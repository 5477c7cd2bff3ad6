"""Campos & Marques, "Collision Probabilities, Aircraft Separation and Airways Safety" (2011)."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np

from calib.core import units
from calib.core.axes import require_axis
from calib.core.errors import OptionError
from calib.core.messages import option
from calib.core.notice import warning
from calib.core.plain_text import quoted
from calib.core.warning_table import Axis
from calib.evidence.assumptions import Assume
from calib.evidence.problem import (
    TARGET_PER_HOUR,
    Distributions,
    Figures,
    Model,
    Other,
    RiskProblem,
    Separation,
    TargetPerHour,
    both_aircraft,
)
from calib.parameters.calibration import ModelSource, file_of
from calib.parameters.schema import ParameterFile
from calib.risk.risk_model import RiskModel
from fitting.convolution.overlap import log_gap_density, log_overlap
from fitting.distributions.mixture import Distribution
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

FASTEST = "625kt"  # the paper's bound on an airliner's speed
_SCENARIOS = {"oceanic": "50NM", "controlled": "5NM", "vertical": "2000ft", "rvsm": "1000ft"}

Scenario = Annotated[str | None, "A standard separation: oceanic, controlled, vertical or rvsm."]
Speed = Annotated[str, "Turns the target per hour into one per NM."]


@RiskModel
def coincidence(
    model: Model,
    other: Other = None,
    *,
    separation: Separation = None,
    scenario: Scenario = None,
    speed: Speed = FASTEST,
    tls: TargetPerHour = TARGET_PER_HOUR,
    size: Annotated[str | None, "The size on this axis. It adds the probability of overlap on all axes."] = None,
    with_model: Annotated[Sequence[ModelSource], "The model of a further, independent axis. Up to two."] = (),
    with_separation: Annotated[Sequence[str], "The separation on each further axis."] = (),
    with_size: Annotated[Sequence[str], "The aircraft's size on each further axis."] = (),
    combine: Annotated[str, "product of overlap probabilities, or paper-split for roots of the target."] = "product",
    assume: Assume = "pareto",
) -> RiskProblem:
    """Cumulative probability of coincidence per NM. It takes up to three separations.

    Examples
    --------
    >>> coincidence("gauss:sigma=0.5NM", scenario="oceanic").verdict
    'met'

    On the command line::

      calib risk coincidence ged:k=0.5,sigma=0.5NM --separation 50NM
      calib solve separation coincidence ged:k=0.5,sigma=0.5NM
      calib solve accuracy coincidence ged:k=0.5,sigma=0.5NM --separation 50NM
    """
    if combine not in ("product", "paper-split"):
        raise InvalidInputError(f"combine is {quoted(combine)}; it must be product or paper-split.")
    split = combine == "paper-split"
    further, gaps, sizes = (_listed(given) for given in (with_model, with_separation, with_size))
    if len(further) > 2 or len(gaps) != len(further) or len(sizes) != (0 if split else len(further)):
        raise OptionError(
            "Each further axis, of at most two, needs one {option.with_model}, one {option.with_separation} and one "
            "{option.with_size}. The paper's split takes no sizes."
        )
    gaps_nm = [units.length(gap, option("with_separation"), "not negative") for gap in gaps]
    sizes_nm = [units.length(one, option("with_size")) for one in sizes]
    size_nm = None if size is None else units.length(size, "size")
    if split and (size_nm or not further):
        raise InvalidInputError("The paper's split needs a further axis, and takes no sizes.")
    target = units.number(tls, "tls", "positive") / units.speed(speed, "speed")

    def log_further(distributions: Distributions) -> float:
        axes = zip(distributions[2:], gaps_nm, sizes_nm, strict=True)
        return sum(_log_worst_overlap(distribution, gap, extent) for distribution, gap, extent in axes)

    def log_risk(distributions: Distributions, at: Floats) -> Floats:
        own = log_coincidence(distributions[0], distributions[1], at)
        if not split:
            return own + log_further(distributions)
        axes = zip(distributions[2:], gaps_nm, strict=True)
        return np.maximum(
            own,
            max(float(log_coincidence(distribution, distribution, np.array([gap]))[0]) for distribution, gap in axes),
        )

    def figures(distributions: Distributions, at: Floats) -> Figures:
        if size_nm is None:
            return {}
        return {
            "overlap": (
                log_overlap(distributions[0].mirrored(), distributions[1], at, size_nm) + log_further(distributions),
                "1",
            )
        }

    inputs = {"speed": speed, "tls": f"{tls} per hour", **({"size": size} if size else {})}
    for index, gap in enumerate(gaps):
        inputs[f"axis {index + 2}"] = f"separation {gap}" + (f", size {sizes[index]}" if sizes else "")
    axes = f" on {len(further) + 1} axes" if further else ""
    aircraft = both_aircraft(model, other)
    return RiskProblem(
        title=f"Largest coincidence{axes}, by the paper's split" if split else f"Probability of coincidence{axes}",
        unit="1/NM",
        models=[*aircraft, *map(file_of, further)],
        log_risk=log_risk,
        assume=assume,
        separation=chosen_separation(separation, scenario, aircraft),
        target=target ** (1 / (len(further) + 1)) if split else target,
        inputs=inputs,
        figures=figures,
        warnings_at=lambda _: [warning("paper-split")] if split else [],
        one_arrangement=True,
    )


def log_coincidence(first: Distribution, second: Distribution, separation: Floats) -> Floats:
    """Return the log integral of f1(x) f2(L - x), eq. 10. Each deviation counts towards the other aircraft."""
    return log_gap_density(first.mirrored(), second, separation)


def _log_worst_overlap(distribution: Distribution, separation: float, size: float) -> float:
    """Two aircraft share a bias, which cancels, unless they fly opposite ways. Take the worse."""
    pairs = {
        (distribution, distribution),
        (distribution, distribution.mirrored()),
        (distribution.mirrored(), distribution),
    }
    return max(float(log_overlap(one, other, separation, size)) for one, other in pairs)


def chosen_separation(separation: str | None, scenario: str | None, aircraft: list[ParameterFile]) -> str | None:
    if scenario is None:
        return separation
    if separation is not None:
        raise OptionError("A scenario sets the separation. Give one of {option.scenario} and {option.separation}.")
    if scenario.lower() not in _SCENARIOS:
        known = ", ".join(f"{name} ({length})" for name, length in _SCENARIOS.items())
        raise InvalidInputError(f"There is no scenario {quoted(scenario)}. The scenarios are {known}.")
    axis: Axis = "vertical" if units.unit_of(_SCENARIOS[scenario.lower()]) == "ft" else "lateral"
    for file in aircraft:
        require_axis(axis, file.known_axis, f"The scenario {scenario.lower()}")
    return _SCENARIOS[scenario.lower()]


def _listed(given: object) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]
