import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import calib

RANDOM = np.random.default_rng(2)
LAPLACE = RANDOM.laplace(0, 1, 20_000)
KINDS = {
    "plain": (LAPLACE, {}),
    "unsigned": (np.abs(LAPLACE), {}),
    "rounded": (np.round(LAPLACE), {}),
    "truncated": (LAPLACE[np.abs(LAPLACE) < 1.5], {"truncation": "1.5NM"}),
    "noisy": (LAPLACE + RANDOM.normal(0, 1, len(LAPLACE)), {"noise": "1NM"}),
    "offsets": (LAPLACE + RANDOM.choice([0, 10], len(LAPLACE)), {"offsets": "0NM,10NM"}),
}


def line(ax, label):
    return next(one for one in ax.lines if one.get_label().startswith(label)).get_data()


def test_a_model_is_drawn_as_scipy_has_it():
    model, law = calib.load("laplace:sigma=100ft"), stats.laplace(scale=100 / np.sqrt(2))
    x, density = line(ax := model.plot_density(), "model")
    assert density == pytest.approx(law.pdf(x))
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_yscale()) == ("Deviation (ft)", "Density (per ft)", "log")
    x, beyond = line(model.plot_exceedance(), "model")
    assert beyond == pytest.approx(2 * law.sf(x))


def test_the_core_and_the_tail_are_the_weighted_parts():
    ax = calib.load("gauss-de:sigma=1NM,alpha=0.1,tail_scale=3NM").plot_density()
    x, core = line(ax, "core")
    assert core == pytest.approx(0.9 * stats.norm.pdf(x))
    assert line(ax, "tail")[1] == pytest.approx(0.1 * stats.laplace(scale=3).pdf(x))


@pytest.mark.parametrize("kind", KINDS)
def test_a_right_model_lies_on_its_data(kind):
    values, options = KINDS[kind]
    model = calib.fit(values, unit="NM", model="laplace", intervals=False, **options)
    expected, seen = line(model.plot_qq(), "fit")
    is_well_known = (np.abs(values)[:, None] > seen).sum(axis=0) > 300
    assert is_well_known.sum() >= 3
    assert expected[is_well_known] == pytest.approx(seen[is_well_known], rel=0.04, abs=0.03)

    x, density = line(ax := model.plot_density(), "fit")
    heights, edges, _ = ax.patches[0].get_data()
    assert np.trapezoid(density, x) == pytest.approx(1, abs=0.01)
    assert heights @ np.diff(edges) == pytest.approx(1, abs=0.01)

    ax = model.plot_exceedance()
    distance, share = line(ax, "data")
    curve = line(ax, "as the data" if kind in ("truncated", "noisy") else "fit")
    assert np.interp(distance, *curve)[share > 0.05] == pytest.approx(share[share > 0.05], rel=0.1)


def test_the_band_reaches_the_highest_bounding_model(constrained):
    ax, content = constrained.plot_exceedance(), constrained.to_dict()
    x, y = ax.collections[0].get_paths()[0].vertices.T
    far, mu = x.max(), np.abs([content["intervals"]["mu"], content["free_intervals"]["mu"]]).max()
    tails = [one["parameters"] for one in content["uncertainty"]["bounding_models"]]
    highest = max(p["alpha"] * np.exp(-far / p["tail_scale"]) * np.cosh(mu / p["tail_scale"]) for p in tails)
    assert y[x == far].max() == pytest.approx(highest, rel=1e-3)
    assert np.ravel(line(ax, "RNP 1 NM")) == pytest.approx([1, 2, 0.05, 1e-5])
    hatched = next(patch for patch in ax.patches if patch.get_hatch())
    assert hatched.get_x() == content["data"]["largest"]


@pytest.mark.parametrize("method", ["plot_density", "plot_exceedance", "plot_qq", "plot_constraint"])
def test_each_plot_draws_both_fits_on_the_axes_given(constrained, method):
    ax = Figure().add_subplot()
    assert getattr(constrained, method)(ax) is ax
    assert {"free fit", "constrained fit"} <= {text.get_text() for text in ax.get_legend().get_texts()}
    assert "(NM)" in ax.get_xlabel()


@pytest.mark.parametrize(("method", "reason"), [("plot_qq", "needs data"), ("plot_constraint", "No constraint")])
def test_a_plot_that_does_not_apply_says_why(method, reason):
    with pytest.raises(calib.InvalidInputError, match=reason):
        getattr(calib.load("gauss:sigma=1NM"), method)()


def test_a_notebook_shows_both_fits_and_the_warnings(constrained):
    shown = constrained._repr_html_()
    for fit in (constrained, constrained.free):
        assert f"{fit.parameters['tail_scale']:.5g}" in shown
    assert "rnp-limit-active" in shown
    assert calib.load("gauss:sigma=1NM").plot_density().figure._repr_png_().startswith(b"\x89PNG")
