"""Tables in JSON and JSON Lines, such as the traffic library writes."""

import json
import re
from itertools import chain
from typing import Any

from calib.core.files.inputs import holds_parameters
from calib.tables.formats import json_table
from calib.tables.table import Table, check_width
from calib.tracks.points import Tracks
from calib.tracks.readers.column_names import names_positions
from calib.tracks.readers.cut_short import as_cut_short
from calib.tracks.readers.formats.json_document import Document, is_at_end, json_text, read_document
from calib.tracks.readers.formats.named_columns import as_column
from calib.tracks.readers.formats.stored_tables import table_request
from calib.tracks.readers.table_tracks import tracks_from_table
from calib.tracks.readers.track_options import TrackOptions
from fitting.errors import InvalidInputError

is_json = json_table.is_json

_JSON_LINES = re.compile(r"\s*\{[^\n]*\}[ \t\r]*\n\s*\{")
_GEOJSON = re.compile(r'"type"\s*:\s*"(Feature|FeatureCollection|LineString)"')


def read_json_records(content: bytes, source: str, request: TrackOptions) -> Tracks:
    text = json_text(content, source)
    if holds_parameters(content):
        raise InvalidInputError(f"{source} is a parameter file, not tracks. Give the positions themselves.")
    if _GEOJSON.search(text, 0, 2000):
        raise InvalidInputError(f"{source} is GeoJSON, which is read as a route and not as tracks. Give it to --route.")
    if _JSON_LINES.match(text):
        document = _lines(text)
    else:
        document = read_document(text, source) if text.lstrip().startswith(("[", "{")) else None
    if document and _are_flat_records(document.value):
        table = _records_table(document.value, source)
    else:  # the loader of deviations knows the other shapes, but takes ten times as long
        whole = json.dumps(document.value).encode() if document and document.is_cut_short else content
        table = json_table.read_json(whole, source, table_request(request))
    tracks = tracks_from_table(table, request)
    return as_cut_short(tracks, source, document.lost_records) if document and document.is_cut_short else tracks


def _records_table(records: list[dict[str, Any]], source: str) -> Table:
    header = list(dict.fromkeys(chain.from_iterable(records)))
    check_width(len(header), source)
    return Table(
        source=source,
        header=header,
        read=lambda index: as_column([record.get(header[index]) for record in records]),
        place=lambda row: f"record {row + 1}",
    )


def _are_flat_records(value: Any) -> bool:
    if not isinstance(value, list) or set(map(type, value)) != {dict}:
        return False
    return names_positions(list(value[0])) or not any(isinstance(cell, dict) for cell in value[0].values())


def _lines(text: str) -> Document | None:
    """Return None if a line other than the last is damaged."""
    *lines, last = filter(str.strip, text.split("\n"))
    records: list[Any] = []
    try:
        records += map(json.loads, lines)
        return Document([*records, json.loads(last)])
    except json.JSONDecodeError as error:
        return Document(records, True, 1) if len(records) == len(lines) and is_at_end(error) else None
    except (ValueError, RecursionError):
        return None
