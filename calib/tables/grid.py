"""From rows as a person laid them out, in text or on a sheet, to a table."""

import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, dropwhile, islice

import pyarrow as pa
import pyarrow.compute as pc

from calib.core.plain_text import counted, quoted
from calib.core.units import LENGTH_UNITS, LengthUnit
from calib.tables.header import ROWS_EXAMINED, Row, data_widths, holds_data, is_remark
from calib.tables.names import is_count
from calib.tables.options import TableOptions
from calib.tables.screen import bad_row
from calib.tables.table import Table, check_width, gaps_between, without_marks
from calib.tables.totals.words import is_summary_label
from fitting.errors import InvalidInputError

_CELLS_A_BATCH = 100_000
_RULE = re.compile(r"[-=_+: ]*(---|===|___)[-=_+: ]*")
_FOOTNOTE = re.compile(
    r"\*+ ?[a-z]|(sources?|notes?|generated|exported|printed|created|end of)\b|\(?[0-9,]+ (rows|records)\b",
    re.IGNORECASE,
)
_LEVEL_OR_TIME = re.compile(r"(?i)(fl?|[asm])\.? ?[0-9]{2,4}|[0-9]+(:[0-9]{2})+")
_CELL_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|#+")


def to_table(
    rows: Iterable[Row],
    header_row: Row | None,
    source: str,
    options: TableOptions,
    *,
    is_sheet: bool = False,
    is_body: bool = False,
    most_rows: int | None = None,
) -> Table:
    """Keep the rows of data, and count the others. The rows of a sheet need not be of one length.

    With `is_body`, whatever stands between the header and the first row of data has been read already.
    """
    rest = iter(rows)
    skipped: Counter[str] = Counter()
    if header_row:
        start, header = header_row[0], [" ".join(name.split()) for name in header_row[1]]
    else:
        first = list(islice(rest, ROWS_EXAMINED))
        rest = chain(first, rest)
        widths = data_widths(first) or Counter([1])
        header = [""] * (max(widths) if is_sheet else widths.most_common(1)[0][0])
        body = dropwhile(lambda row: not holds_data(row[1]) or is_remark(row[1]), first)
        start = next(body, (1, []))[0] - 1
    if options.is_ragged and most_rows is None:
        below = list(rest)
        rest = iter(below)
        header += [""] * (max((len(cells) for line, cells in below if line > start), default=0) - len(header))
    check_width(len(header), source)
    width, noun = len(header), "row" if is_sheet else "line"
    # A class that was skipped would pass for an empty one.
    is_histogram = not options.says_sample and (options.count is not None or any(map(is_count, header)))
    may_skip = options.holds == "tracks" or (options.holds == "deviations" and not is_histogram)
    is_loose = is_sheet or options.is_ragged
    lines = array("q")
    units: dict[int, LengthUnit] = {}

    def data_rows() -> Iterator[list[str]]:
        previous = start
        for line, row in rest:
            if line <= start:
                skipped["above the header" if header_row else "above the table"] += line < start or not header_row
                continue
            if width == 1:  # a blank line is then an empty cell
                skipped["empty"] += line - previous - 1
                previous = line
            if not lines and not is_body and (scaled := _scaled_unit(row)):
                raise InvalidInputError(
                    f"{source}, {noun} {line}: {quoted(scaled)} is a scaled unit. Give the values in NM, ft, m or km."
                )
            if reason := _not_data(row, header):
                skipped[reason] += 1
            elif not (lines or units or is_body) and (found := _units_in(row)):
                units.update(found)
                skipped["units"] += 1
            elif len(row) == width or is_loose or (len(row) > width and not "".join(row[width:]).strip()):
                lines.append(line)
                yield row if len(row) == width else (row + [""] * width)[:width]
            elif is_summary_label(next(filter(None, map(str.strip, row)))) and len(row) < width:
                skipped["totals"] += 1
            elif options.skip_bad_rows and may_skip:
                skipped["bad"] += 1
            else:
                others = f"the header has {width}" if any(header) else f"the other rows have {width}"
                raise bad_row(f"{source}, line {line} has {counted(len(row), 'field')}, but {others}.", may_skip)

    kept = list(data_rows()) if is_sheet else []
    columns = _columns(iter(kept) if is_sheet else islice(data_rows(), most_rows), width)
    return Table(
        source=source,
        header=header,
        read=columns.__getitem__,
        read_numbers=(lambda index: without_marks([row[index] for row in kept])) if is_sheet else None,
        place=lambda row: f"{noun} {lines[row]}",
        lines=lines,
        gaps=lambda: gaps_between(lines, lines[0] if lines else 0),
        only=only_column(columns, header),
        units=units,
        skipped=+skipped,
        notes=() if any(header) else ("the table has no header",),
        is_laid_out=True,
    )


def only_column(columns: Sequence[pa.ChunkedArray], header: Sequence[str]) -> int | None:
    named = [index for index, name in enumerate(header) if name]
    if len(named) > 1:
        return None
    filled = [
        i for i, cells in enumerate(columns) if i in named or pc.any(pc.match_substring_regex(cells, "[^ ]")).as_py()
    ]
    return filled[0] if len(filled) == 1 else 0 if len(header) == 1 else None


def has_other_rows(columns: Sequence[pa.ChunkedArray], header: Sequence[str]) -> bool:
    """Tell, a column at a time, whether some row is empty or might be one that `_not_data` knows."""
    labels = pc.utf8_trim_whitespace(columns[0])
    for cells in columns[1:]:
        if not pc.any(is_empty := pc.equal(labels, "")).as_py():
            break
        labels = pc.if_else(is_empty, pc.utf8_trim_whitespace(cells), labels)
    is_odd = pc.match_substring_regex(labels, rf"(?i)^($|[#/%]|[-=_+: ]{{3}}|{_FOOTNOTE.pattern})")
    return bool(pc.any(is_odd).as_py() or pc.any(pc.equal(labels, next(filter(None, header), ""))).as_py())


def _columns(rows: Iterator[list[str]], width: int) -> list[pa.ChunkedArray]:
    """Go by batches, because Arrow holds a cell in a tenth of the memory that Python needs."""
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    while batch := list(islice(rows, max(_CELLS_A_BATCH // width, 100))):
        for column, cells in zip(chunks, zip(*batch, strict=True), strict=True):
            column.append(pa.array(cells, pa.large_string()))
    return [pa.chunked_array(column, pa.large_string()) for column in chunks]


def _not_data(row: list[str], header: list[str]) -> str | None:
    label = row[0].strip() or next(filter(None, map(str.strip, row)))
    if label[0] in "#/%":
        # "#1" can be a flight's name and "#DIV/0!" a fault, so a comment is what cannot be a row of data.
        could_be_data = _CELL_ERROR.fullmatch(label) or (len(row) >= _named(header) and _may_be_data(row))
        if is_remark(row) or (label[0] == "#" and not could_be_data):
            return "comment"
    if (
        label in header
        and [" ".join(name.split()) for name in row[: len(header)]] == header[: max(len(row), _named(header))]
    ):
        return "repeated header"
    if len(label) > 2 and label[1] in "-=_" and _RULE.fullmatch("".join(row)):
        return "rule"
    if len(label) > 8 and " " in label and _FOOTNOTE.match(label) and "".join(row).strip() == label:
        return "comment"
    return None


def _named(header: list[str]) -> int:
    """Return the number of columns up to the last that has a name."""
    return max((at for at, name in enumerate(header, start=1) if name), default=len(header))


def _may_be_data(row: list[str]) -> bool:
    """A row of a log may hold no plain number, only the like of FL350 and 00:01:30."""
    return holds_data(row) or any(_LEVEL_OR_TIME.fullmatch(cell.strip()) for cell in row)


def _scaled_unit(row: list[str]) -> str | None:
    """Under the header, "(100 ft)" is a unit, although it could be a spreadsheet's -100 ft."""
    scaled = [cell.strip() for cell in row if re.fullmatch(r" *[(\[]x? ?100+ ?(ft|feet|m)[)\]] *", cell.lower())]
    return scaled[0] if scaled and all(cell.lstrip()[:1] in ("", "(", "[", "-") for cell in row) else None


def _units_in(row: list[str]) -> dict[int, LengthUnit]:
    units = {i: LENGTH_UNITS.get(cell.strip(" ()[]").lower().removeprefix("in ")) for i, cell in enumerate(row)}
    return {} if _may_be_data(row) else {index: unit for index, unit in units.items() if unit}
