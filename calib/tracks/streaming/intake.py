"""The first pass: each input is read once through, and its reports are spilled to disk."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from calib.core.files.inputs import STANDARD_INPUT
from calib.core.workers import mapped
from calib.tables.dates import DAY_S
from calib.tables.table import Labels
from calib.tracks.points import Tracks
from calib.tracks.readers.conventions import Conventions
from calib.tracks.readers.joining import ARRAYS
from calib.tracks.readers.options import TrackOptions
from calib.tracks.readers.reading import Gathered, Inputs, Reading, name_of, read_file, read_frames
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
    path: Path
    name: str
    # None for what only this process can read, such as a pipe.
    size: int | None


class _Spilled(NamedTuple):
    # Its parts are outlines, and each has a list of spills.
    reading: Reading
    spills: list[list[Spill]]
    counts: Indices


def take_in(inputs: Inputs, options: TrackOptions, skip_bad_files: bool, folder: Path, sizes: Sizes) -> Intake:
    reader, gathered = _Reader(options, folder, sizes), Gathered(inputs.left_out, skip_bad_files)
    files = [_file(number, path, name_of(path, skip_bad_files)) for number, path in enumerate(inputs.paths)]
    shared = mapped(reader.attempt, [file for file in files if file.size is not None], "Reading tracks", threads=True)
    spills: list[list[Spill]] = []
    counts = np.zeros(KEYS, np.intp)
    for path, file in zip(inputs.paths, files, strict=True):
        found = reader.attempt(file) if file.size is None else next(shared)
        if isinstance(found, InvalidInputError):
            gathered.refuse(path, found)
        elif gathered.add(path, found.reading):
            spills += found.spills
            counts += found.counts
    next(shared, None)  # ends the display of progress
    for number, (name, tracks) in enumerate(read_frames(inputs.frames, options)):
        frame, written = reader.spilled([tracks], name, f"frame-{number}", counts)
        gathered.parts.append((name, frame))
        spills.append(written)

    # Joining the outlines moves each undated file to its day, and its reports must follow.
    outline, runs, first = gathered.tracks(), [], 0
    for (_, own), written in zip(gathered.parts, spills, strict=True):
        days = float(np.nan_to_num(outline.time_s[first] - own.time_s[0])) / DAY_S if len(own) else 0.0
        runs += [[one._replace(shift_s=one.shift_s + DAY_S * round(days))] for one in written]
        first += len(own)
    return Intake(outline, runs, counts)


def _file(number: int, path: Path, name: str) -> _File:
    is_shared = str(path) != STANDARD_INPUT and os.path.exists(path) and path.is_file()
    is_shared = is_shared and not path.absolute().is_relative_to("/dev")  # /dev/stdin is another file in a worker
    return _File(number, path.absolute(), name, path.stat().st_size) if is_shared else _File(number, path, name, None)


@dataclass(frozen=True)
class _Reader:
    options: TrackOptions
    folder: Path
    sizes: Sizes

    def attempt(self, file: _File) -> _Spilled | InvalidInputError:
        """Return why a file cannot be read, if it is to blame."""
        check_shared(self.folder)
        if file.size is not None and not (os.path.exists(file.path) and file.path.stat().st_size == file.size):
            raise ScratchError(f"{file.name} has changed during the run, or a worker cannot see it. {SHARE_THEM}")
        try:
            if file.size is not None and has_chunks(file.path, file.name, self.sizes):
                return self._in_chunks(file)
            return self._whole(file)
        except ScratchError:
            raise
        except InvalidInputError as error:
            return error.with_traceback(None)  # which would keep its chunk in memory

    def _whole(self, file: _File) -> _Spilled:
        reading, counts, spills = read_file(file.path, file.name, self.options), np.zeros(KEYS, np.intp), []
        for at, (name, tracks) in enumerate(reading.parts):
            outline, written = self.spilled([tracks], name, f"file-{file.number}-{at}", counts)
            reading.parts[at] = name, outline
            spills.append(written)
        return _Spilled(reading, spills, counts)

    def _in_chunks(self, file: _File) -> _Spilled:
        def read(conventions: Conventions, stem: str) -> tuple[Tracks, list[Spill]]:
            counts[:] = 0
            every = chunks(file.path, file.name, self.options, conventions, self.sizes)
            return self.spilled(every, file.name, f"{stem}-{file.number}", counts)

        conventions, counts = Conventions(), np.zeros(KEYS, np.intp)
        outline, spills = read(conventions, "file")
        if corrected := conventions.corrected():
            discard([spills])
            outline, spills = read(conventions := corrected, "again")
        shift_s = -DAY_S * conventions.clock.first_day
        outline = replace(outline, time_s=outline.time_s + shift_s, notes=(*outline.notes, *conventions.date_notes()))
        with file.path.open("rb") as saved:
            digest = hashlib.file_digest(saved, "sha256").hexdigest()
        if file.path.stat().st_size != file.size:  # its hash would not be that of what was read
            raise InvalidInputError(f"{file.name} changed while it was read. Wait until it is written, or copy it.")
        reading = Reading(digest, [(Path(file.name).name, outline)], [], {})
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
