"""Position reports, from files or from memory."""

import hashlib
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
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
from calib.tables.date_orders import DateColumn, assumed, settled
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
    """What one file or table in memory gave."""

    # Empty for a table in memory.
    digest: str
    parts: list[Named]
    left_out: list[str]
    # The radar that was placed at the one `radar_site`, with its file.
    radars: dict[tuple[int, int], str]
    dates: list[DateColumn]


@dataclass
class Source:
    """A file, or else a table in memory. It can be read twice."""

    name: str
    path: Path | None = None
    # The table; or what a pipe gave, for as long as the order of its dates is open.
    held: Any = None

    def read(self, options: TrackOptions) -> Reading:
        options = replace(options, radar_at_site={}, dates=[])
        if self.path is None:
            return Reading("", [(self.name, _read_frame(self.held, self.name, options))], [], {}, options.dates)
        is_piped = str(self.path) == STANDARD_INPUT
        saved = self.held or (
            read_standard_input(_LIMIT_MB) if is_piped else read_bytes(self.path, _LIMIT_MB, Path(self.name))
        )
        reading = Reading(hashlib.sha256(saved).hexdigest(), [], [], options.radar_at_site, options.dates)
        cut_short: list[str] = []
        for name, content in unpacked(saved, self.name, _LIMIT_MB, reading.left_out, TRACK_SUFFIXES, cut_short):
            tracks = read_content(content, name, options)
            reading.parts.append((Path(name).name, as_cut_short(tracks, name) if name in cut_short else tracks))
        self.held = saved if reading.dates and not is_regular(self.path) else None
        return reading


def is_regular(path: Path) -> bool:
    """Tell a file that anyone can read again from a pipe. /dev/stdin is another file in a worker."""
    is_file = str(path) != STANDARD_INPUT and os.path.exists(path) and path.is_file()
    return is_file and not path.absolute().is_relative_to("/dev")


def inputs_of(data: TrackData) -> Inputs:
    items: Sequence[Any] = data if isinstance(data, list | tuple) else [data]
    if not items:
        raise InvalidInputError("No tracks were given. Name a file, a folder or a DataFrame.")
    paths, left_out = expand([item for item in items if isinstance(item, str | os.PathLike)], TRACK_SUFFIXES)
    return Inputs(paths, [item for item in items if not isinstance(item, str | os.PathLike)], left_out)


def sources_of(inputs: Inputs, skip_bad_files: bool) -> list[Source]:
    titles = [f"Table {at + 1}" if inputs.frames[1:] else "The table" for at in range(len(inputs.frames))]
    files = [Source(_name_of(path, skip_bad_files), path) for path in inputs.paths]
    return files + [Source(name, held=frame) for name, frame in zip(titles, inputs.frames, strict=True)]


def read_inputs(inputs: Inputs, options: TrackOptions, skip_bad_files: bool = False) -> Tracks:
    gathered, sources = Gathered(inputs.left_out, skip_bad_files), sources_of(inputs, skip_bad_files)
    for number, source in enumerate(tracked(sources, "Reading tracks")):
        try:
            reading = source.read(options)
        except InvalidInputError as error:
            gathered.refuse(source.path, error)
        else:
            gathered.add(number, source.path, reading)
    options, misread = gathered.settle_dates(options)
    for number in misread:
        gathered.readings[number] = sources[number].read(options)
    return gathered.tracks()


class Gathered:
    """The inputs that have been read, and those that were left out."""

    def __init__(self, left_out: Sequence[str], skip_bad_files: bool) -> None:
        # By the number of each source.
        self.readings: dict[int, Reading] = {}
        self._left_out, self._skip_bad_files = list(left_out), skip_bad_files
        self._names_by_digest: dict[str, str] = {}
        self._radars: dict[tuple[int, int], str] = {}
        self._skipped: list[tuple[str, str]] = []
        self._date_notes: list[str] = []

    @property
    def parts(self) -> list[Named]:
        return [part for reading in self.readings.values() for part in reading.parts]

    def add(self, number: int, path: Path | None, reading: Reading) -> bool:
        """Return whether the input counts, which a copy of another file does not."""
        if path is not None:
            if original := self._names_by_digest.get(reading.digest):
                self._left_out.append(f"{path.name} (a copy of {original})")
                return False
            self._names_by_digest[reading.digest] = _name_of(path, is_recorded=True)
        self._radars |= {radar: source for radar, source in reading.radars.items() if radar not in self._radars}
        check_one_radar(self._radars)
        self._left_out += reading.left_out
        self.readings[number] = reading
        return True

    def refuse(self, path: Path | None, error: InvalidInputError) -> None:
        if path is None or not self._skip_bad_files:
            raise error
        is_named = not isinstance(error, ColumnsError)
        self._skipped.append((path.name, message_of(error if is_named else error_at(path.name, error))))

    def settle_dates(self, options: TrackOptions) -> tuple[TrackOptions, list[int]]:
        """Return the options with the order of the run's dates, and the sources that were read in another."""
        columns = [column for reading in self.readings.values() for column in reading.dates]
        has_other_dates = any(len(part) for one in self.readings.values() if not one.dates for _, part in one.parts)
        order = settled(columns, may_assume=not has_other_dates)
        self._date_notes = assumed(columns, order)
        misread = [at for at, one in self.readings.items() if any(column.is_misread(order) for column in one.dates)]
        return replace(options, date_order=order or options.date_order), misread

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
                *self._date_notes,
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


def _name_of(path: Path, is_recorded: bool) -> str:
    """The fault of a file that is skipped is recorded in the ledger, which names no folder."""
    return "standard input" if str(path) == STANDARD_INPUT else path.name if is_recorded else str(path)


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
