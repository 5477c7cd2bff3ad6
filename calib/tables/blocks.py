"""The statistics of a block of rows, and the chance that a deviation equals one of them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fitting.logspace import Floats

_ROWS_SAMPLED = 500
_MOST_DECIMALS = 9
# The top of a normal density of unit spread.
_DENSITY = 0.4
# How many statistics would have been accepted as readily: sums and counts are by far the commonest.
_RIVALS = {"sum": 2, "count": 2}
_OTHER_RIVALS = 12
EXTREMES = ("minimum", "maximum", "largest size")


class Block(NamedTuple):
    """Blocks add up, so that one can span the chunks of a file."""

    size: int = 0
    total: float = 0.0
    squares: float = 0.0
    sizes: float = 0.0
    low: float = math.inf
    high: float = -math.inf

    @staticmethod
    def of(values: Floats) -> "Block":
        if not len(values):
            return Block()
        sizes = np.abs(values)
        total, size = float(values.sum()), float(sizes.sum())
        squares = float(np.square(sizes, out=sizes).sum())
        return Block(len(values), total, squares, size, float(values.min()), float(values.max()))

    def plus(self, other: "Block") -> "Block":
        sums = self.total + other.total, self.squares + other.squares, self.sizes + other.sizes
        return Block(self.size + other.size, *sums, min(self.low, other.low), max(self.high, other.high))

    def statistics(self) -> Iterator[tuple[str, float]]:
        size = self.size
        if not size:
            return
        scatter = max(self.squares - self.total**2 / size, 0)
        yield from (("count", size), ("sum", self.total), ("mean", self.total / size))
        yield from zip(EXTREMES, (self.low, self.high, max(self.high, -self.low)), strict=True)
        if size > 1:
            yield from (("variance", scatter / (size - 1)), ("standard deviation", math.sqrt(scatter / (size - 1))))
            yield from (("population deviation", math.sqrt(scatter / size)), ("sum of squares", self.squares))
            yield from (("r.m.s.", math.sqrt(self.squares / size)), ("range", self.high - self.low))
            yield from (("mean size", self.sizes / size), ("sum of sizes", self.sizes))


class Scale(NamedTuple):
    """How a column's ordinary values are spread and rounded, which is what makes a coincidence likely or not."""

    spread: float
    # Beyond this, a value is in the tail.
    large: float
    decimals: int
    step: float
    # The share of values that repeat the one above.
    repeats: float

    @staticmethod
    def of(values: Floats) -> "Scale":
        values = values[:_ROWS_SAMPLED] if len(values) else np.zeros(1)
        ranked, distinct = np.sort(np.abs(values)), np.unique(values)
        # A quarter of the values may be unrounded means that are yet to be found.
        for decimals in range(_MOST_DECIMALS + 1):
            rounded = distinct[np.round(distinct, decimals) == distinct]
            if 4 * len(rounded) >= 3 * len(distinct):
                break
        step = 10.0**-decimals
        if len(values) > 4 or not decimals:
            step *= math.gcd(*(round(value / step) for value in rounded.tolist())) or 1
        if 1 < len(distinct) <= len(values) / 2:  # rounded in another unit
            step = max(step, float(np.median(np.diff(distinct))))
        spread, large = (float(ranked[int(share * (len(ranked) - 1))]) for share in (0.68, 0.9))
        return Scale(spread, large, decimals, step, int(np.count_nonzero(np.diff(values) == 0)) / len(values))

    def chances(self, value: float, block: Block) -> dict[str, float]:
        """Return the statistics that a value equals as far as it is written, each with the chance of that."""
        digits, _, exponent = f"{value:.12g}".partition("e")
        decimals = max(len(digits.partition(".")[2]) - int(exponent or 0), 0)
        size, last_digit = abs(value), max(10.0**-decimals, 1e-8 * abs(value))
        rounding = min(last_digit / 2, max(0.05 * size, self.step / 2)) * 1.000001
        step = last_digit if decimals > self.decimals and self.decimals < _MOST_DECIMALS else self.step
        # A sheet works with digits that it does not export.
        hidden = min(10.0**-self.decimals, 0.01 * size) if self.decimals else 0
        found = {}
        for name, statistic in block.statistics():
            slack = min(hidden * math.sqrt(block.size), 0.01 * size) if name == "sum" else hidden / 2
            if (error := abs(value - statistic)) <= (0 if name == "count" else rounding + slack):
                chance = _DENSITY * max(step, 2 * error) / max(self.spread, size, step)
                chance *= _RIVALS.get(name, _OTHER_RIVALS)
                is_repeat = name != "count" and size in (abs(block.low), abs(block.high))
                found[name] = min(max(chance, 3 * self.repeats, 0.01) if is_repeat else chance, 1.0)
        return found
