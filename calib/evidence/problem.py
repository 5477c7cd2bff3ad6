"""What a risk model hands to the code that evaluates, sweeps and solves every one of them alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated

import numpy as np

from calib.core import units
from calib.core.notice import Notice
from calib.core.quantity import Quantity
from calib.parameters.calibration import Calibration, ModelSource, load
from fitting.distributions.mixture import Distribution
from fitting.logspace import Floats

# One distribution for each of a question's models, in NM.
Distributions = Sequence[Distribution]
# Further figures by name: natural logarithms, one for each separation, and a unit.
Figures = dict[str, tuple[Floats, str]]

TARGET_PER_HOUR = 5e-9

# The text in an annotation is the option's help on the command line.
Model = Annotated[ModelSource, "A parameter file, or inline text such as ged:k=1.4,sigma=0.3NM."]
Other = Annotated[ModelSource | None, "The second aircraft's model, if it differs."]
Separation = Annotated[str | None, "Such as 8NM, or a range such as 4NM:12NM:0.5NM."]
TargetPerHour = Annotated[float, "Target level of safety, per flight hour."]


@dataclass(frozen=True, kw_only=True)
class RiskProblem:
    """A risk as a function of the aircraft's distributions and their separation, with all else settled."""

    title: str
    unit: str
    # The two aircraft come first. `solve accuracy` scales those two, and leaves any others.
    models: Sequence[Calibration]
    log_risk: Callable[[Distributions, Floats], Floats]
    separation: str | None
    target: float | None
    # Every input that is not a model, defaults too, as it is printed.
    inputs: dict[str, str]
    # Across constrained and free fits the largest of each figure is kept. `derived` follows from those.
    figures: Callable[[Distributions, Floats], Figures] = lambda distributions, separation: {}
    derived: Callable[[dict[str, Quantity]], dict[str, Quantity]] = lambda figures: {}
    # Reasons why a result that meets the target still does not show safety. They are also warnings.
    doubts: Callable[[dict[str, Quantity]], list[Notice]] = lambda figures: []
    notices: list[Notice] = field(default_factory=list)
    # True where the formula fixes the side and direction of each aircraft, which matter for a biased model.
    one_arrangement: bool = False
    # A model's own way to the smallest safe separation. `risk` gives that when no separation is asked.
    safe_separation: Callable[[Distributions], tuple[float, list[Notice]]] | None = None
    # False where an overlap probability was given in place of the aircraft's models and their separation.
    has_separation: bool = True
    # Set to tabulate against time: `separation` and `log_risk` then take hours.
    over_time: bool = False
    # True where a logarithm of minus infinity is an exact 0, such as a time or a distance, and never an underflow.
    exact_zeros: bool = False


def other_arrangements(distributions: Distributions) -> list[Distributions]:
    """Return the same aircraft on other sides or flying the other way, where that changes their distributions."""
    first, second, *others = distributions
    pairs = dict.fromkeys((a, b) for a in (first, first.mirrored()) for b in (second, second.mirrored()))
    return [[*pair, *others] for pair in pairs if pair != (first, second)]


def on_either_side(problem: RiskProblem) -> RiskProblem:
    """Return the question about the worst arrangement of the aircraft at each separation."""

    def log_risk(distributions: Distributions, at: Floats) -> Floats:
        return np.asarray(
            np.max([problem.log_risk(one, at) for one in (distributions, *other_arrangements(distributions))], axis=0)
        )

    return replace(problem, log_risk=log_risk, one_arrangement=False) if problem.one_arrangement else problem


def both_aircraft(model: ModelSource, other: ModelSource | None) -> list[Calibration]:
    first = load(model)
    return [first, first if other is None else load(other)]


def gaussian_from_rnp(rnp: str) -> Calibration:
    """Return the Gaussian that Qu et al. and Zhang & Liu take for an RNP type: 95% within it."""
    return load(f"gauss:sigma={units.length(rnp, 'rnp') / 1.96!r}NM")
