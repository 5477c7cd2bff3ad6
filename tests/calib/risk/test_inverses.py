"""Risk is not monotonic, and an inverse must give the point beyond which the target stays met."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from calib import fit, risk
from fitting.errors import NoSolutionError


@pytest.mark.parametrize("sigma", [0.5, 0.001])
def test_separation_lies_beyond_a_bias(sigma):
    """The target is met at zero separation too, but not in between."""
    found = risk.coincidence.solve_separation(f"gauss:sigma={sigma}NM,mu=5NM")
    reach = 2 * sigma * math.sqrt(-math.log(8e-12 * sigma * math.sqrt(4 * math.pi)))
    assert found.value == pytest.approx(10 + reach, rel=1e-8)
    assert found.figures["risk"].value <= 8e-12


def test_a_hump_that_barely_tops_the_target():
    difference = stats.norm(3, math.sqrt(2))
    target = difference.cdf(3.04) - difference.cdf(2.98)
    found = risk.overlap.solve_separation("gauss:sigma=1NM", "gauss:sigma=1NM,mu=3NM", size="0.03NM", tls=target)
    assert found.value == pytest.approx(3.01, abs=1e-5)


@pytest.mark.parametrize(("p", "tls"), [(10, 0.0018), (100, 0.012)])
def test_separation_lies_beyond_the_modes_of_a_hollow_density(p, tls):
    model = f"gamma-ged:p={p},k=100,sigma=1NM"
    curve = risk.overlap.sweep(model, size="0.001NM", separation="1.8NM:2.3NM:0.005NM")
    last = max(point.figures["separation"].value for point in curve if point.value > tls)
    assert last < risk.overlap.solve_separation(model, size="0.001NM", tls=tls).value < last + 0.005


def test_accuracy_is_the_smaller_root_and_leaves_the_bias():
    found = risk.coincidence.solve_accuracy("gauss:sigma=1e6NM,mu=1NM", separation="7NM")
    expected = optimize.brentq(lambda s: stats.norm.logpdf(5, scale=s * math.sqrt(2)) - math.log(8e-12), 0.1, 2)
    assert found.value == pytest.approx(expected, rel=1e-8)
    assert found.calibration.parameters["mu"] == 1


@pytest.mark.parametrize("separation", [5, 6, 7])
def test_accuracy_stops_at_a_hump_that_the_tail_makes(separation):
    sigmas = np.geomspace(1e-4, 0.1, 200_001)
    pairs = [(0.99**2, math.sqrt(2)), (2 * 0.99 * 0.01, math.hypot(1, 1000)), (0.01**2, 1000 * math.sqrt(2))]
    curve = sum(weight * stats.norm.pdf(separation, scale=width * sigmas) for weight, width in pairs)
    target = 0.9999 * curve.max()
    model = "gauss-gauss:sigma=1NM,alpha=0.01,tail_scale=1000NM"
    found = risk.coincidence.solve_accuracy(model, separation=f"{separation}NM", speed="1kt", tls=target)
    assert found.value == pytest.approx(sigmas[np.argmax(curve > target)], rel=1e-4)


def test_a_target_met_everywhere_says_so():
    found = risk.overlap.solve_separation("gauss:sigma=1NM", size="0.03NM", tls=0.5)
    assert (found.value, found.warnings[0].code) == (0, "met-everywhere")


def test_a_bias_that_closes_the_gap_leaves_no_accuracy():
    with pytest.raises(NoSolutionError, match="closed by a bias"):
        risk.coincidence.solve_accuracy("gauss:sigma=1NM,mu=2NM", separation="4NM")


def test_a_solution_says_when_the_other_side_needs_more_room():
    """Opposite traffic has its biases 2 NM apart, far beyond the separation that suffices as they are placed."""
    model, reach = "gauss:sigma=0.05NM,mu=1NM", optimize.brentq(lambda s: overlap_of_gaussians(s) - 1e-6, 0.1, 1)
    found = risk.overlap.solve_separation(model, size="0.03NM", tls=1e-6)
    assert (found.value, found.figures["on_either_side"].value) == pytest.approx((reach, 2 + reach), rel=1e-7)
    accuracy = risk.overlap.solve_accuracy(model, separation="2NM", size="0.03NM", tls=1e-6)
    for result in (found, accuracy):
        assert (result.verdict, [one.code for one in result.warnings].count("other-side-not-met")) == ("not shown", 1)


def overlap_of_gaussians(gap):
    difference = stats.norm(0, 0.05 * math.sqrt(2))
    return difference.sf(gap - 0.03) - difference.sf(gap + 0.03)


def test_the_bound_is_solved_beyond_a_hump_that_the_estimate_clears():
    sample = np.random.default_rng(0).normal(0, 0.05, 200)
    fitted, other = fit(sample, unit="NM", model="gauss", fix={"mu": 0}), "gauss:sigma=0.001NM,mu=3NM"
    peak = 2 * stats.norm.cdf(0.03, scale=math.hypot(sample.std(), 0.001)) - 1
    found = risk.overlap.solve_separation(fitted, other, size="0.03NM", tls=1.02 * peak, assume="family")
    assert (found.value, 3 < found.upper < 3.05) == (0, True)
