"""A long sweep is interpolated. It must give what each separation gives alone."""

import numpy as np
import pytest

from fitting import distribution, log_overlap

MIXTURE = distribution("ged-de", k=1.4, sigma=0.3, alpha=0.01, tail_scale=1.2)
PAIRS = {
    "one mixture": (MIXTURE, MIXTURE),
    "skewed and biased": (distribution("two-piece-ged", mu=0.7, k=0.6, sigma_below=0.1, sigma_above=0.5), MIXTURE),
    "flat": (distribution("ged", k=12, sigma=0.6),) * 2,
    "hollow and power": (distribution("gamma-ged", p=6, k=3, sigma=2), distribution("student-t", nu=2, scale=0.1)),
}


@pytest.mark.parametrize("pair", PAIRS)
def test_a_sweep_equals_its_single_points(pair):
    separations = np.linspace(-12, 12, 481)
    curve = log_overlap(*PAIRS[pair], separations, 0.03)
    alone = [log_overlap(*PAIRS[pair], separation, 0.03) for separation in separations[::13]]
    assert curve[::13] == pytest.approx(alone, abs=1e-8, rel=1e-10)
