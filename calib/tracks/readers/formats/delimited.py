"""CSV and other delimited text. Arrow reads a regular file, and the loader of deviations any other."""

import io
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from calib.core.files.reading import decoded
from calib.core.units import LengthUnit
from calib.tables.formats.delimited import find_layout, read_delimited
from calib.tables.formats.text_rows import LONGEST_LINE, rows
from calib.tables.grid import to_table
from calib.tables.header import ROWS_EXAMINED, Row
from calib.tables.options import TableOptions
from calib.tables.table import Table, as_mask
from calib.tracks.points import Tracks
from calib.tracks.readers.cut_short import as_cut_short
from calib.tracks.readers.formats.stored_tables import table_request
from calib.tracks.readers.table_tracks import tracks_from_table
from calib.tracks.readers.track_options import TrackOptions
from fitting.errors import InvalidInputError

# How a comment or a rule can begin
_NOT_DATA = r"^\s*([#/%]|[-=_+: ]{3})"


def read_delimited_tracks(content: bytes, source: str, request: TrackOptions) -> Tracks:
    return DelimitedReader(source, request).read(content)


class DelimitedReader:
    """Reads a file whole, or in chunks that end at line ends. The first chunk gives the layout of all."""

    def __init__(self, source: str, request: TrackOptions) -> None:
        self._source, self._request, self._asked = source, request, table_request(request)
        self._head, self._delimiter = "", ""
        self._header: Row | None = None
        self._names: list[str] = []
        self._units: Mapping[int, LengthUnit] = {}
        self._lines_read = 0

    def read(self, content: bytes) -> Tracks:
        content = _as_utf8(content, self._source)
        if b"```" in content:  # Markdown's fences, which lie in different chunks
            content = re.sub(rb"(?m)^```\w*$", b"", content)
        try:
            tracks = self._tracks(content)
        except InvalidInputError as error:  # each reader below counts lines from the start of what it is given
            line = re.compile(rf"(?<=^{re.escape(self._source)}, line )[0-9]+")
            raise InvalidInputError(line.sub(lambda at: str(int(at[0]) + self._lines_read), str(error))) from None
        self._lines_read += content.count(b"\n")
        return tracks

    def _tracks(self, content: bytes) -> Tracks:
        source = self._source
        if not self._names:
            self._head = head = content[: 2 * LONGEST_LINE].decode(errors="ignore")
            if head.lstrip().startswith("<") and not head.lstrip().startswith("<NA>"):
                raise InvalidInputError(f"{source} is HTML or XML, but not KML or GPX. Save the positions as CSV.")
            self._delimiter, self._header = find_layout(head, source, self._asked)
        whole_lines, _, last_line = content[-LONGEST_LINE:].rpartition(b"\n")
        has_open_end = bool(whole_lines and last_line.strip())
        is_cut = has_open_end and _lacks_fields(last_line.decode(), self._head, self._delimiter, self._header, source)
        if is_cut:
            content = content[: -len(last_line)]
        table = self._later_table(content) if self._names else self._first_table(content)
        tracks = tracks_from_table(table, self._request, has_open_end=has_open_end and not is_cut)
        return as_cut_short(tracks, source, lost_records=1) if is_cut else tracks

    def _first_table(self, content: bytes) -> Table:
        table = _regular_table(content, self._head, self._delimiter, self._header, self._source, self._asked)
        table = table or read_delimited(content, self._source, self._asked)
        self._names, self._units = list(table.header), table.units
        return table

    def _later_table(self, content: bytes) -> Table:
        header = (0, self._names)
        table = _regular_table(content, "", self._delimiter, header, self._source, self._asked) or to_table(
            rows(content.decode(), self._delimiter, self._source), header, self._source, self._asked
        )
        return replace(table, units=self._units)


def _as_utf8(content: bytes, source: str) -> bytes:
    if not content.isascii() or b"\0" in content or content.endswith(b"\x1a"):
        try:
            content = decoded(content, source).encode()
        except InvalidInputError:
            raise InvalidInputError(
                f"{source} is not a track file in a known format, or it is damaged. "
                "Give a table, JSON, KML, GPX or ASTERIX."
            ) from None
    if b"\x1b" in content:  # a terminal's colours
        content = re.sub(rb"\x1b\[[0-9;]*m", b"", content)
    return content.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in content else content


def _lacks_fields(line: str, head: str, delimiter: str, header: Row | None, source: str) -> bool:
    if line.lstrip().startswith(("#", "//")):
        return False
    if line.count('"') % 2:
        return True
    widths = Counter(len(cells) for _, cells in islice(rows(head, delimiter, source), ROWS_EXAMINED))
    width = len(header[1]) if header else widths.most_common(1)[0][0]
    return any(len(cells) < width for _, cells in rows(line, delimiter, source))


def _regular_table(
    content: bytes, head: str, delimiter: str, header: Row | None, source: str, request: TableOptions
) -> Table | None:
    """Return the table if every line after the header is a row of data, and otherwise None."""
    if delimiter not in (",", ";", "\t", "|"):
        return None
    lines_above = header[0] if header else 0
    start = to_table(islice(rows(head, delimiter, source), lines_above + 3), header, source, request)
    if set(start.skipped) - {"above the header"}:
        return None
    offset = sum(map(len, islice(io.BytesIO(content), lines_above)))
    keys = [str(index) for index in range(len(start.header))]
    try:
        read = csv.read_csv(
            pa.BufferReader(pa.py_buffer(content)[offset:]),
            csv.ReadOptions(column_names=keys),
            csv.ParseOptions(delimiter=delimiter),
            csv.ConvertOptions(column_types=dict.fromkeys(keys, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if _has_other_rows(read, start.header[0]) or _has_odd_quotes(content, offset, read.num_rows, delimiter):
        return None

    def place(row: int) -> str:
        filled = (number for number, line in enumerate(io.BytesIO(content), start=1) if line != b"\n")
        return f"line {next(islice((number for number in filled if number > lines_above), row, None))}"

    return Table(
        source=source, header=start.header, read=read.column, place=place, skipped=start.skipped, notes=start.notes
    )


def _has_other_rows(read: pa.Table, first_name: str) -> bool:
    """Look for comments, repeated headers and rows of empty cells."""
    first = pc.utf8_trim_whitespace(read.column(0))
    if pc.any(pc.match_substring_regex(first, _NOT_DATA)).as_py():
        return True
    if first_name and pc.any(pc.equal(first, first_name)).as_py():
        return True
    is_blank = as_mask(pc.equal(first, ""))
    for column in read.columns[1:]:
        if is_blank.any():
            is_blank &= as_mask(pc.equal(pc.utf8_trim_whitespace(column), ""))
    return bool(is_blank.any())


def _has_odd_quotes(content: bytes, start: int, rows_read: int, delimiter: str) -> bool:
    """A quotation mark that is not closed swallows lines, and Arrow keeps one that follows a space."""
    if content.find(b'"', start) < 0:
        return False
    lines = content.count(b"\n", start) + (not content.endswith(b"\n"))
    return lines != rows_read or f'{delimiter} "'.encode() in content
