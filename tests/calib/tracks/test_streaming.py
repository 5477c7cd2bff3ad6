"""A streamed run must give what the run in memory gives. The sizes are made tiny, so that small files have chunks."""

import errno
import gc
import gzip
import hashlib
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import run
from flown import SIMULATOR, START_S, STRAIGHT, flight, follower, together

import calib
from calib.tables.table import Labels
from calib.tracks import streaming
from calib.tracks.readers.midnight import Clock, past_midnight
from calib.tracks.streaming import sizes, spills, stored
from fitting import InvalidInputError

TINY = sizes.Sizes(chunk_bytes=12_000, chunk_rows=300, part_rows=900)
COLUMNS = ["flight", "time", "latitude", "longitude"]
ROUTE = ("--route", "route.csv")


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sizes, "SIZES", TINY)
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    STRAIGHT.table().to_csv("route.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def reports():
    """Twelve flights over five hours, in the order of time, as a feed has them."""
    flights = (
        flight([(-20, 1 + n / 9), (220, 1 + n / 9)], f"F{n}", start_s=START_S + 1500 * n, step_s=20) for n in range(12)
    )
    return together(*flights).sort_values("time", kind="stable", ignore_index=True)[COLUMNS]


def in_order(table):
    table = table.astype({name: object for name in table if table[name].dtype == "category"})
    return table.sort_values(list(table), ignore_index=True)


def assert_same(tracks, **options):
    options = options if "level_flight" in options else {"route": "route.csv"} | options
    whole, streamed = (calib.deviations(tracks, stream=stream, **options) for stream in (False, True))
    assert json.dumps(streamed.to_dict()) == json.dumps(whole.to_dict())
    pd.testing.assert_frame_equal(in_order(streamed.table), in_order(whole.table))
    pd.testing.assert_frame_equal(in_order(streamed.dropped), in_order(whole.dropped))
    assert whole._files() is None
    assert sum(len(pd.read_parquet(path)) for path in streamed._files()) == len(whole.table)
    return streamed


def refusal(tracks):
    """Both ways of reading must refuse alike."""
    whole, streamed = (run("deviations", tracks, *ROUTE, way) for way in ("--no-stream", "--stream"))
    assert (streamed.status, streamed.err) == (2, whole.err)
    return streamed.err


def test_flights_that_span_chunks_files_and_formats_stay_whole(monkeypatch):
    monkeypatch.setattr(sizes, "SIZES", TINY._replace(chunk_bytes=30_000, chunk_rows=900, part_rows=4000, fan_in=4))
    mixed = SIMULATOR["traffic"](50, seed=3)[COLUMNS]
    mixed.loc[mixed.index[::500], "latitude"] = np.nan
    mixed.loc[mixed.index[7::400], "longitude"] += 3
    Path("days").mkdir()
    mixed[0::5].to_csv("days/a.csv", index=False)
    mixed[1::5].to_csv("days/b.csv.gz", index=False)
    mixed[2::5].to_parquet("days/c.parquet", row_group_size=700)
    mixed[3::5].to_json("days/d.json", orient="records")
    Path("days/e.csv").write_bytes(Path("days/a.csv").read_bytes())
    result = assert_same(["days", mixed[4::5]], route=SIMULATOR["ROUTE"].table(), turn_margin="2NM", corridor="3NM")
    assert (result.to_dict()["points"], result.to_dict()["flights"]) == (len(mixed), 50)
    assert len(result._files()) > 2
    again = calib.deviations(
        ["days", mixed[4::5]], route=SIMULATOR["ROUTE"].table(), turn_margin="2NM", corridor="3NM", stream=True
    )
    pd.testing.assert_frame_equal(again.table, result.table)


SAVED = {
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "code page": lambda text: text.replace("F3,", "É3,").encode("cp1252"),
    "decimal comma": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "spaces": lambda text: text.replace(",", " ").encode(),
    "title and total": lambda text: f"Radar export\n\n{text}Total,,,\n".encode(),
    "joined files": lambda text: text.replace("F11,", "# next\nflight,time,latitude,longitude\nF11,", 3).encode(),
    "lines in cells": lambda text: text.replace("\n", ',"a\nb"\n').replace('"a\nb"', "remark", 1).encode(),
    "markdown": lambda text: f"```csv\n{text}```\n".encode(),
    "cut short": lambda text: text[:-30].encode(),
    "cut gzip": lambda text: gzip.compress(text.encode())[:-400],
}


@pytest.mark.parametrize("saved", SAVED)
def test_however_a_file_was_saved(reports, saved):
    Path("tracks.csv").write_bytes(SAVED[saved](reports.to_csv(index=False, lineterminator="\n")))
    assert assert_same("tracks.csv").to_dict()["flights"] == 12


def test_a_file_with_no_header(reports):
    reports.to_csv("tracks.csv", index=False, header=False)
    assert_same("tracks.csv", columns="aircraft=1,time=2,latitude=3,longitude=4")


def dated(reports, start, form):
    times = pd.Timestamp(start) + pd.to_timedelta(reports["time"] - START_S, unit="s")
    return reports.assign(time=times.dt.strftime(form))


@pytest.mark.parametrize("form", ["%m/%d/%Y %H:%M:%S", "%d/%m/%Y %H:%M:%S"])
def test_the_order_of_day_and_month_may_show_only_in_the_last_chunk(reports, form):
    dated(reports, "2024-03-12 19:30", form).to_csv("tracks.csv", index=False)
    assert set(assert_same("tracks.csv").table["time"].dt.strftime("%b %d")) == {"Mar 12", "Mar 13"}


def test_dates_that_the_whole_file_leaves_ambiguous(reports):
    dated(reports, "2024-03-04 21:30", "%d/%m/%Y %H:%M:%S").to_csv("two.csv", index=False)
    assert "can have the day or the month first" in refusal("two.csv")
    dated(reports, "2024-03-04 01:30", "%d/%m/%Y %H:%M:%S").to_csv("one.csv", index=False)
    assert "is taken to have the day first" in str(assert_same("one.csv"))


def test_the_unit_of_time_is_decided_once_for_a_file(reports):
    reports.assign(time=reports["time"] * np.where(reports.index < 900, 1, 1000)).to_parquet("tracks.parquet")
    with pytest.raises(InvalidInputError, match=r"row 901.* in a column of s since 1970"):
        calib.deviations("tracks.parquet", route="route.csv", stream=True)


@pytest.mark.parametrize("order", ["time", "flight", "latitude"])
def test_times_of_day_pass_midnight_within_and_between_files(reports, order):
    clock = dated(reports, "2024-03-04 22:10", "%H:%M:%S").loc[reports.sort_values(order, kind="stable").index]
    clock[clock.index < 900].to_csv("a.csv", index=False)
    clock[clock.index >= 900].to_csv("b.csv", index=False)
    assert assert_same(["a.csv", "b.csv"]).to_dict()["flights"] == 12


@pytest.mark.parametrize("seed", range(24))
def test_the_clock_of_chunks_agrees_with_that_of_the_whole(seed):
    random = np.random.default_rng(seed)
    seconds = np.sort(random.uniform(0, 3600 * (3, 15, 60)[seed % 3], 2000)) + random.uniform(0, 86_400)
    aircraft = random.integers(0, 5, 2000)
    order = (np.arange(2000), np.argsort(aircraft, kind="stable"), random.permutation(2000), np.arange(2000))[seed % 4]
    times, aircraft = (seconds if seed % 4 == 3 else seconds % 86_400)[order], aircraft[order]

    def read(clock):
        chunks = np.array_split(np.arange(2000), 7)
        found = np.concatenate([clock.past_midnight(times[at], Labels([*"abcde"], aircraft[at])) for at in chunks])
        return found - 86_400 * clock.first_day

    found = read(clock := Clock())
    found = read(corrected) if (corrected := clock.corrected()) else found
    np.testing.assert_allclose(found, past_midnight(times, aircraft), rtol=0, atol=1e-6)


def test_heights_that_only_some_parts_have(reports):
    reports.to_csv("plain.csv", index=False)
    level = follower("L1", altitude_ft=35_025.0, callsign="ABC1").drop(columns=["along", "right"])
    level.rename(columns={"flight": "icao24"}).to_csv("level.csv", index=False)
    result = assert_same(["plain.csv", "level.csv"])
    assert {tuple(pd.read_parquet(path)) for path in result._files()} == {tuple(result.table)}
    assert set(assert_same(["plain.csv", "level.csv"], level_flight=True).table["height_dev_ft"]) == {25}


def test_warnings_about_routes_and_listed_flights(reports):
    reports.to_csv("tracks.csv", index=False)
    far = STRAIGHT.table().assign(route="FAR", latitude=lambda table: table["latitude"] - 20)
    listed = pd.DataFrame({"flight": [*reports["flight"].unique(), "GHOST"], "route": STRAIGHT.table()["route"][0]})
    result = assert_same("tracks.csv", route=pd.concat([STRAIGHT.table(), far]), flight_routes=listed)
    assert {one.code for one in result.warnings} == {"route-offset", "route-unused", "listed-flight-unseen"}
    far.to_csv("route.csv", index=False)
    assert "No point is kept" in refusal("tracks.csv")


@pytest.mark.parametrize(("fault", "words"), [("F1,1700000000,north,5", '"north"'), ("F1,2", "2 fields")])
def test_a_bad_row_is_named_by_its_line_in_the_file(reports, fault, words):
    lines = reports.to_csv(index=False).splitlines()
    Path("tracks.csv").write_text("\n".join([*lines[:1000], fault, *lines[1000:], ""]))
    message = refusal("tracks.csv")
    assert "tracks.csv, line 1001" in message
    assert words in message
    assert assert_same("tracks.csv", skip_bad_rows=True).to_dict()["dropped"]["bad"] == 1


@pytest.mark.parametrize("name", ["late.csv", "crc.csv.gz", "cut.parquet"])
def test_a_corrupt_file_stops_the_run_by_name_or_is_skipped_whole(reports, name, tmp_path):
    reports.to_csv("good.csv", index=False)
    other = reports.assign(flight="X" + reports["flight"])
    text = other.to_csv(index=False).encode()
    damaged = {"late.csv": text + b"X1,soon,1,2\n", "crc.csv.gz": gzip.compress(text)[:-8] + bytes(8)}
    Path(name).write_bytes(damaged.get(name) or other.to_parquet()[:-50])
    files = [tmp_path / name, "good.csv"]
    for stream in (False, True):
        with pytest.raises(InvalidInputError, match=name):
            calib.deviations(files, route="route.csv", stream=stream)
        ledger = calib.deviations(files, route="route.csv", stream=stream, skip_bad_files=True).to_dict()
        assert ledger["points"] == len(reports)
        assert [one["name"] for one in ledger["inputs"]] == ["good.csv", "route.csv"]
        assert ledger["notes"][1].startswith(f"skipped whole: {name}")
        assert ledger["warnings"][0]["code"] == "bad-files-skipped"
        assert str(tmp_path) not in json.dumps(ledger)
    assert "No file could be read" in run("deviations", name, *ROUTE, "--stream", "--skip-bad-files").err


@pytest.mark.parametrize("name", ["out.csv", "out.csv.gz", "out.parquet"])
def test_the_saved_files_hold_what_those_of_a_run_in_memory_hold(reports, name):
    odd = reports.replace({"flight": {"F1": "=1+1", "F2": 'a,"b"'}})
    odd.assign(time=odd["time"] + 0.25 * (odd["flight"] == "F3")).to_csv("tracks.csv", index=False)
    read = pd.read_parquet if name.endswith("parquet") else pd.read_csv
    tables = []
    for way in ("--no-stream", "--stream"):
        assert run("deviations", "tracks.csv", *ROUTE, way, "-o", name, "--dropped", f"d-{name}").status == 0
        tables.append([in_order(read(name)), in_order(read(f"d-{name}"))])
    for whole, streamed in zip(*tables, strict=True):
        pd.testing.assert_frame_equal(streamed, whole)
    ledger = json.loads(Path(f"{name}.ledger.json").read_text())
    assert ledger["table_sha256"] == hashlib.sha256(Path(name).read_bytes()).hexdigest()
    assert len(calib.read_deviations(name).values) == ledger["ledger"]["kept"]


def test_figures_and_medians_come_from_a_sample_and_say_so(reports, monkeypatch):
    monkeypatch.setattr(sizes, "SIZES", TINY._replace(sample_points=300))
    result = calib.deviations(reports, route="route.csv", stream=True)
    assert "that of 300 of its points" in str(result)
    assert result.to_dict()["routes"][0]["median_xtk_nm"] == pytest.approx(1 + 5.5 / 9, abs=0.15)
    names = [one.name for one in result._flights]
    assert "F11" in names
    assert len(set(names)) == len(names) < 12
    assert len(result._tracks) == reports["flight"].isin(names).sum()
    assert result.plot().get_suptitle().startswith(f"A sample of {len(names)} of the 12 flights")


def test_large_inputs_stream_unasked_and_scratch_lasts_as_long_as_the_result(reports, scratch, monkeypatch):
    reports.to_csv("tracks.csv", index=False)
    assert calib.deviations("tracks.csv", route="route.csv")._files() is None
    monkeypatch.setattr(streaming, "_LARGE_BYTES", 1000)
    assert calib.deviations("tracks.csv", route="route.csv", stream=False)._files() is None
    result = calib.deviations("tracks.csv", route="route.csv")
    assert all(path.is_relative_to(scratch) and path.exists() for path in result._files())
    del result
    gc.collect()
    assert not list(scratch.iterdir())


FULL = OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(("fault", "status"), [(KeyboardInterrupt(), 130), (FULL, 2)])
@pytest.mark.parametrize("step", [(spills.pa.ipc, "new_file"), (stored.pq, "write_table"), (stored, "_as_csv")])
def test_an_interrupt_or_a_full_disk_leaves_nothing_behind(reports, scratch, monkeypatch, step, fault, status):
    reports.to_csv("tracks.csv", index=False)
    Path("out.csv").write_text("old")
    original, calls = getattr(*step), []

    def failing(*arguments, **options):
        calls.append(None)
        if len(calls) > 1:
            raise type(fault)(*fault.args)
        return original(*arguments, **options)

    monkeypatch.setattr(*step, failing)
    outcome = run("deviations", "tracks.csv", *ROUTE, "--stream", "--skip-bad-files", "-o", "out.csv")
    gc.collect()
    assert outcome.status == status
    assert ("No space left on device" in outcome.err) == (fault is FULL)
    assert Path("out.csv").read_text() == "old"
    assert {path.name for path in Path().rglob("*")} == {"out.csv", "route.csv", "tracks.csv", "scratch"}


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("name", ["out.csv", "out.parquet"])
def test_a_full_device_gets_no_ledger(reports, name):
    Path(name).symlink_to("/dev/full")
    with pytest.raises(InvalidInputError, match=f"{name} cannot be written: No space left"):
        calib.deviations(reports, route="route.csv", stream=True).save(name)
    assert not Path(f"{name}.ledger.json").exists()


def test_a_task_that_runs_twice_changes_nothing(reports, monkeypatch):
    def twice(function, items, label, threads):
        for item in items:
            result = function(item)
            function(item)
            yield result

    for module in ("intake", "spills", "run"):
        monkeypatch.setattr(f"calib.tracks.streaming.{module}.mapped", twice)
    monkeypatch.setattr(sizes, "SIZES", TINY._replace(fan_in=2))
    reports.to_csv("tracks.csv", index=False)
    assert_same("tracks.csv")


def test_a_scheduler_cannot_read_in_memory():
    assert (
        "Leave out it or --no-stream" in run("deviations", "a.csv", *ROUTE, "--no-stream", "--scheduler", "local").err
    )
