"""Headers of two rows, labels written once, several sheets, empty days, row names, and logs padded by a crash."""

import gzip
from pathlib import Path

import pytest
from commands import run
from saved_tables import read, refusal, workbook, zipped

import calib
from calib.tracks.readers.reading import read_tracks

DAY = "flight,xtk_nm\nA,0.5\nB,-1\n"
TRACK_HEADER = "callsign,time,latitude,longitude\n"
TRACKS = TRACK_HEADER + "AFR1,1711893600,0,10\n,1711893660,0,10.1\nBAW2,1711893600,1,10\n,1711893660,1,10.1\n"


def test_merged_left_and_right():
    sample = calib.read_deviations(Path(__file__).parents[2] / "cases/merged-left-right/lr.xlsx")
    assert (len(sample.values), list(sample.values[2:4]), len(set(sample.flights))) == (80, [0.02, -0.229], 20)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Flight,Deviation (NM),\n,Left,Right\nA,,0.5\nB,1,\n", {}),
        ("Flight,Deviation (NM),\n,Left,Right\nA,,0.5\nB,1,\n", {"column": "Deviation (NM)"}),
        ("Survey;;\n;XTK;XTK\nFlight;R (NM);L (NM)\nA;0,5;0\nB;-;-1\nTotal;0,5;-1\n", {}),
        ("flight,left_nm,right_nm\nA,,0.5\nB,1,\n", {"column": "left_nm"}),
        ("Flight,Deviation,\n,Lateral (NM),Vertical (ft)\nA,0.5,10\nB,-1,20\n", {"column": "Lateral (NM)"}),
        ("Flight,Deviation (NM),\n,Lateral,Along\nA,0.5,10\nB,-1,20\n", {}),
        ("Flight,Measured,\n,xtk_nm,speed\nA,0.5,410\nB,-1,420\n", {}),
        ("Flight,Cross-track\n,error (NM)\nA,0.5\nB,-1\n", {}),
        ('"flight" "xtk_nm"\n"1" "A" 0.5\n"7" "B" -1\n', {}),
        ('"flight","xtk_nm"\n"1","A",0.5\n"2","B",-1\n', {}),
    ],
)
def test_headers(text, options, tmp_path):
    sample = read(tmp_path, text, **options)
    assert (list(sample.values), list(sample.flights), sample.unit) == ([0.5, -1], ["A", "B"], "NM")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Flight,Deviation,\n,Lateral (NM),Vertical (ft)\nA,0.5,10\n", 'Lateral (NM)", "Deviation Vertical (ft)"'),
        ("Flight,Abweichung (NM),\n,Links,Rechts\nA,,0.5\nB,1,\n", '"Abweichung Links (NM)", "Abweichung Rechts'),
        (",Flight,Deviation (NM)\nRight,,Left\n0.5,A,\n,B,1\n", '"Left" heads one side'),
        ("flight,left_nm,right_nm\nA,,0.5\nB,1,2\n", 'line 3, column "right_nm": "2" has a value to the left'),
        ("flight,xtk_nm\n1,0,5\n2,1,25\n3,0,75\n", "no rows"),  # decimal commas are not row names
    ],
)
def test_headers_that_are_refused(text, message, tmp_path):
    assert message in refusal(tmp_path, text, skip_bad_rows=True)


def test_labels_written_once_select_their_whole_block(tmp_path):
    text = "runway,flight,type,xtk_nm,remark\n"
    text += "26L,A,B738,0.1,gust\n,,,0.7,\n,B,A320,0.3,\n,,,9,\n08R,C,B738,0.2,\n,,,0.6,\n"
    sample = read(tmp_path, text, where="runway=26L", by="type")
    assert (list(sample.flights), list(sample.groups)) == (list("AABB"), ["B738", "B738", "A320", "A320"])
    assert list(read(tmp_path, text, where="remark!=gust").values) == [0.7, 0.3, 9, 0.2, 0.6]


def test_a_missing_label_is_not_filled(tmp_path):
    assert list(read(tmp_path, "flight,xtk_nm\nA,0.1\nA,0.7\n,0.3\n,0.5\nB,0.2\n").flights) == ["A", "A", "", "", "B"]


def test_labels_are_not_filled_where_most_rows_have_their_own(tmp_path):
    labels = ["A1", "", "A3", "A4", "", "A6", "", "A8", "A9"]
    text = "flight,xtk_nm\n" + "".join(f"{label},{0.13 * at**2 - 1:.2f}\n" for at, label in enumerate(labels))
    assert list(read(tmp_path, text).flights) == labels


def test_several_sheets(tmp_path):
    months = {"May": [["xtk_nm"], [1], [2]], "June": [["xtk_m"], [926]], "July": [["xtk_nm"]]}
    (tmp_path / "t.xlsx").write_bytes(workbook("xlsx", **months))
    facts = run(
        "summarize", tmp_path / "t.xlsx", "--sheet=May", "--sheet=2", "--sheet=July", "-o", tmp_path / "s", "--json"
    ).json
    assert facts["samples"] == 3
    assert "would count twice" in refusal(tmp_path, workbook("xlsx", **months), sheet=["May", 1])


@pytest.mark.parametrize("load", [calib.read_deviations, calib.summarize])
def test_empty_days(load, tmp_path):
    days = {"1.csv": b"", "2.csv": b"flight,xtk_nm\n", "3.csv": DAY.encode(), "4.csv.gz": gzip.compress(b"")}
    days |= {"5.csv": b"\xef\xbb\xbf\r\n", "6.json": b"[]", "7.zip": zipped({"a.csv": "", "b.csv": ""})}
    (folder := tmp_path / "days").mkdir()
    for name, content in days.items():
        (folder / name).write_bytes(content)
    (tmp_path / "days.zip").write_bytes(zipped({name: days[name] for name in list(days)[:-1]}))
    for data in (folder, tmp_path / "days.zip", sorted(folder.iterdir())):
        found = load(data)
        size, notes = (
            (len(found.values), found.notes)
            if load is calib.read_deviations
            else (found.to_dict()["samples"], found._about.notes)
        )
        assert (size, [day for day in "12456" if f'"{day}.' not in "".join(notes)]) == (2, [])
    with pytest.raises(calib.InvalidInputError, match=r"no rows of data|No file has a row"):
        load([folder / "2.csv", folder / "6.json"])


def test_a_day_whose_values_are_lost_is_not_an_empty_one(tmp_path):
    assert "b.csv has no rows of data" in refusal(tmp_path, zipped({"a.csv": DAY, "b.csv": "flight,xtk_nm\nC,\n"}))


@pytest.mark.parametrize(
    "content",
    [
        (DAY + "C,1").encode(),
        (DAY + "C,1").encode("utf-16"),
        b'{"xtk_nm": 0.5}\n{"xtk_nm": -1}\n{"xtk_nm": 1',
    ],
)
def test_a_log_padded_with_zero_bytes(content, tmp_path):
    sample = read(tmp_path, content + bytes(4096))
    assert (list(sample.values), sample.skipped, "cut short" in sample.notes[0]) == ([0.5, -1], {"cut short": 1}, True)


def test_tracks_with_empty_days_and_padding(tmp_path):
    (tmp_path / "t.zip").write_bytes(zipped({"1.csv": "", "2.csv": TRACKS + "\0" * 999, "3.csv": TRACK_HEADER}))
    tracks = read_tracks(tmp_path / "t.zip")
    assert (len(tracks), [one.code for one in tracks.warnings]) == (4, ["recording-cut-short"])
