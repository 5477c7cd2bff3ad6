"""The distribution of a sum, against formulas and integrals that share no code with it."""

import math
from itertools import pairwise

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, special, stats

from fitting import InvalidInputError, NoSolutionError, distribution, mixture
from fitting.convolution.blur import blurred_overlap
from fitting.convolution.joint import log_peak, log_volume
from fitting.convolution.overlap import log_overlap
from fitting.convolution.sums import sum_of
from fitting.distributions.mixture import weighted_components

ROOT_2 = math.sqrt(2)


def gauss(sigma, mu=0.0):
    return distribution("gauss", sigma=sigma, mu=mu)


def laplace(scale, mu=0.0):
    return distribution("laplace", sigma=ROOT_2 * scale, mu=mu)


def logs(expected, within=1e-6):
    return pytest.approx(np.array(expected, dtype=float), abs=within, rel=1e-8)


def gauss_laplace(x, sigma, scale):
    """Return the textbook density and upper tail."""
    z, c = mp.mpf(x) / sigma, mp.mpf(sigma) / scale
    near, far = mp.exp(c * c / 2 - c * z) * mp.ncdf(z - c), mp.exp(c * c / 2 + c * z) * mp.ncdf(-z - c)
    return (near + far) / (2 * scale), mp.ncdf(-z) + (near - far) / 2


def gauss_window(gap, sigma, size):
    near, far = (special.log_ndtr((edge - np.abs(gap)) / sigma) for edge in (size, -size))
    return near + np.log1p(-np.exp(far - near))


def gaussian_fleet(count):
    rng = np.random.default_rng(count)
    return rng.dirichlet(np.ones(count)), rng.normal(0, 35, count), rng.uniform(25, 60, count)


# A small group with a large bias: two modes, and a deep valley between them.
TWO_MODES = (np.array([0.999, 0.001]), np.array([0.0, 2000.0]), np.array([30.0, 5.0]))


def fleet_law(shares, means, sigmas):
    return mixture((share, gauss(sigma, mu)) for share, mu, sigma in zip(shares, means, sigmas, strict=True))


def fleet_overlap(shares, means, sigmas, gap, size, extra=0.0):
    spread = np.sqrt(np.add.outer(sigmas**2, sigmas**2) + extra**2)
    windows = gauss_window(np.asarray(gap)[..., None, None] + np.subtract.outer(means, means), spread, size)
    return special.logsumexp(windows + np.log(np.outer(shares, shares)), axis=(-2, -1))


def test_gaussians_add_exactly():
    assert weighted_components(sum_of(gauss(30, 5), gauss(40, -2)))[0][1].scale_above == pytest.approx(50, rel=1e-14)
    total = sum_of(gauss(20), fleet_law(*TWO_MODES))
    assert log_overlap(total, total, 1000, 50) == logs(fleet_overlap(*TWO_MODES, 1000, 50, 20 * ROOT_2), 1e-11)


def test_a_fleet_of_200_gaussians():
    fleet = gaussian_fleet(200)
    total, gaps = sum_of(gauss(20, 3), fleet_law(*fleet)), [0, 300, 1000, 4000]
    assert len(weighted_components(total)) == 2
    assert log_overlap(total, total, gaps, 50) == logs([fleet_overlap(*fleet, gap, 50, 20 * ROOT_2) for gap in gaps])


def test_gauss_and_laplace():
    total, at = sum_of(gauss(40, 10), laplace(15, -3)), np.array([0, 20, 150, 1000, 30_000])
    with mp.workdps(50):
        density, tail = zip(*(map(mp.log, gauss_laplace(x, 40, 15)) for x in at.tolist()), strict=True)
    assert total.logpdf(7 + at) == logs(density)
    assert total.logsf(7 + at) == logs(tail)
    assert total.logcdf(7 - at) == logs(tail)


def test_two_laplaces_and_their_overlap():
    total, at = sum_of(laplace(20), laplace(20)), np.array([0, 1e-3, 30, 1000, 1e5])
    assert total.logpdf(at) == logs(np.log1p(at / 20) - at / 20 - math.log(80))
    assert total.logsf(at) == logs(np.log((2 + at / 20) / 4) - at / 20)
    # The sum of four has the density (15 + 15 z + 6 z^2 + z^3) exp(-z) / 96.
    expected = integrate.quad(lambda z: (15 + 15 * z + 6 * z**2 + z**3) * math.exp(50 - z) / 96, 47.5, 52.5)[0]
    assert log_overlap(total, total, 1000, 50) == logs(math.log(expected) - 50)


def test_two_cauchys_are_a_cauchy():
    total = sum_of(distribution("student-t", nu=1, scale=3, mu=1), distribution("student-t", nu=1, scale=7))
    at = np.array([-1e7, -40, 1, 12, 1000, 1e9, 1e15, 1e100])
    assert total.logpdf(at) == logs(stats.cauchy.logpdf(at, 1, 10))
    assert total.logsf(at) == logs(np.log(np.arctan2(10, at - 1) / np.pi))
    assert log_overlap(total, total, 1000, 50) == logs(math.log((math.atan(20 / 950) - math.atan(20 / 1050)) / math.pi))
    assert math.isnan(total.mean())
    assert total.rms() == math.inf


@pytest.mark.parametrize(("k", "below", "above"), [(0.3, 8, 8), (1.4, 10, 40), (30, 25, 25)])
def test_any_shape_with_a_fleet_of_cusps(k, below, above):
    groups = [(0.7, 10, 25), (0.2, -40, 35), (0.1, 90, 20)]
    fleet = mixture((share, laplace(scale, mu)) for share, mu, scale in groups)
    total = sum_of(distribution("two-piece-ged", k=k, sigma_below=below, sigma_above=above), fleet)
    unit = 1 / stats.gennorm(k).std()

    def own(y):
        return math.exp(-((abs(y) / unit / (below if y < 0 else above)) ** k)) / math.gamma(1 + 1 / k) / unit

    def expected(x, of_group):
        def integrand(y):
            return own(y) / (below + above) * sum(share * of_group((x - y - mu) / b, b) for share, mu, b in groups)

        cuts = sorted({-1e5, -3e3, -100, -40, -1, 0, 1, 40, 100, 3e3, 1e5, *(x - mu for _, mu, _ in groups)})
        pieces = pairwise(cuts)
        return math.log(sum(integrate.quad(integrand, a, b, epsabs=0, epsrel=1e-8, limit=200)[0] for a, b in pieces))

    for x in (-700, -40, 10, 55, 1200):
        assert total.logpdf(x) == logs(expected(x, lambda z, b: math.exp(-abs(z)) / (2 * b)), 1e-5)
        assert total.logsf(x) == logs(expected(x, lambda z, _: math.exp(-z) / 2 if z > 0 else 1 - math.exp(z) / 2))


@pytest.mark.parametrize("fleet", [TWO_MODES, gaussian_fleet(8)], ids=["two modes", "8 groups"])
def test_overlap_with_the_terms_added_in_another_order(fleet):
    """The two Laplace deviations are taken together first, and then the two fleets."""
    total = sum_of(laplace(12), fleet_law(*fleet))
    y = np.arange(-3000, 3000.1, 1.0)
    log_pair = np.log1p(np.abs(y) / 12) - np.abs(y) / 12 - math.log(48)
    for gap in (0, 1000, 2000):
        expected = special.logsumexp(log_pair + fleet_overlap(*fleet, gap + y, 50))
        assert log_overlap(total, total, gap, 50) == logs(expected)


def test_a_valley_between_modes_keeps_its_digits():
    total = sum_of(laplace(12), fleet_law(*TWO_MODES))
    with mp.workdps(120):
        tails = [
            sum(share * gauss_laplace(x - mu, sigma, 12)[1] for share, mu, sigma in np.transpose(TWO_MODES).tolist())
            for x in (1000, 1100)
        ]
        expected = mp.log(tails[0] - tails[1])
    assert expected < -70
    assert total.log_between(1000, 1100) == logs(expected)
    assert total.mirrored().log_between(-1100, -1000) == logs(expected)


def test_every_method_of_a_lopsided_sum():
    first = distribution("two-piece-ged", k=1.4, sigma_below=10, sigma_above=40, mu=5)
    second = mixture([(0.9, gauss(30)), (0.1, distribution("student-t", nu=5, scale=20, mu=150))])
    total = sum_of(first, second)
    assert total.mean() == pytest.approx(first.mean() + second.mean(), rel=1e-7)
    assert total.std() == pytest.approx(math.hypot(first.std(), second.std()), rel=1e-7)
    shares = np.array([1e-40, 1e-9, 0.05, 0.5, 0.9])
    assert total.sf(total.isf(shares)) == pytest.approx(shares, rel=1e-7, abs=0)
    assert total.cdf(total.ppf(shares)) == pytest.approx(shares, rel=1e-7, abs=0)
    assert total.log_between([-np.inf, -np.inf, 5], [np.inf, 5, np.inf]) == logs([0, total.logcdf(5), total.logsf(5)])
    assert total.log_between(5 - 1e-9, 5 + 1e-9) == logs(total.logpdf(5) + math.log(2e-9), 1e-5)
    assert total.logpdf([5 - 1e-9, 5, 5 + 1e-9]) == logs([total.logpdf(5.0000001)] * 3)  # where the two sides meet
    assert total.logpdf([-np.inf, np.inf]).tolist() == [-np.inf, -np.inf]
    assert total.mirrored().mirrored() == total
    rng = np.random.default_rng(1)
    drawn = first.rvs(100_000, rng) + second.rvs(100_000, rng)
    assert stats.kstest(drawn, total.cdf).pvalue > 0.01
    assert stats.ks_2samp(drawn, total.rvs(20_000, 2)).pvalue > 0.01


def test_past_the_table_the_tail_is_never_too_small():
    at = np.geomspace(1e3, 1e12, 60)

    def check(total, true):
        found, past = total.logsf(at), at > 1.01 * weighted_components(total)[0][1].shape.table.reach
        assert 0 < past.sum() < len(at)
        assert np.all(found[past] >= true[past])
        assert found[at < at[past][0] / 2] == pytest.approx(true[at < at[past][0] / 2], rel=1e-5)
        assert np.all(np.diff(found) < 0)

    check(sum_of(laplace(20), laplace(20)), np.log((2 + at / 20) / 4) - at / 20)
    shares, means, sigmas = gaussian_fleet(30)
    total, spread = sum_of(gauss(20), fleet_law(shares, means, sigmas)), np.hypot(sigmas, 20)
    true = special.logsumexp(special.log_ndtr((means - at[:, None]) / spread) + np.log(shares), axis=1)
    check(total, true)
    assert fleet_overlap(shares, means, sigmas, 1e6, 50, 20 * ROOT_2) <= log_overlap(total, total, 1e6, 50) < -1e4


def test_the_integrals_of_the_other_risk_models():
    """With k a hair from 2 the sum is tabulated, and the exact Gaussian must give the same answers."""
    fleet, at = fleet_law(np.array([0.9, 0.1]), np.array([0, 400.0]), np.array([30, 10.0])), np.array([0, 400, 900.0])
    almost = distribution("ged", k=2 + 1e-11, sigma=20)
    table, exact = sum_of(almost, fleet), sum_of(gauss(20), fleet)
    assert log_peak(table, table, at) == logs(log_peak(exact, exact, at))
    with pytest.raises(InvalidInputError, match="cannot take a model that is a sum"):
        blurred_overlap(table, table, 50)
    assert log_volume(table, table, at[2:]) >= log_volume(exact, exact, at[2:])
    table, exact = sum_of(almost, gauss(30, 10)), sum_of(gauss(20), gauss(30, 10))
    assert log_volume(table, table, at) == logs(log_volume(exact, exact, at), 1e-5)


def test_a_table_serves_every_location():
    one, other = (weighted_components(sum_of(laplace(9, mu), gauss(40)))[0][1] for mu in (0, 3))
    assert one.shape is other.shape
    assert other.mu == 3


def test_an_infinite_density_is_refused():
    spike = distribution("gamma-ged", p=-0.9, k=1, sigma=20)
    with pytest.raises(NoSolutionError, match="so sharp a spike"):
        sum_of(spike, spike)
