"""The formats of track files. Each has a test of a file's content and a reader that returns `Tracks`."""

from calib.tracks.points import Tracks
from calib.tracks.readers import asterix
from calib.tracks.readers.formats import delimited, gpx, json_records, kml, opensky_states, readsb, stored_tables
from calib.tracks.readers.track_options import TrackOptions

# What none of these recognises is read as delimited text.
_FORMATS = (
    (stored_tables.is_stored_table, stored_tables.read_stored_table),
    (asterix.is_asterix, asterix.read_asterix),
    (kml.is_kml, kml.read_kml),
    (gpx.is_gpx, gpx.read_gpx),
    (readsb.is_readsb, readsb.read_readsb),
    (opensky_states.is_opensky_states, opensky_states.read_opensky_states),
    (json_records.is_json, json_records.read_json_records),
)


def is_delimited(start: bytes) -> bool:
    return not any(recognises(start) for recognises, _ in _FORMATS)


def read_content(content: bytes, source: str, request: TrackOptions) -> Tracks:
    read = next((read for recognises, read in _FORMATS if recognises(content)), delimited.read_delimited_tracks)
    return read(content, source, request)
