import datetime
import io
import sys

import openpyxl
import pytest
from saved_tables import read, refusal, workbook, zipped

KINDS = ["xlsx", "xls", "ods"]
ROWS = [["flight", "xtk_nm"], ["000123", 1.234], [7, -2]]


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("kind", KINDS)
def test_a_table_away_from_a1_beside_other_sheets(kind, tmp_path):
    rows = [[], [None, "Survey"], [], *([None, None, *row] for row in [*ROWS, ["Total", -0.766]])]
    rows[4] += [None, "Mean", -0.383]
    sample = read(tmp_path, workbook(kind, About=[["Year", 2024]], Data=rows, Spare=[]), decimal="comma")
    assert (list(sample.values), list(sample.flights)) == ([1.234, -2], ["000123", "7"])
    assert (sample.notes, sample.skipped) == (('sheet "Data" of 3',), {"above the header": 1, "totals": 1})


@pytest.mark.parametrize("kind", KINDS)
def test_a_bad_cell_is_named_by_sheet_row_and_column(kind, tmp_path):
    content = workbook(kind, May=[[], [], [None, None, "xtk_nm"], [None, None, 1], [None, None, "oops"]])
    assert 'sheet "May", row 5, column "xtk_nm": "oops" is not a number' in refusal(tmp_path, content)


def test_choosing_a_sheet(tmp_path):
    content = workbook("xlsx", May=ROWS, June=[["xtk_nm"], [5]])
    assert 'several sheets of data: "May", "June". Choose one with --sheet' in refusal(tmp_path, content)
    assert 'no sheet "July". Its sheets are "May", "June"' in refusal(tmp_path, content, sheet="July")
    assert [list(read(tmp_path, content, sheet=sheet).values) for sheet in ("june", 2)] == [[5], [5]]


def test_no_header_counts_columns_from_a(tmp_path):
    content = workbook("xlsx", a=[["Survey"], [None, 7, 0.5], [None, 8, -1]])
    assert list(read(tmp_path, content, column=3, unit="m").values) == [0.5, -1]


def test_merged_labels_and_dates(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ["runway", "date", "xtk_nm"],
        ["26L", datetime.date(2024, 5, 1), 1],
        [None, datetime.datetime(2024, 6, 1, 9), 2],
    ]:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    sample = read(tmp_path, zipped({"a.xlsx": saved(book)}), where="runway=26L", by="month")
    assert (list(sample.values), list(sample.groups)) == ([1, 2], ["2024-05", "2024-06"])


# The second is within calamine's own limit on cells, so only the limit on memory stops it.
@pytest.mark.parametrize("cell", ["XFD1048576", *["CL1048576"] * (sys.platform == "linux")])
def test_one_far_cell_does_not_exhaust_memory(cell, tmp_path):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.active[cell] = "x"
    assert "stray cell far from the table" in refusal(tmp_path, saved(book))


def test_a_damaged_workbook(tmp_path):
    assert "damaged workbook" in refusal(tmp_path, workbook("xls", a=ROWS)[:700])
    assert "damaged workbook" in refusal(tmp_path, zipped({"xl/workbook.xml": "<"}))
