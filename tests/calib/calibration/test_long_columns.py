"""A long column without flights is described from its ends and in blocks. The record must be that of all of it."""

import numpy as np
import pytest

import calib
from calib.samples.extremes import outermost

SIZE = 150_001


@pytest.mark.parametrize("places", [(0, 1, 2, 3), (5, 70_000, 140_000, SIZE - 1)])
def test_the_two_highest_and_lowest_are_among_the_outermost(places):
    values = np.random.default_rng(0).normal(size=SIZE)
    values[list(places)] = 9, -8, 7, -6
    assert np.sort(outermost(values))[[0, 1, -2, -1]].tolist() == [-8, -6, 7, 9]


def test_exceedances_and_the_lone_point_are_those_of_the_whole_column():
    values = np.random.default_rng(0).laplace(0.1, 0.2, SIZE)
    values[[100_000, -1]] = 2.0, -40.0  # the first is on a limit, not beyond it
    found = calib.fit(values, unit="NM", model="laplace", intervals=False, rnp="1NM", constraint="none").to_dict()
    rows = {row["distance"]: row["points"] for row in found["data"]["exceedances"]}
    assert {1.0, 2.0} < set(rows)
    assert rows == {distance: np.sum(np.abs(values) > distance) for distance in rows}
    assert found["data"]["largest"] == 40
    (message,) = (one["message"] for one in found["warnings"] if one["code"] == "tail-rests-on-one-point")
    distances = np.sort(np.abs(values - found["model"]["parameters"]["mu"]))
    assert f"at -40 NM: it is {distances[-1] / distances[-2]:.3g} times" in message
