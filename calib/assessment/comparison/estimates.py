"""An estimate with its margins, and the test of a difference between two."""

import math
from dataclasses import dataclass

from scipy import special

TWO_SIDED, ONE_SIDED = float(special.ndtri(0.975)), float(special.ndtri(0.95))


@dataclass(frozen=True)
class Figure:
    """One calibration's value, with lengths in NM. An end is None where there is none.

    A parameter has a 95% interval. Any other quantity has only `upper`, a one-sided 95% bound.
    The logarithms hold where a probability underflows to 0.
    """

    value: float
    lower: float | None = None
    upper: float | None = None
    log10: float | None = None
    log10_upper: float | None = None


@dataclass(frozen=True)
class Estimate:
    """A figure on the scale where it is tested, with a standard error for each side: infinite at an open end."""

    figure: Figure
    centre: float = math.nan
    error_below: float = math.inf
    error_above: float = math.inf
    # Why it cannot be tested, if it cannot.
    obstacle: str | None = None


def p_value(old: Estimate, new: Estimate) -> float | None:
    """Return the two-sided p of the difference, or None if an end that it needs is open.

    This is the method of variance estimates recovery (MOVER): each error is taken from the side that faces the other
    estimate, so that a skewed interval counts as it should.
    """
    low, high = sorted((old, new), key=lambda estimate: estimate.centre)
    error = math.hypot(low.error_above, high.error_below)
    if not (0 < error < math.inf and math.isfinite(high.centre - low.centre)):
        return None
    return float(2 * special.ndtr((low.centre - high.centre) / error))
