"""The statistics of a block of rows, and the chance that a deviation equals one of them."""

import math
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np

from fitting.logspace import Floats

_ROWS_SAMPLED = 500
_MOST_DECIMALS = 9
_FEW_ROWS = 20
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

    @staticmethod
    def running(values: Floats) -> tuple[Floats, ...]:
        """Return the fields of the blocks of the first value, the first two, and so on."""
        sums = (np.cumsum(one) for one in (values, np.square(values), np.abs(values)))
        return np.arange(1.0, len(values) + 1), *sums, np.minimum.accumulate(values), np.maximum.accumulate(values)

    def plus(self, other: "Block") -> "Block":
        sums = self.total + other.total, self.squares + other.squares, self.sizes + other.sizes
        return Block(self.size + other.size, *sums, min(self.low, other.low), max(self.high, other.high))


def _statistics(size: Any, total: Any, squares: Any, sizes: Any, low: Any, high: Any) -> Iterator[tuple[str, Any]]:
    """The arguments are the fields of a block that has rows, or arrays of them."""
    scatter = abs(squares - total**2 / size)
    variance = scatter / (size - 1 + (size == 1))
    yield from (("count", size), ("sum", total), ("mean", total / size))
    yield from zip(EXTREMES, (low, high, (high - low + abs(high + low)) / 2), strict=True)
    yield from (("variance", variance), ("standard deviation", variance**0.5))
    yield from (("population deviation", (scatter / size) ** 0.5), ("sum of squares", squares))
    yield from (("r.m.s.", (squares / size) ** 0.5), ("range", high - low))
    yield from (("mean size", sizes / size), ("sum of sizes", sizes))


class Scale(NamedTuple):
    """How a column's ordinary values are spread and rounded, which is what makes a coincidence likely or not."""

    spread: float
    # Beyond this, a value is in the tail.
    large: float
    decimals: int
    step: float
    # The share of values that repeat the one above.
    repeats: float
    # The share of values that have more decimals.
    finer: float

    @staticmethod
    def of(values: Floats) -> "Scale":
        values = values[:_ROWS_SAMPLED] if len(values) else np.zeros(1)
        ranked, distinct, others = np.sort(np.abs(values)), np.unique(values), values[values != 0]
        # A quarter of the values may be unrounded means that are yet to be found.
        for decimals in range(_MOST_DECIMALS + 1):
            rounded = distinct[np.round(distinct, decimals) == distinct]
            if 4 * np.count_nonzero(np.round(others, decimals) == others) >= 3 * len(others):
                break
        step = 10.0**-decimals
        if len(values) > 4 or not decimals:
            step *= math.gcd(*(round(value / step) for value in rounded.tolist())) or 1
        if 1 < len(rounded) <= len(values) / 2:  # rounded in another unit, if the steps are even
            spaces = np.sort(np.diff(rounded))
            usual = spaces[(len(spaces) - 1) // 2]
            step = max(step, float(usual if spaces[len(spaces) // 4] > 0.8 * usual else spaces[0]))
        spread, large = (float(ranked[int(share * (len(ranked) - 1))]) for share in (0.68, 0.9))
        repeats, finer = np.count_nonzero(np.diff(values) == 0), np.count_nonzero(values.round(decimals) != values)
        return Scale(spread, large, decimals, step, int(repeats) / len(values), (int(finer) + 1) / (len(values) + 1))

    def rough_chances(self, values: Floats, blocks: tuple[Floats, ...], names: Collection[str] | None) -> Floats:
        """Rank many values at once, each under its own block. One that is none of these statistics gets infinity."""
        sizes, digits = np.abs(values), np.arange(_MOST_DECIMALS)[:, None]
        shifted = values * 10.0**digits
        last_digit = 0.1 ** np.count_nonzero(np.abs(shifted - shifted.round()) > 1e-5, axis=0)
        slack = np.minimum(10.0**-self.decimals * np.sqrt(blocks[0]), 0.01 * sizes)
        statistics = [one for name, one in _statistics(*blocks) if not names or name in names]
        errors = np.abs(values - statistics).min(axis=0)
        is_near = errors <= np.minimum(last_digit / 2, np.maximum(0.05 * sizes, self.step / 2)) * 1.000001 + slack
        widths = np.maximum(np.minimum(last_digit, self.step), 2 * errors)
        return np.where(is_near, widths / np.maximum(sizes, max(self.spread, self.step)), np.inf)

    def chances(self, value: float, block: Block, after: float | None = None) -> dict[str, float]:
        """Return the statistics that a value equals as far as it is written, each with the chance of that.

        Give the value that it comes `after` for one of a series. The statistic is then foretold, so it has no rivals;
        but a flight that drifts slowly is often at its own mean.
        """
        digits, _, exponent = f"{value:.12g}".partition("e")
        decimals = max(len(digits.partition(".")[2]) - int(exponent or 0), 0)
        size, last_digit = abs(value), max(10.0**-decimals, 1e-8 * abs(value))
        rounding = min(last_digit / 2, max(0.05 * size, self.step / 2)) * 1.000001
        is_finer = self.decimals < min(decimals, _MOST_DECIMALS)
        is_off_grid = abs(math.remainder(value, self.step)) > self.step / 10
        step = min(last_digit, self.step) if is_finer or is_off_grid else self.step
        spread = max(self.spread, size, step)
        if after is not None and after != value:
            spread = min(spread, 2 * abs(value - after))
        # Digits that the other rows lack count against a value, but never against one in the tail.
        density = _DENSITY / spread * (self.finer if is_finer and size <= self.large else 1)
        # A sheet works with digits that it does not export.
        hidden = min(10.0**-self.decimals, 0.01 * size) if self.decimals else 0
        found = {}
        for name, statistic in _statistics(*block) if block.size else ():
            slack = min(hidden * math.sqrt(block.size), 0.01 * size) if name == "sum" else hidden / 2
            if (error := abs(value - statistic)) <= (0 if name == "count" else rounding + slack):
                chance = density * max(step, 2 * error)
                chance *= _RIVALS.get(name, _OTHER_RIVALS) if after is None else 2
                if name != "count" and (size in (abs(block.low), abs(block.high)) or value == after):
                    may_have_stayed = value == after or (after is None and block.size < _FEW_ROWS)
                    chance = max(chance, 3 * self.repeats * may_have_stayed, 0.01 * (after in (None, value)))
                found[name] = min(chance, 1.0)
        return found
