"""A row of totals is never a sample, and a sample is never dropped for its label."""

import pandas as pd
import pytest
from saved_tables import read

import calib

ROWS = "A,B738,0.5\nB,A320,-1\nC,B738,2.25\nD,A320,1\n"
TABLE = "flight,type,xtk_nm\n" + ROWS


@pytest.mark.parametrize(
    "ending",
    [
        "Total,,2.75",
        "TOTAL:,4 flights,2.75",
        "Total,2.75",
        ",Total,2.75",
        "Summe,,2.75",
        "Total (all flights),,2.75",
        "Std dev,all types,1.35",
        "Max,,2.25",
        ",,2.75",
        ",,0.6875",
        "Mean,,0.69\nMin,,-1\nMax,,2.25",
        "RMS,,1.35\nStd,,1.16\n95%,,2.06",
        "P95,,2.06\n99th percentile,,2.2\nKurtosis,,1.9",
    ],
)
def test_closing_totals(ending, tmp_path):
    sample = read(tmp_path, TABLE + ending)
    assert (list(sample.values), sample.skipped) == ([0.5, -1, 2.25, 1], {"totals": ending.count("\n") + 1})


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("runway,flight,xtk_nm\n26L,A,1\n26L,B,2\n26L,Total,3\n08R,C,4\n08R,D,1\n08R,Total,5\n", [1, 2, 4, 1]),
        ("runway,xtk_nm\n26L,1\n26L Total,1\n08R,4\n08R Total,4\nGrand Total,5\n", [1, 4]),
        ("flight,xtk_nm\nTotal,3\nA,1\nB,2\n", [1, 2]),
        ("xtk_nm\n0.512\n-1.25\n2.031\n1.293\n", [0.512, -1.25, 2.031]),
    ],
)
def test_totals_elsewhere(text, values, tmp_path):
    assert list(read(tmp_path, text).values) == values


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("type,xtk_nm\nB738,1\nMAX,9\nA320,2\nMAX,7\n", [1, 9, 2, 7]),
        ("operator,flight,xtk_nm\nTOTAL,T1,9\nAFR,A1,1\nTOTAL,T2,7\n", [9, 1, 7]),
        ("flight,xtk_nm\nA,1\nTOTAL,9\nTOTAL,7\n", [1, 9, 7]),
        ("flight,xtk_nm,remark\nA,1,\nB,9,maximum\n", [1, 9]),
        ("flight,xtk_nm,remark\nA,1,mean\nB,1,\nC,2,average speed\nD,9,\n", [1, 1, 2, 9]),
        ("flight,xtk_nm\nA,1\nA,2\nB,4\n,9\n", [1, 2, 4, 9]),
        ("dev_ft\n25\n50\n25\n100\n", [25, 50, 25, 100]),
    ],
)
def test_data_that_only_looks_like_totals(text, values, tmp_path):
    assert list(read(tmp_path, text).values) == values


def test_totals_in_a_frame_and_in_json(tmp_path):
    frame = pd.DataFrame({"xtk_nm": [1.0, 2.0]})
    frame.loc["Total"] = frame.sum()
    records = '[{"flight": "A", "xtk_nm": 1}, {"flight": "B", "xtk_nm": 2}, {"flight": "Total", "xtk_nm": 3}]'
    for sample in (calib.read_deviations(frame), read(tmp_path, records)):
        assert (list(sample.values), sample.skipped) == ([1, 2], {"totals": 1})
