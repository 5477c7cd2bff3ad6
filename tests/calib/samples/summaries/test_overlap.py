"""Summaries that hold some of the same data, and distinct days that only look as if they did. All are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import run

import calib
from calib.samples.summaries import overlap

FLIGHTS, POINTS = 200, 30


def day(seed, step=1e-6, labels="F", noise=0.2, bias=0.0):
    """The labels, and each label's bias, are the same every day."""
    own = np.random.default_rng(99).normal(0, bias, FLIGHTS).repeat(POINTS)
    values = own + np.random.default_rng(seed).normal(0, noise, len(own))
    flights = [f"{labels}{row // POINTS}" for row in range(len(own))]
    return pd.DataFrame({"flight": flights, "xtk_nm": (np.round(values / step) * step).round(6)})


def codes(*tables):
    return [one.code for one in calib.summarize([calib.summarize(table) for table in tables]).warnings]


@pytest.mark.parametrize(
    ("step", "labels", "shared"),
    [
        (1e-6, "G", slice(POINTS)),  # one flight
        (1e-6, "F", slice(None, None, 40)),  # a row of most flights, whose labels recur
        (1e-3, "G", slice(10 * POINTS)),
        (0.15, "G", slice(40 * POINTS)),  # as coarse as heights in steps of 25 ft
    ],
)
def test_shared_rows_or_flights_are_refused(step, labels, shared):
    first = day(1, step)
    with pytest.raises(calib.InvalidInputError, match="summary 1 and summary 2 overlap"):
        codes(first, pd.concat([first[shared], day(2, step, labels)]))


def test_shared_rows_with_no_flight_column_are_refused():
    with pytest.raises(calib.InvalidInputError, match="overlap"):
        codes(day(1)[["xtk_nm"]][:4000], day(1)[["xtk_nm"]][2000:])


def test_a_table_in_another_unit_beside_a_summary_is_refused(tmp_path):
    calib.summarize(day(1)[:3500]).save(tmp_path / "may.summary")
    day(1)[3000:].assign(xtk_m=lambda rows: rows.pop("xtk_nm") * 1852).to_csv(tmp_path / "late.csv", index=False)
    outcome = run("fit", tmp_path / "may.summary", tmp_path / "late.csv")
    assert (outcome.status, "may.summary and" in outcome.err, "late.csv overlap" in outcome.err) == (2, True, True)


def test_the_same_values_under_other_labels_block_met_also_once_merged(tmp_path):
    parts = [day(1), pd.concat([day(1, labels="G")[:600], day(2, labels="H")])]
    calib.summarize([calib.summarize(one) for one in parts]).save(both := tmp_path / "both.summary")
    for data, verdict in ((both, "not shown"), (calib.summarize(pd.concat(parts)), "met")):
        check = calib.check([data, calib.summarize(day(3))], rnp="5NM", rnp_within=0.8, rnp_beyond=0.1, model="none")
        assert (check.verdict, "inputs-overlap" in [one.code for one in check.warnings]) == (verdict, data is both)


@pytest.mark.parametrize("step", [1e-6, 1e-3, 0.01, 0.15])
@pytest.mark.parametrize(("noise", "bias"), [(0.2, 0), (0.02, 0.3)])
def test_distinct_days_with_the_same_labels_and_biases_pass(step, noise, bias):
    assert codes(*(day(seed, step, noise=noise, bias=bias) for seed in range(3))) == []


def test_memory_is_bounded_and_the_first_of_many_days_is_still_known(monkeypatch):
    monkeypatch.setattr(overlap, "MOST_MARKS", 5000)
    seen = overlap.Overlaps()
    for seed in range(8):
        assert seen.add(calib.summarize(day(seed))._counts.digest, f"day {seed}", has_flights=True) is None
    assert len(seen._points._marks) == len(seen._values._marks) == 5000
    with pytest.raises(calib.InvalidInputError, match="day 0 and again overlap"):
        seen.add(calib.summarize(day(0)[:1000])._counts.digest, "again", has_flights=True)


def test_a_version_2_summary_opens_with_its_warning_and_knows_its_flights():
    """It merges day(1)[:300], day(1, labels="G")[:270] and day(2, 0.15, "H")[:1500]."""
    stored = Path(__file__).parents[3] / "fixtures/summary-v2.summary"
    facts = calib.summarize(stored).to_dict()
    assert (facts["samples"], facts["flights"], facts["warnings"][0]["code"]) == (2070, 69, "inputs-overlap")
    with pytest.raises(calib.InvalidInputError, match="flights with the same label and values"):
        calib.summarize([stored, calib.summarize(day(2, 0.15, "H"))])
