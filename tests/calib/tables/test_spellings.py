"""Samples, tracks, routes and flight tables, whole or streamed, accept the same spellings of a table."""

import csv
import gzip
import io
import json
from datetime import UTC, datetime

import pandas as pd
import pytest
from saved_tables import refused, zipped

import calib
from calib.samples.summaries import csv_chunks
from calib.tracks.assignment.listed import read_flight_table
from calib.tracks.network import ways_of
from calib.tracks.routes.reading import read_routes
from calib.tracks.streaming import sizes

ROWS = 90
NAMES = [f"É{row}" for row in range(ROWS)]
VALUES = [(row - 40) / 8 + 0.0625 for row in range(ROWS)]
START_S = 1_711_893_900  # 2024-03-31T14:05:00Z
TIMES = [START_S + 10 * row for row in range(ROWS)]
LONGITUDES = [8 + row / 64 + 1 / 128 for row in range(ROWS)]
ROUTE = pd.DataFrame({"route": "L1", "name": ["A", "B"], "lat": 47.5, "lon": [7, 10]})


def text(table, header=True, **dialect):
    file = io.StringIO()
    rows = [list(table)] * header + list(zip(*table.values(), strict=True))
    csv.writer(file, lineterminator="\n", **dialect).writerows(rows)
    return file.getvalue()


def halfway(table, extra):
    lines = text(table).splitlines(keepends=True)
    return "".join([*lines[:60], extra + "\n", *lines[60:]])


def records(table):
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


SPELLINGS = {
    "plain": text,
    "tabs": lambda table: text(table, delimiter="\t"),
    "bars": lambda table: text(table, delimiter="|"),
    "spaces": lambda table: text(table, delimiter=" "),
    "aligned": lambda table: text(table).replace(",", "    "),
    "decimal comma": lambda table: text(table, delimiter=";").replace(".", ","),
    "declared delimiter": lambda table: "sep=~\n" + text(table, delimiter="~"),
    "quoted": lambda table: text(table, quoting=csv.QUOTE_ALL),
    "quoted after spaces": lambda table: text(table, quoting=csv.QUOTE_ALL).replace(",", ",  "),
    "lines in cells": lambda table: text(table | {"remark": ["one\ntwo"] * ROWS}),
    "windows": lambda table: text(table).replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": lambda table: text(table).replace("\n", "\r"),
    "utf-16": lambda table: text(table).encode("utf-16"),
    "utf-16 unmarked": lambda table: text(table).encode("utf-16-le"),
    "code page": lambda table: text(table).encode("cp1252"),
    "gzip": lambda table: gzip.compress(text(table).encode()),
    "zip": lambda table: zipped({"table.csv": text(table)}),
    "title": lambda table: "Survey of 2024\n\n# made by hand\n" + text(table),
    "header as comment": lambda table: "# " + text(table),
    "comment": lambda table: halfway(table, '# restarted, at 12"'),
    "empty row": lambda table: halfway(table, "," * (len(table) - 1)),
    "header again": lambda table: halfway(table, ",".join(table)),
    "footnote": lambda table: text(table) + "Source: the survey" + "," * (len(table) - 1) + "\n",
    "markdown": lambda table: f"```csv\n{text(table)}```\n",
    "json records": lambda table: json.dumps(records(table)),
    "json lines": lambda table: "\n".join(map(json.dumps, records(table))),
    "json after a comment": lambda table: "// exported\n" + json.dumps({"data": records(table)}, indent=1),
    "json columns": json.dumps,
    "json nested": lambda table: json.dumps([{"row": one} for one in records(table)]),
    "json split": lambda table: pd.DataFrame(table).to_json(orient="split"),
    "json by index": lambda table: pd.DataFrame(table).to_json(),
    "parquet": lambda table: pd.DataFrame(table).to_parquet(),
}
DATES = ["%Y-%m-%dT%H:%M:%SZ", "%d/%m/%y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%Y %H:%M:%S", "%Y%m%dT%H%M%S"]
DATES += ["%d-%b-%y %H:%M:%S", "%a %B %d, %Y %H:%M:%S", "seconds", "milliseconds"]


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.setattr(csv_chunks, "HEAD_BYTES", 300)
    monkeypatch.setattr(csv_chunks, "CHUNK_BYTES", 700)
    monkeypatch.setattr(csv_chunks, "RANGE_BYTES", 1 << 10)
    monkeypatch.setattr(sizes, "SIZES", sizes.Sizes(chunk_bytes=1200, chunk_rows=50))

    def save(content):
        (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "table"

    return save


def tracks(times=TIMES):
    return {"flight": ["É1"] * ROWS, "time": times, "lat": [47.5] * ROWS, "lon": LONGITUDES}


def assert_tracks(path, stream):
    found = calib.deviations(path, route=ROUTE, stream=stream)
    table = pd.concat([found.table, found.dropped]).sort_values("time")
    assert [time.timestamp() for time in table["time"]] == TIMES
    assert (list(table["longitude"]), set(table["latitude"])) == (LONGITUDES, {47.5})
    assert all("É1" in name for name in table["flight"])


def starts(path):
    table = read_flight_table(path, ways_of(read_routes(ROUTE).routes, None))
    return {name: row.start_s for name, (row,) in table.clearances.items()}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_reader_takes_every_spelling(spelling, saved):
    spell = SPELLINGS[spelling]
    path = saved(spell({"flight": NAMES, "xtk_nm": VALUES}))
    sample, streamed = calib.read_deviations(path), calib.summarize(path)._counts
    assert (list(sample.values), list(sample.flights)) == (VALUES, NAMES)
    assert (list(streamed.digest.ends.values), set(streamed.names.values())) == (VALUES, set(NAMES))

    for stream in (False, True):
        assert_tracks(saved(spell(tracks())), stream)

    for latitude, longitudes in ((47.5, LONGITUDES), ("4730N", [f"{one}E" for one in LONGITUDES])):
        (route,) = read_routes(saved(spell({"name": NAMES, "lat": [latitude] * ROWS, "lon": longitudes}))).routes
        assert list(route.waypoints) == [(name, 47.5, lon) for name, lon in zip(NAMES, LONGITUDES, strict=True)]

    assert list(starts(saved(spell({"flight": NAMES, "route": ["L1"] * ROWS})))) == [name.lower() for name in NAMES]


@pytest.mark.parametrize("form", DATES)
def test_every_reader_takes_every_form_of_date(form, saved):
    counts = {"seconds": TIMES, "milliseconds": [1000 * time for time in TIMES]}
    times = counts.get(form) or [datetime.fromtimestamp(time, UTC).strftime(form) for time in TIMES]
    path = saved(text({"flight": NAMES[:20], "time": times[:20], "xtk_nm": VALUES[:20]}))
    assert set(calib.read_deviations(path, by="day").groups) == {"2024-03-31"}
    assert calib.summarize(path, where="month=2024-03").to_dict()["samples"] == 20
    for stream in (False, True):
        assert_tracks(saved(text(tracks(times))), stream)
    assert list(starts(saved(text({"flight": NAMES, "route": ["L1"] * ROWS, "start": times}))).values()) == TIMES


@pytest.mark.parametrize(
    ("start", "seconds"),
    [("2024-03-31", START_S - 50_700), ("2024-03-31T14", START_S - 300), ("20240331T1605+02", START_S)],
)
def test_a_flight_table_may_give_a_short_time(start, seconds, saved):
    assert starts(saved(f"flight,route,start\nA,L1,{start}\nB,L1,\n")) == {"a": seconds, "b": -float("inf")}


@pytest.mark.parametrize("start", ["14:05", "50700", "soon", "2024-03-31 25:00"])
def test_a_flight_table_needs_a_date(start, saved):
    with refused(r'line 2, column "start".* is not a time'):
        starts(saved(f"flight,route,start\nA,L1,{start}\n"))


def test_every_reader_refuses_dates_that_can_be_read_in_two_ways(saved):
    times = [f"0{3 + row // 50}/05/24 10:{row % 50:02}" for row in range(ROWS)]
    for read, table in (
        (lambda path: calib.read_deviations(path, by="month"), {"time": times, "xtk_nm": VALUES}),
        (lambda path: calib.deviations(path, route=ROUTE), tracks(times)),
        (starts, {"flight": NAMES, "route": ["L1"] * ROWS, "start": times}),
    ):
        with refused('can have the day or the month first, such as "03/05/24"'):
            read(saved(text(table)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('name,lat,lon\nA,47N,8E\nB,47N,9E\nC,47N,"10E\nD,47N,11E\n', "line 4: a quotation mark is not closed"),
        ("lat,lon\n47N,8E\n47N,9E\nname,lat,lon\nC,47N,10E\nD,47N,11E\n", r"line 4 has 3 fields.*Mend it\.$"),
    ],
)
def test_no_waypoint_is_lost_because_its_row_holds_no_number(content, cause, saved):
    with refused(cause):
        read_routes(saved(content))
