"""CSV and other delimited text, whole or in chunks. Arrow reads what is regular, and `grid` all else."""

import io
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from calib.core.files.reading import decoded, without_padding
from calib.core.units import LengthUnit
from calib.tables.formats.dialect import ROW_NAMES, find_dialect
from calib.tables.formats.text_rows import ALIGNED, LONGEST_LINE, ONE_COLUMN, rows
from calib.tables.grid import has_other_rows, only_column, to_table
from calib.tables.header import names_deviations
from calib.tables.options import TableOptions
from calib.tables.table import Mask, Table, cut_short, gaps_between
from fitting.errors import InvalidInputError

_MARKUP = re.compile(rb"\s*<(?!NA>)[a-zA-Z?!]")

# While it reads CSV, Arrow would take Ctrl-C from Python, and drop it if the read ends or fails just then.
pa.enable_signal_handlers(False)


def read_delimited(content: bytes, source: str, options: TableOptions) -> Table:
    return DelimitedReader(source, options).first(content)


class DelimitedReader:
    """Reads a file whole, or in chunks that end at line ends. The first chunk shows how to read the others."""

    def __init__(self, source: str, options: TableOptions) -> None:
        self._source, self._options = source, options
        self.delimiter, self._width = "", 0
        self._header: list[str] = []
        self._units: Mapping[int, LengthUnit] = {}
        # The lines before the first row of data, and why they were skipped.
        self.lines_above, self.skipped_above = 0, Counter[str]()

    def first(self, content: bytes) -> Table:
        return self._unpadded(content, self._first)

    def later(self, content: bytes, lines_above: int) -> Table:
        return self._unpadded(content, lambda text: self._table(text, lines_above, 0))

    def _unpadded(self, content: bytes, read: Callable[[bytes], Table]) -> Table:
        """Before the zero bytes of a crash, only a line end shows that a row is whole."""
        unpadded = without_padding(content)
        text = _as_utf8(unpadded, self._source)
        if len(unpadded) == len(content):
            return read(text)
        whole, end, rest = text.rpartition(b"\n")
        return cut_short(read(whole + end), lost_rows=int(bool(rest.strip()))) if end else cut_short(read(text))

    def _first(self, content: bytes) -> Table:
        source, options = self._source, self._options
        if _MARKUP.match(content):
            kind = "but not KML or GPX" if options.holds == "tracks" else "not a table"
            raise InvalidInputError(f"{source} is HTML or XML, {kind}. Save it as CSV or as a workbook.")
        self.delimiter, header, self._width = find_dialect(content, source, options)
        if options.holds == "names" and not (header and names_deviations(header[1], options)):
            return to_table([], header, source, options)  # the caller says which columns it lacks
        whole = self._whole_rows(content)
        start = to_table(rows(whole, self.delimiter, source), header, source, options, most_rows=1)
        self._header, self._units, self.skipped_above = list(start.header), start.units, start.skipped
        self.lines_above = start.lines[0] - 1 if start.lines else whole.count(b"\n") + 1
        table = self._table(content, self.lines_above, sum(map(len, islice(io.BytesIO(whole), self.lines_above))))
        notes = ["the header is one field short, so the first field names the row"] * (self._header[0] == ROW_NAMES)
        return replace(table, skipped=start.skipped + table.skipped, notes=(*table.notes, *notes))

    def columns(
        self, content: bytes, types: Mapping[int, pa.DataType], decimal_mark: str = ".", start: int = 0
    ) -> pa.Table | None:
        """Return these columns if Arrow finds one row in each line, and can convert each cell."""
        # A table that is read as text has been decoded already. One of numbers is a chunk, on a thread of its own.
        is_text = set(types.values()) == {pa.string()}
        try:
            table = csv.read_csv(
                pa.BufferReader(pa.py_buffer(content)[start:]),
                csv.ReadOptions(
                    column_names=list(map(str, range(len(self._header)))),
                    use_threads=is_text,
                    block_size=None if is_text else len(content) + 1,
                ),
                csv.ParseOptions(delimiter="\x1f" if self.delimiter in (ALIGNED, ONE_COLUMN) else self.delimiter),
                csv.ConvertOptions(
                    column_types={str(index): kind for index, kind in types.items()},
                    include_columns=list(map(str, types)),
                    check_utf8=not is_text,
                    null_values=[""],
                    decimal_point=decimal_mark,
                ),
            )
        except (pa.ArrowException, ValueError):
            return None
        # A quotation mark that is not closed swallows lines.
        is_quoted = content.find(b'"', start) >= 0
        if is_quoted and table.num_rows != content.count(b"\n", start) + (not content.endswith(b"\n")):
            return None
        return table

    def _table(self, content: bytes, lines_above: int, start: int) -> Table:
        whole = self._whole_rows(content)
        if not (table := self._regular_table(whole, lines_above, start)):
            body = rows(whole, self.delimiter, self._source, lines_above, start)
            table = to_table(body, (lines_above, self._header), self._source, self._options, is_body=True)
            table = replace(table, gaps=partial(_gaps, table.lines, whole, lines_above, start))
        if len(whole) < len(content):
            table = cut_short(table, lost_rows=1)
        has_open_end = bool(_open_line(whole))
        return replace(table, units=self._units, point_may_group=self.delimiter == ";", has_open_end=has_open_end)

    def _whole_rows(self, content: bytes) -> bytes:
        """Leave out a last line in which a recording of tracks was cut short."""
        line = _open_line(content)
        if self._options.holds != "tracks" or not line or line.lstrip().startswith((b"#", b"//")):
            return content
        widths = (len(cells) for _, cells in rows(line, self.delimiter, self._source))
        return content[: -len(line)] if line.count(b'"') % 2 or any(one < self._width for one in widths) else content

    def _regular_table(self, content: bytes, lines_above: int, start: int) -> Table | None:
        """Return the table if each line is empty or a row of data, and otherwise None."""
        if self.delimiter not in (",", ";", "\t", "|") or len(self._header) < 2:
            return None
        read = self.columns(content, dict.fromkeys(range(len(self._header)), pa.string()), start=start)
        if read is None or has_other_rows(read.columns, self._header):
            return None
        if b'"' in content and b' "' in content and any(map(_has_spaced_quote, read.columns)):
            return None

        @cache
        def lines() -> NDArray[np.intp]:
            ends = np.flatnonzero(np.frombuffer(content, np.uint8)[start:] == ord("\n"))
            return np.flatnonzero(np.diff(ends, prepend=-1, append=len(content) - start) > 1) + lines_above + 1

        empty = to_table([], (lines_above, self._header), self._source, self._options)
        only = only_column(read.columns, self._header) if self._options.holds == "deviations" else None
        return replace(
            empty,
            read=read.column,
            place=lambda row: f"line {lines()[row]}",
            gaps=lambda: _gaps(lines(), content, lines_above, start),
            only=only,
        )


def _gaps(lines: Sequence[int] | NDArray[np.intp], content: bytes, lines_above: int, start: int) -> Mask:
    return gaps_between(lines, lines_above, lines_above + content.count(b"\n", start) + 1)


def _has_spaced_quote(cells: pa.ChunkedArray) -> bool:
    """Arrow keeps a quotation mark that follows a space."""
    return bool(pc.any(pc.match_substring_regex(cells.filter(pc.starts_with(cells, " ")), '^ +"')).as_py())


def _open_line(content: bytes) -> bytes:
    """Return the last of several lines, if no line end follows it."""
    above, _, line = content[-LONGEST_LINE:].rpartition(b"\n")
    return line if above and line.strip() else b""


def _as_utf8(content: bytes, source: str) -> bytes:
    """Also end each line with a line feed, and remove what comes along when a table is copied."""
    if not content.isascii() or b"\0" in content or content.endswith(b"\x1a"):
        content = decoded(content, source).encode()
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\x1b" in content or b"`" in content:  # a terminal's colours, and Markdown's fences
        content = re.sub(rb"(?m)\x1b\[[0-9;]*m|^```\w*$", b"", content)
    return content
