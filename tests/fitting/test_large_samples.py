"""A large sample is binned without a full sort. The cells must be as exact as those of a small one."""

import numpy as np
import pytest

from fitting import InvalidInputError, cells_from_sample
from fitting.cells.binning import bin_sample
from fitting.cells.lookup import cell_counts, cell_numbers
from fitting.cells.outline import quick_outline

SIZE = 500_000


@pytest.fixture(scope="module")
def sample():
    return np.random.default_rng(0).standard_t(3, SIZE)


@pytest.mark.parametrize(("shift", "scale"), [(0, 1), (1e6, 1e-3), (0, 1e-25), (-5, 1e25)])
def test_lookup_agrees_with_a_search(sample, shift, scale):
    values = shift + scale * sample[:100_000]
    edges = np.r_[-np.inf, np.unique(values[:700]), np.inf]
    values = np.r_[values, np.nextafter(edges[1:-1], -np.inf), 1e300, -1e300, 0.0, -0.0]
    searched = np.searchsorted(edges, values, side="right")
    assert np.array_equal(cell_numbers(values, edges), searched)
    assert np.array_equal(cell_counts(values, edges), np.bincount(searched, minlength=len(edges) + 1))


@pytest.mark.parametrize("centre", [None, 0.0, 2.0])
def test_an_outline_holds_the_median_its_neighbours_and_the_ends(sample, centre):
    outline, ordered = quick_outline(sample, centre), np.sort(sample)
    assert outline.median == ordered[SIZE // 2]
    assert np.all(np.diff(outline.exact) > 0)
    assert np.isin(
        np.r_[ordered[:300], ordered[SIZE // 2 - 1500 : SIZE // 2 + 1500], ordered[-300:]], outline.exact
    ).all()


@pytest.mark.parametrize("options", [{}, {"centre": 2.0}, {"folded": True}], ids=str)
@pytest.mark.parametrize("order", ["random", "sorted", "rhythm"])
def test_counts_are_exact_and_the_largest_points_have_narrow_cells(sample, order, options):
    values = {"random": sample, "sorted": np.sort(sample), "rhythm": sample + 9 * (np.arange(SIZE) % 15 == 0)}[order]
    cells = cells_from_sample(values, **options)
    values = np.abs(values) if cells.folded else values
    assert np.array_equal(cells.count, np.histogram(values, np.append(cells.lower, np.inf))[0])
    largest = values[np.argsort(np.abs(values))[-100:]]
    widths = (cells.upper - cells.lower)[np.searchsorted(cells.lower, largest, side="right") - 1]
    assert np.all(widths < 2e-4 * np.abs(largest))


def test_rounding_and_ties_are_still_found(sample):
    assert cells_from_sample(np.round(sample, 2)).resolution == pytest.approx(0.01)
    _, ties = bin_sample(np.r_[sample, np.zeros(60)], None, None, False)
    assert [(tie.value, tie.count) for tie in ties] == [(0, 60)]


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_one_bad_value_is_still_found(sample, bad):
    with pytest.raises(InvalidInputError, match="finite"):
        cells_from_sample(np.insert(sample, 1, bad))
