"""How a format that is not a table hands over its values, so that they are checked as a table's are."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from calib.tables.formats.memory import to_arrow
from calib.tables.table import Table
from calib.tracks.points import Tracks
from calib.tracks.readers.layouts import Layout
from calib.tracks.readers.table_tracks import tracks_from_table
from calib.tracks.readers.track_options import TrackOptions


def tracks_from_columns(
    columns: Mapping[str, list[Any]],
    title: str,
    source: str,
    request: TrackOptions,
    place: Callable[[int], str] = lambda row: f"point {row + 1}",
    bad_rows: int = 0,
) -> Tracks:
    """Each column is named by its role and its unit, as in "height_m". `--columns` does not apply to them."""
    values = list(columns.values())
    table = Table(
        source=source,
        header=list(columns),
        read=lambda index: as_column(values[index]),
        place=place,
        skipped=+Counter(bad=bad_rows),
    )
    layout = Layout(title, (), None, shows_columns=False)
    return tracks_from_table(table, TrackOptions(skip_bad_rows=request.skip_bad_rows), layout)


def as_column(values: list[Any]) -> pa.Array:
    try:
        return to_arrow(np.fromiter(values, dtype=object, count=len(values)))
    except UnicodeEncodeError:  # an escape in JSON can spell half a character, which Arrow refuses
        return pa.array([str(value).encode(errors="replace").decode() for value in values])
