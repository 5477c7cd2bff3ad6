"""Finding the step to which a sample was rounded."""

import numpy as np

from fitting.logspace import Floats, Mask

# A value is on the grid within this share of a step: room for 25 ft written in NM to four decimals.
_TOLERANCE = 0.03
# Twice the true step catches at most about half of the points, and chance 6%.
_SHARE_ON_GRID = 0.7
_SHARE_TIED, _SHARE_AT_TWO_POINTS = 0.5, 0.95


def distinct_values(ordered: Floats) -> tuple[Floats, Floats]:
    """Return the distinct values of a sorted sample and their counts, ignoring floating-point noise."""
    # Relative to the bulk, so that one wild value does not make all the others look equal.
    bulk = max(abs(ordered[len(ordered) // 20]), abs(ordered[-1 - len(ordered) // 20]))
    rises = np.diff(ordered) > 1e-12 * bulk
    if rises.all():
        return ordered, np.ones(len(ordered))
    starts = np.flatnonzero(np.r_[True, rises])
    return ordered[starts], np.diff(starts, append=len(ordered)).astype(float)


def detect_step(values: Floats, counts: Floats) -> float | None:
    """Return the step of the grid that most of a sample lies on, or None if rounding is too fine to matter.

    The grid passes through the commonest value, which casts no vote: a spike of zeros fits every grid.
    """
    repeated = counts > 1
    if len(values) < 2 or counts[repeated].sum() < 0.3 * counts.sum():
        return None
    commonest_first = np.argsort(-counts, kind="stable")
    offsets, votes = values[commonest_first[1:]] - values[commonest_first[0]], counts[commonest_first[1:]]
    trials = {float(np.diff(np.sort(values[commonest_first[:top]])).min()) for top in (2, 3, 5, 10, 30, 300)}
    trials.add(float(np.quantile(np.diff(values), 0.25, method="lower")))
    for trial in sorted(trials, reverse=True):
        step = _refine(trial, offsets, votes)
        on = _on_grid(offsets, step)
        if votes[on].sum() >= _SHARE_ON_GRID * votes.sum() and _shows_grid(np.rint(offsets[on] / step), votes[on]):
            return float(f"{step:.12g}")
    return None


def _shows_grid(points: Floats, votes: Floats) -> bool:
    """Tell whether votes, in falling order, are exact ties or else are spread over several points of the grid.

    Seen from a far value that repeats, a whole sample lies within the tolerance of one point, and shows no grid.
    """
    _, commonest, point = np.unique(points, return_index=True, return_inverse=True)
    at_two_points = np.sort(np.bincount(point, votes))[-2:].sum()
    return bool(
        votes[commonest].sum() >= _SHARE_TIED * votes.sum() or at_two_points <= _SHARE_AT_TWO_POINTS * votes.sum()
    )


def _on_grid(offsets: Floats, step: float) -> Mask:
    steps = offsets / step
    return np.asarray((np.abs(steps - np.rint(steps)) <= _TOLERANCE) & (np.abs(steps) > 0.5))


def _refine(step: float, offsets: Floats, votes: Floats) -> float:
    """Improve a step from ever farther values, so that its error does not add up along the grid."""
    for reach in 2.0 ** np.arange(1, 22, 2):
        used = _on_grid(offsets, step) & (np.abs(offsets) < (reach + 0.5) * step)
        if used.any():
            index = np.abs(np.rint(offsets[used] / step))
            estimates = np.abs(offsets[used]) / index
            order = np.argsort(estimates)
            weight = np.cumsum((votes[used] * index**2)[order])
            step = float(estimates[order][np.searchsorted(weight, weight[-1] / 2)])
        if reach * step > np.abs(offsets).max():
            break
    return step
