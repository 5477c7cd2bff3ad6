"""A row of totals is never a sample, and a sample is never dropped for its label."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xlsxwriter
from kept_tables import STATISTICS, Kept
from saved_tables import read, refusal

import calib
from calib.tables.totals import UnclearRowError, marks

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
        ("flight,xtk_nm\n" + "".join(f"F{k},0.1\nF{k},0.2\nF{k},0.3\n" for k in range(20)), [0.1, 0.2, 0.3] * 20),
        ("flight,end,xtk_nm\n" + "".join(f"F{k},minimum,-1\nF{k},maximum,2\n" for k in range(9)), [-1, 2] * 9),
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


CASES = Path(__file__).parents[2] / "cases"
VALUES = np.random.default_rng(1).normal(0, 0.3, 24).round(3).tolist()
BODY = "flight,xtk_nm\n" + "".join(f"AFR{100 + row // 4},{value}\n" for row, value in enumerate(VALUES))
LONE = "xtk_nm\n" + "".join(f"{value}\n" for value in VALUES)


@pytest.mark.parametrize("name", ["subtotal.xlsx", "unlabelled.xlsx"])
def test_footers_in_workbooks(name):
    values = calib.read_deviations(CASES / "footers" / name).values
    assert (len(values), values.std()) == (80, pytest.approx(0.278, abs=5e-4))


@pytest.mark.parametrize(
    "text",
    [
        BODY + "\nSample size,24",
        BODY + f"Yhteensä,{sum(VALUES):.3f}",
        BODY + f"平均,{np.mean(VALUES):.3f}\n標準偏差,{np.std(VALUES, ddof=1):.3f}\n最大,{max(VALUES)}",
        BODY + f",{np.std(VALUES)}",
        BODY.replace("\n", "\nAnzahl,24\n", 1),
        LONE + f"{np.mean(VALUES)}",
        LONE + f"\n{np.mean(VALUES):.3f}\n{np.std(VALUES, ddof=1):.3f}\n24",
    ],
)
def test_summaries_in_any_language_or_none(text, tmp_path):
    sample = read(tmp_path, text)
    assert list(sample.values) == VALUES
    assert sample.notes[0].startswith("taken for totals: line")


@pytest.mark.parametrize("row", ["Mediana,0.031", "Effectif,23", ",7.5", "MAX,7.5", "TOTAL,7.5"])
def test_an_unclear_row_is_named_and_can_be_settled(row, tmp_path):
    assert "line 26" in refusal(tmp_path, BODY + row, skip_bad_rows=True)
    assert len(read(tmp_path, BODY + row, count="none").values) == 25
    assert len(read(tmp_path, BODY + row, where=f"flight!={row.partition(',')[0]}").values) == 24


@pytest.mark.parametrize("rows", ["24", "0.031\n24"])
def test_a_count_with_nothing_to_set_it_apart_is_named(rows, tmp_path):
    assert '"24" may sum up' in refusal(tmp_path, LONE + rows)


def laid_out(layout, sizes, under, words=("",) * 4, foot=()):
    """Return simulated deviations, and a table of them with the statistics `under` each block."""
    values = np.random.default_rng(5).laplace(0, 0.2, sum(sizes)).round(3).tolist()
    rows, start = [], 0
    for size in sizes:
        block = values[start : start + size]
        for at, value in enumerate(block):
            rows.append(("" if at and layout == "once" else f"FIN{100 + start + at}", value))
        rows += [(word, round(STATISTICS[name](block), 4)) for word, name in zip(words, under, strict=False)]
        start += size
    rows += [("", round(STATISTICS[name](values), 4)) for name in foot]
    return values, "".join(f"{a},{b}\n" if layout != "lone" else f"{b}\n" for a, b in [("flight", "xtk_nm"), *rows])


@pytest.mark.parametrize(
    "words", [("Anzahl", "Mittelwert", "Standardabweichung", "Maximum"), ("Nombre", "Moyenne", "Écart type", "Max")]
)
def test_more_words_than_labels_written_once(words, tmp_path):
    values, text = laid_out("once", [10] * 8, ("count", "mean", "sd", "max"), words)
    sample = read(tmp_path, text)
    assert (list(sample.values), len(set(sample.flights))) == (values, 8)


@pytest.mark.parametrize("layout", ["lone", "once", "a flight a row"])
@pytest.mark.parametrize(
    ("sizes", "under", "foot"),
    [
        ([10] * 8, ["count"], []),
        ([7, 3, 12, 5, 9, 4], ["max", "mean", "sd"], []),
        ([7, 3, 12, 5, 9, 4, 6, 8], ["sum"], ["sum"]),
        ([10] * 8, [], ["mean", "sd"]),
        ([1] * 12, ["sum", "count"], []),
    ],
)
def test_summaries_with_no_label(layout, sizes, under, foot, tmp_path):
    values, text = laid_out(layout, sizes, under, foot=foot)
    assert list(read(tmp_path, text).values) == values


def test_a_series_that_breaks_off_is_named(tmp_path):
    _, text = laid_out("lone", [10] * 12, ["count"])
    lines = text.splitlines()
    lines.insert(100, "7.5")  # which leaves a count stale
    assert "may sum up" in refusal(tmp_path, "\n".join(lines))


def test_one_row_flights_that_are_each_said_twice_are_named(tmp_path):
    assert "line 3" in refusal(tmp_path, laid_out("once", [1] * 12, ["mean"])[1])


def test_reports_that_all_come_twice_are_data(tmp_path):
    assert len(read(tmp_path, laid_out("lone", [1] * 40, ["mean"])[1]).values) == 80


def test_a_formula_over_its_own_column(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet("A & B")
        sheet.write_column("B1", ["xtk_nm", 0.1, 0.4, 0.2])
        sheet.write_formula("B5", "=MEDIAN(B$2:B4)", value=0.2)
        sheet.write_formula("B6", "=SUM(AB2:AB4)+B2", value=9.5)
    assert list(calib.read_deviations(tmp_path / "t.xlsx", column="xtk_nm").values) == [0.1, 0.4, 0.2, 9.5]


def test_a_histogram_loses_its_total_and_no_class(tmp_path):
    sample = read(tmp_path, "lower_nm,upper_nm,count\n,0,2\n0,1,2\n1,,4\nRazem,,8\n")
    assert (list(sample.counts), sample.skipped) == ([2, 2, 4], {"totals": 1})


def outcomes(make, sizes, tmp_path):
    """Yield each simulated table with the values that were read from it, or with None if a row was named."""
    for seed, (step, size) in enumerate(product((0.001, 0.1, 25), sizes * 2)):
        kept = Kept(np.random.default_rng(seed), step, size, flights=12)
        try:
            yield kept, read(tmp_path, make(kept), decimal="point").values.tolist()
        except UnclearRowError:
            yield kept, None


def test_random_summaries_are_never_deviations(tmp_path):
    found = list(outcomes(Kept.with_summaries, (4, 8), tmp_path))
    assert all(values in (None, kept.values) for kept, values in found)
    # Only a lone maximum or minimum, which is also a deviation's value, needs to be asked about.
    assert all(values or {"min", "max"} & set(kept.about) for kept, values in found if kept.step == 0.001)


def test_a_random_large_deviation_is_never_dropped(tmp_path):
    for kept, values in outcomes(Kept.with_large_deviation, (1, 3, 8), tmp_path):
        assert values is None or sorted(values) == sorted([*kept.values, kept.large])


def test_random_clean_tables_are_read_whole(tmp_path):
    assert all(values == kept.values for kept, values in outcomes(Kept.clean, (1, 3, 8), tmp_path))


def test_labels_have_the_same_marks_whichever_way_they_are_read():
    """Labels in ASCII take shortcuts, which one other letter among them rules out."""
    labels = ["x", "", "AFR1", "Grand TOTAL", "", "95th percentile", "NA", "A-1 mean", "Totally", *map(chr, range(128))]
    for count in (9, len(labels)):
        plain, other = (marks.trimmed(pa.array(labels[:count] + more))[1:] for more in ([], ["É"]))
        assert marks.shapes_of(plain).tolist() == marks.shapes_of(other).tolist()[:-1]
        assert marks.are_summary_labels(plain) == marks.are_summary_labels(other)[:-1]
