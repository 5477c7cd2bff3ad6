"""Which routes lie side by side."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from calib.tracks.geodesy import Line, dot, points_along, positions
from calib.tracks.runs import Mask
from calib.tracks.traffic.segments import PARALLEL_SINE
from fitting.logspace import Floats

_CLOSEST_NM, _FURTHEST_NM = 0.1, 130.0
# Parallel routes keep their distance to this share, for this far or for half of the shorter; and for further than
# they are apart.
_STEADY, _LEAST_NM = 0.15, 50.0
_SAMPLED_NM = 2.0


class Neighbours(NamedTuple):
    # By the indices of two routes.
    are_parallel: Mask
    # The spacing of those with no third between them, the lower index first.
    adjacent_nm: dict[tuple[int, int], float]


def neighbours_of(lines: Sequence[Line]) -> Neighbours:
    # The last row and column stand for no route.
    are_parallel = np.zeros((len(lines) + 1, len(lines) + 1), dtype=bool)
    samples = [positions(*points_along(line, min(_SAMPLED_NM, line.length_nm / 20))) for line in lines]
    own_poles = [line.planes[0, line.rough(points)[0]].T for line, points in zip(lines, samples, strict=True)]
    # By route: the signed distance to each parallel one, where it is abeam.
    beside: list[dict[int, Floats]] = [{} for _ in lines]
    for own, other in permutations(range(len(lines)), 2):
        line, points = lines[other], samples[own]
        if line.rough(points[:, ::5])[1].min() > 1.2 * _FURTHEST_NM:
            continue
        leg, along, across = line.locate(points)
        cosine = dot(own_poles[own], line.planes[0, leg].T)
        is_beside = (along >= 0) & (along <= line.length_nm) & (1 - cosine**2 <= PARALLEL_SINE**2)
        is_beside &= (np.abs(across) >= _CLOSEST_NM) & (np.abs(across) <= _FURTHEST_NM)
        if is_beside.any():
            is_steady = is_beside & (np.abs(np.abs(across) / np.median(np.abs(across[is_beside])) - 1) <= _STEADY)
            shared_nm = is_steady.mean() * lines[own].length_nm
            is_long = shared_nm >= min(_LEAST_NM, lines[own].length_nm / 2, line.length_nm / 2)
            is_long &= shared_nm >= np.median(np.abs(across[is_beside]))
            if is_long and is_steady.sum() >= 0.7 * is_beside.sum():
                beside[own][other] = np.where(is_beside, across * np.sign(cosine), np.nan)
                are_parallel[own, other] = are_parallel[other, own] = True
    adjacent_nm: dict[tuple[int, int], float] = {}
    for own, distances in enumerate(beside):
        for other, distance in distances.items():
            ratios = np.array(list(distances.values())) / distance
            is_next = np.isfinite(distance) & ~((ratios > 0) & (ratios < 1 - _STEADY)).any(axis=0)
            if is_next.sum() >= 0.2 * np.isfinite(distance).sum():
                adjacent_nm.setdefault((min(own, other), max(own, other)), float(np.median(np.abs(distance[is_next]))))
    return Neighbours(are_parallel, dict(sorted(adjacent_nm.items())))
