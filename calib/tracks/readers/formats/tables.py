"""Tracks in any table: delimited text, JSON, Parquet or a workbook."""

import re
from collections.abc import Sequence

from calib.core.errors import OptionError
from calib.core.files.reading import NotTextError, opening
from calib.tables import names
from calib.tables.formats import read_table
from calib.tables.formats.json_document import is_json
from calib.tables.options import TableOptions
from calib.tracks.points import Tracks
from calib.tracks.readers.column_names import names_positions
from calib.tracks.readers.options import TrackOptions
from calib.tracks.readers.table_tracks import tracks_from_table
from fitting.errors import InvalidInputError

_GEOJSON = re.compile(rb'"type"\s*:\s*"(Feature|FeatureCollection|LineString)"')


def read_table_of_tracks(content: bytes, source: str, options: TrackOptions) -> Tracks:
    if is_json(content) and _GEOJSON.search(opening(content), 0, 2000):
        cause = f"{source} is GeoJSON, which is read as a route and not as tracks"
        raise OptionError("{cause}. Give it to {option.route}.", cause=cause)
    try:
        return tracks_from_table(read_table(content, source, table_options(options)), options)
    except NotTextError:
        cause = f"{source} is not a track file in a known format, or it is damaged"
        raise InvalidInputError(f"{cause}. Give a table, JSON, KML, GPX, SBS or ASTERIX.") from None


def table_options(options: TrackOptions) -> TableOptions:
    asked = options.columns.get("latitude") or options.columns.get("position") or ""

    def is_header(cells: Sequence[str]) -> bool:
        return names_positions(cells) or (bool(asked) and not asked.isdigit() and bool(names.find(cells, asked)))

    return TableOptions(column=asked or None, skip_bad_rows=options.skip_bad_rows, is_header=is_header, holds="tracks")
