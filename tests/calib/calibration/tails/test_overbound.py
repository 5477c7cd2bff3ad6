"""calib overbound."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import run
from scipy import stats

import calib


def sigma(subject, *ends, **options):
    return calib.overbound(subject, range=ends, **options).parameters["sigma"]


def codes(calibration):
    return [notice.code for notice in calibration.warnings]


@pytest.mark.parametrize("family", ["gauss", "laplace"])
@pytest.mark.parametrize("ends", [(1.0, 3.0), (1.0, 9.0), (2.0, 2.0)])
@pytest.mark.parametrize("mu", [0.0, -0.4])
def test_a_models_bound_is_the_largest_need_on_a_fine_grid(family, ends, mu):
    x = np.linspace(*ends, 20_001)
    tail = 0.95 * stats.norm.sf(x, abs(mu), 0.5) + 0.05 * stats.norm.sf(x, abs(mu), 2)
    law = stats.norm() if family == "gauss" else stats.laplace(scale=math.sqrt(0.5))
    least = np.max(x / law.isf(tail))
    model = f"gauss-gauss:mu={mu}NM,sigma=0.5NM,alpha=0.05,tail_scale=2NM"
    assert least * (1 - 1e-12) <= sigma(model, *(f"{end}NM" for end in ends), family=family) <= least * 1.0002


def test_a_gaussian_is_its_own_bound_where_its_tail_underflows():
    assert sigma("gauss:sigma=100ft", "1000ft", "2NM") == pytest.approx(100, rel=2e-4)


def test_the_free_fit_is_covered_too():
    values = np.random.default_rng(0).normal(0, 0.8, 2000)
    fitted = calib.fit(values, unit="NM", model="gauss", fix={"mu": 0}, rnp="1NM", intervals=False)
    bound = calib.overbound(fitted, range=("1NM", "2NM"))
    assert bound.parameters["sigma"] == pytest.approx(np.sqrt(np.mean(values**2)), rel=2e-3)
    assert "overbound-of-estimate" in codes(bound)
    assert bound.to_dict()["provenance"]["options"].get("confidence") is None


def test_single_points_are_covered_at_their_clopper_pearson_limits():
    values = np.random.default_rng(1).laplace(-0.2, 1, 300)
    needs = []
    for side in (values, -values):
        x = np.r_[1.0, side[(side > 1) & (side < 4)], 4.0]
        count = (side >= x[:, None]).sum(axis=1)
        needs.append(np.max(x / stats.norm.isf(stats.beta.ppf(0.99, count + 1, 300 - count))))
    frame = pd.DataFrame({"flight": np.arange(300), "xtk_nm": values})
    found = sigma(frame, "1NM", "4NM", confidence=0.99)
    assert max(needs) <= found <= max(needs) * 1.002
    assert sigma(frame.loc[frame.index.repeat(10)], "1NM", "4NM", confidence=0.99) == found


def test_the_bound_covers_correlated_flights_over_the_whole_range():
    x = np.linspace(1, 3, 500)
    least = np.max(x / stats.norm.isf(stats.laplace.sf(x, 0.2, math.sqrt(0.5))))
    surveys = (
        calib.simulate("laplace:mu=-0.2NM,sigma=1NM", flights=300, points=10, correlation=0.95, seed=seed)
        for seed in range(40)
    )
    found = np.array([sigma(survey, "1NM", "3NM") for survey in surveys])
    assert np.count_nonzero(found < least) <= 2
    assert np.median(found) < 1.3 * least


def test_past_the_data_the_bound_rests_on_the_number_of_flights(tmp_path):
    calib.simulate("gauss:sigma=0.1NM", flights=100, points=10).to_csv(tmp_path / "d.csv", index=False)
    outcome = run("overbound", tmp_path / "d.csv", "--range", "0.2NM:5NM", "-o", tmp_path / "bound.json")
    bound = calib.load(tmp_path / "bound.json")
    assert bound.parameters["sigma"] == pytest.approx(5 / stats.norm.isf(1 - 0.05**0.01), rel=2e-3)
    assert codes(bound) == ["overbound-range", "overbound-beyond-data"]
    assert "overbound-beyond-data" in outcome.err
    content = bound.to_dict()
    assert "data" not in content
    assert content["provenance"]["options"] == {"family": "gauss", "confidence": 0.95, "range": [0.2, 5.0]}
    assert calib.check(bound, rnp="100NM").verdict == "not shown"


def test_too_few_flights_support_no_bound_and_write_no_file(tmp_path):
    calib.simulate("gauss:sigma=0.1NM", flights=4).to_csv(tmp_path / "d.csv", index=False)
    outcome = run("overbound", tmp_path / "d.csv", "--range", "1NM:2NM", "-o", tmp_path / "bound.json")
    assert (outcome.status, "No overbound can be supported" in outcome.err) == (1, True)
    assert not (tmp_path / "bound.json").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--range", "1NM"], "two distances"),
        (["--range", "0:1NM"], "greater than 0"),
        (["--range", "2NM:1NM"], "nearer distance first"),
        (["--range", "1:2NM"], "no unit"),
        (["--range", "1NM:2NM", "--family", "ged"], "gauss or laplace"),
        (["--range", "1NM:2NM", "--confidence", "95"], "such as 0.95"),
    ],
)
def test_bad_usage(options, message):
    outcome = run("overbound", "gauss:sigma=1NM", *options)
    assert outcome.status == 2
    assert message in outcome.err


def test_the_tail_tools_repeat_the_warnings_of_a_ledger():
    table = Path(__file__).parents[3] / "fixtures/ledger-v1.csv"
    saved = {one["code"] for one in json.loads(Path(f"{table}.ledger.json").read_bytes())["ledger"]["warnings"]}
    for data, expected in ((table, saved), (pd.read_csv(table), {"ledger-missing"})):
        assert expected <= set(codes(calib.overbound(data, range=("1NM", "2NM"), confidence=0.5)))
        assert expected <= set(codes(calib.tail_diagnostics(data)))
