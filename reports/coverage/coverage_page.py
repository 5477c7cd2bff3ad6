"""The coverage study's page."""

import math
import statistics
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from surveys import POINTS_A_FLIGHT, SIZE_NM, TRUTHS, Scenario

from calib.core.quantity import digits

Surveys = Sequence[Mapping[str, Any]]
_ENOUGH = 25  # surveys, below which a share is not worth printing


def page(results: Mapping[Scenario, Surveys]) -> str:
    fitted = {scenario: [row for row in rows if not row["failed"]] for scenario, rows in results.items()}
    count = min(map(len, results.values()))
    failures = sum(len(results[scenario]) - len(rows) for scenario, rows in fitted.items())
    truths = "\n".join(
        f"| `{name}` | {', '.join(f'{k} = {v:g}' for k, v in t.items())} |" for name, t in TRUTHS.items()
    )
    return f"""# Coverage of intervals and bounds

How often navcalib's 95% intervals and its upper bound on risk hold the truth, in {count} simulated surveys
for each scenario. Each share is in percent, with its standard error. In {failures} surveys the fit did not
converge; they are left out.

    OPENBLAS_NUM_THREADS=1 python reports/coverage/measure_coverage.py

{_targets(fitted)}

## Parameter intervals

In brackets is the coverage of intervals that take the points as independent. For `alpha` and `tail_scale`
only the surveys that identify the tail count, since the others give open intervals.

| Scenario | Tail identified | mu | k | sigma | alpha | tail_scale |
|---|--:|--:|--:|--:|--:|--:|
{_lines(_interval_row(scenario, rows) for scenario, rows in fitted.items())}

## Upper bound on risk

"Warned" is the share with the warning `bound-not-trusted`. "Misled" is the share in which the bound is below the
truth and no warning about the fit blocks `met` (the bounds of other families, which can too, are left out here).
"Slack" is the median ratio of the bound to the true risk.

| Scenario | Covers | As if independent | Point estimate | Warned | Covers when not warned | Misled | Slack |
|---|--:|--:|--:|--:|--:|--:|--:|
{_lines(_bound_row(scenario, rows) for scenario, rows in fitted.items())}

This is the bound under `family`, and **a wrong family defeats it**. [Bounds](../bounds/README.md) measures by how much.

## Test of fit

The share in which the test rejects the fitted family at the 5% level.

| Scenario | Rejected |
|---|--:|
{_lines([_name(scenario), _share(_rejections(rows))] for scenario, rows in fitted.items())}

## Method

Each flight has {POINTS_A_FLIGHT} points, whose normal scores are a first-order autoregression with the correlation r.
Each survey goes through `calib.fit` with the true family and the default profile intervals, and then through
`calib.risk.overlap` with a size of {SIZE_NM} NM. The separation is 4 NM for `ged` and 8 NM for the others.
"As if independent" is the Wald interval, or the delta-method bound on log risk, from the observed information.
The constants of the method were chosen on other seeds than these. The bootstrap's coverage, and coverage under an
active limit, are not measured here.

| Family | True values (lengths in NM) |
|---|---|
{truths}

Where whole flights carry the tail, each flight is all core or all tail, and `alpha` is their expected share.
"""


def _name(scenario: Scenario) -> str:
    extra = f", tail in about {scenario.tail_flights} whole flights" if scenario.tail_flights else ""
    extra += f", rounded to {scenario.step_nm:g} NM" if scenario.step_nm else ""
    return f"`{scenario.family}`, {scenario.flights:,} flights, r = {scenario.correlation:g}{extra}"


def _lines(rows: Iterable[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _percent(flags: Sequence[bool]) -> float:
    return 100 * sum(flags) / len(flags)


def _share(flags: Sequence[bool]) -> str:
    if len(flags) < _ENOUGH:
        return f"{sum(flags)} of {len(flags)}"
    share = _percent(flags)
    return f"{share:.1f} ± {math.sqrt(share * (100 - share) / len(flags)):.1f}"


def _covers(rows: Surveys, name: str, key: str = "covers") -> list[bool]:
    return [row[key][name] for row in rows if row["identified"] or name not in ("alpha", "tail_scale")]


def _bounded(rows: Surveys) -> list[bool]:
    """A survey that gives no bound counts as not covering."""
    return [row["bound_decades"] is not None and row["bound_decades"] >= 0 for row in rows]


def _rejections(rows: Surveys) -> list[bool]:
    return [row["p_value"] is not None and row["p_value"] < 0.05 for row in rows]


def _interval_row(scenario: Scenario, rows: Surveys) -> list[str]:
    cells = [
        f"{_share(_covers(rows, name))} ({_percent(_covers(rows, name, 'naive_covers')):.0f})"
        if name in scenario.truth
        else ""
        for name in ("mu", "k", "sigma", "alpha", "tail_scale")
    ]
    identified = f"{_percent([row['identified'] for row in rows]):.0f}" if "alpha" in scenario.truth else ""
    return [_name(scenario), identified, *cells]


def _bound_row(scenario: Scenario, rows: Surveys) -> list[str]:
    slack = statistics.median(row["bound_decades"] for row in rows if row["bound_decades"] is not None)
    misled = [not covers and not row["barred"] for covers, row in zip(_bounded(rows), rows, strict=True)]
    return [
        _name(scenario),
        _share(_bounded(rows)),
        *(
            f"{_percent([row[key] for row in rows]):.0f}"
            for key in ("naive_bound_covers", "point_covers", "not_trusted")
        ),
        _share(_bounded([row for row in rows if not row["not_trusted"]])),
        f"{_percent(misled):.1f}",
        digits(slack, 2),
    ]


def _targets(results: Mapping[Scenario, Surveys]) -> str:
    ample = {s: rows for s, rows in results.items() if s.flights >= 300 and not 0 < s.tail_flights < 10}
    thin = [rows for scenario, rows in results.items() if scenario not in ample]
    honest = [
        _percent([covers or row["not_trusted"] for covers, row in zip(_bounded(rows), rows, strict=True)])
        for rows in thin
    ]
    checks = [
        (
            "Intervals, 300 flights or more",
            [_percent(_covers(r, n)) for s, r in ample.items() for n in s.truth],
            92,
            98,
        ),
        ("Upper bound, 300 flights or more", [_percent(_bounded(rows)) for rows in ample.values()], 93, 100),
        ("Upper bound covers or warns, few flights or a thin tail", honest, 90, 100),
        (
            "True family rejected, correlated flights",
            [_percent(_rejections(r)) for s, r in results.items() if s.correlation],
            2,
            8,
        ),
    ]
    rows = (
        [
            what,
            f"{min(found):.1f} to {max(found):.1f}",
            f"{low} to {high}",
            f"{sum(low <= one <= high for one in found)} of {len(found)}",
        ]
        for what, found, low, high in checks
    )
    return f"| With the right family | Measured | Target | On target |\n|---|--:|--:|--:|\n{_lines(rows)}"
