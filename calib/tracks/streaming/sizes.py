"""The sizes that bound a streamed run's memory. They travel with each task, so that workers need not agree."""

from typing import NamedTuple


class Sizes(NamedTuple):
    # Read at a time: of text, and of Parquet.
    chunk_bytes: int = 8_000_000
    chunk_rows: int = 200_000
    # Measured at a time, unless one aircraft has more.
    part_rows: int = 300_000
    # The most files that one task gathers its reports from.
    fan_in: int = 256
    # Kept of each route for its median, and of all tracks for figures.
    sample_points: int = 200_000


SIZES = Sizes()
