"""Simulated traffic around a route, in which the truth about every report is known.

Positions are made with pyproj alone, and errors with scipy alone, so that nothing here leans on the code under test.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pyproj import Geod
from scipy import ndimage, signal, stats

Floats = NDArray[np.float64]
Wander = Literal["smooth", "rough", "constant"]

GEOD, METRES = Geod(ellps="WGS84"), 1852.0
SIGMA, ALPHA, TAIL_SCALE = 0.1, 0.04, 0.5  # gauss-de, in NM
MIX = {"follower": 0.4, "joiner": 0.12, "leaver": 0.12, "shortcut": 0.06, "direct": 0.15, "crosser": 0.15}
_SPEED_NM_PER_S = 450 / 3600
_SENSOR_NM = 0.005

_SIZES = np.linspace(0, 15, 30_001)
_BEYOND = (1 - ALPHA) * stats.norm.sf(_SIZES, scale=SIGMA) + ALPHA * stats.laplace.sf(_SIZES, scale=TAIL_SCALE)
_SCORES = stats.norm.isf(_BEYOND)


@dataclass(frozen=True)
class Path:
    """Geodesics through corners, continued past the first and the last."""

    lon: Floats
    lat: Floats

    @cached_property
    def marks(self) -> Floats:
        return np.append(0.0, np.cumsum(GEOD.line_lengths(self.lon, self.lat)) / METRES)

    @cached_property
    def azimuths(self) -> Floats:
        return np.asarray(GEOD.inv(self.lon[:-1], self.lat[:-1], self.lon[1:], self.lat[1:])[0])

    def at(self, along: Floats | float, right: Floats | float = 0.0) -> tuple[Floats, Floats, Floats]:
        """Return longitude, latitude and the path's azimuth."""
        along, right = np.broadcast_arrays(np.atleast_1d(along), right)
        marks, azimuth = self.marks, self.azimuths
        leg = np.clip(np.searchsorted(marks, along, side="right") - 1, 0, len(azimuth) - 1)
        lon, lat, back = GEOD.fwd(self.lon[leg], self.lat[leg], azimuth[leg], (along - marks[leg]) * METRES)
        lon, lat, _ = GEOD.fwd(lon, lat, np.add(back, 270), right * METRES)
        return np.atleast_1d(lon), np.atleast_1d(lat), np.atleast_1d(back) + 180

    def table(self, name: str = "SIM1") -> pd.DataFrame:
        names = [f"W{number}" for number in range(len(self.lon))]
        return pd.DataFrame({"route": name, "name": names, "latitude": self.lat, "longitude": self.lon})


def route_of(turns_deg: list[float], leg_nm: float = 50.0, start: tuple[float, float] = (5.0, 46.0)) -> Path:
    """The first turn is the first leg's azimuth."""
    corners, azimuth = [start], 0.0
    for turn in turns_deg:
        lon, lat, back = GEOD.fwd(*corners[-1], azimuth + turn, leg_nm * METRES)
        corners.append((lon, lat))
        azimuth = back + 180
    return Path(*np.array(corners).T.copy())


ROUTE = route_of([60, 20, 0, -30, 15])


def traffic(
    flights: int,
    seed: int,
    *,
    route: Path = ROUTE,
    wander: Wander = "smooth",
    step_s: float = 10.0,
    margin_nm: float = 30.0,
    memory_s: float = 150.0,
    mix: dict[str, float] = MIX,
) -> pd.DataFrame:
    """Return shuffled reports. `on_route` and `true_nm` are the truth; tracks reach `margin_nm` past the route."""
    rng, parts = np.random.default_rng(seed), []
    for number, kind in enumerate(rng.choice(list(mix), flights, p=list(mix.values()))):
        path, on_legs = _plan(kind, route, margin_nm, rng)
        marks = path.marks
        along = np.arange(rng.uniform(0, step_s), marks[-1] / _SPEED_NM_PER_S, step_s) * _SPEED_NM_PER_S
        # Every aircraft errs from its own plan, so a direct is no straighter than a follower.
        error = _errors(len(along), wander, memory_s / step_s, rng) + rng.normal(0, _SENSOR_NM, len(along))
        lon, lat, _ = path.at(along, error)
        parts.append(
            {
                "flight": np.full(len(along), f"SIM{number:05}"),
                "kind": np.full(len(along), kind),
                "time": 1.7e9 + 97.0 * number + np.round(along / _SPEED_NM_PER_S),
                "latitude": lat,
                "longitude": lon,
                "on_route": np.array(on_legs)[np.searchsorted(marks, along, side="right") - 1],
                "true_nm": error,
            }
        )
    reports = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    return _with_glitches(reports, rng).sample(frac=1, random_state=seed, ignore_index=True)


def _plan(kind: str, route: Path, margin_nm: float, rng: np.random.Generator) -> tuple[Path, list[bool]]:
    """Return the path that a flight means to fly, and which of its legs are the route's."""
    marks, side = route.marks, rng.choice([-1, 1])
    length = marks[-1]

    def corner(along: float, angle: float = 0.0, distance: float = 0.0) -> tuple[float, float]:
        lon, lat, azimuth = route.at(along)
        lon, lat, _ = GEOD.fwd(lon[0], lat[0], azimuth[0] + angle, distance * METRES)
        return float(lon), float(lat)

    def through(*corners: tuple[float, float]) -> Path:
        return Path(*np.array(corners).T.copy())

    if kind in ("direct", "crosser"):
        angle = side * (rng.uniform(2, 15) if kind == "direct" else rng.uniform(15, 165))
        place = rng.uniform(0, length)
        return through(corner(place, angle, -100), corner(place, angle, 100)), [False]
    stops = np.unique([-margin_nm, *marks, length + margin_nm])
    angle, place = side * rng.uniform(5, 60), rng.uniform(0.1, 0.7) * length
    if kind == "joiner":
        stops = np.append(place, stops[stops > place])
    elif kind == "leaver":
        stops = np.append(stops[stops < length - place], length - place)
    corners = [corner(stop) for stop in stops]
    on_legs = [bool(0 <= start < length) for start in stops[:-1]]
    if kind == "joiner":
        corners, on_legs = [corner(stops[0], angle, -80), *corners], [False, *on_legs]
    elif kind == "leaver":
        corners, on_legs = [*corners, corner(stops[-1], angle, 80)], [*on_legs, False]
    elif kind == "shortcut":
        azimuths = route.at(marks[:-1] + 1)[2]
        bends = marks[1:-1][np.abs((np.diff(azimuths) + 180) % 360 - 180) > 5]
        if len(bends):
            skipped = int(np.searchsorted(stops, rng.choice(bends)))
            del corners[skipped], on_legs[skipped]
            on_legs[skipped - 1] = False
    return through(*corners), on_legs


def _errors(size: int, wander: Wander, memory: float, rng: np.random.Generator) -> Floats:
    """Each value has exactly the gauss-de law. The kinds differ in how a flight's values follow one another."""
    lead = int(6 * memory)
    shocks = rng.standard_normal(size + 2 * lead)
    if wander == "smooth":
        scores = ndimage.gaussian_filter1d(shocks, memory / 2) * np.sqrt(memory * np.sqrt(np.pi))
    elif wander == "rough":
        keep = np.exp(-1 / memory)
        scores = signal.lfilter([np.sqrt(1 - keep**2)], [1, -keep], shocks)
    else:
        scores = np.full(len(shocks), shocks[0])
    scores = scores[lead : lead + size]
    return np.asarray(np.sign(scores) * np.interp(np.abs(scores), _SCORES, _SIZES))


def _with_glitches(reports: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Add jumps of 10 to 300 NM, one to four in a row; stale positions; and reports that come twice."""
    size, flight = len(reports), reports["flight"].to_numpy()
    lon, lat, on_route = (reports[name].to_numpy(copy=True) for name in ("longitude", "latitude", "on_route"))
    is_glitch = np.zeros(size, dtype=bool)
    for start in rng.choice(size - 4, size // 500, replace=False):
        at = np.arange(start, start + rng.integers(1, 5))
        jump = np.full(len(at), rng.uniform(0, 360)), np.full(len(at), 10 * 30 ** rng.uniform() * METRES)
        lon[at], lat[at], _ = GEOD.fwd(lon[at], lat[at], *jump)
        is_glitch[at] = True
    for stale in np.flatnonzero((rng.random(size - 1) < 0.02) & (flight[1:] == flight[:-1])) + 1:
        lon[stale], lat[stale], is_glitch[stale] = lon[stale - 1], lat[stale - 1], True
    kind = np.where(is_glitch, "glitch", reports["kind"])
    reports = reports.assign(longitude=lon, latitude=lat, on_route=on_route & ~is_glitch, kind=kind)
    return pd.concat([reports, reports.sample(frac=0.005, random_state=rng)])


def scored(reports: pd.DataFrame, kept: pd.DataFrame) -> pd.DataFrame:
    """Return each distinct report with whether it was kept, and the deviation that was measured."""
    seconds = (kept["time"] - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    found = pd.DataFrame({"flight": kept["flight"].astype(str), "time": seconds, "xtk_nm": kept["xtk_nm"]})
    both = reports.drop_duplicates(["flight", "time"]).merge(found, how="left", on=["flight", "time"])
    return both.assign(kept=both["xtk_nm"].notna())
