"""Logs of large height deviations, as agencies and analysts write them."""

import datetime as dt
import gzip
import hashlib
import io

import numpy as np
import pandas as pd
import pytest

from calib.samples.height_reports import read_height_reports
from tests.saved_tables import refused, workbook, zipped

HEADER = "date,cleared level,observed level,seconds,cause\n"
LOG = HEADER + "2024-01-05,350,360,90,ATC loop\n2024-02-20,FL370,36700,0,\n"
JANUARY_5 = dt.datetime(2024, 1, 5, tzinfo=dt.UTC).timestamp()


@pytest.fixture
def read(tmp_path):
    def read(content, default_s=None):
        (tmp_path / "log").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_height_reports(tmp_path / "log", default_s)

    return read


def test_the_plainest_log(read):
    log = read(LOG)
    assert log.names == ["line 2, 2024-01-05", "line 3, 2024-02-20"]
    assert log.time_s.tolist() == [JANUARY_5, JANUARY_5 + 46 * 86_400]
    assert (log.cleared_ft.tolist(), log.observed_ft.tolist()) == ([35_000, 37_000], [36_000, 36_700])
    assert (log.seconds.tolist(), log.causes) == ([90, 0], ["ATC loop", "not given"])
    assert np.isnan(log.levels_crossed).all()
    assert log.source == ("log", hashlib.sha256(LOG.encode()).hexdigest())


def test_every_format_gives_the_same_reports(read):
    frame = pd.read_csv(io.StringIO(LOG), parse_dates=["date"])
    rows = [[dt.date(2024, 1, 5), 350, 360, dt.timedelta(seconds=90)], [dt.date(2024, 2, 20), 370, 367, dt.time(0)]]
    book = workbook("xlsx", log=[["LHD 2024"], ["Date", "CFL", "AFL", "Duration"], *rows, ["Total", None, None, 90]])
    saved = (gzip.compress(LOG.encode()), zipped({"a.csv": LOG}), frame.to_parquet(), book)
    lasting = frame.assign(seconds=pd.to_timedelta(frame.seconds, unit="s"))
    logs = [*map(read, saved), read(frame.to_json(orient="records", date_format="iso"))]
    for log in [*logs, read_height_reports(lasting, None)]:
        assert (log.time_s[0], log.observed_ft.tolist(), log.seconds.tolist()) == (JANUARY_5, [36_000, 36_700], [90, 0])


@pytest.mark.parametrize(
    "header",
    [
        "Date of Occurrence,Assigned Flight Level,Observed/Reported Final Flight Level,Duration at FL (sec),Category",
        "EVENTDATE,CLEAREDFL,ACTUALFL,DURATION_S,REASON",
        "Date (UTC),Expected FL,Event FL,Time at wrong level(s) in seconds,LHD type",
    ],
)
def test_names_of_columns(read, header):
    log = read(f"{header},Call sign,Observed by,Report date,Hour\n5 Jan 2024,350,360,90,E,SWR1,ATC,2024-03-01,14\n")
    assert (log.names, log.causes) == (["line 2, 2024-01-05, SWR1"], ["E"])
    assert (log.cleared_ft[0], log.observed_ft[0], log.seconds[0]) == (35_000, 36_000, 90)


@pytest.mark.parametrize(
    ("name", "cell", "feet"),
    [
        *(("observed", cell, 35_300) for cell in ("353", "FL 353", "F353", "35300", '"35,300 ft"', "35 300", "353.0")),
        ("observed", "3.53E+04", 35_300),
        ("observed (m)", "10668", 35_000),
        ("observed (m)", "FL350", 35_000),
        ("observed_ft", "900", 900),
        ("observed (100 ft)", "353", 35_300),
        ("deviation (ft)", "-300", 33_700),
        ("deviation", "300 ft below", 33_700),
    ],
)
def test_levels(read, name, cell, feet):
    assert read(f"date,cleared,{name},seconds\n2024-01-05,340,{cell},9\n").observed_ft[0] == pytest.approx(feet)


@pytest.mark.parametrize(
    ("name", "cell", "seconds"),
    [
        ("minutes", "1.5", 90),
        ("minutes", "90 s", 90),
        ("seconds", '"1,200"', 1200),
        ("duration (mm:ss)", "01:30", 90),
        ("duration (hh:mm)", "01:30", 5400),
        *(("duration", cell, 90) for cell in ("1.5 min", "1m30s", "00:01:30", "0 days 00:01:30", "PT1M30S")),
    ],
)
def test_durations(read, name, cell, seconds):
    assert read(f"date,cleared,observed,{name}\n2024-01-05,340,350,{cell}\n").seconds[0] == seconds


def test_a_missing_duration_needs_a_default(read):
    content = LOG + "2024-03-01,350,340,,x\n"
    with refused("line 4 has no duration.*--default-duration 90s"):
        read(content)
    log = read(content, 45.0)
    assert log.seconds.tolist() == [90, 0, 45]
    assert "1 report with no duration took the default of 45 s" in log.notes


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2024-03-01,350,670,9,x", "line 4.*impossible level"),
        ("2024-03-01,-10,350,9,x", "line 4.*impossible level"),
        ("2024-03-01,350,,9,x", "line 4.*not a level"),
        ("2024-03-01,350,max 353,9,x", "line 4.*not a level"),
        ("2024-03-01,350,35.000,9,x", "line 4.*not a level"),
        ("2024-03-01,350,360,-9,x", "line 4.*negative"),
        ("2024-03-01,350,360,1:30,x", "line 4.*hours and minutes"),
        ("2024-03-01,350,FL350,9,x", "line 4.*no deviation"),
        (",350,360,9,total loss of contact", "line 4.*not a date"),
        (",,,90,", "line 4.*not a date"),
    ],
)
def test_a_bad_row_is_named(read, row, message):
    with refused(message):
        read(f"{LOG}{row}\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("date,cleared,observed,duration\n2024-01-05,350,360,9\n", "has no unit"),
        ("date,cleared,deviation,seconds\n2024-01-05,350,300,9\n", "needs its unit"),
        ("date;cleared;observed;seconds\n2024-01-05;350;360;1.200\n", "thousands separator"),
        ("date,cleared,observed,minutes,seconds\n2024-01-05,350,360,1,30\n", "2 columns that could hold the duration"),
        ("date,cleared,seconds\n2024-01-05,350,9\n", "no column for the observed level"),
        ("date,cleared,observed,seconds\n01/05/2024,350,360,9\n", "the day or the month"),
    ],
)
def test_what_is_unclear_is_refused(read, content, message):
    with refused(message):
        read(content)


def test_a_name_can_give_the_order_of_dates(read):
    assert read("date (mm/dd/yyyy),cleared,observed,seconds\n01/05/2024,350,360,9\n").time_s[0] == JANUARY_5


def test_levels_crossed_are_a_deviation(read):
    log = read("date,cleared,observed,seconds,No. of levels crossed\n2024-01-05,350,350,0,2\n2024-01-05,350,360,5,\n")
    np.testing.assert_array_equal(log.levels_crossed, [2, np.nan])


def test_totals_are_no_reports_and_causes_are_merged(read):
    log = read(LOG + "2024-03-01,350,360,9,atc  LOOP\n2024-03-02,350,360,1,Total\nTotal,1420,1447,100,\n,,,25,Mean\n")
    assert log.causes == ["ATC loop", "not given", "ATC loop", "Total"]
    assert "rows that are not data: 2 totals" in log.notes


def test_a_log_may_be_empty(read):
    frame = pd.read_csv(io.StringIO(HEADER))
    for log in (read(HEADER), read(HEADER.strip()), read(frame.to_parquet()), read_height_reports(frame, None)):
        assert log.names == log.causes == log.seconds.tolist() == []


def test_a_report_is_never_taken_for_units_or_a_comment(read):
    log = read(f"no,{HEADER}1a,2024-01-05,FL350,FL360,00:01:30,M\n#2,2024-01-06,FL350,FL360,00:01:30,E\n")
    assert log.causes == ["M", "E"]
