import errno
import gzip
import json
import os
import tracemalloc
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from commands import run
from flown import STRAIGHT, flight, together

import calib
from calib.samples.summaries import csv_chunks, parquet_chunks, summarize, tasks
from calib.samples.summaries.flight_keys import keys_of
from calib.tables.options import TableOptions

QUICK = ("--model", "laplace", "--intervals", "none")


@cache
def table(seed, rows=20_000, column="xtk_nm"):
    values = np.random.default_rng(seed).laplace(0, 0.2, rows).round(7)
    return pd.DataFrame({"flight": [f"D{seed}F{row // 40}" for row in range(rows)], column: values})


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(csv_chunks, "CHUNK_BYTES", 30_000)
    monkeypatch.setattr(csv_chunks, "RANGE_BYTES", 170_000)


@cache
def csv_of(seed):
    return table(seed).to_csv(index=False)


@cache
def summary_of(seed):
    return calib.summarize(table(seed))


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    """Two days as tables, as summaries, and merged."""
    folder = tmp_path_factory.mktemp("days")
    for day in (1, 2):
        (folder / f"{day}.csv").write_text(csv_of(day))
        run("summarize", folder / f"{day}.csv", "-o", folder / f"{day}.summary")
    table(1).to_parquet(folder / "1.parquet")
    merged = run("summarize", folder / "1.summary", folder / "2.summary", "-o", folder / "both.summary", "--json")
    assert merged.json["samples"] == 40_000
    return folder


def lines():
    return csv_of(0).splitlines()


def insert(at, *extra):
    text = lines()
    return "\n".join([*text[:at], *extra, *text[at:]]) + "\n"


FORMS = {
    "plain": lambda: insert(1),
    "no last newline": lambda: insert(1).rstrip(),
    "Windows": lambda: "\ufeff" + insert(1).replace("\n", "\r\n"),
    "old Mac": lambda: insert(1).replace("\n", "\r"),
    "title": lambda: insert(0, "Survey of 2025", "", "# made by hand"),
    "empty cells": lambda: insert(15_000, "X,", "Y,NA", "", ","),
    "comment": lambda: insert(15_000, "# restarted, at noon", "#Z,0.4"),
    "header again": lambda: insert(15_000, "flight,xtk_nm"),
    "totals": lambda: insert(20_001, "Total,123.4"),
    "quoted": lambda: insert(15_000, '"A,B",9.5', '" C ","-8.25"'),
    "unit in a cell": lambda: insert(15_000, "Q,7 NM"),
    "tabs": lambda: insert(1).replace(",", "\t"),
    "spaces": lambda: insert(1).replace(",", "   "),
    "one column": lambda: "\n".join(line.split(",")[1] for line in lines()),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("form", FORMS)
def test_streaming_reads_what_the_whole_reader_does(form, encoding):
    Path("a.csv").write_bytes(FORMS[form]().removeprefix("\ufeff" * (encoding != "utf-8")).encode(encoding))
    whole, streamed = calib.read_deviations("a.csv"), calib.summarize("a.csv")
    facts = streamed.to_dict()
    assert (facts["samples"], facts["skipped"]) == (len(whole.values), whole.skipped)
    assert facts["flights"] == (None if whole.flights is None else len(set(whole.flights)))
    assert np.array_equal(streamed._counts.digest.ends.values[-5000:], np.sort(whole.values)[-5000:])


@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_selection_and_units(name):
    frame = table(0, column="dev_m").assign(runway=np.where(np.arange(20_000) < 12_000, "26L", "08R"))
    frame.to_csv(name, index=False) if name.endswith("csv") else frame.to_parquet(name)
    table(1).assign(runway="08R").to_csv("first.csv", index=False)
    summary = calib.summarize(["first.csv", name], where="runway=08R")
    assert (summary.to_dict()["samples"], summary.to_dict()["skipped"]) == (28_000, {"not selected": 12_000})
    assert np.isclose(summary._counts.digest.thinned, frame["dev_m"].iloc[-1] / 1852, rtol=1e-12, atol=0).any()


ROW = np.arange(12_000)
SIGNED = np.random.default_rng(5).normal(0, 1, len(ROW)).round(6)
SIZE, EARLY, MIDDLE = np.abs(SIGNED), ROW < 6000, (ROW >= 6000) & (ROW < 9000)
# The columns beside the flights, and the deviations that they mean or the refusal that they earn.
QUALIFIED = {
    "units change": ({"xtk": SIGNED, "unit": np.where(EARLY, "m", "NM")}, "mixes"),
    "units change in the middle": ({"xtk": SIGNED, "unit": np.where(MIDDLE, "m", "NM")}, "mixes"),
    "units in cells change": ({"xtk": np.char.add(SIGNED.astype(str), np.where(EARLY, " m", " NM"))}, "is not in"),
    "unit stated once": ({"xtk": SIGNED, "unit": np.where(ROW == 0, "NM", "")}, SIGNED),
    "sorted by side": ({"xtk_nm": SIZE, "side": np.where(EARLY, "R", "L")}, np.where(EARLY, SIZE, -SIZE)),
    "sides stop": ({"xtk_nm": SIZE, "side": np.where(EARLY, "L", "")}, "has no side"),
    "runway sides, signs first": ({"xtk_nm": np.sort(SIGNED), "side": "L"}, SIGNED),
    "runway sides, signs last": ({"xtk_nm": np.sort(SIGNED)[::-1], "side": "L"}, SIGNED),
    "corridor in the middle": ({"xtk_nm": SIGNED, "corridor_nm": np.where(MIDDLE, 9, np.nan)}, SIGNED),
}


@pytest.mark.parametrize(
    ("form", "name"),
    [*((form, "a.parquet") for form in QUALIFIED), ("units change", "a.csv"), ("sorted by side", "a.csv")],
)
def test_units_sides_and_corridors_count_in_every_row(form, name, monkeypatch):
    monkeypatch.setattr(parquet_chunks, "CHUNK_ROWS", 3000)
    monkeypatch.setattr(csv_chunks, "CHUNK_BYTES", 70_000)
    columns, expected = QUALIFIED[form]
    frame = pd.DataFrame({"flight": ROW // 40, **columns})
    frame.to_csv(name, index=False) if name.endswith("csv") else frame.to_parquet(name)
    is_streamable = form in ("sorted by side", "runway sides, signs first")
    for is_large in (True,) if is_streamable else (False, True):
        monkeypatch.setattr(tasks, "_LARGEST_READ_WHOLE", 0 if is_large else 1 << 30)
        if isinstance(expected, str) or (is_large and not is_streamable):
            with pytest.raises(calib.InvalidInputError, match=None if is_large else expected):
                calib.summarize(name)
            continue
        summary = calib.summarize(name)
        assert np.array_equal(summary._counts.digest.ends.values, np.sort(expected))
        assert summary.to_dict().get("corridor") == (9 if "corridor" in form else None)


@pytest.mark.parametrize(
    ("column", "more"), [("xtk_nm", {}), ("xtk_nm", {"side": "L"}), ("height_dev_ft", {"corridor_nm": 9})]
)
def test_columns_with_no_bearing_keep_the_fast_path(column, more):
    table(0, 5000, column).assign(route="R", leg="A-B", along_nm=1.5, **more).to_csv("a.csv", index=False)
    assert tasks.survey(tasks.Task(Path("a.csv"), TableOptions(), Path("a.csv"))).direct


def test_a_row_that_is_commented_out_is_not_streamed():
    text = [f"R,{line}" for line in lines()]
    text[9000] = "# R,X,77"
    Path("a.csv").write_text("\n".join(text))
    assert calib.summarize("a.csv").to_dict()["samples"] == 19_999


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("cell", ["0..3", "inf", "1e99"])
def test_a_bad_cell_is_named_by_its_true_line(packed, cell):
    content = insert(17_000, f"X,{cell}").encode()
    Path("a.csv").write_bytes(gzip.compress(content) if packed else content)
    outcome = run("summarize", "a.csv")
    assert (outcome.status, outcome.err) == (2, run("fit", "a.csv", "--no-stream").err)
    assert "a.csv, line 17001" in outcome.err
    assert run("summarize", "a.csv", "--skip-bad-rows", "--json").json["skipped"] == {"bad": 1}


@pytest.mark.parametrize("damage", ["parquet", "late cell", "gzip", "summary", "missing"])
def test_a_corrupt_file_stops_the_run_or_is_skipped_whole(damage):
    Path("good.csv").write_text(csv_of(1))
    name = {"parquet": "bad.parquet", "gzip": "bad.csv.gz", "summary": "bad.summary"}.get(damage, "bad.csv")
    if damage == "late cell":
        Path(name).write_text(insert(19_000, "X,what"))
    elif damage != "missing":
        {"parquet": table(2).to_parquet, "gzip": table(2).to_csv, "summary": summary_of(2).save}[damage](name)
        Path(name).write_bytes(Path(name).read_bytes()[:-3000])
    stopped = run("fit", "good.csv", name, "--stream", *QUICK)
    assert (stopped.status, stopped.err.startswith(f"error: {name}"), "--skip-bad-files" in stopped.err) == (
        2,
        True,
        True,
    )
    fitted = run("fit", "good.csv", name, "--skip-bad-files", *QUICK, "--json").json
    assert fitted["data"]["samples"] == 20_000
    assert name in next(one["message"] for one in fitted["warnings"] if one["code"] == "bad-files-skipped")
    assert os.getcwd() not in json.dumps(fitted)  # noqa: PTH109


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (lambda: table(2, column="dev_ft"), "lengths in ft"),
        (lambda: table(2, column="height_dev_nm"), "heights"),
        (lambda: table(2).drop(columns="flight"), "no flight column"),
        (lambda: table(2).assign(corridor_nm=9), "a corridor of 9 NM"),
        (lambda: table(2).assign(abs_xtk_nm=lambda f: f.pop("xtk_nm").abs()), "absolute values"),
        (lambda: table(1)[::-1], "count twice"),
    ],
)
def test_summaries_that_cannot_be_merged_are_refused_by_name(other, cause):
    summary_of(1).save("may.summary")
    calib.summarize(other()).save("june.summary")
    outcome = run("fit", "may.summary", "june.summary", *QUICK)
    assert outcome.status == 2
    assert all(text in outcome.err for text in ("may.summary", "june.summary", cause))


@pytest.mark.parametrize("again", ["1.summary", "both.summary", "1.csv", "1.parquet"])
def test_the_same_data_never_count_twice(again, days, monkeypatch):
    monkeypatch.chdir(days)
    outcome = run("fit", "1.summary", again, *QUICK)
    assert (outcome.status, f"1.summary and {again}" in outcome.err) == (2, True)


def test_summaries_of_tracks_share_their_routes_and_carry_their_ledgers():
    STRAIGHT.table().to_csv("route.csv", index=False)
    for day in (1, 2):
        flights = (flight([(-20, n / 10), (220, n / 10)], f"D{day}F{n}") for n in range(-4, 5))
        together(*flights).drop(columns=["along", "right"]).to_csv(f"{day}.csv", index=False)
        assert run("summarize", f"{day}.csv", "--route", "route.csv", "-o", f"{day}.summary").status == 0
    data = run("fit", "1.summary", "2.summary", *QUICK, "--json").json["data"]
    assert (data["flights"], data["ledger"]["points"], data["ledger"]["kept"]) == (18, 18 * 192, data["samples"])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("fit a.summary --by flight", "--by needs the rows"),
        ("fit a.summary --where flight=A", "cannot change a summary"),
        ("tail a.summary", "is a summary"),
        ("fit histogram.csv --stream", "is a histogram"),
        ("summarize a.summary -o a.summary", "is an input"),
        ("fit a.summary --no-stream --skip-bad-files", "needs streaming"),
        ("fit far.summary", "finer than a summary resolves"),
    ],
)
def test_what_a_summary_cannot_do_is_refused(arguments, cause):
    summary_of(1).save("a.summary")
    if "far" in arguments:
        calib.summarize(table(1, 90_000).assign(xtk_nm=lambda f: f["xtk_nm"] + 1000)).save("far.summary")
    Path("histogram.csv").write_text("lower_nm,upper_nm,count\n0,1,90\n1,2,9\n2,3,1\n")
    outcome = run(*arguments.split())
    assert (outcome.status, cause in outcome.err) == (2, True)


def test_large_files_are_streamed_unless_they_cannot_be(monkeypatch):
    monkeypatch.setattr(summarize, "_STREAMED_FROM_MB", 0.1)
    table(1).assign(w=2).to_csv("a.csv", index=False)
    options = [
        run("fit", "a.csv", *QUICK, "--json", *more).json["provenance"]["options"] for more in ([], ["--weight", "w"])
    ]
    assert [one.get("stream") for one in options] == [True, None]


def test_memory_does_not_grow_with_the_rows(monkeypatch):
    monkeypatch.setattr(csv_chunks, "RANGE_BYTES", 1 << 30)
    monkeypatch.setattr(csv_chunks, "CHUNK_BYTES", 1 << 20)
    body, peaks = "\n".join([*lines()[1:], ""]), []
    for copies in (20, 100):
        Path("a.csv").write_text("flight,xtk_nm\n" + body * copies)
        tracemalloc.start()
        assert calib.summarize("a.csv").to_dict()["samples"] == 20_000 * copies
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 2 * 80 * 20_000  # two bytes for each further row, where its value takes eight


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_full_disk_or_an_interrupt_leaves_the_earlier_file(monkeypatch, fault):
    Path("a.csv").write_text(csv_of(1))
    Path("a.summary").write_bytes(b"earlier")

    def fail(_):
        raise fault

    monkeypatch.setattr(os, "fsync", fail)
    assert run("summarize", "a.csv", "-o", "a.summary").status != 0
    assert {path.name: path.read_bytes()[:7] for path in Path().iterdir()} == {
        "a.summary": b"earlier",
        "a.csv": b"flight,",
    }


@pytest.mark.parametrize(
    ("change", "cause"), [("version", "newer navcalib"), ("counts", "do not agree"), ("shape", "wrong type")]
)
def test_an_altered_summary_is_refused(change, cause):
    summary_of(1).save("a.summary")
    with zipfile.ZipFile("a.summary") as old, zipfile.ZipFile("b.summary", "w") as new:
        for name in old.namelist():
            content = old.read(name)
            if change == "version":
                content = content.replace(b'"version": 2', b'"version": 3')
            elif name == "counts.npy":
                content = content[:-8] + (99).to_bytes(8, "little") * (change == "counts")
            new.writestr(name, content)
    assert cause in run("fit", "b.summary", *QUICK).err


def test_the_keys_of_flights_never_change():
    def scrambled(x):
        x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
        return x ^ x >> 31

    names = ["", "3e1234_AFR1", "é", "AB", "BA"]
    expected = [
        scrambled(sum(scrambled(at << 8 | byte) for at, byte in enumerate(name.encode(), 1)) % 2**64) for name in names
    ]
    assert keys_of(pa.array(["x", *names])[1:]).tolist() == expected


def test_a_version_1_summary_opens_and_merges():
    """It is of calib.simulate("laplace:sigma=0.3NM", flights=300, points=100, seed=1), rounded to 0.01 NM."""
    stored = Path(__file__).parents[3] / "fixtures/summary-v1.summary"
    same = calib.simulate("laplace:sigma=0.3NM", flights=300, points=100, seed=1).round({"xtk_nm": 2})
    found, whole = (calib.fit(data, model="laplace", intervals=False) for data in (stored, same))
    assert found.parameters["sigma"] == pytest.approx(whole.parameters["sigma"], rel=1e-3)
    assert calib.summarize([stored, calib.summarize(same[:150])]).to_dict()["flights"] == 300


def test_a_stray_quotation_mark_loses_no_row_silently():
    text = [f"{line},note" for line in lines()]
    text[9000] = text[9000].replace("note", '"oops')
    Path("a.csv").write_text("\n".join(text))
    outcome = run("summarize", "a.csv")
    assert (outcome.status, "line 9001: a quotation mark is not closed" in outcome.err) == (2, True)


def test_a_point_after_whole_numbers_is_not_taken_for_a_decimal_mark():
    text = ["flight;xtk_m", *(f"F{row // 40};{row % 90 - 45}" for row in range(30_000))]
    text[20_000] = "G;1.250"
    Path("a.csv").write_text("\n".join(text))
    assert "--decimal" in run("summarize", "a.csv").err
    assert calib.summarize("a.csv", decimal="comma").to_dict()["largest"] == 1250
