"""Tracks thinned to one point in ten seconds, so that one set of rules serves every update rate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from calib.tracks.geodesy import dot, norm, pole
from calib.tracks.runs import Indices, changes
from fitting.logspace import Floats

_STEP_S = 10.0
# Windows, in steps, over which a track is tested for being straight.
WINDOWS = (9, 18, 30)
_SPARSE_WINDOW, _SPARSE_S = 3, 150.0  # a shorter one, for reports a minute or more apart
_PROBES = (1, 2, 3, 4, 5)  # sixths of a window


@dataclass(frozen=True, eq=False)
class Samples:
    stretch: Indices
    time: Floats
    points: Floats
    height_ft: Floats | None
    # For each of the points that were thinned, the sample that stands for it.
    of_point: Indices

    def __len__(self) -> int:
        return len(self.time)

    @cached_property
    def coarse_points(self) -> NDArray[np.float32]:
        return self.points.astype(np.float32)

    @cached_property
    def steps(self) -> Floats:
        """From each sample to the next; 0 at the end of a stretch."""
        steps = np.zeros_like(self.points)
        steps[:, :-1] = np.diff(self.points) * (self.stretch[1:] == self.stretch[:-1])
        return steps

    @cached_property
    def step_nm(self) -> Floats:
        return norm(self.steps)

    @cached_property
    def flown_nm(self) -> Floats:
        return np.cumsum(self.step_nm) - self.step_nm

    @cached_property
    def bends_nm(self) -> dict[int, Floats]:
        """For the window that starts at each sample, how far the track strays from a straight line through it."""
        bends = {size: self._bend(size) for size in WINDOWS}
        is_sparse = self.time[_SPARSE_WINDOW:] - self.time[:-_SPARSE_WINDOW] >= _SPARSE_S
        if (is_sparse := is_sparse & (self.stretch[_SPARSE_WINDOW:] == self.stretch[:-_SPARSE_WINDOW])).any():
            bends[_SPARSE_WINDOW] = self._bend(_SPARSE_WINDOW)
            bends[_SPARSE_WINDOW][:-_SPARSE_WINDOW][~is_sparse] = np.inf
        return bends

    def _bend(self, size: int) -> Floats:
        bend, count = np.full(len(self), np.inf), len(self) - size
        if count > 0:
            normal = pole(self.points[:, :count], self.points[:, size:])
            offsets = {round(size * probe / 6) for probe in _PROBES}
            worst = np.max([np.abs(dot(normal, self.points[:, at : at + count])) for at in offsets], axis=0)
            bend[:count] = np.where(self.stretch[:count] == self.stretch[size:], worst, np.inf)
        return bend


def thinned(stretch: Indices, time: Floats, points: Floats, height_ft: Floats | None) -> Samples:
    # Half a step of shift keeps reports that jitter around whole tens of seconds apart.
    starts = changes(stretch, np.floor(time / _STEP_S + 0.45))
    first = np.flatnonzero(starts)
    height = None if height_ft is None else height_ft[first]
    return Samples(stretch[first], time[first], points.take(first, axis=1), height, np.cumsum(starts) - 1)
