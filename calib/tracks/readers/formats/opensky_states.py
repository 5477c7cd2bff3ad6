"""An answer of OpenSky's REST API: the state of each aircraft at one time."""

import re
from typing import Any

from calib.tracks.points import Tracks
from calib.tracks.readers.cut_short import as_cut_short
from calib.tracks.readers.formats.json_document import json_text, opening, read_document, whole_rows
from calib.tracks.readers.formats.named_columns import tracks_from_columns
from calib.tracks.readers.track_options import TrackOptions

_STATES = re.compile(rb'"states"\s*:\s*(null|\[\s*[\[\]])')
_LAST_CONTACT = 4
_FIELDS = {
    **{"aircraft": 0, "callsign": 1, "position_time": 3, "longitude": 5, "latitude": 6},
    **{"height_m": 7, "ground": 8, "geometric_height_m": 13},
}


def is_opensky_states(content: bytes) -> bool:
    start = opening(content)
    return start.startswith(b"{") and bool(_STATES.search(start))


def read_opensky_states(content: bytes, source: str, request: TrackOptions) -> Tracks:
    document = read_document(json_text(content, source), source)
    numbers, states, bad_rows = whole_rows(document.value.get("states"), _is_state, "state", source, request)
    columns = {name: [state[index] for state in states] for name, index in _FIELDS.items()}
    columns["time"] = [document.value.get("time") or state[_LAST_CONTACT] for state in states]
    title = "OpenSky state vectors: heights in m"
    tracks = tracks_from_columns(columns, title, source, request, lambda row: f"state {numbers[row]}", bad_rows)
    return as_cut_short(tracks, source, document.lost_records) if document.is_cut_short else tracks


def _is_state(state: list[Any]) -> bool:
    return len(state) > max(_FIELDS.values())
