from pathlib import Path

import pytest

import calib
from calib.reporting import pictures

SAMPLE = Path(__file__).parents[3] / "datasets" / "simulated-route.csv"


@pytest.fixture(scope="session")
def constrained():
    return calib.fit(SAMPLE, model="gauss-de", rnp="1NM", compare=False)


@pytest.fixture
def unsaved_figures(monkeypatch):
    """Figures are still drawn. Saving them is most of a report's time."""
    monkeypatch.setattr(pictures, "figure_bytes", lambda figure, kind: kind.encode())
