"""Levels and altimeter settings, which are sent less often than positions, at every point."""

import numpy as np

from calib.tracks.heights.profile import Profile
from calib.tracks.runs import Runs, changes, earliest, latest, split_at
from fitting.logspace import Floats

ON_LEVEL_FT = 200.0
# A value holds this long after its report, and far longer if the next report repeats it.
_REMEMBERED_S, _CONFIRMED_S = 120.0, 1800.0
_MOVED_FT, _BRIEF_S = 50.0, 60.0
_STANDARD_HPA, _SETTING_STEP_HPA = 1013.25, 0.8  # ADS-B sends the standard setting as 1012.8 or 1013.6


def stated_levels(profile: Profile, reported_ft: Floats, datum_ft: Floats, is_selected: bool) -> Floats:
    """A level holds for as long as the aircraft stays at it or comes back to it, and a cleared one a little longer.

    Between reports of two selected levels, an aircraft that has begun to move to the second is already under it.
    """
    # Mode S sends steps of 16 or 32 ft, and some systems write 0 for no level.
    reported_ft = _steadied(profile, np.where(reported_ft > 0, np.round(reported_ft, -2), np.nan))
    (old, since_s), (new, until_s) = _reports_around(profile, reported_ft)
    last = np.maximum(latest(np.isfinite(reported_ft)), 0)
    moved = (profile.height_ft - profile.height_ft[last]) * np.sign(new - old)
    is_recent, is_repeated = since_s <= _REMEMBERED_S, (old == new) & (since_s + until_s <= _CONFIRMED_S)
    misses = np.fmin(*(np.abs(profile.height_ft - old - datum) for datum in (0, datum_ft)))
    back = np.minimum(earliest(misses <= ON_LEVEL_FT / 2), len(old) - 1)
    returns = (misses[back] <= ON_LEVEL_FT / 2) & (last[back] == last) & (profile.stretch[back] == profile.stretch)
    left = np.maximum(latest(misses <= ON_LEVEL_FT / 2), 0)
    returns &= (left >= last) & (profile.time[back] - profile.time[left] <= _CONFIRMED_S)
    holds = returns | is_repeated | (is_recent & ~(is_selected & (until_s > _CONFIRMED_S)))
    return np.where(holds, np.where((moved > _MOVED_FT) & ~returns & is_selected, new, old), np.nan)


def _steadied(profile: Profile, values: Floats) -> Floats:
    """Leave out a value that comes and goes within a minute, or in one report."""
    at, values = np.flatnonzero(np.isfinite(values)), values.copy()
    spells = split_at(changes(values[at], profile.stretch[at]))
    first, last = at[spells.first], at[spells.last]
    is_brief = profile.time[last] - profile.time[first] < _BRIEF_S
    for reach in (1, 2):  # two garbled values in a row need not be alike
        before, after = first[: -reach - 1], first[reach + 1 :]
        is_glitch = (values[before] == values[after]) & (profile.stretch[before] == profile.stretch[after])
        inner = Runs(np.arange(len(before)) + 1, np.arange(len(before)) + reach)
        is_glitch &= inner.sum(is_brief) == reach
        is_glitch &= inner.sum(spells.sizes) <= spells.sizes[: -reach - 1] + spells.sizes[reach + 1 :]
        values[at[spells.where(inner.where(is_glitch).members()).members()]] = np.nan
    return values


def datum_of(profile: Profile, qnh_hpa: Floats | None) -> Floats:
    """Return the pressure height at which an altimeter on the nearest reported setting reads zero."""
    if qnh_hpa is None:
        return np.full(len(profile.time), np.nan)
    (old, since_s), (new, until_s) = _reports_around(profile, _steadied(profile, qnh_hpa))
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
