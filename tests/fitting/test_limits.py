"""Constrained fits of simulated samples. Whether a limit is met is judged with scipy.stats."""

import math
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy import optimize, stats

from fitting import Band, Beyond, InfeasibleError, InvalidInputError, Limit, Moment, cells_from_sample, fit
from fitting.estimation.estimate import constrain

from .known_distributions import MEMBERS, Reference, held_shapes


def rnp(distance, relation="<="):
    return [Limit(Beyond(distance), relation, 0.05), Limit(Beyond(2 * distance), relation, 1e-5)]


def measured(measure, result):
    reference = Reference(result.family, result.parameters)
    if isinstance(measure, Beyond):
        return reference.beyond(measure.distance)
    if isinstance(measure, Band):
        tail = reference.sf if measure.signed else reference.beyond
        return tail(measure.lower) - tail(measure.upper)
    return (
        measure.mean * abs(reference.moment(1))
        + measure.std * reference.std()
        + measure.rms * reference.moment(2) ** 0.5
    )


def assert_met(limits, result):
    for limit in limits:
        ratio = measured(limit.measure, result) / limit.value
        assert {"<=": ratio <= 1, ">=": ratio >= 1, "==": abs(ratio - 1) < 1e-6}[limit.relation], limit


@cache
def fitted(family):
    cells = cells_from_sample(Reference(family, MEMBERS[family]).sample(1000, seed=4))
    fix = held_shapes(family) | {"mu": MEMBERS[family]["mu"]} if held_shapes(family) else {}
    return cells, fit(cells, family, fix=fix), fix


@cache
def limited(family, *limits):
    return constrain(*fitted(family), {}, limits)


# Each is a measure, a relation, and the limit as a multiple of the free fit's value.
KINDS = {
    "band": (Band(2.0, 4.0), "<=", 0.7),
    "beyond-exactly": (Beyond(2.0), "==", 1.3),
    "moment": (Moment(mean=1, std=3), "<=", 0.9),
}
FURTHER_KINDS = {
    "beyond": (Beyond(5.0), "<=", 0.1),
    "band-exactly": (Band(2.0, 4.0), "==", 1.2),
    "signed-band": (Band(-1.0, 0.5, signed=True), ">=", 1.1),
    "moment-exactly": (Moment(rms=1), "==", 1.1),
}


@pytest.mark.parametrize(
    ("family", "kind"),
    [*product(MEMBERS, KINDS), *product(["ged", "student-t", "two-piece-ged", "gauss-de"], FURTHER_KINDS)],
)
def test_a_limit_that_the_free_fit_breaks_is_met_and_reported(family, kind):
    measure, relation, factor = (KINDS | FURTHER_KINDS)[kind]
    free = fitted(family)[1]
    limit = Limit(measure, relation, factor * float(measured(measure, free)))
    result = limited(family, limit)
    assert_met([limit], result)
    assert limit.achieved(result.distribution) == pytest.approx(measured(measure, result), rel=1e-7)
    assert result.active == (limit,)
    assert result.free == free
    assert result.cost > 0


@pytest.mark.parametrize("family", MEMBERS)
def test_two_limits_far_inside_the_data_are_both_met(family):
    result = limited(family, *rnp(2.0))
    assert_met(rnp(2.0), result)
    assert result.active


@pytest.mark.parametrize("family", ["ged", "ged-de", "gamma-ged", "two-piece-ged"])
def test_two_equalities(family):
    cells = fitted(family)[0]
    assert_met(rnp(3.0, "=="), fit(cells, family, fix={"mu": 0}, limits=rnp(3.0, "==")))


@pytest.mark.parametrize("family", ["gauss", "laplace", "gauss-de", "student-t"])
def test_a_core_no_flatter_than_a_gaussian_cannot_meet_both_equalities(family):
    with pytest.raises(InfeasibleError, match=family):
        fit(fitted(family)[0], family, fix={"mu": 0}, limits=rnp(3.0, "=="))


def test_two_equalities_give_the_published_shape():
    # Lewitowicz & Sajda's largest b = 1 / k: the one at which the core alone meets both limits.
    result = fit(fitted("ged")[0], "ged", fix={"mu": 0}, limits=rnp(1.0, "=="))
    assert 1 / result.parameters["k"] == pytest.approx(0.4027566, rel=1e-6)


def test_a_limited_gaussian_has_the_closed_form():
    result = fit(fitted("gauss")[0], "gauss", fix={"mu": 0}, limits=rnp(2.0))
    assert result.parameters["sigma"] == pytest.approx(4 / stats.norm.isf(0.5e-5), rel=1e-6)
    assert result.active == (rnp(2.0)[1],)


def test_a_limited_fit_is_the_best_point_on_the_limit():
    values = stats.gennorm.rvs(1.2, size=3000, random_state=5)

    def loss(k):
        return -stats.gennorm.logpdf(values, k, scale=5 / stats.gennorm.isf(0.5e-5, k)).sum()

    best = optimize.minimize_scalar(loss, bounds=(0.5, 5))
    result = fit(cells_from_sample(values), "ged", fix={"mu": 0}, limits=[Limit(Beyond(5), "<=", 1e-5)])
    assert loss(result.parameters["k"]) == pytest.approx(best.fun, abs=0.01)


def test_limits_with_room_leave_the_fit_alone():
    result = limited("ged", *rnp(50.0))
    assert result == fitted("ged")[1]
    assert (result.free, result.active, result.cost) == (None, (), 0)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_unit_does_not_change_a_limited_fit(factor):
    values = Reference("gauss-de", MEMBERS["gauss-de"]).sample(1000, seed=4) * factor
    result = fit(cells_from_sample(values), "gauss-de", limits=rnp(2.0 * factor))
    assert result.cost == pytest.approx(limited("gauss-de", *rnp(2.0)).cost, abs=0.01)


def test_a_free_fit_that_missed_its_maximum_is_made_again():
    cells, best, _ = fitted("gauss-de")
    missed = replace(fit(cells, "gauss-de", fix={"tail_scale": 20.0}), estimated=best.estimated)
    tight = Limit(Beyond(20.0), "<=", 0.5 * float(measured(Beyond(20.0), best)))
    result = constrain(cells, missed, {}, {}, [tight])
    assert result.free.log_likelihood == pytest.approx(best.log_likelihood, abs=1e-3)
    assert result.cost > 0

    roomy = replace(tight, value=3 * tight.value)
    assert measured(roomy.measure, missed) > roomy.value
    result = constrain(cells, missed, {}, {}, [roomy])
    assert result.log_likelihood == pytest.approx(best.log_likelihood, abs=1e-3)
    assert (result.free, result.active) == (None, ())


@pytest.mark.parametrize(
    "options",
    [
        {"limits": [Limit(Beyond(1), "<=", 0.01), Limit(Beyond(2), ">=", 0.1)]},
        {"limits": rnp(1.0), "bounds": {"sigma": (2, 3)}},
        {"limits": rnp(1.0), "fix": {"mu": 0, "sigma": 2}},
    ],
)
def test_limits_that_cannot_be_met_raise(options):
    with pytest.raises(InfeasibleError):
        fit(fitted("gauss")[0], "gauss", **options)


def test_a_moment_limit_on_data_whose_free_fit_has_no_moments():
    values = stats.cauchy.rvs(size=1000, random_state=6)
    limits = [Limit(Moment(rms=1), "<=", 5.0)]
    result = fit(cells_from_sample(values), "student-t", limits=limits)
    v = result.parameters
    assert math.sqrt(stats.t.moment(2, v["nu"], v["mu"], v["scale"])) == pytest.approx(5.0, rel=1e-5)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Beyond(0),
        lambda: Band(2, 1),
        lambda: Band(-1, 1),
        lambda: Moment(),
        lambda: Moment(rms=np.nan),
        lambda: Limit(Beyond(1), "<", 0.1),
        lambda: Limit(Beyond(1), "<=", 1.0),
        lambda: Limit(Moment(rms=1), "<=", 0.0),
    ],
)
def test_senseless_limits_are_refused(make):
    with pytest.raises(InvalidInputError):
        make()
