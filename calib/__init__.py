"""Calibrate aircraft deviation models under RNP limits, and evaluate their collision risk.

The names in `__all__`, and those in `calib.risk.__all__`, are the public interface. The submodules are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from calib import risk as risk
    from calib.assessment.comparison.compare import compare as compare
    from calib.assessment.comparison.result import Comparison as Comparison
    from calib.assessment.compliance.check import check as check
    from calib.assessment.compliance.result import Check as Check, LimitCheck as LimitCheck
    from calib.assessment.heights.total_error import total_vertical_error as total_vertical_error
    from calib.calibration.calibrate import fit as fit
    from calib.calibration.flight_offsets import flight_offsets as flight_offsets
    from calib.calibration.groups.fit import fit_groups as fit_groups
    from calib.calibration.groups.result import Group as Group, Groups as Groups
    from calib.calibration.tails.diagnostics import tail_diagnostics as tail_diagnostics
    from calib.calibration.tails.overbound import overbound as overbound
    from calib.calibration.tails.result import TailDiagnostics as TailDiagnostics, ThresholdRow as ThresholdRow
    from calib.core.notice import Notice as Notice
    from calib.core.quantity import Quantity as Quantity
    from calib.parameters.calibration import Calibration as Calibration, load as load
    from calib.reporting.export import export as export
    from calib.risk.evaluation import evaluate as evaluate
    from calib.samples.deviations import Deviations as Deviations, read_deviations as read_deviations
    from calib.samples.simulate import simulate as simulate
    from calib.samples.summaries.summarize import summarize as summarize
    from calib.samples.summaries.summary import Summary as Summary
    from calib.studies.model_report import report as report
    from calib.studies.result import StudyResults as StudyResults
    from calib.studies.running import run as run
    from calib.studies.verification import Verification as Verification
    from calib.studies.verifying import verify as verify
    from calib.tracks.deviations import deviations as deviations
    from calib.tracks.result import TrackDeviations as TrackDeviations
    from calib.tracks.traffic.measuring import traffic as traffic
    from calib.tracks.traffic.result import Traffic as Traffic
    from fitting.errors import InvalidInputError as InvalidInputError, NoSolutionError as NoSolutionError

# Each is imported when it is first used, so that a risk command does not wait for pandas and lmfit.
_HOMES = {
    "Calibration": "calib.parameters.calibration",
    "Check": "calib.assessment.compliance.result",
    "Comparison": "calib.assessment.comparison.result",
    "Deviations": "calib.samples.deviations",
    "Group": "calib.calibration.groups.result",
    "Groups": "calib.calibration.groups.result",
    "InvalidInputError": "fitting.errors",
    "LimitCheck": "calib.assessment.compliance.result",
    "NoSolutionError": "fitting.errors",
    "Notice": "calib.core.notice",
    "Quantity": "calib.core.quantity",
    "StudyResults": "calib.studies.result",
    "Summary": "calib.samples.summaries.summary",
    "TailDiagnostics": "calib.calibration.tails.result",
    "ThresholdRow": "calib.calibration.tails.result",
    "TrackDeviations": "calib.tracks.result",
    "Traffic": "calib.tracks.traffic.result",
    "Verification": "calib.studies.verification",
    "check": "calib.assessment.compliance.check",
    "compare": "calib.assessment.comparison.compare",
    "deviations": "calib.tracks.deviations",
    "evaluate": "calib.risk.evaluation",
    "export": "calib.reporting.export",
    "fit": "calib.calibration.calibrate",
    "fit_groups": "calib.calibration.groups.fit",
    "flight_offsets": "calib.calibration.flight_offsets",
    "load": "calib.parameters.calibration",
    "overbound": "calib.calibration.tails.overbound",
    "read_deviations": "calib.samples.deviations",
    "run": "calib.studies.running",
    "report": "calib.studies.model_report",
    "simulate": "calib.samples.simulate",
    "summarize": "calib.samples.summaries.summarize",
    "tail_diagnostics": "calib.calibration.tails.diagnostics",
    "total_vertical_error": "calib.assessment.heights.total_error",
    "traffic": "calib.tracks.traffic.measuring",
    "verify": "calib.studies.verifying",
}
__all__ = ["risk", *_HOMES]


def __getattr__(name: str) -> Any:
    if name == "risk":
        return import_module("calib.risk")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'calib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
