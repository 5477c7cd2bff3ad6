"""The figures of `calib.traffic` beside a direct count, and how often their intervals hold the truth."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from airspaces import IN_WAVES, NEIGHBOURS, ONE_BENT_ROUTE, PAIR_AND_CROSSING, STEADY
from direct_counts import traffic_figures
from simulated_airspace import Airspace, Flights, fly, route_table, sample_table, track_table

import calib

WINDOW_NM = 20
PERIODS, PERIODS_FOR_TRUTH = 120, 400
SCENARIOS = {
    "Steady, 6 h": (STEADY, 6),
    "Steady, 1 day": (STEADY, 24),
    "Waves, 6 h": (IN_WAVES, 6),
    "Waves, 1 day": (IN_WAVES, 24),
    "Waves, 3 days": (IN_WAVES, 72),
}


class Comparison(NamedTuple):
    airspace: str
    source: str
    counted: dict[str, float]
    measured: dict[str, float]


def measured(data: pd.DataFrame, airspace: Airspace | None) -> dict[str, dict[str, Any]]:
    """Return the quantities under the names that the direct count gives them."""
    routes = pd.DataFrame(route_table(airspace)) if airspace else None
    file = calib.traffic(data, route=routes, window=f"{WINDOW_NM}NM").to_dict()
    found = {"flight_hours": file["flight_hours"], "crossing passes": file["crossing"]["passes"]}
    names = [f"{way}_{figure}" for way in ("same", "opposite") for figure in ("passings", "occupancy")]
    return found | {
        f"{axis} {name}": file[axis][name] for axis in ("vertical", "lateral") for name in names if file[axis][name]
    }


def sources(flights: Flights) -> Iterator[tuple[str, pd.DataFrame, Airspace | None]]:
    tracks = pd.DataFrame(track_table(flights, 20)).drop(columns="cleared_level_ft")
    yield "tracks and routes", tracks, flights.airspace
    yield "tracks alone", tracks, None
    yield "traffic sample", pd.DataFrame(sample_table(flights)), flights.airspace


def comparisons() -> Iterator[Comparison]:
    for name, airspace in (("Straight", PAIR_AND_CROSSING), ("Bent", ONE_BENT_ROUTE)):
        flights = fly(airspace, hours=48, seed=1)
        counted = traffic_figures(flights, NEIGHBOURS, WINDOW_NM)
        for source, data, routes in sources(flights):
            yield Comparison(name, source, counted, {key: one["value"] for key, one in measured(data, routes).items()})


def coverage(airspace: Airspace, hours: int) -> dict[str, tuple[float, float]]:
    """Return for each figure the share of intervals that hold the truth, and the share that lie below it."""
    others = pd.DataFrame(
        traffic_figures(fly(airspace, hours, seed), NEIGHBOURS, WINDOW_NM) for seed in range(PERIODS_FOR_TRUTH)
    )
    truth = {key: float(np.average(others[key], weights=others["flight_hours"])) for key in others.columns}
    truth["flight_hours"] = float(others["flight_hours"].mean())
    periods = (fly(airspace, hours, PERIODS_FOR_TRUTH + number) for number in range(PERIODS))
    runs = [measured(pd.DataFrame(sample_table(flights)), airspace) for flights in periods]
    return {
        key: (
            float(np.mean([run[key]["lower"] <= value <= run[key]["upper"] for run in runs if key in run])),
            float(np.mean([run[key]["upper"] < value for run in runs if key in run])),
        )
        for key, value in truth.items()
    }
