"""The traces that readsb writes, one aircraft a file."""

import re
from typing import Any

from calib.core.files.reading import opening
from calib.tracks.points import Tracks
from calib.tracks.readers.formats.named_columns import read_object, tracks_from_columns, whole_records
from calib.tracks.readers.options import TrackOptions
from fitting.errors import InvalidInputError

_TRACE = re.compile(rb'"trace"\s*:\s*\[')
_TIME, _LATITUDE, _LONGITUDE, _HEIGHT, _FLAGS, _DETAILS, _GEOMETRIC_HEIGHT = 0, 1, 2, 3, 6, 8, 10
# Flag 1, "stale", marks a fresh position that follows 20 s without one, so it is no reason to distrust the point.
_HEIGHT_IS_GEOMETRIC, _NEW_LEG = 8, 2


def is_readsb(content: bytes) -> bool:
    start = opening(content)
    return start.startswith(b"{") and bool(_TRACE.search(start))


def read_readsb(content: bytes, source: str, options: TrackOptions) -> Tracks:
    document, lost_records = read_object(content, source)
    start_s, address = document.get("timestamp"), document.get("icao")
    if not isinstance(start_s, int | float) or not isinstance(address, str):
        raise InvalidInputError(f'{source} is like a readsb trace, but lacks "timestamp" or "icao". Get it again.')
    records = whole_records(document.get("trace"), _is_point, "point", source, options)
    points = records.rows
    is_geometric = [(point[_FLAGS] or 0) & _HEIGHT_IS_GEOMETRIC for point in points]
    on_ground = [point[_HEIGHT] == "ground" for point in points]
    heights = [None if ground else point[_HEIGHT] for point, ground in zip(points, on_ground, strict=True)]
    columns = {
        "time": [_time(start_s, point[_TIME]) for point in points],
        "latitude": [point[_LATITUDE] for point in points],
        "longitude": [point[_LONGITUDE] for point in points],
        "aircraft": [address] * len(points),
        "callsign": _callsigns(points),
        "height_ft": [None if geometric else height for height, geometric in zip(heights, is_geometric, strict=True)],
        "geometric_height_ft": [
            height if geometric else _geometric_height(point)
            for point, height, geometric in zip(points, heights, is_geometric, strict=True)
        ],
        "selected_level_ft": [_details(point).get("nav_altitude_mcp") for point in points],
        "qnh": [_details(point).get("nav_qnh") for point in points],
        "ground": on_ground,
    }
    return tracks_from_columns(columns, "readsb trace: heights in ft", source, options, lost_records, records)


def _is_point(point: list[Any]) -> bool:
    return len(point) > _FLAGS and isinstance(point[_FLAGS], int | None)


def _time(start_s: float, offset: Any) -> Any:
    """What is no number is handed on as it is, to be judged like any cell."""
    if isinstance(offset, int | float) and abs(offset) < 1e12:
        return start_s + offset
    return None if offset is None else str(offset)


def _details(point: list[Any]) -> dict[str, Any]:
    details = point[_DETAILS] if len(point) > _DETAILS else None
    return details if isinstance(details, dict) else {}


def _geometric_height(point: list[Any]) -> Any:
    return point[_GEOMETRIC_HEIGHT] if len(point) > _GEOMETRIC_HEIGHT else _details(point).get("alt_geom")


def _callsigns(points: list[list[Any]]) -> list[str | None]:
    """Only some points have details. A leg's first call sign also names the points before it."""
    callsigns: list[str | None] = []
    callsign, leg_start = None, 0
    for index, point in enumerate(points):
        if (point[_FLAGS] or 0) & _NEW_LEG:
            callsign, leg_start = None, index
        if named := str(_details(point).get("flight") or "").strip():
            if callsign is None:
                callsigns[leg_start:] = [named] * (index - leg_start)
            callsign = named
        callsigns.append(callsign)
    return callsigns
