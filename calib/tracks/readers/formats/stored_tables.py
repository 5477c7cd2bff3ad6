"""Parquet files and workbooks, and how any table's loader is told to look for positions."""

from collections.abc import Sequence

from calib.tables import names
from calib.tables.formats import parquet, read_table, workbook
from calib.tables.options import TableOptions
from calib.tracks.points import Tracks
from calib.tracks.readers.column_names import names_positions
from calib.tracks.readers.table_tracks import tracks_from_table
from calib.tracks.readers.track_options import TrackOptions
from fitting.errors import InvalidInputError


def is_stored_table(content: bytes) -> bool:
    return parquet.is_parquet(content) or workbook.is_workbook(content)


def read_stored_table(content: bytes, source: str, request: TrackOptions) -> Tracks:
    try:
        table = read_table(content, source, table_request(request))
    except InvalidInputError as error:  # tracks have no such option
        raise InvalidInputError(str(error).replace("Choose one with --sheet", "Save each as a file")) from None
    return tracks_from_table(table, request)


def table_request(request: TrackOptions) -> TableOptions:
    asked = request.columns.get("latitude") or request.columns.get("position") or ""

    def is_header(cells: Sequence[str]) -> bool:
        return names_positions(cells) or (bool(asked) and not asked.isdigit() and bool(names.find(cells, asked)))

    return TableOptions(column=asked or None, count="none", skip_bad_rows=request.skip_bad_rows, is_header=is_header)
