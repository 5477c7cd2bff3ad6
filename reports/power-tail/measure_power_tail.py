"""Measure what `auto` makes of a tail that falls as a power, and write README.md beside this script."""

import argparse
import math
import statistics
from collections.abc import Iterable, Sequence
from multiprocessing import Pool
from pathlib import Path
from typing import NamedTuple

import calib
from calib.core.notice import blocking
from calib.core.quantity import digits
from calib.core.warning_table import RISK

FLIGHTS, POINTS, CORRELATION = 300, 100, 0.95
SEPARATION, SIZE = "8NM", "0.03NM"
POWER_TAILS = (
    "student-t:nu=3,scale=0.2NM",
    "student-t:nu=5,scale=0.2NM",
    "student-t:nu=10,scale=0.2NM",
    "ged-gpd:k=2,sigma=0.2NM,threshold=0.4NM,alpha=0.05,tail_scale=0.1NM,xi=0.2",
)
LIGHTER_TAILS = (
    "gauss:sigma=0.3NM",
    "ged:k=1.3,sigma=0.3NM",
    "gauss-de:sigma=0.2NM,alpha=0.05,tail_scale=0.6NM",
    "de-de:sigma=0.2NM,alpha=0.05,tail_scale=0.6NM",
)


class Survey(NamedTuple):
    warned: bool
    barred: bool
    # The upper bounds over the true risk, in powers of ten.
    auto_decades: float = math.nan
    student_decades: float = math.nan


def survey(truth: str, seed: int) -> Survey:
    data = calib.simulate(truth, flights=FLIGHTS, points=POINTS, correlation=CORRELATION, seed=seed)
    auto = calib.fit(data, compare=False, intervals=truth in POWER_TAILS)
    codes = {notice.code for notice in auto.warnings} - {"families-not-compared"}
    found = Survey("power-tail" in codes, bool(codes & set(blocking(auto.warnings, RISK))))
    if truth not in POWER_TAILS:
        return found
    true_risk = calib.risk.overlap(truth, separation=SEPARATION, size=SIZE).log10

    def decades(fitted: calib.Calibration) -> float:
        bound = calib.risk.overlap(fitted, separation=SEPARATION, size=SIZE).upper_bound
        return bound.log10 - true_risk if bound else -math.inf

    student = calib.fit(data, model="student-t", compare=False)
    return found._replace(auto_decades=decades(auto), student_decades=decades(student))


def _percent(flags: Iterable[bool]) -> str:
    return f"{100 * statistics.fmean(flags):.0f}%"


def _power_row(truth: str, surveys: Sequence[Survey]) -> str:
    cells = [
        _percent(one.auto_decades >= 0 for one in surveys),
        digits(statistics.median(one.auto_decades for one in surveys), 2),
        _percent(one.warned for one in surveys),
        _percent(one.auto_decades < 0 and not one.barred for one in surveys),
        _percent(one.student_decades >= 0 for one in surveys),
    ]
    return f"| `{truth}` | {' | '.join(cells)} |"


def page(results: dict[str, list[Survey]], count: int) -> str:
    power = "\n".join(_power_row(truth, results[truth]) for truth in POWER_TAILS)
    lighter = "\n".join(f"| `{truth}` | {_percent(one.warned for one in results[truth])} |" for truth in LIGHTER_TAILS)
    return f"""# A wrong family: tails that fall as a power

Every family that `auto` tries has a tail that falls faster than any power of the distance. If the true tail is a power
law, **the upper bound can be many powers of ten too low**. So Student's t is fitted beside them, and if it ranks first,
the warning `power-tail` blocks `met`.

    OPENBLAS_NUM_THREADS=1 python reports/power-tail/measure_power_tail.py

Each row is {count} simulated surveys, so a share has a standard error of at most {50 / math.sqrt(count):.0f} points.

| Truth | `auto`'s bound covers | Its median ratio to the truth | Warned | Misled | `student-t`'s bound covers |
|---|--:|--:|--:|--:|--:|
{power}

"Warned" is the share with `power-tail`. "Misled" is the share in which `auto`'s bound is below the truth and no warning
about the fit blocks `met`. The bounds of the other standard families, which can block it too, are left out.

The warning finds a power law that shapes the whole sample. **It misses one that is joined to a lighter core**, as in
the last row, and `student-t`'s bound fails there too. Where a power tail is credible, run `calib tail` and fit
`ged-gpd`, whether or not the warning is raised.

## False alarms

| Truth | Warned |
|---|--:|
{lighter}

## Method

A survey is {FLIGHTS} flights of {POINTS} points from `calib.simulate`, with lag-one correlation {CORRELATION}.
The risk is the overlap probability at {SEPARATION}, with a size of {SIZE}.
[Coverage](../coverage/README.md) measures the bound when the family is right.
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=100, help="for each truth")
    count = parser.parse_args().surveys
    with Pool() as pool:
        results = {
            truth: pool.starmap(survey, [(truth, seed) for seed in range(count)])
            for truth in (*POWER_TAILS, *LIGHTER_TAILS)
        }
    Path(__file__).with_name("README.md").write_text(page(results, count))


if __name__ == "__main__":
    main()
