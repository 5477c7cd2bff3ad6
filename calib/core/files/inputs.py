"""From the names that a user gives to the files that they stand for."""

import glob
import gzip
import os
import re
import zipfile
import zlib
from collections.abc import Collection, Iterable
from pathlib import Path, PurePath

from fitting.errors import InvalidInputError

STANDARD_INPUT = "-"
LEDGER_SUFFIX = ".ledger.json"
SUMMARY_HEADER = "calib-summary.json"

_TABLE_SUFFIXES = {
    *(".csv", ".tsv", ".tab", ".txt", ".dat", ".prn", ".json", ".jsonl", ".ndjson", ".parquet", ".pq"),
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".gz", ".zip", ".summary"),
}
# What a folder or an archive of tracks is searched for besides
TRACK_SUFFIXES = (".kml", ".kmz", ".gpx", ".pcap", ".pcapng", ".ast", ".raw", ".bin", ".sbs")
# Hidden files, Office's lock files, and what is written about the data
_ASIDE = re.compile(r"\.|~\$|(readme|license|licence|copyright)(\.|$)|.*\.ledger\.json$", re.IGNORECASE)
# A brace, after any byte-order mark, white space and the zero bytes of UTF-16 or UTF-32
_JSON_OBJECT = re.compile(rb"[\xef\xbb\xbf\xff\xfe\x00\s]*\{")
_MODEL_KEYS = re.compile(rb'"calib-parameters"|"model"\s*:\s*\{\s*"(family|parameters)"')
_BLANK = re.compile(rb"(\xef\xbb\xbf)?\s*|(\xff\xfe|\xfe\xff)[\s\0]{0,8}")
_LARGEST_EMPTY = 8192
_LARGEST_PARAMETER_FILE = 16_000_000


def expand(
    names: Iterable[str | os.PathLike[str]], more_suffixes: Collection[str] = ()
) -> tuple[list[Path], list[str]]:
    """Return the files to read, and the names of empty ones and of what folders and patterns hold besides."""
    files: list[Path] = []
    left_out: list[str] = []
    for name in (os.fspath(one) for one in names):
        if name != STANDARD_INPUT and os.path.isdir(name):
            found = _in_folder(name)
            tables = [path for path in found if is_table_name(path, more_suffixes)]
        elif not os.path.exists(name) and re.search(r"[*?[]", name):
            found = sorted(map(Path, glob.glob(name, recursive=True)))  # noqa: PTH207 (the pattern may be absolute)
            tables = [path for path in found if not _ASIDE.match(path.name)]
        else:
            files.append(Path(name))
            continue
        chosen = {path for path in tables if path.is_file() and not is_parameter_file(path)}
        if not chosen:
            cause = "is a folder with no table in it" if os.path.isdir(name) else "matches no table"
            raise InvalidInputError(f"{name} {cause}. Check the name, or give the files themselves.")
        files += sorted(chosen)
        left_out += [path.name for path in found if path not in chosen and not _is_expected(path.name)]
    empty = {path for path in files if _is_empty(path)} if len(files) > 1 else set()
    if empty.issuperset(files):  # the reader says so
        return files, left_out
    return [one for one in files if one not in empty], [*left_out, *(f"{one.name} (empty)" for one in sorted(empty))]


def is_blank(content: bytes) -> bool:
    """Tell whether a file holds no more than a byte-order mark and white space, as on a day with no traffic."""
    return bool(_BLANK.fullmatch(content))


def _is_empty(path: Path) -> bool:
    """A table with a ledger has lost its rows, and is not just empty."""
    try:
        if not path.is_file() or path.stat().st_size > _LARGEST_EMPTY or os.path.exists(f"{path}{LEDGER_SUFFIX}"):
            return False
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                return not any(member.file_size for member in archive.infolist())
        content = path.read_bytes()
        return is_blank(gzip.decompress(content) if path.suffix == ".gz" else content)
    except (
        OSError,
        EOFError,
        ValueError,
        NotImplementedError,
        zlib.error,
        zipfile.BadZipFile,
    ):  # the reader will say why
        return False


def _is_expected(name: str) -> bool:
    return name.startswith(".") or name.endswith(LEDGER_SUFFIX)


def _in_folder(name: str) -> list[Path]:
    try:
        return sorted(Path(name).iterdir())
    except OSError as error:
        raise InvalidInputError(f"{name} cannot be read: {error.strerror}.") from None


def is_table_name(path: PurePath, more_suffixes: Collection[str] = ()) -> bool:
    return path.suffix.lower() in {*_TABLE_SUFFIXES, *more_suffixes} and not _ASIDE.match(path.name)


def says_simulated(name: str) -> bool:
    return bool(re.search(r"(?<![a-z])(?<!no[nt].)simulated", name.lower()))


def is_parameter_file(path: Path) -> bool:
    try:
        if not path.is_file():  # a pipe can be read only once
            return False
        with path.open("rb") as file:
            start = file.read(4096)
            return bool(_JSON_OBJECT.match(start)) and holds_parameters(start + file.read(_LARGEST_PARAMETER_FILE))
    except OSError:  # the reader will say why
        return False


def holds_summary(start: bytes) -> bool:
    """A summary is a zip archive that begins with its header."""
    return start.startswith(b"PK\x03\x04") and start[30:].startswith(SUMMARY_HEADER.encode())


def holds_parameters(content: bytes) -> bool:
    """Tell a parameter file, even a damaged one, from data in JSON."""
    start = content[:_LARGEST_PARAMETER_FILE]
    return bool(_JSON_OBJECT.match(start) and _MODEL_KEYS.search(start.replace(b"\0", b"")))
