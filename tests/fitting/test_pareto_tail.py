"""Fits and integrals of the ged-gpd family. Its distribution functions are tested with the other families'."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats

from fitting import Beyond, InvalidInputError, Limit, cells_from_sample, distribution, fit, log_overlap
from fitting.convolution.joint import log_volume
from fitting.estimation.likelihood import CellLikelihood
from fitting.families.pareto_tail import check_threshold

from .known_distributions import SPLICED, Reference

TRUTH = SPLICED["ged-gpd"]
HELD = {"threshold": TRUTH["threshold"]}


@pytest.fixture(scope="module")
def values():
    return Reference("ged-gpd", TRUTH).sample(8000, seed=5)


def test_the_tail_is_scipys_fit_to_the_excesses(values):
    result = fit(cells_from_sample(values), "ged-gpd", fix=HELD | {"mu": 0.1}).parameters
    excess = np.abs(values - 0.1)[np.abs(values - 0.1) > 2] - 2
    shape, _, scale = stats.genpareto.fit(excess, floc=0)
    assert (result["xi"], result["tail_scale"]) == pytest.approx((shape, scale), abs=0.01)
    assert result["alpha"] == pytest.approx(len(excess) / len(values), rel=0.01)


@pytest.mark.parametrize("factor", [1.0, 6076.0])
def test_a_fit_with_a_free_location_finds_the_truth_in_any_unit(values, factor):
    cells = cells_from_sample(values * factor)
    lengths = {name: TRUTH[name] * factor for name in ("mu", "sigma", "threshold", "tail_scale")}
    result = fit(cells, "ged-gpd", fix={"threshold": lengths["threshold"]})
    gain = result.log_likelihood - fit(cells, "ged-gpd", fix=TRUTH | lengths).log_likelihood
    assert 0 < gain < stats.chi2.isf(1e-3, 6) / 2


def test_a_light_tail_is_not_given_an_end():
    values = np.random.default_rng(6).normal(size=5000)
    result = fit(cells_from_sample(values), "ged-gpd", fix={"threshold": 1.5})
    assert result.parameters["xi"] == pytest.approx(0, abs=1e-6)
    assert "xi" in result.at_bound
    assert math.isfinite(result.distribution.log_beyond(1000))
    with pytest.raises(InvalidInputError, match="xi is"):
        distribution("ged-gpd", **TRUTH | {"xi": -0.1})


def test_a_limit_is_met_with_the_free_fit_kept(values):
    result = fit(cells_from_sample(values), "ged-gpd", fix=HELD, limits=[Limit(Beyond(12.0), "<=", 1e-5)])
    assert Reference("ged-gpd", result.parameters).beyond(12.0) == pytest.approx(1e-5, rel=1e-4)
    assert result.free.distribution.log_beyond(12.0) > math.log(1e-5)


@pytest.mark.parametrize(
    ("options", "lowest", "highest"),
    [({}, 1.5, 2.5), ({"bounds": {"threshold": (2.6, 3.0)}}, 2.6, 3.0), ({"fix": {"mu": 0.1}}, 1.5, 2.5)],
)
def test_a_threshold_that_is_not_held_is_chosen_and_counted(values, options, lowest, highest):
    result = fit(cells_from_sample(values), "ged-gpd", **options)
    assert lowest <= result.parameters["threshold"] <= highest
    assert result.parameters["xi"] == pytest.approx(TRUTH["xi"], abs=0.12)
    assert result.aic == pytest.approx(2 * (7 - len(options.get("fix", ()))) - 2 * result.log_likelihood)


def test_bounds_that_leave_no_threshold_are_refused(values):
    with pytest.raises(InvalidInputError, match="No threshold within its bounds"):
        fit(cells_from_sample(values), "ged-gpd", bounds={"threshold": (500.0, None)})


def test_a_threshold_past_the_data_is_refused(values):
    spread = CellLikelihood(cells_from_sample(values)).spread(0.1)
    check_threshold(spread, HELD)
    with pytest.raises(InvalidInputError, match="too little for a tail"):
        check_threshold(spread, {"threshold": 100.0})


@pytest.mark.parametrize("separation", [0.0, 2.0, 3.99, 30.0])
@pytest.mark.parametrize(("k", "xi"), [(1, 0.0), (2, 0.4)])
def test_overlap_agrees_with_quadrature(k, xi, separation):
    size, threshold, alpha, scale = 0.05, 2.0, 0.08, 0.9
    outside = (lambda r: math.exp(-r * math.sqrt(2))) if k == 1 else (lambda r: math.erfc(r / math.sqrt(2)))
    weight = (1 - alpha) / (1 - outside(threshold))

    def pareto(r):
        z = (r - threshold) / scale
        return alpha / 2 * ((1 + xi * z) ** (-1 / xi) if xi else math.exp(-z))

    def pdf(x):
        if abs(x) > threshold:
            return pareto(abs(x)) / (scale + xi * (abs(x) - threshold))
        return weight * (outside(abs(x)) / math.sqrt(2) if k == 1 else math.exp(-x * x / 2) / math.sqrt(2 * math.pi))

    def sf(x):
        if x < 0:
            return 1 - sf(-x)
        return pareto(x) if x > threshold else 0.5 - weight * (1 - outside(x)) / 2

    def integrand(x):
        gap = abs(x + separation)
        return pdf(x) * (sf(gap - size) - sf(gap + size))

    kinks = {m + shift for m in (-2, 0, 2) for shift in (0, -separation - size, -separation + size)}
    pieces = itertools.pairwise([-np.inf, *sorted(kinks), np.inf])
    expected = sum(integrate.quad(integrand, a, b, epsabs=0, epsrel=1e-9)[0] for a, b in pieces)
    model = distribution("ged-gpd", k=k, sigma=1, threshold=threshold, alpha=alpha, tail_scale=scale, xi=xi)
    assert log_overlap(model, model, separation, size) == pytest.approx(math.log(expected), abs=1e-7)


def test_a_splice_that_is_a_laplace_law_has_its_integral_over_space():
    tail = {"threshold": 2.0, "alpha": math.exp(-2), "tail_scale": 1.0, "xi": 0.0}
    model, gap = distribution("ged-gpd", k=1, sigma=math.sqrt(2), **tail), 5.0
    expected = math.pi / 4 * math.exp(-gap) * (1 + gap + gap**2 / 3)
    assert log_volume(model, model, np.array([gap]))[0] == pytest.approx(math.log(expected), abs=1e-6)
