"""Johnson's SU at the ends of its range, and in integrals. Its usual member is tested with the other families'."""

import math

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

import calib
from fitting import distribution, mixture
from fitting.convolution.sums import sum_of
from fitting.distributions.johnson import JohnsonSU


@pytest.mark.parametrize("delta", [0.2, 0.9, 3.9, 4.1, 100.0, 1e4])
@pytest.mark.parametrize("order", [0, 1, 2, 4])
def test_moments_keep_their_digits_from_the_heaviest_to_the_gaussian(delta, order):
    peak = order / delta
    exact = 2 * mpmath.quad(lambda g: (delta * mpmath.sinh(g / delta)) ** order * mpmath.npdf(g), [0, peak, peak + 12])
    assert JohnsonSU(delta).absolute_moment(order) * delta**order == pytest.approx(float(exact), rel=1e-9)


@pytest.mark.parametrize("delta", [0.4, 1.5, 30.0])
def test_the_overlap_is_that_of_scipys_density(delta):
    law = stats.johnsonsu(0, delta, scale=0.1 * delta)
    x = np.r_[-np.geomspace(1e6, 1e-5, 20_000), np.linspace(0, 0.5, 2000)]  # half of a symmetric integrand
    expected = 2 * 2e-4 * integrate.simpson(law.pdf(x) * law.pdf(1 - x), x=x)
    risk = calib.risk.overlap(f"johnson-su:delta={delta},scale={0.1 * delta}NM", separation="1NM", size="0.0001NM")
    assert risk.value == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("delta", [0.5, 2.0])
def test_a_sum_with_gaussians_has_the_tail_of_scipys(delta):
    both = mixture([(0.5, distribution("johnson-su", delta=delta, scale=20)), (0.5, distribution("gauss", sigma=30))])
    total, z = sum_of(both, distribution("gauss", sigma=40)), np.linspace(-400, 400, 4001)
    for x in (100.0, 1000.0, 1e5):
        heavy = np.trapezoid(stats.norm.pdf(z, scale=40) * stats.johnsonsu.sf(x - z, 0, delta, scale=20), z)
        assert total.logsf(x) == pytest.approx(math.log((heavy + stats.norm.sf(x, scale=50)) / 2), abs=1e-5)
