"""Noticing summaries that hold some of the same data, which would count twice and narrow every interval.

A summary has no rows, but it has its outermost points exactly, and a checksum of each flight's values. These are
hashed into marks. Distinct data share some marks too, since labels recur and values are rounded, so the number that two
summaries share is held against the number that chance would give them.
"""

import math
from collections.abc import Callable
from pathlib import PurePath
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import pdtrc

from calib.core.plain_text import counted
from calib.samples.summaries.flight_keys import scrambled
from fitting.cells.digests.digest import Digest, Keys, checksums_of
from fitting.errors import InvalidInputError
from fitting.logspace import Mask

MOST_MARKS = 1 << 20  # of each kind; past that, an even sample of them is kept

_LIKELY_BELOW = 1e-6  # the probability of sharing so many by chance
_CERTAIN_FROM = 20  # times what chance gives
# Of the smaller part. It narrows an interval by half as much, and days that share the second of midnight have it.
_NEGLIGIBLE_SHARE = 1e-3
# Values as coarse as heights in steps of 25 ft recur under one label day after day. One of them is no evidence.
_FEWEST_DISTINCT = 50
_SIEVE_BITS = 19
_SIEVE_SHIFT = np.uint64(64 - _SIEVE_BITS)
_NONE = np.empty(0, np.uint64)


class _Marks(NamedTuple):
    """Each kind of mark measures chance in one of three ways."""

    own: Keys
    # Marks that distinct data would share about as readily as the real ones.
    near_misses: Keys = _NONE
    # A part of what each mark is made of. Distinct data that agree in that mostly differ in the rest.
    outlines: Keys = _NONE
    # How often the summary repeats itself.
    repeats: float = 0.0


class _Match(NamedTuple):
    part: int
    shared: int
    by_chance: float

    @property
    def is_certain(self) -> bool:
        return self.shared >= _CERTAIN_FROM * self.by_chance


class Overlaps:
    """The marks of the summaries so far, in bounded memory."""

    def __init__(self) -> None:
        self._names: list[str] = []
        self._first: Digest | None = None
        self._points, self._flights, self._values = _Index(_point_marks), _Index(_flight_marks), _Index(_value_marks)

    def add(self, digest: Digest, name: str, has_flights: bool) -> str | None:
        """Refuse a summary that certainly overlaps an earlier one. If that is only likely, return the finding."""
        self._names.append(name)
        if len(self._names) == 1:  # most runs have no second
            self._first = digest
            return None
        kinds = {
            self._points: ("point", " with the same flight and value"),
            self._flights: ("flight", " with the same label and values"),
        }
        kinds = (kinds if has_flights else {}) | {self._values: ("value", "")}
        if self._first:
            for index in kinds:
                index.add(self._first)
            self._first = None
        likely = None
        for index, (noun, alike) in kinds.items():
            if match := index.add(digest):
                evidence = f"at least {counted(match.shared, noun)}{alike}"
                # The same values under other labels may be the same flights renamed, or a simulation's one seed.
                if match.is_certain and (alike or not has_flights):
                    raise InvalidInputError(
                        f"{self._names[match.part]} and {name} overlap: they share {evidence}, which would count "
                        "twice. Leave one out, or summarize the data again with each row in one summary only."
                    )
                # It is saved, and a summary names no folder.
                first, second = (PurePath(one).name for one in (self._names[match.part], name))
                likely = likely or f"{first} and {second} share {evidence}."
        return likely


class _Index:
    """Marks of one kind in rising order, each with the number of the part that it came from."""

    def __init__(self, marks_of: Callable[[Digest], _Marks]) -> None:
        self._marks_of = marks_of
        self._marks, self._parts = np.empty(0, np.uint64), np.empty(0, np.int32)
        self._repeats: list[float] = []
        self._sizes: list[int] = []
        self._ceiling = np.iinfo(np.uint64).max

    def add(self, digest: Digest) -> _Match | None:
        """Return the earlier part that shares most with this one, if chance does not explain it."""
        marks = self._marks_of(digest)
        match = self._best_match(marks) if len(self._marks) else None
        new = self._sample_of(np.append(marks.own, marks.outlines))
        at = np.searchsorted(self._marks, new)
        self._marks = np.insert(self._marks, at, new)[:MOST_MARKS]
        self._parts = np.insert(self._parts, at, len(self._repeats))[:MOST_MARKS]
        self._repeats.append(marks.repeats)
        self._sizes.append(len(marks.own))
        if len(self._marks) == MOST_MARKS:
            self._ceiling = int(self._marks[-1])
        return match

    def _best_match(self, marks: _Marks) -> _Match | None:
        shared, sampled = self._shared(marks.own), self._ceiling / 2.0**64
        by_chance = (
            1
            + 2 * self._shared(marks.near_misses)  # a margin for flights that hardly move by one step of the rounding
            + np.maximum(self._shared(marks.outlines) - shared, 0)
            + sampled * np.sqrt(marks.repeats * np.array(self._repeats))
        )
        matters = shared > _NEGLIGIBLE_SHARE * sampled * np.minimum(self._sizes, len(marks.own))
        found = np.flatnonzero(matters & (pdtrc(np.maximum(shared - 1, 0), by_chance) < _LIKELY_BELOW))
        if not len(found):
            return None
        part = int(found[np.argmax(shared[found] / by_chance[found])])
        return _Match(part, int(shared[part]), float(by_chance[part]))

    def _shared(self, marks: Keys) -> NDArray[np.intp]:
        """Count, for each earlier part, the marks that it has too."""
        marks = self._sample_of(marks)
        first = np.searchsorted(self._marks, marks, "left")
        is_shared = self._marks.take(first, mode="clip") == marks
        first, last = first[is_shared], np.searchsorted(self._marks, marks[is_shared], "right")
        sizes = last - first
        at = np.repeat(last - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
        return np.bincount(self._parts[at], minlength=len(self._repeats))

    def _sample_of(self, marks: Keys) -> Keys:
        return np.sort(marks[marks <= self._ceiling])


def _point_marks(digest: Digest) -> _Marks:
    """A flight and a value. The near misses give the flight the next value up or down that the summary has.

    They allow for an aircraft that keeps its own bias. A point counts only if its flight has neither of them itself.
    """
    values = digest.ends.values.astype(np.float32)
    own, first = np.unique(_hashed(digest.ends.keys, checksums_of(values)), return_index=True)
    distinct, rank, counts = np.unique(values[first], return_inverse=True, return_counts=True)
    padded = checksums_of(np.concatenate([[-np.inf], distinct, [np.inf]]))
    near = _hashed(digest.ends.keys[first], padded[[rank, rank + 2]])
    is_fine = len(distinct) >= min(_FEWEST_DISTINCT, 0.8 * len(own))
    is_rare = counts[rank] <= math.ceil(2 * len(own) / _FEWEST_DISTINCT)
    tells = is_fine & is_rare & ~_are_among(near, own).any(axis=0)
    return _Marks(own[tells], near_misses=near[:, tells].ravel())


def _flight_marks(digest: Digest) -> _Marks:
    """A flight and the checksum of its values. Its outline is its label, size and largest deviation.

    A flight counts only if its values vary, and no other flight of the summary has the same.
    """
    keys, sizes, largest, checksums = digest.clusters
    points = sizes.astype(np.uint64)
    _, rank, counts = np.unique(checksums, return_inverse=True, return_counts=True)
    steady = [points * checksums_of(value) for value in (largest, -largest, np.zeros_like(largest))]
    tells = (counts[rank] == 1) & (checksums != steady).all(axis=0)
    outlines = _hashed(_hashed(keys, points), checksums_of(largest))[tells]
    return _Marks(_hashed(outlines, checksums[tells]), outlines=outlines)


def _value_marks(digest: Digest) -> _Marks:
    """The values that a summary has once, whatever their flights are called.

    If two summaries have a and b values twice, chance gives them at most about 2 sqrt(a b) of these in common: that is
    the Cauchy-Schwarz inequality, on Poisson counts. The constants add a margin for small a and b.
    """
    # Twelve digits, so that a change of unit or a passage through text changes nothing.
    rounded = ((digest.ends.values + 0.0).view(np.uint64) + np.uint64(1 << 11)) >> np.uint64(12)
    values, counts = np.unique(rounded, return_counts=True)
    return _Marks(scrambled(values[counts == 1]), repeats=2.5 * (np.count_nonzero(counts == 2) + 1))


def _are_among(marks: Keys, rising: Keys) -> Mask:
    """Marks are hashes, so a table of their leading bits rules most out, and spares those a search."""
    is_taken = np.zeros(1 << _SIEVE_BITS, dtype=bool)
    is_taken[(rising >> _SIEVE_SHIFT).view(np.int64)] = True
    found: Mask = is_taken[(marks >> _SIEVE_SHIFT).view(np.int64)]
    found[found] = rising.take(np.searchsorted(rising, marks[found]), mode="clip") == marks[found]
    return found


def _hashed(keys: Keys, numbers: Keys) -> Keys:
    return scrambled(keys ^ scrambled(numbers))
