"""In memory, streamed and from merged summaries, the same data give the same fit and the same check."""

import gzip

import numpy as np
import pandas as pd
import pytest

import calib
from calib.samples.summaries import csv_chunks, parquet_chunks
from fitting.cells.digests import digest

MODEL = "ged-de:k=1.5,sigma=0.2NM,alpha=0.04,tail_scale=0.6NM"


@pytest.fixture(scope="module")
def sample():
    return calib.simulate(MODEL, flights=3000, points=50, correlation=0.9, seed=3).round({"xtk_nm": 9})


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    for module, sizes in {
        csv_chunks: {"CHUNK_BYTES": 200_000, "RANGE_BYTES": 1_500_001},
        parquet_chunks: {"CHUNK_ROWS": 9001, "RANGE_ROWS": 70_000},
    }.items():
        for name, size in sizes.items():
            monkeypatch.setattr(module, name, size)


def in_parts(frame, count=3):
    """The parts cut through flights."""
    return [calib.summarize(frame.iloc[rows]) for rows in np.array_split(np.arange(len(frame)), count * 2 + 1)]


def assert_alike(found, whole):
    ours, theirs = (
        one.parameters | {f"offset_weight_{n}": share for n, share in enumerate(one.offsets.values(), 1)}
        for one in (found, whole)
    )
    for name, (low, high) in whole.intervals.items():
        assert ours[name] == pytest.approx(theirs[name], abs=0.05 * (high - low) / 3.92), name
        assert np.ptp(found.intervals[name]) == pytest.approx(high - low, rel=0.15), name
    ours, theirs = found.to_dict()["data"], whole.to_dict()["data"]
    for key in ("samples", "flights", "largest", "skipped", "tail_flights", "resolution", "unsigned"):
        assert ours.get(key) == theirs.get(key), key


@pytest.fixture(scope="module")
def parts(sample):
    return in_parts(sample)


@pytest.fixture(scope="module")
def text(sample):
    return sample.to_csv(index=False).encode()


@pytest.fixture(scope="module")
def whole(sample):
    return calib.fit(sample, model="ged-de", compare=False)


@pytest.mark.parametrize("form", ["csv", "csv.gz", "parquet", "shuffled folder", "summaries"])
def test_every_way_gives_one_fit(sample, parts, text, whole, form, tmp_path):
    data = tmp_path / f"sample.{form}"
    if form == "parquet":
        sample.to_parquet(data, row_group_size=20_011)
    elif form.startswith("csv"):
        data.write_bytes(text if form == "csv" else gzip.compress(text, 1))
    elif form == "summaries":
        data = tmp_path
        for number, part in enumerate(parts):
            part.save(tmp_path / f"{number}.summary")
    else:
        data, shuffled = tmp_path, sample.sample(frac=1, random_state=0)
        shuffled[:60_000].to_parquet(tmp_path / "a.parquet")
        shuffled[60_000:-100].to_csv(tmp_path / "b.csv", index=False, sep=";", decimal=",")
        shuffled[-100:].to_json(tmp_path / "c.json", orient="records")
    found = calib.fit(data, model="ged-de", compare=False, stream=True)
    assert_alike(found, whole)
    size = sample["xtk_nm"].abs()
    for row in found.to_dict()["data"]["exceedances"]:
        beyond = size > row["distance"]
        assert row["points"] <= beyond.sum() <= row["points"] + row.get("unplaced", 0) <= 1.01 * beyond.sum()
        assert row["flights"] == sample["flight"][beyond].nunique()


KINDS = {
    "rounded": (lambda x, rng: np.round(x / 0.05) * 0.05, {}),
    "finely rounded": (lambda x, rng: x.round(3), {}),
    "unsigned": (lambda x, rng: x.abs(), {}),
    "biased": (lambda x, rng: x + 1.5, {}),
    "tied": (lambda x, rng: x.where(rng.random(len(x)) > 0.05, 0.0), {}),
    "tied in a rhythm": (lambda x, rng: x.where(x.index % 4 > 0, 0.0), {}),
    "offsets": (lambda x, rng: x + rng.choice([0, 1, 2], 3000).repeat(50), {"offsets": "0NM,1NM,2NM"}),
    "truncated": (lambda x, rng: x.where(x.abs() < 1.2), {"truncation": "1.2NM"}),
    "noisy": (lambda x, rng: x, {"noise": "0.1NM"}),
    "events": (
        lambda x, rng: x,
        {"events": 9, "event_threshold": "5NM", "exposure": "1e6flights", "event_duration": "flight"},
    ),
    "constrained": (lambda x, rng: x, {"rnp": "1NM"}),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_sample(sample, parts, kind):
    change, options = KINDS[kind]
    frame = sample.assign(xtk_nm=change(sample["xtk_nm"], np.random.default_rng(0)))
    summaries = parts if frame.equals(sample) else in_parts(frame)
    found, whole = (calib.fit(data, model="gauss-de", compare=False, **options) for data in (summaries, frame))
    assert_alike(found, whole)
    assert {one.code for one in found.warnings} == {one.code for one in whole.warnings}


def test_scales_that_differ_merge_exactly():
    rng = np.random.default_rng(1)
    parts = [
        pd.DataFrame({"flight": rng.integers(0, 999, 30_000), "xtk_nm": rng.normal(0, s, 30_000)}) for s in (1e-3, 5)
    ]
    merged = calib.summarize([calib.summarize(part) for part in parts])._counts.digest
    at_once = calib.summarize(pd.concat(parts[::-1]))._counts.digest
    assert (merged.counts != at_once._counts_on(merged.floor)).nnz == 0
    values = np.sort(pd.concat(parts)["xtk_nm"])
    assert np.array_equal(merged.ends.values, np.r_[values[:10_000], values[-10_000:]])


@pytest.mark.parametrize("flights", [3000, 30_000])
def test_a_check_is_the_same_for_rare_events_and_no_bolder_for_common_ones(flights, sample):
    frame = sample if flights == 3000 else calib.simulate(MODEL, flights=flights, points=5, seed=5)
    both = calib.summarize(in_parts(frame)), calib.read_deviations(frame)
    for rnp in ("0.2NM", "1.5NM"):
        found, whole = (calib.check(data, rnp=rnp, model="none") for data in both)
        assert (found.samples, found.units, found.verdict) == (whole.samples, whole.units, whole.verdict)
        for ours, theirs in zip(found.limits, whole.limits, strict=True):
            if theirs.points < 10_000:
                assert ours == theirs
            else:
                assert theirs.upper.value <= ours.upper.value <= 1.15 * theirs.upper.value
                assert ours.lower.value <= theirs.lower.value
                assert ours.points == pytest.approx(theirs.points, rel=0.01)


def test_moments_from_a_summary_are_bounded_no_tighter():
    frame = calib.simulate("gauss:mu=10ft,sigma=40ft", flights=40_000, points=3, seed=2)
    found, whole = (calib.check(data, spec="altimetry", model="none") for data in (in_parts(frame), frame))
    for ours, theirs in zip(found.limits, whole.limits, strict=True):
        assert ours.observed.value == pytest.approx(theirs.observed.value, rel=0.002)
        assert ours.lower.value <= theirs.lower.value <= theirs.upper.value <= ours.upper.value
        assert ours.verdict == theirs.verdict


def test_past_the_table_of_flights_their_number_is_estimated_and_the_bound_still_holds():
    flights = 1_500_000
    frame = pd.DataFrame({"flight": np.arange(flights), "xtk_nm": np.random.default_rng(0).normal(0, 0.1, flights)})
    result = calib.check(calib.summarize(frame), rnp="1NM", model="none")
    assert result.units == pytest.approx(flights, rel=0.004)
    assert 2.99 / flights <= result.limits[1].upper.value <= 3.1 / flights  # the rule of three


def test_a_huge_flight_is_remembered_past_the_table_of_flights(monkeypatch):
    monkeypatch.setattr(digest, "MOST_CLUSTERS", 1 << 12)
    names = np.r_[np.arange(400_000), np.full(400_000, -1)]
    frame = pd.DataFrame({"flight": names, "xtk_nm": np.random.default_rng(0).normal(0, 0.1, len(names))})
    assert calib.check(calib.summarize(frame), rnp="1NM", model="none").limits[0].verdict == "not shown"


def test_without_flights_a_stream_shows_nothing_met():
    values = np.random.default_rng(0).normal(0, 0.1, 100_000)
    verdicts = [
        calib.check(values, unit="NM", rnp="1NM", model="none", stream=how).limits[0].verdict for how in (False, True)
    ]
    assert verdicts == ["met", "not shown"]


def test_a_small_wild_part_does_not_coarsen_the_rest(sample):
    wild = calib.summarize(pd.DataFrame({"flight": ["wild"], "xtk_nm": [5000.0]}))
    alone = calib.summarize(sample)
    assert calib.summarize([wild, alone])._counts.digest.floor == alone._counts.digest.floor


def test_a_few_points_are_counted_as_many_are(sample, monkeypatch):
    sorted_up = calib.summarize(sample[:5000])._counts.digest.counts
    monkeypatch.setattr(digest, "_MOST_SORTED", 0)
    assert (sorted_up != calib.summarize(sample[:5000])._counts.digest.counts).nnz == 0
