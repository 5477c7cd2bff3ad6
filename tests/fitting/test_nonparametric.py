"""Bounds on shares and moments: closed forms, and error rates in seeded simulations."""

import math
from functools import cache

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from fitting import Moment
from fitting.nonparametric.clustered import ClusteredSample
from fitting.nonparametric.holm import holm
from fitting.nonparametric.shares import ClusterTotals

SURVEYS = 400
# A true rate of 5% gives more misses than this once in a thousand runs.
MOST_MISSES = stats.binom.isf(1e-3, SURVEYS, 0.05)


@pytest.mark.parametrize("flights", [1, 59, 299_572])
def test_with_no_event_the_bound_is_the_exact_binomial_one(flights):
    counted = ClusterTotals.of(np.zeros(flights), np.full(flights, 100.0))
    assert counted.upper(0.05) == pytest.approx(1 - 0.05 ** (1 / flights), rel=1e-9)
    assert counted.lower(0.05) == 0


@cache
def bounds_of_each_outcome(flights):
    outcomes = [ClusterTotals.of(1.0 * (np.arange(flights) < k), np.ones(flights)) for k in range(flights + 1)]
    return np.transpose([(counted.lower(0.05), counted.upper(0.05)) for counted in outcomes])


@pytest.mark.parametrize("flights", [5, 60, 200])
@pytest.mark.parametrize("share", [0.01, 0.05, 0.5, 0.95])
def test_the_exact_error_rate_when_flights_are_wholly_in_or_out(flights, share):
    lower, upper = bounds_of_each_outcome(flights)
    chance = stats.binom.pmf(np.arange(flights + 1), flights, share)
    assert chance @ (upper < share) <= 0.05
    assert chance @ (lower > share) <= 0.05


def brief_exceedances(rng):
    sizes = rng.integers(20, 200, 150)
    return rng.binomial(sizes, rng.beta(0.5, 9.5, 150)), sizes, 0.05


def long_flights_stray(rng):
    """A mean of the flights' own shares would be far too low here."""
    sizes = np.repeat([10, 500], [180, 20])
    return sizes * (sizes == 500) * (rng.random(200) < 0.15), sizes, 0.15 * 10_000 / 11_800


def rare_single_points(rng):
    return 1 * (rng.random(100) < 0.01), np.full(100, 1000), 1e-5


def at_the_edge_of_the_rule_of_three(rng):
    return 50 * (rng.random(59) < 0.05), np.full(59, 50), 0.05


@pytest.mark.parametrize(
    "survey", [brief_exceedances, long_flights_stray, rare_single_points, at_the_edge_of_the_rule_of_three]
)
def test_each_bound_misses_at_most_one_time_in_twenty(survey):
    rng, too_low, too_high = np.random.default_rng(1), 0, 0
    for _ in range(SURVEYS):
        totals, sizes, truth = survey(rng)
        counted = ClusterTotals.of(1.0 * totals, 1.0 * sizes)
        too_low += counted.upper(0.05) < truth
        too_high += counted.lower(0.05) > truth
    assert max(too_low, too_high) <= MOST_MISSES


@pytest.mark.parametrize(
    ("moment", "truth"),
    [(Moment(rms=1), math.sqrt(4 + 3)), (Moment(mean=1), 2), (Moment(mean=1, std=3), 2 + 3 * math.sqrt(3))],
)
def test_moment_bounds_cover_flights_with_heavy_tailed_offsets(moment, truth):
    rng, unit, misses = np.random.default_rng(2), np.repeat(np.arange(80), np.tile([3, 9], 40)), 0
    for _ in range(60):
        sample = ClusteredSample(-2 + rng.standard_t(4, 80)[unit] + rng.normal(size=len(unit)), unit)
        lower, upper = sample.moment_bounds(moment, 2 * sample.largest, 0.05)
        assert lower <= sample.moment(moment) <= upper
        misses += not lower <= truth <= upper
    assert misses <= 3


def test_moment_bounds_close_in_on_the_truth():
    values = np.random.default_rng(3).normal(-1, 1, 20_000).round(2)
    lower, upper = ClusteredSample(values, np.arange(20_000)).moment_bounds(Moment(mean=1, std=3), 12.0, 0.05)
    assert 3.6 < lower < 4 < upper < 4.4


@pytest.mark.parametrize("p_values", [[0.3], [0.04, 0.001, 0.03, 0.5], [0.02, 0.9, 0.02, 0.0, 1.0, 0.021]])
def test_holms_correction_is_that_of_statsmodels(p_values):
    assert holm(p_values).tolist() == multipletests(p_values, method="holm")[1].tolist()
    assert holm([]).tolist() == []
