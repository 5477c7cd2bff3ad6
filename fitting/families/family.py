"""A family: named parameters, the distribution they give, and where a search for them should start."""

import difflib
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import special

from fitting.distributions.mixture import Distribution
from fitting.errors import InvalidInputError
from fitting.families.spread import Spread

Values = Mapping[str, float]


@dataclass(frozen=True)
class Parameter:
    """One parameter. `allowed` holds the values that make sense, and `searched` those that a fit tries.

    A scale's `searched` range is in multiples of the data's spread.
    """

    name: str
    kind: Literal["location", "scale", "shape", "weight"]
    allowed: tuple[float, float]
    searched: tuple[float, float]
    # A shape is searched on the logarithm of its distance from this value.
    pole: float = 0.0

    @property
    def is_length(self) -> bool:
        return self.kind in ("location", "scale")

    def check(self, value: float) -> None:
        lowest, highest = self.allowed
        if lowest <= value <= highest:
            return
        if self.kind == "scale" and value <= 0:
            raise InvalidInputError(f"{self.name} is {value:g}; it must be greater than 0.")
        raise InvalidInputError(f"{self.name} is {value:g}; it must be between {lowest:g} and {highest:g}.")


# Squares and ratios of lengths within this range neither overflow nor underflow.
LONGEST = 1e60

MU = Parameter("mu", "location", allowed=(-LONGEST, LONGEST), searched=(-math.inf, math.inf))
ALPHA = Parameter("alpha", "weight", allowed=(0.0, 1.0), searched=(1e-12, 1 - 1e-6))


def scale_parameter(name: str) -> Parameter:
    return Parameter(name, "scale", allowed=(1 / LONGEST, LONGEST), searched=(1e-9, 1e6))


def decay_parameter(name: str) -> Parameter:
    return Parameter(name, "shape", allowed=(0.02, 1e4), searched=(0.1, 100.0))


def power_parameter(name: str) -> Parameter:
    return Parameter(name, "shape", allowed=(-0.95, 100.0), searched=(-0.9, 20.0), pole=-1.0)


@dataclass(frozen=True)
class Term:
    """A symmetric power-exponential component about `mu`: its scale's name, and its k and p or their names.

    A k that is a number is 1 or 2, with p = 0. The methods take numbers or arrays.
    """

    k: float | str
    scale: str
    scale_is_rms: bool
    p: float | str = 0.0

    def shape(self, values: Mapping[str, Any]) -> tuple[Any, Any]:
        return values[self.k] if isinstance(self.k, str) else self.k, values[self.p] if isinstance(
            self.p, str
        ) else self.p

    def log_width(self, values: Mapping[str, Any]) -> Any:
        """Return log b, where the density is proportional to |x / b|^p exp(-|x / b|^k)."""
        k, p = self.shape(values)
        return np.log(values[self.scale]) + (-_log_unit_rms(k, p) if self.scale_is_rms else np.log(k) / k)

    def log_rms(self, values: Mapping[str, Any]) -> Any:
        if self.scale_is_rms:
            return np.log(values[self.scale])
        return self.log_width(values) + _log_unit_rms(*self.shape(values))


def _log_unit_rms(k: Any, p: Any) -> Any:
    return (special.gammaln((p + 3) / k) - special.gammaln((p + 1) / k)) / 2


@dataclass(frozen=True, eq=False)
class Family:
    """A parametric family. `build` trusts its values; `distribution` checks them first."""

    name: str
    parameters: tuple[Parameter, ...]
    build: Callable[[Values], Distribution]
    # Starting values, `mu` aside, from the data's distances to a trial centre.
    starts: Callable[[Spread], list[dict[str, float]]]
    # A family inside this one, and the values that put it there. Its best fit is one more start.
    special_case: "tuple[Family, Values] | None" = None
    # The two halves of a core-and-tail mixture.
    core: "Family | None" = None
    tail: "Family | None" = None
    symmetric: bool = True
    # Changes to the special case's best fit, each of which is a further start.
    departures: tuple[Values, ...] = ()
    # Refuses data that cannot support the family with these parameters held.
    check_sample: Callable[[Spread, Values], None] | None = None
    # For a family with a `threshold`, in which the likelihood is too rough to climb: members, `mu` aside, at trial
    # thresholds within a range. Unless a threshold is held, the likeliest member sets it and is the start.
    threshold_trials: Callable[[Spread, float, float], list[dict[str, float]]] | None = None
    # For a family whose members are copies of another's, shifted by each of these.
    offsets: tuple[float, ...] = ()
    copied: "Family | None" = None
    # What `build` makes, if that is one term, or a core and a tail. It is optional, and only makes fits faster.
    terms: tuple[Term, ...] = ()

    @property
    def unshifted(self) -> "Family":
        """The family of the deviations from an offset: this one, if it has none."""
        return self.copied or self

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    def parameter(self, name: str) -> Parameter:
        if name not in self.names:
            raise InvalidInputError(
                f'{self.name} has no parameter "{name}".{suggestion(name, self.names)} '
                f"Its parameters are {', '.join(self.names)}."
            )
        return self.parameters[self.names.index(name)]

    def complete(self, values: Values) -> dict[str, float]:
        """Check the values and return them in the family's order, with `mu` 0 unless it is given."""
        for name, value in values.items():
            self.parameter(name).check(value)
        given = {"mu": 0.0, **values}
        if missing := [name for name in self.names if name not in given]:
            raise InvalidInputError(f"{self.name} needs a value for {', '.join(missing)}.")
        return {name: float(given[name]) for name in self.names}

    def distribution(self, values: Values) -> Distribution:
        return self.build(self.complete(values))


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return ' Did you mean "..."?' for a near miss, or nothing."""
    near = difflib.get_close_matches(word, list(choices), n=1)
    return f' Did you mean "{near[0]}"?' if near else ""
