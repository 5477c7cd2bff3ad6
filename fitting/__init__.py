"""Distributions and their estimation. Pure statistics: no units, no files, no printing.

The names in `__all__` are the public interface. The submodules are not.
"""

from fitting.cells.binning import cells_from_sample
from fitting.cells.cells import Cells
from fitting.convolution.overlap import log_overlap
from fitting.distributions.mixture import Distribution, mixture
from fitting.errors import InfeasibleError, InvalidInputError, NoSolutionError
from fitting.estimation.estimate import fit
from fitting.estimation.result import Fit
from fitting.families import distribution
from fitting.limits import Band, Beyond, Limit, Moment

__all__ = [
    "Band",
    "Beyond",
    "Cells",
    "Distribution",
    "Fit",
    "InfeasibleError",
    "InvalidInputError",
    "Limit",
    "Moment",
    "NoSolutionError",
    "cells_from_sample",
    "distribution",
    "fit",
    "log_overlap",
    "mixture",
]
