from pathlib import Path

import pytest

import calib

SAMPLE = Path(__file__).parents[3] / "datasets" / "simulated-route.csv"


@pytest.fixture(scope="session")
def constrained():
    return calib.fit(SAMPLE, model="gauss-de", rnp="1NM", compare=False)
