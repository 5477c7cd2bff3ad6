"""Writing files whole or not at all, and finding out beforehand whether they can be written."""

import errno
import os
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO, NamedTuple

from calib.core.files.inputs import STANDARD_INPUT, TRACK_SUFFIXES, expand
from calib.core.interrupts import deferred, last_step
from fitting.errors import InvalidInputError


class _Draft(NamedTuple):
    file: Path
    # What the user named, and the file that it leads to.
    path: Path
    target: Path


_held: ContextVar[list[_Draft] | None] = ContextVar("held", default=None)


def check_destination(path: Path, inputs: Iterable[str | Path] = ()) -> None:
    """Refuse a destination before any long work is done for it."""
    if os.path.isdir(path):
        raise InvalidInputError(f"{path} is a folder. Name a file to write.")
    if not os.path.isdir(path.parent):
        raise InvalidInputError(f"{path} cannot be written: there is no folder {path.parent}. Create it first.")
    if os.path.exists(path) and any(_is_among(path, name) for name in inputs):
        raise InvalidInputError(f"{path} is an input, and writing would destroy it. Name another file.")
    with writing_to(path):
        with suppress(FileNotFoundError):
            if not stat.S_ISREG(path.stat().st_mode):  # to open a pipe and close it would end its reader
                if not os.access(path, os.W_OK):
                    raise OSError(errno.EACCES, os.strerror(errno.EACCES))
                return
            os.close(os.open(path, os.O_WRONLY))  # it may be read-only, or on Windows open in another program
        _try_writing_in(path.resolve().parent)


def check_folder(folder: Path) -> None:
    """Refuse a folder for outputs before any long work is done for it. It need not exist."""
    with folder_made(folder), writing_to(folder):
        _try_writing_in(folder)


def _try_writing_in(folder: Path) -> None:
    """Only a trial tells: permissions say nothing of a full disk, a quota or a network drive's own rules."""
    with deferred():
        trial = _draft_in(folder)
        try:
            trial.write_bytes(b"\n")
        finally:
            with suppress(OSError):
                trial.unlink()


def _draft_in(folder: Path) -> Path:
    return folder / f".calib-{secrets.token_hex(6)}.tmp"


def _is_among(path: Path, name: str | Path) -> bool:
    try:
        if str(name) == STANDARD_INPUT:
            return os.path.samestat(path.stat(), os.fstat(0))
        return any(os.path.exists(one) and path.samefile(one) for one in expand([name], TRACK_SUFFIXES)[0])
    except (OSError, InvalidInputError):  # the reader will say why
        return False


def write_atomically(path: Path, content: bytes) -> None:
    """Replace a file in one step, so that a failure leaves what was there."""
    write_together({path: content})


def write_together(contents: Mapping[Path, bytes]) -> None:
    """Replace files only when all of them are on the disk."""
    with drafts(list(contents)) as files:
        for file, content in zip(files, contents.values(), strict=True):
            file.write(content)


@contextmanager
def drafts(paths: Sequence[Path]) -> Iterator[list[BinaryIO]]:
    """Open a draft of each path. They replace the paths if the block ends well, and are removed if it does not."""
    for path in paths:
        check_destination(path)
    # A device or a pipe must not be replaced.
    targets = {path: path.resolve() for path in paths if path.is_file() or not path.exists()}
    own = {path: _Draft(_draft_in(target.parent), path, target) for path, target in targets.items()}
    with held_back() as held:
        try:
            with writing_to(paths[0]), ExitStack() as stack:
                files = [
                    stack.enter_context(own[one].file.open("xb") if one in own else one.open("wb")) for one in paths
                ]
                yield list(files)
                for path, file in zip(paths, files, strict=True):
                    file.flush()
                    if path in own:
                        os.fsync(file.fileno())
            held += own.values()
        except BaseException:
            _remove(own.values())
            raise


@contextmanager
def held_back() -> Iterator[list[_Draft]]:
    """Keep what the block writes as drafts, which take their places together when the outermost block ends well."""
    if (held := _held.get()) is not None:
        yield held
        return
    token = _held.set(held := [])
    try:
        yield held
        place_held()
    finally:
        _remove(held)
        _held.reset(token)


def place_held() -> None:
    """Put the drafts that are held back in their places now."""
    if held := _held.get():
        with last_step():
            for draft in held:
                with writing_to(draft.path):
                    if draft.target.exists():
                        shutil.copymode(draft.target, draft.file)
                    draft.file.replace(draft.target)
            held.clear()


def _remove(unused: Iterable[_Draft]) -> None:
    for draft in unused:
        with suppress(OSError):
            draft.file.unlink()


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InvalidInputError(f"{path} cannot be written: {error.strerror or error}.") from None


@contextmanager
def folder_made(folder: Path) -> Iterator[None]:
    """Make a folder and its parents, and remove again those that the block leaves empty."""
    missing = [one for one in (folder, *folder.parents) if not os.path.lexists(one)]
    try:
        make_folder(folder)
        yield
    finally:
        for one in missing:
            with suppress(OSError):
                one.rmdir()


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InvalidInputError(f"The folder {path} cannot be made: {error.strerror}.") from None
