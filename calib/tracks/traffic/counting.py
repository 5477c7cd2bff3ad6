"""The two passes: flights are cut into minutes, and then stretches of time are counted, in memory or on disk."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from calib.core.workers import mapped
from calib.tracks.geodesy import Line
from calib.tracks.streaming.scratch import check_shared, faults_reported, written
from calib.tracks.traffic.paths import Paths
from calib.tracks.traffic.segments import SEGMENT, Band, Segments, cut
from calib.tracks.traffic.tally import PassCounter, Tally, added

Part = TypeVar("Part")

# A stretch is of whole hours, and holds about this many segments.
_SEGMENTS_AT_A_TIME = 40_000


class Flown(NamedTuple):
    """The flights of one part. Its segments are in order of time, in memory or in a file."""

    segments: Segments | Path
    by_hour: Counter[int]
    flights: int
    gap_hours: float
    heightless_hours: float


@dataclass(frozen=True)
class Cutter:
    lines: Sequence[Line]
    band: Band
    # Where segments are kept, if not in memory.
    folder: Path | None

    def parts(self, paths_of: Callable[[Part], Iterable[Paths]], parts: Sequence[Part]) -> list[Flown]:
        return list(mapped(partial(self._part, paths_of), list(enumerate(parts)), "Following flights", threads=True))

    def _part(self, paths_of: Callable[[Part], Iterable[Paths]], numbered: tuple[int, Part]) -> Flown:
        number, part = numbered
        cuts = [
            cut(paths, (number << 44) + (at << 30), self.lines, self.band) for at, paths in enumerate(paths_of(part))
        ]
        segments = np.concatenate([np.zeros(0, SEGMENT), *(one.segments for one in cuts)])
        segments = segments.take(np.argsort(segments["minute"], kind="stable"))
        hours, counts = np.unique(segments["minute"] // 60, return_counts=True)
        path = self.folder and self.folder / f"segments-{number}.npy"
        if path:
            with written(path) as name, Path(name).open("wb") as file:
                np.save(file, segments)
        return Flown(
            path or segments,
            Counter(dict(zip(hours.tolist(), counts.tolist(), strict=True))),
            sum(one.flights for one in cuts),
            sum(one.gap_hours for one in cuts),
            sum(one.heightless_hours for one in cuts),
        )


def tally_of(flown: Sequence[Flown], counter: PassCounter) -> Tally:
    by_hour: Counter[int] = Counter()
    for one in flown:
        by_hour.update(one.by_hour)
    hours, counts = np.array(sorted(by_hour.items())).T
    starts = hours[np.unique((np.cumsum(counts) - counts) // _SEGMENTS_AT_A_TIME, return_index=True)[1]]
    stretches = list(pairwise([*(60 * starts).tolist(), 60 * int(hours[-1] + 1)]))
    count = partial(_count, [one.segments for one in flown], counter)
    return added(mapped(count, stretches, "Counting passes", threads=True))


def _count(parts: Sequence[Segments | Path], counter: PassCounter, minutes: tuple[int, int]) -> Tally:
    return counter(np.concatenate([_between(part, minutes[0] - 1, minutes[1] + 1) for part in parts]), *minutes)


def _between(part: Segments | Path, first: int, end: int) -> Segments:
    if isinstance(part, Path):
        check_shared(part.parent)
        with faults_reported(part.parent):
            return np.array(_between(np.load(part, mmap_mode="r"), first, end))
    minutes = part["minute"]
    return part[bisect_left(minutes, first) : bisect_left(minutes, end)]  # numpy's search would copy the column
