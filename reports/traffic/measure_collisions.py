"""Count the collisions in simulated airspaces, and write them beside navcalib's in ../validation/collisions.md."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from airspaces import AIRCRAFT, CLIMBING, FOUR_LEVELS, SIDE_BY_SIDE, TWO_LEVELS
from direct_counts import Collision, collisions
from predicted_rates import Analyst
from simulated_airspace import (
    FEET_PER_NM,
    Airspace,
    call_signs,
    fly,
    log_table,
    route_table,
    sample_table,
    track_table,
)

TOLERANCE, FEWEST = 0.15, 400
# The hours of entries, and the causes that are compared.
RUNS = {
    "Four levels": (FOUR_LEVELS, 24, ("vertical", "1 wrong", "2 wrong")),
    "Two levels": (TWO_LEVELS, 24, ("vertical", "1 wrong")),
    "Climbing": (CLIMBING, 16, ("level crossed",)),
    "Side by side": (SIDE_BY_SIDE, 24, ("lateral",)),
}
CAUSES = {
    "vertical": "Height-keeping error",
    "lateral": "Lateral error",
    "1 wrong": "One level wrong",
    "2 wrong": "Two levels wrong",
    "level crossed": "Level crossed",
}
GEOMETRIES = {"same": "parallel, same direction", "opposite": "parallel, opposite"}


class Row(NamedTuple):
    airspace: str
    cause: str
    geometry: str
    collisions: int
    hours: float
    predicted: float

    @property
    def counted(self) -> float:
        return 2 * self.collisions / self.hours

    @property
    def error(self) -> float:
        return self.predicted / self.counted - 1

    def text(self) -> str:
        error = f"{self.error:+.1%}" if abs(self.error) <= TOLERANCE else f"**{self.error:+.1%}**"
        return (
            f"| {self.airspace} | {CAUSES[self.cause]} | {GEOMETRIES.get(self.geometry, self.geometry)} | "
            f"{self.collisions:,} | {self.counted:.4f} | {self.predicted:.4f} | {error} | "
            f"{1 / math.sqrt(self.collisions):.1%} |"
        )


def rows_of(name: str, cause: str, analyst: Analyst, counted: Counter[Collision], hours: float) -> Iterator[Row]:
    if cause in ("vertical", "lateral"):
        predicted = analyst.vertical() if cause == "vertical" else analyst.lateral()
    else:
        predicted = analyst.operational(levels_off=1 if cause == "1 wrong" else 2)
    for geometry, rate in predicted.items():
        ways = ("same", "opposite") if geometry == "parallel" else (geometry,)
        yield Row(name, cause, geometry, sum(counted[Collision(way, cause)] for way in ways), hours, rate)


def study(name: str, airspace: Airspace, hours: int, causes: tuple[str, ...]) -> tuple[list[Row], str]:
    """Return the comparisons, and a line of what was simulated and what was found of it."""
    flights = fly(airspace, hours, seed=1)
    tracks, routes, log = map(pd.DataFrame, (track_table(flights, 20), route_table(airspace), log_table(flights)))
    plans = pd.DataFrame({"flight": call_signs(flights), "route": sample_table(flights)["route"]})
    analyst, counted = Analyst(tracks, routes, log, AIRCRAFT, plans), collisions(flights, AIRCRAFT)
    rows = [row for cause in causes for row in rows_of(name, cause, analyst, counted, flights.hours)]
    lateral, vertical = airspace.lateral, airspace.vertical
    found_nm, found_ft = analyst.deviations.table[["xtk_nm", "height_dev_ft"]].std()
    return rows, (
        f"| {name} | {len(flights.start):,} | {flights.hours:,.0f} | {len(log):,} | "
        f"{lateral.sigma:g} ({found_nm:.3f}) | {vertical.sigma:g} ({found_ft:.1f}) | "
        f"{lateral.relative_rate:.1f} ({analyst.speeds_kt[0]:.1f}) | "
        f"{vertical.relative_rate / FEET_PER_NM:.2f} ({analyst.speeds_kt[1]:.2f}) |"
    )


def page(rows: list[Row], settings: list[str]) -> str:
    assert all(row.collisions >= FEWEST for row in rows), "too few collisions to judge by"
    within = sum(abs(row.error) <= TOLERANCE for row in rows)
    lowest, highest = min(row.error for row in rows), max(row.error for row in rows)
    results, simulated = "\n".join(row.text() for row in rows), "\n".join(settings)
    return f"""# Predicted and counted collisions

In simulated airspaces, **{within} of {len(rows)} predicted rates are within {TOLERANCE:.0%} of the counted ones.** \
The differences run from {lowest:+.0%} to {highest:+.0%}.
This tests the chain from tracks to risk. It does not show that a model suits a real airspace.

    python reports/traffic/measure_collisions.py

Rates are accidents per flight hour, two a collision. Chance is the count's Poisson standard error. The fitted errors add
about 2% to that.

| Airspace | Cause | Geometry | Collisions | Counted | Predicted | Difference | Chance |
|---|---|---|--:|--:|--:|--:|--:|
{results}

## Where they differ

- **Two levels wrong, parallel, is too high.** Traffic is counted at the level flown. So the flights that are one level
  wrong add head-on passings between levels whose cleared traffic all flies one way. That is the safe side, and it shrinks
  with the share of such flights, which is {FOUR_LEVELS.wrong_shares[0]:.1%} here.
- **The same direction is too low, which is the unsafe side.** Reich's formula takes the density of the errors as even
  over the aircraft's size. In a steep tail it is higher at the near edge, where slow overtakers drift into overlap. Here
  the vertical term is 1.5 times Reich's. For a real height of 50 ft and Gaussian errors of 100 ft it is 2.5 times,
  which at the default speeds would add 12% to the same-direction risk and 1% to the opposite.
- **Lateral rates are too low.** Traffic gives each minute of a flight to the nearest route that it runs along. With errors
  of a quarter of the spacing, some minutes go to another route or to none.

## The prediction

It has the tracks, with a report every 20 s and cleared levels; the routes, and which flight is on which; the log; and
the size of the aircraft.

1. `calib.traffic` counts the passings and crossing passes.
2. `calib.deviations` and `calib.fit` give Gaussian lateral and height models, from the flights that are not in the log.
3. The relative lateral and vertical speeds come from the changes between reports.
4. `reich_vertical`, `reich_lateral`, `crossing` and `operational` give the rates. The climb rate is the default of 10 kt,
   which the simulated aircraft also use.

Errors this large need the cleared levels. Without them, a height error above 500 ft puts a flight on the next level.

## The simulation

[The simulator](../traffic/simulated_airspace.py) and [the count](../traffic/direct_counts.py) use nothing of navcalib.
Flights enter at random, each at a steady speed of 460 kt with a standard deviation of 30. Each error is a sine wave of
random amplitude and phase, so that it and its rate are Gaussian.

A collision is an entry into overlap, solved exactly on straight pieces of at most 10 s. Aircraft are boxes of \
{AIRCRAFT.length_nm:g} NM by
{AIRCRAFT.wingspan_nm:g} NM by {AIRCRAFT.height_ft:g} ft on parallel lines, and cylinders {AIRCRAFT.length_nm:g} NM \
across on crossing ones. A collision counts under a wrong level if the
two fly at one level but are cleared to two. Pairs that a controller would have kept apart are not counted.

| Airspace | Routes and levels |
|---|---|
| Four levels | Nine routes that cross at 25 to 90 degrees, with unequal traffic by level. Five alternate their direction by level, and four are one-way. 2.5% of the flights are one level wrong throughout, and 1.5% two, always on a level that has traffic. |
| Two levels | The same routes. 4% of the flights are on the other level. |
| Climbing | As four levels, with no wrong levels. 30% of the flights move two levels, through the one between. Only collisions at that level count. |
| Side by side | One level of four routes 5 NM apart. Three run one way and the last the other. |

In brackets is what the tracks gave.

| Airspace | Flights | Hours | Reports in the log | Lateral sigma (NM) | Height sigma (ft) | Lateral speed (kt) | Vertical speed (kt) |
|---|--:|--:|--:|--:|--:|--:|--:|
{simulated}
"""  # noqa: E501


def main() -> None:
    studies = [study(name, *run) for name, run in RUNS.items()]
    text = page([row for rows, _ in studies for row in rows], [line for _, line in studies])
    (Path(__file__).parents[1] / "validation" / "collisions.md").write_text(text, encoding="utf-8")
    print(text)


if __name__ == "__main__":
    main()
