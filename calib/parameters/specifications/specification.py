"""A specification: named upper limits on the deviations."""

from dataclasses import dataclass

from calib.core import units
from calib.core.messages import option
from calib.core.warning_table import Axis
from calib.parameters.specifications.rnp import Rnp
from fitting.limits import Limit


@dataclass(frozen=True)
class Requirement:
    """One limit, with lengths in NM. `unit` is the one that it was written in."""

    name: str
    limit: Limit
    unit: units.LengthUnit


@dataclass(frozen=True)
class Specification:
    """`applies_to` says what the deviations must be for the limits to mean anything."""

    name: str
    applies_to: str | None
    requirements: tuple[Requirement, ...]
    axis: Axis | None


def rnp_specification(rnp: str, within: float, beyond: float) -> Specification:
    distance, unit = units.length(rnp, "rnp"), units.unit_of(rnp) or "NM"
    limits = Rnp(
        distance, units.number(within, option("rnp_within")), units.number(beyond, option("rnp_beyond"))
    ).limits("<=")
    return Specification(
        f"RNP {distance * units.factor('NM', unit):g} {unit}",
        "total system error across the track, as shares of time",
        tuple(Requirement(name, limit, unit) for name, limit in limits.items()),
        "lateral",
    )
