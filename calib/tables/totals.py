"""Telling the rows that sum a table up from its data.

A label alone does not settle it: MAX is an aircraft type and TOTAL an airline, and their deviations must stay.
"""

import re

import numpy as np
import pyarrow.compute as pc

from calib.core.plain_text import counted, quoted
from calib.tables.notation import is_measure
from calib.tables.numbers import MISSING
from calib.tables.screen import Screen
from calib.tables.table import Column, Mask, Table, as_mask
from fitting.logspace import Floats

_TOTAL = r"(grand |sub[- ]?)?totals?|totale|totaal|totaux|summe|gesamt(summe)?|somme|suma|合計|итого"
_STATISTIC = (
    r"mean|average|median|count|minimum|maximum|overall|variance|std\.? ?dev\.?|stdev|standard deviation"
    r"|standard error|root mean square|sigma|skewness|kurtosis|percentile|[0-9.]+(st|nd|rd|th)? percentile|[0-9.]+ ?%"
    r"|moyenne|mittelwert|durchschnitt|promedio"
)
_SHORT = r"sum|avg|min|max|rms|r\.m\.s|std|sd|all|p9[059]"  # these are also codes of airlines
LABEL = rf"(?i)^(({_TOTAL}|{_STATISTIC}|{_SHORT})([ :.(=].*)?|.+ (total|average|mean))$"
_FEWEST_SUMMED = 3


def is_summary_label(text: str) -> bool:
    return bool(re.match(LABEL, text))


def skip_totals(table: Table, flight: Column | None, summed: Floats, screen: Screen) -> None:
    """Skip the rows of totals. `summed` is the column that they would add up."""
    if table.is_laid_out:
        columns = table.columns
    else:  # other columns would have to be read only for this
        columns = [one for one in dict.fromkeys([table.columns[0], flight]) if one and one.is_text]
    labels: dict[int, Column] = {}
    for column in reversed(columns):
        labels |= dict.fromkeys(_labelled_rows(column).tolist(), column)
    if labels:
        screen.skip(_labelled_totals(columns, labels, summed, screen), "totals")
    if table.is_laid_out and _ends_with_bare_total(columns, summed, screen.kept):
        last = int(np.flatnonzero(screen.kept)[-1])
        screen.skip(np.arange(len(summed)) == last, "totals")
        screen.notes.append(f"{table.place(last)} has no label, but it sums up the rows above, so it is not data")


def _labelled_rows(column: Column) -> np.typing.NDArray[np.intp]:
    if column.table.is_laid_out:
        return np.flatnonzero(as_mask(pc.match_substring_regex(pc.utf8_trim_whitespace(column.cells), LABEL)))
    found = as_mask(pc.match_substring_regex(column.labels.texts, LABEL))
    return np.flatnonzero(found[column.labels.codes] if found.any() else [])


def _labelled_totals(columns: list[Column], labels: dict[int, Column], summed: Floats, screen: Screen) -> Mask:
    totals = np.zeros(len(summed), dtype=bool)
    texts = {row: column.text(row).lower() for row, column in labels.items()}
    last_data = next((row for row in reversed(range(len(summed))) if row not in labels), -1)
    unlabelled = np.isfinite(summed)
    unlabelled[list(labels)] = False
    sums = np.concatenate([[0], np.cumsum(np.where(unlabelled, summed, 0).clip(-1e30, 1e30))])
    sizes = np.concatenate([[0], np.cumsum(unlabelled)])
    names = {text for row, text in texts.items() if texts.get(row + 1) == text}  # totals do not come twice running
    block = 0  # where the rows since the last total begin
    for row in sorted(labels):
        label, column = texts[row], labels[row]
        if label in names:
            continue
        cells = [(one, text) for one in columns if (text := one.text(row)).lower() not in MISSING]
        leads = cells[0][0] is column
        is_bare = all(is_measure(text) or is_summary_label(text) for _, text in cells)
        is_word = not re.fullmatch(rf"({_SHORT})( [0-9]+)?", label) or (row > 0 and totals[row - 1])
        closes = row > last_data
        adds_up = any(
            sizes[row] - sizes[start] > 1 and _sums_up(summed[row], sums[row] - sums[start], sizes[row] - sizes[start])
            for start in (0, block)
        )
        says_total = bool(re.fullmatch(_TOTAL, label.rstrip(": ")))
        if adds_up or (leads and is_bare and is_word) or (closes and (leads or says_total)):
            totals[row], block = True, row + 1
        elif leads:
            names.add(label)
    if kept := [row for row in sorted(labels) if not totals[row] and labels[row] is columns[0]]:
        screen.notes.append(
            f"{counted(len(kept), 'row')} labelled like {quoted(columns[0].text(kept[0]))} kept as data"
        )
    return totals


def _sums_up(value: float, total: float, size: int, tolerance: float = 1e-3) -> bool:
    return bool(value) and any(abs(value - one) <= tolerance * abs(one) for one in (total, total / size))


def _ends_with_bare_total(columns: list[Column], summed: Floats, kept: Mask) -> bool:
    rows = np.flatnonzero(kept & (np.abs(summed) <= 1e30))
    if len(rows) <= _FEWEST_SUMMED or rows[-1] != np.flatnonzero(kept)[-1]:
        return False
    last, above = int(rows[-1]), summed[rows[:-1]]
    value, total = float(summed[last]), float(above.sum())
    blank = [one for one in columns if not one.text(last) and all(one.text(int(row)) for row in rows[-6:-1])]
    if blank and not any(one.text(last) and not is_measure(one.text(last)) for one in columns):
        return _sums_up(value, total, len(above))
    # With no gap in the row to go by, only a sum that is too exact for chance counts.
    digits = len(f"{abs(value):.10e}".partition("e")[0].replace(".", "").rstrip("0"))
    return digits >= 4 and int(np.count_nonzero(above)) >= _FEWEST_SUMMED and _sums_up(value, total, 1, tolerance=1e-9)
