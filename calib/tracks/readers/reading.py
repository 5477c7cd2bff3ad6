"""Position reports, from files or from memory."""

import hashlib
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from calib.files.archives import unpacked
from calib.files.inputs import STANDARD_INPUT, TRACK_SUFFIXES, expand
from calib.files.reading import read_bytes, read_standard_input
from calib.loaders import names
from calib.loaders.formats.memory import read_frame
from calib.tracks.points import Tracks
from calib.tracks.readers import options
from calib.tracks.readers.cut_short import as_cut_short
from calib.tracks.readers.formats import read_content
from calib.tracks.readers.joining import Named, joined
from calib.tracks.readers.layouts import TRAFFIC
from calib.tracks.readers.request import TrackRequest
from calib.tracks.readers.table_tracks import tracks_from_table
from fitting.errors import InvalidInputError

if TYPE_CHECKING:
    import pandas as pd


class HoldsFrame(Protocol):
    """The traffic library's `Flight` and `Traffic`."""

    @property
    def data(self) -> "pd.DataFrame": ...


FileName: TypeAlias = str | os.PathLike[str]
TrackData: TypeAlias = "FileName | pd.DataFrame | HoldsFrame | Sequence[FileName | pd.DataFrame | HoldsFrame]"

_LIMIT_MB = 2000


def read_tracks(
    data: TrackData,
    *,
    columns: options.Columns = None,
    radar_site: str | Sequence[str] | None = None,
    edition: str | Sequence[str] | None = None,
    skip_bad_rows: bool = False,
) -> Tracks:
    """Read position reports from files, folders, patterns, "-", DataFrames, or traffic's `Flight` and `Traffic`.

    Each file's format is recognised by its content. `columns` says what a table's names do not, as in
    "time=4+5,aircraft=15,latitude=13,longitude=14,height=10:100ft". `radar_site` ("45.74,16.07,120m") and
    `edition` ("21=2.1") are for ASTERIX. Among several radars, each site begins with its SAC/SIC ("25/12=").

    The reports are neither sorted nor screened. A cell that cannot be read is an error, unless `skip_bad_rows` is set.
    """
    only_site, site_by_radar = options.sites(radar_site)
    request = TrackRequest(
        columns=options.column_mapping(columns),
        radar_site=only_site,
        radar_sites=site_by_radar,
        editions=options.editions(edition),
        skip_bad_rows=skip_bad_rows,
    )
    items: Sequence[Any] = data if isinstance(data, list | tuple) else [data]
    if not items:
        raise InvalidInputError("No tracks were given. Name a file, a folder or a DataFrame.")
    paths, left_out = expand([item for item in items if isinstance(item, str | os.PathLike)], TRACK_SUFFIXES)
    parts: list[Named] = []
    seen: dict[str, str] = {}
    for path in paths:
        parts += _read_file(path, request, seen, left_out)
    frames = [item for item in items if not isinstance(item, str | os.PathLike)]
    for number, item in enumerate(frames, start=1):
        name = f"Table {number}" if len(frames) > 1 else "The table"
        parts.append((name, _read_frame(item, name, request)))
    tracks = joined(parts)
    if not len(tracks):
        counts = ", ".join(f"{count:,} {reason}" for reason, count in tracks.unread.items())
        subject = f"{parts[0][0]} holds no" if len(parts) == 1 else f"None of the {len(parts):,} inputs holds a"
        raise InvalidInputError(
            f"{subject} position report{f' (not read: {counts})' if counts else ''}. Check that it is the right file."
        )
    return replace(
        tracks,
        sources=tuple((Path(name).name, digest) for digest, name in seen.items()),
        notes=(*tracks.notes, *([f"not read: {names.listed(left_out)}"] if left_out else [])),
    )


def _read_file(path: Path, request: TrackRequest, seen: dict[str, str], left_out: list[str]) -> list[Named]:
    """`seen` takes the file's name under its SHA-256, and `left_out` the names of what is not read."""
    is_piped = str(path) == STANDARD_INPUT
    saved = read_standard_input(_LIMIT_MB) if is_piped else read_bytes(path, _LIMIT_MB)
    name = "standard input" if is_piped else str(path)
    digest = hashlib.sha256(saved).hexdigest()
    if digest in seen:
        left_out.append(f"{path.name} (a copy of {Path(seen[digest]).name})")
        return []
    seen[digest] = name
    parts = []
    cut_short: list[str] = []
    for source, content in unpacked(saved, name, _LIMIT_MB, left_out, TRACK_SUFFIXES, cut_short):
        tracks = read_content(content, source, request)
        parts.append((Path(source).name, as_cut_short(tracks, source) if source in cut_short else tracks))
    return parts


def _read_frame(item: Any, name: str, request: TrackRequest) -> Tracks:
    pandas = sys.modules.get("pandas")  # whoever holds a DataFrame has imported it
    if pandas and isinstance(item, pandas.DataFrame):
        return tracks_from_table(replace(read_frame(item), source=name), request)
    if pandas and isinstance(getattr(item, "data", None), pandas.DataFrame):
        is_traffic = any(kind.__module__.startswith("traffic.") for kind in type(item).__mro__)
        return tracks_from_table(replace(read_frame(item.data), source=name), request, TRAFFIC if is_traffic else None)
    raise InvalidInputError(
        f"The tracks are of type {type(item).__name__}. Give file names, a DataFrame, or traffic's Flight or Traffic."
    )
