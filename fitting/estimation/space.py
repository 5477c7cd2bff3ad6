"""The coordinates in which a family's free parameters are searched."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import special

from fitting.errors import InvalidInputError
from fitting.families.family import Family, Parameter, Values
from fitting.logspace import Floats

Range = tuple[float | None, float | None]


class SearchSpace:
    """Maps parameters to a box of logs, logits and standardised offsets, in which the data's unit cancels."""

    def __init__(
        self,
        family: Family,
        fixed: Values,
        bounds: Mapping[str, Range],
        default_ranges: Mapping[str, tuple[float, float]],
        centre: float,
        spread: float,
    ) -> None:
        self.family = family
        self.fixed = {name: float(value) for name, value in fixed.items() if name in family.names}
        self.free = [parameter for parameter in family.parameters if parameter.name not in fixed]
        self._centre, self.spread = centre, spread
        self.names = [parameter.name for parameter in self.free]
        self._ranges = [_range(p, default_ranges[p.name], bounds.get(p.name, (None, None))) for p in self.free]
        self.lower, self.upper = (self.point(dict.fromkeys(self.names, end)) for end in (-math.inf, math.inf))

    def point(self, values: Values) -> Floats:
        """Return the point of the box that is nearest to these values."""
        inside = self._clipped(values)
        return np.array([self._coordinate(parameter, inside[parameter.name]) for parameter in self.free])

    def values(self, point: Floats) -> dict[str, float]:
        """Return all the family's values at a point, which may lie a little outside the box."""
        return self.fixed | {p.name: self._value(p, c) for p, c in zip(self.free, point.tolist(), strict=True)}

    def columns(self, points: Floats) -> dict[str, Floats]:
        """Return `values` for each row of points, as one column for each parameter."""
        found = {name: np.full((len(points), 1), value) for name, value in self.fixed.items()}
        for parameter, column in zip(self.free, points.T[:, :, None], strict=True):
            if parameter.kind == "location":
                found[parameter.name] = self._centre + self.spread * column
            elif parameter.kind == "weight":
                found[parameter.name] = special.expit(column)
            elif parameter.kind == "scale":
                found[parameter.name] = np.exp(column) * self.spread
            else:
                found[parameter.name] = np.exp(column) + parameter.pole
        return found

    def final_values(self, point: Floats) -> dict[str, float]:
        """Return the values in the family's order, and within their bounds to the last digit."""
        values = self.fixed | self._clipped(self.values(point))
        return {name: values[name] for name in self.family.names}

    def at_bound(self, point: Floats) -> list[str]:
        return [self.names[i] for i in np.flatnonzero(np.minimum(point - self.lower, self.upper - point) < 1e-4)]

    def _clipped(self, values: Values) -> dict[str, float]:
        ranges = zip(self.names, self._ranges, strict=True)
        return {name: min(max(values[name], low), high) for name, (low, high) in ranges}

    def _coordinate(self, parameter: Parameter, value: float) -> float:
        if parameter.kind == "location":
            return (value - self._centre) / self.spread
        if parameter.kind == "weight":
            return float(special.logit(value))
        return math.log(value / self.spread if parameter.kind == "scale" else value - parameter.pole)

    def _value(self, parameter: Parameter, coordinate: float) -> float:
        if parameter.kind == "location":
            return self._centre + self.spread * coordinate
        if parameter.kind == "weight":
            return float(special.expit(coordinate))
        return math.exp(coordinate) * (self.spread if parameter.kind == "scale" else 1.0) + parameter.pole


def check_bounds(parameter: Parameter, bounds: Range) -> None:
    """Refuse a range that is empty or holds impossible values."""
    low, high = bounds
    if low is not None and not (low == 0 and parameter.allowed[0] > 0):  # "from 0" is a natural open end
        parameter.check(low)
    if high is not None:
        parameter.check(high)
    if (parameter.allowed[0] if low is None else low) >= (parameter.allowed[1] if high is None else high):
        raise InvalidInputError(f"The bounds of {parameter.name} leave no range. To hold it at a value, fix it.")


def _range(parameter: Parameter, default: tuple[float, float], bounds: Range) -> tuple[float, float]:
    """Return the user's bounds, with the default for an open end unless that would leave no range."""
    low, high = bounds
    lowest, highest = (1e-300, 1 - 1e-16) if parameter.kind == "weight" else parameter.allowed
    if low is None or (low == 0 and lowest > 0):
        low = default[0] if high is None or default[0] < high else lowest
    if high is None:
        high = default[1] if default[1] > low else highest
    return max(low, lowest), min(high, highest)
