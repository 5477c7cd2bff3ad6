"""Collision risk from deviation models. A new risk model is one file in `models`, imported and listed here.

Each model is called for the risk, and has the methods `sweep`, `solve_separation` and `solve_accuracy`.
"""

from calib.evidence.result import Result
from calib.risk.models.airways import airways
from calib.risk.models.coincidence import coincidence
from calib.risk.models.corridor import corridor
from calib.risk.models.crossing import crossing
from calib.risk.models.free_flight import free_flight
from calib.risk.models.operational import operational
from calib.risk.models.overlap import overlap
from calib.risk.models.reich import reich_lateral, reich_vertical
from calib.risk.rnp_worst_case import worst_case

__all__ = [
    "Result",
    "airways",
    "coincidence",
    "corridor",
    "crossing",
    "free_flight",
    "operational",
    "overlap",
    "reich_lateral",
    "reich_vertical",
    "worst_case",
]
