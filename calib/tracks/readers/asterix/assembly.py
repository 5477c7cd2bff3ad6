"""From a recording to tracks, with every record accounted for."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from calib.core.notice import Notice, warning
from calib.tables.columns import merged
from calib.tables.table import Labels
from calib.tracks.points import Tracks
from calib.tracks.readers.asterix import decoder, radars
from calib.tracks.readers.asterix.blocks import CATEGORIES, Block
from calib.tracks.readers.asterix.choice import check_named, read_category
from calib.tracks.readers.asterix.clock import running_time
from calib.tracks.readers.asterix.identity import identities
from calib.tracks.readers.asterix.recording import NOT_ASTERIX, Recording, open_recording
from calib.tracks.readers.asterix.reports import Report, Sensor
from calib.tracks.readers.options import RadarSite, TrackOptions
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

_RADAR_SERVICE = 34
_BLOCKS_FOR_A_LOOK = 500
_HEIGHTS = ("pressure_height_ft", "geometric_height_ft", "cleared_level_ft", "selected_level_ft")


def read_recording(content: bytes, source: str, options: TrackOptions) -> Tracks:
    check_named(options.editions)
    recording = open_recording(content, source)
    if not options.radar_sites and len(recording.blocks) > _BLOCKS_FOR_A_LOOK:
        # So that a missing site is told at once, and not after minutes of decoding.
        start = recording.blocks[:_BLOCKS_FOR_A_LOOK]
        _reports([block for block in start if block.category in (48, _RADAR_SERVICE)], source, options)
    outcomes, captured_s, notes, warnings = _reports(recording.blocks, source, options)
    unread = recording.unread + Counter(one for one in outcomes if isinstance(one, str))
    reports = [one for one in outcomes if isinstance(one, Report)]
    if not reports:
        raise InvalidInputError(_why_empty(recording, unread, source))
    if recording.is_cut:
        message = f"{source} is cut short, at its end or within packets. Its whole records are read; the rest is lost."
        warnings.append(warning("recording-cut-short", message))
    captured = np.array(
        [time for time, one in zip(captured_s, outcomes, strict=True) if isinstance(one, Report)], float
    )
    tracks = _tracks(reports, captured)
    if tracks.has_date:
        notes.append("the date is from the capture's clock")
    elif np.isfinite(captured).any():
        notes.append("the capture's clock disagrees with the reports' times of day, so they have no date")
    else:
        notes.append("times are times of day, with no date")
    return replace(tracks, unread=dict(unread), notes=tuple(notes), warnings=tuple(warnings))


def _reports(
    blocks: Sequence[Block], source: str, options: TrackOptions
) -> tuple[list[Report | str], list[float | None], list[str], list[Notice]]:
    """Return each record's outcome and time of capture in the recording's order, and the notes and warnings."""
    readings = {
        category: read_category(own, source, options)
        for category in CATEGORIES
        if (own := [block for block in blocks if block.category == category])
    }
    remaining = {category: iter(reading.by_block) for category, reading in readings.items()}
    outcomes: list[Report | str] = []
    captured_s: list[float | None] = []
    stated: dict[Sensor, RadarSite] = {}
    for block in blocks:
        if block.category in remaining:
            outcomes += map(_identified, next(remaining[block.category]))
        else:
            others = decoder.other_records(block)
            outcomes += [f"records of CAT{block.category:03}"] * len(others)
            if block.category == _RADAR_SERVICE:
                stated |= radars.stated_sites(decoder.fields(block.category, items) for items in others)
        if block.is_cut:
            outcomes.append("cut short")
        captured_s += [block.captured_s] * (len(outcomes) - len(captured_s))
    plots = Counter(one.sensor for one in outcomes if isinstance(one, Report) and one.range_nm is not None)
    sites = radars.choose_sites(plots, stated, source, options)
    notes = [f"ASTERIX {reading.note}" for reading in readings.values()]
    notes += [
        f"plots of radar {radars.label(radar)} are placed from {site.latitude:.6f},{site.longitude:.6f},"
        f"{site.height_m:g}m, with the flight level taken for the true height"
        for radar, site in sites.items()
    ]
    if 62 in readings:
        notes.append("CAT062 positions are smoothed by a tracker, which can make short excursions look smaller")
    return radars.placed(outcomes, sites), captured_s, notes, radars.site_warnings(sites, stated, source)


def _identified(outcome: Report | str) -> Report | str:
    is_anonymous = isinstance(outcome, Report) and not outcome.address and outcome.track is None
    return "no address or track number" if is_anonymous else outcome


def _tracks(reports: list[Report], captured_s: Floats) -> Tracks:
    def numbers(name: str) -> Floats:
        return np.array([getattr(report, name) for report in reports], dtype=float)

    time_s, has_date = running_time(numbers("time_of_day_s"), captured_s)
    aircraft, callsigns = identities(reports, time_s)
    heights: dict[str, Any] = {name: values for name in _HEIGHTS if np.isfinite(values := numbers(name)).any()}
    on_ground = numbers("on_ground")
    return Tracks(
        time_s=time_s,
        latitude=numbers("latitude"),
        longitude=numbers("longitude"),
        aircraft=_labels(aircraft),
        callsign=_labels(callsigns) if any(callsigns) else None,
        on_ground=on_ground == 1 if np.isfinite(on_ground).any() else None,
        has_date=has_date,
        **heights,
    )


def _labels(texts: list[str]) -> Labels:
    return merged([Labels(texts, np.arange(len(texts)))])


def _why_empty(recording: Recording, unread: Counter[str], source: str) -> str:
    counts = "; ".join(f"{reason}: {count:,}" for reason, count in unread.most_common(10))
    if recording.is_cut:
        remedy = "It is cut short. Get the whole recording."
    elif NOT_ASTERIX in unread and not recording.blocks:
        remedy = "Only ASTERIX directly in UDP is read from a capture. Export any other kind as raw ASTERIX."
    else:
        remedy = "Give a recording of real aircraft in CAT021, CAT048 or CAT062."
    return f"{source} holds no position that can be used{f' ({counts})' if counts else ''}. {remedy}"
