"""Choosing rows with `where`, and labelling them with `by`."""

import pandas as pd
import pytest
from saved_tables import read, refusal

import calib

TABLE = """flight,runway,level_ft,time,xtk_nm
000123,26L,29000,2024-01-31T23:59:00Z,1
123,26R,30000.0,2024-02-01 00:01,2
3e1234,08L,35000,2024-02-29,3
4e1234,,,2025-02-01,4
"""


@pytest.mark.parametrize(
    ("where", "values"),
    [
        ("runway=26L", [1]),
        (" Runway == 26l ", [1]),
        ("runway=26L,26R", [1, 2]),
        ("runway!=26L, 26R", [3, 4]),
        ("runway=", [4]),
        ("level_ft>=30000", [2, 3]),
        ("level_ft<30000", [1]),
        ("level_ft=30000", [2]),
        ("flight=123", [2]),
        ("flight=3e1234", [3]),
        ("time<=2024-02-29", [1, 2, 3]),
        ("month=2024-02", [2, 3]),
        ("year>2024", [4]),
        ("xtk_nm!=4", [1, 2, 3]),
        (["runway!=08L", "level_ft>29000"], [2]),
    ],
)
def test_where(where, values, tmp_path):
    for sample in (read(tmp_path, TABLE, where=where), calib.read_deviations(frame(), where=where)):
        assert (list(sample.values), sample.skipped) == (values, {"not selected": 4 - len(values)})


def frame():
    header, *rows = (line.split(",") for line in TABLE.splitlines())
    table = pd.DataFrame(rows, columns=header)
    times = pd.to_datetime(table.time, format="mixed", utc=True)
    return table.assign(level_ft=pd.to_numeric(table.level_ft), time=times, runway=table.runway.astype("category"))


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("runway=27", 'The values of "runway" are "", "08L", "26L", "26R"'),
        ("runwy=26L", 'Did you mean "runway"?'),
        ("runway", "must be one column"),
        ("runway=26L and level_ft>1", "Repeat --where"),
        ("level_ft>29000+1", "compares with a plain number"),
        ("runway>20", 'line 2, column "runway": "26L" is not a number'),
        ("xtk_nm<3", "would hide their tail"),
    ],
)
def test_where_refuses(where, message, tmp_path):
    assert message in refusal(tmp_path, TABLE, where=where)


def test_a_value_that_occurs_nowhere_is_noted(tmp_path):
    assert read(tmp_path, TABLE, where="runway=26L,26X").notes == (
        'no row has "26X" in "runway"',
        'only the rows with "runway=26L,26X"',
    )


def test_rows_that_are_not_selected_are_not_judged_but_show_the_decimal_mark(tmp_path):
    sample = read(tmp_path, "leg\txtk_m\n1\t1.250\n2\t0,5\n2\toops\n", where="leg=1")
    assert (list(sample.values), sample.skipped) == ([1250], {"not selected": 2})


@pytest.mark.parametrize(
    ("by", "groups"),
    [
        ("runway", ["26L", "26R", "08L", "(blank)"]),
        ("flight", ["000123", "123", "3e1234", "4e1234"]),
        ("day", ["2024-01-31", "2024-02-01", "2024-02-29", "2025-02-01"]),
        ("month", ["2024-01", "2024-02", "2024-02", "2025-02"]),
        ("year", ["2024", "2024", "2024", "2025"]),
    ],
)
def test_by(by, groups, tmp_path):
    for sample in (read(tmp_path, TABLE, by=by), calib.read_deviations(frame(), by=by)):
        assert (list(sample.groups), sample.group_column) == (groups, by)


@pytest.mark.parametrize(
    "times",
    [
        ("01/02/2024", "13/03/2024"),
        ("02/01/2024", "03/13/2024"),
        ("01.02.2024 10:00", "02.03.2024 10:00"),
        ("1 Feb 2024", '"March 2, 2024 10:00"'),
        ("20240201", "20240302"),
        ("1706745600", "1709337600.5"),
    ],
)
def test_month_from_other_dates(times, tmp_path):
    sample = read(tmp_path, "date,xtk_nm\n{},1\n{},2\n".format(*times), by="month")
    assert list(sample.groups) == ["2024-02", "2024-03"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,xtk_nm\n01/02/2024,1\n", "can have the day or the month first"),
        ("time,xtk_nm\n3600,1\n", "no time or date column"),
        ("date,export_date,xtk_nm\n2024-01-01,2024-06-01,1\n", "differ in their month"),
    ],
)
def test_an_unclear_month_is_refused(text, message, tmp_path):
    assert message in refusal(tmp_path, text, by="month")
