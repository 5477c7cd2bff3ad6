"""The table of density and exceedance."""

import math

import numpy as np
import pandas as pd

from calib.core import units
from calib.evidence.assumptions import basis_of, log_bounds_beyond
from calib.parameters.calibration import Calibration
from calib.reporting.export.statement import fits_of
from fitting.distributions.mixture import Distribution, weighted_components
from fitting.logspace import Floats

_ROUND_NUMBERS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9)
_RAREST = 1e-15
# A power-law tail would take hundreds of decades to become that rare.
_MOST_DECADES = 8
_SCALES_FROM_A_CENTRE = (-5, -3, -2, -1, -0.5, 0, 0.5, 1, 2, 3, 5)
_LOG_SMALLEST = math.log(1e-300)


def curve_frame(calibration: Calibration) -> pd.DataFrame:
    """Return each fit's density on both sides, and P(|X| > distance), at round distances."""
    file = calibration._file
    distributions = {name: fit.distribution for name, fit in fits_of(calibration).items()}
    limits = [limit.distance for limit in file.constraints.limits] if file.constraints else []
    distances = np.unique(
        [0.0, *limits, *(x for distribution in distributions.values() for x in _distances(distribution))]
    )
    bounds = log_bounds_beyond(file, distances * units.factor(file.unit, "NM"))
    uppers = {"beyond_upper": bounds[basis_of([file], 1, "pareto").in_force]} if bounds else {}
    uppers |= {f"beyond_upper_{name}": log for name, log in bounds.items() if len(bounds) > 1}
    frames = []
    for name, distribution in distributions.items():
        logs = {
            "density": distribution.logpdf(distances),
            "density_negative": distribution.logpdf(-distances),
            "beyond": distribution.log_beyond(distances),
            **uppers,
        }
        frame = pd.DataFrame({"fit": name, "distance": distances, "unit": file.unit})
        for column, log in logs.items():
            frame[column], frame[f"log10_{column}"] = _unless_lost(log), log / math.log(10)
        if file.data and file.data.largest:
            frame["extrapolated"] = distances > file.data.largest
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)


def _unless_lost(log: Floats) -> Floats:
    """A value too small to hold is left blank, since 0 would call the deviation impossible."""
    return np.where(log < _LOG_SMALLEST, np.nan, np.exp(log))


def _distances(distribution: Distribution) -> list[float]:
    def reach(probability: float) -> float:
        return max(abs(float(distribution.isf(probability))), abs(float(distribution.ppf(probability))))

    nearest = reach(0.25) / 20
    farthest = min(2 * reach(_RAREST), nearest * 10**_MOST_DECADES)
    decades = range(math.floor(math.log10(nearest)), math.ceil(math.log10(farthest)) + 1)
    ladder = [
        x for decade in decades for step in _ROUND_NUMBERS if nearest <= (x := float(f"{step}e{decade}")) <= farthest
    ]
    # The ladder would step over a narrow mode that is far from zero.
    modes = [
        round(abs(part.mu + step * part.scale_above), 1 - math.floor(math.log10(part.scale_above)))
        for _, part in weighted_components(distribution)
        if abs(part.mu) > 2 * part.scale_above
        for step in _SCALES_FROM_A_CENTRE
    ]
    return ladder + modes
