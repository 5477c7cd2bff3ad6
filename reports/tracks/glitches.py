"""Simulated excursions, with a glitch in the data at a random place."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from labelled_traffic import route_of
from numpy.typing import NDArray

ROUTE = route_of([70, 0], leg_nm=60)
Glitch = Callable[[pd.DataFrame, NDArray[np.intp], np.random.Generator], dict[str, Any]]

# What each glitch writes in the reports that it hits. The track outweighs these, so none may block a verdict.
OF_FIELDS: dict[str, Glitch] = {
    "another call sign": lambda *_: {"callsign": "XXX9"},
    "garbled call signs": lambda _, at, rng: {"callsign": [f"X{one}" for one in rng.integers(99, size=len(at))]},
    "no call sign": lambda *_: {"callsign": ""},
    "another address": lambda *_: {"icao24": "ffffff"},
    "garbled addresses": lambda _, at, rng: {"icao24": [f"f{one:05}" for one in rng.integers(99_999, size=len(at))]},
    "no labels": lambda *_: {"icao24": "", "callsign": ""},
    "a ground flag": lambda *_: {"onground": True},
    "no height": lambda *_: {"altitude_ft": np.nan},
    "garbled heights": lambda _, at, rng: {"altitude_ft": rng.choice([0.0, 12_300, 123_100], len(at))},
}
OF_TIMES: dict[str, Glitch] = {
    "a repeated time": lambda own, at, _: {"time": own["time"][at[0]]},
    "times with no seconds": lambda own, at, _: {"time": own["time"][at] // 60 * 60},
    "no time": lambda *_: {"time": np.nan},
    "a clock that is off": lambda own, at, rng: {"time": own["time"][at] + rng.choice([-1, 1]) * rng.uniform(5, 200)},
}


class Survey(NamedTuple):
    reports: pd.DataFrame
    flight_routes: pd.DataFrame | None
    largest_nm: float


def survey(seed: int | list[int], glitch: Glitch | None, flights: int = 4) -> Survey:
    """The first flight has an excursion, round or pointed. The glitch hits a run of its reports, or some in a run."""
    rng = np.random.default_rng(seed)
    step_s, top_nm, middle_nm = rng.choice([1, 4, 5, 10, 12]), rng.uniform(0.5, 5), rng.uniform(35, 85)
    half_nm, is_round = min(top_nm * rng.uniform(2, 12), 30), rng.random() < 0.5
    parts = []
    for number in range(flights):
        seconds = np.arange(rng.uniform(0, step_s), 1200, step_s)
        along, right = seconds / 8 - 15, rng.normal(0, 0.03) + rng.normal(0, 0.002, len(seconds))
        shape = np.clip(1 - np.abs(along - middle_nm) / half_nm, 0, None) * (number == 0)
        right += top_nm * (np.sin(shape * np.pi / 2) ** 2 if is_round else shape)
        longitude, latitude, _ = ROUTE.at(along, right)
        columns = {"time": np.round(1.7e9 + 100 * number + seconds), "latitude": latitude, "longitude": longitude}
        labels = {"icao24": f"abc{number:03}", "callsign": f"SIM{number}", "altitude_ft": 35_000.0, "onground": False}
        parts.append(pd.DataFrame(columns | labels))
        if number == 0:
            largest, own = float(right.max()), parts[0]
            middle = middle_nm + half_nm * rng.uniform(-1, 1) ** 3
            at = np.flatnonzero(np.abs(along - middle) <= rng.uniform(1, 15))
            at = at[(rng.random(len(at)) < rng.choice([0.4, 1, 1])) | (at == at[0])]
            for name, values in (glitch(own, at, rng) if glitch else {}).items():
                own.loc[at, name] = values
    table = pd.DataFrame({"flight": [f"SIM{number}" for number in range(flights)], "route": "SIM1"})
    return Survey(pd.concat(parts, ignore_index=True), table if rng.random() < 0.5 else None, largest)
