"""A streamed run, from the inputs to the result."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from calib.core.workers import mapped, using
from calib.tracks.accounts import Traffic, summed, with_losses
from calib.tracks.context import with_context
from calib.tracks.identity.flights import Flight
from calib.tracks.lost_excursions import Candidates
from calib.tracks.measure import Rules
from calib.tracks.readers.options import TrackOptions
from calib.tracks.readers.reading import Inputs
from calib.tracks.routes.route import Routes
from calib.tracks.streaming import sizes
from calib.tracks.streaming.intake import Intake, take_in
from calib.tracks.streaming.measuring import LineSample, PartMeasurer, PartResult
from calib.tracks.streaming.result import StreamedDeviations
from calib.tracks.streaming.samples import together
from calib.tracks.streaming.scratch import Scratch
from calib.tracks.streaming.spills import Part, contents_of, few_runs, parts_of
from calib.tracks.streaming.stitching import stitched_parts
from calib.tracks.streaming.stored import alike

# Among more lines than this, the points that are kept for medians are shared out, down to a hundredth each.
_FULL_LINES = 10


def streamed_deviations(
    inputs: Inputs,
    options: TrackOptions,
    skip_bad_files: bool,
    scheduler: str | None,
    routes: Routes,
    rules: Rules,
    recorded: dict[str, Any],
) -> StreamedDeviations:
    scratch = Scratch()
    try:
        with using(scheduler):
            limits = rules.gap_s, rules.fastest_kt
            intake, parts, relabelled = regrouped(inputs, options, skip_bad_files, *limits, scratch.folder, sizes.SIZES)
            totals = _measured(intake, parts, relabelled, rules, scratch, sizes.SIZES)
        for path in (*scratch.folder.glob("*.arrow"), *scratch.folder.glob("*.npy")):
            path.unlink(missing_ok=True)
        return totals.result(intake, routes, rules, recorded, scratch)
    except BaseException:
        scratch.remove()
        raise


def regrouped(
    inputs: Inputs,
    options: TrackOptions,
    skip_bad_files: bool,
    gap_s: float,
    fastest_kt: float,
    folder: Path,
    limits: sizes.Sizes,
) -> tuple[Intake, list[Part], int]:
    """Return the reports as parts that hold whole flights, and how many were relabelled for that."""
    intake = take_in(inputs, options, skip_bad_files, folder, limits)
    parts = parts_of(few_runs(intake.runs, intake.counts, limits, folder), intake.counts, limits.part_rows)
    return intake, *stitched_parts(parts, contents_of(intake.outline), gap_s, fastest_kt, folder)


def _measured(
    intake: Intake, parts: list[Part], relabelled: int, rules: Rules, scratch: Scratch, limits: sizes.Sizes
) -> "_Totals":
    most = limits.sample_points // min(max(len(rules.lines) // _FULL_LINES, 1), 100)
    stride = int(intake.counts.sum()) // limits.sample_points + 1
    measurer = PartMeasurer(rules, contents_of(intake.outline), scratch.folder, stride, most)
    totals = _Totals(most, relabelled)
    for result in mapped(measurer, parts, "Measuring", threads=True):
        totals.add(result)
    return totals


class _Totals:
    def __init__(self, most_a_line: int, relabelled: int) -> None:
        self._most_a_line, self._relabelled = most_a_line, relabelled
        self._candidates = Candidates([], Counter())
        self._parts: list[PartResult] = []
        self._lines: list[LineSample] = []
        self._named: set[Flight] = set()
        self._widest: PartResult | None = None

    def add(self, part: PartResult) -> None:
        pairs = zip(self._lines, part.lines, strict=False)
        self._lines = [ours.plus(theirs, self._most_a_line) for ours, theirs in pairs] or part.lines
        self._named.update(part.named)
        self._candidates = self._candidates.plus(part.candidates)
        if self._widest is None or part.largest_nm > self._widest.largest_nm:
            self._widest = part
        self._parts.append(part._replace(lines=[], named=[], candidates=Candidates([], Counter()), largest=part.sample))

    def result(
        self, intake: Intake, routes: Routes, rules: Rules, recorded: dict[str, Any], scratch: Scratch
    ) -> StreamedDeviations:
        assert self._widest is not None
        by_line = [
            Traffic(
                one.points, float(np.median(one.across_nm.values)) if one.points else None, one.flight_means_nm.values
            )
            for one in self._lines
        ]
        ledger = summed([part.ledger for part in self._parts], intake.outline.unread, by_line, rules)
        ledger = with_losses(ledger, self._candidates, self._relabelled)
        latitude, longitude = np.hstack([part.positions for part in self._parts])
        notes = intake.outline.notes
        if any(one.points > self._most_a_line for one in self._lines):
            notes += (
                f"in chunks, so a route's median is that of {self._most_a_line:,} of its points, drawn at random",
            )
        seen = replace(intake.outline, latitude=latitude, longitude=longitude, notes=notes)
        flights = sorted(self._named, key=lambda flight: (flight.aircraft, flight.name))
        ledger = with_context(ledger, seen, flights, by_line, routes, rules, recorded)
        # First, because a figure that thins the sample further keeps flight 0.
        sample = together([self._widest.largest, *(part.sample for part in self._parts)])
        kept, dropped = alike([part.kept for part in self._parts]), alike([part.dropped for part in self._parts])
        return StreamedDeviations(*sample, rules, ledger, kept, dropped, scratch)
