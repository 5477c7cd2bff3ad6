"""What a risk model hands to the code that evaluates, sweeps and solves every one of them alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated

import numpy as np

from calib.core import units
from calib.core.notice import Notice, labelled, on_axis
from calib.core.quantity import Quantity
from calib.core.records import notices_of
from calib.core.warning_table import Axis
from calib.evidence.variants import ModelVariant, distinct
from calib.parameters.calibration import ModelSource, file_of
from calib.parameters.schema import ParameterFile
from fitting.distributions.mixture import Distribution
from fitting.logspace import Floats

# One distribution for each of a problem's models, in NM.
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
    models: Sequence[ParameterFile]
    log_risk: Callable[[Distributions, Floats], Floats]
    separation: str | None
    target: float | None
    # Every input that is not a model, defaults too, as it is printed. `lists_options` adds each keyword as given.
    inputs: dict[str, str] = field(default_factory=dict)
    lists_options: bool = False
    # Across constrained and free fits the largest of each figure is kept. `derived` follows from those.
    figures: Callable[[Distributions, Floats], Figures] = lambda distributions, separation: {}
    derived: Callable[[dict[str, Quantity]], dict[str, Quantity]] = lambda figures: {}
    # The risk model's own warnings: those that depend on the figures at a separation, and those that do not.
    warnings_at: Callable[[dict[str, Quantity]], list[Notice]] = lambda figures: []
    warnings: Sequence[Notice] = ()
    # Set where the models after the two aircraft give only the overlap on the other axis, at no separation.
    axis: Axis | None = None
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
    # True where one separation takes seconds. It does not go by the clock, so that a report never varies.
    is_slow: bool = False

    def risk_at(self, separations: Floats) -> Callable[[ModelVariant], Floats]:
        return lambda variant: self.log_risk(variant.distributions, separations)

    @property
    def standing_warnings(self) -> list[Notice]:
        """Those that hold at every separation. Whoever reads the risk may never have seen the fits' own."""
        files, found = distinct(self.models), list[Notice]()
        for number, file in enumerate(files, start=1):
            own = list(notices_of(file.warnings))
            # Large deviations that are missing on the other axis make the overlap there too large, which is safe.
            if self.axis and not (self.has_separation and file in self.models[:2]):
                own = on_axis(own, self.axis)
            found += labelled(f"Model {number}", own) if len(files) > 1 else own
        return [*found, *self.warnings]

    @property
    def largest_deviation(self) -> float | None:
        """In NM, for the aircraft whose data reach least far on the separated axis."""
        data = [(file.data, file.unit) for file in self.models[:2]]
        return min((row.largest * units.factor(unit, "NM") for row, unit in data if row and row.largest), default=None)


def other_arrangements(distributions: Distributions) -> list[Distributions]:
    """Return the same aircraft on other sides or flying the other way, where that changes their distributions."""
    first, second, *others = distributions
    pairs = dict.fromkeys((a, b) for a in (first, first.mirrored()) for b in (second, second.mirrored()))
    return [[*pair, *others] for pair in pairs if pair != (first, second)]


def on_either_side(problem: RiskProblem) -> RiskProblem:
    """Return the problem of the worst arrangement of the aircraft at each separation."""

    def log_risk(distributions: Distributions, at: Floats) -> Floats:
        arrangements = (distributions, *other_arrangements(distributions))
        return np.asarray(np.max([problem.log_risk(one, at) for one in arrangements], axis=0))

    return replace(problem, log_risk=log_risk, one_arrangement=False) if problem.one_arrangement else problem


def both_aircraft(model: ModelSource, other: ModelSource | None) -> list[ParameterFile]:
    first = file_of(model)
    return [first, first if other is None else file_of(other)]


def gaussian_from_rnp(rnp: str) -> ParameterFile:
    """Return the Gaussian that Qu et al. and Zhang & Liu take for an RNP type: 95% within it."""
    return file_of(f"gauss:sigma={units.length(rnp, 'rnp') / 1.96!r}NM")
