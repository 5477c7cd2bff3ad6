"""Collision risk from deviation models. A new risk model is one file in `models` and one line here.

Each is called for the risk, and has the methods `sweep`, `solve_separation` and `solve_accuracy`.
"""

from calib.risk.models.overlap import overlap
from calib.risk.result import Result

__all__ = ["Result", "overlap"]
