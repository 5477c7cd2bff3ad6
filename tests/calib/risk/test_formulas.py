"""Each risk model against arithmetic that can be followed by hand."""

import math

import numpy as np
import pytest
from scipy import stats

from calib import risk

FOOT = 0.3048 / 1852
GAUSS = "gauss:sigma=1NM"
AIRWAYS = {"length_k": "300NM", "length_l": "300NM", "speed_k": "480kt", "speed_l": "480kt", "flow": 6}
FREE_FLIGHT = {"rcp": "10s", "rsp": "10s", "speed": "480kt", "headings": "60,120", "size": "0.0417NM"}


def close(expected, rel=1e-8):
    return pytest.approx(expected, rel=rel, abs=0)


def gauss_overlap(gap, size, sigma=1.0):
    difference = stats.norm(scale=sigma * math.sqrt(2))
    return difference.sf(gap - size) - difference.sf(gap + size)


def gauss_coincidence(gap):
    return math.exp(-(gap**2) / 4) / math.sqrt(4 * math.pi)


def codes(result):
    return {notice.code for notice in result.warnings}


def test_reich_by_passing_frequency():
    crossing = 42 / 175 + 1.5 / 50
    expected = 1e-8 * 0.5 * (0.3 * (1 + 184 / 20 * crossing) + 2 * (1 + 184 / 940 * crossing))
    assert risk.reich_lateral(py=1e-8, pz0=0.5, same_passings=0.3, opposite_passings=2).value == close(expected)


def test_reich_by_occupancy_with_both_overlaps_from_models():
    def kinematic(speed):
        return (speed / 184 + 42 / 175 + 1.5 / 50) / (2 * FOOT)

    traffic = {"same_occupancy": 0.15, "opposite_occupancy": 0.05, "window": "80NM"}
    rate = 184 * FOOT / 80 * (0.15 * kinematic(20) + 0.05 * kinematic(940))
    lateral = risk.reich_lateral(GAUSS, separation="8NM", vertical_model="gauss:sigma=40ft", **traffic)
    assert lateral.value == close(gauss_overlap(8, 175 * FOOT) * gauss_overlap(0, 50, 40) * rate)
    vertical = risk.reich_vertical("gauss:sigma=100ft", separation="1000ft", lateral_model=GAUSS, **traffic)
    assert vertical.value == close(gauss_overlap(1000, 50, 100) * gauss_overlap(0, 175 * FOOT) * rate)


@pytest.mark.parametrize("mu", [1, -1])
def test_a_shared_bias_closes_the_gap_only_across_the_track_in_opposite_directions(mu):
    given = {"separation": "8NM", "same_passings": 0, "opposite_passings": 1}
    model = f"{GAUSS},mu={mu}NM"
    assert risk.reich_lateral(model, pz0=1, **given).figures["py"].value == close(gauss_overlap(6, 175 * FOOT))
    assert risk.reich_vertical(model, py0=1, **given).figures["pz"].value == close(gauss_overlap(8, 50 * FOOT))
    assert risk.reich_vertical(model, GAUSS, py0=1, **given).figures["pz"].value == close(gauss_overlap(7, 50 * FOOT))


def test_the_target_per_nm_follows_the_speed():
    found = risk.coincidence(GAUSS, separation="10NM", speed="500kt", tls=1e-8)
    assert found.target.value == close(2e-11)
    assert found.margin.value == close(2e-11 / gauss_coincidence(10))
    assert found.verdict == "met"


def test_three_separations_multiply():
    further = {"with_model": [GAUSS, "gauss:sigma=100ft"], "with_separation": ["3NM", "500ft"]}
    found = risk.coincidence(GAUSS, separation="4NM", size="0.1NM", with_size=["0.2NM", "50ft"], **further)
    others = gauss_overlap(3, 0.2) * gauss_overlap(500, 50, 100)
    assert found.value == close(gauss_coincidence(4) * others)
    assert found.figures["overlap"].value == close(gauss_overlap(4, 0.1) * others)


def test_a_bias_on_a_further_axis_takes_the_worse_side():
    further = {"with_model": [f"{GAUSS},mu=-1NM"], "with_separation": ["5NM"], "with_size": ["0.2NM"]}
    found = risk.coincidence(GAUSS, separation="4NM", **further)
    assert found.value == close(gauss_coincidence(4) * gauss_overlap(3, 0.2))


def test_the_papers_split_never_shows_safety():
    found = risk.coincidence(
        GAUSS, separation="9NM", with_model=[GAUSS], with_separation=["8NM"], combine="paper-split"
    )
    assert (found.value, found.target.value) == close((gauss_coincidence(8), math.sqrt(8e-12)))
    assert found.verdict == "not shown"


@pytest.mark.parametrize("flight", [{"distance": "1000NM"}, {"duration": "2h"}])
def test_corridor_targets_speeds_and_flight(flight):
    figures = risk.corridor(GAUSS, separation="10NM", speed="500kt", **flight).figures
    peak, marginal, volume = (
        2 / math.pi * math.exp(-25),
        4 * gauss_coincidence(10),
        2 * math.sqrt(math.pi) * math.exp(-25),
    )
    expected = {
        "peak_target": 5e-9 / 500**2,
        "marginal_target": 5e-9 / 500,
        "volume_target": 5e-9 * 500,
        "peak_highest_speed": math.sqrt(5e-9 / peak),
        "marginal_highest_speed": 5e-9 / marginal,
        "volume_lowest_speed": volume / 5e-9,
        "marginal_per_flight": marginal * 1000,
        "peak_per_flight": peak * 1000**2,
        "target_per_flight": 1e-8,
    }
    assert {name: figures[name].value for name in expected} == close(expected)


@pytest.mark.parametrize("metric", [risk.coincidence, risk.corridor])
def test_a_target_met_only_because_the_bias_points_away_is_not_shown(metric):
    found = metric(f"{GAUSS},mu=-1NM", separation="9NM")
    assert found.margin.value > 1
    assert found.verdict == "not shown"
    assert {"side-matters", "other-side-not-met"} <= codes(found)
    assert metric(f"{GAUSS},mu=-1NM", separation="14NM").verdict == "met"


@pytest.mark.parametrize(("angle", "stagger", "eta", "shared"), [(0, 60, -1, 240), (0, 60, 1, 240), (180, 250, 1, 250)])
@pytest.mark.parametrize("sigma", [0.02, 1.0])
def test_the_airway_entry_rate_is_reichs_on_the_shared_stretch(angle, stagger, eta, shared, sigma):
    layout = {"angle": angle, "stagger": f"{stagger}NM", "eta": eta, "speed_error": "0kt", "measure": "entry-rate"}
    found = risk.airways(f"gauss:sigma={sigma}NM", separation=f"{4 * sigma}NM", **AIRWAYS, **layout)
    on_axis = 2 * 35 / math.pi
    kinematic = ((960 if angle else on_axis) / 0.0417 + on_axis / 0.0417 + 1.5 / 0.0114) / 2
    overlaps = 2 * 0.0417 * 6 / 480 * gauss_overlap(4 * sigma, 0.0417, sigma) * gauss_overlap(0, 0.0114, 35 / 1852)
    # Where two ends are abreast, the along-track error blurs the stretch by about a sigma.
    assert found.value == close(overlaps * kinematic * shared / 300, rel=1e-4 + sigma / 300)


def test_a_stagger_that_empties_eq_3_does_not_show_safety():
    found = risk.airways(separation="4NM", stagger="60NM", eta=-1, **AIRWAYS)
    assert found.value < 1e-20
    assert found.verdict == "not shown"


def test_airways_that_lead_away_from_each_other_do_not_show_safety():
    found = risk.airways(separation="30NM", angle=180, **AIRWAYS)
    assert (found.verdict, codes(found)) == ("not shown", {"airways-not-abreast"})


def test_an_airway_offset_only_narrows_the_separation():
    given = {**AIRWAYS, "speed_error": "0.5kt"}
    offset = risk.airways("gauss:sigma=0.3NM,mu=2NM", "gauss:sigma=0.3NM", separation="4NM", **given)
    assert offset.value == close(risk.airways("gauss:sigma=0.3NM", separation="2NM", **given).value, rel=1e-6)


def test_free_flight_is_a_noncentral_chi_square():
    results = risk.free_flight.sweep(rnp="4NM", start_distance="160NM", times="19min:21min:0.5min", **FREE_FLIGHT)
    hours = np.arange(19, 21.1, 0.5) / 60
    variance = 2 * (4**2 + (480 * 10 / 3600) ** 2 + (480 * 12 / 3600) ** 2) / 1.96**2 * hours
    expected = stats.ncx2.cdf(0.0417**2 / variance, 2, (160 - 480 * hours) ** 2 / variance)
    assert [result.value for result in results] == close(list(expected), rel=1e-6)


def test_times_that_step_over_the_peak_do_not_show_safety():
    results = risk.free_flight.sweep(rnp="4NM", start_distance="160NM", times="0min:30min:15min", **FREE_FLIGHT)
    assert [result.verdict for result in results] == ["met", "met", "not shown"]
    assert results[0].log10 == results[0].figures["closest_approach"].log10 == -math.inf


@pytest.mark.parametrize("model", ["laplace:sigma=1NM", f"{GAUSS},mu=1NM"])
def test_free_flight_admits_what_it_ignores(model):
    found = risk.free_flight(model, start_distance="160NM", **FREE_FLIGHT)
    assert (found.verdict, codes(found)) == ("not shown", {"tail-ignored"})
