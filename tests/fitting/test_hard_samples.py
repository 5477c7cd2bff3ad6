"""Simulated samples of the kinds that break fitting programs."""

import itertools
import math
from copy import deepcopy
from functools import cache

import lmfit
import numpy as np
import pytest
from scipy import stats

from fitting import Beyond, Cells, InvalidInputError, Limit, NoSolutionError, cells_from_sample, fit
from fitting.estimation import maximize, scoring

from .known_distributions import MEMBERS, Reference, exact_log_likelihood

MIXTURES = ["gauss-de", "de-de", "gauss-gauss", "ged-de"]
# Every path of the widest mixture is one of ged-ged's, at several times the cost.
QUICK_FAMILIES = [family for family in MEMBERS if family != "gamma-ged-sum"]


@pytest.fixture
def rng():
    return np.random.default_rng(8)


@pytest.mark.parametrize("family", MIXTURES)
@pytest.mark.parametrize(("value", "count"), [(0.0, 20), (0.0, 300), (0.0, 4000), (0.4, 600), (3.0, 900)])
def test_no_component_shrinks_onto_a_tie(rng, family, value, count):
    values = np.r_[np.full(count, value), Reference(family, MEMBERS[family] | {"mu": 0}).sample(3000, rng)]
    result = fit(cells_from_sample(values), family)
    assert result.parameters["sigma"] > 0.3
    assert result.parameters.get("k", 1) > 0.5
    assert result.distribution.log_beyond(6) > math.log(0.7 * np.mean(abs(values) > 6))


@pytest.mark.parametrize(
    ("family", "seed"), [*itertools.product(["gauss-de", "gauss-gauss", "ged-de"], range(2)), ("ged-ged", 0)]
)
def test_gaussian_data_under_a_mixture(family, seed):
    values = np.random.default_rng(seed).normal(size=5000)
    result = fit(cells_from_sample(values), family)
    assert result.parameters["alpha"] < 0.02
    assert result.parameters["sigma"] == pytest.approx(values.std(), rel=0.02)
    assert "tail_scale" in result.not_identified
    assert exact_log_likelihood(result, values) > stats.norm.logpdf(values, values.mean(), values.std()).sum() - 0.1


@pytest.mark.parametrize("family", QUICK_FAMILIES)
def test_one_point_at_1000_sigma_is_kept(rng, family):
    values = np.r_[rng.normal(size=5000), 1000.0]
    result = fit(cells_from_sample(values), family)
    assert result.samples == 5001
    assert math.isfinite(exact_log_likelihood(result, values))
    if family == "gauss":
        assert result.parameters["sigma"] == pytest.approx(values.std(), rel=1e-3)
    if family in MIXTURES:
        assert result.parameters["alpha"] == pytest.approx(1 / 5001, rel=0.05)
        assert result.parameters["tail_scale"] == pytest.approx(1000, rel=0.05)


@pytest.mark.parametrize("family", ["gauss", "ged", "gauss-de", "student-t"])
@pytest.mark.parametrize("far", [1e9, -1e15])
def test_one_absurd_point_gives_a_finite_fit(rng, family, far):
    values = np.r_[rng.normal(size=2000), far]
    result = fit(cells_from_sample(values), family)
    assert math.isfinite(result.log_likelihood)
    if family == "gauss":
        assert result.parameters["sigma"] == pytest.approx(values.std(), rel=1e-3)


@pytest.mark.parametrize("family", [family for family in QUICK_FAMILIES if family != "two-piece-ged"])
def test_unsigned_values_are_fitted_as_folded(family):
    truth = MEMBERS[family] | {"mu": 0.0}
    values = np.abs(Reference(family, truth).sample(4000, seed=9))
    result = fit(cells_from_sample(values, folded=True), family)
    assert result.parameters["mu"] == 0
    gain = exact_log_likelihood(result, values) - Reference(family, truth).logpdf(values).sum()
    assert -0.1 < gain < stats.chi2.isf(1e-3, len(result.estimated)) / 2


def test_unsigned_values_cannot_show_a_side(rng):
    with pytest.raises(InvalidInputError, match="Use signed values"):
        fit(cells_from_sample(rng.normal(size=100), folded=True), "two-piece-ged")


@cache
def fitted_with_bias(family, bias):
    values = Reference(family, MEMBERS[family]).sample(3000, seed=10)
    return fit(cells_from_sample(values + bias), family).parameters


@pytest.mark.parametrize("family", ["gauss", "ged", "ged-de", "student-t", "two-piece-ged"])
@pytest.mark.parametrize("bias", [50.0, -1e6])
def test_a_bias_of_many_sigma_moves_only_mu(family, bias):
    plain, biased = fitted_with_bias(family, 0), fitted_with_bias(family, bias)
    assert biased | {"mu": biased["mu"] - bias} == pytest.approx(plain, abs=5e-3)


@pytest.mark.parametrize("family", MEMBERS)
def test_too_few_points_are_refused(rng, family):
    with pytest.raises(InvalidInputError, match="too few"):
        fit(cells_from_sample(rng.normal(size=len(MEMBERS[family]))), family)


@pytest.mark.parametrize("family", QUICK_FAMILIES)
def test_the_smallest_sample_allowed_gives_a_fit_that_covers_it(rng, family):
    values = rng.normal(size=len(MEMBERS[family]) + 1)
    assert exact_log_likelihood(fit(cells_from_sample(values), family), values) > -3 * len(values)


@pytest.mark.parametrize("family", QUICK_FAMILIES)
def test_twenty_points_are_fitted_without_a_spike(rng, family):
    values = rng.normal(size=20)
    result = fit(cells_from_sample(values), family)
    quartiles = result.distribution.ppf([0.25, 0.75])
    assert 0.3 < np.diff(quartiles)[0] / values.std() < 3


def test_cells_without_a_spread_are_refused():
    with pytest.raises(InvalidInputError, match="one cell"):
        fit(cells_from_sample([0.1, 0.2, -0.1, 0.15], resolution=25), "gauss")
    with pytest.raises(InvalidInputError, match="too few"):
        fit(Cells([0, 1], [1, 2], [0, 0]), "gauss")


def test_counts_beyond_a_threshold_are_cells_too():
    cells = Cells([0.0, 2.0], [2.0, np.inf], [9500, 500], folded=True)
    assert fit(cells, "gauss").parameters["sigma"] == pytest.approx(2 / stats.norm.isf(0.025), rel=1e-4)


@pytest.mark.parametrize(
    ("cells", "family"),
    [
        (Cells([0.0, 2.0], [2.0, np.inf], [9500, 500], folded=True), "ged"),
        (Cells([0.0, 1.0, 2.0], [1.0, 2.0, np.inf], [9000, 900, 100], folded=True), "gauss-de"),
        (Cells([-np.inf, 0.0], [0.0, np.inf], [50, 50]), "gauss"),
        (Cells([-0.5, 0.5], [0.5, 1.5], [900, 100]), "gauss"),
    ],
)
def test_fewer_counts_than_parameters_do_not_pass_for_a_fit(cells, family):
    with pytest.raises(InvalidInputError, match="cells"):
        fit(cells, family)


def test_an_optimiser_that_stops_early_gives_no_fit(rng, monkeypatch):
    monkeypatch.setattr(scoring, "_MAX_STEPS", 1)
    monkeypatch.setattr(maximize, "_MAX_ROUNDS", 1)
    monkeypatch.setattr(maximize, "_MAX_ITERATIONS", 1)
    with pytest.raises(NoSolutionError, match="did not converge"):
        fit(cells_from_sample(rng.standard_t(3, size=5000)), "ged-de")


def test_an_optimiser_that_claims_success_without_moving_gives_no_fit(rng, monkeypatch):
    def idle(function, parameters, **options):
        return lmfit.minimizer.MinimizerResult(params=deepcopy(parameters), success=True)

    monkeypatch.setattr(lmfit, "minimize", idle)
    with pytest.raises(NoSolutionError, match="did not converge"):
        fit(cells_from_sample(rng.standard_t(3, size=5000)), "ged")


def test_an_optimiser_that_ends_infeasible_gives_no_fit(rng, monkeypatch):
    minimize = lmfit.minimize

    def heedless(function, parameters, constraints=None, **options):
        if constraints:
            options["constraints"] = constraints[:1]  # the box alone
        return minimize(function, parameters, **options)

    monkeypatch.setattr(lmfit, "minimize", heedless)
    with pytest.raises(NoSolutionError):
        fit(cells_from_sample(rng.laplace(size=5000)), "ged", limits=[Limit(Beyond(4), "<=", 1e-5)])
