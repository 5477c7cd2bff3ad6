"""The folder that holds a run's intermediate files."""

import os
import secrets
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fitting.errors import InvalidInputError

SHARE_THEM = (
    "On a cluster, the tracks and the temporary folder must be on a shared file system, at the same paths and open to "
    "the workers' user. Set TMPDIR to a folder there."
)


class ScratchError(InvalidInputError):
    """A fault of the disk or the cluster. No input is to blame, so none is skipped for it."""


class Scratch:
    """It is removed with this object, or at exit."""

    def __init__(self) -> None:
        with faults_reported(Path(os.environ.get("TMPDIR", "the temporary folder"))):
            self.folder = Path(tempfile.mkdtemp(prefix="calib-tracks-")).absolute()
        self.remove = weakref.finalize(self, _remove, self.folder, os.getpid())


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:
        with suppress(OSError):  # renamed first, so that a task that still runs can add nothing, and stops
            folder = folder.rename(folder.with_name(f"{folder.name}-removed"))
        shutil.rmtree(folder, ignore_errors=True)


def check_shared(folder: Path) -> None:
    if not os.access(folder, os.W_OK):
        raise ScratchError(f"A worker cannot write to {folder}. {SHARE_THEM}")


@contextmanager
def written(path: Path) -> Iterator[str]:
    """Yield a name to write to. A cluster may run a task twice, even at once, so a file appears only when whole."""
    draft = path.with_name(f"{secrets.token_hex(8)}.tmp")
    with faults_reported(path.parent):
        yield str(draft)
        draft.replace(path)


@contextmanager
def faults_reported(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise ScratchError(
            f"Intermediate files cannot be kept in {folder}: {cause}. Set TMPDIR to a folder with room for about "
            "120 bytes a point."
        ) from None
