"""The first pass: each input is read once through, and its reports are spilled to disk."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from calib.core.workers import mapped
from calib.tables.dates import DAY_S
from calib.tables.table import Labels
from calib.tracks.points import Tracks
from calib.tracks.readers.conventions import Conventions
from calib.tracks.readers.joining import ARRAYS
from calib.tracks.readers.options import TrackOptions
from calib.tracks.readers.reading import Gathered, Inputs, Reading, Source, is_regular, sources_of
from calib.tracks.runs import Indices
from calib.tracks.streaming.chunks import chunks, has_chunks
from calib.tracks.streaming.scratch import SHARE_THEM, ScratchError, check_shared
from calib.tracks.streaming.sizes import Sizes
from calib.tracks.streaming.spills import KEYS, Run, Spill, discard, spill
from fitting.errors import InvalidInputError


class Intake(NamedTuple):
    # All that was learnt of the inputs, with only the earliest and the latest report of each.
    outline: Tracks
    runs: list[Run]
    # Reports by key.
    counts: Indices


class _File(NamedTuple):
    number: int
    source: Source
    # None for what only this process can read, such as a pipe or a table in memory.
    size: int | None


class _Spilled(NamedTuple):
    # Its parts are outlines, and each has a list of spills.
    reading: Reading
    spills: list[list[Spill]]
    counts: Indices


def take_in(inputs: Inputs, options: TrackOptions, skip_bad_files: bool, folder: Path, sizes: Sizes) -> Intake:
    reader, gathered = _Reader(options, folder, sizes), Gathered(inputs.left_out, skip_bad_files)
    sources = sources_of(inputs, skip_bad_files)
    files = [_file(number, source) for number, source in enumerate(sources)]
    spills: dict[int, list[list[Spill]]] = {}
    counts = np.zeros(KEYS, np.intp)
    for file, found in reader.each(files):
        path = sources[file.number].path
        if isinstance(found, InvalidInputError):
            gathered.refuse(path, found)
        elif gathered.add(file.number, path, found.reading):
            spills[file.number] = found.spills
            counts += found.counts
    options, misread = gathered.settle_dates(options)
    # No row is lost for its time, so the counts hold in any order of the dates.
    discard([written for number in misread for written in spills[number]])
    for file, found in replace(reader, options=options).each([files[number] for number in misread]):
        if isinstance(found, InvalidInputError):
            raise found
        gathered.readings[file.number], spills[file.number] = found.reading, found.spills

    # Joining the outlines moves each undated file to its day, and its reports must follow.
    outline, runs, first = gathered.tracks(), [], 0
    for (_, own), written in zip(gathered.parts, chain(*spills.values()), strict=True):
        days = float(np.nan_to_num(outline.time_s[first] - own.time_s[0])) / DAY_S if len(own) else 0.0
        runs += [[one._replace(shift_s=one.shift_s + DAY_S * round(days))] for one in written]
        first += len(own)
    return Intake(outline, runs, counts)


def _file(number: int, source: Source) -> _File:
    if source.path is None or not is_regular(source.path):
        return _File(number, source, None)
    return _File(number, replace(source, path=source.path.absolute()), source.path.stat().st_size)


@dataclass(frozen=True)
class _Reader:
    options: TrackOptions
    folder: Path
    sizes: Sizes

    def each(self, files: list[_File]) -> Iterator[tuple[_File, _Spilled | InvalidInputError]]:
        on_disk = [file for file in files if file.size is not None]
        shared = mapped(self.attempt, on_disk, "Reading tracks", threads=True)
        for file in files:
            yield file, self.attempt(file) if file.size is None else next(shared)
        if on_disk:
            next(shared, None)  # ends the display of progress

    def attempt(self, file: _File) -> _Spilled | InvalidInputError:
        """Return why a file cannot be read, if it is to blame."""
        check_shared(self.folder)
        name, path = file.source.name, None if file.size is None else file.source.path
        if path and not (os.path.exists(path) and path.stat().st_size == file.size):
            raise ScratchError(f"{name} has changed during the run, or a worker cannot see it. {SHARE_THEM}")
        try:
            return self._in_chunks(file, path) if path and has_chunks(path, name, self.sizes) else self._whole(file)
        except ScratchError:
            raise
        except InvalidInputError as error:
            return error.with_traceback(None)  # which would keep its chunk in memory

    def _whole(self, file: _File) -> _Spilled:
        reading, counts, spills = file.source.read(self.options), np.zeros(KEYS, np.intp), []
        for at, (name, tracks) in enumerate(reading.parts):
            outline, written = self.spilled([tracks], name, f"file-{file.number}-{at}", counts)
            reading.parts[at] = name, outline
            spills.append(written)
        return _Spilled(reading, spills, counts)

    def _in_chunks(self, file: _File, path: Path) -> _Spilled:
        name = file.source.name

        def read(conventions: Conventions, stem: str) -> tuple[Tracks, list[Spill]]:
            counts[:] = 0
            every = chunks(path, name, self.options, conventions, self.sizes)
            return self.spilled(every, name, f"{stem}-{file.number}", counts)

        conventions, counts = Conventions(), np.zeros(KEYS, np.intp)
        outline, spills = read(conventions, "file")
        if corrected := conventions.corrected():
            discard([spills])
            outline, spills = read(conventions := corrected, "again")
        shift_s = -DAY_S * conventions.clock.first_day
        outline = replace(outline, time_s=outline.time_s + shift_s, notes=(*outline.notes, *conventions.notes()))
        with path.open("rb") as saved:
            digest = hashlib.file_digest(saved, "sha256").hexdigest()
        if path.stat().st_size != file.size:  # its hash would not be that of what was read
            raise InvalidInputError(f"{name} changed while it was read. Wait until it is written, or copy it.")
        reading = Reading(digest, [(Path(name).name, outline)], [], {}, conventions.dates())
        return _Spilled(reading, [[one._replace(shift_s=shift_s) for one in spills]], counts)

    def spilled(self, every: Iterable[Tracks], name: str, stem: str, counts: Indices) -> tuple[Tracks, list[Spill]]:
        """Write the chunks of one table and add them to the counts. Return the table's outline."""
        outline, spills = None, list[Spill]()
        for tracks in every:
            for start in range(0, len(tracks), self.sizes.chunk_rows):
                path = self.folder / f"{stem}-{len(spills)}.arrow"
                one, own = spill(tracks, path, slice(start, start + self.sizes.chunk_rows))
                spills.append(one)
                counts += own
            outline = _outline([tracks] if outline is None else [outline, tracks], name)
        assert outline is not None
        return outline, spills


def _outline(parts: list[Tracks], name: str) -> Tracks:
    """Reduce chunks of one table to what joining it with others needs: its span of time, and what it holds."""
    timed = [one for one in parts if np.isfinite(one.time_s).any()]
    if len({one.has_date for one in timed}) > 1:
        raise InvalidInputError(f"{name} has times with dates and times without. Give all alike.")
    size, first = 2 * any(map(len, parts)), (timed or parts)[0]
    arrays: dict[str, Any] = {
        array: np.full(size, absent)
        for array, absent in ARRAYS.items()
        if any(getattr(one, array) is not None for one in parts)
    }
    if timed:
        arrays["time_s"][:] = min(np.nanmin(one.time_s) for one in timed), max(np.nanmax(one.time_s) for one in timed)
    # Only files with no dates are compared by their aircraft.
    aircraft = [] if first.has_date else sorted({text for one in parts for text in one.aircraft.texts})
    return Tracks(
        **arrays,
        aircraft=Labels(aircraft or [""], np.zeros(size, np.intp)),
        callsign=Labels([""], np.zeros(size, np.intp)) if first.callsign else None,
        has_date=first.has_date,
        unread=dict(sum((Counter(one.unread) for one in parts), Counter[str]())),
        notes=(*first.notes[:1], *parts[0].notes[1:]),
        warnings=tuple(dict.fromkeys(warning for one in parts for warning in one.warnings)),
    )
