"""What gzip and zip files hold, within a limit on its size."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Collection, Iterator
from pathlib import PurePosixPath

from calib.core.files.inputs import is_blank, is_table_name
from calib.core.files.reading import check_size
from fitting.errors import InvalidInputError

ZIP_START = (b"PK\x03\x04", b"PK\x05\x06")
GZIP_START = b"\x1f\x8b"
_MOST_MEMBERS = 10_000
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (zipfile.BadZipFile, OSError, EOFError, zlib.error, NotImplementedError, UnicodeDecodeError)


def unpacked(
    content: bytes,
    name: str,
    limit_mb: int,
    left_out: list[str],
    more_suffixes: Collection[str] = (),
    cut_short: list[str] | None = None,
) -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of each table in a file, which is the file itself unless it is packed.

    The names of a zip archive's other members, and of empty ones, are added to `left_out`. A gzip file that ends early
    is refused, unless there is a list `cut_short` to take its name.
    """
    content = _gunzipped(content, name, limit_mb, cut_short)
    if not _is_archive(content, name, limit_mb):
        yield name, content
        return
    archive = _opened(content, name, limit_mb)
    members = [one for one in archive.infolist() if not one.is_dir() and not one.filename.startswith("__MACOSX/")]
    tables = {one for one in members if len(members) == 1 or is_table_name(PurePosixPath(one.filename), more_suffixes)}
    if not tables:
        raise InvalidInputError(f"{name} is a zip archive with no table in it. Give a CSV file or a workbook.")
    left_out += [one.filename for one in members if one not in tables]
    total, blank = 0, list[str]()
    for member in sorted(tables, key=lambda one: (one.filename, one.header_offset)):
        inner_name = f"{name}/{member.filename}"
        inner = _gunzipped(_member(archive, member, inner_name), inner_name, limit_mb, cut_short)
        total += len(inner)
        check_size(total, f"{name}, unpacked,", limit_mb)
        if _is_archive(inner, inner_name, limit_mb):
            raise InvalidInputError(f"{inner_name} is a zip archive within another. Unpack the outer one.")
        if is_blank(inner) and len(blank) + 1 < len(tables):  # if all are, the reader says so of the last
            blank.append(f"{member.filename} (empty)")
        else:
            yield inner_name, inner
    left_out += blank


def _gunzipped(content: bytes, name: str, limit_mb: int, cut_short: list[str] | None) -> bytes:
    if not content.startswith(GZIP_START):
        return content
    try:
        file = gzip.GzipFile(fileobj=io.BytesIO(content))
        size = 0
        try:
            while chunk := file.read1(1 << 22):  # measured first, so that refusing it takes no memory
                size += len(chunk)
                check_size(size, f"{name}, unpacked,", limit_mb)
        except EOFError:
            if cut_short is None or not size:
                raise
            cut_short.append(name)
        file.seek(0)
        inner = file.read(size)
    except _DAMAGE as error:
        raise InvalidInputError(f"{name} is a damaged gzip file ({error}). Get a whole copy.") from None
    if inner.startswith(GZIP_START):
        raise InvalidInputError(f"{name} is a gzip file within another. Unpack the outer one.")
    return inner


def _is_archive(content: bytes, name: str, limit_mb: int) -> bool:
    """A workbook is a zip file too, and is held to the same limits."""
    return content.startswith(ZIP_START) and _WORKBOOK_PARTS.isdisjoint(_opened(content, name, limit_mb).namelist())


def _opened(content: bytes, name: str, limit_mb: int) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (*_DAMAGE, ValueError) as error:
        raise InvalidInputError(f"{name} is a damaged workbook or zip archive ({error}). Get a whole copy.") from None
    if len(archive.infolist()) > _MOST_MEMBERS:
        raise InvalidInputError(f"{name} holds more files than the limit of {_MOST_MEMBERS:,}. Unpack it.")
    check_size(sum(member.file_size for member in archive.infolist()), f"{name}, unpacked,", limit_mb)
    return archive


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> bytes:
    # Only these two methods stop at the size that the archive declares.
    if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InvalidInputError(f"{name} has a password, or is packed by an unusual method. Unpack it first.")
    try:
        with archive.open(member) as file:
            return file.read(member.file_size + 1)
    except (*_DAMAGE, ValueError) as error:
        raise InvalidInputError(f"{name} is damaged ({error}). Get a whole copy of the archive.") from None
