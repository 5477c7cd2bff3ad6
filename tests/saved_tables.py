"""Writing small tables in each format, and reading them back."""

import io
import re
import zipfile
from contextlib import contextmanager

import pytest

import calib
from calib.core.messages import worded


def read(folder, content, **options):
    path = folder / "t"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return calib.read_deviations(path, **options)


def refusal(folder, content, **options):
    with pytest.raises(calib.InvalidInputError) as caught:
        read(folder, content, **options)
    return worded(caught.value, "command line")


@contextmanager
def refused(match):
    """As `pytest.raises`, for the message that the command line would print."""
    with pytest.raises(calib.InvalidInputError) as caught:
        yield
    assert re.search(match, worded(caught.value, "command line"))


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def workbook(kind, **sheets):
    """Each sheet is a list of rows, in which None is an empty cell."""
    file = io.BytesIO()
    {"xlsx": _xlsx, "xls": _xls, "ods": _ods}[kind](sheets).save(file)
    return file.getvalue()


def _xlsx(sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def _xls(sheets):
    import xlwt

    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for down, row in enumerate(rows):
            for across, cell in enumerate(row):
                sheet.write(down, across, cell)
    return book


def _ods(sheets):
    from odf.opendocument import OpenDocumentSpreadsheet
    from odf.table import Table, TableCell, TableRow
    from odf.text import P

    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = Table(name=name)
        book.spreadsheet.addElement(sheet)
        for row in rows:
            sheet.addElement(line := TableRow())
            for value in row or [None]:
                if isinstance(value, str):
                    line.addElement(cell := TableCell(valuetype="string"))
                    cell.addElement(P(text=value))
                else:
                    line.addElement(TableCell() if value is None else TableCell(valuetype="float", value=value))
    return book
