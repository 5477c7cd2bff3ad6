"""Histograms, censored values and weights."""

from math import inf

import numpy as np
import pandas as pd
import pytest
from saved_tables import read, refusal, workbook

import calib
from calib.samples.deviations import select


def classes(*texts):
    return "class (NM);count\n" + "".join(f"{text};{count}\n" for count, text in enumerate(texts, start=1))


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("lower_nm,upper_nm,count\n0,5,1\n5,10,2\n10,,3\n", [0, 5, 10, inf]),
        ("From (NM),To (NM),Number of flights\n-inf,-1,1\n-1,1,2\n1,inf,3\nTotal,,6\n", [-inf, -1, 1, inf]),
        ("xtk_nm_min,xtk_nm_max,n\n0,4,1\n5,9,2\n10,14,3\n,,6\n", [0, 4.5, 9.5, 14.5]),
        ("bin_left,bin_right,centre,freq\nNM,NM,NM,\n0,1,0.5,1\n1,2,1.5,2\n>2,,,3\n", [0, 1, 2, inf]),
        (classes("0-5", "5-10", ">10"), [0, 5, 10, inf]),
        (classes("0 \u2013 5 NM", "5 \u2013 10 NM", "10+"), [0, 5, 10, inf]),
        (classes("<-10", "-10 to -5", "-5--2", "-2-2", "2 or more"), [-inf, -10, -5, -2, 2, inf]),
        (classes("-5 to -10", "0 to -5", "0 to 5"), [-10, -5, 0, 5]),
        (classes("[0,5)", "[5,10)", "[10,inf)"), [0, 5, 10, inf]),
        (classes("(-0.5, 0.5]", "(0.5, 1.5]"), [-0.5, 0.5, 1.5]),
        ("class_nm,count\n[0,5),1\n[5,10),2\n", [0, 5, 10]),
        (classes("0-0,5", "0,5-1,5", "\u22651,5"), [0, 0.5, 1.5, inf]),
        (classes("0 <= x < 5", "5 \u2264 x < 10", "x >= 10"), [0, 5, 10, inf]),
        (classes("less than 5", "5 to <10", "over 10"), [0, 5, 10, inf]),
        (classes("0-4", "5-9", "10+"), [0, 4.5, 9.5, inf]),
        (classes("0-5", "6-10", "11-15", ">15"), [0, 5.5, 10.5, 15.5, inf]),
        (classes("0", "1-5", "6-10"), [0, 0.5, 5.5, 10.5]),
        (classes("-100 to -25", "0 to 75", "100 to 175"), [-112.5, -12.5, 87.5, 187.5]),
        (classes("0.0-0.4", "0.5-0.9"), [0, 0.45, 0.95]),
        (classes("5-10 L", "0-5 L", "0-5 R", ">5 R"), [-10, -5, 0, 5, inf]),
        (classes("+-5", "\u00b15-10", ">\u00b110"), [0, 5, 10, inf]),
        (classes("-10 to -5", "\u00b15", "5 to 10"), [-10, -5, 5, 10]),
        ("deviation_nm,count\n-1,1\n0,2\n1,3\n", [-1.5, -0.5, 0.5, 1.5]),
        ("abs deviation (NM),frequency,%\n0,1,17\n2,2,33\n4,3,50\n", [0, 1, 3, 5]),
        ("centre_nm,n\n-3,1\n0,2\n2,3\n", [-4.5, -1.5, 1, 3]),
        ("centre_nm,n\n2.5,1\n7.5,2\n>10,3\n", [0, 5, 10, inf]),
        ("Bin (NM),Frequency\n-1,1\n1,2\nMore,3\n", [-inf, -1, 1, inf]),
    ],
)
def test_edges(text, edges, tmp_path):
    sample = read(tmp_path, text)
    assert list(sample.lower) == pytest.approx(edges[:-1])
    assert list(sample.upper) == pytest.approx(edges[1:])
    assert list(sample.lower[1:]) == list(sample.upper[:-1])
    assert (list(sample.counts), sample.unit, sample.flights) == (list(range(1, len(edges))), "NM", None)


@pytest.mark.parametrize(
    ("text", "lower", "upper"),
    [
        (classes("0-5", "5-10", "20-25"), [0, 5, 20], [5, 10, 25]),
        (classes("[0,1)", "[2,3)"), [0, 2], [1, 3]),
        ("centre_nm,n\n-1,1\n0,2\n9,3\n", [-1.5, -0.5, 8.5], [-0.5, 0.5, 9.5]),
    ],
)
def test_classes_that_were_left_out_stay_empty(text, lower, upper, tmp_path):
    sample = read(tmp_path, text)
    assert (list(sample.lower), list(sample.upper)) == (lower, upper)


def test_middles_empty_classes_and_notes(tmp_path):
    sample = read(tmp_path, "xtk_nm,count\n+-5,7\n5-10,0\n>10,1\nTotal,8\n")
    assert (list(sample.values), list(sample.counts), sample.unsigned) == ([2.5, 7.5, 10], [7, 0, 1], True)
    assert (sample.notes, sample.skipped) == (("histogram of 3 classes by edges",), {"totals": 1})


def test_histograms_from_numpy_pandas_and_a_workbook(tmp_path):
    values = pd.Series([-0.5, 0.25, 0.5, 0.75, 1.5], name="xtk_nm")
    counts, edges = np.histogram(values, [-1, 0, 1, 2])
    for sample in (
        calib.read_deviations(pd.DataFrame({"lower": edges[:-1], "upper": edges[1:], "n": counts}), unit="NM"),
        calib.read_deviations(pd.cut(values, edges).value_counts(sort=False)),
        read(tmp_path, workbook("xlsx", a=[["centre_nm", "count"], [-0.5, 1], [0.5, 3], [1.5, 1]])),
    ):
        assert (list(sample.lower), list(sample.upper), list(sample.counts)) == ([-1, 0, 1], [0, 1, 2], [1, 3, 1])


def test_the_count_option_settles_the_doubt(tmp_path):
    text = "xtk_nm,n\n1,4\n-1,7\n0,2\n"
    assert "--count none" in refusal(tmp_path, text)
    assert read(tmp_path, text, count="none").counts is None
    assert list(read(tmp_path, text, count="n").lower) == [0.5, -1.5, -0.5]
    assert list(read(tmp_path, "xtk_nm,Flüge\n0-1,4\n1-2,7\n", count="flüge").counts) == [4, 7]


@pytest.mark.parametrize("text", ["xtk_nm;n\n0-0.5;15,230\n>0.5;4\n", "xtk_nm;n\n0-0,5;15.230\n>0,5;4\n"])
def test_the_classes_show_what_groups_the_counts(text, tmp_path):
    assert list(read(tmp_path, text).counts) == [15230, 4]


def test_a_histogram_with_no_header(tmp_path):
    sample = read(tmp_path, "0-5,10\n5-10,3\n", count=2, unit="NM")
    assert (list(sample.upper), list(sample.counts)) == ([5, 10], [10, 3])


def test_an_unrelated_count_in_a_sample_is_noted(tmp_path):
    sample = read(tmp_path, "flight,xtk_nm,satellite_count\nA,1,7\nA,-1,8\n")
    assert (sample.counts, sample.notes) == (
        None,
        ('each row is one deviation; "satellite_count" is not used as a count',),
    )


def test_overlap_is_judged_within_a_group(tmp_path):
    text = "runway,xtk_nm,count\n26L,0-5,1\n26L,5-10,2\n08R,0-10,3\n"
    assert "overlaps" in refusal(tmp_path, text)
    assert list(read(tmp_path, text, by="runway").upper) == [5, 10, 10]
    assert list(read(tmp_path, text, where="runway=26L").counts) == [1, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (classes("0-5", "4-10"), 'line 3, column "class (NM)": "4-10" overlaps the class "0-5" in line 2'),
        (classes("\u00b15", "\u00b110"), "overlaps"),
        (classes(">5", ">10"), "overlaps"),
        (classes("0-5", "10-15"), "can be rounding or empty classes"),
        (classes("0", "0-5", "5-10"), "a class with no width"),
        (classes("0", "5", "10"), "can hold the centre of each class or one of its edges"),
        ("centre_nm,n\n1,5\n", "one centre"),
        ("centre_nm,n\n1,5\n1,6\n2,1\n", "overlaps"),
        ("xtk_nm,count\n0-5,3\n5-10,-1\n", 'line 3, column "count": "-1" is a negative count'),
        ("xtk_nm,count\n0-5,0.75\n5-10,0.25\n", 'line 2, column "count": "0.75" is not a whole number'),
        ("xtk_nm,count\n0-5,0\n5-10,0\n", "every count is 0"),
        ("xtk_nm,percent\n0-5,75\n5-10,25\n", "are not counts"),
        ("xtk_nm,Frequency (%)\n0,75\n1,20\n2,5\n", "are not counts"),
        ("xtk_nm,cumulative count\n0-5,75\n5-10,90\n", "are not counts"),
        ("xtk_nm,frequency\n0-5,75\n5-10,25\n", "adds up to 100"),
        ("xtk_nm;count\n0-5;1.000\n5-10;25\n", "--decimal"),
        ("xtk_nm,Flüge\n0-5,75\n5-10,20\n", "Name them with --count"),
        ("xtk_nm,Flüge\n0,75\n1,20\n2,9\n3,2\n4,1\n", "--count none"),
        ("xtk_nm,count_2024\n1,75\n0,20\n", "--count none"),
        ("flight,xtk_nm,count\nA,0,75\nB,1,20\nC,2,9\n", "--count none"),
        ("xtk_nm,No.\n0,75\n1,20\n5,9\n", "--count none"),
        ("xtk_nm,Flüge\n0,75\n1,20\n2,9\n5,2\n10,1\n", "--count none"),
        ("xtk_nm,count\n0-5,3\n5-10,oops\n", "would pass for an empty one"),
        ("xtk_nm,count\n0-5,3\n5-10,1,2\n", "line 3 has 3 fields"),
        (classes("5\u00b11", "60-70"), '"5\u00b11" is not a number'),
        ("xtk_nm,count,n\n0-5,1,2\n", "several columns named like counts"),
    ],
)
def test_refused_even_when_bad_rows_are_skipped(text, message, tmp_path):
    assert message in refusal(tmp_path, text, skip_bad_rows=True)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("xtk_nm,count\n0-5,3\n5-10,\n", {}, "write 0 for an empty class"),
        ("xtk_nm,count\n0-5,3\n5-10,1\n,9\n", {}, "is not a class, but its row has a count"),
        ("xtk_nm,count\n0-5,75%\n5-10,25%\n", {}, "is a percentage"),
        ("xtk_nm,count\n0-5,3\n10-May,1\n10-15,1\n", {}, 'line 3, column "xtk_nm": "10-May"'),
        ("lower_nm,upper_nm,count\n5,0,3\n", {}, "is above the upper edge"),
        ("lower_nm,upper_ft,count\n0,5,3\n", {}, 'the name "upper_ft" says ft'),
        ("lower_nm,count\n0,3\n5,1\n10,1\n", {}, "gives one edge"),
        ("xtk_nm,pct\n0-5,75\n", {"count": "pct"}, "are not counts"),
        ("xtk_nm,count,w\n0-5,75,1\n", {"weight": "w"}, "no use for --flight or --weight"),
        ("xtk_nm\n1\n2\n0-5\n", {}, "a class needs its count"),
        ("xtk_nm,w\n1,-2\n", {"weight": "w"}, 'line 2, column "w": "-2" is a negative weight'),
        ("xtk_nm,w\n1,inf\n", {"weight": "w"}, "is not a finite number"),
        ("xtk_nm,w\n1,\n", {"weight": "w"}, "is empty"),
    ],
)
def test_bad_cells(text, options, message, tmp_path):
    assert message in refusal(tmp_path, text, **options)


def test_censored_values(tmp_path):
    sample = read(tmp_path, "flight,xtk_nm\nA,0.5\nA,>25\nB,<=-2\nB,-1\n")
    assert list(sample.values) == [0.5, 25, -2, -1]
    assert (list(sample.lower), list(sample.upper), sample.counts) == ([0.5, 25, -inf, -1], [0.5, inf, -2, -1], None)
    exact = select(sample, sample.lower == sample.upper)
    assert (list(exact.values), list(exact.flights), exact.lower, exact.upper) == ([0.5, -1], ["A", "B"], None, None)


@pytest.mark.parametrize(
    ("text", "lower", "upper"),
    [("xtk_nm\n1 R\n>5 L\n<1 L\n", [1, -inf, -1], [1, -5, 0]), ("xtk_nm\n1\n<0.1\n2\n", [1, 0, 2], [1, 0.1, 2])],
)
def test_censored_sizes(text, lower, upper, tmp_path):
    sample = read(tmp_path, text)
    assert (list(sample.lower), list(sample.upper)) == (lower, upper)


def test_weights_are_used_only_when_asked_for(tmp_path):
    text = "xtk_nm,weight\n1,0.5\n-2,0\n3,2\n"
    assert read(tmp_path, text).weights is None
    sample = read(tmp_path, text, weight="Weight")
    assert (list(sample.values), list(sample.weights), sample.weight_column) == ([1, 3], [0.5, 2], "weight")
    assert sample.skipped == {"of weight 0": 1}
