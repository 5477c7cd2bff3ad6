"""Whether a group's flights differ from the others', with no family assumed."""

import warnings
from collections.abc import Mapping

import numpy as np
from scipy import stats

from calib.calibration.independence import clusters_of
from calib.samples.deviations import Deviations
from fitting.logspace import Floats
from fitting.nonparametric.holm import holm

_FEWEST_CLUSTERS = 3


def p_values(samples: Mapping[str, Deviations]) -> dict[str, dict[str, float]]:
    """Test each group against all the others, in its flights' means ("bias") and mean squares ("spread").

    The test is Brunner and Munzel's, which does not take one difference for the other. Holm's correction covers
    all the tests together. Histograms have no flights, and so no test.
    """
    figures = {name: _of_each_cluster(sample) for name, sample in samples.items() if sample.counts is None}
    found: dict[tuple[str, str], float] = {}
    for name, own in figures.items():
        others = np.hstack([np.empty((2, 0)), *(each for other, each in figures.items() if other != name)])
        if min(own.shape[1], others.shape[1]) >= _FEWEST_CLUSTERS and (len(figures) > 2 or not found):
            for what, *pair in zip(("bias", "spread"), own, others, strict=True):
                found[name, what] = _p_value(*pair)
    tests: dict[str, dict[str, float]] = {}
    for (name, what), p in zip(found, holm(list(found.values())), strict=True):
        tests.setdefault(name, {})[what] = float(p)
    if len(figures) == 2 and tests:  # two groups make one comparison
        return dict.fromkeys(figures, next(iter(tests.values())))
    return tests


def _of_each_cluster(sample: Deviations) -> Floats:
    index = clusters_of(sample).index
    weights = np.ones(len(index)) if sample.weights is None else sample.weights
    scatter = sample.values - np.median(sample.values)
    return np.array(
        [np.bincount(index, weights * x) / np.bincount(index, weights) for x in (sample.values, scatter**2)]
    )


def _p_value(own: Floats, others: Floats) -> float:
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        p = float(stats.brunnermunzel(own, others).pvalue)
    # That test is undefined for samples that do not overlap, and too bold for a few flights that nearly do not.
    is_decided = not np.isnan(p) and min(len(own), len(others)) >= 10
    return p if is_decided else float(stats.mannwhitneyu(own, others).pvalue)
