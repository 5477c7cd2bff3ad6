"""Measure the coverage for each kind of data, and write README.md beside this script. It takes about 20 minutes."""

import argparse
import math
import statistics
from collections.abc import Sequence
from multiprocessing import Pool
from pathlib import Path
from typing import Any

from kinds import CORRELATION, EXPOSURE, FLIGHTS, KINDS, POINTS_A_FLIGHT, THRESHOLD_NM, Kind, survey

from calib.core.quantity import digits


def _percent(flags: Sequence[bool]) -> str:
    return f"{100 * sum(flags) / len(flags):.0f}"


def _row(kind: Kind, surveys: Sequence[dict[str, Any]]) -> str:
    rows = [row for row in surveys if not row["failed"]]

    def intervals(key: str) -> str:
        names = [name for name in rows[0][key] or () if name != "mu"]
        return ", ".join(
            f"{name.replace('offset_weight', 'share')} {_percent([r[key][name] for r in rows])}" for name in names
        )

    decades = [row["bound_decades"] for row in rows if row["bound_decades"] is not None]
    bounded = [one >= 0 for one in decades] + [False] * (len(rows) - len(decades))
    cells = [
        kind.name,
        intervals("covers"),
        intervals("plain_covers"),
        _percent(bounded),
        digits(statistics.median(decades), 2),
        _percent([row["rejected"] for row in rows]),
        str(len(surveys) - len(decades)),
    ]
    return f"| {' | '.join(cells)} |"


def page(results: Sequence[Sequence[dict[str, Any]]]) -> str:
    count = len(results[0])
    rows = "\n".join(_row(kind, surveys) for kind, surveys in zip(KINDS, results, strict=True))
    truths = "\n".join(f"| {kind.name} | `{kind.truth}` | {kind.separation} |" for kind in KINDS)
    return f"""# Coverage for each kind of data

How often the 95% intervals and the upper bound on risk hold the truth, in percent of {count} simulated surveys of each
kind. A share near 95 has a standard error of {math.sqrt(95 * 5 / count):.1f}.

    OPENBLAS_NUM_THREADS=1 python reports/data-kinds/measure_kinds.py

| Data | Intervals | Those of a plain fit | Bound | Slack | Family rejected | No fit or bound |
|---|---|---|--:|--:|--:|--:|
{rows}

A plain fit is told nothing of the truncation, the noise or the offsets. "Slack" is the median ratio of the bound to the
true risk. The last column is a count, and a survey with no bound counts as not covered.
A histogram, and a sample beside events, count each flight as one point, so their intervals are wider than they need be.

## Method

Each survey has {FLIGHTS} flights of {POINTS_A_FLIGHT} points, with a correlation of {CORRELATION} from one to the next,
and is fitted with the true family. Events are those of {THRESHOLD_NM:g} NM or more in {EXPOSURE:,} further flights,
with sizes rounded to 1 NM. A flight keeps one offset. The risk is the overlap probability for a size of 0.03 NM.

| Data | True model | Separation |
|---|---|--:|
{truths}
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=200, help="of each kind")
    seeds = range(parser.parse_args().surveys)
    with Pool() as pool:
        results = [pool.map(survey, [(number, seed) for seed in seeds]) for number in range(len(KINDS))]
    text = page(results)
    Path(__file__).with_name("README.md").write_text(text)
    print(text)


if __name__ == "__main__":
    main()
