"""Cells, rounding steps and signs, on simulated samples and on real heights."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from shared_data import shared_file

from fitting import Cells, InvalidInputError, cells_from_sample, fit
from fitting.cells.binning import bin_sample
from fitting.cells.signs import looks_unsigned


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.mark.parametrize("size", [2, 3, 10, 1000, 200_000])
@pytest.mark.parametrize("folded", [False, True])
def test_cells_cover_the_line_and_count_every_point(rng, size, folded):
    values = rng.standard_t(2, size)
    cells = cells_from_sample(values, folded=folded)
    assert (cells.lower[0], cells.upper[-1]) == (0 if folded else -np.inf, np.inf)
    assert list(cells.lower[1:]) == list(cells.upper[:-1])
    edges = np.r_[cells.lower, np.inf]
    assert list(cells.count) == list(np.histogram(abs(values) if folded else values, edges)[0])
    assert cells.count[-1] == 0
    assert cells.resolution is None
    assert len(cells.count) < 2000


def test_added_cells_add_their_likelihoods(rng):
    first, second = (cells_from_sample(rng.normal(size=500)) for _ in range(2))
    a, b, both = (fit(c, "gauss", fix={"mu": 0, "sigma": 1}) for c in (first, second, first + second))
    assert both.log_likelihood == pytest.approx(a.log_likelihood + b.log_likelihood)


@pytest.mark.parametrize("step", [1.0, 25 * 0.3048, 25 * 0.3048 / 1852, 1e-6, 1e6])
@pytest.mark.parametrize("shift", [0.0, 0.5, 1000.3])
def test_laplace_data_rounded_to_64_percent_of_one_value(rng, step, shift):
    scale = -0.5 / np.log(0.36)
    values = (np.round(rng.laplace(scale=scale, size=20_000)) + shift) * step
    cells = cells_from_sample(values)
    assert cells.resolution == pytest.approx(step)
    found = fit(cells, "ged").parameters
    assert found["k"] == pytest.approx(1, abs=0.08)
    assert found["sigma"] / step == pytest.approx(2**0.5 * scale, rel=0.03)
    assert found["mu"] / step == pytest.approx(shift, abs=0.02)


def test_rounded_unsigned_data(rng):
    cells = cells_from_sample(np.abs(np.round(rng.normal(size=20_000))), folded=True)
    assert cells.resolution == 1
    assert fit(cells, "gauss").parameters["sigma"] == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize("factor", [1.0, 0.3048, 0.3048 / 1852])
def test_the_step_of_real_heights_is_found_despite_rows_off_the_grid(factor):
    values = pd.read_csv(shared_file("switzerland/heights.csv.gz"))["deviation_ft"].to_numpy()
    cells = cells_from_sample(values * factor)
    assert cells.resolution == pytest.approx(25 * factor)
    assert cells.total == len(values)
    result = fit(cells, "gauss-de")
    assert result.parameters["sigma"] / factor > 7.2  # the r.m.s. of the rounding error: no spike on zero
    on_zero = np.exp(result.distribution.log_between(-12.5 * factor, 12.5 * factor))
    assert on_zero == pytest.approx(np.mean(abs(values) < 12.5), abs=0.02)


def test_a_stated_resolution_overrides_detection(rng):
    values = np.round(rng.normal(size=1000), 1)
    assert cells_from_sample(values, resolution=0.5).resolution == 0.5
    assert cells_from_sample(values, resolution=0).resolution is None


def test_a_spike_of_zeros_is_a_tie_and_not_a_grid(rng):
    cells, ties = bin_sample(np.r_[np.zeros(2000), rng.normal(size=3000)], None, None, False)
    assert (cells.resolution, cells.total) == (None, 5000)
    assert [(tie.value, tie.count) for tie in ties] == [(0, 2000)]


@pytest.mark.parametrize(
    ("far", "repeats", "decimals"), [([5], 100, 5), ([5, -5, 10], 100, 5), ([9999], 3000, 3), ([5], 6000, 2)]
)
def test_a_far_value_that_repeats_is_not_a_step(rng, far, repeats, decimals):
    values = np.r_[rng.normal(0, 0.1, 60_000).round(decimals), np.repeat(far, repeats)]
    assert cells_from_sample(values).resolution == pytest.approx(10.0**-decimals)


@pytest.mark.parametrize(("sigma", "noise", "folded"), [(0.2, 0, False), (0.2, 0, True), (3, 0.005, False)])
def test_a_grid_of_few_points_or_with_noise_is_still_found(rng, sigma, noise, folded):
    values = 25 * (rng.normal(0, sigma, 20_000).round() + rng.normal(0, noise, 20_000).round(3))
    assert cells_from_sample(values, folded=folded).resolution == pytest.approx(25, rel=0.01)


@pytest.mark.parametrize("value", [-6.0, 6.0])
def test_a_tie_in_a_tail_is_never_moved_inwards(rng, value):
    values = np.r_[np.full(200, value), rng.normal(size=3000)]
    cells = cells_from_sample(values)
    tie = cells.count.argmax()
    assert (cells.count[tie], min(abs(cells.lower[tie]), abs(cells.upper[tie]))) == (200, 6)
    assert 1 <= fit(cells, "gauss").parameters["sigma"] / values.std() < 1.05


def test_unsigned_values_are_told_from_biased_ones(rng):
    for size in (30, 5000):
        for values in (rng.normal(size=size), rng.laplace(size=size), np.round(rng.laplace(size=size) / 2)):
            assert looks_unsigned(abs(values))
            assert looks_unsigned(-abs(values))
            assert not looks_unsigned(values)
    for bias in (5, 50, -50):
        assert not looks_unsigned(rng.normal(bias, size=5000))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([], "no values"),
        ([0.3], "no spread"),
        ([0.3] * 50, "All 50 values equal 0.3"),
        ([0.0] * 50, "All 50 values equal 0"),
        ([0.3, 0.1 + 0.2] * 5, "no spread"),
        ([1, 2, np.nan], "finite"),
        ([1, 2, -np.inf], "finite"),
        ([1, 2, 1e300], "real size"),
        ([1e-300, 2e-300], "too small"),
    ],
)
def test_useless_samples_are_refused(values, message):
    with pytest.raises(InvalidInputError, match=message):
        cells_from_sample(values)


@pytest.mark.parametrize("options", [{"resolution": -1}, {"resolution": np.nan}, {"centre": np.nan}])
def test_useless_options_are_refused(options):
    with pytest.raises(InvalidInputError, match="finite"):
        cells_from_sample([1.0, 2.5, 3.1], **options)


@pytest.mark.parametrize(
    "arguments",
    [([0], [0], [1]), ([0], [1], [-1]), ([0], [1], [np.nan]), ([0, 1], [1], [1]), ([-1], [1], [1], True)],
)
def test_impossible_cells_are_refused(arguments):
    with pytest.raises(InvalidInputError):
        Cells(*arguments)


def test_cells_of_0_and_1_beside_millions():
    edges = np.r_[-np.inf, np.arange(-8.0, 9.0), np.inf]
    count = np.round(3e7 * np.diff(stats.norm.cdf(edges)))
    count[-3] = 1
    result = fit(Cells(edges[:-1], edges[1:], count), "gauss", fix={"mu": 0})

    def log_likelihood(sigma):
        return count @ np.log(np.abs(np.diff(stats.norm.sf(np.abs(edges), scale=sigma))))

    sigma = result.parameters["sigma"]
    assert log_likelihood(sigma) > max(log_likelihood(sigma - 1e-5), log_likelihood(sigma + 1e-5))
    assert result.aic == pytest.approx(2 - 2 * log_likelihood(sigma), abs=1e-4)
    assert result.bic == pytest.approx(np.log(count.sum()) - 2 * log_likelihood(sigma), abs=1e-4)
