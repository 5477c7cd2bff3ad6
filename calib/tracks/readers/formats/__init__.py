"""The formats of track files. Each has a test of a file's content and a reader that returns `Tracks`."""

from calib.tracks.points import Tracks
from calib.tracks.readers import asterix
from calib.tracks.readers.formats import gpx, kml, opensky_states, readsb, readsb_snapshots, sbs, tables, unread
from calib.tracks.readers.options import TrackOptions

# What none of these recognises is read as a table.
_FORMATS = (
    (asterix.is_asterix, asterix.read_asterix),
    (kml.is_kml, kml.read_kml),
    (gpx.is_gpx, gpx.read_gpx),
    (readsb.is_readsb, readsb.read_readsb),
    (opensky_states.is_opensky_states, opensky_states.read_opensky_states),
    (readsb_snapshots.is_snapshot, readsb_snapshots.read_snapshots),
    (sbs.is_sbs, sbs.read_sbs),
    (unread.is_unread, unread.refuse),
)


def is_table(start: bytes) -> bool:
    return not any(recognises(start) for recognises, _ in _FORMATS)


def read_content(content: bytes, source: str, options: TrackOptions) -> Tracks:
    read = next((read for recognises, read in _FORMATS if recognises(content)), tables.read_table_of_tracks)
    return read(content, source, options)
