"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from calib.core.files.inputs import STANDARD_INPUT, TRACK_SUFFIXES, expand
from fitting.errors import InvalidInputError


def check_destination(path: Path, inputs: Iterable[str | Path] = ()) -> None:
    """Refuse a destination before any long work is done for it."""
    if os.path.isdir(path):
        raise InvalidInputError(f"{path} is a folder. Name a file to write.")
    if not os.path.isdir(path.parent):
        raise InvalidInputError(f"{path} cannot be written: there is no folder {path.parent}. Create it first.")
    if os.path.exists(path) and any(_is_among(path, name) for name in inputs):
        raise InvalidInputError(f"{path} is an input, and writing would destroy it. Name another file.")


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
    names = {path: target.with_name(f".calib-{secrets.token_hex(6)}.tmp") for path, target in targets.items()}
    try:
        with ExitStack() as stack:
            files = [stack.enter_context(names.get(path, path).open("xb" if path in names else "wb")) for path in paths]
            yield list(files)
            for path, file in zip(paths, files, strict=True):
                file.flush()
                if path in names:
                    os.fsync(file.fileno())
        for path, target in targets.items():
            if target.exists():
                shutil.copymode(target, names[path])
            names[path].replace(target)
    except OSError as error:
        raise InvalidInputError(f"{paths[0]} cannot be written: {error.strerror or error}.") from None
    finally:
        for name in names.values():
            with suppress(OSError):
                name.unlink()


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InvalidInputError(f"The folder {path} cannot be made: {error.strerror}.") from None
