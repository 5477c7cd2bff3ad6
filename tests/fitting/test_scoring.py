"""Scoring steps are a shortcut. They must end where lmfit's maximization, on the likelihood itself, ends."""

import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import fitting
from fitting import Beyond, Limit
from fitting.cells.binning import bin_sample
from fitting.cells.cluster_counts import cell_of_each, cluster_counts_of
from fitting.cells.events import Events
from fitting.cells.observation import PLAIN, ObservationModel
from fitting.estimation import search as search_module
from fitting.estimation.estimate import estimate, prepare
from fitting.estimation.maximize import jacobian
from fitting.estimation.scores import Scores
from fitting.families import FAMILIES
from fitting.uncertainty import resampling
from fitting.uncertainty.local_likelihood import LocalLikelihood
from fitting.uncertainty.resampling import Bootstrap, draw_batches, refit, refit_batch

TRUTH = {"mu": 0.05, "k": 1.6, "sigma": 0.2, "alpha": 0.08, "tail_scale": 0.6}
SHAPES = {"p": 0.4, "tail_p": 1.5, "tail_k": 0.8}
WITH_TERMS = [name for name, family in FAMILIES.items() if family.terms]
CUT = ObservationModel(-1.5, 2.0)


@cache
def survey(flights=300, seed=0, observation=PLAIN, folded=False, step=None, **changes):
    """Each flight has ten points, close to a value of its own."""
    own = fitting.distribution("ged-de", **TRUTH | changes).rvs(flights, seed)
    values = own.repeat(10) + np.random.default_rng(seed).laplace(0, 0.01, 10 * flights)
    values = np.round(values / step) * step if step else values
    kept = (observation.lowest < values) & (values < observation.highest)
    cells, ties = bin_sample(values[kept], step, None, folded)
    flight = np.unique(np.arange(flights).repeat(10)[kept], return_inverse=True)[1]
    cell = cell_of_each(values[kept], cells, ties)
    return cluster_counts_of(cell, flight, replace(cells, _observation=observation), np.ones(len(cell)))


def likelihood_itself(search):
    space = search.space()
    return lambda point: search.likelihood.log_probabilities(search.family.build(space.values(point)))


def slopes_agree(search, values):
    space = search.space()
    points = space.point(values) + np.random.default_rng(1).uniform(-0.5, 0.5, (4, len(space.free)))
    scores, exact = Scores(search.likelihood, space), likelihood_itself(search)
    np.testing.assert_allclose(scores.log_probabilities(points), [*map(exact, points)], rtol=1e-10, atol=1e-9)
    for point, log_p, slopes in zip(points, *scores(points), strict=True):
        np.testing.assert_allclose(log_p, exact(point), rtol=1e-10, atol=1e-9)
        differences = [(exact(point + step) - exact(point - step)) / 2e-7 for step in 1e-7 * np.eye(len(point))]
        np.testing.assert_allclose(slopes, differences, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("kind", [{}, {"folded": True}, {"observation": CUT}, {"step": 0.25}], ids=str)
@pytest.mark.parametrize("family", WITH_TERMS)
def test_scores_are_the_slopes_of_the_likelihood(family, kind):
    search = prepare(survey(**kind).cells, family, None, None)
    slopes_agree(search, SHAPES | TRUTH | ({} if search.family.tail else {"sigma": 1.0}))


@pytest.mark.parametrize("kind", [{}, {"folded": True}, {"observation": CUT}], ids=str)
def test_scores_with_events(kind):
    cells = replace(survey(**kind).cells, _events=Events(2, 5.0, 1e5, ((5.5, 6.5), (9.0, np.inf))))
    slopes_agree(prepare(cells, "ged-de", None, None), TRUTH)


@pytest.mark.parametrize("folded", [False, True])
def test_scores_with_noise_a_cut_and_events(folded):
    cells = survey(observation=replace(CUT, noise=0.1), folded=folded, step=0.05).cells
    slopes_agree(prepare(replace(cells, _events=Events(0, 5.0, 1e5)), "gauss-de", None, None), TRUTH)


def test_scores_with_offsets():
    search = prepare(survey().cells, "gauss-de", None, None, (0.0, 0.5, 1.5))
    slopes_agree(search, TRUTH | {"split_1": 0.6, "split_2": 0.3})


@pytest.mark.parametrize(("family", "changes"), [("ged", {"k": 0.2}), ("ged-ged", {"tail_k": 60, "tail_scale": 9})])
def test_scores_of_extreme_shapes(family, changes):
    slopes_agree(prepare(survey().cells, family, {"mu": 0.05}, None), TRUTH | changes)


def test_a_pole_on_a_cells_edge_has_the_slope_of_a_small_step():
    search = prepare(survey().cells, "gamma-ged", None, None)
    space = search.space()
    point = space.point({"mu": search.likelihood.upper[200], "p": -0.6, "k": 1.0, "sigma": 0.3})
    assert search.problem(space).scores(point) == pytest.approx(jacobian(likelihood_itself(search), point), abs=1e-3)


def test_scores_hold_where_a_probability_underflows():
    values = np.r_[np.random.default_rng(0).normal(size=5000), 1000.0]
    search = prepare(fitting.cells_from_sample(values), "gauss", {"mu": 0.0}, None)
    space = search.space()
    point = space.point({"sigma": 1.0})
    assert Scores(search.likelihood, space)(point[None])[0][0, -1] == pytest.approx(-(1000.0**2) / 2, rel=1e-3)
    assert search.problem(space).scores(point)[-1] == pytest.approx(1000.0**2, rel=1e-3)
    assert estimate(search).parameters["sigma"] == pytest.approx(np.sqrt(np.mean(values**2)), rel=1e-4)


@pytest.mark.parametrize("changes", [{}, {"alpha": 0.0}, {"k": 0.7}, {"alpha": 0.005, "tail_scale": 3.0}], ids=str)
@pytest.mark.parametrize("family", ["gauss-gauss", "ged-de"])
def test_a_fit_is_as_high_as_without_the_shortcut(family, changes, monkeypatch):
    cells = survey(**changes).cells
    quick = fitting.fit(cells, family)
    monkeypatch.setattr(search_module, "has_scores", lambda *_: False)
    assert quick.log_likelihood == pytest.approx(fitting.fit(cells, family).log_likelihood, abs=1e-3)


def local_likelihood(counts, limits=(), fix=None):
    search = prepare(counts.cells, "ged-de", fix, None)
    fit = estimate(search, limits)
    assert len(fit.active) == len(limits)
    return LocalLikelihood(replace(search, limits=limits), fit.parameters, counts)


CASES = {
    "plain": cache(lambda: local_likelihood(survey(2000, tail_scale=1.5))),
    "vague tail": lambda: local_likelihood(survey(1000)),
    "thin tail": lambda: local_likelihood(survey(seed=2, alpha=0.01, tail_scale=1.5)),
    "no tail": lambda: local_likelihood(survey(alpha=0.0)),
    "truncated": lambda: local_likelihood(survey(1000, observation=CUT)),
    "unsigned": lambda: local_likelihood(survey(1000, folded=True)),
    "fixed": lambda: local_likelihood(survey(1000), fix={"k": 1.6}),
    "active limit": lambda: local_likelihood(survey(), [Limit(Beyond(2.0), "<=", 1e-4)]),
}


@pytest.mark.parametrize("case", CASES)
def test_replicates_in_a_batch_are_those_refitted_one_by_one(case):
    local = CASES[case]()
    (batch,) = draw_batches(local, 4 if local.search.limits else 10, np.random.default_rng(0))
    for count, point in zip(batch.counts, refit_batch(pickle.loads(pickle.dumps(batch))), strict=True):
        problem = replace(
            local.problem, count=count, log_probabilities=likelihood_itself(local.search), exact_scores=None
        )
        alone = refit(problem, local.point, count)
        assert problem.is_feasible(point)
        assert problem.log_likelihood(point) == pytest.approx(problem.log_likelihood(alone), abs=1e-3)
        if case not in ("no tail", "thin tail"):  # where a tail can vanish, its width is anything
            assert point == pytest.approx(alone, abs=2e-3)


def test_plain_replicates_need_no_lmfit(monkeypatch):
    (batch,) = draw_batches(CASES["plain"](), 50, np.random.default_rng(0))
    monkeypatch.setattr(resampling, "refit", lambda *_: None)
    assert sum(point is not None for point in refit_batch(batch)) >= 45


def test_replicates_do_not_depend_on_where_or_when_a_batch_runs():
    def backwards_by_pickle(function, batches):
        tasks = [pickle.loads(pickle.dumps((function, batch))) for batch in batches]
        return reversed([run(batch) for run, batch in reversed(tasks)])

    local = CASES["plain"]()
    here, there = (Bootstrap(local, 120, 7, mapper) for mapper in (map, backwards_by_pickle))
    assert len(here._points) == 120
    assert np.array_equal(here._points, there._points)
