"""Recordings that end in the middle of a record."""

import re
from dataclasses import replace

from calib.core.notice import Notice, warning
from calib.tables.table import Column
from calib.tracks.points import Tracks

_CODE = "recording-cut-short"
_ROWS_COMPARED = 200


def as_cut_short(tracks: Tracks, source: str) -> Tracks:
    """Warn once that a packed file ends early."""
    is_told = any(one.code == _CODE for one in tracks.warnings)
    return tracks if is_told else replace(tracks, warnings=(*tracks.warnings, warn_cut_short(source)))


def warn_cut_short(source: str) -> Notice:
    return warning(_CODE, f"{source} is cut short. Its whole records were read. Get a whole copy if there is one.")


def warn_open_end(source: str) -> Notice:
    return warning(
        _CODE,
        f"{source} may be cut short: its last line has no line end, and its last value is shorter than those above. "
        "That row was left out. If it is whole, end it with a line end.",
    )


def may_be_cut(column: Column, is_label: bool, is_position: bool) -> bool:
    """Tell whether a file's last cell, with no line end after it, could be the start of a longer one."""
    rows = len(column.cells)
    if rows < 2:
        return False
    *earlier, last = (column.text(row) for row in range(max(rows - _ROWS_COMPARED, 0), rows))
    if is_label:
        return last not in earlier and any(text.startswith(last) for text in earlier)
    if is_position:
        most = max(map(_decimals, earlier))
        return _decimals(last) < min(most, 6) if most else len(last) < len(earlier[-1])  # the sixth is 0.1 m
    return len(_whole(last)) < len(_whole(earlier[-1]))


def _decimals(text: str) -> int:
    found = re.search(r"[.,]([0-9]*)$", text)
    return len(found[1]) if found else 0


def _whole(text: str) -> str:
    return re.sub(r"\.[0-9]*$", "", text)
