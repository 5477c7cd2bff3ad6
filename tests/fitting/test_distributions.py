"""Densities, tails, quantiles, moments and sampling, against scipy.stats and mpmath."""

import itertools
import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from fitting import InvalidInputError, distribution, mixture
from fitting.distributions.power_exponential import PowerExponential
from fitting.distributions.student import Student
from fitting.families import FAMILIES

from .known_distributions import MEMBERS as UNSPLICED, SEPARATED, SPLICED, Reference

MEMBERS = UNSPLICED | SPLICED
EXTREMES = [
    ("ged", {"k": 500.0, "sigma": 1.0}),
    ("ged", {"k": 0.1, "sigma": 1.0}),
    ("ged", {"k": 0.02, "sigma": 1.0}),
    ("gamma-ged", {"p": -0.9, "k": 3.0, "sigma": 1.0}),
    ("gamma-ged", {"p": 20.0, "k": 0.3, "sigma": 1.0}),
    ("gamma-ged", {"p": 100.0, "k": 0.02, "sigma": 1.0}),
    ("student-t", {"nu": 1.0, "scale": 1.0}),
    ("student-t", {"nu": 300.0, "scale": 1.0}),
    ("ged-de", {"k": 20.0, "sigma": 0.6, "alpha": 1.6e-5, "tail_scale": 4.0}),
    ("ged-ged", {"k": 100.0, "sigma": 1.0, "alpha": 1e-12, "tail_k": 0.2, "tail_scale": 4.0}),
    ("two-piece-ged", {"k": 0.7, "sigma_below": 1e-3, "sigma_above": 1.0}),
    ("ged-gpd", {"k": 2.0, "sigma": 1.0, "threshold": 9.0, "alpha": 1e-4, "tail_scale": 3.0, "xi": 0.0}),
    ("ged-gpd", {"k": 0.5, "sigma": 50.0, "threshold": 0.1, "alpha": 0.55, "tail_scale": 3.0, "xi": 0.9}),
]
every_family = pytest.mark.parametrize(("family", "values"), MEMBERS.items(), ids=MEMBERS)
with_extremes = pytest.mark.parametrize(("family", "values"), [*MEMBERS.items(), *EXTREMES])


def test_every_family_has_a_member_under_test():
    assert {*MEMBERS, *SEPARATED} == set(FAMILIES)


@every_family
def test_the_density_integrates_to_one(family, values):
    model = distribution(family, **values)
    ends = [-np.inf, values["mu"], np.inf]
    total = sum(integrate.quad(model.pdf, a, b)[0] for a, b in itertools.pairwise(ends))
    assert total == pytest.approx(1, abs=1e-8)


@with_extremes
def test_the_cells_of_a_partition_sum_to_one(family, values):
    offsets = np.geomspace(1e-9, 1e3, 400)
    edges = np.r_[-np.inf, -offsets[::-1], offsets, np.inf]
    log_p = distribution(family, **values).log_between(edges[:-1], edges[1:])
    assert np.exp(log_p).sum() == pytest.approx(1, abs=1e-9)


@every_family
def test_density_and_probabilities_agree_with_scipy(family, values):
    model, reference = distribution(family, **values), Reference(family, values)
    x = np.random.default_rng(1).uniform(-8, 8, 60)
    assert_allclose(model.logpdf(x), reference.logpdf(x), rtol=1e-10)
    assert_allclose(model.cdf(x), reference.cdf(x), rtol=1e-10)
    assert_allclose(model.sf(x), reference.sf(x), rtol=1e-10)
    assert_allclose(np.exp(model.log_beyond(abs(x))), reference.beyond(abs(x)), rtol=1e-10)
    assert_allclose(
        np.exp(model.log_between(x, x + 0.7)), reference.sf(x) - reference.sf(x + 0.7), rtol=1e-9, atol=1e-15
    )


@every_family
def test_a_very_narrow_cell_holds_density_times_width(family, values):
    lower = np.array([-30.0, -1.0, 0.7, 3.0, 30.0])
    upper = lower + 1e-11
    expected = Reference(family, values).logpdf(lower) + np.log(upper - lower)
    assert_allclose(distribution(family, **values).log_between(lower, upper), expected, atol=1e-7, rtol=0)


@every_family
@pytest.mark.parametrize("x", [10.0, 42.0, 800.0, 1e5, 1e80])
def test_far_tails_agree_with_mpmath(family, values, x):
    model, reference = distribution(family, **values), Reference(family, values)
    assert model.logsf(x) == pytest.approx(reference.exact_log_tail(x), rel=1e-10)
    assert model.logcdf(-x) == pytest.approx(reference.exact_log_tail(-x, -1), rel=1e-10)
    assert model.log_between(x, np.inf) == pytest.approx(reference.exact_log_tail(x), rel=1e-10)


@with_extremes
def test_quantiles_invert_the_tails(family, values):
    model, reference = distribution(family, **values), Reference(family, values)
    q = np.array([1e-300, 1e-100, 1e-30, 1e-9, 1e-5, 0.01, 0.3, 0.49, 0.5, 0.6, 0.999])
    above, below = model.isf(q), model.ppf(q)
    assert_allclose(model.logsf(above), np.log(q), rtol=1e-7)
    assert_allclose(model.logcdf(below), np.log(q), rtol=1e-7)
    assert_allclose([reference.exact_log_tail(x) for x in above], np.log(q), rtol=1e-7)
    assert_allclose([reference.exact_log_tail(x, -1) for x in below], np.log(q), rtol=1e-7)


@with_extremes
def test_the_ends_of_the_line(family, values):
    model = distribution(family, **values)
    assert list(model.ppf([0, 1])) == [-np.inf, np.inf]
    assert_allclose(model.cdf([-np.inf, np.inf]), [0, 1])
    assert list(model.pdf([-np.inf, np.inf])) == [0, 0]
    assert list(model.log_beyond([0, np.inf])) == [0, -np.inf]
    assert list(model.log_between([0, 1, 2, np.inf], [0, 1, 1, np.inf])) == [-np.inf] * 4


@with_extremes
def test_nan_never_becomes_a_probability(family, values):
    model = distribution(family, **values)
    for method in (model.logpdf, model.logsf, model.logcdf, model.log_beyond):
        assert np.isnan(method(np.nan))
    assert np.isnan(model.log_between([np.nan, 0], [1, np.nan])).all()


@every_family
def test_results_take_the_shape_of_the_argument(family, values):
    model = distribution(family, **values)
    for method in (model.logpdf, model.logsf, model.logcdf, model.log_beyond, model.isf, model.ppf):
        for shape in [(), (0,), (2, 3)]:
            assert np.shape(method(np.full(shape, 0.25))) == shape


@every_family
def test_moments_agree_with_scipy(family, values):
    model, reference = distribution(family, **values), Reference(family, values)
    assert_allclose([model.moment(n) for n in range(5)], [reference.moment(n) for n in range(5)], rtol=1e-7)
    expected = [reference.moment(1), reference.std(), math.sqrt(reference.moment(2))]
    assert_allclose([model.mean(), model.std(), model.rms()], expected, rtol=1e-7)


def test_a_large_location_does_not_cost_the_spread_its_digits():
    assert distribution("laplace", mu=1e9, sigma=1e-3).std() == pytest.approx(1e-3, rel=1e-12)


def test_moments_that_do_not_exist_are_not_numbers():
    assert math.isnan(distribution("student-t", nu=1, scale=1).mean())
    for nu in (1, 2):
        model = distribution("student-t", nu=nu, scale=1)
        assert model.std() == model.rms() == math.inf


@pytest.mark.parametrize(("family", "values"), [*MEMBERS.items(), *EXTREMES[1:]])
def test_samples_follow_the_law(family, values):
    sample = distribution(family, **values).rvs(20_000, seed=2)
    assert stats.kstest(sample, Reference(family, values).cdf).pvalue > 1e-3


def test_a_nearly_flat_law_is_sampled_without_underflow():
    sample = distribution("ged", k=1e4, sigma=1).rvs(20_000, seed=2)
    assert stats.kstest(sample, stats.uniform(-math.sqrt(3), math.sqrt(12)).cdf).pvalue > 1e-3


@every_family
def test_a_seed_fixes_the_sample(family, values):
    model = distribution(family, **values)
    assert list(model.rvs(9, seed=1)) == list(model.rvs(9, seed=1)) != list(model.rvs(9, seed=2))


def test_gaussian_and_laplace_tails_beyond_the_range_of_a_double():
    assert distribution("ged", k=2, sigma=1).logsf(42) == pytest.approx(stats.norm.logsf(42), rel=1e-12)
    assert distribution("laplace", sigma=math.sqrt(2)).logsf(800) == pytest.approx(-800 - math.log(2))


@pytest.mark.parametrize("x", [1e-6, 0.01, 0.2, 1.0, 1.7, 1.75])
def test_a_flat_top_near_the_centre_where_the_power_underflows(x):
    values = {"k": 500.0, "sigma": 1.0}
    expected = Reference("ged", values).exact_log_tail(x)
    assert distribution("ged", **values).logsf(x) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("nu", [1e4, 1e6])
@pytest.mark.parametrize("x", [0.5, 3.0, 30.0, 40.0, 100.0])
def test_student_near_the_gaussian(nu, x):
    at_x = stats.t.logpdf(x, nu)
    relative_tail = integrate.quad(lambda t: math.exp(stats.t.logpdf(t, nu) - at_x), x, x + 10)[0]
    model = distribution("student-t", nu=nu, scale=1)
    assert model.logsf(x) == pytest.approx(at_x + math.log(relative_tail), abs=1e-6)


def test_a_mixture_of_distant_parts():
    parts = [(0.7, distribution("gauss", sigma=1)), (0.3, distribution("laplace", mu=50, sigma=math.sqrt(2)))]
    model, q = mixture(parts), np.array([1e-20, 0.1, 0.29, 0.31, 0.9])
    x = model.isf(q)
    assert_allclose(0.7 * stats.norm.sf(x) + 0.3 * stats.laplace.sf(x, 50), q, rtol=1e-9)
    assert model.mean() == pytest.approx(15)


@pytest.mark.parametrize(
    ("family", "values", "message"),
    [
        ("gaus", {"sigma": 1}, 'Did you mean "gauss"'),
        ("gauss", {"sigma": 0}, "greater than 0"),
        ("gauss", {"sigma": math.nan}, "sigma is nan"),
        ("gauss", {"sigma": 1, "k": 2}, 'no parameter "k"'),
        ("ged", {"sigma": 1}, "needs a value for k"),
        ("de-de", {"sigma": 1, "alpha": 1.5, "tail_scale": 2}, "between 0 and 1"),
    ],
)
def test_impossible_parameters_are_refused(family, values, message):
    with pytest.raises(InvalidInputError, match=message):
        distribution(family, **values)


@pytest.mark.parametrize("q", [-0.1, 1.1, math.nan])
def test_impossible_quantiles_are_refused(q):
    with pytest.raises(InvalidInputError, match="between 0 and 1"):
        distribution("gauss", sigma=1).isf(q)


def test_the_widest_ring_that_is_integrated_directly_matches_mpmath():
    rng = np.random.default_rng(0)
    for trial in range(100):
        k, p, t = np.exp(rng.uniform(-2.3, 4.6)), rng.uniform(-0.9, 20) * (trial % 2), np.exp(rng.uniform(-6, 4))
        near = (k * t) ** (1 / k)
        width = 0.999 * min(near / max(k, abs(p), 2), (k * (t + 3)) ** (1 / k) - near)
        with mpmath.workdps(60):
            ends = [end**k / k for end in (mpmath.mpf(near), mpmath.mpf(near) + width)]
            exact = float(mpmath.log(mpmath.gammainc((p + 1) / mpmath.mpf(k), *ends, regularized=True)))
        found = PowerExponential(k, p).log_ring(*np.array([[near], [near + width], [width]]))
        assert found[0] == pytest.approx(exact, abs=1e-11)


@pytest.mark.parametrize("nu", [0.1, 3, 99, 101, 1e6])
@pytest.mark.parametrize("near", [0.0, 1.5, 40.0])
def test_students_thin_rings_match_mpmath(nu, near):
    clear = np.hypot(near, nu**0.5)
    widths = np.geomspace(1e-9, 1, 400) * clear / 4
    width = widths[(nu + 1) * (near + widths) * widths < 3 * clear**2][-2]
    with mpmath.workdps(30):

        def log_height(x):
            return -(mpmath.mpf(nu) + 1) / 2 * mpmath.log1p(mpmath.mpf(x) ** 2 / nu)

        area = mpmath.quad(lambda x: mpmath.exp(log_height(x) - log_height(near)), [near, near + width])
        exact = log_height(near) + mpmath.log(2 * area / mpmath.sqrt(nu) / mpmath.beta(nu / 2, 0.5))
    found = Student(nu).log_ring(*np.array([[near], [near + width], [width]]))
    assert found[0] == pytest.approx(float(exact), abs=1e-10)
