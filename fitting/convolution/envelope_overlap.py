"""The most that two deviations can overlap, when only their envelopes are known."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from fitting.convolution.quadrature import in_batches
from fitting.distributions.envelope import Envelope, Enveloped, log_expectation
from fitting.distributions.mixture import Distribution
from fitting.logspace import Floats, log_complement, log_sum

# log P(|separation + X1 - X2| <= size), for known distributions
LogOverlap = Callable[[Distribution, Distribution, Floats, float], Floats]
# The log probability that a gap lies within a half-width of each of some centres
LogMasses = Callable[[Floats, float], Floats]

_NEAR_STEPS = np.linspace(0.0, 1.0, 129)
_GAP_CELLS = 200  # on each side of zero
_ROWS_AT_ONCE = 25  # keeps the intermediate arrays in the processor's cache


def log_most_overlap(first: Distribution, second: Distribution, gap: Floats, size: float, exact: LogOverlap) -> Floats:
    """Bound log P(|gap + X1 - X2| <= size). At least one of the two is `Enveloped`."""
    (one, added), (other, other_added) = _split(first), _split(second)
    most = partial(log_most_at, one, other, size=size)
    if not (added or other_added):
        return most(np.abs(gap))

    def log_masses(shift: float, centres: Floats, half: float) -> Floats:
        if added and other_added:
            return exact(added, other_added, shift - centres, half)
        known = added or (other_added and other_added.mirrored())
        assert known
        return known.log_between(centres - shift - half, centres - shift + half)

    return np.array([log_mean_over_gaps(most, partial(log_masses, shift), abs(shift) + size) for shift in gap.tolist()])


def log_mean_over_gaps(most: Callable[[Floats], Floats], log_masses: LogMasses, reach: float) -> Floats:
    """Bound the mean of a function that falls with |gap|, over a gap that lies mostly within twice `reach` of zero."""
    inner = 2 * reach * np.arange(_GAP_CELLS + 1) / _GAP_CELLS
    half, log_most = reach / _GAP_CELLS, most(inner)
    above, below = np.split(log_masses(np.r_[inner[:-1] + half, -inner[:-1] - half], half), 2, axis=-1)
    within = np.logaddexp(above, below)
    beyond = log_complement(log_sum(within)) + log_most[-1]
    return np.asarray(np.logaddexp(log_sum(within + log_most[:-1]), beyond))


def log_most_at(one: Envelope, other: Envelope, gap: Floats, size: float) -> Floats:
    """To close a gap, one of the two must cover half of it. Each does so in turn, while the other comes to meet it."""
    return _log_most_at(one, other, gap.tobytes(), size).copy()


@lru_cache(maxsize=256)  # an integral over a risk model's other variables asks for the same gaps at each of its nodes
def _log_most_at(one: Envelope, other: Envelope, gaps: bytes, size: float) -> Floats:
    def at(clear: Floats) -> Floats:
        near = np.maximum(clear, 0.0)[:, None] / 2 * _NEAR_STEPS
        far = 2 * near[:, -1:] - np.c_[near[:, 1:], near[:, -1]]

        def strays(stray: Envelope, meeting: Envelope) -> Floats:
            return log_expectation(meeting.log_beyond(near), stray.log_within(far, 2 * size))

        first = strays(one, other)
        either = np.logaddexp(first, first if one == other else strays(other, one))
        return np.where(clear > 0, np.minimum(either, 0.0), 0.0)

    return in_batches(at, _ROWS_AT_ONCE, np.frombuffer(gaps) - size - one.start - other.start)


def _split(distribution: Distribution) -> tuple[Envelope, Distribution | None]:
    if isinstance(distribution, Enveloped):
        return distribution.envelope, distribution.added
    return Envelope(), distribution
