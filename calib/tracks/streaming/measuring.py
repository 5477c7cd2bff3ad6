"""The second pass: each part holds whole aircraft, and is measured as tracks in memory are."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from calib.parameters.ledger import Ledger
from calib.tracks.accounts import account_of, kept_by_line
from calib.tracks.identity.flights import Flight
from calib.tracks.lost_excursions import Candidates
from calib.tracks.measure import Rules
from calib.tracks.measured import Measured
from calib.tracks.reasons import Reason
from calib.tracks.streaming.samples import Drawn, Excerpt, excerpt
from calib.tracks.streaming.spills import Contents, Part, gathered
from calib.tracks.streaming.stored import Stored, store
from calib.tracks.tables import dropped_table, kept_table
from fitting.logspace import Floats


class LineSample(NamedTuple):
    points: int
    across_nm: Drawn
    flight_means_nm: Drawn

    def plus(self, other: "LineSample", most: int) -> "LineSample":
        return LineSample(
            self.points + other.points,
            self.across_nm.plus(other.across_nm, most),
            self.flight_means_nm.plus(other.flight_means_nm, most),
        )


class PartResult(NamedTuple):
    ledger: Ledger
    candidates: Candidates
    kept: Stored
    dropped: Stored
    lines: list[LineSample]
    # Its first flight, and those that the flight table or the user names.
    named: list[Flight]
    # Rows of latitudes and of longitudes, thinned.
    positions: Floats
    sample: Excerpt
    # The size of the largest kept deviation, and its flight unless that is in the sample.
    largest_nm: float
    largest: Excerpt


@dataclass(frozen=True)
class PartMeasurer:
    rules: Rules
    contents: Contents
    folder: Path
    # One in so many flights and positions is kept as a sample.
    stride: int
    most_a_line: int

    def __call__(self, part: Part) -> PartResult:
        tracks, rules = gathered(part, self.contents), self.rules
        measured, flights, by_line, ledger, candidates = account_of(tracks, rules)
        kept = kept_by_line(measured, len(rules.lines))
        random = np.random.default_rng(part.number)
        is_sampled = (np.arange(len(flights)) + random.integers(self.stride)) % self.stride == 0
        largest_nm, flight = _largest(measured)
        table = rules.flight_table
        listed = {key: one for one in flights for key in table.keys_of(one)} if table else {}
        return PartResult(
            ledger=ledger,
            candidates=candidates,
            kept=store(kept_table(tracks, measured, flights, rules), self.folder / f"kept-{part.number}.parquet"),
            dropped=store(dropped_table(tracks, measured, flights), self.folder / f"dropped-{part.number}.parquet"),
            lines=[
                LineSample(
                    len(at),
                    Drawn.of(measured.xtk_nm[at], self.most_a_line, random),
                    Drawn.of(traffic.flight_means_nm, self.most_a_line, random),
                )
                for at, traffic in zip(kept, by_line, strict=True)
            ],
            named=[*flights[:1], *listed.values(), *filter(rules.review.names, flights)],
            positions=np.array([tracks.latitude[:: self.stride], tracks.longitude[:: self.stride]]),
            sample=excerpt(tracks, measured, flights, is_sampled),
            largest_nm=largest_nm,
            largest=excerpt(tracks, measured, flights, (np.arange(len(flights)) == flight) & ~is_sampled),
        )


def _largest(measured: Measured) -> tuple[float, int]:
    sizes = np.where(measured.reason == Reason.KEPT, np.nan_to_num(np.abs(measured.xtk_nm)), -1.0)
    return (float(sizes.max()), int(measured.flight[sizes.argmax()])) if len(sizes) else (-1.0, -1)
