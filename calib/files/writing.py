"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path

from calib.files.inputs import STANDARD_INPUT, expand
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
        return any(os.path.exists(one) and path.samefile(one) for one in expand([name])[0])
    except (OSError, InvalidInputError):  # the reader will say why
        return False


def write_atomically(path: Path, content: bytes) -> None:
    """Replace a file in one step, so that a failure leaves what was there."""
    check_destination(path)
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            path.write_bytes(content)
        else:
            _replace(path.resolve(), content)
    except OSError as error:
        raise InvalidInputError(f"{path} cannot be written: {error.strerror}.") from None


def _replace(target: Path, content: bytes) -> None:
    draft = target.with_name(f".calib-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InvalidInputError(f"The folder {path} cannot be made: {error.strerror}.") from None
