"""GPX tracks, as GNSS receivers log them."""

from pathlib import PurePath

from calib.tracks.points import Tracks
from calib.tracks.readers.formats.named_columns import tracks_from_columns
from calib.tracks.readers.formats.xml_elements import Elements, has_root
from calib.tracks.readers.options import TrackOptions
from fitting.errors import InvalidInputError

_COLUMNS = ("time", "latitude", "longitude", "geometric_height_m", "aircraft")


def is_gpx(content: bytes) -> bool:
    return has_root(content, b"gpx")


def read_gpx(content: bytes, source: str, options: TrackOptions) -> Tracks:
    elements = Elements(content, source)
    rows: list[tuple[str | None, ...]] = []
    point: dict[str, str | None] = {}
    flight = file_name = PurePath(source).name
    tracks_ended = 0
    for name, element in elements:
        if elements.within[-1:] == ["trkpt"]:
            point[name] = element.text
        elif name == "trkpt":
            rows.append((point.get("time"), element.get("lat"), element.get("lon"), point.get("ele"), flight))
            point = {}
        elif name == "trk":
            tracks_ended += 1
            flight = f"{file_name} track {tracks_ended + 1}"
    if not any(time for time, *_ in rows) and not elements.is_cut_short:
        raise InvalidInputError(f"{source} has no track points with times. Give a recorded track, not a planned route.")
    columns = {name: [row[index] for row in rows] for index, name in enumerate(_COLUMNS)}
    lost = int("trkpt" in elements.within) if elements.is_cut_short else None
    return tracks_from_columns(columns, "GPX: GNSS heights in m", source, options, lost)
