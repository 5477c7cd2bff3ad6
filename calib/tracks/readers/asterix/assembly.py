"""From a recording to tracks, with every record accounted for."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from calib.core.notice import Notice, warning
from calib.tables.columns import merged
from calib.tables.table import Labels
from calib.tracks.points import Tracks
from calib.tracks.readers.asterix import decoder, identity, radars, tracking
from calib.tracks.readers.asterix.blocks import CATEGORIES, Block
from calib.tracks.readers.asterix.choice import check_named, read_category
from calib.tracks.readers.asterix.clock import running_time
from calib.tracks.readers.asterix.flags import Mark
from calib.tracks.readers.asterix.recording import NOT_ASTERIX, Recording, open_recording
from calib.tracks.readers.asterix.reports import Reports, Sensor, Texts
from calib.tracks.readers.options import RadarSite, TrackOptions
from calib.tracks.runs import Mask
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

_RADAR_SERVICE = 34
_BLOCKS_FOR_A_LOOK = 500
_OPTIONAL = ("pressure_height_ft", "geometric_height_ft", "cleared_level_ft", "selected_level_ft", "qnh_hpa")
# The share of a track that may be flagged as a test target before it is in doubt, and before it is one.
_FLICKER, _MAJORITY = 0.25, 0.5


@dataclass
class _Account:
    unread: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    def leave_out(self, is_kept: Mask, reasons: dict[str, Mask]) -> Mask:
        """Count each record under the first reason that holds for it, and return those that are left."""
        for reason, holds in reasons.items():
            self.unread[reason] += int((is_kept & holds).sum())
            is_kept = is_kept & ~holds
        return is_kept


def read_recording(content: bytes, source: str, options: TrackOptions) -> Tracks:
    check_named(options.editions)
    recording = open_recording(content, source)
    if not options.radar_sites and len(recording.blocks) > _BLOCKS_FOR_A_LOOK:
        # So that a missing site is told at once, and not after minutes of decoding.
        start = recording.blocks[:_BLOCKS_FOR_A_LOOK]
        _tracks([block for block in start if block.category in (48, _RADAR_SERVICE)], source, options, _Account())
    account = _Account(recording.unread.copy())
    tracks = _tracks(recording.blocks, source, options, account)
    if tracks is None:
        raise InvalidInputError(_why_empty(recording, +account.unread, source))
    if recording.is_cut:
        message = f"{source} is cut short, at its end or within packets. Its whole records are read; the rest is lost."
        account.warnings.append(warning("recording-cut-short", message))
    return replace(tracks, unread=dict(+account.unread), notes=tuple(account.notes), warnings=tuple(account.warnings))


def _tracks(blocks: Sequence[Block], source: str, options: TrackOptions, account: _Account) -> Tracks | None:
    stated = _count_others(blocks, account)
    if not any(block.category in CATEGORIES for block in blocks):
        return None
    reports, captured_s = _reports(blocks, source, options, account)
    is_timed = np.isfinite(reports.time_of_day_s)
    is_kept = account.leave_out(np.ones(len(reports), bool), _lacks(reports))
    if not is_kept.any():
        return None
    # Records that give no position stay for now, because they tell where a track goes on and where it ends.
    reports, captured_s, is_kept = reports.where(is_timed), captured_s[is_timed], is_kept[is_timed]
    motion = tracking.motion_of(reports, running_time(reports.time_of_day_s, captured_s)[0])
    track, address = tracking.tracks_of(reports, motion)
    aircraft = _labels(identity.aircraft_names(reports, motion, track, address))
    test_share = tracking.share_of_track(reports.marked(Mark.TEST_TARGET), track)
    is_kept = account.leave_out(
        is_kept,
        {"simulated or test targets": test_share > _MAJORITY, "no address or track number": track == tracking.NO_TRACK},
    )
    is_plot = is_kept & np.isfinite(reports.range_nm)
    sites = radars.choose_sites(radars.plot_counts(reports.sensor[is_plot]), stated, source, options)
    placed = radars.placed(reports, is_plot, aircraft.codes, motion.time_s, sites)
    is_kept = account.leave_out(
        is_kept,
        {
            "plots of radars with no site": is_plot & ~placed.has_site,
            "radar range shorter than the height": np.isnan(placed.latitude),
        },
    )
    if not is_kept.any():
        return None
    time_s, has_date = running_time(reports.time_of_day_s[is_kept], captured_s[is_kept])
    account.notes += [*radars.notes(sites, placed), _date_note(has_date, captured_s)]
    account.warnings += radars.site_warnings(sites, stated, source)
    is_suspect = (reports.marked(Mark.SUSPECT) | placed.is_guess | (test_share > _FLICKER))[is_kept]
    callsigns, kept = identity.callsigns(reports, motion, track)[is_kept], reports.where(is_kept)
    on_ground = kept.marked(Mark.ON_GROUND)
    optional: dict[str, Any] = {name: values for name in _OPTIONAL if np.isfinite(values := vars(kept)[name]).any()}
    return Tracks(
        time_s=time_s,
        latitude=placed.latitude[is_kept],
        longitude=placed.longitude[is_kept],
        aircraft=_labels(aircraft.by_row()[is_kept]),
        callsign=_labels(callsigns) if any(callsigns) else None,
        on_ground=on_ground if (on_ground | kept.has_ground_flag).any() else None,
        is_suspect=is_suspect if is_suspect.any() else None,
        has_date=has_date,
        **optional,
    )


def _count_others(blocks: Sequence[Block], account: _Account) -> dict[Sensor, RadarSite]:
    """Count the records that are not reports, and return the sites that radars state in them."""
    stated: dict[Sensor, RadarSite] = {}
    for block in blocks:
        account.unread["cut short"] += block.is_cut
        if block.category not in CATEGORIES:
            others = decoder.other_records(block)
            account.unread[f"records of CAT{block.category:03}"] += len(others)
            if block.category == _RADAR_SERVICE:
                stated |= radars.stated_sites(decoder.fields(block.category, items) for items in others)
    return stated


def _reports(blocks: Sequence[Block], source: str, options: TrackOptions, account: _Account) -> tuple[Reports, Floats]:
    """Return the reports in the recording's order, and when each was captured."""
    parts, in_block = [], []
    for category in CATEGORIES:
        if own := [number for number, block in enumerate(blocks) if block.category == category]:
            reading = read_category([blocks[number] for number in own], source, options)
            parts.append(reading.reports)
            in_block.append(np.repeat(own, reading.block_sizes))
            account.unread["damaged data blocks"] += reading.damaged
            account.notes.append(f"ASTERIX {reading.note}")
    if any(block.category == 62 for block in blocks):
        account.notes.append("CAT062 positions are smoothed by a tracker, which can make short excursions look smaller")
    numbers = np.concatenate(in_block)
    order = np.argsort(numbers, kind="stable")
    return Reports.joined(parts).where(order), np.array([block.captured_s for block in blocks], float)[numbers[order]]


def _lacks(reports: Reports) -> dict[str, Mask]:
    has_azimuth = np.isfinite(reports.azimuth_deg)
    has_none = np.isnan(reports.latitude + reports.longitude) & ~has_azimuth
    return {
        "no position": has_none & np.isnan(reports.plane_x),
        "made from a flight plan": reports.marked(Mark.FROM_PLAN),
        "coasted by the tracker": reports.marked(Mark.COASTED),
        "position only on the tracker's own plane": has_none,
        "range past 256 NM and not given": has_azimuth & np.isnan(reports.range_nm),
        "no time": np.isnan(reports.time_of_day_s),
    }


def _date_note(has_date: bool, captured_s: Floats) -> str:
    if has_date:
        return "the date is from the capture's clock"
    if np.isfinite(captured_s).any():
        return "the capture's clock disagrees with the reports' times of day, so they have no date"
    return "times are times of day, with no date"


def _labels(texts: Texts) -> Labels:
    return merged([Labels(texts.tolist(), np.arange(len(texts)))])


def _why_empty(recording: Recording, unread: Counter[str], source: str) -> str:
    counts = "; ".join(f"{reason}: {count:,}" for reason, count in unread.most_common(10))
    if recording.is_cut:
        remedy = "It is cut short. Get the whole recording."
    elif NOT_ASTERIX in unread and not recording.blocks:
        remedy = "Only ASTERIX directly in UDP is read from a capture. Export any other kind as raw ASTERIX."
    else:
        remedy = "Give a recording of real aircraft in CAT021, CAT048 or CAT062."
    return f"{source} holds no position that can be used{f' ({counts})' if counts else ''}. {remedy}"
