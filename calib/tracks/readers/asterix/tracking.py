"""Which reports make one track: one sensor's view of one target, for as long as it follows it."""

from typing import NamedTuple

import numpy as np

from calib.tracks.readers.asterix.flags import Mark
from calib.tracks.readers.asterix.reports import Reports
from calib.tracks.runs import Indices, Mask, changes, earliest, latest
from fitting.logspace import Floats

NO_TRACK = -1
# After a longer silence, a track number may have gone to another aircraft.
SAME_TRACK_S = 30

_LONGEST_SILENCE_S, _MISSED_REPORTS = 120, 3
_NEXT_SCAN_S = 15
_NOISE_NM, _FASTEST_NM_PER_S = 1.0, 0.25
_EARTH_RADIUS_NM = 3440
_MOST_GARBLED = 0.2


class Motion(NamedTuple):
    """When and roughly where each report is. Places can be compared only within one source."""

    source: Indices
    time_s: Floats
    place_nm: Floats

    def is_far(self, one: Indices, other: Indices) -> Mask:
        """Tell whether no aircraft could have made both reports."""
        distance = np.linalg.norm(self.place_nm[one] - self.place_nm[other], axis=-1)
        return np.asarray(distance > _NOISE_NM + _FASTEST_NM_PER_S * np.abs(self.time_s[one] - self.time_s[other]))

    def in_order(self, chosen: Mask, *keys: Floats | Indices) -> tuple[Indices, Mask]:
        """Sort the chosen reports by source, keys and time, and flag where the source or a key changes."""
        rows = np.flatnonzero(chosen)
        rows = rows[np.lexsort([key[rows] for key in (self.time_s, *keys, self.source)])]
        return rows, changes(*(key[rows] for key in (self.source, *keys)))


def motion_of(reports: Reports, time_s: Floats) -> Motion:
    north, east, azimuth = np.radians([reports.latitude, reports.longitude, reports.azimuth_deg])
    on_sphere = _EARTH_RADIUS_NM * np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    on_screen = reports.range_nm * np.array([np.sin(azimuth), np.cos(azimuth), 0 * azimuth])
    return Motion(reports.category << 16 | reports.sensor, time_s, np.where(np.isnan(azimuth), on_sphere, on_screen).T)


def tracks_of(reports: Reports, motion: Motion) -> tuple[Indices, Floats]:
    """Return each report's track, and the address that its track gives it."""
    has_place = np.isfinite(motion.place_nm).all(axis=1)
    is_numbered = np.isfinite(reports.track_number)
    track = _by_key(reports, motion, is_numbered, reports.track_number)
    address = _addresses(reports.address, motion, track)
    # A report with no number is followed by its position only where its address may not be enough.
    rows, starts = motion.in_order(has_place & np.isfinite(address), address)
    is_unsure = _in_groups_with((is_numbered | reports.marked(Mark.SHARED_ADDRESS))[rows], starts)
    _follow(track, motion, rows[is_unsure], starts[is_unsure], is_identified=True)
    rest = _by_key(reports, motion, (track == NO_TRACK) & np.isfinite(address), address)
    track = np.where(rest == NO_TRACK, track, rest + track.max() + 1)
    rows, starts = motion.in_order(has_place & np.isfinite(reports.range_nm), np.nan_to_num(reports.mode_a, nan=-1))
    _follow(track, motion, rows, starts, is_identified=False)
    # A number that passes from one address to another has been given to a new track.
    address = spread(address, np.isfinite(address), motion, track)
    rows, starts = motion.in_order(track != NO_TRACK, track, np.nan_to_num(address))
    track[rows] = np.cumsum(starts) - 1
    return track, address


def spread(values: Floats, is_known: Mask, motion: Motion, track: Indices) -> Floats:
    """Give a report that lacks a value the last one of its track, or else the next."""
    rows, starts = motion.in_order(track != NO_TRACK, track)
    before, after = neighbours(is_known[rows], starts)
    source = np.where(before >= 0, before, after)
    filled = values.copy()
    filled[rows[source >= 0]] = values[rows[source[source >= 0]]]
    return filled


def neighbours(is_known: Mask, starts: Mask) -> tuple[Indices, Indices]:
    """Return the nearest known index at or before each one, and at or after it, within its group; else -1."""
    group = np.append(np.cumsum(starts), 0)
    before, after = (np.where(group[near] == group[:-1], near, -1) for near in (latest(is_known), earliest(is_known)))
    return before, after


def share_of_track(flags: Mask, track: Indices) -> Floats:
    """Return for each report the share of its track that is flagged. One with no track stands alone."""
    group = track - NO_TRACK
    return np.where(track == NO_TRACK, flags, np.bincount(group, flags)[group] / np.bincount(group)[group])


def _by_key(reports: Reports, motion: Motion, chosen: Mask, key: Floats) -> Indices:
    """Cut the reports that share a key into tracks. A flagged end counts unless the target flies straight on."""
    rows, starts = motion.in_order(chosen, key)
    is_last = reports.marked(Mark.LAST_OF_TRACK)[rows]
    ends = np.cumsum(is_last) - is_last + np.cumsum(reports.marked(Mark.FIRST_OF_TRACK)[rows])
    has_place = np.isfinite(motion.place_nm[rows]).all(axis=1)  # the report that ends a track often has none
    rows, starts, has_ended = rows[has_place], changes(np.cumsum(starts)[has_place]), changes(ends[has_place])
    before = np.roll(rows, 1)
    silence_s, is_far = motion.time_s[rows] - motion.time_s[before], motion.is_far(rows, before)
    step_s = np.where(starts, np.nan, silence_s)
    usual_s = np.fmin(np.roll(step_s, 1), np.roll(step_s, -1))  # some sensors report only every few minutes
    starts |= silence_s > np.where(has_ended, _NEXT_SCAN_S, np.fmax(_LONGEST_SILENCE_S, _MISSED_REPORTS * usual_s))
    starts |= is_far & (has_ended | (silence_s > SAME_TRACK_S))
    track = np.full(len(reports), NO_TRACK)
    track[rows] = np.cumsum(starts) - 1
    return track


def _addresses(address: Floats, motion: Motion, track: Indices) -> Floats:
    """Fill in each track's addresses, and replace a rare one that lies on the path between two of the usual one."""
    is_known = np.isfinite(address) & (track != NO_TRACK)
    rows, starts = motion.in_order(is_known, track, address)
    count, most = np.zeros(len(address)), np.zeros(len(address))
    count[rows] = np.bincount(np.cumsum(starts))[np.cumsum(starts)]
    np.maximum.at(most, track[rows], count[rows])
    rows, starts = motion.in_order(is_known, track)
    before, after = neighbours(count[rows] > _MOST_GARBLED * most[track[rows]], starts)
    is_inside = (before >= 0) & (after >= 0) & (address[rows[before]] == address[rows[after]])
    is_inside &= ~motion.is_far(rows, rows[before]) & ~motion.is_far(rows, rows[after])
    mended = address.copy()
    mended[rows[is_inside]] = address[rows[before[is_inside]]]
    return spread(mended, is_known, motion, track)


def _in_groups_with(flags: Mask, starts: Mask) -> Mask:
    group = np.cumsum(starts)
    return np.isin(group, group[flags])


def _follow(track: Indices, motion: Motion, rows: Indices, starts: Mask, *, is_identified: bool) -> None:
    """Give each report with no track the nearest one of its group that could have reached it.

    A report with an address otherwise starts a track. One without must fill a scan that the track lacks.
    """
    is_needed = _in_groups_with(track[rows] == NO_TRACK, starts)
    if not is_identified:
        is_needed &= _in_groups_with(track[rows] != NO_TRACK, starts)
    rows, starts, time_s = rows[is_needed], starts[is_needed], motion.time_s
    seen = set() if is_identified else set(zip(track[rows].tolist(), time_s[rows].astype(int).tolist(), strict=True))
    unused = int(track.max()) + 1
    last: dict[int, int] = {}
    for row, is_start in zip(rows.tolist(), starts.tolist(), strict=True):
        if is_start:
            last = {}
        if track[row] == NO_TRACK:
            last = {own: one for own, one in last.items() if time_s[row] - time_s[one] <= SAME_TRACK_S}
            seconds = range(int(time_s[row]) - 1, int(time_s[row]) + 2)
            near = np.array([one for own, one in last.items() if seen.isdisjoint((own, at) for at in seconds)], int)
            near = near[~motion.is_far(near, np.full(len(near), row))]
            if len(near):
                track[row] = track[near[np.linalg.norm(motion.place_nm[near] - motion.place_nm[row], axis=1).argmin()]]
            elif is_identified:
                track[row], unused = unused, unused + 1
        if track[row] != NO_TRACK:
            last[int(track[row])] = row
