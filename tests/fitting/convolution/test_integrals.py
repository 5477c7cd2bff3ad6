"""The integrators against general-purpose quadrature of densities that come from scipy."""

import math
from itertools import pairwise

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

from fitting.convolution.blur import blurred_overlap
from fitting.convolution.disc import log_within_disc
from fitting.convolution.joint import log_peak, log_volume
from fitting.convolution.overlap import log_gap_density, log_overlap
from fitting.convolution.quadrature import log_integral
from fitting.errors import NoSolutionError
from fitting.families import FAMILIES, distribution


def ged(k, sigma):
    return stats.gennorm(k, scale=sigma / stats.gennorm(k).std())


def gamma_ged(p, k, sigma):
    side = stats.gengamma((p + 1) / k, k)
    scale = sigma / math.sqrt(side.moment(2))
    return lambda x: side.pdf(np.abs(x) / scale) / (2 * scale)


def mixed(alpha, core, tail):
    return lambda x: (1 - alpha) * core.pdf(x) + alpha * tail.pdf(x)


def two_piece(below, above):
    return lambda x: 2 * np.where(x < 0, 0.2 * below.pdf(x), 0.8 * above.pdf(x))


LAWS = {
    "gauss": (distribution("gauss", sigma=0.7), stats.norm(scale=0.7).pdf),
    "laplace": (distribution("laplace", sigma=0.5), ged(1, 0.5).pdf),
    "cusp": (distribution("ged", k=0.5, sigma=0.4), ged(0.5, 0.4).pdf),
    "flat": (distribution("ged", k=12, sigma=1), ged(12, 1).pdf),
    "student": (distribution("student-t", nu=2.5, scale=0.3), stats.t(2.5, scale=0.3).pdf),
    "hollow": (distribution("gamma-ged", p=2, k=1.5, sigma=0.8), gamma_ged(2, 1.5, 0.8)),
    "spike": (distribution("gamma-ged", p=-0.3, k=1.2, sigma=0.8), gamma_ged(-0.3, 1.2, 0.8)),
    "far tail": (
        distribution("ged-de", k=1.4, sigma=0.05, alpha=1e-4, tail_scale=50),
        mixed(1e-4, ged(1.4, 0.05), stats.laplace(scale=50)),
    ),
    "skewed": (
        distribution("two-piece-ged", k=1.5, sigma_below=0.2, sigma_above=0.8),
        two_piece(ged(1.5, 0.2), ged(1.5, 0.8)),
    ),
}
PAIRS = [
    ("gauss", "laplace"),
    ("cusp", "cusp"),
    ("flat", "cusp"),
    ("student", "gauss"),
    ("hollow", "laplace"),
    ("far tail", "far tail"),
    ("skewed", "student"),
    ("cusp", "skewed"),
]


def graded_rule(kinks, finest=1e-14, panels=150):
    """Return Gauss-Legendre nodes and weights, on panels that shrink towards each kink."""
    steps = np.geomspace(finest, 1e5, panels)
    edges = np.unique([kink + side * steps for kink in kinks for side in (-1, 0, 1)])
    x, w = np.polynomial.legendre.leggauss(10)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + x)).ravel(), (half * w).ravel()


def gap_density(first, second, separation):
    x, w = graded_rule([0, -separation], finest=1e-12)
    return np.sum(w * LAWS[first][1](x) * LAWS[second][1](x + separation))


@pytest.mark.parametrize(("first", "second"), [*PAIRS, ("spike", "gauss")])
@pytest.mark.parametrize("separation", [0.0, 3.0, -3.0])
def test_density(first, second, separation):
    found = log_gap_density(LAWS[first][0], LAWS[second][0], separation)
    assert found == pytest.approx(math.log(gap_density(first, second, separation)), abs=1e-7)


@pytest.mark.parametrize(("first", "second"), PAIRS)
def test_overlap(first, second):
    expected, _ = integrate.fixed_quad(np.vectorize(lambda s: gap_density(first, second, s)), 2.7, 3.3, n=8)
    assert log_overlap(LAWS[first][0], LAWS[second][0], 3.0, 0.3) == pytest.approx(math.log(expected), abs=1e-7)


@pytest.mark.parametrize(("k", "separation"), [(4, 60), (100, 8)])
def test_a_narrow_peak_far_below_underflow(k, separation):
    with mpmath.workdps(60):
        scale = mpmath.sqrt(mpmath.gamma(mpmath.mpf(1) / k) / mpmath.gamma(mpmath.mpf(3) / k))
        middle = mpmath.mpf(separation) / 2 / scale
        # Laplace's method, whose relative error is about 1 / middle^k.
        log_area = mpmath.log(mpmath.pi / (k * (k - 1) * middle ** (k - 2))) / 2 - 2 * middle**k
        expected = log_area + mpmath.log(scale) + 2 * mpmath.log(k / (2 * scale * mpmath.gamma(mpmath.mpf(1) / k)))
    reference = distribution("ged", k=k, sigma=1)
    assert log_gap_density(reference, reference, separation) == pytest.approx(float(expected), rel=1e-10)


@pytest.mark.parametrize(("first", "second"), PAIRS)
def test_peak(first, second):
    x = np.union1d(np.linspace(-3, 6, 180_001), [0, 3])
    expected = np.log(np.max(LAWS[first][1](x) * LAWS[second][1](3 - x)))
    assert log_peak(LAWS[first][0], LAWS[second][0], np.array([3.0]))[0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("first", "second"), [*PAIRS[:6], ("spike", "gauss")])
@pytest.mark.parametrize("distance", [0.0, 3.0])
def test_volume_in_cylindrical_coordinates(first, second, distance):
    (x, w_x), (r, w_r) = graded_rule([0, distance], 1e-4, 45), graded_rule([0], 1e-4, 45)
    r, w_r = r[r > 0, None], w_r[r > 0, None]
    product = LAWS[first][1](np.hypot(x, r)) * LAWS[second][1](np.hypot(x - distance, r))
    expected = np.log(np.sum(2 * math.pi * r * w_r * w_x * product))
    assert log_volume(LAWS[first][0], LAWS[second][0], np.array([distance]))[0] == pytest.approx(expected, abs=1e-6)


def test_the_volume_of_very_heavy_tails_is_infinite():
    reference = distribution("student-t", nu=0.4, scale=1)
    assert log_volume(reference, reference, np.array([5.0]))[0] == math.inf


@pytest.mark.parametrize("separation", [0.0, 2.0, 12.0])
def test_a_blur_widens_a_gaussian(separation):
    first = distribution("ged", k=0.7, sigma=0.3, mu=0.5)
    blurred = blurred_overlap(first, distribution("gauss", sigma=0.3), 0.04)
    expected = [log_overlap(first, distribution("gauss", sigma=total), separation, 0.04) for total in (0.3, 0.5)]
    assert blurred(np.array([separation]), np.array([0.0, 0.4])) == pytest.approx(expected, abs=1e-4)


def test_two_spikes_can_be_blurred():
    reference = distribution("gamma-ged", p=-0.8, k=2, sigma=0.1)
    x, w = graded_rule([-0.008, 0.008], 1e-6, 30)
    expected = np.sum(w * stats.norm.pdf(x, 0.3, 0.5) * np.exp(log_overlap(reference, reference, x, 0.008)))
    found = blurred_overlap(reference, reference, 0.008)(np.array([0.3]), np.array([0.5]))
    assert found[0] == pytest.approx(math.log(expected), abs=1e-4)


@pytest.mark.parametrize(("mean", "sigma"), [((0, 0), (1, 1)), ((3, -1), (0.5, 2)), ((0.2, 0.9), (0.05, 0.1))])
def test_disc(mean, sigma):
    def density(r, angle):
        z = (r * math.cos(angle) - mean[0]) / sigma[0], (r * math.sin(angle) - mean[1]) / sigma[1]
        return r * math.exp(-(z[0] ** 2 + z[1] ** 2) / 2) / (2 * math.pi * sigma[0] * sigma[1])

    sectors = pairwise(np.linspace(0, 2 * math.pi, 9))
    expected = sum(integrate.dblquad(density, *sector, 0, 1, epsabs=1e-16)[0] for sector in sectors)
    found = log_within_disc(np.array([mean], dtype=float), np.array([sigma], dtype=float), 1.0)
    assert found[0] == pytest.approx(math.log(expected), abs=1e-7)


def random_member(family, rng):
    ranges = {"k": (0.1, 100), "tail_k": (0.1, 100), "alpha": (1e-6, 0.3), "tail_scale": (0.3, 100), "nu": (0.6, 100)}

    def value(name):
        if name in ("mu", "p", "tail_p"):
            return rng.uniform(-0.9, 2)
        return math.exp(rng.uniform(*np.log(ranges.get(name, (0.03, 1)))))

    return family.distribution({name: value(name) for name in family.names})


@pytest.mark.parametrize("family", FAMILIES)
def test_random_models_give_the_same_result_in_either_order(family):
    """Exchanging the two changes which density is integrated, and where the integral is split."""
    rng = np.random.default_rng(list(family.encode()))
    first, second = (random_member(FAMILIES[name], rng) for name in (family, rng.choice(list(FAMILIES))))
    at = np.array([0.0, 0.5, 8.0, 50.0])
    same = {"rel": 1e-8, "abs": 1e-6}
    assert log_overlap(first, second, at, 0.03) == pytest.approx(log_overlap(second, first, -at, 0.03), **same)
    assert log_gap_density(first, second, at) == pytest.approx(log_gap_density(second, first, -at), **same)
    assert log_peak(first, second, at) == pytest.approx(log_peak(second, first, at), **same)


def test_an_integral_that_does_not_settle_is_refused():
    with pytest.raises(NoSolutionError, match="accuracy"):
        log_integral(lambda _, anchor, offset: np.sin(1e7 * (anchor + offset)), np.array([[0.3]]), ends=(0.0, 1.0))
