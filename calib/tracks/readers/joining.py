"""The reports of several files as one."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from calib.core.notice import Notice, warning
from calib.tables.columns import merged, one_label
from calib.tables.dates import DAY_S
from calib.tracks.points import Tracks
from fitting.errors import InvalidInputError

Named = tuple[str, Tracks]

# What a file that lacks an array gives for each of its reports.
ARRAYS: dict[str, Any] = {
    **dict.fromkeys(("time_s", "latitude", "longitude", "position_time_s"), np.nan),
    **dict.fromkeys(("pressure_height_ft", "geometric_height_ft", "cleared_level_ft", "selected_level_ft"), np.nan),
    "qnh_hpa": np.nan,
    **dict.fromkeys(("on_ground", "is_suspect"), False),
}
_OVERLAP_S = 600


def joined(parts: Sequence[Named]) -> Tracks:
    """Join named tracks in their order. Labels with the same text become one, so that a flight can span files."""
    if len(parts) == 1:
        return parts[0][1]
    has_date = _have_dates(parts)
    if not has_date:
        parts = _one_after_another(parts)
    every = [tracks for _, tracks in parts]
    arrays: dict[str, Any] = {
        name: np.concatenate(
            [np.full(len(one), absent) if getattr(one, name) is None else getattr(one, name) for one in every]
        )
        for name, absent in ARRAYS.items()
        if any(getattr(one, name) is not None for one in every)
    }
    if any(one.callsign for one in every):
        arrays["callsign"] = merged([one.callsign or one_label("", len(one)) for one in every])
    return Tracks(
        **arrays,
        aircraft=merged([one.aircraft for one in every]),
        has_date=has_date,
        unread=dict(sum((Counter(one.unread) for one in every), Counter[str]())),
        sources=tuple(source for one in every for source in one.sources),
        notes=_notes(parts),
        warnings=(*dict.fromkeys(w for one in every for w in one.warnings), *(() if has_date else _overlaps(parts))),
    )


def _timed(parts: Sequence[Named]) -> list[Named]:
    return [(name, tracks) for name, tracks in parts if np.isfinite(tracks.time_s).any()]


def _have_dates(parts: Sequence[Named]) -> bool:
    names = {tracks.has_date: name for name, tracks in reversed(_timed(parts))}
    if len(names) > 1:
        raise InvalidInputError(
            f"{names[True]} has dates, but {names[False]} has only times of day, so they cannot be put in order. "
            "Give them in separate runs, or add the date."
        )
    return False not in names


def _one_after_another(parts: Sequence[Named]) -> list[Named]:
    """Put each file on the day that brings its start nearest to the end of the one before."""
    moved: list[Named] = []
    end = None
    for name, tracks in parts:
        if np.isfinite(tracks.time_s).any():
            if end is not None:
                tracks = _later(tracks, DAY_S * round((end - np.nanmin(tracks.time_s)) / DAY_S))
            end = np.nanmax(tracks.time_s)
        moved.append((name, tracks))
    first_day = min(np.nanmin(tracks.time_s) for _, tracks in _timed(moved)) // DAY_S
    return [(name, _later(tracks, -DAY_S * first_day)) for name, tracks in moved]


def _later(tracks: Tracks, seconds: float) -> Tracks:
    measured = None if tracks.position_time_s is None else tracks.position_time_s + seconds
    return replace(tracks, time_s=tracks.time_s + seconds, position_time_s=measured)


def _overlaps(parts: Sequence[Named]) -> list[Notice]:
    for (first_name, first), (name, second) in pairwise(_timed(parts)):
        start = max(np.nanmin(first.time_s), np.nanmin(second.time_s))
        end = min(np.nanmax(first.time_s), np.nanmax(second.time_s))
        if end - start > _OVERLAP_S and set(first.aircraft.texts) & set(second.aircraft.texts) - {""}:
            message = (
                f"{first_name} and {name} have no dates, cover the same hours and name the same aircraft. They were "
                "taken as one day."
            )
            return [warning("undated-files-overlap", message)]
    return []


def _notes(parts: Sequence[Named]) -> tuple[str, ...]:
    files: dict[str, list[str]] = {}
    for name, tracks in parts:
        for note in tracks.notes:
            files.setdefault(note, []).append(name)
    return tuple(
        note
        if len(names) == len(parts)
        else f"{names[0]}{f' and {len(names) - 1:,} more' if names[1:] else ''}: {note}"
        for note, names in files.items()
    )
