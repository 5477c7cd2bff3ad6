"""The output folder. A run replaces all of its earlier files or none, and touches no other file."""

import hashlib
import json
import os
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PurePosixPath

from calib.core.files.writing import check_folder, folder_made, writing_to
from calib.core.interrupts import deferred, last_step, watched
from fitting.errors import InvalidInputError

RESULTS = "results.json"
RESULTS_FORMAT = "calib-results"

# Holds "new" and "old" while they change places. "placing" marks that all the old files are out of the way.
_WORK = ".calib-run"
_LOCK = ".calib-lock"


def digest_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InvalidInputError(f"{path} cannot be read: {error.strerror}.") from None


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Make the folder, keep other runs out of it, and undo what a killed run left half done."""
    with watched(), folder_made(folder), ExitStack() as stack:
        check_folder(folder)
        with writing_to(folder):
            _lock(folder, stack)
            _roll_back(folder)
        yield


def _lock(folder: Path, stack: ExitStack) -> None:
    """The system holds the lock, so a run that is killed leaves only a file, which stops no other run."""
    from filelock import FileLock, Timeout

    path = folder / _LOCK
    lock = FileLock(path, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InvalidInputError(f"Another run is writing to {folder}. Wait, or name another folder.") from None
    except PermissionError:  # another user's run holds the file, or left it
        raise InvalidInputError(f"Another run is writing to {folder}. Wait; or if none is, delete {path}.") from None
    except (OSError, NotImplementedError):  # some network drives have no locks
        pass
    stack.callback(lock.release)
    stack.callback(_remove_lock_file, path)


def _remove_lock_file(path: Path) -> None:
    """While it is still locked, so that it is not the next run's. Windows refuses, and filelock removes it there."""
    with suppress(OSError):
        path.unlink()


def replaceable(folder: Path, names: Iterable[str], inputs: Collection[Path]) -> list[str]:
    """Return the earlier run's files, after refusing any of `names` that something else holds."""
    read = {(status.st_dev, status.st_ino) for status in (path.stat() for path in inputs if os.path.exists(path))}

    def is_input(path: Path) -> bool:
        return os.path.exists(path) and (path.stat().st_dev, path.stat().st_ino) in read

    listed = _listed(folder)
    own = [
        name
        for name, digest in listed.items()
        if _is_plain_file(folder, name) and not is_input(folder / name) and digest in (None, digest_of(folder / name))
    ]
    for name in names:
        path = folder / name
        for parent in (folder / one for one in PurePosixPath(name).parents[:-1]):
            if parent.is_symlink() or parent.is_file():
                raise InvalidInputError(f"{parent} is in the way of a folder. Move it, or name another output folder.")
        if is_input(path):
            raise InvalidInputError(f"{path} is an input, and writing would destroy it. Name another output folder.")
        # On some disks, names that differ only in case are one file.
        if os.path.lexists(path) and not any(path.exists() and path.samefile(folder / one) for one in own):
            cause = "has changed since the last run" if name in listed else "was not written by an earlier run"
            raise InvalidInputError(
                f"{path} {cause}, and this run would replace it. Move or delete it, or name another output folder."
            )
    for parent in sorted({(folder / name).parent for name in own}):
        check_folder(parent)
    return own


def _listed(folder: Path) -> dict[str, str | None]:
    with suppress(OSError, ValueError, RecursionError, KeyError, TypeError, AttributeError):
        if _is_plain_file(folder, RESULTS):
            results = json.loads((folder / RESULTS).read_bytes())
            if results["format"] == RESULTS_FORMAT:
                return {RESULTS: None} | {name: str(digest) for name, digest in results["files"].items()}
    return {}


def _is_plain_file(folder: Path, name: str) -> bool:
    """A name in results.json may have been edited to lead out of the folder."""
    path = folder.resolve() / name
    return os.path.isfile(path) and path.resolve() == path and path.is_relative_to(folder.resolve())


def publish(folder: Path, files: Mapping[str, bytes], inputs: Collection[Path]) -> None:
    """Every old file leaves before any new one arrives, and results.json leaves first and arrives last."""
    work, names = folder / _WORK, sorted(files, key=lambda name: name == RESULTS)
    with writing_to(folder):
        earlier = sorted(replaceable(folder, names, inputs), key=lambda name: name != RESULTS)
        try:
            for name in names:
                _write(work / "new" / name, files[name])
            _write(work / "names", json.dumps(names).encode())
            with last_step():
                (work / "old").mkdir()
                for name in earlier:
                    _move(folder / name, work / "old" / name)
                (work / "names").replace(work / "placing")
                for name in names:
                    _move(work / "new" / name, folder / name)
                (work / "old").replace(work / "replaced")  # the one step that makes the new results stand
                _prune(folder, earlier)
        finally:
            with deferred():
                _roll_back(folder)


def _roll_back(folder: Path) -> None:
    work = folder / _WORK
    if (old := work / "old").is_dir() and not work.is_symlink():
        if (work / "placing").exists():
            names = json.loads((work / "placing").read_bytes())
            for name in reversed(names):
                if not (work / "new" / name).exists() and _is_plain_file(folder, name):
                    (folder / name).unlink()
            (work / "placing").unlink()
            _prune(folder, names)
        for path in sorted((one for one in old.rglob("*") if one.is_file()), key=lambda one: one == old / RESULTS):
            _move(path, folder / path.relative_to(old))
    if os.path.lexists(work):
        shutil.rmtree(work)


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _prune(folder: Path, names: Iterable[str]) -> None:
    """Remove the folders that these files have left empty."""
    for name in names:
        for parent in PurePosixPath(name).parents[:-1]:
            with suppress(OSError):
                if (folder / parent).resolve().is_relative_to(folder.resolve()):
                    (folder / parent).rmdir()
