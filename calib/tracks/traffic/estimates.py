"""From the sums of a run to the figures of its traffic file, each with its interval."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from calib.parameters.traffic import Crossing, CrossingClass, Estimate, LevelPair, Parallel, Share
from calib.tracks.traffic.meetings import RADII_NM
from calib.tracks.traffic.segments import Band
from calib.tracks.traffic.tally import ANGLES_DEG, BIN_MINUTES, MOST_LEVELS_APART, PASSES, Tally, of_kinds
from fitting.nonparametric.rates import batch_variance, limits

# The chances below which the miss distances are taken as peaked at zero, and as thinned out there.
_PEAKED, _THINNED = 0.01, 1e-4
_SLOWEST_CROSSING_KT = 40.0  # of jets at 5 degrees, for when no pass was seen
_LEAST_LEVEL_HOURS = 1.0
_BINS_A_DAY = 24 * 60 // BIN_MINUTES


@dataclass(frozen=True, eq=False)
class Estimator:
    tally: Tally
    flights: int
    window_nm: float
    # Passings that are hidden in the missed time may be as frequent as the rest.
    missed_hours: float

    @cached_property
    def flown(self) -> pd.DataFrame:
        return of_kinds(self.tally["time"], "flown")

    @cached_property
    def hours(self) -> float:
        return float(self.flown["hours"].sum())

    @cached_property
    def _relative_variance(self) -> float:
        """Of the flight hours of a like period. Days with no traffic at all were not sampled."""
        bins = np.arange(self.flown.index.min(), self.flown.index.max() + 1)
        bins = bins[np.isin(bins // _BINS_A_DAY, self.flown.index // _BINS_A_DAY)]
        hours = self.flown["hours"].reindex(bins, fill_value=0).to_numpy(np.float64)
        return max(batch_variance(hours, np.ones(len(hours))) / self.hours**2, 1 / self.flights)

    def flight_hours(self) -> Estimate:
        """The interval is of what a like period would hold."""
        return Estimate.of(self.hours, *limits(self.hours, self.hours * self._relative_variance), "h")

    def speed(self) -> Estimate:
        return _mean(self.flown["nm"], self.flown["hours"], relative_variance=0.01 / self.flights)

    def window_seen(self) -> float:
        """Near the edge of the airspace a part of the window is out of sight."""
        reach = self.window_nm * self.flights / max(float(self.flown["nm"].sum()), 1e-9)
        return 1 - reach / 2 if reach <= 1 else 1 / (2 * reach)

    @cached_property
    def _by_time(self) -> dict[str, pd.DataFrame]:
        kinds = ("vertical", "lateral")
        return {kind: of_kinds(self.tally["time"], kind).reindex(self.flown.index, fill_value=0) for kind in kinds}

    def _clump(self, amounts: "pd.Series[float]", each: float) -> float:
        """Return the variance over the mean. `each` is what one meeting adds, for both its aircraft."""
        total = float(amounts.sum())
        seen = batch_variance(amounts, self.flown["hours"]) / total if total else 0.0
        # Meetings an hour grow in proportion to the traffic, so the uncertainty of its amount adds to theirs.
        return max(seen, each) + total * self._relative_variance

    def _per_hour(self, total: float, clump: float, unit: str, hours: float | None = None) -> Estimate:
        (lower, upper), hours = limits(total, clump), hours or self.hours
        return Estimate.of(total / hours, lower / hours, upper / hours * (1 + self.missed_hours / self.hours), unit)

    def _rate(self, amounts: "pd.Series[float]", each: float = 2.0, unit: str = "1/h") -> Estimate:
        return self._per_hour(float(amounts.sum()), self._clump(amounts, each), unit)

    def _stay(self, sums: pd.DataFrame, way: str) -> float:
        """Return the hours that one pair adds: as seen, or else a whole flight or one passage of the window."""
        hours, squares = (float(sums[f"{way}_{name}"].sum()) for name in ("hours", "squares"))
        longest = (
            self.hours / self.flights
            if way == "same"
            else self.window_nm * self.hours / max(self.flown["nm"].sum(), 1e-9)
        )
        return float(2 * (squares + 2 * longest**2) / (hours + 2 * longest))

    def parallel(self, kind: str) -> Parallel:
        sums = self._by_time[kind]
        figures: dict[str, Any] = {}
        for way, speed in (("same", "relative_speed"), ("opposite", "closing_speed")):
            hours, stay = sums[f"{way}_hours"], self._stay(sums, way)
            figures[f"{way}_passings"] = self._rate(sums[f"{way}_passings"])
            figures[f"{way}_occupancy"] = self._rate(hours, stay, "1")
            if sums[f"{way}_nm"].sum() > 0:
                # Differences of speed scatter about as widely as they are large, and their sums by a tenth.
                figures[speed] = _mean(sums[f"{way}_nm"], hours, (1.0 if way == "same" else 0.01) * stay / hours.sum())
        return Parallel(**figures)

    @cached_property
    def radius_nm(self) -> float:
        """Return the widest radius within which the miss distances are evenly spread."""
        pairs = [round(self._by_time["vertical"][f"within {one}"].sum() / 2) for one in RADII_NM]
        for at, (radius, count) in enumerate(zip(RADII_NM, pairs, strict=True)):
            inner = [(some, count, one / radius) for one, some in zip(RADII_NM[at + 1 :], pairs[at + 1 :], strict=True)]
            if all(special.bdtrc(k - 1, n, p) > _PEAKED and special.bdtr(k, n, p) > _THINNED for k, n, p in inner if n):
                return radius
        return RADII_NM[-1]

    @cached_property
    def _clumps_within(self) -> dict[float, float]:
        """Of the passes within the radius, and within the next smaller one."""
        at = RADII_NM.index(self.radius_nm)
        return {one: self._clump(self._by_time["vertical"][f"within {one}"], 2.0) for one in RADII_NM[at : at + 2]}

    def _density(self, totals: Mapping[Any, float], share: float = 1.0, hours: float | None = None) -> Estimate:
        """The upper limit also holds for the next smaller radius, in case a peak is too slight to be found."""
        own, *closer = (
            self._per_hour(totals[f"within {one}"] / one, _thinned(clump, 2.0, share) / one, "1/(h NM)", hours)
            for one, clump in self._clumps_within.items()
        )
        return own.model_copy(update={"upper": max(one.upper for one in (own, *closer))})

    def crossing(self) -> Crossing:
        sums, passes = self._by_time["vertical"], PASSES[-1]
        count, density = float(sums[passes].sum()), self._density(sums.sum().to_dict())
        by_angle = of_kinds(self.tally["angle"], "vertical")[passes].unstack("angle", fill_value=0)
        by_angle = by_angle.reindex(index=sums.index, columns=range(len(ANGLES_DEG) - 1), fill_value=0)
        return Crossing(
            passes=self._rate(sums[passes]),
            density=density,
            density_within_nm=self.radius_nm,
            relative_speed_kt=round(count / float(sums["slowness"].sum()), 3) if count else _SLOWEST_CROSSING_KT,
            by_angle=[
                CrossingClass(
                    from_deg=low,
                    to_deg=high,
                    passes=self._rate(by_angle[at]),
                    density=float(f"{density.value * by_angle[at].sum() / (count or 1):.8g}"),
                )
                for at, (low, high) in enumerate(pairwise(ANGLES_DEG))
            ],
        )

    def level_pairs(self, band: Band) -> list[LevelPair]:
        """Return each level with enough traffic, against each counted level near it, even an empty one."""
        met, sums = of_kinds(self.tally["levels"], "vertical", "further"), self._by_time["vertical"]
        each = {"same_passings": 2.0, "opposite_passings": 2.0, "same_hours": self._stay(sums, "same")}
        clumps, found = {name: self._clump(sums[name], size) for name, size in each.items()}, []
        # Only one aircraft of a pair is on the first level, so both are counted against twice its hours.
        by_pair, none = (2 * met).to_dict("index"), dict.fromkeys(met.columns, 0.0)
        step_ft = min(band.spacing_ft, 1000.0)
        reach = round(MOST_LEVELS_APART * band.spacing_ft / step_ft)
        flown = of_kinds(self.tally["levels"], "flown")["hours"].groupby(level="level_ft").sum()
        for level, hours in zip(flown.index, flown, strict=True):
            for other in (level + step_ft * np.arange(-reach, reach + 1)).tolist() * (hours >= _LEAST_LEVEL_HOURS):
                if other != level and max(band.lowest_ft, 0) <= other <= band.highest_ft:
                    totals, share = by_pair.get((level, other), none), hours / self.hours
                    same, opposite, occupancy = (
                        self._per_hour(totals[name], _thinned(clumps[name], each[name], share), unit, 2 * hours)
                        for name, unit in zip(each, ("1/h", "1/h", "1"), strict=True)
                    )
                    found.append(
                        LevelPair(
                            level_ft=level,
                            other_ft=other,
                            flight_hours=round(hours, 6),
                            same_passings=same,
                            opposite_passings=opposite,
                            same_occupancy=occupancy,
                            crossing_density=self._density(totals, share, 2 * hours),
                        )
                    )
        return found

    def shares(self, by: str, key: str, names: Sequence[str] | None = None) -> list[Share]:
        flown, vertical, lateral = (
            of_kinds(self.tally[by], kind).groupby(level=key).sum() for kind in ("flown", "vertical", "lateral")
        )
        vertical, lateral = (one.reindex(flown.index, fill_value=0) for one in (vertical, lateral))
        return [
            Share(
                name=names[int(at)] if names else f"FL{at / 100:03.0f}",
                flight_hours=round(float(flown["hours"][at]), 6),
                same_passings=round(vertical[PASSES[0]][at]),
                opposite_passings=round(vertical[PASSES[1]][at]),
                crossing_passes=round(vertical[PASSES[2]][at]),
                lateral_passings=round(lateral[PASSES[0]][at] + lateral[PASSES[1]][at]),
            )
            for at in flown.index
        ]


def _thinned(clump: float, each: float, share: float) -> float:
    """In a part of the traffic, waves count for less beside chance."""
    return each + (clump - each) * min(2 * share, 1.0)


def _mean(amounts: "pd.Series[float]", hours: "pd.Series[float]", relative_variance: float) -> Estimate:
    total = max(float(amounts.sum()), 1e-9)
    clump = max(batch_variance(amounts, hours) / total, relative_variance * total)
    value, lower, upper = (one / float(hours.sum()) for one in (total, *limits(total, clump)))
    return Estimate.of(value, lower, upper, "kt")
