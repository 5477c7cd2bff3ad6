import gc

import pytest

# Imports and collected tests live to the end, so looking for garbage among them is wasted.
gc.disable()


def pytest_collection_finish():
    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()


@pytest.fixture(autouse=True, scope="module")
def _survivors_frozen():
    """What outlives a file's tests is caches and late imports. Later collections need not walk them again."""
    yield
    gc.collect()
    gc.freeze()


@pytest.fixture
def unsaved_figures(monkeypatch):
    """Figures are still drawn. Saving them is most of a report's time, and the report's own tests cover it."""
    monkeypatch.setattr("calib.reporting.pictures.figure_bytes", lambda figure, kind: kind.encode())


@pytest.fixture
def unsettled(monkeypatch):
    """Risks come without what would settle them. That takes longer than the risk, and has tests of its own."""
    monkeypatch.setattr("calib.risk.risk_model.settled", lambda problem, result, at: result)
