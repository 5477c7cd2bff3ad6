"""The narrowest zero-mean Gaussian or Laplace distribution whose tail lies above a given tail over a range."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from fitting.logspace import Floats

# For each family, the distance in sigmas beyond which one side has a given log probability, below that of 1/2.
SIGMAS: dict[str, Callable[[Floats], Floats]] = {
    "gauss": lambda log_p: -np.asarray(special.ndtri_exp(log_p), dtype=float),
    "laplace": lambda log_p: -(log_p + math.log(2)) / math.sqrt(2),
}


def narrowest_sigma(
    family: str, log_tail: Callable[[Floats], Floats], start: float, end: float, tolerance: float
) -> tuple[float, float]:
    """Return a sigma that covers the whole range, within `tolerance` of the least, and the distance that sets it.

    `log_tail` is one side's. It must never rise, and be below log(1/2) at `start`. On a stretch, its value at
    the near end then bounds it up to the far end, so nothing can slip between the distances that are tried.
    """
    near, far = np.array([start]), np.array([end])
    sigmas = SIGMAS[family](log_tail(near))
    needed, where = max((start / sigmas[0], start), (end / SIGMAS[family](log_tail(far))[0], end))
    enough = needed
    while len(near):
        is_settled = far / sigmas <= needed * (1 + tolerance)
        enough = max(enough, (far / sigmas)[is_settled].max(initial=0.0))
        near, far, sigmas = near[~is_settled], far[~is_settled], sigmas[~is_settled]
        middle = np.sqrt(near * far)
        at_middle = SIGMAS[family](log_tail(middle))
        needed, where = max([(needed, where), *zip(middle / at_middle, middle, strict=True)])
        near, far, sigmas = np.r_[near, middle], np.r_[middle, far], np.r_[sigmas, at_middle]
    return float(max(enough, needed)), float(where)
