"""Traffic figures and risks against direct counts of simulated flights, which use nothing of navcalib."""

import importlib
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import calib

with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(Path(__file__).parents[3] / "reports/traffic")
    simulated, direct, airspaces, accuracy = map(
        importlib.import_module, ("simulated_airspace", "direct_counts", "airspaces", "traffic_accuracy")
    )


@pytest.fixture(scope="module")
def flights():
    return simulated.fly(airspaces.WITH_A_BEND, hours=8, seed=1)


@pytest.mark.parametrize("table", [lambda flights: simulated.track_table(flights, 20), simulated.sample_table])
def test_the_figures_are_those_of_a_direct_count(flights, table):
    counted = direct.traffic_figures(flights, airspaces.NEIGHBOURS, accuracy.WINDOW_NM)
    measured = accuracy.measured(pd.DataFrame(table(flights)), flights.airspace)
    # Of the few dozen overtakings, one may fall just outside the airspace.
    one_pair = 2.001 / flights.hours
    assert {key: one["value"] for key, one in measured.items()} == pytest.approx(counted, rel=0.02, abs=one_pair)
    assert measured["flight_hours"]["value"] == pytest.approx(flights.hours, rel=1e-4)


def test_wrong_levels_among_only_two_give_the_collisions_that_are_counted():
    """The errors are too small to matter, so Py(0) and Pz(0) are 1.

    Few flights are wrong, because a sample does not show that the other aircraft of a pair is wrong too.
    """
    still = simulated.Wander(1e-3, 600)
    airspace = replace(airspaces.TWO_LEVELS, flows=(25, 20), lateral=still, vertical=still, wrong_shares=(0.03,))
    flights = simulated.fly(airspace, hours=18, seed=1)
    counted = direct.collisions(flights, direct.Aircraft(length_nm=3, wingspan_nm=0.5, height_ft=250))
    routes, sample = (pd.DataFrame(one) for one in (simulated.route_table(airspace), simulated.sample_table(flights)))
    risk = calib.risk.operational(
        reports=pd.DataFrame(simulated.log_table(flights)),
        traffic=calib.traffic(sample, route=routes, window="5NM"),
        **{"length": "3NM", "wingspan": "0.5NM", "height": "250ft", "lateral_speed": "0kt", "vertical_speed": "0kt"},
        pz0=1,
        py0=1,
    )
    for name, geometries in (("parallel", ("same", "opposite")), ("crossing", ("crossing",))):
        collisions = sum(counted[geometry, "1 wrong"] for geometry in geometries)
        assert collisions > 400
        assert risk.figures[name].value == pytest.approx(2 * collisions / flights.hours, rel=0.15)
