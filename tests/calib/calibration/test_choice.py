"""When `auto` chooses a heavy tail, and what becomes of one that it does not choose."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import calib
from calib.calibration.choice import Candidate, _choose
from calib.reporting.model_tables import comparison
from fitting import Fit

HEAVY = {"student-t", "johnson-su", "ged-gpd"}


def draw(law, size=20_000):
    return law.rvs(size, random_state=np.random.default_rng(3))


def flights(values):
    return pd.DataFrame({"flight": np.arange(len(values)) // 20, "xtk_nm": values})


def spliced():
    """A Gaussian cut at 2, and 5% in a Pareto tail beyond."""
    rng = np.random.default_rng(3)
    tail = stats.genpareto(0.4, 2, 1.5).rvs(1000, random_state=rng) * rng.choice([-1, 1], 1000)
    return rng.permutation(np.r_[draw(stats.truncnorm(-2, 2), 19_000), tail])


def rows(calibration):
    return {row["family"]: row for row in calibration.to_dict()["fit"]["candidates"]}


def codes(calibration):
    return {warning.code for warning in calibration.warnings}


@pytest.mark.parametrize(
    ("family", "values", "truth"),
    [
        ("student-t", draw(stats.t(3)), {"nu": 3, "scale": 1}),
        ("johnson-su", draw(stats.johnsonsu(0, 0.8)), {"delta": 0.8, "scale": 1}),
        ("ged-gpd", spliced(), {"threshold": 2, "alpha": 0.05, "tail_scale": 1.5, "xi": 0.4}),
    ],
)
def test_a_heavy_tail_is_chosen_and_is_the_only_one_that_counts(family, values, truth):
    found = calib.fit(flights(values), intervals=False)
    assert found.family == family
    assert {name: found.parameters[name] for name in truth} == pytest.approx(truth, rel=0.15)
    assert {name for name in HEAVY if rows(found)[name]["plausible"]} == {family}
    assert "power-tail" not in codes(found)


def test_a_heavy_family_that_is_not_chosen_is_listed_but_bounds_nothing():
    found = calib.fit(flights(draw(stats.norm(), 2000)))
    assert found.family == "gauss"
    for name in HEAVY:
        assert not rows(found)[name]["plausible"]
        assert not rows(found)[name].get("bounding_models")
    assert not HEAVY & set(calib.risk.overlap(found, separation="12NM", size="0.03NM").families)
    assert rows(found)["student-t"]["p_value"] > 0.05
    assert next(line for line in str(found).splitlines() if "student-t" in line).endswith("not chosen")
    standings = {row[0]: row[1] for row in comparison(found._file)[0].rows}
    assert (standings["student-t"], standings["laplace"]) == ("not chosen", "rejected")


def test_a_named_family_is_kept_and_a_better_heavy_one_is_warned_of():
    found = calib.fit(flights(draw(stats.t(3))), model="gauss-de")
    assert (found.family, rows(found)["student-t"]["plausible"]) == ("gauss-de", False)
    assert "power-tail" in codes(found)


def test_a_held_threshold_wins_and_is_not_counted():
    found = calib.fit(flights(spliced()), fix={"threshold": "2.5NM"}, intervals=False)
    assert (found.family, found.parameters["threshold"]) == ("ged-gpd", 2.5)
    assert "threshold" not in found.to_dict()["fit"]["estimated"]


@cache
def splice_at(threshold):
    """Unsigned, which is the quickest to fit."""
    fix = {"threshold": threshold} if threshold else {}
    return calib.fit(flights(np.abs(spliced())), model="ged-gpd", fix=fix, compare=False)


def test_a_chosen_threshold_costs_a_parameter():
    chosen = splice_at(None)
    held = splice_at(chosen.parameters["threshold"])
    # The points are independent, so a parameter costs about what it does in AIC.
    assert rows(chosen)["ged-gpd"]["criterion"] - rows(held)["ged-gpd"]["criterion"] == pytest.approx(2, abs=0.5)


def test_tails_beyond_different_thresholds_are_not_taken_for_a_change():
    alpha = next(change for change in calib.compare(splice_at(None), splice_at(4)).changes if change.name == "alpha")
    assert (alpha.p_value, alpha.remark) == (None, "different thresholds")


def test_a_chosen_heavy_tail_is_put_under_the_limits():
    found = calib.fit(flights(draw(stats.johnsonsu(0, 0.8, scale=0.1))), rnp="1NM", intervals=False)
    mu, delta, scale = found.parameters.values()
    law = stats.johnsonsu(0, delta, mu, scale)
    assert (found.family, found.free.family) == ("johnson-su", "johnson-su")
    assert law.sf(2) + law.cdf(-2) == pytest.approx(1e-5, rel=1e-4)


def test_where_every_family_is_rejected_the_far_tail_is_still_expected():
    values = draw(stats.t(3, scale=0.5)) + np.resize([-1.0, 0.5, 0.5], 20_000)
    found = calib.fit(flights(values), intervals=False)
    assert all(row["p_value"] < 0.05 for row in rows(found).values())
    assert 0.3 < len(values) * np.exp(found.distribution.log_beyond(np.sort(np.abs(values))[-3])) < 30


def candidate(family, score, p_value=0.5, far_tail=0.0):
    fit = Fit(family=family, parameters={}, log_likelihood=-score / 2, samples=1000, estimated=())
    return Candidate(fit, score, p_value, inflation=10, far_tail_deviance=far_tail)


@pytest.mark.parametrize(
    ("laplace", "student", "chosen"),
    [
        ((100,), (70,), "laplace"),
        ((100,), (50,), "student-t"),
        ((100, 0.04), (90, 0.06), "laplace"),
        ((100, 0.01, 3), (200, 0.01, 0), "laplace"),
        ((100, 0.01, 5), (200, 0.01, 0), "student-t"),
        ((200, 0.01, 0), (100, 0.01, 5), "laplace"),
        ((100, 0.5, 5), (200, 0.01, 0), "laplace"),
    ],
)
def test_only_a_clear_difference_changes_the_choice(laplace, student, chosen):
    assert _choose([candidate("student-t", *student), candidate("laplace", *laplace)]).fit.family == chosen
