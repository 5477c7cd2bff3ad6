"""What a free fit must do in every family. The samples are simulated with scipy.stats."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

from fitting import Cells, InvalidInputError, cells_from_sample, fit

from .known_distributions import LENGTHS, MEMBERS, Reference, cell_log_likelihood, held_shapes

every_family = pytest.mark.parametrize("family", MEMBERS)


@cache
def simulated(family):
    return Reference(family, MEMBERS[family]).sample(4000, seed=3)


@cache
def fit_in_unit(family, factor):
    return fit(cells_from_sample(simulated(family) * factor), family, fix=held_shapes(family))


def width_name(family):
    return next(name for name in MEMBERS[family] if name in LENGTHS - {"mu"})


@every_family
def test_expected_counts_give_back_the_parameters(family):
    edges = np.r_[-np.inf, np.sinh(np.linspace(-4, 4, 61)), np.inf]
    count = 1e7 * np.diff(Reference(family, MEMBERS[family]).cdf(edges))
    result = fit(Cells(edges[:-1], edges[1:], np.maximum(count, 0)), family)
    assert result.parameters == pytest.approx(MEMBERS[family], rel=1e-3)
    assert result.at_bound == result.not_identified == ()


@every_family
def test_the_truth_is_in_the_likelihood_ratio_region_of_the_fit(family):
    # On cells: a density with a hole at mu has a pointwise likelihood that falls to 0 at every point.
    cells = cells_from_sample(simulated(family))
    result = fit_in_unit(family, 1.0)
    truth = replace(result, parameters=MEMBERS[family])
    gain = cell_log_likelihood(result, cells) - cell_log_likelihood(truth, cells)
    assert 0 < gain < stats.chi2.isf(1e-3, len(result.estimated)) / 2


@every_family
@pytest.mark.parametrize("factor", [1852.0, 1852 / 0.3048, 1e-6, 1e6], ids=["m", "ft", "1e-6", "1e6"])
def test_the_unit_does_not_change_the_fit(family, factor):
    in_nm, scaled = fit_in_unit(family, 1.0), fit_in_unit(family, factor)
    back = {name: value / factor if name in LENGTHS else value for name, value in scaled.parameters.items()}
    assert back == pytest.approx(in_nm.parameters, rel=1e-3)
    assert scaled.log_likelihood + 4000 * np.log(factor) == pytest.approx(in_nm.log_likelihood, abs=1e-3)


@every_family
def test_fixed_and_bounded_parameters(family):
    truth, width = MEMBERS[family], width_name(family)
    cells = cells_from_sample(simulated(family), centre=truth["mu"])
    # One shape is left free at most: more would only add time.
    fix = {name: value for name, value in truth.items() if name in ("mu", "p", "tail_p", "tail_k")}
    ceiling = 0.9 * truth[width]
    bounded = fit(cells, family, fix=fix, bounds={width: (None, ceiling)})
    fixed = fit(cells, family, fix=fix | {width: ceiling})
    assert bounded.parameters[width] <= ceiling == fixed.parameters[width]
    assert fix.items() <= bounded.parameters.items()
    assert bounded.at_bound == (width,)
    assert bounded.log_likelihood == pytest.approx(fixed.log_likelihood, abs=1e-3)
    assert set(fixed.estimated) == set(truth) - {*fix, width}


@every_family
def test_with_everything_fixed_the_fit_is_the_likelihood_of_those_values(family):
    cells = cells_from_sample(simulated(family))
    result = fit(cells, family, fix=MEMBERS[family])
    assert result.parameters == MEMBERS[family]
    assert result.log_likelihood == pytest.approx(cell_log_likelihood(result, cells), abs=1e-6)


def test_gaussian_and_laplace_fits_agree_with_their_closed_forms():
    values = simulated("gauss-de")
    gauss, laplace = (fit(cells_from_sample(values), name).parameters for name in ("gauss", "laplace"))
    assert gauss == pytest.approx({"mu": values.mean(), "sigma": values.std()}, abs=2e-3)
    median = np.median(values)
    assert laplace == pytest.approx({"mu": median, "sigma": 2**0.5 * np.abs(values - median).mean()}, abs=5e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fix": {"sigma": -1}}, "greater than 0"),
        ({"fix": {"sigm": 1}}, 'Did you mean "sigma"'),
        ({"bounds": {"k": (2, 1)}}, "leave no range"),
        ({"fix": {"k": 1}, "bounds": {"k": (1, 2)}}, "both fixed and bounded"),
    ],
)
def test_impossible_options_are_refused(options, message):
    with pytest.raises(InvalidInputError, match=message):
        fit(cells_from_sample(simulated("ged")), "ged", **options)
