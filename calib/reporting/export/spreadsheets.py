"""The notes, the parameters and the curves, as one CSV table or as a workbook."""

import io
import math
import re
from datetime import datetime
from typing import Any

import pandas as pd

from calib.core.plain_text import harmless
from calib.parameters.calibration import Calibration
from calib.reporting.export.curves import curve_frame
from calib.reporting.export.frames import parameter_frame
from calib.reporting.export.statement import notes_of, warnings_of

_LEGEND = (
    "lower and upper are a parameter's 95% interval. An open (infinite) end is one that the data do not set.",
    "density is at +distance, and density_negative at -distance. beyond is P(|X| > distance), counted from zero.",
    "A value below 1e-300 is blank. Its log10 column holds it.",
)
_BOUND = (
    "beyond_upper is the one-sided 95% upper bound on beyond, for either fit, as calib eval gives it. Each further "
    "beyond_upper column is the bound under the assumption that it names; with none, it holds if the family is right."
)
# Where a spreadsheet may start a cell: some split a line at semicolons, whatever its quotes.
_FORMULA_START = re.compile(r"""(^|;)(?=[\s"]*[=+\-@])""")
# A workbook records when it was made, and the same model must give the same bytes.
_CREATED = datetime(2000, 1, 1)
_LONGEST_CELL = 32_000


def as_csv(calibration: Calibration) -> bytes:
    """Return one rectangle, so that any CSV reader takes it. The column `record` tells the kinds of row apart."""
    notes, parameters, curves = _tables(calibration).values()
    table = pd.concat([notes, parameters.assign(record="parameter"), curves.assign(record="curve")])
    table = table[[*table.columns.drop("text"), "text"]]
    for column in ("text", "remark"):
        table[column] = table[column].map(_inert, na_action="ignore")
    return table.to_csv(index=False, lineterminator="\n").encode()


def as_workbook(calibration: Calibration) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        heading, wrapped = book.add_format({"bold": True}), book.add_format({"text_wrap": True, "valign": "top"})
        scientific = book.add_format({"num_format": "0.0000E+00"})
        for title, table in _tables(calibration).items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, name in enumerate(table.columns):
                style = wrapped if title == "Notes" else scientific if name.startswith(("density", "beyond")) else None
                sheet.set_column(column, column, 120 if name == "text" else max(len(name) + 3, 16), style)
                sheet.write_string(0, column, name, heading)
                for row, value in enumerate(table[name].tolist(), start=1):
                    _write_cell(sheet, row, column, value, infinite="open" if name in ("lower", "upper") else None)
    return content.getvalue()


def _tables(calibration: Calibration) -> dict[str, pd.DataFrame]:
    curves = curve_frame(calibration)
    notes = [*notes_of(calibration), *_LEGEND, *[_BOUND] * ("beyond_upper" in curves)]
    rows = [*(("warning", text) for text in warnings_of(calibration)), *(("note", text) for text in notes)]
    return {
        "Notes": pd.DataFrame(rows, columns=["record", "text"]),
        "Parameters": parameter_frame(calibration),
        "Curves": curves,
    }


def _inert(text: str) -> str:
    return _FORMULA_START.sub(r"\1'", harmless(text).replace("\n", "\\n"))


def _write_cell(sheet: Any, row: int, column: int, value: str | float | bool, infinite: str | None) -> None:
    """Each type has its own call, because `write` would take text for a formula or a link."""
    if isinstance(value, str):
        sheet.write_string(row, column, harmless(value)[:_LONGEST_CELL])
    elif isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif math.isinf(value):
        sheet.write_string(row, column, infinite or str(value))
    elif not math.isnan(value):
        sheet.write_number(row, column, value)
