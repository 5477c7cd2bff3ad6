"""An answer of OpenSky's REST API: the state of each aircraft at one time."""

import re
from typing import Any

from calib.core.files.reading import opening
from calib.tracks.points import Tracks
from calib.tracks.readers.formats.named_columns import read_object, tracks_from_columns, whole_records
from calib.tracks.readers.options import TrackOptions

_STATES = re.compile(rb'"states"\s*:\s*(null|\[\s*[\[\]])')
_LAST_CONTACT = 4
_FIELDS = {
    **{"aircraft": 0, "callsign": 1, "position_time": 3, "longitude": 5, "latitude": 6},
    **{"height_m": 7, "ground": 8, "geometric_height_m": 13},
}


def is_opensky_states(content: bytes) -> bool:
    start = opening(content)
    return start.startswith(b"{") and bool(_STATES.search(start))


def read_opensky_states(content: bytes, source: str, options: TrackOptions) -> Tracks:
    document, lost_records = read_object(content, source)
    states = whole_records(document.get("states"), _is_state, "state", source, options)
    columns = {name: [state[index] for state in states.rows] for name, index in _FIELDS.items()}
    columns["time"] = [document.get("time") or state[_LAST_CONTACT] for state in states.rows]
    return tracks_from_columns(columns, "OpenSky state vectors: heights in m", source, options, lost_records, states)


def _is_state(state: list[Any]) -> bool:
    return len(state) > max(_FIELDS.values())
