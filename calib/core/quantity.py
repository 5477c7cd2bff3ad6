"""A positive result, held as its logarithm so that it never underflows."""

import math
from dataclasses import dataclass

# A flat-topped model's tail can pass even the range of a logarithm. Stopping here overstates it.
_LOWEST_LOG10 = -1e300


@dataclass(frozen=True)
class Quantity:
    """A positive value and its unit.

    Attributes
    ----------
    log10 : float
        It holds where `value` underflows to 0.
    unit : str
        Such as "NM" or "1/h". It is "1" for a probability.
    value : float

    Examples
    --------
    >>> tiny = Quantity(-1085.5, "1/h")
    >>> tiny.value, str(tiny)
    (0.0, '3.162e-1086 per h')
    """

    log10: float
    unit: str

    @classmethod
    def _from_log(cls, natural_log: float, unit: str = "1") -> "Quantity":
        return cls(max(float(natural_log) / math.log(10), _LOWEST_LOG10), unit)

    @classmethod
    def _from_value(cls, value: float, unit: str = "1") -> "Quantity":
        return cls(math.log10(value) if value else -math.inf, unit)

    @property
    def value(self) -> float:
        # A logarithm holds about 15 digits, and the rest would show 8 as 7.999999999999999.
        return float(f"{10**self.log10:.14g}") if self.log10 < 308 else math.inf

    def to_dict(self) -> dict[str, float | str | None]:
        """Return strict JSON, with null for what is infinite."""
        numbers = {"value": self.value, "log10": self.log10}
        return {**{key: x if math.isfinite(x) else None for key, x in numbers.items()}, "unit": self.unit}

    def __str__(self) -> str:
        unit = "" if self.unit == "1" else " " + self.unit.replace("1/", "per ", 1)
        return digits(self.log10) + unit


def digits(log10: float, significant: int = 4) -> str:
    """Write the number that has this logarithm.

    >>> digits(-1085.5), digits(-2.0)
    ('3.162e-1086', '0.01')
    """
    if math.isinf(log10):
        return "0" if log10 < 0 else "infinite"
    if abs(log10) > 1e9:  # the logarithm has no digits left for a mantissa
        return f"10^({log10:.4g})"
    if -3 <= log10 < 6:
        return f"{10**log10:.{max(significant, math.floor(log10) + 1)}g}"
    exponent = math.floor(log10)
    mantissa, carry = f"{10 ** (log10 - exponent):.{significant - 1}e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{exponent + int(carry)}"
