"""Call signs that flicker while one aircraft flies on."""

from collections import Counter

import numpy as np

from calib.tracks.runs import Indices, Mask, changes, earliest, latest
from fitting.logspace import Floats

_BRIEF_S = 120.0


def steadied(sign: Indices, spell: Indices, time: Floats, flies_on: Mask) -> Indices:
    """Return one call sign for each flight. The reports are in order of aircraft and time.

    A spell is the reports of one aircraft under one call sign. `flies_on` says whether each report but the first could
    follow the one before. Two aircraft that share an address fail that test, and keep their own call signs.
    """
    sign, order = sign.copy(), np.argsort(spell, kind="stable")
    reports = np.split(order, np.flatnonzero(changes(spell[order]))[1:])
    for spells in _on_one_track(spell, flies_on):
        at = np.sort(np.concatenate([reports[one] for one in spells]))
        flight = _flights(time[at], [time[reports[one][[0, -1]]] for one in spells])
        for own in (at[flight == number] for number in np.unique(flight)):
            sign[own] = np.bincount(sign[own]).argmax()
    return sign


def _on_one_track(spell: Indices, flies_on: Mask) -> set[frozenset[int]]:
    at = np.flatnonzero(np.diff(spell))
    votes: Counter[frozenset[int]] = Counter()
    for *pair, agrees in zip(spell[at].tolist(), spell[at + 1].tolist(), flies_on[at].tolist(), strict=True):
        votes[frozenset(pair)] += 2 if agrees else -1
    groups: dict[int, frozenset[int]] = {}
    for linked in (pair for pair, count in votes.items() if count > 0):
        group = linked.union(*(groups.get(one, ()) for one in linked))
        groups |= dict.fromkeys(group, group)
    return set(groups.values())


def _flights(time: Floats, spans: list[Floats]) -> Indices:
    """The longest spell has all the reports in its span, and so on down. A brief one is no flight of its own."""
    flight = np.full(len(time), -1)
    for number, (start, end) in enumerate(sorted(spans, key=lambda span: (span[0] - span[1], span[0]))):
        free = np.flatnonzero((flight < 0) & (time >= start) & (time <= end))
        if len(free) and (number == 0 or np.ptp(time[free]) > _BRIEF_S):
            flight[free] = number
    before = latest(flight >= 0)
    return np.asarray(flight[np.where(before >= 0, before, earliest(flight >= 0))])
