"""Position reports, from files or from memory."""

import hashlib
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias

from calib.core.errors import OptionError, error_at
from calib.core.files.archives import unpacked
from calib.core.files.inputs import STANDARD_INPUT, TRACK_SUFFIXES, expand
from calib.core.files.reading import read_bytes, read_standard_input
from calib.core.messages import message_of
from calib.core.notice import Notice, warning
from calib.core.plain_text import counted
from calib.core.progress import tracked
from calib.tables import names
from calib.tables.formats.memory import read_frame
from calib.tracks.points import Tracks
from calib.tracks.readers.asterix.radars import check_one_radar
from calib.tracks.readers.cut_short import as_cut_short
from calib.tracks.readers.formats import read_content
from calib.tracks.readers.joining import Named, joined
from calib.tracks.readers.layouts import TRAFFIC
from calib.tracks.readers.options import Columns, TrackOptions, track_options
from calib.tracks.readers.roles import ColumnsError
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
    columns: Columns = None,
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
    return read_inputs(inputs_of(data), track_options(columns, radar_site, edition, skip_bad_rows))


class Inputs(NamedTuple):
    paths: list[Path]
    frames: list[Any]
    # The names of what folders and patterns hold besides.
    left_out: list[str]


class Reading(NamedTuple):
    """What one file gave."""

    digest: str
    parts: list[Named]
    left_out: list[str]
    # The radar that was placed at the one `radar_site`, with its file.
    radars: dict[tuple[int, int], str]


def inputs_of(data: TrackData) -> Inputs:
    items: Sequence[Any] = data if isinstance(data, list | tuple) else [data]
    if not items:
        raise InvalidInputError("No tracks were given. Name a file, a folder or a DataFrame.")
    paths, left_out = expand([item for item in items if isinstance(item, str | os.PathLike)], TRACK_SUFFIXES)
    return Inputs(paths, [item for item in items if not isinstance(item, str | os.PathLike)], left_out)


def read_inputs(inputs: Inputs, options: TrackOptions, skip_bad_files: bool = False) -> Tracks:
    gathered = Gathered(inputs.left_out, skip_bad_files)
    for path in tracked(inputs.paths, "Reading tracks"):
        try:
            reading = read_file(path, name_of(path, skip_bad_files), options)
        except InvalidInputError as error:
            gathered.refuse(path, error)
        else:
            gathered.add(path, reading)
    gathered.parts += read_frames(inputs.frames, options)
    return gathered.tracks()


class Gathered:
    """The inputs that have been read, and those that were left out."""

    def __init__(self, left_out: Sequence[str], skip_bad_files: bool) -> None:
        self.parts: list[Named] = []
        self._left_out, self._skip_bad_files = list(left_out), skip_bad_files
        self._names_by_digest: dict[str, str] = {}
        self._radars: dict[tuple[int, int], str] = {}
        self._skipped: list[tuple[str, str]] = []

    def add(self, path: Path, reading: Reading) -> bool:
        """Return whether the file counts, which a copy of another does not."""
        if original := self._names_by_digest.get(reading.digest):
            self._left_out.append(f"{path.name} (a copy of {original})")
            return False
        self._radars |= {radar: source for radar, source in reading.radars.items() if radar not in self._radars}
        check_one_radar(self._radars)
        self._names_by_digest[reading.digest] = name_of(path, is_recorded=True)
        self._left_out += reading.left_out
        self.parts += reading.parts
        return True

    def refuse(self, path: Path, error: InvalidInputError) -> None:
        if not self._skip_bad_files:
            raise error
        is_named = not isinstance(error, ColumnsError)
        self._skipped.append((path.name, message_of(error if is_named else error_at(path.name, error))))

    def tracks(self) -> Tracks:
        if not self.parts:
            raise OptionError("No file could be read. {cause}", cause=self._skipped[0][1])
        tracks = joined(self.parts)
        if not len(tracks):
            counts = ", ".join(f"{count:,} {reason}" for reason, count in tracks.unread.items())
            inputs = len(self.parts)
            subject = f"{self.parts[0][0]} holds no" if inputs == 1 else f"None of the {inputs:,} inputs holds a"
            unread = f" (not read: {counts})" if counts else ""
            raise InvalidInputError(f"{subject} position report{unread}. Check that it is the right file.")
        return replace(
            tracks,
            sources=tuple((name, digest) for digest, name in self._names_by_digest.items()),
            notes=(
                *tracks.notes,
                *([f"not read: {names.listed(self._left_out)}"] if self._left_out else []),
                *(f"skipped whole: {why}" for _, why in self._skipped),
            ),
            warnings=(*tracks.warnings, *self._about_skipped()),
        )

    def _about_skipped(self) -> Iterator[Notice]:
        if skipped := [name for name, _ in self._skipped]:
            yield warning(
                "bad-files-skipped",
                f"{counted(len(skipped), 'file')} of tracks could not be read, and no row of theirs is used: "
                f"{names.listed(skipped)}. Any large deviation in them is missing. The ledger says why.",
            )


def name_of(path: Path, is_recorded: bool) -> str:
    """The fault of a file that is skipped is recorded in the ledger, which names no folder."""
    return "standard input" if str(path) == STANDARD_INPUT else path.name if is_recorded else str(path)


def read_file(path: Path, name: str, options: TrackOptions) -> Reading:
    saved = read_standard_input(_LIMIT_MB) if str(path) == STANDARD_INPUT else read_bytes(path, _LIMIT_MB, Path(name))
    reading = Reading(hashlib.sha256(saved).hexdigest(), [], [], {})
    cut_short: list[str] = []
    for source, content in unpacked(saved, name, _LIMIT_MB, reading.left_out, TRACK_SUFFIXES, cut_short):
        tracks = read_content(content, source, replace(options, radar_at_site=reading.radars))
        reading.parts.append((Path(source).name, as_cut_short(tracks, source) if source in cut_short else tracks))
    return reading


def read_frames(frames: Sequence[Any], options: TrackOptions) -> Iterator[Named]:
    for number, item in enumerate(frames, start=1):
        name = f"Table {number}" if len(frames) > 1 else "The table"
        yield name, _read_frame(item, name, options)


def _read_frame(item: Any, name: str, options: TrackOptions) -> Tracks:
    pandas = sys.modules.get("pandas")  # whoever holds a DataFrame has imported it
    if pandas and isinstance(item, pandas.DataFrame):
        return tracks_from_table(replace(read_frame(item), source=name), options)
    if pandas and isinstance(getattr(item, "data", None), pandas.DataFrame):
        is_traffic = any(kind.__module__.startswith("traffic.") for kind in type(item).__mro__)
        return tracks_from_table(replace(read_frame(item.data), source=name), options, TRAFFIC if is_traffic else None)
    raise InvalidInputError(
        f"The tracks are of type {type(item).__name__}. Give file names, a DataFrame, or traffic's Flight or Traffic."
    )
