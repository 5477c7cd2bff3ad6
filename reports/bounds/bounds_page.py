"""The page of the study of bounds."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean, median

from bound_surveys import Split, Survey
from truths import CHOSEN_ON, GAUSSIAN, HELD_OUT, HIDDEN, OVERLAP, SIZE_NM, Truth

from calib.core.quantity import digits
from calib.evidence.assumptions import ASSUMPTIONS

SIZES = (300, 1000, 10_000)
_FAMILY, _PARETO, _UNIMODAL = _EACH = range(3)
Surveys = Mapping[tuple[str, int], Sequence[Survey]]


def _percent(flags: Iterable[bool], decimals: int = 0) -> str:
    return f"{100 * fmean(flags):.{decimals}f}%"


def _rows(rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _covers(cell: Sequence[Survey], bound: int) -> list[bool]:
    return [one.excess[bound] >= 0 for one in cell]


def _excess(cell: Sequence[Survey], bound: int) -> float:
    return median(one.excess[bound] for one in cell)


def _summary(surveys: Surveys, bound: int) -> list[str]:
    by_size = [[surveys[truth.name, size] for truth in (*CHOSEN_ON, *HELD_OUT)] for size in SIZES]
    cells = [cell for column in by_size for cell in column]
    medians = [sorted(_excess(cell, bound) for cell in column) for column in by_size[1:]]
    return [
        f"`{ASSUMPTIONS[bound]}`",
        _percent((flag for cell in cells for flag in _covers(cell, bound)), 1),
        _percent(min((_covers(cell, bound) for cell in cells), key=fmean)),
        _percent((one.false_met[bound] for cell in cells for one in cell), 1),
        *(f"{column[0]:.1f} to {column[-1]:.1f}" for column in medians),
    ]


def _table(surveys: Surveys, truths: Sequence[Truth], sizes: Sequence[int] = SIZES) -> str:
    rows = [["Truth", "Flights", "`family`", "`pareto`", "`unimodal`", "False `met`", "Reaches `met`"]]
    rows.append(["---", *["--:"] * 6])
    for truth in truths:
        for size in sizes:
            cell = surveys[truth.name, size]
            name = f"{truth.name}, at {truth.separation:g} NM" if size == sizes[0] else ""
            bounds = [f"{_percent(_covers(cell, bound))}, {_excess(cell, bound):+.1f}" for bound in _EACH]
            verdicts = [_percent(one.false_met[_PARETO] for one in cell), _percent(not one.blocked_by for one in cell)]
            rows.append([name, f"{size:,}", *bounds, *verdicts])
    return _rows(rows)


def _real_row(name: str, splits: Sequence[Split]) -> list[str]:
    def held(bound: int) -> str:
        if bound == _PARETO and not any(one.has_pareto for one in splits):
            return "none"
        typical = median(one.bounds[bound] for one in splits)
        return f"{_percent(one.seen <= one.bounds[bound] for one in splits)}, {typical:.2g}"

    seen = [one.seen for one in splits]
    return [name, _percent(share > 0 for share in seen), f"{fmean(seen):.2g}", *map(held, _EACH)]


def page(surveys: Surveys, splits: Mapping[str, Sequence[Split]]) -> str:
    every = [one for truth in (*CHOSEN_ON, *HELD_OUT) for size in SIZES for one in surveys[truth.name, size]]
    blocks = Counter(code for one in every for code in one.blocked_by)
    blocked = ", ".join(f"`{code}` in {count}" for code, count in blocks.most_common()) or "none"
    gaussian, count = surveys[GAUSSIAN.name, 1000], len(surveys[HIDDEN.name, 1000])
    reached, repeats = _percent((not one.blocked_by for one in every), 1), len(splits["Paris finals"])
    of_gaussian = digits(math.log10(OVERLAP) + _excess(gaussian, _PARETO), 2)
    return f"""# The bounds when the family is wrong

Thirteen simulated truths, twelve of them outside the standard families, were each surveyed {count} times with 300,
1,000 and 10,000 flights. Each went through `calib.fit` and `calib.risk.overlap` with their defaults, at the separation
where the true overlap is {digits(math.log10(OVERLAP))}.
[Bounds and verdicts](../../docs/uncertainty.md) says how the bounds are made.

| Bound | Covers | In the worst cell | False `met` | Powers of ten above the truth: 1,000 flights | 10,000 flights |
|---|--:|--:|--:|--:|--:|
{_rows(_summary(surveys, bound) for bound in _EACH)}

The last two columns give the range of the truths' medians. A false `met` is one for a target 1% under the true risk.
Where a family's bound was not found, its estimate is counted.

With the target at twice the default bound, {reached} of the {len(every):,} surveys end `met`.
Warnings that blocked it: {blocked}.

For 1,000 Gaussian flights, {GAUSSIAN.separation:g} sigma apart, the median default bound is {of_gaussian}.

## By truth

Each bound has its coverage, and its median over the truth in powers of ten. The verdicts are the default's.
A share near 95% has a standard error of {100 * (0.95 * 0.05 / count) ** 0.5:.0f} points.

The threshold, the share and the confidence limit were chosen on these, and on the Gaussian:

{_table(surveys, CHOSEN_ON)}

These had no part in that choice:

{_table(surveys, HELD_OUT)}

## A tail that is hidden under the core

**A rare kind of flight that the sample hardly holds defeats `pareto`.** Here one flight in 1,000 holds a large offset.
The others' largest deviations then set the tail, and its assumption is false. `unimodal` allows for what was not seen.

{_table(surveys, [HIDDEN], [1000])}

## Real flights

A random fifth of the flights was fitted, {repeats} times. `calib.evaluate` then bounded the share of points beyond the
largest of them. Each bound has how often it held the share that the other flights show there, and its median.

| Data | Others go further | Their mean share | `family` | `pareto` | `unimodal` |
|---|--:|--:|--:|--:|--:|
{_rows(_real_row(name, each) for name, each in splits.items())}

A fifth of Paris is 17 flights, too few for a Pareto tail, so the default there is `unimodal`. The other flights' share
is itself an estimate, and the splits overlap. The tracks are ADS-B, from Xavier Olive's traffic 2.13 (MIT licence).

## Method

A flight has 30 points, or a lognormal number with that mean where flights are unequal, with a lag-one correlation of
0.9. The size is {SIZE_NM} NM. [truths.py](truths.py) draws the flights and integrates the true overlap,
without navcalib.
[Coverage](../coverage/README.md) measures `family` when the family is right.
This study takes about an hour on two cores:

    python datasets/get_real_samples.py
    OPENBLAS_NUM_THREADS=1 python reports/bounds/measure_bounds.py --keep bounds.jsonl
"""
