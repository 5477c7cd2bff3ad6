"""What the user asked of a fit. Each field is the keyword of `fit`, as it was written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self, get_type_hints

from calib.core import units
from calib.core.errors import OptionError
from calib.core.messages import option
from calib.core.plain_text import quoted
from calib.parameters.specifications.rnp import BEYOND, WITHIN, Rnp
from calib.tables.options import taken
from fitting.errors import InvalidInputError

Value = float | str
_REPLICATES = range(100, 100_001)


@dataclass(frozen=True)
class FamilyOptions:
    model: str = "auto"
    offsets: str | Sequence[str] | None = None
    fix: Mapping[str, Value] | None = None
    bounds: Mapping[str, tuple[Value | None, Value | None]] | None = None
    compare: bool = True


@dataclass(frozen=True)
class SampleOptions:
    flights: int | None = None
    resolution: str | None = None
    unsigned: bool | None = None
    truncation: str | None = None
    noise: str | None = None


@dataclass(frozen=True)
class EventOptions:
    events: int | None = None
    event_threshold: str | None = None
    exposure: str | None = None
    event_sizes: str | Sequence[str] | None = None
    event_duration: str | None = None
    flight_duration: str | None = None

    def __bool__(self) -> bool:
        return any(value is not None for value in vars(self).values())


@dataclass(frozen=True)
class LimitOptions:
    rnp: str | None = None
    rnp_within: float = WITHIN
    rnp_beyond: float = BEYOND
    constraint: Literal["bound", "exact", "none"] = "bound"

    def specification(self, unit: units.LengthUnit) -> Rnp | None:
        if self.constraint not in ("bound", "exact", "none"):
            raise InvalidInputError(f"constraint is {quoted(self.constraint)}; it must be bound, exact or none.")
        if self.rnp is not None:
            shares = (units.number(getattr(self, name), option(name)) for name in ("rnp_within", "rnp_beyond"))
            return Rnp(units.length(self.rnp, "rnp", to=unit), *shares)
        if self.constraint == "exact" or (self.rnp_within, self.rnp_beyond) != (WITHIN, BEYOND):
            raise OptionError("The RNP options need the RNP value too. Add it, as in {option.rnp:1NM}.")
        return None


@dataclass(frozen=True)
class IntervalOptions:
    intervals: bool | Literal["profile", "bootstrap", "none"] = True
    replicates: int = 1000
    seed: int = 0

    def __post_init__(self) -> None:
        if self.intervals not in (True, False, "profile", "bootstrap", "none"):
            raise InvalidInputError(f"intervals is {quoted(self.intervals)}; it must be profile, bootstrap or none.")
        if self.replicates not in _REPLICATES:
            allowed = f"from {_REPLICATES[0]} to {_REPLICATES[-1]:,}"
            raise InvalidInputError(f"replicates is {self.replicates}; it must be {allowed}.")
        if not (hasattr(self.seed, "__index__") and self.seed >= 0):
            raise InvalidInputError(f"seed is {self.seed}; it must be a whole number from 0.")

    def __bool__(self) -> bool:
        return self.intervals not in (False, "none")

    @property
    def method(self) -> Literal["profile", "bootstrap"]:
        return "bootstrap" if self.intervals == "bootstrap" else "profile"


@dataclass(frozen=True)
class FitOptions:
    """`events` and `intervals` are false where there are to be none."""

    family: FamilyOptions
    sample: SampleOptions
    events: EventOptions
    limits: LimitOptions
    intervals: IntervalOptions

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Self:
        """For `fit_groups` and a study file, which are given the keywords of `fit` in one mapping."""
        rest = dict(keywords)
        options = cls(*(kind(**taken(kind, rest)) for kind in get_type_hints(cls).values()))
        if rest:
            raise TypeError(f"fit() got an unexpected keyword argument {next(iter(rest))!r}")
        return options
