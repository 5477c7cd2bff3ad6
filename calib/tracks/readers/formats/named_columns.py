"""How a format that is not a table hands over its values, so that they are checked as a table's are."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from calib.tables.formats.json_document import read_document
from calib.tables.formats.memory import as_column
from calib.tables.options import TableOptions
from calib.tables.screen import bad_row
from calib.tables.table import Table, cut_short
from calib.tracks.points import Tracks
from calib.tracks.readers.layouts import Layout
from calib.tracks.readers.options import TrackOptions
from calib.tracks.readers.table_tracks import tracks_from_table
from fitting.errors import InvalidInputError

# Why a record of another kind gives no report. It is no fault.
NO_POSITION = "no position"


class Records(NamedTuple):
    """The whole ones in a list of lists, with their numbers in it, and the count of the others."""

    noun: str
    numbers: list[int]
    rows: list[list[Any]]
    bad: int


def tracks_from_columns(
    columns: Mapping[str, list[Any]],
    title: str,
    source: str,
    options: TrackOptions,
    lost_records: int | None = None,
    records: Records | None = None,
) -> Tracks:
    """Each column is named by its role and its unit, as in "height_m". The user's `columns` do not apply to them.

    `lost_records` is given if the file is cut short.
    """
    values = list(columns.values())
    table = Table(
        source=source,
        header=list(columns),
        read=lambda index: as_column(values[index]),
        place=lambda row: f"{records.noun} {records.numbers[row]}" if records else f"point {row + 1}",
        skipped=+Counter(bad=records.bad if records else 0),
    )
    table = table if lost_records is None else cut_short(table, lost_records)
    layout = Layout(title, (), None, shows_columns=False)
    return tracks_from_table(table, options, layout)


def read_object(content: bytes, source: str) -> tuple[dict[str, Any], int | None]:
    """Return a file's one JSON object, and the records that were lost if it is cut short."""
    document = read_document(content, source, TableOptions(holds="tracks", skip_bad_rows=True))
    if not isinstance(document.value, dict):
        raise InvalidInputError(f"{source} is not one JSON object. Mend it, or save each in a file of its own.")
    return document.value, document.lost_records


def whole_records(
    rows: Any, is_whole: Callable[[list[Any]], bool], noun: str, source: str, options: TrackOptions
) -> Records:
    rows = rows if isinstance(rows, list) else []
    numbers = []
    for number, row in enumerate(rows, start=1):
        if isinstance(row, list) and is_whole(row):
            numbers.append(number)
        elif not options.skip_bad_rows:
            raise bad_row(f"{source}, {noun} {number} lacks some of the fields of a {noun}.")
    return Records(noun, numbers, [rows[number - 1] for number in numbers], len(rows) - len(numbers))
