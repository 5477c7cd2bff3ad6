"""Levels and altimeter settings, which are sent less often than positions, at every point."""

import numpy as np

from calib.tracks.heights.profile import Profile
from calib.tracks.runs import Mask, earliest, latest
from fitting.logspace import Floats

ON_LEVEL_FT = 200.0
# A value holds this long after its report, and far longer if the next report repeats it.
_REMEMBERED_S, _CONFIRMED_S = 120.0, 1800.0
_MOVED_FT = 50.0
_STANDARD_HPA, _SETTING_STEP_HPA = 1013.25, 0.8  # ADS-B sends the standard setting as 1012.8 or 1013.6


def stated_levels(profile: Profile, reported_ft: Floats) -> Floats:
    """Between reports of two levels, an aircraft that has begun to move to the second is already under it."""
    (old, since_s), (new, until_s) = _reports_around(profile, np.round(reported_ft, -2))  # Mode S steps are 16 or 32 ft
    last = np.maximum(latest(np.isfinite(reported_ft)), 0)
    moved = (profile.height_ft - profile.height_ft[last]) * np.sign(new - old)
    holds = (since_s <= _REMEMBERED_S) | ((old == new) & (since_s + until_s <= _CONFIRMED_S))
    return np.where(holds, np.where(moved > _MOVED_FT, new, old), np.nan)


def is_unconfirmed(profile: Profile, reported_ft: Floats) -> Mask:
    """Flag the points after the last report, from which the level may have changed unseen."""
    return np.asarray(_reports_around(profile, reported_ft)[1][1] > _CONFIRMED_S)


def datum_ft(profile: Profile, qnh_hpa: Floats | None) -> Floats:
    """Return the pressure height at which an altimeter on the nearest reported setting reads zero."""
    if qnh_hpa is None:
        return np.full(len(profile.time), np.nan)
    (old, since_s), (new, until_s) = _reports_around(profile, qnh_hpa)
    setting = np.where(np.minimum(since_s, until_s) <= _CONFIRMED_S, np.where(since_s <= until_s, old, new), np.nan)
    setting[np.abs(setting - _STANDARD_HPA) < _SETTING_STEP_HPA / 1.5] = _STANDARD_HPA
    return np.asarray(145_442.16 * (1 - (setting / _STANDARD_HPA) ** 0.190263))  # the standard atmosphere


def _reports_around(profile: Profile, values: Floats) -> list[tuple[Floats, Floats]]:
    """Return the last value and the next, each with the time from or to it. Without one, those are NaN and infinite."""
    found = []
    for find in (latest, earliest):
        at = np.clip(find(np.isfinite(values)), 0, len(values) - 1)
        is_own = (profile.stretch[at] == profile.stretch) & np.isfinite(values[at])
        seconds = np.abs(profile.time - profile.time[at])
        found.append((np.where(is_own, values[at], np.nan), np.where(is_own, seconds, np.inf)))
    return found
