"""The separated double exponential, against the same distribution built on scipy.stats."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import fitting

from .known_distributions import SEPARATED

every_family = pytest.mark.parametrize(("family", "values"), SEPARATED.items(), ids=SEPARATED)


def parts(v):
    k = v.get("k", 1.0)
    core = stats.gennorm(k, v["mu"], v["sigma"] / stats.gennorm.std(k))
    tails = [stats.laplace(v["mu"] + side * v["spacing"], v["tail_scale"]) for side in (-1, 1)]
    return [(1 - v["alpha"], core), *((v["alpha"] / 2, tail) for tail in tails)]


def sample(values, size=50_000):
    rng = np.random.default_rng(0)
    counts = rng.multinomial(size, [weight for weight, _ in parts(values)])
    return np.concatenate([model.rvs(n, random_state=rng) for n, (_, model) in zip(counts, parts(values), strict=True)])


@every_family
def test_density_tail_and_quantiles(family, values):
    model, x = fitting.distribution(family, **values), np.linspace(-60, 60, 121)
    assert_allclose(model.pdf(x), sum(weight * part.pdf(x) for weight, part in parts(values)), rtol=1e-10)
    assert_allclose(model.sf(x), sum(weight * part.sf(x) for weight, part in parts(values)), rtol=1e-10)
    assert integrate.quad(model.pdf, -99, 99, points=[-29.9, 0.1, 30.1], limit=200)[0] == pytest.approx(1, abs=1e-8)
    q = np.geomspace(1e-30, 0.4, 20)
    assert_allclose(model.sf(model.isf(q)), q, rtol=1e-8)


@every_family
def test_a_fit_recovers_the_parameters_in_any_unit(family, values):
    found, in_metres = (
        fitting.fit(fitting.cells_from_sample(sample(values) * size), family, fix={"spacing": 30 * size}).parameters
        for size in (1, 1852)
    )
    assert found == pytest.approx(values, rel=0.12, abs=2e-3)
    assert in_metres["tail_scale"] / 1852 == pytest.approx(found["tail_scale"], rel=1e-3)
    assert in_metres["alpha"] == pytest.approx(found["alpha"], rel=1e-3)


@every_family
def test_a_constrained_fit_meets_its_limit(family, values):
    limit = fitting.Limit(fitting.Beyond(20.0), "<=", 1e-5)
    found = fitting.fit(fitting.cells_from_sample(sample(values)), family, fix={"spacing": 30}, limits=[limit])
    assert 0.99e-5 < sum(weight * (part.sf(20) + part.cdf(-20)) for weight, part in parts(found.parameters)) <= 1e-5


def test_the_spacing_is_never_estimated():
    with pytest.raises(fitting.InvalidInputError, match="Fix the parameter spacing"):
        fitting.fit(fitting.cells_from_sample(sample(SEPARATED["de-sde"], 500)), "de-sde")
