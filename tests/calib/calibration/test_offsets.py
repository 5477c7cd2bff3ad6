"""Lateral offsets, and a tail around the neighbouring track."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import run
from scipy import stats
from shared_data import shared_file

import calib

SHARES = np.array([0.6, 0.25, 0.15])
INLINE = "gauss:sigma=0.4NM,offsets=0NM@0.6/1NM@0.25/2NM@0.15"


@cache
def flights(count=1000, shares=tuple(SHARES)):
    """Half of the variance of 0.4 NM squared is between flights, so the peaks at 0, 1 and 2 NM overlap."""
    rng = np.random.default_rng(0)
    flown = rng.choice(3, count, p=shares)
    values = flown[:, None] + (rng.normal(size=(count, 1)) + rng.normal(size=(count, 20))) * 0.4 / np.sqrt(2)
    return pd.DataFrame({"flight": np.repeat([f"F{n:04}" for n in range(count)], 20), "xtk_nm": values.ravel()}), flown


@cache
def fitted():
    return calib.fit(flights()[0], model="gauss", offsets="0NM,1NM,2NM", compare=False)


def test_the_enri_case():
    cases = json.loads((Path(__file__).parents[2] / "reference" / "fits.json").read_text())
    case = next(c for c in cases["cases"] if "offsets" in c)
    offsets = [f"{offset}NM" for offset in case["offsets"]]
    found = calib.fit(
        shared_file(case["data"]), model=case["model"], offsets=offsets, fix=case["fixed"], intervals=False
    )
    assert found.parameters == pytest.approx({"mu": 0, **case["parameters"]}, rel=1e-3)
    assert list(found.offsets.values()) == pytest.approx(case["offset_weights"], rel=1e-3)


def test_overlapping_peaks_are_recovered():
    found = fitted()
    assert list(found.offsets) == [0, 1, 2]
    assert list(found.offsets.values()) == pytest.approx(np.bincount(flights()[1]) / 1000, abs=0.02)
    for number, share in enumerate(SHARES, start=1):
        assert found.intervals[f"offset_weight_{number}"][0] < share < found.intervals[f"offset_weight_{number}"][1]
    assert found.intervals["sigma"][0] < 0.4 < found.intervals["sigma"][1]


def test_an_offset_that_nobody_flew_is_bounded_by_the_number_of_flights():
    found = calib.fit(flights(200, (1.0, 0.0, 0.0))[0], model="gauss", offsets=["0NM", "4NM"], compare=False)
    low, high = found.intervals["offset_weight_2"]
    assert low == 0
    assert stats.beta.ppf(0.975, 1, 200) * 0.999 <= high < 0.04
    assert calib.risk.overlap(found, separation="4NM", size="0.03NM").upper > 1e-4


def test_each_flights_probabilities_are_calibrated():
    table, flown = flights()
    chances = calib.flight_offsets(fitted(), table)[["p_0NM", "p_1NM", "p_2NM"]].to_numpy()
    assert chances.sum(axis=1) == pytest.approx(1)
    right = np.mean(chances.argmax(axis=1) == flown)
    assert right > 0.88
    assert chances.max(axis=1).mean() == pytest.approx(right, abs=0.025)


def test_rnp_limits_are_measured_from_the_offset():
    found = calib.fit(flights()[0], model="gauss", offsets="0NM,1NM,2NM", rnp="1NM", intervals=False)
    assert found.free is None
    assert "rnp-broken-by-data" not in {notice.code for notice in found.warnings}
    tight = calib.fit(flights()[0], model="gauss", offsets="0NM,1NM,2NM", rnp="0.7NM", fix={"mu": 0}, intervals=False)
    assert tight.parameters["sigma"] == pytest.approx(1.4 / stats.norm.isf(5e-6), rel=1e-5)


def test_reich_uses_the_offsets_in_both_directions():
    def overlap(gaps):
        gap = stats.norm(scale=0.4 * np.sqrt(2))
        return np.sum(np.outer(SHARES, SHARES) * (gap.sf(gaps - 0.03) - gap.sf(gaps + 0.03)))

    lines = np.arange(3)
    common = {"separation": "5NM", "pz0": 0.5, "wingspan": "0.03NM"}
    same = calib.risk.reich_lateral(INLINE, same_passings=1, opposite_passings=0, **common)
    opposite = calib.risk.reich_lateral(INLINE, same_passings=0, opposite_passings=1, **common)
    assert same.figures["py"].value == pytest.approx(overlap(5 - np.subtract.outer(lines, lines)), rel=1e-8)
    # Each aircraft's right is towards the other's track.
    assert opposite.figures["py"].value == pytest.approx(overlap(5 - np.add.outer(lines, lines)), rel=1e-8)


def test_offsets_change_with_the_unit_and_not_with_the_error_scale():
    in_metres = "gauss:sigma=740.8m,offsets=0m@0.6/1852m@0.25/2NM@0.15"
    results = [calib.risk.overlap(model, separation="5NM", size="0.03NM").value for model in (INLINE, in_metres)]
    assert results[0] == pytest.approx(results[1], rel=1e-9)
    solved = calib.risk.overlap.solve_accuracy(INLINE, separation="5NM", size="0.03NM", tls=1e-6)
    assert list(solved.calibration.offsets) == [0, 1, 2]


def test_the_command_writes_each_flights_offset_as_text(tmp_path):
    table = flights(100)[0].replace("F0000", "=1+1")
    table.to_csv(tmp_path / "in.csv", index=False)
    options = ["--model", "gauss", "--offsets", "0NM,1NM,2NM", "--intervals", "none"]
    outcome = run("fit", tmp_path / "in.csv", *options, "--flight-offsets", tmp_path / "out.csv")
    assert "share on 2 NM" in outcome.out
    lines = (tmp_path / "out.csv").read_text().splitlines()
    assert (lines[0], len(lines)) == ("flight,points,p_0NM,p_1NM,p_2NM", 101)
    assert lines[1].startswith("'=1+1,20,")


def test_a_separated_tail_shows_nothing_at_another_spacing():
    model = "de-sde:sigma=1NM,alpha=1e-5,spacing=30NM,tail_scale=1NM"
    there, wider = (calib.risk.overlap(model, separation=at, size="0.03NM", tls=1e-6) for at in ("30NM", "50NM"))
    # Two Laplace laws about one centre have the density 1 / (2 (a + b)) of being together.
    assert there.value == pytest.approx(1e-5 * 0.06 / (2 * (1 + np.sqrt(0.5))), rel=1e-3)
    assert (there.verdict, wider.verdict) == ("met", "not shown")
    assert "tail-at-other-spacing" in {notice.code for notice in wider.warnings}


@pytest.mark.parametrize(
    ("offsets", "message"), [("0NM,1NM,1NM", "each once"), ("0,1,2", "no unit"), ([], "from 1 to 21")]
)
def test_bad_offsets_are_refused(offsets, message):
    with pytest.raises(calib.InvalidInputError, match=message):
        calib.fit(flights(100)[0], offsets=offsets)


@pytest.mark.parametrize(("text", "message"), [("0NM@0.5/1NM@0.4", "sum to 0.9"), ("0NM/1NM", "needs its share")])
def test_bad_inline_offsets_are_refused(text, message):
    with pytest.raises(calib.InvalidInputError, match=message):
        calib.load(f"gauss:sigma=1NM,offsets={text}")
