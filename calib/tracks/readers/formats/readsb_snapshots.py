"""The aircraft.json of readsb and dump1090: the state of each aircraft at one time."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

from calib.core.files.reading import opening
from calib.tables.dates import PER_SECOND, epoch_unit
from calib.tables.formats.json_document import is_json, read_document
from calib.tables.options import TableOptions
from calib.tracks.points import Tracks
from calib.tracks.readers.formats.named_columns import NO_POSITION, Records, tracks_from_columns
from calib.tracks.readers.options import TrackOptions
from fitting.errors import InvalidInputError

# The web services that run readsb call the list "ac", and put the time after it, in ms.
_LIST = re.compile(rb'"(aircraft|ac)"\s*:\s*\[\s*(\]|\{[^}]*"hex")')
_NOW = re.compile(rb'"now"\s*:')
# Each column's keys, with those of older versions last.
_KEYS = {
    **{"aircraft": ("hex",), "callsign": ("flight",), "latitude": ("lat",), "longitude": ("lon",)},
    **{"height_ft": ("alt_baro", "altitude"), "geometric_height_ft": ("alt_geom",)},
    **{"selected_level_ft": ("nav_altitude_mcp", "nav_altitude"), "qnh": ("nav_qnh",)},
}


def is_snapshot(content: bytes) -> bool:
    start = opening(content)
    return bool(is_json(content) and _LIST.search(start) and _NOW.search(start + opening(content[-2000:])))


def read_snapshots(content: bytes, source: str, options: TrackOptions) -> Tracks:
    """Read one snapshot, or several in a list or one a line."""
    document = read_document(content, source, TableOptions(holds="tracks", skip_bad_rows=options.skip_bad_rows))
    states: list[tuple[float, Any]] = []
    for snapshot in document.value if isinstance(document.value, list) else [document.value]:
        now, aircraft = _time_and_aircraft(snapshot, source)
        states += [(now, state) for state in aircraft]
    placed = {at: one for at, one in enumerate(states, 1) if isinstance(one[1], dict) and {"lat", "lon"} & set(one[1])}
    columns = {
        name: [next((state[key] for key in keys if key in state), None) for _, state in placed.values()]
        for name, keys in _KEYS.items()
    }
    columns["time"] = [_position_time(now, state.get("seen_pos") or 0) for now, state in placed.values()]
    records = Records("aircraft", list(placed), [], document.bad_lines)
    title = "readsb snapshots: heights in ft"
    tracks = tracks_from_columns(columns, title, source, options, document.lost_records, records)
    return replace(tracks, unread=dict(Counter(tracks.unread) + Counter({NO_POSITION: len(states) - len(placed)})))


def _time_and_aircraft(snapshot: Any, source: str) -> tuple[float, list[Any]]:
    if isinstance(snapshot, dict):
        now, aircraft = snapshot.get("now"), snapshot.get("aircraft", snapshot.get("ac"))
        unit = epoch_unit(now) if isinstance(now, int | float) and abs(now) < 1e30 else None
        if unit and isinstance(aircraft, list):
            return snapshot["now"] / PER_SECOND[unit], aircraft
    raise InvalidInputError(
        f'{source} is like a readsb snapshot, but lacks "aircraft", or a time since 1970 in "now". Get it again.'
    )


def _position_time(now: float, age: Any) -> Any:
    """A position is repeated until there is a new one. Rounding gives each repeat the same time."""
    return round(now - age, 3) if isinstance(age, int | float) and abs(age) < 1e12 else str(age)
