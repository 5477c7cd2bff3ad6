"""An envelope bounds every distribution within it, and some distribution comes near the bound."""

import math

import numpy as np
import pytest
from scipy import stats

from fitting.convolution.blur import blurred_overlap
from fitting.convolution.envelope_overlap import log_most_at
from fitting.convolution.overlap import log_overlap
from fitting.distributions.envelope import Envelope, Enveloped, ParetoTail, ShapeUnknownError, ShareLimit
from fitting.families import family_named

SIZE = 0.03


def most(envelope, separation, other=None):
    return math.exp(log_most_at(envelope, other or envelope, np.array([float(separation)]), SIZE)[0])


def gauss(sigma, mu=0.0):
    return family_named("gauss").distribution({"mu": mu, "sigma": sigma})


def overlap_of_boxes(first, second, separation):
    """Each is a list of (weight, lowest, highest). The difference of two boxes has a piecewise quadratic CDF."""

    def below(x, a, b, c, d):
        ramp = [max(x - corner, 0.0) ** 2 / 2 for corner in (a - d, a - c, b - d, b - c)]
        return (ramp[0] - ramp[1] - ramp[2] + ramp[3]) / ((b - a) * (d - c))

    def within(a, b, c, d):
        is_apart = b - c < separation - SIZE or a - d > separation + SIZE
        return 0.0 if is_apart else below(separation + SIZE, a, b, c, d) - below(separation - SIZE, a, b, c, d)

    return sum(v * w * within(a, b, c, d) for v, a, b in first for w, c, d in second)


def mirrored(boxes):
    return [(weight, -high, -low) for weight, low, high in boxes]


@pytest.mark.parametrize("separation", [8, 20, 100])
def test_a_flat_tail_on_one_side_of_opposite_routes_comes_near_the_bound(separation):
    share, distance, reach = 1e-5, 2.0, separation + 2 * SIZE
    tail = share * reach / (reach - distance)
    worst = [(1 - tail, -1e-3, 1e-3), (tail, 0, reach)]
    attained = overlap_of_boxes(worst, mirrored(worst), separation)
    assert attained == pytest.approx(4 * SIZE * share / (separation - distance), rel=0.02)
    assert (
        attained
        <= most(Envelope(limits=(ShareLimit(0.1, 0.05), ShareLimit(distance, share))), separation)
        < 1.1 * attained
    )


def test_cores_that_touch_at_twice_the_distance_are_counted():
    wide = [(1.0, 0, 2.0)]
    attained = overlap_of_boxes(wide, mirrored(wide), 4)
    assert attained == pytest.approx(SIZE**2 / 8)
    assert most(Envelope(limits=(ShareLimit(2.0, 1e-5),)), 4) >= attained


@pytest.mark.parametrize("seed", range(20))
def test_no_unimodal_shape_passes_its_envelope(seed):
    """Every density that falls away from zero is a mixture of boxes that start there."""
    rng = np.random.default_rng(seed)
    ends = np.exp(rng.normal(0, 1.5, 6)) * rng.choice([-1, 1], 6, p=[0.2, 0.8])
    weights = rng.dirichlet(np.ones(6)) / np.abs(ends) ** 2
    boxes = [(weight, min(end, 0), max(end, 0)) for weight, end in zip(weights / weights.sum(), ends, strict=True)]

    def beyond(x):
        return sum(weight * max(1 - x / (high - low), 0) for weight, low, high in boxes)

    envelope = Envelope(limits=tuple(ShareLimit(x, max(beyond(x), 1e-12)) for x in np.exp(rng.normal(0, 1, 3))))
    for x in np.geomspace(0.1, 2 * np.abs(ends).max(), 12):
        assert math.exp(envelope.log_beyond(np.array(x))) >= beyond(x) * (1 - 1e-9)
        assert most(envelope, x) >= overlap_of_boxes(boxes, mirrored(boxes), x) * (1 - 1e-6)


@pytest.mark.parametrize("xi", [0.0, 0.2, 0.6])
def test_a_far_overlap_of_pareto_tails_is_one_aircraft_straying_all_the_way(xi):
    """With an exponential tail the two may also meet anywhere between, at the same cost."""
    envelope = Envelope(limits=(ShareLimit(1e-3, 1e-3),), tails=(ParetoTail(1e-3, 1e-3, 10.0, xi),))
    law = stats.genpareto(xi, loc=1e-3, scale=10.0)
    assert math.exp(envelope.log_beyond(np.array(200.0))) == pytest.approx(1e-3 * law.sf(200))
    alone = 2 * 2 * SIZE * 1e-3 * law.pdf(200)
    assert alone <= most(envelope, 200) <= 1.2 * alone


def test_a_cut_sample_says_nothing_of_the_share_past_the_cut():
    cut = Envelope(limits=(ShareLimit(1.0, 1e-3, up_to=3.0),))
    assert math.exp(cut.log_beyond(np.array(50.0))) == 1
    assert math.exp(cut.log_density(np.array(50.0))) == pytest.approx(1e-3 / 2)


def gaussian_envelope(sigma):
    return Envelope(limits=tuple(ShareLimit(x * sigma, 2 * stats.norm.sf(x)) for x in np.arange(0.25, 12, 0.25)))


@pytest.mark.parametrize("separation", [0.0, 3.0, 8.0])
def test_a_known_error_is_added_to_an_envelope(separation):
    total = Enveloped(gaussian_envelope(0.6), gauss(0.8), gauss(1.0))
    for other, sigma in ((total, math.sqrt(2)), (gauss(2.0), math.sqrt(5))):
        true = np.diff(stats.norm.sf([separation + SIZE, separation - SIZE], scale=sigma))[0]
        assert true <= math.exp(log_overlap(total, other, separation, SIZE)) <= 1000 * true
    assert 2 * stats.norm.sf(separation) <= math.exp(total.log_beyond(separation)) <= 1000 * stats.norm.sf(separation)


def test_a_blur_is_added_to_an_envelope():
    one = Enveloped(gaussian_envelope(0.6), None, gauss(0.6))
    true = np.diff(stats.norm.sf([6 + SIZE, 6 - SIZE], scale=math.sqrt(2 * 0.36 + 1)))[0]
    assert true <= math.exp(blurred_overlap(one, one, SIZE)(np.array([6.0]), np.array([1.0]))[0]) <= 1000 * true


def test_an_envelope_never_stands_in_for_its_fit():
    with pytest.raises(ShapeUnknownError):
        Enveloped(gaussian_envelope(1.0), None, gauss(1.0)).logpdf(3.0)
