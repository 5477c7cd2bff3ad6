"""The sums of a stretch of time, which add up to those of a whole run."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from calib.tracks.runs import Mask
from calib.tracks.traffic import meetings
from calib.tracks.traffic.meetings import PASS_NM, Columns, Pairs
from calib.tracks.traffic.neighbours import Neighbours
from calib.tracks.traffic.segments import STEP_S, Band, Segments

# By name, sums by a kind and some keys. Aircraft on levels that are not adjacent are of the kind "further".
Tally = dict[str, pd.DataFrame]

KINDS = ("flown", "vertical", "further", "lateral")
ANGLES_DEG = (0, 15, 45, 90, 135, 165, 180)
MOST_LEVELS_APART = 4
BIN_MINUTES, CELL_DEG = 15, 0.02
PASSES = ("same_passings", "opposite_passings", f"within {PASS_NM}")
_KEYS = {
    "time": ["bin"],
    "angle": ["bin", "angle"],
    "route": ["route"],
    "levels": ["level_ft", "other_ft"],
    "place": ["north", "east"],
}


@dataclass(frozen=True)
class PassCounter:
    neighbours: Neighbours
    band: Band
    window_nm: float

    def __call__(self, segments: Segments, first: int, end: int) -> Tally:
        """Count the minutes from `first` until `end`. The segments hold one more on each side."""

        def is_own(some: Segments) -> Mask:
            return np.asarray((some["minute"] >= first) & (some["minute"] < end))

        own = segments.compress(is_own(segments))
        flown = {"hours": np.diff(own["span"])[:, 0].astype(float) * STEP_S / 3600}
        flown["nm"] = np.linalg.norm(own["end"] - own["start"], axis=1)
        frames = [pd.DataFrame(_keys("flown", own, own, np.ones(len(own))) | flown)]

        spacing = self.band.spacing_ft
        reach = max(self.window_nm, PASS_NM), (MOST_LEVELS_APART + 0.4) * spacing
        pairs = meetings.pairs_within(segments, *reach, partial(meetings.may_meet, segments))
        apart = np.abs(pairs.first["level_ft"] - pairs.second["level_ft"])
        is_parallel, counts = meetings.on_one_line(pairs, self.neighbours.are_parallel), is_own(pairs.first)
        passes = meetings.passings(pairs, is_parallel, counts)
        crossing = meetings.crossings(pairs, is_parallel, passes)
        for kind, is_kind in (
            ("vertical", (apart > 0) & (apart < 1.01 * spacing)),
            ("further", apart >= 1.01 * spacing),
        ):
            columns = meetings.abreast(pairs, is_parallel & counts & is_kind, passes, self.window_nm) | crossing
            frames += _for_both(kind, pairs, columns, counts & is_kind)

        if adjacent := self.neighbours.adjacent_nm:
            are_adjacent = np.zeros_like(self.neighbours.are_parallel)
            are_adjacent[tuple(np.transpose(list(adjacent)))] = True
            are_adjacent |= are_adjacent.T
            reach_nm = np.hypot(self.window_nm, 1.2 * max(adjacent.values()) + 2 * PASS_NM)
            beside = segments.compress(np.isin(segments["route"], list(adjacent)))
            route = beside["route"].copy()
            pairs = meetings.pairs_within(
                beside, reach_nm, 1.0, lambda one, other: are_adjacent[route[one], route[other]]
            )
            is_beside, counts = are_adjacent[pairs.first["route"], pairs.second["route"]], is_own(pairs.first)
            passes = meetings.passings(pairs, is_beside, counts)
            frames += _for_both(
                "lateral", pairs, meetings.abreast(pairs, is_beside & counts, passes, self.window_nm), counts
            )
        return _summed(pd.concat(frames, ignore_index=True).fillna(0))


def _keys(kind: str, own: Segments, other: Segments, cosine: Any) -> dict[str, Any]:
    x, y, z = (own["start"] + own["end"] + other["start"] + other["end"]).T
    latitude = np.arctan2(z, np.hypot(x, y) * (1 - 0.00669438))  # geodetic, on WGS-84
    return {
        "kind": np.full(len(own), KINDS.index(kind), np.int8),
        "bin": own["minute"] // BIN_MINUTES,
        "angle": np.searchsorted(ANGLES_DEG[1:-1], np.degrees(np.arccos(np.clip(cosine, -1, 1))), side="right"),
        "route": own["route"],
        "level_ft": own["level_ft"].astype(float),
        "other_ft": other["level_ft"].astype(float),
        "north": np.round(np.degrees(latitude) / CELL_DEG),
        "east": np.round(np.degrees(np.arctan2(y, x)) / CELL_DEG),
    }


def _for_both(kind: str, pairs: Pairs, columns: Columns, chosen: Mask) -> list[pd.DataFrame]:
    """A meeting counts once for each of its two aircraft."""
    at = np.flatnonzero(chosen & np.any(list(columns.values()), axis=0))
    own = {name: values[at].astype(float) for name, values in columns.items()}
    sides = pairs.first.take(at), pairs.second.take(at)
    return [pd.DataFrame(_keys(kind, *both, pairs.cosine[at]) | own) for both in (sides, sides[::-1])]


def _summed(rows: pd.DataFrame) -> Tally:
    amounts = [name for name in rows if name != "kind" and not any(name in keys for keys in _KEYS.values())]
    passes = rows[(rows[list(PASSES)].sum(axis=1) > 0) & (rows["kind"] != KINDS.index("further"))]
    return {
        name: (
            passes.groupby(["kind", *keys])[list(PASSES)]
            if name in ("angle", "place")
            else rows.groupby(["kind", *keys])[amounts]
        ).sum()
        for name, keys in _KEYS.items()
    }


def added(tallies: Iterable[Tally]) -> Tally:
    total = Tally()
    for tally in tallies:
        total = {name: total[name].add(sums, fill_value=0) if total else sums for name, sums in tally.items()}
    return total


def of_kinds(sums: pd.DataFrame, *kinds: str) -> pd.DataFrame:
    chosen = sums.index.get_level_values("kind").isin([KINDS.index(kind) for kind in kinds])
    return sums[chosen].groupby(level=list(sums.index.names[1:])).sum()
