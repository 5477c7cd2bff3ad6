import runpy
from pathlib import Path

import pytest

COMPARISONS = runpy.run_path(str(Path(__file__).parents[3] / "reports/validation/simulations.py"))["COMPARISONS"]


@pytest.mark.parametrize("name", COMPARISONS)
def test_agrees_with_counted_events(name):
    value, error = COMPARISONS[name].simulated()
    assert error < 0.02 * value
    assert abs(COMPARISONS[name].ours() - value) < 3.5 * error
