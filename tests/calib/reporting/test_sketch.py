import json

import numpy as np
import pandas as pd
import pytest

import calib

LAPLACE = np.random.default_rng(1).laplace(0, 1, 4000)


def data_of(values, **options):
    return calib.fit(values, unit="NM", model="laplace", intervals=False, **options).to_dict()["data"]


@pytest.mark.parametrize(
    "values",
    [LAPLACE, np.abs(LAPLACE), np.round(LAPLACE), LAPLACE + 1e6, LAPLACE * 1e-6, LAPLACE[:15], np.r_[LAPLACE, 1000]],
    ids=["signed", "unsigned", "rounded", "biased", "tiny", "few", "outlier"],
)
def test_the_sketch_counts_what_the_rows_hold(values):
    sketch = data_of(values)["sketch"]
    assert sum(sketch["counts"]) == pytest.approx(len(values))
    assert sketch["counts"] == pytest.approx(np.histogram(values, sketch["edges"])[0], abs=1)
    beyond = (np.abs(values)[:, None] > sketch["distances"]).sum(axis=0)
    assert np.all((np.array(sketch["at_least"]) - 1 <= beyond) & (beyond <= np.array(sketch["at_most"]) + 1))
    assert sketch["at_least"][-1] == np.sum(np.abs(values) == np.abs(values).max())
    assert len(json.dumps(sketch)) < 3000


def test_a_histogram_keeps_its_classes_and_its_open_end(tmp_path):
    (path := tmp_path / "classes.csv").write_text("xtk_nm,count\n0-1,600\n1-2,250\n2-3,100\n>3,50\n")
    sketch = data_of(path)["sketch"]
    assert (sketch["edges"], sketch["counts"]) == ([0, 1, 2, 3], [600, 250, 100])
    assert (sketch["distances"], sketch["at_least"], sketch["at_most"]) == ([1, 2, 3], [400, 150, 50], [400, 150, 50])


def test_the_furthest_flights_are_found_behind_one_that_fills_the_tail():
    frame = pd.DataFrame({"flight": np.arange(4000) % 40, "xtk_nm": LAPLACE}).astype({"flight": str})
    frame = pd.concat([frame, pd.DataFrame({"flight": "far", "xtk_nm": np.linspace(-30, -20, 6000)})])
    expected = frame.xtk_nm.abs().groupby(frame.flight).max().nlargest(10)
    assert [(row["flight"], row["largest"]) for row in data_of(frame)["tail_flights"]] == list(expected.items())


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"counts": [1]}, "one more edge"), ({"at_most": []}, "one length"), ({"edges": [1, 1], "counts": [1]}, "rise")],
)
def test_a_broken_sketch_is_refused(constrained, tmp_path, change, cause):
    content = constrained.to_dict()
    content["data"]["sketch"] |= change
    (path := tmp_path / "model.json").write_text(json.dumps(content))
    with pytest.raises(calib.InvalidInputError, match=cause):
        calib.load(path)
