"""The probability that a Gaussian point in the plane lies in a disc."""

import math

import numpy as np

from fitting.convolution.quadrature import Rows, highest_point, log_integral
from fitting.convolution.traits import STANDARD_GAUSS
from fitting.logspace import Floats


def log_within_disc(mean: Floats, sigma: Floats, radius: float) -> Floats:
    """Return log P(|X| <= radius). Each row holds the means or sigmas of X's two independent coordinates.

    With equal sigmas this is a noncentral chi-square probability, which scipy lets underflow.
    """
    (x, y), (sigma_x, sigma_y) = np.abs(mean).T[:, :, None], sigma.T[:, :, None]

    def log_chord(rows: Rows, anchor: Floats, offset: Floats) -> Floats:
        # The chord at radius * sin(angle), which has no square root at the rim.
        half = np.maximum(radius * np.cos(anchor + offset), 1e-300)
        across = STANDARD_GAUSS.log_between((y[rows] - half) / sigma_y[rows], (y[rows] + half) / sigma_y[rows])
        along = (radius * np.sin(anchor + offset) - x[rows]) / sigma_x[rows]
        return np.asarray(STANDARD_GAUSS.logpdf(along) + np.log(half / sigma_x[rows]) + across)

    quarter = np.full(len(mean), math.pi / 2)
    peak = highest_point(log_chord, np.zeros(len(mean)), quarter)
    rim = np.arccos(np.minimum(y / radius, 1.0))  # where the chord's end passes the mean
    breaks = np.column_stack([peak, rim, -rim])
    return np.minimum(log_integral(log_chord, breaks, ends=(-quarter, quarter), tolerance=1e-8), 0.0)
