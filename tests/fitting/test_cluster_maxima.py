import numpy as np
import pytest
from scipy import stats

from fitting import NoSolutionError
from fitting.tails.cluster_maxima import ClusterMaxima, fit_maxima


def of_points(values, step=0.0, cut=np.inf):
    ones, upper = np.ones(len(values)), values + step / 2
    return fit_maxima(ClusterMaxima(values - step / 2, upper, ones, ones, lambda at: float(np.mean(upper > at)), cut))


def beyond(tail, x):
    return tail.share * stats.genpareto.sf(x, tail.xi, loc=tail.threshold, scale=tail.scale)


def test_the_estimate_is_scipys():
    values = stats.genpareto.rvs(0.4, size=10_000, random_state=1)
    fit = of_points(values)
    excess = values[values > fit.estimate.threshold] - fit.estimate.threshold
    xi, _, scale = stats.genpareto.fit(excess, floc=0)
    assert fit.clusters == len(excess) == 200
    assert fit.estimate[1:] == pytest.approx((0.02, scale, xi), rel=2e-3)


def test_a_light_tail_is_held_at_the_exponential():
    values = np.random.default_rng(0).random(2500)
    tail = of_points(values).estimate
    assert (tail.xi, tail.scale) == pytest.approx(
        (0, np.mean(values[values > tail.threshold] - tail.threshold)), rel=1e-3
    )


@pytest.mark.parametrize(("xi", "step"), [(0.0, 0.0), (0.3, 0.0), (0.1, 1.0)])
def test_the_bound_covers_a_share_far_past_the_data(xi, step):
    far, covered = stats.genpareto.isf(1e-8, xi), 0
    for seed in range(20):
        values = stats.genpareto.rvs(xi, size=1000, random_state=seed)
        fit = of_points(np.round(values) if step else values, step)
        covered += max(beyond(tail, far) for tail in fit.bounding) >= 1e-8
    assert covered >= 18


def test_a_cut_does_not_pass_for_a_light_tail():
    values = stats.genpareto.rvs(0.3, size=40_000, random_state=2)
    fit = of_points(values[values < 40], cut=40)
    assert max(beyond(tail, 200) for tail in fit.bounding) >= stats.genpareto.sf(200, 0.3)


def test_two_values_give_no_tail():
    with pytest.raises(NoSolutionError, match="too few values"):
        of_points(np.repeat([0.0, 25.0], 500), 25.0)
