"""Measure how often `calib compare` reports a change between simulated surveys, and write README.md."""

import platform
import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import calib

POINTS, CORRELATION = 20, 0.9
# Fits are the cost, so each unchanged survey is compared with this many of the next ones.
NEIGHBOURS = 3


@dataclass(frozen=True)
class Scenario:
    model: str
    at: tuple[str, str]
    surveys: int
    changed: dict[str, str]
    changed_surveys: int
    flights: int = 800


SCENARIOS = (
    Scenario(
        "gauss:sigma=0.3NM",
        ("0.6NM", "1.2NM"),
        100,
        {"sigma 5% up": "gauss:sigma=0.315NM", "sigma 10% up": "gauss:sigma=0.33NM"},
        30,
    ),
    Scenario(
        "ged:k=1.3,sigma=0.3NM",
        ("1NM", "2NM"),
        60,
        {"sigma 10% up": "ged:k=1.3,sigma=0.33NM", "k down to 0.9": "ged:k=0.9,sigma=0.3NM"},
        20,
    ),
    Scenario(
        "gauss-de:sigma=0.2NM,alpha=0.1,tail_scale=0.5NM",
        ("1NM", "2NM"),
        50,
        {
            "alpha doubled": "gauss-de:sigma=0.2NM,alpha=0.2,tail_scale=0.5NM",
            "tail_scale doubled": "gauss-de:sigma=0.2NM,alpha=0.1,tail_scale=1NM",
        },
        20,
    ),
    # Too few flights are behind this tail for its bound to be trusted.
    Scenario("gauss:sigma=0.3NM", ("0.6NM", "1.2NM"), 100, {"sigma 20% up": "gauss:sigma=0.36NM"}, 30, flights=100),
)
_SEEDS = count()


def survey(model: str, flights: int) -> calib.Calibration:
    data = calib.simulate(model, flights=flights, points=POINTS, correlation=CORRELATION, seed=next(_SEEDS))
    return calib.fit(data, model=model.partition(":")[0], compare=False)


def share(verdicts: Sequence[str], verdict: str = "beyond uncertainty") -> str:
    return f"{100 * verdicts.count(verdict) / len(verdicts):.1f}"


def row(label: str, comparisons: Sequence[calib.Comparison]) -> str:
    overall = [comparison.verdict for comparison in comparisons]
    alone: dict[str, list[str]] = {}
    for change in (change for comparison in comparisons for change in comparison.changes):
        if change.verdict != "cannot tell":
            alone.setdefault(change.name, []).append(change.verdict)
    each = ", ".join(f"{name} {share(verdicts)}" for name, verdicts in alone.items())
    return f"| {label} | {len(overall)} | {share(overall)} | {share(overall, 'cannot tell')} | {each} |"


def measure(scenario: Scenario) -> tuple[str, list[str]]:
    """Return the row of false alarms, and the rows of power."""
    fits = [survey(scenario.model, scenario.flights) for _ in range(scenario.surveys)]
    unchanged = [
        calib.compare(fits[index - step], fit, at=scenario.at)
        for index, fit in enumerate(fits)
        for step in range(1, NEIGHBOURS + 1)
    ]
    power = [
        row(
            f"`{fits[0].family}`, {scenario.flights} flights, {label}",
            [
                calib.compare(old, survey(model, scenario.flights), at=scenario.at)
                for old in fits[: scenario.changed_surveys]
            ],
        )
        for label, model in scenario.changed.items()
    ]
    return row(f"`{scenario.model}`, {scenario.surveys} surveys of {scenario.flights} flights", unchanged), power


def main() -> None:
    results = [measure(scenario) for scenario in SCENARIOS]
    heading = (
        "| Pairs | Beyond uncertainty | Cannot tell | Each quantity alone, where it was judged |\n|---|--:|--:|--:|---|"
    )
    false_alarms = "\n".join(unchanged for unchanged, _ in results)
    power = "\n".join(line for _, lines in results for line in lines)
    page = f"""# False alarms and power of `calib compare`

How often [`calib compare`](../../docs/compare.md) says that a change is beyond the uncertainty, in percent of pairs of
simulated surveys. Each flight has {POINTS} points with a lag-one correlation of {CORRELATION},
and each survey is fitted with its true family and profile intervals.

    OPENBLAS_NUM_THREADS=1 python reports/compare/measure_compare.py

It took {time.process_time():.0f} s of one {platform.machine()} core, with Python {platform.python_version()}.

## False alarms

Both surveys come from one model, so the overall rate, and that of each quantity alone, should be at most 5.
Each survey is in {2 * NEIGHBOURS} pairs, so the pairs are not independent.
Allow 2 to 4 points of standard error on a rate of 5.

| Model {heading}
{false_alarms}

## Power

The new survey comes from a changed model. The pairs are independent and few: the standard error is up to 11 points.

| Change {heading}
{power}

## Not measured

Bootstrap intervals, wrong families, offsets, events, surveys of unequal size, and surveys that share flights.
"""
    Path(__file__).with_name("README.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
