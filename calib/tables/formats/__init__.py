"""The file formats. Each has a test of a file's content and a reader that returns a `Table`."""

from calib.tables.formats import delimited, json_document, json_table, parquet, workbook
from calib.tables.options import TableOptions
from calib.tables.table import Table

# What none of these recognises is read as delimited text.
_FORMATS = (
    (parquet.is_parquet, parquet.read_parquet),
    (workbook.is_workbook, workbook.read_workbook),
    (json_document.is_json, json_table.read_json),
)


def is_delimited(start: bytes) -> bool:
    return not any(recognises(start) for recognises, _ in _FORMATS)


def read_table(content: bytes, source: str, options: TableOptions) -> Table:
    read = next((read for recognises, read in _FORMATS if recognises(content)), delimited.read_delimited)
    return read(content, source, options)
