"""What is kept in memory of a streamed run: bounded samples, for medians and for figures."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from calib.tables.columns import one_label
from calib.tracks.identity.flights import Flight
from calib.tracks.measured import Measured
from calib.tracks.points import Tracks
from calib.tracks.runs import Mask
from fitting.logspace import Floats


class Drawn(NamedTuple):
    """Values that each drew a random ticket. Those with the lowest tickets are a fair sample of all."""

    values: Floats
    tickets: Floats

    @classmethod
    def of(cls, values: Floats, most: int, random: np.random.Generator) -> Self:
        return cls(values, random.random(len(values)))._lowest(most)

    def plus(self, other: Self, most: int) -> Self:
        return type(self)(np.append(self.values, other.values), np.append(self.tickets, other.tickets))._lowest(most)

    def _lowest(self, most: int) -> Self:
        if len(self.values) <= most:
            return self
        at = np.argpartition(self.tickets, most)[:most]
        return type(self)(self.values[at], self.tickets[at])


class Excerpt(NamedTuple):
    """Whole flights, with the times and positions of their reports."""

    tracks: Tracks
    measured: Measured
    flights: list[Flight]


def excerpt(tracks: Tracks, measured: Measured, flights: list[Flight], chosen: Mask) -> Excerpt:
    at = np.flatnonzero(np.append(chosen, False)[measured.flight])
    rows = measured.row[at]
    own = Measured._make(field[at] for field in measured)
    own = own._replace(row=np.arange(len(at)), flight=(np.cumsum(chosen, dtype=np.int32) - 1)[own.flight])
    return Excerpt(
        positions_only(tracks.time_s[rows], tracks.latitude[rows], tracks.longitude[rows]),
        own,
        [flights[index] for index in np.flatnonzero(chosen)],
    )


def together(excerpts: Sequence[Excerpt]) -> Excerpt:
    firsts = np.cumsum([0, *(len(one.flights) for one in excerpts)], dtype=np.int32)
    every = [one.measured._replace(flight=one.measured.flight + firsts[at]) for at, one in enumerate(excerpts)]
    measured = Measured._make(map(np.concatenate, zip(*every, strict=True)))
    arrays = ((one.tracks.time_s, one.tracks.latitude, one.tracks.longitude) for one in excerpts)
    return Excerpt(
        positions_only(*map(np.concatenate, zip(*arrays, strict=True))),
        measured._replace(row=np.arange(len(measured.row))),
        [flight for one in excerpts for flight in one.flights],
    )


def positions_only(time_s: Floats, latitude: Floats, longitude: Floats) -> Tracks:
    return Tracks(time_s=time_s, latitude=latitude, longitude=longitude, aircraft=one_label("", len(time_s)))
