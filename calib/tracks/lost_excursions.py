"""The dropped positions that would have been in the tail."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from calib.parameters.ledger import LostExcursion
from calib.tracks.identity.flights import Flight, times_of
from calib.tracks.losses import Dropped
from calib.tracks.measured import Measured
from calib.tracks.points import Tracks
from calib.tracks.reasons import WORDS, Reason
from calib.tracks.runs import Indices, changes
from fitting.logspace import Floats

_TAIL_SHARE = 0.05
# A dropped position adds to what the kept ones show if it lies this much further out, as a share and as a length.
_MORE, _MORE_NM, _MORE_FT = 0.01, 0.005, 50.0
_NOISE = 3.0  # times the median bend from report to report, which makes five standard deviations
_SAME_EXCURSION_S = 300.0
_BIN_RATIO, _BINS, _SMALLEST = 1.02, 1500, 1e-6
_HEIGHTS = -1  # in the place of a line


class Candidates(NamedTuple):
    """What parts of a run add up: the losses that may be in the tail, and what it takes to say where that begins."""

    # Each with its line, and its size.
    excursions: list[tuple[int, float, LostExcursion]]
    # Kept points by line and bin of size.
    counts: Counter[tuple[int, int]]

    def plus(self, other: Self) -> Self:
        return type(self)(self.excursions + other.excursions, self.counts + other.counts)

    def in_the_tail(self) -> list[LostExcursion]:
        """Return those beyond 95% of the kept points of their line, the largest first."""
        starts = {line: self._tail_start(line) for line in {line for line, _, _ in self.excursions}}
        ranked = sorted(self.excursions, key=lambda one: (one[0] == _HEIGHTS, -one[1], one[2].flight))
        return [excursion for line, size, excursion in ranked if _bins(np.array(size)) >= starts[line]]

    def _tail_start(self, line: int) -> int:
        below = np.cumsum([self.counts[line, one] for one in range(_BINS)])
        return int(np.searchsorted(below, (1 - _TAIL_SHARE) * below[-1]))


def _bins(sizes: Floats) -> Indices:
    bins = np.log(np.maximum(np.abs(sizes), _SMALLEST) / _SMALLEST) / np.log(_BIN_RATIO)
    return np.asarray(np.minimum(bins, _BINS - 1), np.intp)


def candidates_of(tracks: Tracks, measured: Measured, flights: Sequence[Flight], dropped: Dropped) -> Candidates:
    """Return the furthest dropped position of each excursion that the kept points do not match, on either axis."""
    found, flight = Candidates([], Counter()), measured.flight[dropped.like]
    for name, lines, shown, least in (
        ("xtk_nm", measured.line, dropped.kept_nm, _MORE_NM),
        ("height_dev_ft", np.full(len(measured.line), _HEIGHTS), dropped.kept_ft, _MORE_FT),
    ):
        values, lost = getattr(measured, name), getattr(dropped, name)
        kept = np.flatnonzero((measured.reason == Reason.KEPT) & np.isfinite(values))
        counts = np.bincount((lines[kept].astype(np.intp) + 1) * _BINS + _bins(values[kept]))
        (keys,) = counts.nonzero()
        named = zip((keys // _BINS - 1).tolist(), (keys % _BINS).tolist(), strict=True)
        found.counts.update(dict(zip(named, counts[keys].tolist(), strict=True)))
        more = np.abs(lost) - shown
        at = np.flatnonzero(dropped.is_flyable & (more > np.maximum(_MORE * shown, least)))
        at = at[more[at] > _NOISE * _bends(values[kept], measured.flight[kept], flight[at])]
        at = at[np.argsort(dropped.like[at], kind="stable")]
        seconds = np.diff(times_of(tracks)[measured.row[dropped.like[at]]], prepend=0)
        excursions = np.cumsum(changes(flight[at]) | (seconds > _SAME_EXCURSION_S))
        for one in at[np.lexsort((-more[at] - shown[at], excursions))][changes(excursions)]:
            time = times_of(tracks)[measured.row[[dropped.at[one], dropped.like[one]]]]
            excursion = LostExcursion(
                flight=flights[flight[one]].name,
                time=_clock(float(time[np.isnan(time[0]).astype(int)]), tracks.has_date),
                reason=WORDS[measured.reason[dropped.at[one]]],
                **{name: round(float(lost[one]), 4)},
            )
            found.excursions.append((int(lines[dropped.like[one]]), abs(float(lost[one])), excursion))
    return found


def _bends(values: Floats, flight: NDArray[np.int32], asked: NDArray[np.int32]) -> Floats:
    """Return the median size of the second differences of each flight that is asked for: its sensor's noise."""
    flights, back = np.unique(asked, return_inverse=True)
    ends = zip(np.searchsorted(flight, flights), np.searchsorted(flight, flights, side="right"), strict=True)
    bends = [np.median(np.abs(np.diff(values[start:end], 2))) if end - start > 2 else 0.0 for start, end in ends]
    return np.asarray(np.array(bends)[back])


def _clock(seconds: float, has_date: bool) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ" if has_date else "%H:%M:%S")
