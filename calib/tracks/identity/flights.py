"""Putting reports in order, and splitting them into flights."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from calib.tracks.geodesy import rough_steps_nm
from calib.tracks.identity.call_signs import steadied
from calib.tracks.points import Tracks
from calib.tracks.runs import Indices, changes, earliest, latest
from calib.tracks.screening import speed_limit
from fitting.logspace import Floats

# Points that are worked together: few enough that the cost stays linear, and enough to outweigh each route's calls.
_BLOCK = 250_000


class Flight(NamedTuple):
    name: str
    aircraft: str
    callsign: str


class Block(NamedTuple):
    """Whole flights, one after another, each in order of time. `flight` indexes `flights`."""

    rows: Indices
    aircraft: Indices  # -1 where it is not known
    flight: Indices
    flights: list[Flight]


def times_of(tracks: Tracks) -> Floats:
    """Return when each position was measured, or else reported."""
    measured = tracks.position_time_s
    return tracks.time_s if measured is None else np.where(np.isfinite(measured), measured, tracks.time_s)


def usable_rows(tracks: Tracks, label: Indices) -> Indices:
    """Return the reports that have a time and a position, in order of a label and then of time."""
    time = times_of(tracks)
    rows = np.flatnonzero(np.isfinite(time + tracks.latitude + tracks.longitude))
    rows = rows[np.argsort(label[rows].astype(np.min_scalar_type(label.max(initial=0))), kind="stable")]
    own, time = label[rows], time[rows]
    is_sorted = not ((time[1:] < time[:-1]) & (own[1:] == own[:-1])).any()
    return rows if is_sorted else rows[np.lexsort((time, own))]


def blocks_of_flights(tracks: Tracks, time: Floats, gap_s: float, fastest_kt: float) -> Iterator[Block]:
    """A flight is one aircraft under one call sign, until it is not seen for `gap_s`."""
    # Ranked by text, so that the order of the rows or files changes nothing.
    names, rank = np.unique(np.array(tracks.aircraft.texts, dtype=object), return_inverse=True)
    aircraft = rank[tracks.aircraft.codes]
    usable = usable_rows(tracks, aircraft)
    ends = np.cumsum(np.bincount(aircraft[usable]))
    cuts = np.unique(ends[np.searchsorted(ends, np.arange(_BLOCK, len(usable), _BLOCK))])
    signs, sign_rank = np.unique(
        np.array(["", *(tracks.callsign.texts if tracks.callsign else ())], dtype=object), return_inverse=True
    )
    for rows in np.split(usable, cuts):
        if len(rows):
            own = aircraft[rows]
            sign = sign_rank[1:][tracks.callsign.codes[rows]] if tracks.callsign else np.zeros(len(rows), np.intp)
            sign = _filled(sign, _sightings(time[rows], gap_s, own))
            if (changes(sign) & ~changes(own)).any():
                seconds = np.diff(time[rows])
                flies_on = (own[1:] == own[:-1]) & (names != "")[own[1:]] & (seconds <= gap_s)
                distance = rough_steps_nm(tracks.latitude, tracks.longitude, rows[:-1], rows[1:])
                flies_on &= distance <= speed_limit(fastest_kt).reach(seconds)
                sign = steadied(sign, _spells(own, sign, time[rows], gap_s), time[rows], flies_on)
                spell = _spells(own, sign, time[rows], gap_s)
                order = np.argsort(np.unique(spell, return_index=True)[1][spell], kind="stable")
                rows, sign = rows[order], sign[order]
            flight = _sightings(time[rows], gap_s, own, sign)
            first = np.flatnonzero(changes(flight))
            yield Block(
                rows,
                np.where(names[own[first]] == "", -1, own[first])[flight],
                flight,
                _named(names[own[first]].tolist(), signs[sign[first]].tolist()),
            )


def _spells(aircraft: Indices, sign: Indices, time: Floats, gap_s: float) -> Indices:
    """Number the sightings of each aircraft under each call sign."""
    order, spell = np.lexsort((sign, aircraft)), np.empty(len(sign), np.intp)
    spell[order] = _sightings(time[order], gap_s, aircraft[order], sign[order])
    return spell


def _sightings(time: Floats, gap_s: float, *keys: Indices) -> Indices:
    starts = changes(*keys)
    starts[1:] |= np.diff(time) > gap_s
    return np.cumsum(starts) - 1


def _filled(sign: Indices, sighting: Indices) -> Indices:
    """A call sign is sent less often than a position, so a blank one is the last heard, or else the next."""
    if sign.all() or not sign.any():
        return sign
    for find in (latest, earliest):
        source = np.clip(find(sign > 0), 0, len(sign) - 1)
        sign = np.where((sign == 0) & (sighting[source] == sighting), sign[source], sign)
    return sign


def _named(aircraft: list[str], callsigns: list[str]) -> list[Flight]:
    seen: Counter[str] = Counter()
    flights = []
    for own, sign in zip(aircraft, callsigns, strict=True):
        name = "_".join(dict.fromkeys(filter(None, (own, sign)))) or "unnamed"
        seen[name] += 1
        flights.append(Flight(name if seen[name] == 1 else f"{name}#{seen[name]}", own, sign))
    return flights
