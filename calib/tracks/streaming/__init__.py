"""Tracks that are larger than memory: read in chunks, regrouped by aircraft on disk, and measured part by part."""

import os
from collections.abc import Iterable
from pathlib import Path

from calib.core.errors import OptionError
from calib.tables.options import StreamOptions

_LARGE_BYTES = 250_000_000
_PACKED, _PACKING = (".gz", ".zip", ".kmz", ".parquet", ".pq"), 5


def is_streamed(paths: Iterable[Path], options: StreamOptions) -> bool:
    if options.scheduler is not None and options.stream is False:
        raise OptionError("{option.scheduler} reads the tracks in chunks. Leave out it or {option.stream:false}.")
    return bool(options.stream) or options.scheduler is not None or (options.stream is None and is_large(paths))


def is_large(paths: Iterable[Path]) -> bool:
    files = [path for path in paths if os.path.exists(path)]
    return (
        sum(path.stat().st_size * (_PACKING if path.suffix.lower() in _PACKED else 1) for path in files) > _LARGE_BYTES
    )
