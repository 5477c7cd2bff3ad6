"""What a risk model hands to the code that evaluates, sweeps and solves every one of them alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated

import numpy as np

from calib.core import units
from calib.core.axes import require_axis
from calib.core.notice import Notice, labelled, rule_of, warning
from calib.core.plain_text import quoted
from calib.core.quantity import Quantity
from calib.core.records import notices_of
from calib.core.warning_table import Axis
from calib.evidence.assumptions import Assumption, Basis, basis_of, checked
from calib.evidence.variants import ModelVariant, distinct
from calib.parameters.altimetry_column import may_lack_altimetry
from calib.parameters.calibration import ModelSource, file_of
from calib.parameters.schema import ParameterFile
from fitting.distributions.mixture import Distribution
from fitting.logspace import Floats

# One distribution for each of a problem's models, in NM.
Distributions = Sequence[Distribution]
# Further figures by name: natural logarithms, one for each separation, and a unit.
Figures = dict[str, tuple[Floats, str]]

# By heading and name, the natural logarithms of the parts that a risk is the sum of.
Parts = dict[str, dict[str, float]]

TARGET_PER_HOUR = 5e-9

# The text in an annotation is the option's help on the command line.
Model = Annotated[ModelSource, "A parameter file, or inline text such as ged:k=1.4,sigma=0.3NM."]
Other = Annotated[ModelSource | None, "The second aircraft's model, if it differs."]
Separation = Annotated[str | None, "Such as 8NM, or a range such as 4NM:12NM:0.5NM."]
TargetPerHour = Annotated[float, "Target level of safety, per flight hour."]

# The overlap on the other axis is bounded only under family. These cast doubt on that, and not only on a far tail.
_DOUBTS_OF_CORE = {"family-rejected", "bound-not-trusted", "interval-cut-by-bound", "families-not-compared"}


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
    # The same with each measured input, such as the traffic, at its upper limit; and the flight hours behind those.
    log_upper: Callable[[Distributions, Floats], Floats] | None = None
    flight_hours: float | None = None
    parts: Callable[[Distributions, Floats], Parts] = lambda distributions, separation: {}
    # Every input that is not a model, defaults too, as it is printed. `lists_options` adds each keyword as given.
    inputs: dict[str, str] = field(default_factory=dict)
    lists_options: bool = False
    # Across constrained and free fits the largest of each figure is kept. `derived` follows from those.
    figures: Callable[[Distributions, Floats], Figures] = lambda distributions, separation: {}
    derived: Callable[[dict[str, Quantity]], dict[str, Quantity]] = lambda figures: {}
    # The risk model's own warnings: those that depend on the figures at a separation, and those that do not.
    warnings_at: Callable[[dict[str, Quantity]], list[Notice]] = lambda figures: []
    warnings: Sequence[Notice] = ()
    assume: Assumption = "pareto"
    # Of the separation, if the risk model has one axis. Any models after the two aircraft then have no separation.
    axis: Axis | None = None
    # True where the formula fixes the side and direction of each aircraft, which matter for a biased model.
    one_arrangement: bool = False
    # A model's own way to the smallest safe separation. `risk` gives that when no separation is asked.
    safe_separation: Callable[[Distributions], tuple[float, list[Notice]]] | None = None
    # False where an overlap probability was given in place of the aircraft's models and their separation.
    has_separation: bool = True
    # True where the first two models are kept apart all the same, by distances of the problem's own.
    has_own_distances: bool = False
    # Set to tabulate against time: `separation` and `log_risk` then take hours.
    over_time: bool = False
    # True where a logarithm of minus infinity is an exact 0, such as a time or a distance, and never an underflow.
    exact_zeros: bool = False
    # True where one separation takes seconds. It does not go by the clock, so that a report never varies.
    is_slow: bool = False

    def __post_init__(self) -> None:
        checked(self.assume)
        axes = [self.axis, *(file.known_axis for file in self.models[: min(self.separated, 2)])]
        for found in axes:
            require_axis(next(filter(None, axes), None), found, "This risk" if self.axis else "The first model")

    @property
    def separated(self) -> int:
        """How many of the models, from the first, are of aircraft that a separation keeps apart."""
        return 2 * (self.has_separation or self.has_own_distances) if self.axis else len(self.models)

    @cached_property
    def basis(self) -> Basis:
        basis = basis_of(self.models, self.separated, self.assume)
        if self.log_upper and not any(file.data or file.uncertainty for file in self.models):
            return replace(basis, available=("family",), remark=basis.remark * bool(self.models))
        return basis if self.separated else replace(basis, remark="")

    @property
    def at_upper_limits(self) -> "RiskProblem":
        return replace(self, log_risk=self.log_upper) if self.log_upper else self

    def risk_at(self, separations: Floats) -> Callable[[ModelVariant], Floats]:
        """Return what a bound is taken of."""
        return lambda variant: (self.log_upper or self.log_risk)(variant.distributions, separations)

    def worst_side_at(self, separations: Floats) -> Callable[[ModelVariant], Floats]:
        """An envelope has no side, so a model that is set against one takes its worse side too."""
        return on_either_side(self).risk_at(separations)

    @property
    def standing_warnings(self) -> list[Notice]:
        """Those that hold at every separation. Whoever reads the risk may never have seen the fits' own."""
        files, found = distinct(self.models), list[Notice]()
        for number, file in enumerate(files, start=1):
            own = list(notices_of(file.warnings))
            # Large deviations that are missing on the other axis make the overlap there too large, which is safe.
            if self.axis and file not in self.models[: self.separated]:
                own = [one for one in own if rule_of(one.code).axis is None]
                own += [warning("other-axis-not-trusted")] * any(one.code in _DOUBTS_OF_CORE for one in own)
            found += labelled(f"Model {number}", own) if len(files) > 1 else own
        heights = [file for file in self.models[: self.separated] if (self.axis or file.known_axis) == "vertical"]
        return [*found, *self.warnings, *_warn_of_altimetry(heights)]

    @property
    def largest_deviation(self) -> float | None:
        """In NM, for the aircraft whose data reach least far on the separated axis."""
        data = [(file.data, file.unit) for file in self.models[:2]]
        return min((row.largest * units.factor(unit, "NM") for row, unit in data if row and row.largest), default=None)


def _warn_of_altimetry(aircraft: list[ParameterFile]) -> list[Notice]:
    """Without altimetry error Pz(0) is too large, which is safe. Pz at a separation is too small."""
    data = next((file.data for file in aircraft if may_lack_altimetry(file)), None)
    if data is None:
        return []
    source = f"the column {quoted(data.column)}" if data.column else "data with no column name"
    message = (
        f"A model was fitted to {source}. Heights that aircraft report hold no altimetry error, and without it this "
        "risk can be far too small. If the data are "
        'total vertical errors, say so in the column\'s name, such as "tve_ft", and fit again.'
    )
    return [warning("no-altimetry-error", message)]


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
