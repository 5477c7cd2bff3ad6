"""The reference figures: tails computed to high precision, and exact pointwise fits of real data."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from shared_data import shared_file

from fitting import cells_from_sample, distribution, fit

from .known_distributions import cell_log_likelihood, exact_log_likelihood


def cases(name):
    return json.loads((Path(__file__).parents[1] / "reference" / name).read_text())["cases"]


def named(case):
    return f"{case['model']} {case.get('at') or case['data']}"


@pytest.mark.parametrize("case", cases("tails.json"), ids=named)
def test_tails(case):
    family, settings = case["model"].replace("NM", "").split(":")
    values = {name: float(value) for name, value in (pair.split("=") for pair in settings.split(","))}
    model, at = distribution(family, **values), float(case["at"].removesuffix("NM"))
    for found, expected in [
        (model.log_beyond(at), case["beyond"]),
        (model.logpdf(at), case["density_per_NM"]),
    ]:
        assert found / np.log(10) == pytest.approx(expected["log10"], rel=1e-6)
        assert np.exp(found) == pytest.approx(expected["value"], rel=1e-6, abs=0)


@pytest.mark.parametrize(
    "case", [case for case in cases("fits.json") if case["data"].endswith("deviations.csv")], ids=named
)
def test_fits_of_real_deviations(case):
    values = pd.read_csv(shared_file(case["data"]))[case["column"]].to_numpy()
    result = fit(cells_from_sample(values, centre=0.0), case["model"], fix=case["fixed"])
    assert exact_log_likelihood(result, values) == pytest.approx(case["log_likelihood"], abs=0.1)
    assert result.parameters == pytest.approx(case["fixed"] | case["parameters"], rel=0.01)


def test_a_hole_at_mu_does_not_trap_the_fit_on_a_ripple():
    values = pd.read_csv(shared_file("paris/deviations.csv"))["xtk_nm"].to_numpy()
    cells = cells_from_sample(values)
    result = fit(cells, "gamma-ged")
    moved = [
        replace(result, parameters=result.parameters | {"mu": mu})
        for mu in np.linspace(*np.quantile(values, [0.45, 0.55]), 100)
    ]
    assert cell_log_likelihood(result, cells) > max(cell_log_likelihood(m, cells) for m in moved) - 0.1


def test_the_published_offset_fit_once_each_point_is_moved_to_its_nearest_offset():
    # The offsets are ten tail scales apart, so hardly a point is nearer to another's offset than to its own.
    (case,) = [case for case in cases("fits.json") if "offsets" in case]
    values = pd.read_csv(shared_file(case["data"]))[case["column"]].to_numpy()
    from_offsets = values[:, None] - np.array(case["offsets"])
    from_nearest = from_offsets[np.arange(len(values)), np.abs(from_offsets).argmin(axis=1)]
    v = fit(cells_from_sample(from_nearest, centre=0.0), case["model"], fix=case["fixed"]).parameters
    core = stats.norm.pdf(from_offsets, scale=v["sigma"])
    tail = stats.laplace.pdf(from_offsets, scale=v["tail_scale"])
    density = ((1 - v["alpha"]) * core + v["alpha"] * tail) @ case["offset_weights"]
    assert np.log(density).sum() == pytest.approx(case["log_likelihood"], abs=0.1)
