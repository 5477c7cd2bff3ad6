"""Totals, labels and padding that reach across the chunks and ranges of a streamed file."""

import numpy as np
import pandas as pd
import pytest

import calib
from calib.samples.summaries import csv_chunks, parquet_chunks, tasks

VALUES = np.random.default_rng(3).laplace(0, 0.2, 9000).round(6)


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(csv_chunks, "CHUNK_BYTES", 30_000)
    monkeypatch.setattr(csv_chunks, "RANGE_BYTES", 70_000)
    monkeypatch.setattr(parquet_chunks, "CHUNK_ROWS", 2000)
    monkeypatch.setattr(tasks, "_LARGEST_READ_WHOLE", 0)


def text(size=50, summary=lambda label, values: "", foot="", once=False):
    lines = ["flight,type,xtk_nm\n"]
    for number, values in enumerate(VALUES.reshape(-1, size)):
        label = f"AFR{number:05}"
        lines += [f"{'' if once and at else label},B738,{value:f}\n" for at, value in enumerate(values)]
        lines.append(summary(label, values))
    return "".join(lines) + foot


FORMS = {
    "footer": lambda: text(foot=f"\nAnzahl,,9000\nMittel,,{VALUES.mean():.6f}\n"),
    "subtotals": lambda: text(300, lambda label, values: f"{label} Ergebnis,,{values.sum():f}\n", "Liczba,,9000\n"),
    "long blocks": lambda: text(4500, lambda label, values: f"{label},,4500\n"),
    "labels once": lambda: text(1000, foot=f",,{VALUES.sum():f}\n", once=True),
    "padding": lambda: text(foot="AFR1,B738,1" + "\0" * 1_200_000),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_stream_holds_the_deviations_and_nothing_else(form, tmp_path):
    (tmp_path / "a.csv").write_text(FORMS[form]())
    summary = calib.summarize(tmp_path / "a.csv")
    assert np.array_equal(summary._counts.digest.ends.values, np.sort(VALUES))
    assert summary.to_dict()["flights"] == {"subtotals": 30, "long blocks": 2, "labels once": 9}.get(form, 180)


@pytest.mark.parametrize("label", ["", "AFR1,"])
def test_subtotals_that_only_arithmetic_shows(label, tmp_path):
    blocks = VALUES.reshape(-1, 60)
    rows = np.column_stack([blocks, np.full(len(blocks), 60), blocks.mean(axis=1)]).ravel()
    (tmp_path / "a.csv").write_text("flight," * bool(label) + "xtk_nm\n" + "".join(f"{label}{x:f}\n" for x in rows))
    assert np.array_equal(calib.summarize(tmp_path / "a.csv")._counts.digest.ends.values, np.sort(VALUES))


def test_an_unclear_row_is_named_by_its_true_line(tmp_path):
    (tmp_path / "a.csv").write_text(text(foot="Anzahl,,8999\n"))
    with pytest.raises(calib.InvalidInputError, match=r"line 9002.*may sum up"):
        calib.summarize(tmp_path / "a.csv")


def test_a_footer_in_parquet(tmp_path):
    frame = pd.DataFrame({"flight": [*(f"F{row // 50}" for row in range(9000)), "Anzahl"], "xtk_nm": [*VALUES, 9000]})
    frame.to_parquet(tmp_path / "a.parquet")
    assert calib.summarize(tmp_path / "a.parquet").to_dict()["skipped"] == {"totals": 1}
