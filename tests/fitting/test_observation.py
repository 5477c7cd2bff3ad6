"""The chance of a cell after noise and a cut, against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from fitting import distribution
from fitting.cells.observation import ObservationModel, ObservedCells

EDGES = np.r_[-np.inf, np.linspace(-6, 6, 301), np.inf]


def seen(model, observation, edges=EDGES, folded=False):
    return np.exp(ObservedCells(edges[:-1], edges[1:], folded, observation, [0.0])(model))


@pytest.mark.parametrize("noise", [1e-6, 0.05, 0.7, 3.0])
def test_noise_on_a_gaussian_adds_its_variance(noise):
    total = stats.norm(0.2, np.hypot(1, noise))
    found = seen(distribution("gauss", mu=0.2, sigma=1), ObservationModel(noise=noise))
    assert_allclose(found, np.diff(total.cdf(EDGES)), rtol=1e-2)
    assert_allclose(found[75:-75], np.diff(total.cdf(EDGES))[75:-75], rtol=1e-3)
    assert found.sum() == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("noise", [0.05, 0.7])
def test_noise_on_a_laplace(noise):
    one_side = stats.exponnorm(0.5 / noise, scale=noise)
    below = (one_side.cdf(EDGES) + one_side.sf(-EDGES)) / 2
    assert_allclose(
        seen(distribution("laplace", sigma=0.5 * np.sqrt(2)), ObservationModel(noise=noise)), np.diff(below), rtol=2e-3
    )


def test_a_far_cell_keeps_a_finite_logarithm_under_noise():
    log_p = ObservedCells(np.array([100.0]), np.array([100.01]), False, ObservationModel(noise=0.01), [0.0])(
        distribution("gauss", sigma=1)
    )
    assert log_p[0] == pytest.approx(stats.norm.logsf(100), rel=1e-2)


def test_a_cut_rescales_what_is_left():
    model = distribution("gauss", sigma=1)
    assert_allclose(seen(model, ObservationModel(-1, 2)), np.diff(stats.truncnorm(-1, 2).cdf(EDGES)), atol=1e-12)
    distances = np.linspace(0, 4, 41)
    assert_allclose(
        seen(model, ObservationModel(1, 3), distances, True),
        np.diff(stats.truncnorm(1, 3).cdf(distances)),
        atol=1e-12,
    )


def test_the_share_beyond_a_distance_allows_for_noise_and_then_the_cut():
    kept = stats.truncnorm(-1, 2, scale=5)
    found = ObservationModel(-5, 10, noise=4).log_beyond(
        distribution("gauss", sigma=3), np.array([2.0, 7.0]), folded=False
    )
    assert_allclose(np.exp(found), [kept.sf(2) + kept.cdf(-2), kept.sf(7)], rtol=1e-3)
