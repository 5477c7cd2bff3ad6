"""Traffic samples. The routes follow the equator, on which distance is in proportion to longitude."""

import datetime as dt
import gzip
import io

import numpy as np
import pandas as pd
import pytest

from calib.tracks.routes.route import Route, Waypoint
from calib.tracks.traffic.sample import is_traffic_sample, read_traffic_sample
from tests.saved_tables import refused, workbook, zipped

ALPHA, BRAVO, DELTA = Waypoint("ALPHA", 0, 0), Waypoint("BRAVO", 0, 0.5), Waypoint("DELTA", 0, 2)
ROUTES = [
    Route(name="R1", waypoints=(ALPHA, BRAVO, DELTA)),
    Route(name="R2", waypoints=(ALPHA, Waypoint("NORTH", 0.5, 1), DELTA)),
]
HEADER = "date,call sign,route,entry fix,entry time,entry level,exit fix,exit time,exit level"
ROW = "2024-01-05,SWR1,R1,ALPHA,10:00,350,DELTA,10:16,350"
SAMPLE = f"{HEADER}\n{ROW}\n"
TEN = dt.datetime(2024, 1, 5, 10, tzinfo=dt.UTC).timestamp()


@pytest.fixture
def saved(tmp_path):
    def saved(content, name="sample.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return saved


@pytest.fixture
def read(saved):
    return lambda *rows, routes=ROUTES, skip=False: read_traffic_sample(saved("\n".join(rows) + "\n"), routes, skip)


def minutes(sample):
    return pytest.approx((sample.time_s - TEN) / 60, abs=1e-6)


def test_flights_follow_their_routes_in_order_of_entry(read):
    sample = read(HEADER, "2024-01-05,B,r1,delta,11:00,FL360,ALPHA,11:16,36000", ROW.replace(",R1", ",R2"))
    assert sample.flight.tolist() == [0, 0, 0, 1, 1, 1]
    assert minutes(sample) == [0, 8, 16, 60, 72, 76]
    assert (sample.latitude.tolist(), sample.longitude.tolist()) == ([0, 0.5, 0, 0, 0, 0], [0, 1, 2, 2, 0.5, 0])
    assert sample.level_ft.tolist() == [35_000] * 3 + [36_000] * 3
    assert (sample.has_date, sample.unread, sample.sources[0][0]) == (True, {}, "sample.csv")


def test_without_its_route_a_flight_takes_the_shortest_or_flies_direct(read):
    sample = read(HEADER, ROW.replace(",R1", ",Z9"), "2024-01-05,B,,BRAVO,11:00,350,NORTH,11:06,350")
    assert sample.longitude.tolist() == [0, 0.5, 2, 0.5, 1]
    assert {"1 flight named a route that is not among those given"} < set(sample.notes)


def test_a_level_changes_halfway(read):
    sample = read(HEADER, ROW.removesuffix("350") + "370")
    assert (sample.time_s - TEN).tolist() == pytest.approx([0, 240, 479.5, 480.5, 960])
    assert sample.longitude.tolist() == pytest.approx([0, 0.5, 479.5 / 480, 480.5 / 480, 2])
    assert sample.level_ft.tolist() == [35_000] * 3 + [37_000] * 2
    assert any(note.startswith("1 flight changed level") for note in sample.notes)


@pytest.mark.parametrize(
    "further",
    ["fix 1,time 1,level 1,fix 2,time 2,level 2", "Fix,Time,FL,Fix,Time,FL", "FIX1,TIME1,FL1,FIX2,TIME2,FL2"],
)
def test_further_fixes_lie_between_entry_and_exit(read, further):
    rows = f"{HEADER},{further}", ROW + ",BRAVO,10:05,,DELTA,10:16,350", ROW.replace("SWR1", "B") + ",NA,NA,NA,,,"
    assert minutes(read(*rows)) == [0, 5, 16, 0, 4, 16]
    assert minutes(read_traffic_sample(pd.read_csv(io.StringIO("\n".join(rows))), ROUTES, False)) == [
        0,
        5,
        16,
        0,
        4,
        16,
    ]


def test_fixes_within_one_minute_keep_their_order(read):
    sample = read(f"{HEADER},fix,time,level", ROW + ",0.0 0.02,10:00,360")
    assert (np.diff(sample.time_s) > 0).all()


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("1000", "1016", [0, 16]),
        ("10:00:30", "101630", [0.5, 16.5]),
        ("2350", "6", [830, 846]),
        ("2024-01-05T23:50Z", "2024-01-06 00:06:00", [830, 846]),
    ],
)
def test_times(read, start, end, expected):
    sample = read(HEADER, f"2024-01-05,A,,00N000E,{start},350,0000N00200E,{end},350", routes=[])
    assert minutes(sample) == expected


@pytest.mark.parametrize(
    "header",
    [
        "Date,Aircraft Call Sign,Airway,Entry Fix into RVSM Airspace,Time at Entry Fix (UTC),Flight Level at Entry Fix,"
        "Exit Fix from RVSM Airspace,Time at Exit Fix (hh:mm),Flight Level at Exit Fix",
        "DATE,CALLSIGN,ROUTE,ENTRYPOINT,ENTRYTIME,ENTRYFL,EXITPOINT,EXITTIME,EXITFL",
        "dof,acid,ats_route,fix_in,time_in,fl_in,fix_out,time_out,fl_out",
        "date,flight,route,entry,time,level,exit,time,level",
    ],
)
def test_names_of_columns(saved, header):
    path = saved(f"Traffic sample, January\n{header}\n{ROW}\nTotal,1,,,,,,,\n")
    assert is_traffic_sample(path)
    assert minutes(read_traffic_sample(path, ROUTES, False)) == [0, 4, 16]


def test_dates_and_a_second_level_are_optional(read):
    sample = read("entry fix,entry time,exit fix,exit time,flight level", "ALPHA,00:00,DELTA,00:16,350")
    assert (sample.has_date, sample.time_s.tolist()) == (False, pytest.approx([0, 240, 960]))


def test_every_format_is_recognised_and_read(saved):
    frame = pd.read_csv(io.StringIO(SAMPLE))
    row = [dt.date(2024, 1, 5), "A", "R1", "ALPHA", dt.time(10), 350, "DELTA", dt.time(10, 16), 350]
    contents = (
        *(gzip.compress(SAMPLE.encode()), zipped({"a.csv": SAMPLE}), SAMPLE.encode("utf-16"), frame.to_parquet()),
        *(frame.to_json(orient=orient) for orient in ("records", "columns", "split")),
        workbook("xlsx", sample=[HEADER.split(","), row]),
    )
    for data in (frame, *(saved(content, str(at)) for at, content in enumerate(contents))):
        assert is_traffic_sample(data)
        assert minutes(read_traffic_sample(data, ROUTES, False)) == [0, 4, 16]


def test_other_inputs_are_no_samples(saved, tmp_path):
    tracks = saved(f"{HEADER},time,latitude,longitude\n{ROW},0,0,0\n")
    for data in (tracks, saved(b"PK\x03\x04", "a"), saved(b"", "b"), tmp_path / "none", "-", [], None, pd.DataFrame()):
        assert is_traffic_sample(data) is False


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2024-01-05,B,R1,ALPHA,10:16,350,DELTA,10:00,350", "times run backwards"),
        ("2024-01-05,B,R1,ALPHA,10:16,350,DELTA,2024-01-04 10:32,350", "times run backwards"),
        ("2024-01-05,B,R1,ALPHA,10:00,350,DELTA,10:02,350", "impossible speed: 120 NM .* in 2 min"),
        ("2024-01-05,B,R1,ALPHA,10:00,350,DELTA,13:16,350", "impossible speed"),
        ("2024-01-05,B,R1,ALPHA,10:00,350,DELTE,10:16,350", 'did you mean "DELTA"'),
        ("2024-01-05,B,R1,ALPHA,10:00,350,ALPHA,10:00,350", "no distance"),
        ("2024-01-05,B,R1,ALPHA,10:00,750,DELTA,10:16,350", "impossible level"),
        ("2024-01-05,B,R1,ALPHA,10:61,350,DELTA,10:16,350", "not a time"),
        ("2024-01-05,B,R1,ALPHA,10:00,350,,,", "no fix"),
        (",TOTAL,R1,ALPHA,10:00,350,DELTA,10:16,350", "not a date"),
        (ROW, "the same flight as line 2"),
    ],
)
def test_a_bad_row_is_named_or_counted(read, row, message):
    with refused(f"line 3.*{message}.*--skip-bad-rows"):
        read(HEADER, ROW, row)
    sample = read(HEADER, ROW, row, skip=True)
    assert (sample.unread, sample.flight.tolist()) == ({"bad": 1}, [0, 0, 0])


def test_named_fixes_need_routes(read):
    with refused("line 2.*--route"):
        read(HEADER, ROW, routes=[])


def test_a_name_for_two_places_needs_its_route(read):
    routes = [*ROUTES, Route(name="R3", waypoints=(Waypoint("ALPHA", 40, 0), Waypoint("FAR", 41, 0)))]
    assert read(HEADER, ROW.replace("DELTA", "01N002E"), routes=routes).latitude.tolist() == [0, 1]
    with refused("different places"):
        read(HEADER, ROW.replace("DELTA", "01N002E").replace(",R1", ","), routes=routes)


def test_files_are_one_sample(saved, tmp_path):
    for name, date in (("a.csv", "05/01/2024"), ("b.csv", "13/01/2024"), ("c.csv", "13/01/2024")):
        saved(SAMPLE.replace("2024-01-05", date), name)
    sample = read_traffic_sample(tmp_path, ROUTES, False)
    assert sample.time_s[::3].tolist() == [TEN, TEN + 8 * 86_400]
    saved(SAMPLE, "d.csv")
    with refused("d.csv, line 2.*the same flight as .*a.csv, line 2"):
        read_traffic_sample(tmp_path, ROUTES, False)


def test_rows_may_differ_in_length(read, saved):
    longer = ROW + ",BRAVO,10:05,350"
    for header in (HEADER, HEADER + ",fix 1,time 1,level 1"):
        assert minutes(read(header, longer, header, ROW.replace("SWR1", "B"))) == [0, 5, 16, 0, 4, 16]
    book = saved(workbook("xlsx", sample=[HEADER.split(","), longer.split(",")]))
    assert minutes(read_traffic_sample(book, ROUTES, False)) == [0, 5, 16]
    with refused("line 2.*no name above it"):
        read(HEADER, ROW.removesuffix("350") + "35,000")
