"""The user's fixed values and bounds, read in the data's unit."""

from collections.abc import Sequence
from dataclasses import dataclass

from calib.calibration.options import FitOptions, Value
from calib.core.units import LengthUnit
from calib.parameters.inline import parameter_value, read_offsets
from calib.parameters.standing import HEAVY
from fitting.cells.cells import Cells
from fitting.errors import InvalidInputError
from fitting.estimation.estimate import prepare
from fitting.estimation.search import Search
from fitting.estimation.space import Range
from fitting.families import family_named
from fitting.families.family import Family
from fitting.limits import Limit

# The families that "auto" compares. The others can take a minute, or are for special data.
_STANDARD = ("gauss", "laplace", "ged", "gauss-de", "de-de", "gauss-gauss", "ged-de")


@dataclass(frozen=True)
class Settings:
    """The families to choose from have every parameter that is held. The alternatives are fitted only to compare."""

    families: tuple[str, ...]
    alternatives: tuple[str, ...]
    fix: dict[str, float]
    bounds: dict[str, Range]
    offsets: tuple[float, ...] = ()

    def search(self, cells: Cells, family: str) -> Search:
        """Return the search for a family's free fit."""
        return prepare(cells, family, *self.held_in(family), self.offsets)

    def fixed_under(self, limits: Sequence[Limit]) -> dict[str, float]:
        """Left free, mu would meet equalities by moving the model off the data. The free fit keeps its own."""
        holds_mu = any(limit.relation == "==" for limit in limits) and "mu" not in self.bounds
        return {"mu": 0.0, **self.fix} if holds_mu else self.fix

    def held_in(self, family: str) -> tuple[dict[str, float], dict[str, Range]]:
        """Return the fixed values and bounds. Only `mu` means the same in an alternative family."""
        if family in self.families:
            return self.fix, self.bounds
        return {n: v for n, v in self.fix.items() if n == "mu"}, {n: v for n, v in self.bounds.items() if n == "mu"}


def read_settings(options: FitOptions, unit: LengthUnit) -> Settings:
    asked, has_events = options.family, bool(options.events)
    fix, bounds, offsets = asked.fix or {}, asked.bounds or {}, asked.offsets
    # A family with no tail of its own would explain events by widening its core, and no event by having no tail.
    standard = [name for name in _STANDARD if family_named(name).tail or not has_events]
    heavy = () if has_events else HEAVY
    model = str(asked.model).strip().lower()
    families = _families({*fix, *bounds}, *((standard, heavy) if model == "auto" else ([model], ())))
    if has_events and not families[0].tail:
        raise InvalidInputError(f"Event counts need a family with a core and a tail, such as {', '.join(standard)}.")
    lines = () if offsets is None else read_offsets(offsets.split(",") if isinstance(offsets, str) else offsets, unit)

    def read(name: str, value: Value) -> float:
        return parameter_value(families[0].parameter(name), value, unit)

    ranges: dict[str, Range] = {}
    for name, ends in bounds.items():
        if not isinstance(ends, tuple | list) or len(ends) != 2:
            raise InvalidInputError(f"The bounds of {name} must be (lower, upper), with None for an open end.")
        lower, upper = (None if end is None else read(name, end) for end in ends)
        ranges[name] = (lower, upper)
    fixed = {name: read(name, value) for name, value in fix.items()}
    names = tuple(family.name for family in families)
    compared = [*standard, *heavy] if asked.compare and options.intervals else heavy if len(names) > 1 else ()
    alternatives = tuple(name for name in compared if name not in names)
    return Settings(names, alternatives, fixed, ranges, tuple(lines))


def _families(held: set[str], standard: Sequence[str], heavy: Sequence[str]) -> list[Family]:
    """Return the families that have every held parameter."""

    def with_held(names: Sequence[str]) -> list[Family]:
        return [family for family in map(family_named, names) if held <= set(family.names)]

    # Only `mu` means the same in both kinds: the `alpha` of ged-gpd is not a mixture's.
    families = with_held([*standard, *heavy]) if held <= {"mu"} else with_held(standard) or with_held(heavy)
    for name in () if families else sorted(held):
        family_named(standard[-1]).parameter(name)  # the last has every parameter of the others
    return families
