"""Calibrate aircraft deviation models under RNP limits, and evaluate their collision risk.

The names in `__all__`, and those in `calib.risk.__all__`, are the public interface. The submodules are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from calib import risk
    from calib.calibration.calibrate import fit
    from calib.calibration.flight_offsets import flight_offsets
    from calib.checking.check import check
    from calib.checking.result import Check, LimitCheck
    from calib.comparing.compare import compare
    from calib.comparing.result import Comparison
    from calib.exporting import export
    from calib.groups.fit import fit_groups
    from calib.groups.result import Group, Groups
    from calib.heights.total_error import total_vertical_error
    from calib.loaders.deviations import Deviations, read_deviations
    from calib.notice import Notice
    from calib.parameters.calibration import Calibration, load
    from calib.quantity import Quantity
    from calib.reporting.of_model import report
    from calib.risk.evaluation import evaluate
    from calib.simulation.flights import simulate
    from calib.studies.result import StudyResults
    from calib.studies.running import run
    from calib.studies.verification import Verification
    from calib.studies.verifying import verify
    from calib.summaries.summarize import summarize
    from calib.summaries.summary import Summary
    from calib.tails.diagnostics import tail_diagnostics
    from calib.tails.overbound import overbound
    from calib.tails.result import TailDiagnostics, ThresholdRow
    from calib.tracks.deviations import deviations
    from calib.tracks.result import TrackDeviations
    from fitting.errors import InvalidInputError, NoSolutionError

__all__ = [
    "Calibration",
    "Check",
    "Comparison",
    "Deviations",
    "Group",
    "Groups",
    "InvalidInputError",
    "LimitCheck",
    "NoSolutionError",
    "Notice",
    "Quantity",
    "StudyResults",
    "Summary",
    "TailDiagnostics",
    "ThresholdRow",
    "TrackDeviations",
    "Verification",
    "check",
    "compare",
    "deviations",
    "evaluate",
    "export",
    "fit",
    "fit_groups",
    "flight_offsets",
    "load",
    "overbound",
    "read_deviations",
    "report",
    "risk",
    "run",
    "simulate",
    "summarize",
    "tail_diagnostics",
    "total_vertical_error",
    "verify",
]

# Each is imported when it is first used, so that a risk command does not wait for pandas and lmfit.
_HOMES = {
    "Calibration": "calib.parameters.calibration",
    "Check": "calib.checking.result",
    "Comparison": "calib.comparing.result",
    "Deviations": "calib.loaders.deviations",
    "Group": "calib.groups.result",
    "Groups": "calib.groups.result",
    "InvalidInputError": "fitting.errors",
    "LimitCheck": "calib.checking.result",
    "NoSolutionError": "fitting.errors",
    "Notice": "calib.notice",
    "Quantity": "calib.quantity",
    "StudyResults": "calib.studies.result",
    "Summary": "calib.summaries.summary",
    "TailDiagnostics": "calib.tails.result",
    "ThresholdRow": "calib.tails.result",
    "TrackDeviations": "calib.tracks.result",
    "Verification": "calib.studies.verification",
    "check": "calib.checking.check",
    "compare": "calib.comparing.compare",
    "deviations": "calib.tracks.deviations",
    "evaluate": "calib.risk.evaluation",
    "export": "calib.exporting",
    "fit": "calib.calibration.calibrate",
    "fit_groups": "calib.groups.fit",
    "flight_offsets": "calib.calibration.flight_offsets",
    "load": "calib.parameters.calibration",
    "overbound": "calib.tails.overbound",
    "read_deviations": "calib.loaders.deviations",
    "run": "calib.studies.running",
    "report": "calib.reporting.of_model",
    "simulate": "calib.simulation.flights",
    "summarize": "calib.summaries.summarize",
    "tail_diagnostics": "calib.tails.diagnostics",
    "total_vertical_error": "calib.heights.total_error",
    "verify": "calib.studies.verifying",
}


def __getattr__(name: str) -> Any:
    if name == "risk":
        return import_module("calib.risk")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'calib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
