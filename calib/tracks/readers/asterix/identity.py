"""Which aircraft each track is of."""

import time

import numpy as np

from calib.tracks.readers.asterix.flags import Mark
from calib.tracks.readers.asterix.radars import label
from calib.tracks.readers.asterix.reports import Reports, Texts
from calib.tracks.readers.asterix.tracking import NO_TRACK, SAME_TRACK_S, Motion, share_of_track, spread
from calib.tracks.runs import Indices, Mask
from fitting.logspace import Floats

# One stray position makes two: there and back.
_FEWEST_CLASHES = 3


def aircraft_names(reports: Reports, motion: Motion, track: Indices, address: Floats) -> Texts:
    """Name each track by its address if that is its own, or else by its number. A report with no track has no name."""
    number = spread(reports.track_number, np.isfinite(reports.track_number), motion, track)
    is_flagged = share_of_track(reports.marked(Mark.SHARED_ADDRESS), track) > 0.5
    has_own_address = np.isfinite(address) & ~(is_flagged & np.isfinite(number)) & ~_is_second(motion, track, address)
    rows, starts = motion.in_order(track != NO_TRACK, track)
    first = rows[starts]
    names, taken = np.full(track.max() + 2, "", object), set()
    for row in first[np.argsort(motion.time_s[first], kind="stable")]:
        is_numbered = not has_own_address[row] and np.isfinite(number[row])
        sensor = divmod(int(reports.sensor[row]), 256)
        name = f"{label(sensor)}#{number[row]:.0f}" if is_numbered else f"{int(address[row]):06x}"
        if not has_own_address[row] and (name in taken or not is_numbered):
            name += time.strftime("@%H:%M:%S", time.gmtime(reports.time_of_day_s[row]))
        while not has_own_address[row] and name in taken:
            name += "+"
        taken.add(name)
        names[track[row]] = name
    return names[track]


def callsigns(reports: Reports, motion: Motion, track: Indices) -> Texts:
    """Only some reports of a track may carry its call sign."""
    source = spread(np.arange(len(track), dtype=float), reports.callsign != "", motion, track)
    return np.asarray(reports.callsign[source.astype(int)])


def _is_second(motion: Motion, track: Indices, address: Floats) -> Mask:
    """Flag each track whose address a longer one has at the same time, in another place."""
    rows, starts = motion.in_order(np.isfinite(address) & (track != NO_TRACK), address)
    one, other = rows[:-1], rows[1:]
    clashes = ~starts[1:] & (track[one] != track[other]) & motion.is_far(one, other)
    clashes &= motion.time_s[other] - motion.time_s[one] <= SAME_TRACK_S
    pairs = np.sort([track[one[clashes]], track[other[clashes]]], axis=0)
    sizes = np.bincount(track[rows])
    shorter = np.where(sizes[pairs[0]] < sizes[pairs[1]], *pairs)
    return np.isin(track, np.flatnonzero(np.bincount(shorter) >= _FEWEST_CLASHES))
