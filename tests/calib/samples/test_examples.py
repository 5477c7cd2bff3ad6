"""The example tables all hold one sample."""

from pathlib import Path

import numpy as np
import pytest

import calib

EXAMPLES = Path(__file__).parents[3] / "datasets" / "examples"
VALUES = np.loadtxt(EXAMPLES / "sample.csv", delimiter=",", skiprows=1, usecols=4)


@pytest.mark.parametrize(("name", "limit"), [("sample", np.inf), ("saved-spreadsheet", np.inf), ("censored", 1)])
def test_samples(name, limit):
    assert list(calib.read_deviations(EXAMPLES / f"{name}.csv").values) == list(VALUES.clip(-limit, limit))


@pytest.mark.parametrize(("name", "values"), [("edges", VALUES), ("classes", abs(VALUES))])
def test_histograms(name, values):
    read = calib.read_deviations(EXAMPLES / f"histogram-{name}.csv")
    inside = (values >= read.lower[:, None]) & (values < read.upper[:, None])
    assert (list(read.counts), read.counts.sum()) == (list(inside.sum(axis=1)), 480)
