"""What navcalib predicts from tracks, routes and a log. It is told nothing else but the size of the aircraft."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd
from direct_counts import Aircraft
from simulated_airspace import FEET_PER_NM

import calib
from calib import Calibration, Traffic


@dataclass(frozen=True, eq=False)
class Analyst:
    tracks: pd.DataFrame
    routes: pd.DataFrame
    log: pd.DataFrame
    aircraft: Aircraft
    # Which flight is on which route. The errors are so large that a flight may be nearer another.
    plans: pd.DataFrame

    @cached_property
    def traffic(self) -> Traffic:
        return calib.traffic(self.tracks, route=self.routes, window="5NM")

    @cached_property
    def deviations(self) -> Any:
        """Of the flights that are not in the log. A report at the very end of a route may fall off it, by its side."""
        flight = self.tracks["flight"]
        is_inner = (flight == flight.shift(1)) & (flight == flight.shift(-1))
        tracks = self.tracks[is_inner & ~flight.isin(self.log["call sign"])]
        return calib.deviations(tracks, route=self.routes, flight_routes=self.plans)

    @cached_property
    def lateral_model(self) -> Calibration:
        return calib.fit(self.deviations, model="gauss", compare=False)

    @cached_property
    def height_model(self) -> Calibration:
        return calib.fit(self.deviations, column="height_dev_ft", model="gauss", compare=False)

    @cached_property
    def speeds_kt(self) -> tuple[float, float]:
        """The mean relative lateral and vertical speeds: root 2 times one aircraft's, from reports 3 or 9 apart."""
        level = self.tracks[~self.tracks["flight"].isin(self.log["call sign"])]
        across, up = _mean_rate(self.deviations.table, "xtk_nm", 3), _mean_rate(level, "altitude_ft", 9) / FEET_PER_NM
        return math.sqrt(2) * across, math.sqrt(2) * up

    @property
    def _crossing_options(self) -> dict[str, Any]:
        sizes = zip(("length", "wingspan", "height"), self.aircraft, ("NM", "NM", "ft"), strict=True)
        options = {name: f"{size}{unit}" for name, size, unit in sizes}
        return options | {"traffic": self.traffic, "vertical_speed": f"{self.speeds_kt[1]}kt", "assume": "family"}

    @property
    def _options(self) -> dict[str, Any]:
        return self._crossing_options | {"lateral_speed": f"{self.speeds_kt[0]}kt"}

    def vertical(self) -> dict[str, float]:
        given: dict[str, Any] = {"model": self.height_model, "separation": "1000ft"}
        parallel = calib.risk.reich_vertical(**given, lateral_model=self.lateral_model, **self._options)
        return _by_direction(parallel) | {"crossing": calib.risk.crossing(**given, **self._crossing_options).value}

    def lateral(self) -> dict[str, float]:
        spacing = f"{self.traffic.to_dict()['parallel_routes'][0]['spacing_nm']}NM"
        given: dict[str, Any] = {"separation": spacing, "vertical_model": self.height_model}
        return _by_direction(calib.risk.reich_lateral(self.lateral_model, **given, **self._options))

    def operational(self, levels_off: int) -> dict[str, float]:
        """From the reports of deviations by this many levels."""
        log = self.log[(self.log["observed level"] - self.log["cleared level"]).abs() == 10 * levels_off]
        risk = calib.risk.operational(self.height_model, reports=log, lateral_model=self.lateral_model, **self._options)
        return {name: risk.figures[name].value for name in ("parallel", "crossing")}


def _mean_rate(table: pd.DataFrame, column: str, reports: int) -> float:
    change = table[[column, "time"]].diff(reports)[table["flight"] == table["flight"].shift(reports)]
    return float((change[column].abs() / change["time"].dt.total_seconds()).mean() * 3600)


def _by_direction(risk: Any) -> dict[str, float]:
    return {way: risk.figures[f"{way}_direction"].value for way in ("same", "opposite")}
