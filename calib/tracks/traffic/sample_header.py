"""Telling a traffic sample from tracks by the start of a file."""

import gzip
import html
import io
import re
import zipfile
from pathlib import Path, PurePosixPath
from typing import IO

import pyarrow.parquet as pq

from calib.core.files.archives import GZIP_START, ZIP_START
from calib.core.files.inputs import is_table_name
from calib.core.files.reading import decoded, wide_encoding
from calib.tables.formats import read_table
from calib.tables.formats.dialect import find_dialect
from calib.tables.formats.json_document import is_json
from calib.tables.formats.parquet import is_parquet
from calib.tables.formats.workbook import is_workbook
from calib.tables.options import TableOptions
from calib.tracks.traffic.sample_columns import is_sample_header

OPTIONS = TableOptions(is_header=is_sample_header, holds="names", is_ragged=True)

_START = 1 << 16
# JSON by columns, an old workbook, and a packed workbook or Parquet file have no header at their start.
_SMALL = 1 << 23
_WORKBOOK_TEXT = re.compile(r"xl/sharedStrings\.xml|xl/worksheets/[^/]+\.xml|content\.xml")


def has_sample_header(path: Path) -> bool:
    with path.open("rb") as file:
        is_stored_by_columns = is_parquet(file.read(4))
        file.seek(0)
        return is_sample_header(pq.read_schema(path).names) if is_stored_by_columns else _opens_sample(file)


def _opens_sample(file: IO[bytes] | gzip.GzipFile, is_packed: bool = False) -> bool:
    start = file.read(_START)
    file.seek(0)
    if start.startswith(GZIP_START):
        return _opens_sample(gzip.GzipFile(fileobj=file), is_packed=True)
    if start.startswith(ZIP_START):
        return _holds_sample(zipfile.ZipFile(io.BytesIO(file.read(_SMALL)) if is_packed else file))
    if is_parquet(start) or is_workbook(start):
        content = file.read(_SMALL)
        return len(content) < _SMALL and is_sample_header(read_table(content, "", OPTIONS).header)
    text = start.decode(wide, errors="ignore") if (wide := wide_encoding(start)) else decoded(start, "")
    if is_json(start):
        more = "" if wide or len(_strings(text, ":")) > 1 else file.read(_SMALL).decode(errors="ignore")
        return is_sample_header(_strings(more or text, ":")) or is_sample_header(_strings(text, "")[:200])
    # Most files are tracks, and finding their dialect would be wasted.
    if not re.search(r"(?i)fix|point|wp|pos|entr|enter", text):
        return False
    header = find_dialect("\n".join(text.splitlines()[:60]).encode(), "", OPTIONS)[1]
    return header is not None and is_sample_header(header[1])


def _strings(json: str, before: str) -> list[str]:
    """Return the distinct strings that could name a column, and that stand before this mark."""
    found = re.findall(r'"([^"\\]*(?:\\.[^"\\]*)*)"\s*(:?)', json)
    return list(dict.fromkeys(text for text, mark in found if mark == before and not text.isdigit()))


def _holds_sample(archive: zipfile.ZipFile) -> bool:
    members = sorted(name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX/"))
    if parts := list(filter(_WORKBOOK_TEXT.fullmatch, members)):
        return any(is_sample_header(_cells(archive.open(part).read(_START))) for part in parts)
    first = next((name for name in members if is_table_name(PurePosixPath(name))), members[0])
    return _opens_sample(archive.open(first), is_packed=True)


def _cells(xml: bytes) -> list[str]:
    """Return the first texts of a workbook's part, among which its header is."""
    cells = re.split(r"</(?:si|c|table:table-cell)>", xml.decode(errors="ignore").replace("</text:p>", " "))
    return list(dict.fromkeys(html.unescape(re.sub(r"<[^>]*>", "", cell)) for cell in cells))
